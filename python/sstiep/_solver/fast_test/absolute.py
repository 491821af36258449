"""The test that a solved chain must pass. docs/methods/verification.md lists its residuals.

Their transforms are compared at every time scale of the chain. They differ by no more than the
cdfs do, and a mode that was lost shows with its whole mass, however small its terms are.
"""

import math
from typing import Any

import numpy as np

from ..._base.arrays import EPSILON, AnyArray, Array
from ..._base.native import core
from ..._chains.chain import Chain
from ..._chains.law import WORST_RESOLUTION, Law
from ..._chains.reading.poles import spectral_law
from ..._chains.real_form import RealForm, eigenvalue_error, nearest_order
from ..._chains.realization import Grid
from ..._chains.verification import Verification, combined

SPECTRUM_TOLERANCE = 9e-8

_SURVIVAL_TOLERANCE, _VECTOR_TOLERANCE = 1e-9, 9e-10
_RESOLUTION_SAFETY = 16  # the resolution is an estimate, from one jitter of the input
_CHAIN_TOLERANCES = dict(zip(core.RESIDUAL_NAMES, core.CHAIN_TOLERANCES, strict=False))

_LAW_RESIDUALS = *_CHAIN_TOLERANCES, "survival", "resolution", "input"


def named_report(residuals: list[float], tolerances: list[float]) -> Verification:
    names = core.RESIDUAL_NAMES
    return Verification(
        dict(zip(names, residuals, strict=False)), dict(zip(names, tolerances, strict=False))
    )


def _verify_pairs(
    lam: AnyArray, beta: AnyArray, alpha: Array, A: Array, P: AnyArray
) -> Verification:
    """The core's residuals, in complex numbers. The law is compared by its survival function."""
    sizes = np.abs(P).max(1)
    report = _verify_survival(spectral_law(lam, beta), Chain(alpha, A))
    residuals = {
        "eigenvectors": (np.abs(P @ A - lam[:, None] * P).max(1) / sizes).max(),
        "unit_rows": (np.abs(P.sum(1) - 1) / sizes).max(),
        "start_weights": np.abs(beta @ P - alpha).max() / max(1, np.abs(beta) @ sizes),
        "spectrum": eigenvalue_error(A, lam),
    }
    limits = dict.fromkeys(residuals, _VECTOR_TOLERANCE) | {"spectrum": SPECTRUM_TOLERANCE}
    return combined([report, Verification({k: float(x) for k, x in residuals.items()}, limits)])


def with_eigenvectors(law: Law, chain: Chain) -> Chain | None:
    """A chain for (lam, beta) with pairs gets its P here, unless it has extra states."""
    if not law.is_spectral or law.is_real_spectral or len(chain) > law.order:
        return chain
    if len(chain) < law.order or not np.isfinite(chain.A).all():
        return None
    form, (poles, columns) = RealForm.of(law.poles), np.linalg.eig(chain.A.T)
    rows = columns.T[nearest_order(poles, law.poles)]
    P = form.complex_rows(form.rows(rows / rows.sum(1, keepdims=True)))
    return Chain(chain.alpha, chain.A, P=P)


def verify_spectral(
    lam: AnyArray, beta: AnyArray, alpha: Array, A: Array, P: AnyArray
) -> Verification:
    if lam.dtype.kind == "c":
        return _verify_pairs(lam, beta, alpha, A, P)
    report = named_report(*core.verify_spectral(lam, beta, alpha, A, P))
    if math.isnan(report.residuals["spectrum"]):  # the core's shortcuts have not settled it
        report.residuals["spectrum"] = eigenvalue_error(A, lam)
    return report


def _verify_survival(law: Law, chain: Chain) -> Verification:
    alpha, A, grid, resolution = chain.alpha, chain.A, law.grid, law.resolution
    if law.is_spectral:
        resolution = EPSILON * float(np.abs(law.modes.weights) @ (1 / (1 - np.abs(law.poles))))
    if len(A) > law.order:
        grid = Grid(len(A), np.abs(law.poles).max())
        survival = law.survival.c @ grid.powers(law.survival.A, law.survival.b)
    else:
        survival = law.survival_values
    residuals = core.law_residuals(alpha, A, survival, grid.steps)
    return law_report([*residuals, resolution], law.direct_noise)


def law_report(residuals: list[float], direct_noise: float = 0.0) -> Verification:
    """For those of a chain, then `survival` and `resolution`, and perhaps `input`."""
    named = dict(zip(_LAW_RESIDUALS, residuals, strict=False))
    resolution = named["resolution"]
    noise = max(resolution, min(resolution + direct_noise, WORST_RESOLUTION))
    limit = _SURVIVAL_TOLERANCE + _RESOLUTION_SAFETY * noise
    limits = *_CHAIN_TOLERANCES.values(), limit, WORST_RESOLUTION, limit
    return Verification(named, dict(zip(named, limits, strict=False)))


def _errors(law: Law, chain: Chain) -> Any:
    units, problem = law.normalization, law.problem
    s = core.transform_points(np.abs(1 - law.poles).min())
    if law.is_survival:
        pair = *law.given[:2], units.mass, law.rate or 0
        return core.pair_transform_error(*pair, s, chain.alpha, chain.A)
    if units.rate is None:
        s = (1 + s) - 1  # so that 1 + s is a double, and both sides are taken at the same point
    found = core.transfer_values(chain.alpha, chain.A - np.eye(len(chain.A)), chain.exits, s)
    z = units.scale * (1 + s) if units.rate is None else units.shift + units.rate * s
    if units.gain is not None:
        return problem.transform(z).real / units.gain - found
    return (1 - problem.values_for_test(z)) / units.mass - (1 - found)


def input_error(law: Law, chain: Chain) -> float:
    """The largest difference of the transforms, of laws of total 1."""
    error = float(np.abs(_errors(law, chain)).max())
    return math.inf if math.isnan(error) else error


def within_checkers_tolerance(law: Law, report: Verification) -> Verification:
    """Lower the law's tolerances to what the checker derives from the input.

    The resolution of the solver's own realization can be worse than the input's, and that must not
    excuse a chain.
    """
    if max(report.survival, report.input) <= _SURVIVAL_TOLERANCE:
        return report
    from ..._proofs.resolution import law_tolerance

    derived = law_tolerance(law.problem.as_given(), law.units.scale, law.units.shift)
    limits = dict.fromkeys(("survival", "input"), min(derived, report.tolerances["survival"]))
    return Verification(report.residuals, report.tolerances | limits)


def verify_chain(law: Law, chain: Chain) -> Verification:
    """Against the law as it was solved, and if that is not the input itself, against the input."""
    if not law.has_poles:
        return Verification({"resolution": law.resolution}, {"resolution": WORST_RESOLUTION})
    if law.is_spectral and chain.P is not None:
        return verify_spectral(law.poles, law.modes.weights, chain.alpha, chain.A, chain.P)
    report = _verify_survival(law, chain)
    if law.is_spectral or not report.ok:
        return report
    error, limit = input_error(law, chain), report.tolerances["survival"]
    return combined([report, Verification({"input": error}, {"input": limit})])


def verified_eigenvectors(law: Law, chain: Chain) -> Array | None:
    """The P to report with a chain that has passed."""
    if law.is_spectral:
        return chain.P  # it passed with the chain
    if law.user_spectrum[0] is None or len(chain.A) != law.order:
        return None
    P = chain.P
    if P is None:
        poles, columns = np.linalg.eig(chain.A.T)
        rows = columns.T.real[np.argsort(-poles.real)]
        P = rows / rows.sum(1, keepdims=True)
    return P if verify_spectral(law.poles, law.modes.weights, chain.alpha, chain.A, P).ok else None
