"""Transition matrices as people keep them, in Python and on the command line."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import sstiep
from sstiep import InputError, InputWarning, Structure, generator, root

STATES = ["well", "ill", "dead"]
P = np.array([[0.85, 0.1, 0.05], [0.2, 0.6, 0.2], [0, 0, 1]])
FRAME = pd.DataFrame(P, STATES, STATES)
RATES = generator(P).A
LISTED = pd.DataFrame(
    [(a, b, P[i, j]) for i, a in enumerate(STATES[:2]) for j, b in enumerate(STATES)],
    columns=["from", "to", "probability"],
)
TABLE = "from,well,ill,dead\nwell,85,10,5\nill,20,60,20\n"


@pytest.mark.parametrize(
    ("matrix", "options"),
    [
        (FRAME, {}),
        (100 * FRAME, {}),
        (FRAME.iloc[:2], {}),
        (100 * FRAME.iloc[:2, ::-1], {}),
        (FRAME.T, {"by_columns": True}),
        (FRAME.iloc[:2].T, {"by_columns": True}),
        (LISTED, {}),
        (200 * FRAME.iloc[:2], {"counts": True}),
    ],
)
def test_each_layout_gives_the_same_labelled_rates(matrix, options):
    result = generator(matrix, **options)
    assert result.labels == tuple(STATES)
    assert_allclose(result.A, RATES, atol=1e-13)
    assert result.check()


@pytest.mark.parametrize(
    "matrix", [P.tolist(), sp.csr_array(P), P.astype(np.float32), 100 * P, np.asfortranarray(P)]
)
def test_other_arrays_are_read_and_left_unchanged(matrix):
    before = repr(matrix)
    result = generator(matrix)
    assert_allclose(result.A, RATES, atol=1e-6)
    assert (result.labels, result.check(), repr(matrix)) == (None, True, before)


def test_rounded_rows_are_rescaled_and_the_result_says_so():
    with pytest.warns(InputWarning, match="row 1 of P sums to 0.99;"):
        result = root([[0.8, 0.1, 0.1], [0.33, 0.33, 0.33], [0, 0, 1]], 2)
    assert result.problem.given.data["transition_matrix"][1, 1] == 0.33
    assert "rescaled to 1, by up to 0.01" in result.message
    assert result.check()


def test_the_answer_feeds_first_passage():
    steps = np.linalg.solve(np.eye(2) - P[:2, :2], np.ones(2))[0]
    for result, period in ((generator(FRAME, time=12), 12), (root(FRAME, 4), 4)):
        law = sstiep.first_passage("well", result, "dead")
        assert law.sf(period * np.arange(500)).sum() == pytest.approx(steps)


def test_a_structure_is_paired_by_label():
    onward = Structure([("ill", "dead"), ("well", "ill")], fixed={("ill", "dead"): 0.25})
    result = generator(FRAME, structure=onward)
    assert (np.sign(result.A) == [[-1, 1, 0], [0, -1, 1], [0, 0, 0]]).all()
    assert (result.A[1, 2], result.labels) == (0.25, tuple(STATES))
    with pytest.warns(InputWarning, match="its states were taken to be 'ill', 'dead' and 'well'"):
        generator(np.eye(3), structure=Structure([("ill", "dead"), ("well", "ill")]))
    with pytest.warns(InputWarning, match="lets no state stay"):
        root(FRAME, 2, structure=Structure([("well", "ill"), ("ill", "well")]))


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (
            FRAME.mul([1, 0.9, 1], axis=0),
            {},
            "row 'ill' of P sums to 0.9, and not to 1; add a state",
        ),
        (FRAME.T, {}, "row 'well' of P sums to 1.05.*by_columns=True"),
        (200 * P, {}, "row 0 of P sums to 200.*counts=True"),
        (P * [[1], [1], [0]], {}, "row 2 of P sums to 0.*put a 1 on its diagonal"),
        ([[1.1, -0.1], [0, 1]], {}, r"row 0 of P is not stochastic, since P\[0, 1\] = -0.1"),
        (RATES, {}, "seem to be rates already"),
        ([[0.5, np.nan], [0, 1]], {}, r"P\[0, 1\] is nan"),
        ([[1e308, 1e308], [0, 1]], {}, "row 0 of P sums to inf"),
        (P[:2], {}, r"has the shape \(2, 3\)"),
        ([], {}, "has the shape"),
        (np.zeros((2, 2)), {"counts": True}, "largest count of 0"),
        (np.eye(2001), {}, "2000"),
        (P, {"time": 0}, "time is 0"),
        (P, {"structure": np.eye(3)}, "sstiep.Structure"),
        (P, {"structure": Structure(np.eye(2, dtype=bool))}, "has 2 states, but the matrix has 3"),
        (P, {"structure": Structure(starts=[0])}, "starts is for a lifetime"),
        (FRAME, {"structure": Structure([("well", "sick")])}, "names the state 'sick'"),
        (FRAME, {"structure": Structure(fixed={("dead", "well"): 1})}, "'dead' is absorbing"),
        (
            FRAME,
            {"structure": Structure([("well", "ill"), ("ill", "dead")]), "counts": True},
            "from 'ill' to 'well' was observed",
        ),
    ],
)
def test_bad_input_names_its_cause(matrix, options, message):
    with pytest.raises(InputError, match=message):
        generator(matrix, **options)


@pytest.mark.parametrize("p", [0, 2.5, True, 10**6 + 1])
def test_a_bad_power_is_refused(p):
    with pytest.raises(InputError, match=r"^p "):
        root(P, p)


def test_the_commands_write_what_the_other_commands_read(run, tmp_path):
    saved, table = str(tmp_path / "rates.json"), str(tmp_path / "rates.csv")
    code, report, _ = run("generator", "-", "--time", "2", "-o", saved, "--csv", table, stdin=TABLE)
    assert (code, report[:6]) == (0, "solved")
    assert_allclose(pd.read_csv(table, index_col=0).loc[STATES, STATES], RATES / 2)
    assert run("verify", saved)[0] == 0
    assert run("passage", table, "--continuous", "--start", "well", "--target", "dead")[0] == 0
    monthly = json.loads(run("root", saved, "-p", "12", "--json")[1])
    assert_allclose(np.linalg.matrix_power(monthly["A"], 12), P, atol=1e-12)


def test_the_commands_take_counts_and_a_structure(run, tmp_path):
    (tmp_path / "moves.csv").write_text("from,to\nill,dead\nwell,ill\nill,well\n")
    flags = "--counts", "--structure", str(tmp_path / "moves.csv"), "--fixed", "ill,well=0.3"
    record = json.loads(run("generator", "-", *flags, "--json", stdin=TABLE)[1])
    assert (record["A"][0][2], record["A"][1][0]) == (0, 0.3)
    assert record["log_likelihood"] < 0


@pytest.mark.parametrize(
    ("command", "content", "words"),
    [
        ("generator -", "from,a,b\na,300,20\nb,4,50\n", "row 'a' of the matrix sums to 320"),
        ("generator -", "from,a,b\na,300,20\nb,4,50\n", "add --counts"),
        ("generator -", "from,a,b\na,0.9,0.2\nb,0.1,0.8\n", "add --by-columns"),
        ("generator -", "from,to,rate\na,b,2\nb,a,1\n", "holds rates"),
        ("generator -", '{"lam": [0.5, 0.2]}', "needs a transition matrix"),
        ("root - -p 0", TABLE, "-p is 0"),
    ],
)
def test_the_commands_name_the_cause_of_bad_input(run, command, content, words):
    code, _, errors = run(*command.split(), stdin=content)
    assert code == 2
    assert words in errors
