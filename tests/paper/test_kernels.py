import numpy as np
import pytest
from numpy.testing import assert_allclose

from sstiep import InputError, kernels
from sstiep._base.native import core

pytestmark = pytest.mark.core


def point(n, seed):
    rng = np.random.default_rng(seed)
    return rng.standard_normal((n, n)), rng.standard_normal((n, n)), rng.uniform(-1, 1, n)


@pytest.mark.parametrize("n", [2, 3, 9, 33])
def test_objective_and_blocks_match_numpy(n):
    A, P, lam = point(n, n)
    expected = np.linalg.norm(P @ A - np.diag(lam) @ P) ** 2
    blocks = kernels.blocks(A, lam)
    shifted = A - lam[:, None, None] * np.eye(n)
    assert kernels.objective(A, P, lam) == pytest.approx(expected, rel=1e-13)
    assert_allclose(blocks, shifted @ shifted.transpose(0, 2, 1), atol=1e-12)
    assert np.einsum("ij,ijk,ik", P, blocks, P) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("n", [2, 5, 11])
def test_gradients_match_finite_differences(n):
    A, P, lam = point(n, n)
    dA, dP = kernels.gradients(A, P, lam)
    for index in np.ndindex(n, n):
        step = np.zeros((n, n))
        step[index] = 1e-4
        along_A = kernels.objective(A + step, P, lam) - kernels.objective(A - step, P, lam)
        along_P = kernels.objective(A, P + step, lam) - kernels.objective(A, P - step, lam)
        assert_allclose([dA[index], dP[index]], np.array([along_A, along_P]) / 2e-4, atol=1e-7)


@pytest.mark.parametrize("scale", [0.05, 0.3, 1, 100])
@pytest.mark.parametrize("width", [1, 3, 20])
def test_projection_is_no_farther_than_any_vertex_direction(scale, width):
    X = scale * np.random.default_rng(width).standard_normal((200, width))
    Y = kernels.project_capped_simplex(X)
    assert Y.min() >= 0
    assert Y.sum(1).max() <= 1 + 1e-14
    for vertex in np.eye(width + 1, width):
        assert ((X - Y) * (vertex - Y)).sum(1).max() <= 1e-12


@pytest.mark.parametrize(
    ("row", "expected"),
    [([0.9, 0.8, 0.01], [0.55, 0.45, 0]), ([1e20, 1e20], [0.5, 0.5]), ([-1, 0.2], [0, 0.2])],
)
def test_projection_of_known_rows(row, expected):
    assert_allclose(kernels.project_capped_simplex(row), expected, atol=1e-15)


def test_projection_does_not_depend_on_where_memory_lands():
    X, litter = np.random.default_rng(0).random((50, 40)) / 8, []
    first = kernels.project_capped_simplex(X)
    for size in range(20, 200):
        litter.append(np.ones(size))
        assert np.array_equal(kernels.project_capped_simplex(X), first)


def test_kkt_residuals_vanish_at_a_solution_and_not_elsewhere():
    lam, beta = [0.5, 0.2], [0.5, 0.5]
    assert kernels.kkt_residuals(np.diag(lam), np.eye(2), lam, beta).max == 0
    assert kernels.kkt_residuals(np.diag([0.6, 0.2]), np.eye(2), lam, beta).complementarity > 0.1
    assert kernels.kkt_residuals(np.diag(lam), 2 * np.eye(2), lam, beta).feasibility == 1
    mixed = [[0.7, 0.3], [0, 1]]
    assert kernels.kkt_residuals(np.diag(lam), mixed, lam, beta).stationarity > 0.01


def test_results_own_their_memory():
    A, P, lam = point(4, 0)
    for array in (*kernels.gradients(A, P, lam), kernels.minimize_A(P, lam)):
        assert array.flags.owndata
        assert array.flags.c_contiguous


def test_shapes_are_checked():
    with pytest.raises(InputError, match=r"P has shape \(2, 3\)"):
        kernels.objective(np.eye(2), np.ones((2, 3)), [0.5, 0.1])
    with pytest.raises(InputError, match="GB"):
        kernels.blocks(np.eye(2), np.zeros(1500))


def test_an_array_that_is_not_aligned():
    lam = np.frombuffer(b"x" + np.array([0.5, 0.25]).tobytes(), offset=1)
    assert not lam.flags.aligned
    assert core.objective(np.diag(lam), np.eye(2), (lam, np.zeros(0))) == 0


def test_projecting_a_full_row_keeps_its_zeros():
    rng = np.random.default_rng(0)
    X = rng.random((2000, 40)) * (rng.random((2000, 40)) < 0.5)
    X /= X.sum(1, keepdims=True)  # many sums are then a rounding above 1
    assert not kernels.project_capped_simplex(X)[X == 0].any()
