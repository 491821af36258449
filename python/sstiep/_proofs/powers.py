"""Two conditions on a realization's powers: (c, A^k, A^j b) is nonnegative if (c, A, b) is.

It has the poles lam^k and the residues r lam^j. docs/larger.md proves both conditions.
"""

import math
from collections.abc import Iterator

import numpy as np

from .balls import Ball
from .evidence import Evidence

_HIGHEST_POWER = 4  # higher ones were never the first to fire on random laws
_OFFSETS = 32
_LARGEST_ORDER = 16  # beyond it, the polynomials cancel too much to have sure signs


def _powered(law: Evidence, k: int, j: int) -> tuple[Ball, Ball] | None:
    residues = law.residues()
    if law.poles is None or residues is None or not law.order_is_certain:
        return None
    ratios = law.poles / law.radius
    return ratios.power(k), residues * ratios.power(j)


def adjugate_coefficients(law: Evidence, k: int, j: int) -> Ball | None:
    """c adj(z I - A) b has nonnegative coefficients in z - rho."""
    if law.order > _LARGEST_ORDER or (powered := _powered(law, k, j)) is None:
        return None
    poles, residues = powered
    raising = Ball(np.eye(law.order + 1, k=1))
    above, below = Ball(np.zeros(law.order + 1)), Ball(np.eye(1, law.order + 1)[0])
    for gap, residue in zip(
        (abs(poles).upper.max() - poles).entries(), residues.entries(), strict=True
    ):
        above = above @ raising + above * gap + below * residue
        below = below @ raising + below * gap
    return above


def least_mean_diagonal(poles: Ball, entries: int) -> float:
    """Bound the mean of any so many diagonal entries from below, by the first two traces."""
    n, first = len(poles.mid), poles.sum()
    spread = ((poles * poles).sum() - first * first / n) * (n - entries) / (n * entries)
    by_variance = first / n - Ball(math.sqrt(max(spread.upper, 0))).upper
    by_radius = (first - Ball(abs(poles).upper.max()) * (n - entries)) / entries
    return float(max(0.0, by_variance.lower, by_radius.lower))


def centred_square(law: Evidence, k: int, j: int) -> Ball | None:
    """(A - t I)^2 >= 0 if any two diagonal entries add up to at least 2 t. Each mode has a term."""
    if law.order < 2 or (powered := _powered(law, k, j)) is None:
        return None
    poles, residues = powered
    lowest_at = ((residues.mid @ poles.mid) / residues.mid.sum()).real
    centred = poles - float(np.clip(lowest_at, 0, least_mean_diagonal(poles, 2)))
    return residues * centred * centred


def suspect_powers(law: Evidence) -> Iterator[tuple[str, tuple[int, int]]]:
    """Where the two conditions seem to fail. The second index is j + 1."""
    residues = law.residues()
    if law.poles is None or residues is None or not 2 <= law.order <= _LARGEST_ORDER:
        return
    ratios = law.poles.mid / law.radius
    terms = residues.mid * ratios ** np.arange(_OFFSETS)[:, None]
    for k in range(1, _HIGHEST_POWER + 1):
        poles, shares = ratios**k, np.zeros((law.order, law.order), ratios.dtype)
        shares[:, 0] = 1
        for i, pole in enumerate(poles):
            others = np.arange(law.order) != i
            shares[others] = np.roll(shares[others], 1, 1) + (1 - pole) * shares[others]
        for j in np.flatnonzero((terms @ shares).real.min(1) < 0)[:1]:
            yield "adjugate", (k, int(j) + 1)
        mass, first, second = ((terms @ poles**m).real for m in range(3))
        t = np.clip(first / mass, 0, least_mean_diagonal(Ball(poles), 2))
        for j in np.flatnonzero(second - 2 * t * first + t * t * mass < 0)[:1]:
            yield "square", (k, int(j) + 1)
