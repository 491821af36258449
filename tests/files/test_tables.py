"""Problem files as people save them: the same answer as a clean file, or the line at fault."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sstiep import InputError
from sstiep._files.text import read_bytes
from tests.support.files import read, said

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
    "JSON with comments": '// fit\n/* "a" [ */ {"lam": [0.8, -0.2, -0.5], # poles\n'
    '"beta": [0.875, -0.125, 0.25], "note": "see http://a.example/#b, ]"}',
    "JSON with trailing commas": '{"lam": [0.8, -0.2, -0.5,], "beta": [0.875, -0.125, 0.25],\n}',
    "JSON with other keys": json.dumps(EXPECTED | {"moments": [2], "A": [[1]], "T": 5}),
    "JSON records": json.dumps(
        [{"lam": x, "beta": y} for x, y in zip(*EXPECTED.values(), strict=True)]
    ),
    "JSON columns": json.dumps({key: dict(enumerate(v)) for key, v in EXPECTED.items()}),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_answer(form):
    assert read(FORMS[form]).data == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\n \x1d ", "empty"),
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
        (b"PK\x03\x04", "no readable xlsx"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        ('{"lam": [0.5, 0.2],\n "beta": [0.5,, 0.5]}', "line 2"),
        ('{"lam": [0.5], "lam": [0.2], "beta": [1]}', "twice"),
        ('{"lam": [0.5, true], "beta": [0.5, 0.5]}', r"lam\[1\] is true"),
        ('{"beta": [0.5, 0.2]}', "sets of keys"),
        ('{"alpha": [1], "A": [[0.5]], "continous": true}', "'continous'"),
        pytest.param("[" * 100_000, "limit of 16 levels", id="deep"),
        pytest.param("0.1,0.1\n" * 2001, "limit of 2000", id="long"),
        pytest.param(CLEAN + " \n" * 10**6, "limit of 2 MB", id="large"),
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
        read_bytes(Endless())


@pytest.mark.parametrize(
    "content",
    [
        "lambda,beta\n0.75,0.9\n0.1+0.2i,0.05-0.01i\n0.1-0.2i,0.05+0.01i\n",
        ",lam,beta\n0,(0.75+0j),(0.9+0j)\n1,(0.1+0.2j),(0.05-0.01j)\n2,(0.1-0.2j),(0.05+0.01j)\n",
        "0,75;0,9\n0,1 + 0,2i;5e-2 - 1e-2i\n0,1 - 0,2i;5e-2 + 1e-2i\n",
        "Re(lambda),Im(lambda),beta_re,beta_im\n.75,0,.9,0\n.1,.2,.05,-.01\n.1,-.2,.05,.01\n",
        "pole,residue\n0.75,0.225\n0.1+0.2im,0.043-0.019im\n0.1-0.2im,0.043+0.019im\n",
        '{"lam": [0.75, "0.1+0.2j", "0.1-0.2j"], "beta": [0.9, "0.05-0.01j", "0.05+0.01j"]}',
    ],
)
def test_complex_poles_are_read(content):
    data = read(content).data
    lam = np.array(data.get("lam", data.get("poles")))
    assert_allclose(lam, [0.75, 0.1 + 0.2j, 0.1 - 0.2j])
    residues = data["residues"] if "residues" in data else data["beta"] * (1 - lam)
    assert_allclose(residues, [0.225, 0.043 - 0.019j, 0.043 + 0.019j])


@pytest.mark.parametrize("form", FORMS)
def test_just_a_table_without_names_says_how_it_was_read(form):
    is_unnamed = "no header" in form or "without a header" in form
    assert ["read as lambda and beta" in text for text in said(FORMS[form])] == [True] * is_unnamed


def test_a_small_matrix_is_not_silently_poles():
    assert "2 x 2 matrix, give --start" in said("Transition matrix\n0.5,0.3\n0.2,0.7\n")[0]


@pytest.mark.parametrize("key", ["seed", "allow_larger", "Time-Limit"])
@pytest.mark.parametrize("problem", [EXPECTED, {"num": [1], "den": [1, -2]}])
def test_an_option_in_json_warns(problem, key):
    (warning,) = said(json.dumps(problem | {key: 1}))
    assert warning.endswith(f"use --{key.lower().replace('_', '-')}")
