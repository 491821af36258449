"""NumPy's judgement of an answer's eigenvalues, and paths of nearby problems."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from sstiep import gallery


def spectrum_gap(A, lam):
    """How far NumPy's eigenvalues are from lam, for the worse of A and its transpose."""
    gaps = [np.abs(np.linalg.eigvals(x)[:, None] - lam) for x in (A, A.T)]
    return max(gap[linear_sum_assignment(gap)].max() for gap in gaps)


def assert_keeps_spectrum(A, lam):
    assert spectrum_gap(A + 1e-16, lam) < 1e-8


def numpy_condition(A):
    right = np.linalg.eig(A)[1]
    return (np.linalg.norm(right, axis=0) * np.linalg.norm(np.linalg.inv(right), axis=1)).max()


def assert_has_law(result, problem):
    """Compare the survival functions of the answer and of the planted chain."""
    assert min(result.alpha.min(), result.A.min(), 1 + 1e-12 - result.A.sum(1).max()) >= 0
    ours, planted = result.alpha, problem.alpha
    for _ in range(300):
        assert abs(ours.sum() - planted.sum()) < 1e-9
        ours, planted = ours @ result.A, planted @ problem.A


def nearby_problems(family, n, steps):
    """Yield problems whose chains differ by about 0.2 % in each entry from one to the next.

    The diagonal only shrinks as a whole. Otherwise the poles of an acyclic chain would cross, where
    its weights are unbounded, so that nearby chains would not give nearby problems.
    """
    _, _, (alpha, A) = gallery.planted(family, n)
    rng = np.random.default_rng(1)
    drift, start_drift = rng.normal(size=(n, n)), rng.normal(size=n)
    stays = np.diag(A.diagonal())
    moves = A - stays
    for step in range(steps):
        moved = moves * np.exp(0.002 * step * (drift + drift.T) / np.sqrt(2))
        moved *= (moves.sum(1) / np.maximum(moved.sum(1), 1e-300))[:, None]
        moved += (1 - 0.001 * step) * stays
        start = alpha * np.exp(0.002 * step * start_drift)
        start /= start.sum()
        lam, right = np.linalg.eig(moved)
        beta = (start @ right) * np.linalg.inv(right).sum(1)
        yield gallery.PlantedProblem(lam, beta, (start, moved))
