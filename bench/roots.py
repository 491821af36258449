"""Planted generators and roots, matrices that have none, and a baseline in SciPy."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import expm, expm_frechet, logm
from scipy.optimize import minimize

Family = Callable[[int, np.random.Generator], np.ndarray]


def _rates(moves: np.ndarray) -> np.ndarray:
    moves = moves * ~np.eye(len(moves), dtype=bool)
    return moves - np.diag(moves.sum(1))


def _steps(weights: np.ndarray) -> np.ndarray:
    weights = weights + np.diag(~weights.any(1))
    return weights / weights.sum(1, keepdims=True)


def _cycle(n: int) -> np.ndarray:
    return np.roll(np.eye(n), 1, 1)


def _distances(n: int) -> np.ndarray:
    return np.abs(np.subtract.outer(np.arange(n), np.arange(n)))


def _sparse(n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.random((n, n)) * (rng.random((n, n)) < 3 / n)


def _ratings(n: int, rng: np.random.Generator) -> np.ndarray:
    """Moves to near grades are the likely ones, and the last state is absorbing."""
    moves = 0.4 * rng.random((n, n)) * 0.25 ** _distances(n)
    moves[-1] = 0
    return _rates(moves)


def _two_cycles(n: int, rng: np.random.Generator) -> np.ndarray:
    """One fast cycle leads to another just like it, so that the eigenvalues are defective."""
    half, rate = max(n // 2, 1), rng.uniform(3, 5)
    moves = np.zeros((n, n))
    moves[: 2 * half, : 2 * half] = np.kron([[rate, 0], [0, rate]], _cycle(half))
    moves[: n - half, half:] += 0.3 * np.eye(n - half)
    moves[half:, -1] += 0.3 * (n % 2)
    return _rates(moves)


GENERATORS: dict[str, Family] = {
    "dense": lambda n, rng: _rates(rng.random((n, n)) / n),
    "sparse": lambda n, rng: _rates(_sparse(n, rng)),
    "fast and sparse": lambda n, rng: _rates(3 * _sparse(n, rng)),
    "birth and death": lambda n, rng: _rates(rng.uniform(0.05, 1, (n, n)) * (_distances(n) == 1)),
    "ratings": _ratings,
    "equal stages": lambda n, rng: _rates(rng.uniform(0.2, 3) * np.eye(n, k=1)),
    "acyclic": lambda n, rng: _rates(np.triu(2 * _sparse(n, rng))),
    "fast cycle": lambda n, rng: _rates(rng.uniform(3, 6, (n, 1)) * _cycle(n)),
    "half turn": lambda n, rng: _rates(np.pi / np.sin(2 * np.pi / max(n, 3)) * _cycle(n)),
    "two cycles": _two_cycles,
    "equal inputs": lambda n, rng: _rates(np.tile(rng.random(n) * 4 / n, (n, 1))),
    "stiff": lambda n, rng: _rates(_sparse(n, rng) * 10 ** rng.uniform(-4, 2, (n, 1))),
}


def _bipartite(n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.random((n, n)) * (_distances(n) % 2)


def _low_rank(n: int, rng: np.random.Generator) -> np.ndarray:
    return (
        _steps(rng.random((n, 2)) ** 3)
        if n == 2
        else rng.dirichlet([1, 1], n) @ rng.dirichlet([0.5] * n, 2)
    )


ROOTS: dict[str, Family] = {
    "lazy": lambda n, rng: 0.9 * np.eye(n) + 0.1 * _steps(_sparse(n, rng)),
    "dense": lambda n, rng: _steps(rng.random((n, n)) ** 3),
    "sparse": lambda n, rng: _steps(_sparse(n, rng) + _cycle(n) / 4),
    "near a cycle": lambda n, rng: _steps(_cycle(n) + 0.1 * _sparse(n, rng)),
    "permutation": lambda n, rng: np.eye(n)[rng.permutation(n)],
    "bipartite": lambda n, rng: _steps(_bipartite(n, rng)),
    "reversible bipartite": lambda n, rng: _steps((x := _bipartite(n, rng)) + x.T),
    "equal stages": lambda n, rng: np.eye(n) + _rates(rng.uniform(0.05, 0.6) * np.eye(n, k=1)),
    "rank 2": _low_rank,
}


def image_of(X: np.ndarray, p: int) -> np.ndarray:
    """Return the matrix of the whole period. p is 0 for a generator."""
    return np.linalg.matrix_power(X, p) if p else expm(X)


def planted(X: np.ndarray, p: int) -> np.ndarray:
    return _steps(np.maximum(image_of(X, p), 0))


def published(n: int, rng: np.random.Generator) -> np.ndarray:
    """Return a rating matrix that is rounded to four decimals, and so has lost its rare moves."""
    return _steps(planted(_ratings(n, rng), 0).round(4))


def by_baseline(P: np.ndarray, p: int) -> np.ndarray:
    """Clip the principal branch, and go on with L-BFGS-B on exact gradients."""
    n = len(P)
    is_free = (P.diagonal() < 1)[:, None] & (~np.eye(n, dtype=bool) | bool(p))

    def matrix_at(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        weights = np.zeros((n, n))
        weights[is_free] = x
        return _steps(weights) if p else _rates(weights), weights.sum(1, keepdims=True)

    def misfit(x: np.ndarray) -> tuple[float, np.ndarray]:
        X, totals = matrix_at(x)
        gaps = image_of(X, p) - P
        if p:
            # The corner of this power is the derivative of X^p in the direction of the gaps.
            slope = np.linalg.matrix_power(np.block([[X.T, gaps], [0 * X, X.T]]), p)[:n, n:]
            slope = (slope - (slope * X).sum(1, keepdims=True)) / np.maximum(totals, 1e-300)
        else:
            slope = expm_frechet(X.T, gaps, compute_expm=False)
            slope -= slope.diagonal()[:, None].copy()
        return 5e3 * (gaps**2).sum(), 1e4 * slope[is_free]

    principal = logm(P).real
    start = np.maximum(expm(principal / p) if p else principal, 0)[is_free]
    options = {"ftol": 1e-15, "gtol": 1e-10, "maxiter": 5000}
    bounds = [(0, None)] * len(start)
    return matrix_at(minimize(misfit, start, jac=True, bounds=bounds, options=options).x)[0]
