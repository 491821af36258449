"""solve(lam, structure=): a matrix with given eigenvalues and a given structure."""

import numpy as np
import pytest

import sstiep
from bench.structures import sparse_generator
from sstiep import Structure, solve
from tests.support.structures import (
    GRAPHS,
    assert_has_spectrum,
    assert_solves,
    both_ways,
    cycle,
    planted_matrix,
)

TIMES = pytest.mark.parametrize("continuous", [False, True])
PARTS = {
    "a pattern": ("sparse", {}),
    "a pattern and fixed entries": ("sparse", {"fixed": 0.2}),
    "a pattern and a stationary distribution": ("sparse", {"stationary": True}),
    "fixed entries": ("complete", {"fixed": 0.2}),
    "a stationary distribution": ("complete", {"stationary": True}),
    "both": ("complete", {"stationary": True, "fixed": 0.2}),
    "detailed balance": ("complete", {"reversible": True}),
    "balance on a graph": ("two-way", {"reversible": True}),
    "balance and fixed entries": ("two-way", {"reversible": True, "fixed": 0.1}),
    "everything": ("two-way", {"reversible": True, "stationary": True, "fixed": 0.1}),
    "dominant values": ("sparse", {"leading": 3}),
    "slow reversible values": ("two-way", {"reversible": True, "stationary": True, "leading": 3}),
}


def with_stays(graph, n, rng):
    return GRAPHS[graph](n, rng) | np.eye(n, dtype=bool)


@TIMES
@pytest.mark.parametrize("n", [5, 16])
@pytest.mark.parametrize("parts", PARTS)
def test_any_mix_of_parts_is_solved_and_well_conditioned(parts, n, continuous):
    graph, options = PARTS[parts]
    rng = np.random.default_rng(n)
    planted = planted_matrix(with_stays(graph, n, rng), rng, continuous=continuous, **options)
    result = planted.solve()
    assert_solves(result, planted)
    assert result.condition < 1e4


@TIMES
@pytest.mark.parametrize("graph", GRAPHS)
def test_every_kind_of_graph_is_solved(graph, continuous):
    rng = np.random.default_rng(1)
    planted = planted_matrix(with_stays(graph, 7, rng), rng, continuous=continuous)
    assert_solves(planted.solve(), planted)


@pytest.mark.parametrize("options", [{"reversible": True}, {"stationary": True}])
def test_rows_whose_entries_are_all_fixed_leave_the_others_free(options):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        planted = planted_matrix(np.ones((4, 4), bool), rng, fixed=0.85, **options)
        assert_solves(planted.solve(), planted)


def test_a_uniform_distribution_gives_a_doubly_stochastic_or_symmetric_matrix():
    uniform = np.full(4, 0.25)
    A = solve([1, 0.4, 0.1 + 0.2j, 0.1 - 0.2j], structure=Structure(stationary=uniform)).A
    np.testing.assert_allclose(A.sum(0), 1, atol=1e-12)
    A = solve([1, 0.5, 0.2, -0.1], structure=Structure(stationary=uniform, reversible=True)).A
    np.testing.assert_allclose(A, A.T, rtol=1e-10)


def test_the_walk_on_a_circle_has_double_eigenvalues():
    n = 12
    lam = 0.4 + 0.6 * np.cos(2 * np.pi * np.arange(n) / n)
    ring = cycle(n) | cycle(n).T | np.eye(n, dtype=bool)
    structure = Structure(ring, stationary=np.full(n, 1 / n), reversible=True)
    assert_has_spectrum(solve(lam, structure=structure), lam, structure)


def test_ehrenfests_spectrum_on_a_path():
    lam, structure = -2.0 * np.arange(11), Structure(both_ways(np.arange(10)))
    assert_has_spectrum(solve(lam, structure=structure, continuous=True), lam, structure)


@pytest.mark.parametrize("unit", [1e-120, 3.0, 1e120])
@TIMES
def test_the_unit_plays_no_part(unit, continuous):
    rng = np.random.default_rng(2)
    planted = planted_matrix(with_stays("sparse", 6, rng), rng, continuous=continuous)
    result = solve(unit * planted.lam, structure=planted.structure, continuous=continuous)
    assert_has_spectrum(result, unit * planted.lam, planted.structure)
    assert result.check()


def test_rates_need_no_structure_and_their_rows_sum_to_the_dominant_value():
    for top in (0, -0.5, 2):
        lam = np.array([0, -1, -2 + 0.5j, -2 - 0.5j]) + top
        result = solve(lam, continuous=True)
        assert_has_spectrum(result, lam, Structure())
        assert result.continuous
        assert result.check()


def test_a_cyclic_generator_is_at_the_edge_of_what_is_possible():
    lam = np.linalg.eigvals(cycle(5) - np.eye(5))
    assert_has_spectrum(solve(lam, continuous=True), lam, Structure())


def test_a_structure_without_a_size_gets_one_state_for_each_value():
    structure = Structure(fixed={(0, 1): 0.25}, reversible=True)
    result = solve([1, 0.5, 0.1], structure=structure)
    assert (structure.n_states, result.n_states, result.A[0, 1]) == (None, 3, 0.25)
    assert result.check()


def test_a_start_keeps_the_matrix_near_the_earlier_one():
    rng = np.random.default_rng(3)
    planted = planted_matrix(with_stays("sparse", 10, rng), rng, continuous=True)
    first = planted.solve()
    options = {"structure": planted.structure, "continuous": True, "seed": 5}
    second = solve(1.001 * planted.lam, start=first, **options)
    assert second.method == "earlier result"
    assert np.abs(second.A - first.A).max() < 0.02 * np.abs(first.A).max()
    assert second.check()


def test_a_seed_gives_one_matrix_with_any_number_of_threads():
    rng = np.random.default_rng(4)
    planted = planted_matrix(with_stays("sparse", 40, rng), rng)
    assert np.array_equal(planted.solve(seed=3).A, planted.solve(seed=3, threads=2).A)


def test_a_search_that_is_stopped_is_undecided():
    rng = np.random.default_rng(5)
    planted = planted_matrix(with_stays("sparse", 30, rng), rng)
    for limit in ({"time_limit": 0}, {"callback": lambda progress: True}):
        result = planted.solve(**limit)
        assert (result.status, result.A, result.certificate) == ("undecided", None, None)
        assert "stopped by" in result.message


def test_ctrl_c_stops_the_search(assert_interruptible):
    rng = np.random.default_rng(6)
    assert_interruptible(planted_matrix(with_stays("sparse", 700, rng), rng).solve)


@pytest.mark.parametrize(
    ("lam", "options", "words"),
    [
        ([1, 0.5, 0.2], {"structure": Structure(np.ones((2, 2)))}, "only 2 states"),
        ([1, 0.5], {"structure": Structure(starts=0)}, "is for a lifetime"),
        ([1, 0.5], {"structure": np.ones((2, 2))}, "sstiep.Structure"),
        ([1, 0.5], {"structure": Structure(), "allow_larger": True}, "more states instead"),
    ],
)
def test_a_structure_that_does_not_suit_the_values_is_refused(lam, options, words):
    with pytest.raises(sstiep.InputError, match=words):
        solve(lam, **options)


@pytest.mark.exhaustive
@pytest.mark.parametrize("seed", [4, 8])
def test_pairs_at_the_edge_of_a_large_sparse_spectrum_find_their_states(seed):
    # Descents from random starts alone stall on these, with two real values that repel each other.
    problem = sparse_generator(300, np.random.default_rng(seed))
    structure = Structure(problem.mask)
    result = solve(problem.lam, structure=structure, continuous=True, effort=1 / 3)
    assert_has_spectrum(result, problem.lam, structure)
    assert result.check()
