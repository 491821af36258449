"""How far a chain is from having a law, and how far it may be. docs/statuses.md lists both."""

import math

import numpy as np

from .._base.arrays import EPSILON, Array
from .._base.native import core
from .._base.realization import Chain
from .._base.survival import Grid
from .._laws.law import WORST_RESOLUTION
from .report import Verification

_MOST_TERMS = 20_000  # probabilities compared one by one; a longer law is sampled after them
_NEGLIGIBLE_TAIL = 1e-12  # they end where the slowest mode has fallen to this
_SPECTRUM_TOLERANCE = 9e-8  # eigenvalues are far worse conditioned than residuals
_SURE_BY_DISCS, _SURE_BY_BLOCKS = 1e-9, 1e-11  # far enough inside it to skip the eigensolver
_PMF_TOLERANCE = 5e-9  # on the summed error
_PMF_ROUNDING = 5e-14  # and more for each unit of sum|beta|, as the law itself cancels
_SURVIVAL_TOLERANCE = 1e-9
_RESOLUTION_SAFETY = 16  # the resolution is an estimate, from one jitter of the input
_MOST_DRIFT = 100 * WORST_RESOLUTION  # however long the lifetime
_CHAIN_TOLERANCES = {"negative_entry": 0.0, "row_sum_excess": 5e-13, "start_distribution": 5e-13}
_TOLERANCES = {
    **_CHAIN_TOLERANCES,
    "eigenvectors": 9e-10,
    "unit_rows": 9e-10,
    "start_weights": 9e-10,
}


def _diagonal_blocks(A: Array) -> list[Array]:
    """Stack, by size, the diagonal blocks of A's finest block upper triangular partition."""
    n = len(A)
    leftmost = np.where(A.any(1), (A != 0).argmax(1), n)
    starts = np.flatnonzero(np.minimum.accumulate(leftmost[::-1])[::-1] >= np.arange(n))
    sizes = np.diff(starts, append=n)
    states = (starts[sizes == size, None] + np.arange(size) for size in set(sizes.tolist()))
    return [A[rows[:, :, None], rows[:, None, :]] for rows in states]


def _distance(stacks: list[Array], lam: Array) -> float:
    try:
        found = np.concatenate([np.linalg.eigvals(stack).ravel() for stack in stacks])
    except np.linalg.LinAlgError:
        return math.inf
    return float(np.abs(np.sort(found) - np.sort(lam)).max())


def _spectrum_error(A: Array, lam: Array, bound: float) -> float:
    """Shortcuts count only when far inside the tolerance; close calls go to the eigensolver."""
    if bound <= _SURE_BY_DISCS:
        return bound
    if len(blocks := _diagonal_blocks(A)) > 1 or len(blocks[0]) > 1:
        by_blocks = _distance(blocks, lam)
        if by_blocks <= _SURE_BY_BLOCKS:
            return by_blocks
    return _distance([A], lam)


def verify_spectral(lam: Array, beta: Array, alpha: Array, A: Array, P: Array) -> Verification:
    n, radius, magnitude = len(lam), max(map(abs, lam.tolist())), sum(map(abs, beta.tolist()))
    terms = 2 * n + math.ceil(math.log(_NEGLIGIBLE_TAIL) / math.log(max(radius, _NEGLIGIBLE_TAIL)))
    *direct, pmf_error, bound = core.residuals(lam, beta, A, P, alpha, min(terms, _MOST_TERMS))
    residuals = dict(zip(_TOLERANCES, direct, strict=True))
    residuals.update(
        spectrum=_spectrum_error(A, lam, bound), pmf=pmf_error, resolution=EPSILON * magnitude
    )
    tolerances = {
        **_TOLERANCES,
        "spectrum": _SPECTRUM_TOLERANCE,
        "pmf": _PMF_TOLERANCE + _PMF_ROUNDING * magnitude,
        "resolution": WORST_RESOLUTION,
    }
    if terms > _MOST_TERMS:
        grid = Grid(n, radius)
        residuals["tail"] = float(
            np.abs(grid.survival(alpha, A) - grid.survival(beta, np.diag(lam))).max()
        )
        # Rounding an entry of A moves a pole by about epsilon, and that adds up over a lifetime.
        drift = _RESOLUTION_SAFETY * EPSILON * float(np.abs(beta) @ (1 / (1 - np.abs(lam))))
        tolerances["tail"] = _PMF_TOLERANCE + min(drift, _MOST_DRIFT)
    return Verification(residuals, tolerances)


def verify_survival(chain: Chain, grid: Grid, survival: Array, resolution: float) -> Verification:
    """Compare a chain with a survival function that the input fixes to within `resolution`."""
    alpha, A, _ = chain
    residuals = {
        "negative_entry": float(np.maximum(-A.min(), 0)) + 0.0,
        "row_sum_excess": float(np.maximum(A.sum(1).max() - 1, 0)),
        "start_distribution": float(abs(alpha.sum() - 1)) if alpha.min() >= 0 else math.inf,
        "survival": float(np.abs(grid.survival(alpha, A) - survival).max()),
        "resolution": resolution,
    }
    limits = {
        "survival": _SURVIVAL_TOLERANCE + _RESOLUTION_SAFETY * resolution,
        "resolution": WORST_RESOLUTION,
    }
    return Verification(residuals, {**_CHAIN_TOLERANCES, **limits})
