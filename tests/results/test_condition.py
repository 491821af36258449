"""Result.condition, against matrices whose condition numbers are known."""

import dataclasses
import math

import numpy as np
import pytest
from scipy.sparse import diags

import sstiep
from tests.support.conditioned import numpy_condition


def condition_of(A):
    """Return the condition of a result with this matrix, and without eigenvectors."""
    result = sstiep.from_pgf([0, 0.25], [1, -0.75])
    return dataclasses.replace(result, A=np.array(A, float), P=None).condition


@pytest.mark.parametrize("gap", [0.1, 1e-4, 1e-9])
def test_two_stages(gap):
    first = 0.5 + gap
    expected = math.hypot(1, 0.4 / (first - 0.5))
    assert condition_of([[first, 0.4], [0, 0.5]]) == pytest.approx(expected)


@pytest.mark.parametrize("n", [3, 10, 40, 150])
def test_random_matrices(n):
    A = np.random.default_rng(n).random((n, n))
    assert condition_of(A) == pytest.approx(numpy_condition(A))
    assert condition_of(A + A.T) == pytest.approx(1)


@pytest.mark.parametrize(
    "A",
    [
        [[0.5, 0.5], [0, 0.5]],
        np.eye(50, k=1),
        # The characteristic polynomial is (z - 1) (z + 1/2)^2.
        [[0, 1, 0], [0, 0, 1], [0.25, 0.75, 0]],
    ],
)
def test_a_defective_matrix(A):
    assert condition_of(A) == math.inf


def test_a_repeated_eigenvalue_has_the_norm_of_its_projector():
    assert condition_of(np.eye(4) / 2) == pytest.approx(1)
    steady = np.array([0.7, 0.2, 0.05, 0.05])
    assert condition_of(np.tile(steady, (4, 1))) == pytest.approx(2 * np.linalg.norm(steady))
    turn = [[0, 1], [-0.25, 0]]
    assert condition_of(np.kron(np.eye(3), turn)) == pytest.approx(numpy_condition(np.array(turn)))


def test_every_job_has_it():
    erlang = sstiep.from_moments([1, 1.25], continuous=True)
    assert erlang.condition == math.inf
    assert sstiep.fit([1, 2, 3, 5], order=1, continuous=True).condition == 1
    assert sstiep.solve([0, 0, 0]).condition == pytest.approx(1)
    assert sstiep.solve([0.2, -0.5], [0.5, 0.5]).condition is None


def test_a_huge_chain_is_refused():
    series = diags([-1.0, 1.0], [0, 1], shape=(2001, 2001), format="csr")
    result = sstiep.reduce(np.eye(2001)[0], series, continuous=True)
    with pytest.raises(sstiep.InputError, match="at most 2000"):
        _ = result.condition
