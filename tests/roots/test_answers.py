"""generator and root: exact answers where there are some, and otherwise the nearest."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from bench.roots import GENERATORS, ROOTS, by_baseline, image_of, planted, published
from sstiep import Structure, generator, root
from tests.support.roots import assert_is_valid, solved_for

PLANTED = [(GENERATORS[name], 0, name) for name in GENERATORS if name != "stiff"]
PLANTED += [(ROOTS[name], p, name) for name in ROOTS for p in (2, 3)]
EITHER = pytest.mark.parametrize("p", [0, 12])


def lazy_matrix(n, seed):
    weights = np.random.default_rng(seed).random((n, n)) ** 4 + n / 3 * np.eye(n)
    return weights / weights.sum(1, keepdims=True)


@pytest.mark.core
@pytest.mark.parametrize(("family", "p", "name"), PLANTED, ids=[f"{x[2]}, {x[1]}" for x in PLANTED])
def test_a_planted_answer_is_found(family, p, name):
    for n in (2, 3, 4, 6, 8):
        P = planted(family(n, np.random.default_rng(n)), p)
        result = solved_for(P, p)
        assert (result.status, result.certificate) == ("solved", None), n
        assert_is_valid(result, P, p)


@pytest.mark.parametrize("name", ["sparse", "equal stages", "fast cycle"])
def test_a_large_generator_comes_back_with_its_own_rates(name):
    Q = GENERATORS[name](60, np.random.default_rng(0))
    assert_allclose(generator(planted(Q, 0)).A, Q, atol=1e-7)


def test_the_two_state_formulas():
    a, b = 0.3, 0.2
    P, moves = [[1 - a, a], [b, 1 - b]], np.array([[-a, a], [b, -b]]) / (a + b)
    assert_allclose(generator(P, time=4).A, -np.log(1 - a - b) / 4 * moves, rtol=1e-14)
    assert_allclose(root(P, 365).A, np.eye(2) + (1 - (1 - a - b) ** (1 / 365)) * moves, rtol=1e-13)
    assert_allclose(root([[0.3, 0.7], [0.7, 0.3]], 3).A[0, 0], (1 - 0.4 ** (1 / 3)) / 2)


@pytest.mark.parametrize("P", [[[1]], np.eye(3), np.full((3, 3), 1 / 3), [[0, 1], [0, 1]]])
@pytest.mark.parametrize("p", [0, 1, 2, 7])
def test_trivial_and_singular_matrices(P, p):
    result = solved_for(P, p)
    assert result.status == "solved"
    assert_is_valid(result, P, p)


def test_alternatives_lists_the_generators_on_the_other_branches():
    turning = np.roll(np.eye(3), 1, 1)
    P = expm(4 * (turning - np.eye(3)))
    result = generator(P)
    (other,) = result.alternatives(5)
    assert_is_valid(other, P, 0)
    turns = sorted(x.A[0, 1] - x.A[1, 0] for x in (result, other))
    assert_allclose(turns, [4 - 4 * np.pi / np.sqrt(3), 4])
    assert generator(lazy_matrix(2, 0)).alternatives(5) == []
    assert result.free_parameters is None


@pytest.mark.core
@EITHER
@pytest.mark.parametrize("seed", range(4))
def test_the_nearest_answer_is_no_further_than_a_general_optimizers(p, seed):
    for P in (lazy_matrix(6, seed), published(12, np.random.default_rng(seed))):
        result = solved_for(P, p)
        assert_is_valid(result, P, p)
        assert result.error <= 1.0001 * np.linalg.norm(image_of(by_baseline(P, p), p) - P) + 1e-9


@EITHER
def test_no_small_change_makes_the_counts_likelier(p):
    rng = np.random.default_rng(3)
    counts = rng.multinomial(40, lazy_matrix(5, 1))
    counts[-1] = 0
    result = solved_for(counts, p, counts=True)

    def log_likelihood(X):
        return counts[counts > 0] @ np.log(image_of(X, p)[counts > 0])

    assert result.log_likelihood == pytest.approx(log_likelihood(result.A), rel=1e-12)
    assert not result.A[-1, :-1].any()
    assert result.check()
    for i, j in np.argwhere(~np.eye(5, dtype=bool)[:-1]):
        for step in (1e-5, -min(1e-5, result.A[i, j])):
            moved = result.A.copy()
            moved[i, [j, i]] += step, -step
            assert log_likelihood(moved) <= result.log_likelihood + 1e-7


def test_a_count_that_takes_many_jumps_has_its_true_probability():
    counts = 1000 * np.eye(25) + 30 * np.eye(25, k=1)
    counts[0, -1] = 1
    onward = Structure(np.eye(25, k=1, dtype=bool))
    result = generator(counts, counts=True, structure=onward)
    assert np.isfinite(result.log_likelihood)
    assert result.check()


WEIGHTS = np.array([0.4, 0.3, 0.2, 0.1])
STRUCTURES = {
    "a band": {"transitions": np.abs(np.subtract.outer(range(4), range(4))) <= 1},
    "fixed entries": {"fixed": {(0, 1): 0.02, (2, 1): 0.0}},
    "reversible": {"reversible": True},
    "stationary": {"stationary": WEIGHTS},
    "both": {"reversible": True, "stationary": WEIGHTS},
    "reversible and fixed": {"reversible": True, "fixed": {(0, 1): 0.02}},
}


@EITHER
@pytest.mark.parametrize("counts", [False, True])
@pytest.mark.parametrize("name", STRUCTURES)
def test_the_answer_keeps_to_its_structure(name, counts, p):
    parts, P = STRUCTURES[name], lazy_matrix(4, 2)
    result = solved_for(500 * P if counts else P, p, counts=counts, structure=Structure(**parts))
    assert_is_valid(result, P, p)
    A = result.A
    assert result.certificate is not None
    assert result.error < 0.5
    assert not A[~parts.get("transitions", A == A)].any()
    assert all(A[place] == value for place, value in parts.get("fixed", {}).items())
    if "stationary" in parts:
        assert_allclose(WEIGHTS @ A, bool(p) * WEIGHTS, atol=1e-11)
    if parts.get("reversible"):
        assert A[0, 1] * A[1, 2] * A[2, 0] == pytest.approx(A[0, 2] * A[2, 1] * A[1, 0], rel=1e-9)


def test_the_nearest_symmetric_generator_is_that_of_the_symmetric_part():
    Q = np.array([[-0.5, 0.2, 0.3], [0.2, -0.3, 0.1], [0.3, 0.1, -0.4]])
    turning = 0.02 * (np.roll(np.eye(3), 1, 1) - np.roll(np.eye(3), -1, 1))
    symmetric = Structure(stationary=np.full(3, 1 / 3), reversible=True)
    assert_allclose(generator(expm(Q) + turning, structure=symmetric).A, Q, atol=1e-5)


def test_fixed_rates_are_in_the_unit_of_time():
    Q = np.array([[-0.03, 0.03], [0.01, -0.01]])
    for fixed in ({(0, 1): 0.03}, {(0, 0): -0.03}):
        result = generator(expm(7 * Q), time=7, structure=Structure(fixed=fixed))
        assert (result.status, result.check()) == ("solved", True)
        assert_allclose(result.A, Q)


def test_a_structure_that_no_matrix_has_gives_no_answer():
    star = Structure(
        [(0, 1), (1, 0), (0, 2), (2, 0), (0, 3), (3, 0), (1, 2)], stationary=WEIGHTS[::-1]
    )
    result = root(np.full((4, 4), 0.25), 2, structure=star)
    assert (result.status, result.A, result.check()) == ("infeasible", None, True)
    assert result.plot().axes


@pytest.mark.parametrize("stop", [{"time_limit": 0}, {"callback": lambda progress: True}])
def test_a_stopped_run_returns_a_valid_matrix(stop):
    P = lazy_matrix(20, 0)
    result = generator(P, **stop)
    assert_is_valid(result, P, 0)
    assert "stopped by" in result.message
    assert result.error > generator(P).error


def test_threads_change_no_bit():
    P = published(150, np.random.default_rng(0))
    assert np.array_equal(generator(P, threads=2).A, generator(P).A)
