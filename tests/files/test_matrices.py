"""A chain's file gives the right lifetime, or the line at fault."""

import json
import pickle
import random
import re
import sys
import zipfile
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import scipy.io

import sstiep
from sstiep import InputError
from sstiep._chains.reading.labels import Naming
from sstiep._chains.reading.squaring import squared
from sstiep._tables.chains.labelled_matrix import ChainHints
from tests.support.chain_files import BARE, CLEAN, FULL, MARKET, NAMED, NUMBERED, ROWS, UNNAMED
from tests.support.files import read, said, workbook, written

MEAN = np.linalg.solve(np.eye(2) - FULL[:2, :2], np.ones(2))[0]


def mean_of(run, content, *flags, command="reduce"):
    code, output, errors = run(command, "-", "--json", *flags, stdin=content)
    assert code == 0, errors
    saved = json.loads(output)
    kind = sstiep.PhaseType if saved["continuous"] else sstiep.DiscretePhaseType
    return kind(saved["alpha"], saved["A"]).mean()


@pytest.mark.parametrize(
    ("content", "start"),
    [
        pytest.param(content, start, id=f"{start}: {name}")
        for start, files in (("well", NAMED), ("1", NUMBERED), ("0", UNNAMED))
        for name, content in files.items()
    ]
    + [pytest.param(pd.DataFrame(FULL).to_csv(index=index), "0") for index in (True, False)],
)
def test_each_form_gives_the_same_lifetime(run, content, start):
    for command in ("reduce", "solve"):
        assert mean_of(run, content, "--start", start, command=command) == pytest.approx(MEAN)


@pytest.mark.parametrize("name", UNNAMED)
def test_a_matrix_without_names_says_how_it_was_read(name):
    (warning,) = said(UNNAMED[name], "matrix")
    assert "3 x 3 matrix whose states count from 0" in warning


@pytest.mark.parametrize(
    ("moves", "warning"),
    [
        ("a,b,.5\nb,c,.5\nb,bb,.5", "never left, .*'c' and 'bb'"),
        ("a,b,.5\nB,c,.5\nb,c,.5", "'B' and 'b'"),
    ],
)
def test_a_misspelt_move_warns(moves, warning):
    assert re.search(warning, said(f"from,to,p\n{moves}", "matrix")[0])


def test_blanks_are_not_silently_zero():
    assert said(CLEAN, "matrix") == []
    assert said(NAMED["blanks"], "matrix") == [
        "3 cells of the matrix had no number, and stood for 0; the first blank is the cell under "
        "'very ill' in line 3"
    ]


@pytest.mark.parametrize(
    ("content", "flags", "mean"),
    [
        ("0.5,0.25\n0,0.5\n", ["--start", "0"], 3),
        ("Transition matrix\n0.5,0.25\n0,0.5\n", ["--start", "0"], 3),
        ("0.5\n", ["--start", "0"], 2),
        ('"V1","V2"\n0.5,0.25\n0,0.5\n', ["--start", "V1"], 3),
        (",a\na,0.5\n", ["--start", "a"], 2),
        ("0.5,0\n0.25,0.5\n", ["--start", "0", "--by-columns"], 3),
        (",a,b\na,0.5,0.25\nb,0,0.5\n", ["--start", "a=1/2,b=50%"], 2.5),
        (",a,b\na,0.5,0.25\nb,0,0.5\n", ["--start", "[0.5, 0.5]"], 2.5),
        (",a,b\na,0.5,0.25\nb,0,0.5\n", ["--start", "0,1"], 2),
        (",a,b\na,0.5,0.25\nb,0,0.5\n", ["--start", "a", "--absorbing", "b"], 2),
        (",a,b,end\na,.5,.25,.25\nb,0,.5,.5\n", ["--start", "a", "--absorbing", "end"], 3),
        (",a,b\na,0.5,0.25\nb,0,0.5\nalpha,0,1\n", [], 2),
        ("a,b,start\n0.5,0.25,1\n0,0.5,0\n", [], 3),
        (",start,b\nstart,0.5,0.25\nb,0,0.5\n", ["--start", "start"], 3),
        (",1,0\n1,0.5,0.25\n0,0,0.5\n", ["--start", "1"], 3),
        (",up,half,down\nup,,2,\nhalf,,,1\ndown,,,\n", ["--start", "up", "--continuous"], 1.5),
        ("\u22122;2\n0;\u22121\n", ["--start", "0", "--continuous"], 1.5),
        ("-,2,0\n2,-,1\n0,0,-\n", ["--start", "0", "--continuous"], 2.5),
        ("from,to,rate\nup,half,2\nhalf,down,1\n", ["--start", "up", "--continuous"], 1.5),
        ('{"T": [[-2, 2], [0, -1]], "states": ["a", "b"], "alpha": "a"}', [], 1.5),
        ('{"A": [[0.5, 0], [0.25, 0.5]], "alpha": [1, 0], "by_columns": true}', [], 3),
        (
            written(lambda f: np.savez(f, alpha=[1, 0], A=[[-2, 2], [0, -1]], continuous=True)),
            [],
            1.5,
        ),
        (
            written(lambda f: scipy.io.savemat(f, {"alpha": [1, 0], "T": [[-2, 2], [0, -1]]})),
            [],
            1.5,
        ),
    ],
)
def test_starts_ends_and_rates(run, content, flags, mean):
    assert mean_of(run, content, *flags) == pytest.approx(mean)


def laid_out(rng):
    """A matrix with many zeros and whole numbers, which look most like names, in some layout."""
    n, delimiter = rng.randint(1, 4), rng.choice(",;\t |")
    A = np.array([rng.choices([0, 0, 1, 2, 0.5, -3], k=n) for _ in range(n)])
    names = rng.choice([["a", "b", "c", "d"], list("0123"), list("1234"), ["10", "20", "5", "7"]])[
        :n
    ]
    zero = "0" if delimiter == " " else rng.choice(["0", "0", "0.0", "-"])
    rows = [[f"{x:g}" if x else zero for x in row] for row in A]
    has_index, has_header = rng.random() < 0.6, rng.random() < 0.6
    if has_index:
        rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
    if has_header:
        rows.insert(0, (rng.choice([[""], ["state"], []]) if has_index else []) + names)
    margin = [""] * rng.choice([0, 0, 1])
    title = rng.choice(["", "", "Rates\n", "Transition matrix\n", "Table 2: rates per year\n"])
    return A, title + "\n".join(delimiter.join(margin + row) for row in rows)


def test_a_layout_is_read_right_or_refused():
    rng, outcomes = random.Random(0), Counter()
    for _ in range(4000):
        A, text = laid_out(rng)
        try:
            found = read(text, "matrix").data["A"]
            if found.rows is None:
                found = found.values
            else:
                found = squared(found, Naming(), ChainHints(), lambda _: [])[0]
        except InputError:
            outcomes["refused"] += 1
            continue
        assert np.array_equal(found, A), text
        outcomes["right"] += 1
    assert outcomes["right"] > 3 * outcomes["refused"]


def zipped(name, content):
    def write(stream):
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(name, content)

    return written(write)


def bad_indices(stream):
    parts = {"data": [0.5], "indices": [10**6], "indptr": [0, 1, 1]}
    np.savez(stream, format=b"csr", shape=[2, 2], **parts)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("0.25", "n/a"), "line 3: the cell under 'well' is 'n/a'"),
        (CLEAN.replace("0.375", "O.375"), "line 2: the cell under 'very ill' is 'O.375'"),
        (BARE.replace("0.375", "O.375"), "line 1"),
        (BARE.replace("0.75", "#REF!"), "line 2: number 3 is '#REF!'"),
        (BARE + "0,0,1\n", "line 1: 3 numbers, in a matrix of 4 rows"),
        ("0.5,0.5\n" + BARE, "line 1: 2 numbers"),
        ("a,b,c,d\n" + BARE, "line 1: the header names 4 states, for 3 rows"),
        (",a,b\na,0,5,0,25\nb,0,0,5\n", "decimal commas"),
        ("  a b\na 0.5 0.25\nb 0.5\n", "line 3: 1 number, for 2 columns"),
        (",a,Total\na,1,1\nTotal,1,1\n", "line 1: .*totals"),
        ('a;b\n0;"1,200"\n3;0\n', "line 2: '1,200'.*thousands"),
        ("from,to,p\na,b,0.5\na,b,0.75\n", "line 3: .*twice.*sum to 1.25"),
        ("from,to,x,y\na,b,0.5,3\n", "2 columns of numbers beside from and to"),
        (".5,,\n,.5,.5\n,,1\n", "line 1: 1 number, in a matrix of 3 rows"),
        ("just words\n", "no matrix"),
        ("Table 2: rates per year\nstate 10 20\n10 1 2\n20 2 0\n", "line 2: 2 numbers"),
        (workbook(A=ROWS, B=ROWS), "choose among 'A' and 'B' with --sheet"),
        (workbook(A=[*ROWS[:3], ["dead", 0, 0, "=1-B4-C4"]]), "line 4: .*'=1-B4-C4'"),
        (MARKET.replace(b"real", b"pattern"), "only a pattern"),
        (MARKET.replace(b"3 3 6", b"3 3 40000000"), "shorter than its header"),
        (UNNAMED["npy"].replace(b"(3, 3), }     ", b"(99999, 9999)}"), "shorter than its header"),
        (UNNAMED["mat"][:176] + b"\xff" + UNNAMED["mat"][177:], "no readable mat"),
        (written(bad_indices), "no readable npz"),
        (written(lambda file: np.savez(file, X=FULL, Y=FULL)), "has 'X' and 'Y'"),
        (written(lambda file: np.save(file, np.ones((2, 3)))), r"shape \(2, 3\)"),
        (zipped("a.csv", BARE), "archive"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_is_ambiguous_or_wrong_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content, "matrix")


def test_a_sheet_is_chosen_by_its_name(run):
    book = workbook(Notes=[["none"]], Ward=ROWS)
    assert mean_of(run, book, "--start", "well", "--sheet", "Ward") == pytest.approx(MEAN)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


@pytest.mark.parametrize(
    "write",
    [
        lambda file: pickle.dump(Trap(), file),
        lambda file: np.save(file, np.array([Trap()])),
        lambda file: np.savez(file, alpha=[1], A=np.array([[Trap()]])),
    ],
)
def test_nothing_is_unpickled(write):
    with pytest.raises(InputError, match="could run any code"):
        read(written(write), "matrix")


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [
        ("xlsx", "openpyxl", "xlsx"),
        ("mat", "scipy.io", "sparse"),
        ("Matrix Market", "scipy.io", "sparse"),
    ],
)
def test_a_missing_reader_names_its_extra(name, module, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"`{extra}` extra"):
        read(UNNAMED[name], "matrix")


RATES = "from,to,rate\nup,worn,0.25\nup,down,0.25\nworn,down,0.5\n"
COUNTED = ",up,worn,down\nup,0,0.25,0.25\nworn,0,0,0.5\ndown,0,0,0\n"


@pytest.mark.parametrize(
    ("content", "flags", "warning", "mean"),
    [
        (RATES, [], "time is continuous; add --discrete", 3),
        (RATES, ["--continuous"], "", 3),
        (RATES, ["--discrete"], "", 1.25),
        (COUNTED, [], "'down' has no moves", 1.625),
        (COUNTED, [], "or add --continuous", 1.625),
        (COUNTED, ["--continuous"], "", 3),
        (COUNTED, ["--absorbing", "worn,down"], "", 1),
        ("to\\from,up,worn\nup,0.5,0\nworn,0.25,0.5\n", [], "add --by-columns", 2),
        ("to\\from,up,worn\nup,0.5,0\nworn,0.25,0.5\n", ["--by-columns"], "", 3),
    ],
)
def test_a_flag_that_the_file_hints_at_is_named(run, content, flags, warning, mean):
    errors = run("reduce", "-", "--start", "up", *flags, stdin=content)[2]
    assert warning in errors if warning else errors == ""
    assert mean_of(run, content, "--start", "up", *flags) == pytest.approx(mean)


def test_a_matrix_as_nested_keys_is_refused():
    with pytest.raises(InputError, match="could be its rows or its columns"):
        read(pd.DataFrame(FULL).to_json(), "matrix")


def test_a_line_break_in_quotes_does_not_join_two_numbers():
    with pytest.raises(InputError, match=r"'0\.2 5', not a finite number"):
        read(',a,b\na,"0.2\n5",0\nb,0,0.5\n', "matrix")
