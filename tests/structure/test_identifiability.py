"""free_parameters and alternatives, against enumeration and exact ranks."""

import itertools
import math
from functools import cache

import numpy as np
import pytest
from flint import fmpq_mat

import sstiep
from tests.support.structures import (
    GRAPHS,
    Planted,
    assert_solves,
    both_ways,
    only,
    planted_matrix,
    planted_mechanism,
)


def shape_of(parents, state=0):
    children = (k + 1 for k, parent in enumerate(parents) if parent == state)
    return tuple(sorted(shape_of(parents, child) for child in children))


# One of each of the 36 rooted trees with two to six states.
TREES = {
    shape_of(parents): parents
    for n in range(2, 7)
    for parents in itertools.product(*map(range, range(1, n)))
}


def size_of(shape):
    return 1 + sum(map(size_of, shape))


def solution_count(shape):
    """Count the ways to deal the zeros of each state's response out to its subtrees."""
    ways = math.factorial(size_of(shape) - 1)
    for child in shape:
        ways = ways // math.factorial(size_of(child)) * solution_count(child)
    return ways // math.prod(math.factorial(shape.count(child)) for child in set(shape))


@cache
def renamings(n):
    return [np.ix_((0, *order), (0, *order)) for order in itertools.permutations(range(1, n))]


def is_renaming(A, B):
    return any(np.allclose(A[order], B, rtol=1e-5, atol=0) for order in renamings(len(A)))


def test_all_small_trees_are_tried():
    assert len(TREES) == 1 + 2 + 4 + 9 + 20


@pytest.mark.parametrize("shape", TREES, ids=lambda shape: "".join(map(str, TREES[shape])))
def test_alternatives_lists_every_solution_on_a_tree(shape):
    n, rng = size_of(shape), np.random.default_rng(TREES[shape])
    planted = planted_mechanism(both_ways(TREES[shape]), only(n, 0), only(n, 0), rng)
    first = planted.solve()
    results = [first, *first.alternatives(100)]
    assert len(results) == solution_count(shape)
    assert sum(is_renaming(result.A, planted.A) for result in results) == 1
    assert not any(is_renaming(x.A, y.A) for x, y in itertools.combinations(results, 2))
    claim = "they are unique" if len(results) == 1 else f"there are {len(results)} such sets"
    assert claim in first.message
    for result in results:
        assert_solves(result, planted)
        assert result.free_parameters == 0


def exact_free_parameters(mask, starts, exits, rng):
    """Return the nullity of the Jacobian of c A^k 1 for k <= 2n, at random whole rates."""
    n = len(mask)
    A = (mask * rng.integers(1, 1000, (n, n))).astype(object)
    A -= np.diag(A.sum(1) + exits * rng.integers(1, 1000, n))
    rows, columns = [(starts * rng.integers(1, 1000, n)).astype(object)], [np.ones(n, object)]
    for _ in range(2 * n):
        rows, columns = [*rows, rows[-1] @ A], [*columns, A @ columns[-1]]

    def derivatives(i, target):
        return [
            sum(rows[m][i] * (target(columns[k - 1 - m]) - columns[k - 1 - m][i]) for m in range(k))
            for k in range(2 * n + 1)
        ]

    jacobian = [derivatives(i, lambda x, j=j: x[j]) for i, j in np.argwhere(mask)]
    jacobian += [derivatives(i, lambda x: 0) for i in np.flatnonzero(exits)]
    jacobian += [[column[i] for column in columns] for i in np.flatnonzero(starts)]
    return len(jacobian) - fmpq_mat([list(map(int, row)) for row in jacobian]).rank()


@pytest.mark.parametrize("n", [3, 4, 6])
@pytest.mark.parametrize("graph", ["ring", "cycle", "sparse", "two-way", "complete"])
@pytest.mark.parametrize("last_exit", [0, 2])
def test_the_numerical_rank_agrees_with_the_exact_one(graph, n, last_exit):
    rng = np.random.default_rng(n)
    parts = GRAPHS[graph](n, rng) & ~np.eye(n, dtype=bool), only(n, 0), only(n, 0, last_exit)
    result = planted_mechanism(*parts, rng).solve()
    assert result.free_parameters == exact_free_parameters(*parts, rng)


def test_a_two_way_ring_is_not_identifiable():
    rng, n = np.random.default_rng(0), 5
    planted = planted_mechanism(GRAPHS["ring"](n, rng), only(n, 0), only(n, 0), rng)
    result = planted.solve()
    assert result.free_parameters == 2
    assert "2 free parameters" in result.message
    assert "not proved" in result.message
    others = result.alternatives(4)
    assert len(others) == 4
    assert not any(is_renaming(x.A, y.A) for x, y in itertools.combinations([result, *others], 2))
    for other in others:
        assert_solves(other, planted)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 20 - 4),
        ({"stationary": True}, 16 - 4),
        ({"reversible": True}, 14 - 4),
        ({"reversible": True, "stationary": True}, 10 - 4),
        ({"reversible": True, "stationary": True, "leading": 2}, 10 - 1),
    ],
)
@pytest.mark.parametrize("continuous", [False, True])
def test_each_eigenvalue_takes_one_parameter_from_a_matrix(options, expected, continuous):
    rng = np.random.default_rng(1)
    planted = planted_matrix(np.ones((5, 5), bool), rng, continuous=continuous, **options)
    result = planted.solve()
    assert result.free_parameters == expected
    others = result.alternatives(2)
    assert len(others) == 2
    for other in others:
        assert_solves(other, planted)


def test_a_result_without_a_structure_has_them_too():
    lam, beta = np.array([0.7, 0.3, -0.1]), np.array([0.6, 0.3, 0.1])
    result = sstiep.solve(lam, beta)
    assert result.free_parameters == 3 * 2
    for other in result.alternatives(2):
        assert_solves(other, Planted(lam, beta, sstiep.Structure(), False, result.A))


def test_a_result_without_an_exact_answer_has_neither():
    fitted = sstiep.fit([1.0, 2.0, 2.5, 4.0], continuous=True, order=1)
    for result in (sstiep.solve([1, 0.9j, -0.9j]), fitted):
        assert (result.free_parameters, result.alternatives(3)) == (None, [])


@pytest.mark.parametrize("count", [-1, 1.5, 10**6])
def test_a_bad_count_is_refused(count):
    with pytest.raises(sstiep.InputError, match="count"):
        sstiep.solve([1, 0.5]).alternatives(count)
