"""Planted problems with a structure, and a baseline for them in NumPy and SciPy."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import hessenberg
from scipy.optimize import linear_sum_assignment

import sstiep

BASELINE_SECONDS = 5
_MOST_STEPS = 300


class Problem(NamedTuple):
    """A spectrum, or with `beta` a law that starts and exits in the first state."""

    lam: np.ndarray
    mask: np.ndarray
    continuous: bool
    stationary: np.ndarray | None = None
    beta: np.ndarray | None = None

    def solve(self) -> sstiep.Result:
        ends = {} if self.beta is None else {"starts": [0], "exits": [0]}
        structure = sstiep.Structure(self.mask, stationary=self.stationary, **ends)
        return sstiep.solve(self.lam, self.beta, structure=structure, continuous=self.continuous)


def _cycle(n: int) -> np.ndarray:
    return np.roll(np.eye(n, dtype=bool), 1, 1)


def _generator_on(mask: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    rates = rng.uniform(0.1, 1, mask.shape) * (mask & ~np.eye(len(mask), dtype=bool))
    return rates - np.diag(rates.sum(1))


def sparse_generator(n: int, rng: np.random.Generator) -> Problem:
    mask = (_cycle(n) | (rng.random((n, n)) < 4 / n)) & ~np.eye(n, dtype=bool)
    lam = np.linalg.eigvals(_generator_on(mask, rng))
    lam[lam.real.argmax()] = 0
    return Problem(lam, mask, continuous=True)


def doubly_stochastic(n: int, rng: np.random.Generator) -> Problem:
    A = rng.random((n, n)) ** 2
    for _ in range(200):
        A = (A / A.sum(0)).T
    return Problem(np.linalg.eigvals(A), A > 0, continuous=False, stationary=np.full(n, 1 / n))


def _law_on(edges: np.ndarray, rng: np.random.Generator) -> Problem:
    mask = edges | edges.T
    A = _generator_on(mask, rng)
    A[0, 0] -= rng.uniform(0.1, 1)
    lam, V = np.linalg.eig(A)
    return Problem(lam, mask, continuous=True, beta=V[0] * np.linalg.solve(V, np.ones(len(A))))


def ladder(n: int, rng: np.random.Generator) -> Problem:
    return _law_on(np.eye(n, k=1, dtype=bool), rng)


def ring(n: int, rng: np.random.Generator) -> Problem:
    return _law_on(_cycle(n), rng)


FAMILIES = {
    "A sparse generator": (sparse_generator, (6, 20, 50)),
    "A doubly stochastic matrix": (doubly_stochastic, (6, 20)),
    "A law on a ladder": (ladder, (3, 5, 8)),
    "A law on a ring": (ring, (3, 5, 8)),
}

Equations = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def _spectrum_equations(problem: Problem) -> Equations:
    """Return the residuals and their Jacobian, as a function of the free entries."""
    n, (i, j) = len(problem.mask), np.nonzero(problem.mask)
    sums = np.zeros((0, len(i)))
    if not problem.continuous:
        sums = np.vstack([np.eye(n)[:, i], np.eye(n)[:, j]])

    def equations(entries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        A = np.zeros((n, n))
        A[i, j] = entries
        values, right = np.linalg.eig(A - problem.continuous * np.diag(A.sum(1)))
        order = linear_sum_assignment(np.abs(problem.lam[:, None] - values) ** 2)[1]
        gaps = values[order] - problem.lam
        slopes = (np.linalg.inv(right)[:, i] * (right[j] - problem.continuous * right[i]).T)[order]
        residuals = np.r_[gaps.real, gaps.imag, sums @ entries - 1]
        return residuals, np.vstack([slopes.real, slopes.imag, sums])

    return equations


def _law_equations(problem: Problem) -> Equations:
    """Do the same for a law. The last unknown is the exit from the first state."""
    n, (i, j) = len(problem.mask), np.nonzero(problem.mask)
    sizes = np.abs(problem.lam)
    points = 1j * np.geomspace(sizes.min(), sizes.max(), 2 * n)
    wanted = (problem.beta / (points[:, None] - problem.lam)).sum(1)

    def equations(rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        A = np.zeros((n, n))
        A[i, j] = rates[:-1]
        A -= np.diag(A.sum(1) + rates[-1] * np.eye(n)[0])
        resolvents = np.linalg.inv(points[:, None, None] * np.eye(n) - A)
        u, v = resolvents[:, 0], resolvents.sum(2)
        gaps = v[:, 0] / wanted - 1
        slopes = np.c_[u[:, i] * (v[:, j] - v[:, i]), -u[:, 0] * v[:, 0]] / wanted[:, None]
        return np.r_[gaps.real, gaps.imag], np.vstack([slopes.real, slopes.imag])

    return equations


def _descend(equations: Equations, roots: np.ndarray, end: float) -> bool:
    """Run Levenberg-Marquardt on the unknowns' square roots. Return whether it reaches 1e-10."""
    (residuals, jacobian), damping = equations(roots**2), 1.0
    for _ in range(_MOST_STEPS):
        if np.abs(residuals).max() < 1e-10:
            return True
        if damping > 1e8 or time.perf_counter() > end:
            break
        slopes, squares = 2 * roots * jacobian, residuals @ residuals
        gram = slopes @ slopes.T + (damping * squares + 1e-14) * np.eye(len(residuals))
        trial = roots - np.linalg.solve(gram, residuals) @ slopes
        there = equations(trial**2)
        if there[0] @ there[0] < squares:
            roots, (residuals, jacobian), damping = trial, there, damping / 4
        else:
            damping *= 5
    return False


def _ladder_rates(problem: Problem) -> np.ndarray:
    """Return the rates of a ladder, from the Jacobi matrix with the law's poles and residues."""
    n, residues = len(problem.lam), -problem.lam * problem.beta
    bordered = np.diag(np.r_[0, problem.lam])
    bordered[0, 1:] = bordered[1:, 0] = np.sqrt(np.abs(residues))
    jacobi = hessenberg(bordered)[1:, 1:]
    rates = [residues.sum()]
    for k in range(n - 1):
        onward = -jacobi[k, k] - rates[-1]
        rates += [onward, jacobi[k, k + 1] ** 2 / onward]
    return np.array(rates)


def by_baseline(problem: Problem) -> bool:
    """Return whether the baseline solves the problem within its time."""
    n, is_law = len(problem.mask), problem.beta is not None
    if is_law and not np.triu(problem.mask, 2).any():
        return bool(_ladder_rates(problem).min() > 0)
    equations = _law_equations(problem) if is_law else _spectrum_equations(problem)
    rng, end = np.random.default_rng(0), time.perf_counter() + BASELINE_SECONDS
    while time.perf_counter() < end:
        start = rng.uniform(0.1, 1, problem.mask.sum() + is_law)
        if _descend(equations, np.sqrt(start if problem.continuous else 2 * start / n), end):
            return True
    return False
