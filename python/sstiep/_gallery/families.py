"""The families of random chains. Each draws a pair (alpha, A) with n >= 3 states."""

from collections.abc import Callable

import numpy as np

from .._base.doubles import Array

Pair = tuple[Array, Array]
Generator = np.random.Generator
Family = Callable[[int, Generator], Pair]


def _chain(weights: Array, rng: Generator, least: float = 0.6, most: float = 0.95) -> Pair:
    n = len(weights)
    survival = rng.uniform(least, most, (n, 1))
    return rng.dirichlet(np.ones(n)), survival * weights / weights.sum(1, keepdims=True)


def _path(n: int, rng: Generator, weakest: float) -> Array:
    links = np.eye(n, k=1) * rng.uniform(weakest, 1, n)
    return links + links.T


def _few_forward_links(n: int, rng: Generator) -> Array:
    return np.triu(rng.binomial(1, min(1, 3 / n), (n, n)) * rng.random((n, n)), 1)


def dense(n: int, rng: Generator) -> Pair:
    """A reversible chain with every transition present."""
    half = rng.random((n, n))
    return _chain(half + half.T, rng)


def hollow(n: int, rng: Generator) -> Pair:
    """A dense reversible chain without self-loops, so that its trace is 0."""
    half = np.triu(rng.random((n, n)), 1)
    return _chain(half + half.T, rng)


def sparse(n: int, rng: Generator) -> Pair:
    """A reversible chain on a path with a few shortcuts."""
    shortcuts = _few_forward_links(n, rng)
    loops = np.diag(rng.binomial(1, 0.5, n) * rng.random(n))
    return _chain(_path(n, rng, 0.2) + shortcuts + shortcuts.T + loops, rng)


def no_self_loops(n: int, rng: Generator) -> Pair:
    """A sparse reversible chain whose trace is 0."""
    shortcuts = np.triu(rng.binomial(1, min(1, 5 / n), (n, n)) * rng.random((n, n)), 1)
    shortcuts[0, 2] = 0.5  # This closes a triangle, so that the chain is not periodic.
    return _chain(_path(n, rng, 0.2) + shortcuts + shortcuts.T, rng)


def birth_death(n: int, rng: Generator) -> Pair:
    """A chain on a path, which moves only to its neighbours."""
    return _chain(_path(n, rng, 0.2) + np.diag(rng.random(n)), rng)


def acyclic(n: int, rng: Generator) -> Pair:
    """A chain that never returns to a state that it has left."""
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


def permutations(n: int, rng: Generator) -> Pair:
    """A mixture of one cycle through all the states and two random permutations."""
    moves = np.roll(np.eye(n), 1, 1), rng.permutation(np.eye(n)), rng.permutation(np.eye(n))
    return _chain(np.tensordot(rng.dirichlet(np.ones(3)), moves, 1), rng)


def ring(n: int, rng: Generator) -> Pair:
    """A chain that either stays, or moves one step around a ring."""
    return _chain(np.diag(rng.random(n)) + np.roll(np.diag(rng.uniform(0.2, 1, n)), 1, 1), rng)
