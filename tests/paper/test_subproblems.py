"""OP[A] and OP[P], against a general solver and against their optimality conditions."""

from functools import partial

import clarabel
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from bench.problems import unplanted
from sstiep import SubproblemError, alternating_minimization, gallery, kernels

pytestmark = pytest.mark.core


def _low_rank(n, rng):
    return rng.standard_normal((n, n // 2)) @ rng.standard_normal((n // 2, n))


MATRICES = {
    "generic": lambda n, rng: rng.standard_normal((n, n)),
    "near_identity": lambda n, rng: np.eye(n) + rng.standard_normal((n, n)) / (4 * n),
    "low_rank": _low_rank,
    "nearly_low_rank": lambda n, rng: _low_rank(n, rng) + 1e-9 * rng.standard_normal((n, n)),
    "equal_columns": lambda n, rng: rng.random((n, 2))[:, rng.integers(2, size=n)],
    "scaled_columns": lambda n, rng: rng.standard_normal((n, n)) * np.geomspace(1e-8, 1, n),
    "mostly_zero": lambda n, rng: rng.standard_normal((n, n)) * (rng.random((n, n)) < 2 / n),
    "shift": lambda n, rng: np.eye(n, k=1),
    "zero": lambda n, rng: np.zeros((n, n)),
}
cases = pytest.mark.parametrize(
    ("kind", "n"), [(kind, n) for kind in MATRICES for n in (2, 3, 6, 11, 60)]
)


def draw(kind, n):
    rng = np.random.default_rng([n, len(kind)])
    lam = np.r_[0.8, 0, rng.uniform(-0.8, 0.8, n - 2)]
    beta = rng.dirichlet(np.ones(n)) * rng.choice([1, 1, 1, -0.3], n)
    return MATRICES[kind](n, rng), lam, beta / beta.sum()


def general_optimum(design, target, equal, at_most, limits):
    """min |design x - target|^2 subject to equal x = 1 and at_most x <= limits."""
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    cones = [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(at_most))]
    solution = clarabel.DefaultSolver(
        sp.csc_matrix(np.triu(2 * design.T @ design)),
        -2 * design.T @ target,
        sp.csc_matrix(np.vstack([equal, at_most])),
        np.r_[np.ones(len(equal)), limits],
        cones,
        settings,
    ).solve()
    assert "Solved" in str(solution.status)
    return ((design @ solution.x - target) ** 2).sum()


def assert_optimal_P(A, P, lam, beta):
    report, size = kernels.kkt_residuals(A, P, lam, beta), np.abs(P).max()
    slope = kernels.gradients(A, P, lam)[1]
    assert max(np.abs(P.sum(1) - 1).max(), -(beta @ P).min()) <= 1e-11 * size
    assert (
        np.abs(slope + report.alpha[:, None] - np.outer(beta, report.alpha_tilde)).max()
        < 1e-9 * size
    )
    assert report.alpha_tilde.min() >= 0
    assert np.abs(report.alpha_tilde * (beta @ P)).max() <= 1e-9 * size


def assert_optimal_A(A, P, lam):
    assert A.min() >= 0
    assert A.sum(1).max() <= 1 + 1e-14
    # By convexity, this gap bounds the distance from the optimal value.
    slope = 2 * P.T @ (P @ A - lam[:, None] * P)
    gap = (slope * A).sum() - np.minimum(slope.min(1), 0).sum()
    assert gap <= 1e-9 * max(1, (P**2).sum())


@cases
def test_minimize_P(kind, n):
    A, lam, beta = draw(kind, n)
    A = np.abs(A) / np.maximum(np.abs(A).sum(1, keepdims=True), 1)
    P = kernels.minimize_P(A, lam, beta)
    assert_optimal_P(A, P, lam, beta)
    if n < 20:
        eye = np.eye(n)
        design = np.kron(eye, A.T) - np.kron(np.diag(lam), eye)
        constraints = np.kron(eye, np.ones(n)), -np.kron(beta, eye), np.zeros(n)
        reference = general_optimum(design, np.zeros(n * n), *constraints)
        assert kernels.objective(A, P, lam) <= reference + 1e-8


@cases
def test_minimize_A(kind, n):
    P, lam, _ = draw(kind, n)
    A = kernels.minimize_A(P, lam)
    assert_optimal_A(A, P, lam)
    if n < 20:
        eye = np.eye(n)
        at_most = np.vstack([np.kron(eye, np.ones(n)), -np.eye(n * n)])
        constraints = np.zeros((0, n * n)), at_most, np.r_[np.ones(n), np.zeros(n * n)]
        reference = general_optimum(np.kron(P, eye), (lam[:, None] * P).ravel(), *constraints)
        assert kernels.objective(A, P, lam) <= reference * (1 + 1e-8) + 1e-8


def test_ties_go_to_the_least_norm():
    lam, uniform = [0.6, 0, 0.3], np.full((3, 3), 1 / 3)
    assert_allclose(kernels.minimize_P(np.zeros((3, 3)), lam, [0.2, 0.5, 0.3]), uniform, atol=1e-9)
    assert_allclose(kernels.minimize_A(uniform, lam), 0.3 * uniform, atol=1e-8)


def test_a_failed_subproblem_says_so():
    overflowing = 1e200 * np.array([[1, 2], [3, 4]])
    with pytest.raises(SubproblemError, match=r"OP\[P\]"):
        kernels.minimize_A(overflowing, [0.5, 0.1])
    with pytest.raises(SubproblemError, match=r"OP\[A\]"):
        kernels.minimize_P(overflowing, [0.5, 0.1], [0.5, 0.5])


@pytest.mark.parametrize("start", ["diagonal", "zero", "random"])
@pytest.mark.parametrize("mixed", [False, True])
def test_both_optima_inside_a_large_run(mixed, start):
    """At this size the dual of OP[A] is solved by iteration, and from the last multipliers."""
    lam, beta = unplanted(130, 2, mixed=mixed)
    run = partial(alternating_minimization, lam, beta, start=start, tol=0)
    A, after = run(max_iter=2).A, run(max_iter=3)
    for P in (after.P, kernels.minimize_P(A, lam, beta)):
        assert_optimal_P(A, P, lam, beta)
    for next_A in (after.A, kernels.minimize_A(after.P, lam)):
        assert_optimal_A(next_A, after.P, lam)


@pytest.mark.parametrize("seed", range(6))
def test_a_far_start_on_a_graded_P_reaches_the_optimum_on_any_threads(seed):
    """Such a P is nearly of low rank, so splitting guesses the support first."""
    lam, beta = unplanted(80 + 15 * seed, seed, mixed=seed % 2 == 1)
    run = partial(alternating_minimization, lam, beta, start="random", seed=seed, max_iter=1)
    first = run()
    assert_optimal_A(first.A, first.P, lam)
    assert np.array_equal(run(threads=2).A, first.A)
    scaled = first.P * np.geomspace(1e-6, 1, len(lam))
    assert_optimal_A(kernels.minimize_A(scaled, lam), scaled, lam)


@pytest.mark.parametrize("kind", MATRICES)
def test_minimize_A_where_splitting_may_come_first(kind):
    P, lam, _ = draw(kind, 80)
    assert_optimal_A(kernels.minimize_A(P, lam), P, lam)


@pytest.mark.parametrize("seed", range(3))
def test_slow_progress_under_a_large_ridge_is_not_taken_for_the_optimum(seed):
    lam, beta, _ = gallery.planted("dense", 100, seed)
    run = alternating_minimization(lam, beta, start="random", max_iter=2)
    from_cold = kernels.minimize_A(run.P, lam)
    assert run.objective <= np.sum((run.P @ from_cold - lam[:, None] * run.P) ** 2) + 1e-9
