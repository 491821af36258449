"""Seeded problems for the benchmarks and the tests.

A family draws a chain (alpha, A). `planted` reads (lam, beta) off it, so a solution is known to
exist, although the solver is not shown it.
"""

import zlib
from collections.abc import Callable
from functools import partial

import numpy as np

Pair = tuple[np.ndarray, np.ndarray]
Generator = np.random.Generator
Family = Callable[[int, Generator], Pair]


def _chain(weights: np.ndarray, rng: Generator, least: float = 0.6, most: float = 0.95) -> Pair:
    n = len(weights)
    survival = rng.uniform(least, most, (n, 1))
    return rng.dirichlet(np.ones(n)), survival * weights / weights.sum(1, keepdims=True)


def _path(n: int, rng: Generator, weakest: float) -> np.ndarray:
    links = np.eye(n, k=1) * rng.uniform(weakest, 1, n)
    return links + links.T


def _few_forward_links(n: int, rng: Generator) -> np.ndarray:
    return np.triu(rng.binomial(1, min(1, 3 / n), (n, n)) * rng.random((n, n)), 1)


def dense(n: int, rng: Generator) -> Pair:
    """A reversible chain with every transition present."""
    half = rng.random((n, n))
    return _chain(half + half.T, rng)


def hollow(n: int, rng: Generator) -> Pair:
    """The same without self-loops. The trace is 0, so no closed form applies."""
    half = np.triu(rng.random((n, n)), 1)
    return _chain(half + half.T, rng)


def sparse(n: int, rng: Generator) -> Pair:
    """A reversible chain on a path with a few shortcuts."""
    shortcuts = _few_forward_links(n, rng)
    loops = np.diag(rng.binomial(1, 0.5, n) * rng.random(n))
    return _chain(_path(n, rng, 0.2) + shortcuts + shortcuts.T + loops, rng)


def birth_death(n: int, rng: Generator) -> Pair:
    return _chain(_path(n, rng, 0.2) + np.diag(rng.random(n)), rng)


def acyclic(n: int, rng: Generator) -> Pair:
    loops = rng.permutation(0.05 + 0.85 * (np.arange(n) + 0.3 * rng.random(n)) / n)
    links = _few_forward_links(n, rng)
    onward = (1 - loops) * rng.uniform(0.3, 1, n) / np.maximum(links.sum(1), 1e-300)
    return rng.dirichlet(np.ones(n)), np.diag(loops) + onward[:, None] * links


def staged(n: int, rng: Generator) -> Pair:
    """Classes of two states, each of which leads only to later classes."""
    stage = np.arange(n) // 2
    within = (stage[:, None] == stage) * rng.random((n, n)) * (1 - np.eye(n) / 2)
    return _chain(within + (stage[:, None] < stage) * _few_forward_links(n, rng) / 2, rng, 0.5, 1)


def boundary(n: int, rng: Generator) -> Pair:
    """One start, one exit and many zeros: rounding can push the law out of the solvable set."""
    weights = rng.binomial(1, 0.3, (n, n)) * rng.random((n, n))
    weights[np.arange(n), rng.integers(n, size=n)] += rng.random(n)
    A = weights / weights.sum(1, keepdims=True)
    A[rng.integers(n)] *= rng.uniform(0.2, 0.9)
    return np.eye(n)[rng.integers(n)], A


def first_passage(n: int, rng: Generator) -> Pair:
    """The time that a lazy walk takes to cross a path, so the first n - 1 probabilities are 0."""
    weights = _path(n + 1, rng, 0.8) + np.diag(rng.uniform(0.8, 1, n + 1))
    return np.eye(n)[0], (weights / weights.sum(1, keepdims=True))[:n, :n]


def ratings(n: int, rng: Generator) -> Pair:
    """Migration between grades, from the best one: far from symmetric."""
    grade = np.arange(n)
    distance = grade - grade[:, None]
    moves = np.where(distance > 0, 0.3, 0.18) ** np.abs(distance) * rng.uniform(0.5, 1.5, (n, n))
    np.fill_diagonal(moves, 0)
    stay = np.linspace(0.9, 0.45, n) + rng.uniform(-0.02, 0.02, n)
    moving = (1 - stay) * (1 - np.geomspace(0.01, 0.6, n))
    return np.eye(n)[0], np.diag(stay) + moves * (moving / moves.sum(1))[:, None]


def directed(n: int, rng: Generator) -> Pair:
    """A dense chain with no symmetry, whose spectrum is mostly complex."""
    return _chain(rng.random((n, n)), rng)


def cyclic(n: int, rng: Generator) -> Pair:
    """A ring with a few shortcuts, whose complex poles are spread widely."""
    links = rng.binomial(1, min(1, 2 / n), (n, n)) * rng.random((n, n))
    return _chain(np.roll(np.eye(n), 1, 1) + links + np.diag(rng.random(n)) / 2, rng)


def generator_for(family: Family, n: int, seed: int) -> Generator:
    return np.random.default_rng([seed, n, zlib.crc32(family.__name__.encode())])


def planted(family: Family, n: int, seed: int) -> Pair:
    """Draw until the spectrum is real, simple and well enough conditioned; return (lam, beta)."""
    rng = generator_for(family, n, seed)
    while True:
        alpha, A = family(n, rng)
        lam, right = np.linalg.eig(A)
        if lam.imag.any() or np.linalg.cond(right) > 1e5:
            continue
        lam, right = lam.real, right.real
        beta = (alpha @ right) * np.linalg.inv(right).sum(1)
        ordered = np.sort(lam)
        closest = min(np.diff(ordered).min(), ordered[-1] + ordered[0])
        if closest > 1 / n**4 / 100 and ordered[-1] < 0.9995 and np.abs(beta).min() > 1e-9:
            return lam, beta


def disguised(alpha: np.ndarray, A: np.ndarray, rng: Generator) -> Pair:
    """The same law in a random, non-orthogonal basis, where many entries are negative."""
    n = len(A)
    turn = np.linalg.qr(rng.standard_normal((n, n)))[0] * rng.uniform(0.5, 2, n)
    ones = np.linalg.qr(np.column_stack([np.ones(n), rng.standard_normal((n, n - 1))]))[0]
    turn[:, 0] = np.eye(n)[0]
    if np.linalg.cond(turn) > 30:
        return disguised(alpha, A, rng)
    basis = ones @ turn @ ones.T
    return alpha @ basis, np.linalg.solve(basis, A @ basis)


def unplanted(n: int, seed: int, *, mixed: bool) -> Pair:
    """Random data, like the paper's two groups: positive poles, or poles of both signs."""
    rng = np.random.default_rng([seed, n, mixed])
    lam = np.append(0.8, -np.sort(-rng.uniform(-0.8 * mixed, 0.8, n - 1)))
    beta = rng.dirichlet(np.ones(n)) if mixed else rng.uniform(-0.5 / n, 0, n)
    beta[0] += 1 - beta.sum()
    return lam, beta


def random_problem(n: int, rng: Generator) -> Pair:
    """A dominant pole, and other poles and residues of either sign; often infeasible."""
    lam = np.r_[1, rng.uniform(rng.choice([-1, -1, 0]), 1, n - 1)] * rng.uniform(0.1, 0.99)
    beta = np.r_[1, rng.choice([0.3, 1, 3, 10]) * rng.standard_normal(n - 1)] / (1 - lam)
    return lam, beta / beta.sum()


def crowded(n: int, weight: float) -> Pair:
    """Half the poles lie just below the dominant one, and every other mode is faint."""
    lam = np.r_[0.9, np.linspace(0.89, 0.88, n // 2 - 1), np.linspace(-0.6, -0.89, n // 2)]
    return lam, np.r_[1 - weight * (n - 1), np.full(n - 1, weight)]


KINDS: dict[str, Callable[[int, int], Pair]] = {
    "positive": partial(unplanted, mixed=False),
    "mixed": partial(unplanted, mixed=True),
    "planted dense": partial(planted, dense),
    "planted birth_death": partial(planted, birth_death),
}
