"""Reads a problem (lam, beta) off a random chain.

This uses NumPy's eigensolver, so that the problems owe nothing to the solver that they test.
"""

import zlib

import numpy as np

from .._base.doubles import AnyArray
from .families import Family, Generator, Pair

# A chain is drawn again unless its eigenvectors are at least this well conditioned, its largest
# eigenvalue is below the next number, and each weight is above the last.
_WORST_CONDITION = 1e5
_LARGEST_POLE = 0.9995
_LEAST_WEIGHT = 1e-9


def generator_for(family: Family, n: int, seed: int) -> Generator:
    return np.random.default_rng([seed, n, zlib.crc32(family.__name__.encode())])


def _problem_of(chain: Pair, is_real: bool) -> tuple[AnyArray, AnyArray] | None:
    """Return the chain's (lam, beta), or None if they do not suit the paper's assumptions."""
    alpha, A = chain
    lam, right = np.linalg.eig(A)
    if (is_real and lam.imag.any()) or np.linalg.cond(right) > _WORST_CONDITION:
        return None
    beta = (alpha @ right) * np.linalg.inv(right).sum(1)
    gaps = np.abs(lam[:, None] - lam)[np.triu_indices(len(lam), 1)]
    second, largest = np.sort(np.abs(lam))[-2:]
    are_apart = min(gaps.min(), largest - second) > 1 / len(lam) ** 4 / 100
    is_suitable = are_apart and largest < _LARGEST_POLE and np.abs(beta).min() > _LEAST_WEIGHT
    return (lam, beta) if is_suitable else None


def planted_problem(
    family: Family, n: int, seed: int, is_real: bool
) -> tuple[AnyArray, AnyArray, Pair]:
    """Draw chains until one suits, and return its lam, its beta and the chain.

    With `is_real`, a chain suits only if its eigenvalues are real.
    """
    rng = generator_for(family, n, seed)
    while True:
        chain = family(n, rng)
        problem = _problem_of(chain, is_real)
        if problem is not None:
            return *problem, chain
