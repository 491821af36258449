"""What IPython shows for results, distributions and figures."""

import pickle
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter
from numpy.testing import assert_allclose
from scipy import sparse, stats

import sstiep
from tests.support.examples import CERTIFICATES, FITTED, FORMS, REDUCED, RESULTS

ALL = CERTIFICATES | RESULTS | REDUCED | FITTED | FORMS
NAMES = ["<script>alert(1)</script>", 'R&D "$x$" </td>', "dead"]
WARD = pd.DataFrame([[0.5, 0.25, 0.25], [0, 0.6, 0.4], [0, 0, 1]], NAMES, NAMES)
LABELLED = {
    "reduce": lambda: sstiep.reduce(NAMES[0], WARD),
    "from_representation": lambda: sstiep.from_representation(NAMES[0], WARD),
    "its distribution": lambda: sstiep.reduce(NAMES[0], WARD).distribution,
    "distribution": lambda: sstiep.DiscretePhaseType(NAMES[0], WARD),
    "by columns": lambda: sstiep.DiscretePhaseType(NAMES[0], WARD.T, by_columns=True),
    "first_passage": lambda: sstiep.first_passage(NAMES[0], WARD, "dead"),
}


def shown(value):
    """The parser refuses any markup that is not well formed."""
    page = ElementTree.fromstring(DisplayFormatter().format(value)[0]["text/html"])
    assert {x.tag for x in page.iter()} <= {"div", "p", "strong", "table", "tr", "th", "td"}
    assert {"tex2jax_ignore", "mathjax_ignore"} <= set(page.get("class").split())
    return page


def tables(value):
    return [[[cell.text for cell in row] for row in x] for x in shown(value).iter("table")]


def text(value):
    return "".join(shown(value).itertext())


@pytest.mark.parametrize("name", ALL)
def test_a_result_shows_its_message_its_assumptions_and_its_matrix(name):
    result = ALL[name]()
    for sentence in (*f"{result.status}: {result.message}".splitlines(), *result.assumptions):
        assert sentence in text(result)
    if result.A is None or result.n_states > 12:
        assert ("too large to show" in text(result)) == (result.A is not None)
        return
    entries = np.array([row[1:] for row in tables(result)[0][1:]], float)
    if result.distribution is not None:
        wanted = np.column_stack([result.alpha, result.A, result.b])
        assert f"{result.n_states} state" in text(result.distribution)
    elif result.alpha is None:
        wanted = result.A
    else:
        wanted = np.block([[result.A, result.b[:, None]], [result.c, np.array(result.d)]])
    assert_allclose(entries, wanted, rtol=1e-5, atol=1e-9 * np.abs(wanted).max())


@pytest.mark.parametrize("is_pickled", [False, True])
@pytest.mark.parametrize("name", LABELLED)
def test_labels_are_shown_as_text(name, is_pickled):
    value = LABELLED[name]()
    value = pickle.loads(pickle.dumps(value)) if is_pickled else value
    assert tables(value)[-1] == [
        [None, "start", f"to {NAMES[0]}", f"to {NAMES[1]}", "exit"],
        [NAMES[0], "1", "0.5", "0.25", "0.25"],
        [NAMES[1], "0", "0", "0.6", "0.4"],
    ]


def test_a_label_in_a_message_is_text_too():
    with pytest.warns(sstiep.InputWarning, match="sums to 1.0001"):
        result = sstiep.reduce(NAMES[0], WARD.mul([1.0001, 1, 1], axis=0))
    assert NAMES[0] in text(result)


def test_labels_follow_their_states():
    names = ["never", "end", "second", "first"]
    rates = [[0, 7, 0, 0], [0, 0, 0, 0], [0, 3, 0, 0], [0, 0, 2, 0]]
    frame = pd.DataFrame(rates, names, names)
    wanted = {"first": "0", "second": "3"}
    for value, exits in [
        (sstiep.reduce("first", frame, continuous=True), wanted),
        (sstiep.first_passage("first", frame, "end", continuous=True), wanted),
        (sstiep.PhaseType("first", frame), wanted | {"never": "7"}),
    ]:
        assert {row[0]: row[-1] for row in tables(value)[-1][1:]} == exits


def test_states_that_are_no_longer_the_users_are_numbered():
    twins = pd.DataFrame([[0.5, 0], [0, 0.5]], ["a", "b"], ["a", "b"])
    costly = sstiep.first_passage(NAMES[0], WARD, "dead", rewards={NAMES[1]: 2})
    for value in (sstiep.reduce([0.5, 0.5], twins), costly):
        names = [row[0] for row in tables(value)[-1][1:]]
        assert names == [str(k) for k in range(len(names))]


def test_a_distribution_shows_its_figures():
    (names, values), _ = tables(sstiep.PhaseType.erlang(3, 2))
    law = stats.erlang(3, scale=0.5)
    assert names == ["mean", "std", "median", "95 % quantile", "99 % quantile"]
    wanted = [law.mean(), law.std(), *law.ppf([0.5, 0.95, 0.99])]
    assert_allclose(np.array(values, float), wanted, rtol=1e-5)
    (names, values), _ = tables(sstiep.PhaseType([0.25], [[-1]]))
    assert (names[-1], values[-1], values[2]) == ("mass at 0", "0.75", "0")


def test_a_large_distribution_starts_no_long_computation():
    rates = sparse.diags([np.full(2999, 1.0), np.full(2999, 0.9)], [1, -1])
    missed = sstiep.first_passage(5, rates, 2999, continuous=True, absorbing=[0])
    assert f"has probability {1 - 0.9**5:.6g}" in text(missed)
    assert [len(table[0]) for table in tables(missed)] == [5]
    assert tables(sstiep.PhaseType.erlang(1500, 3)) == [[["mean"], ["500"]]]


def test_a_run_of_the_papers_method():
    run = sstiep.alternating_minimization([0.8, -0.1], [0.9, 0.1])
    ((_, values),) = tables(run)
    assert float(values[0]) == pytest.approx(run.objective, rel=1e-5)
    assert "does not show that a solution exists" in text(run)


def test_a_figure_shows_without_pyplot():
    formats, _ = DisplayFormatter().format(sstiep.PhaseType.erlang(2, 1).plot())
    assert formats["image/png"].startswith(b"\x89PNG")
