"""Stochastic matrices of many kinds, whose spectra are known to be solvable, and a baseline."""

from collections.abc import Callable

import numpy as np
import scipy.linalg
from scipy.optimize import linear_sum_assignment

Family = Callable[[int, np.random.Generator], np.ndarray]


def _cycle(n: int, rng: np.random.Generator) -> np.ndarray:
    return np.roll(np.diag(rng.uniform(0.2, 1, n)), 1, 1)


def _network(n: int, rng: np.random.Generator) -> np.ndarray:
    """A ring, and about three more links from each node."""
    return _cycle(n, rng) + rng.random((n, n)) * (n * rng.random((n, n)) < 3)


def _by_group(n: int, groups: int, shift: int, outside: float) -> np.ndarray:
    group = np.arange(n) % groups
    return np.where((group[:, None] + shift) % groups == group, 1, outside)


def _walk(n: int, rng: np.random.Generator) -> np.ndarray:
    return sum(np.diag(rng.uniform(0.2, 1, n - 1), k) for k in (-1, 1))


def _permutation(n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.permutation(np.eye(n))


MIXING: dict[str, Family] = {
    "dense": lambda n, rng: rng.random((n, n)),
    "network": _network,
    "no self-loops": lambda n, rng: rng.random((n, n)) ** 4 * (1 - np.eye(n)),
    "four clusters": lambda n, rng: rng.random((n, n)) * _by_group(n, 4, 0, 0.02),
    "three shuffles": lambda n, rng: (
        0.05 / n + sum(rng.uniform(0.2, 1) * _permutation(n, rng) for _ in range(3))
    ),
}
"""Their largest eigenvalue is simple, and most of the others are complex."""

STRUCTURED: dict[str, Family] = {
    "birth and death": lambda n, rng: _walk(n, rng) + np.diag(rng.random(n)),
    "random walk": _walk,
    "rank 3": lambda n, rng: rng.random((n, 3)) ** 3 @ rng.random((3, n)) ** 3,
    "period 2": lambda n, rng: rng.random((n, n)) * _by_group(n, 2, 1, 0),
    "two classes": lambda n, rng: rng.random((n, n)) * _by_group(n, 2, 0, 0),
    "two absorbing states": lambda n, rng: np.vstack([np.eye(n)[:2], _network(n, rng)[2:]]),
    "permutation": _permutation,
}
"""Their spectra are real, or have zeros, or repeat the size of the largest value."""


def eigenvalues(family: Family, n: int, seed: int) -> np.ndarray:
    weights = family(n, np.random.default_rng([seed, n]))
    return np.linalg.eigvals(weights / weights.sum(1)[:, None])


def with_weights(family: Family, n: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """(lam, beta) of a chain that loses from 5 to 40 % in each step."""
    rng = np.random.default_rng([seed, n])
    weights = family(n, rng)
    lam, V = np.linalg.eig(weights * (rng.uniform(0.6, 0.95, n) / weights.sum(1))[:, None])
    return lam, (rng.dirichlet(np.ones(n)) @ V) * np.linalg.solve(V, np.ones(n))


def by_projections(lam: np.ndarray, steps: int = 1000) -> np.ndarray | None:
    """Orsi's method (2006): by turns, put lam on the diagonal of a Schur form, and clip."""
    n = len(lam)
    A = np.random.default_rng(0).uniform(0, 2 / n, (n, n))
    for _ in range(steps):
        triangle, basis = scipy.linalg.schur(A, output="complex")
        costs = np.abs(np.subtract.outer(triangle.diagonal(), lam)) ** 2
        np.fill_diagonal(triangle, lam[linear_sum_assignment(costs)[1]])
        isospectral = basis @ triangle @ basis.conj().T
        A = isospectral.real.clip(min=0)
        if np.abs(isospectral - A).max() < 1e-11:
            return A
    return None
