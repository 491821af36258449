"""Problem files as people save them: the same answer as a clean file, or the line at fault."""

import io
import json
import random
import warnings

import pytest

from sstiep import InputError
from sstiep._analysis.analysis import analysis_of
from sstiep._files.problems import read_problem
from sstiep._files.text import read_text

EXPECTED = {"lam": [0.8, -0.2, -0.5], "beta": [0.875, -0.125, 0.25]}
BODY = "0.8,0.875\n-0.2,-0.125\n-0.5,0.25\n"
CLEAN = "lambda,beta\n" + BODY
INDEXED = "0,0.8,0.875\n1,-0.2,-0.125\n2,-0.5,0.25\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

FORMS = {
    "clean": CLEAN,
    "no final newline": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned with spaces": CLEAN.replace(",", "    "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "Excel's Unicode text": ("λ\tβ\n" + BODY.replace(",", "\t"))
    .replace("\n", "\r\n")
    .encode("utf-16"),
    "legacy code page": ("Durées de vie\n" + CLEAN).encode("cp1252"),
    "semicolons and decimal commas": EUROPEAN,
    "the same without a header": EUROPEAN.partition("\n")[2],
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "quoted decimal commas": 'lambda,beta\n"0,8","0,875"\n"-0,2","-0,125"\n"-0,5","0,25"\n',
    "separator hint": "sep=;\n" + EUROPEAN,
    "title": "Table 1, row 7\n\n" + CLEAN,
    "title that names the columns": "Values of lambda and beta\n" + CLEAN,
    "title and no header": "Lifetimes,\n" + BODY,
    "empty rows": "\n,\n" + CLEAN.replace("\n", "\n\n,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "comments": "# from the fit\n" + CLEAN + "# end\n",
    "letter case": "LAMBDA,Beta\n" + BODY,
    "column order": "beta,lam\n0.875,0.8\n-0.125,-0.2\n0.25,-0.5\n",
    "Greek": "β;Λ\n0.875;0.8\n-0.125;-0.2\n0.25;-0.5\n",
    "subscripts": "lambda_i,βᵢ\n" + BODY,
    "Unicode minus": CLEAN.replace("-", "\u2212"),
    "fractions": "lambda,beta\n4/5,7/8\n-1/5,-1/8\n-1/2,1/4\n",
    "percentages and exponents": "lambda,beta\n8e-1,87.5%\n-2D-1,-12.5 %\n-.5,+2.5E-01\n",
    "pandas index": ",lambda,beta\n" + INDEXED,
    "pandas index, reread": "Unnamed: 0,lambda,beta\n" + INDEXED,
    "pandas index, no header": INDEXED,
    "pandas to_string": "   lambda  beta\n" + INDEXED.replace(",", "  "),
    "R write.table": '"lambda" "beta"\n"1" 0.8 0.875\n"2" -0.2 -0.125\n"3" -0.5 0.25\n',
    "numpy.savetxt": "# beta lambda\n0.875 0.8\n-0.125 -0.2\n0.25 -0.5\n",
    "no header": BODY,
    "other columns": 'note,lambda,beta\n"a, b\nc",0.8,0.875\n,-0.2,-0.125\nz,-0.5,0.25\n',
    "rows": "beta,0.875,-0.125,0.25\nlambda,0.8,-0.2,-0.5\n",
    "Markdown": "| λ | β |\n|---|--:|\n| 0.8 | 0.875 |\n| -0.2 | -0.125 |\n| -0.5 | 0.25 |\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "JSON": json.dumps(EXPECTED),
    "JSON in UTF-16": json.dumps(EXPECTED).encode("utf-16"),
    "JSON with text": '{"Lam": ["4/5", "-0.2", -0.5], "BETA": [0.875, "-1/8", 0.25], "id": 1}',
    "JSON records": json.dumps(
        [{"lam": x, "beta": y} for x, y in zip(*EXPECTED.values(), strict=True)]
    ),
    "JSON columns": json.dumps({key: dict(enumerate(v)) for key, v in EXPECTED.items()}),
}


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def read(content):
    return read_problem(read_text(io.BytesIO(as_bytes(content))))[0]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_answer(form):
    assert read(FORMS[form]).data == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("lambda,beta\n", "line 1: no rows"),
        (CLEAN + "0.1,\n", "line 5: beta is empty"),
        (CLEAN + "0.1,n/a\n", "line 5: beta is 'n/a'"),
        (CLEAN + "#REF!,0.1\n", "line 5: lambda is '#REF!'"),
        (CLEAN + "0.1,1e999\n", "line 5: beta"),
        (CLEAN + "1/0,0.1\n", "line 5: lambda"),
        (CLEAN + "0.1,1½\n", "line 5: beta"),
        (CLEAN + "0.1,1_0\n", "line 5: beta"),
        (CLEAN + "Total,1\n", "line 5: .*totals"),
        (CLEAN + '"0.1,0.2\n0.3,0.4\n', "line 5: .*quotation"),
        ("lambda,beta\n0,8,0,875\n", "line 2: 4 cells.*decimal commas"),
        ("lambda;beta\n0,8;1.234\n0,1;-0,234\n", "line 2: '1.234'.*thousands"),
        ("lambda,beta,beta\n0.5,0.5,0.2\n", "line 1: a column is named twice"),
        ("w,p\n" + BODY, "line 1: .*which column is which"),
        ("# beta,rate\n" + BODY, "line 1: .*which column is which"),
        (("β,λ\n" + BODY).encode("cp1253"), "line 1: .*which column is which"),
        ("O.1,0.0001\n" + BODY, "line 1: .*not a pair"),
        ("0.1\n" + BODY, "line 1: .*not a pair"),
        ("0.8,0.5,0.1\n0.2,0.3,0.5\n", "line 1: 3 cells"),
        (b"PK\x03\x04", "spreadsheet"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        ('{"lam": [0.5, 0.2],\n "beta": [0.5, 0.5,]}', "line 2"),
        ('{"lam": [0.5], "lam": [0.2], "beta": [1]}', "twice"),
        ('{"lam": [0.5, true], "beta": [0.5, 0.5]}', r"lam\[1\] is true"),
        ('{"lam": [0.5, 0.2]}', "sets of keys"),
        ('{"lam": [0.5, 0.2], "beta": [0.5, 0.5], "continuous": true}', "'continuous'"),
        ('{"alpha": [1], "A": [[0.5]], "continous": true}', "'continous'"),
        pytest.param("[" * 100_000, "limit of 16 levels", id="deep"),
        pytest.param("0.1,0.1\n" * 2001, "limit of 2000", id="long"),
        pytest.param(" " * 2_000_001, "limit of 2 MB", id="large"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_an_endless_stream_is_not_read_to_its_end():
    class Endless:
        def read(self, size):
            return b"0" * size

    with pytest.raises(InputError, match="limit"):
        read_text(Endless())


SEEDS = [
    *FORMS.values(),
    '{"alpha": [1, 0], "T": [[-2, 2], [0, -1]]}',
    '{"numerator": [0, 0.25], "denominator": [1, -1, 0.25]}',
    '{"poles": [0.5, "0.1+0.1j", "0.1-0.1j"], "residues": [0.5, 0, 0], "powers": [1, 2, 2]}',
    '{"num": [1, 0], "den": [1, -1, -1]}',
    '{"A": [[2, 1], [0, 1]], "b": [0, 1], "c": [1, 0], "d": 0}',
]
PIECES = [bytes([c]) for c in b'0019.,;-e/" \t\n\r[]{}#|\0\xff'] + [
    b"null",
    b"1e308",
    b"1e-320",
    b"beta",
]


@pytest.mark.parametrize("seed", range(4))
def test_fuzzed_files_end_in_a_problem_or_an_input_error(seed):
    rng, outcomes = random.Random(seed), set()
    for _ in range(1500):
        data = bytearray(as_bytes(rng.choice(SEEDS if rng.random() < 0.6 else SEEDS[-5:])))
        for _ in range(rng.choice([1, 1, 2, 5])):
            place = rng.randrange(len(data) + 1)
            data[place : place + rng.choice([0, 1, 1, 4])] = rng.choice([*PIECES, b""])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                outcomes.add(analysis_of(read(bytes(data))).best_bound(2000).states > 0)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
