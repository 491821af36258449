"""The rates of a mechanism, from its lifetime's law or from a transfer function."""

import numpy as np
import pytest
from scipy import signal

import sstiep
from sstiep import Structure, solve
from tests.support.structures import (
    GRAPHS,
    assert_has_law,
    assert_solves,
    both_ways,
    only,
    planted_mechanism,
)

TIMES = pytest.mark.parametrize("continuous", [False, True])


def rooted(graph, n, rng, **options):
    return planted_mechanism(GRAPHS[graph](n, rng), only(n, 0), only(n, 0), rng, **options)


def ladder(n):
    return Structure(both_ways(np.arange(n - 1)), starts=0, exits=0)


@TIMES
@pytest.mark.parametrize("n", [2, 5, 9])
@pytest.mark.parametrize("graph", ["ladder", "star", "tree"])
def test_a_tree_has_a_closed_form(graph, n, continuous):
    planted = rooted(graph, n, np.random.default_rng(n), continuous=continuous, spread=0.4)
    result = planted.solve()
    assert_solves(result, planted)
    assert result.method == "tree form"


def test_a_ladder_gives_back_the_planted_rates():
    planted = rooted("ladder", 6, np.random.default_rng(0))
    result = planted.solve()
    np.testing.assert_allclose(result.A, planted.A, rtol=1e-7)
    assert "proved that they are unique" in result.message


@TIMES
@pytest.mark.parametrize(("method", "n"), [("Coxian form", 6), ("series form", 6)])
def test_a_path_has_a_closed_form(method, n, continuous):
    rng, every = np.random.default_rng(1), np.ones(n, bool)
    ends = (only(n, 0), every) if method == "Coxian form" else (every, only(n, n - 1))
    planted = planted_mechanism(GRAPHS["path"](n, rng), *ends, rng, continuous=continuous)
    result = planted.solve()
    assert_solves(result, planted)
    assert result.method == method


@TIMES
@pytest.mark.parametrize(
    ("graph", "options"),
    [
        ("ring", {}),
        ("ring", {"reversible": True}),
        ("cycle", {}),
        ("sparse", {}),
        ("sparse", {"fixed": 0.3}),
        ("two-way", {"reversible": True, "fixed": 0.2}),
        ("tree", {}),
        ("complete", {}),
    ],
)
def test_any_other_graph_is_searched(graph, options, continuous):
    rng, n = np.random.default_rng(2), 6
    ends = only(n, 0, 1), only(n, 0, 3)
    planted = planted_mechanism(GRAPHS[graph](n, rng), *ends, rng, continuous=continuous, **options)
    assert_solves(planted.solve(), planted)


def test_a_mechanism_may_have_more_states_than_the_law_has_poles():
    lam, beta = [-1, -5], [0.3, 0.7]
    for structure in (ladder(4), Structure(GRAPHS["ring"](4, None), starts=0, exits=[0, 2])):
        result = solve(lam, beta, structure=structure, continuous=True)
        assert_has_law(result, lam, beta, structure)
        assert (result.n_states, result.lower_bound, result.minimal) == (4, 2, False)
        assert result.free_parameters > 0
        assert result.check()


def test_a_foster_network_with_seven_decades_becomes_a_cauer_ladder():
    times, resistances = np.logspace(-5, 2, 8), np.linspace(0.02, 0.3, 8)
    impedance = np.diag(-1 / times), (resistances / times)[:, None], np.ones((1, 8)), 0
    result = sstiep.positive_realization(impedance, continuous=True, structure=ladder(8))
    for s in 1j / times:
        found = result.c @ np.linalg.solve(s * np.eye(8) - result.A, result.b)
        assert found == pytest.approx((resistances / (1 + s * times)).sum(), rel=1e-8)
    assert not np.triu(result.A, 2).any()
    assert result.check()


def test_every_form_of_a_law_takes_a_structure():
    planted = rooted("ladder", 3, np.random.default_rng(3), continuous=False)
    lam, beta, structure = planted.lam, planted.beta, planted.structure
    residues = beta * (1 - lam)
    numerator, denominator = signal.invresz(residues, lam, [])
    mixing = np.array([[2.0, -1, 0], [0.5, 0, 0.5], [0, -1, 2]])
    pair = planted.alpha @ mixing, np.linalg.solve(mixing, planted.A @ mixing)
    for result in (
        sstiep.from_pgf([0, *numerator], denominator, structure=structure),
        sstiep.from_residues(lam, residues, structure=structure),
        sstiep.from_representation(*pair, structure=structure),
        sstiep.from_representation(planted.alpha, planted.A, structure=structure),
    ):
        assert_solves(result, planted)
        np.testing.assert_allclose(result.A, planted.A, rtol=1e-6)


def test_an_erlang_law_has_a_multiple_pole():
    A = 3 * (np.eye(4, k=1) - np.eye(4))
    structure = Structure(np.eye(4, k=1), starts=0, exits=3)
    result = sstiep.from_representation([1, 0, 0, 0], A, continuous=True, structure=structure)
    np.testing.assert_allclose(result.A, A, rtol=1e-3)
    assert result.check()


@pytest.mark.parametrize("growth", [-0.5, 0, 1.5])
def test_a_system_need_not_be_stable(growth):
    A = rooted("star", 3, np.random.default_rng(4)).A
    A += (growth - np.linalg.eigvals(A).real.max()) * np.eye(3)
    system = A, 2 * np.eye(3, 1), np.eye(1, 3), 0.5
    structure = Structure(both_ways([0, 0]), starts=0, exits=0)
    result = sstiep.positive_realization(system, continuous=True, structure=structure)
    found = result.c @ np.linalg.solve(3j * np.eye(3) - result.A, result.b) + result.d
    assert found == pytest.approx(2 * np.linalg.inv(3j * np.eye(3) - A)[0, 0] + 0.5, rel=1e-8)
    assert (result.A[1, 2], result.A[2, 1], *result.b[1:], *result.c[1:]) == (0,) * 6
    assert result.check()


def test_exponentials_need_no_structure():
    lam, beta = [-1, -3 + 0.5j, -3 - 0.5j], [1.2, -0.1 + 0.05j, -0.1 - 0.05j]
    result = solve(lam, beta, continuous=True)
    assert_has_law(result, lam, beta, Structure())
    assert isinstance(result.distribution, sstiep.PhaseType)
    assert result.minimal
    assert result.check()


def test_the_eigenvectors_belong_to_the_poles():
    result = rooted("tree", 5, np.random.default_rng(5)).solve()
    np.testing.assert_allclose(result.P @ result.A, result.lam[:, None] * result.P, atol=1e-9)
    np.testing.assert_allclose(result.beta @ result.P, result.alpha, atol=1e-9)


def test_a_start_picks_its_own_branch():
    rng, n = np.random.default_rng(6), 5
    planted = planted_mechanism(both_ways([0, 0, 1, 1]), only(n, 0), only(n, 0), rng)
    other = planted.solve().alternatives(1)[0]
    options = {"structure": planted.structure, "continuous": True}
    moved = solve(1.001 * planted.lam, planted.beta, start=other, **options)
    np.testing.assert_allclose(moved.A, 1.001 * other.A, rtol=1e-5)


@pytest.mark.parametrize(
    ("lam", "options", "words"),
    [
        ([1, 2], {}, "give -r for a term"),
        ([-1, -1], {}, "repeats"),
        ([-1, -1e20], {}, "too far apart"),
        ([-1, -2], {"structure": Structure(stationary=[0.5, 0.5])}, "for a spectrum alone"),
    ],
)
def test_bad_exponentials_are_refused(lam, options, words):
    with pytest.raises(sstiep.InputError, match=words):
        solve(lam, [0.5, 0.5], continuous=True, **options)
