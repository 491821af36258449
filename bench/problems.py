"""Seeded problems for the benchmarks and the tests: those of the gallery, and some others."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sstiep._gallery.families import (
    Family,
    Generator,
    Pair,
    acyclic,
    birth_death,
    boundary,
    cyclic,
    dense,
    directed,
    first_passage,
    hollow,
    no_self_loops,
    ratings,
    sparse,
    staged,
)
from sstiep._gallery.planting import generator_for, planted_problem

__all__ = [
    "Family",
    "acyclic",
    "boundary",
    "cyclic",
    "directed",
    "first_passage",
    "generator_for",
    "hollow",
    "no_self_loops",
    "ratings",
    "sparse",
    "staged",
]


def planted(family: Family, n: int, seed: int) -> Pair:
    """Return the real (lam, beta) of a chain from the family."""
    return planted_problem(family, n, seed, is_real=True)[:2]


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
