"""How far a chain is from having a law, and how far it may be. docs/statuses.md lists both."""

import math

import numpy as np

from .._base.arrays import Array
from .._base.native import core
from .._base.realization import Chain
from .._base.survival import Grid
from .._laws.law import WORST_RESOLUTION
from .report import Verification

_SURVIVAL_TOLERANCE = 1e-9
_RESOLUTION_SAFETY = 16  # the resolution is an estimate, from one jitter of the input
_CHAIN_TOLERANCES = dict(zip(core.RESIDUAL_NAMES, core.CHAIN_TOLERANCES, strict=False))


def _spectrum_error(A: Array, lam: Array) -> float:
    try:
        return float(np.abs(np.sort(np.linalg.eigvals(A)) - np.sort(lam)).max())
    except np.linalg.LinAlgError:
        return math.inf


def named_report(residuals: list[float], tolerances: list[float]) -> Verification:
    names = core.RESIDUAL_NAMES
    return Verification(
        dict(zip(names, residuals, strict=False)), dict(zip(names, tolerances, strict=False))
    )


def verify_spectral(lam: Array, beta: Array, alpha: Array, A: Array, P: Array) -> Verification:
    report = named_report(*core.verify_spectral(lam, beta, alpha, A, P))
    if math.isnan(report.residuals["spectrum"]):  # the core's shortcuts have not settled it
        report.residuals["spectrum"] = _spectrum_error(A, lam)
    return report


def verify_survival(
    chain: Chain, grid: Grid, survival: Array, resolution: float, blur: float = 0.0
) -> Verification:
    """Compare a chain with a survival function. Law explains `resolution` and `blur`."""
    alpha, A, _ = chain
    residuals = {
        "negative_entry": float(np.maximum(-A.min(), 0)) + 0.0,
        "row_sum_excess": float(np.maximum(A.sum(1).max() - 1, 0)),
        "start_distribution": float(abs(alpha.sum() - 1)) if alpha.min() >= 0 else math.inf,
        "survival": float(np.abs(grid.survival(alpha, A) - survival).max()),
        "resolution": resolution,
    }
    limits = {
        "survival": _SURVIVAL_TOLERANCE
        + _RESOLUTION_SAFETY * max(resolution, min(resolution + blur, WORST_RESOLUTION)),
        "resolution": WORST_RESOLUTION,
    }
    return Verification(residuals, {**_CHAIN_TOLERANCES, **limits})
