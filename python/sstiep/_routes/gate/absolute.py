"""The test that a chain must pass to count as solved. docs/statuses.md lists its residuals.

Their transforms are compared at every time scale of the chain. They differ by no more than the
cdfs do, and a mode that was lost shows with its whole mass, however small its terms are.
"""

import contextlib
import math
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..._base.arrays import EPSILON, AnyArray, Array
from ..._base.native import core
from ..._inputs.poles import spectral_law
from ..._model.chain import Chain
from ..._model.claims import LONG_RUN_MARGIN
from ..._model.law import WORST_RESOLUTION, Law
from ..._model.pairs import RealForm, eigenvalue_error, nearest_order
from ..._model.realization import Grid
from ..._model.solution import Verification, combined

SPECTRUM_TOLERANCE = 9e-8

_SURVIVAL_TOLERANCE, _VECTOR_TOLERANCE = 1e-9, 9e-10
_RESOLUTION_SAFETY = 16  # the resolution is an estimate, from one jitter of the input
_CHAIN_TOLERANCES = dict(zip(core.RESIDUAL_NAMES, core.CHAIN_TOLERANCES, strict=False))

_FIRST_POINT, _POINT_RATIO, _BELOW_SLOWEST = 1.37, 4, 16  # no pole is likely to lie on one
_BATCHED_UP_TO = 64  # states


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
    residuals = {
        "negative_entry": float(np.maximum(-A.min(), 0)) + 0.0,
        "row_sum_excess": float(np.maximum(A.sum(1).max() - 1, 0)),
        "start_distribution": float(abs(alpha.sum() - 1)) if alpha.min() >= 0 else math.inf,
        "survival": float(np.abs(alpha @ grid.powers(A, np.ones(len(A))) - survival).max()),
        "resolution": resolution,
    }
    limits = {
        "survival": _SURVIVAL_TOLERANCE
        + _RESOLUTION_SAFETY
        * max(resolution, min(resolution + law.direct_noise, WORST_RESOLUTION)),
        "resolution": WORST_RESOLUTION,
    }
    return Verification(residuals, {**_CHAIN_TOLERANCES, **limits})


def _resolved(c: Array, A: Array, b: Array, points: Array) -> Array:
    """c (z I - A)^-1 b."""
    batches = [points] if len(A) <= _BATCHED_UP_TO else points[:, None]
    columns = (
        np.linalg.solve(z[:, None, None] * np.eye(len(A)) - A, b[None, :, None]) for z in batches
    )
    return np.concatenate([x[:, :, 0] @ c for x in columns])


def _transfer(form: str, data: dict[str, Any], z: AnyArray) -> Any:
    """Less its direct term, or for a lifetime over its total."""
    if form == "state_space":
        return _resolved(data["c"], data["A"], data["b"], z.astype(float))
    if form == "zpk":
        above, below = (np.log(z[:, None] - data[key] + 0j).sum(1) for key in ("zeros", "poles"))
        change = np.expm1 if len(data["zeros"]) == len(data["poles"]) else np.exp
        return data["gain"][0] * change(above - below).real
    if form == "transfer":
        den = data["den"].astype(z.dtype)
        num = np.pad(data["num"], (len(den) - len(data["num"]), 0)).astype(z.dtype)
        return polyval(1 / z, num - num[0] / den[0] * den) / polyval(1 / z, den)
    w = np.append(1, 1 / z)
    if form == "pgf":
        values = polyval(w, data["numerator"]) / polyval(w, data["denominator"])
    else:
        terms = data["residues"] / (1 - w[:, None] * data["poles"]) ** data.get("powers", 1)
        values = w * terms.sum(1).real
    return values[1:] / values[0]


def _errors(law: Law, chain: Chain) -> Any:
    units, problem = law.normalization, law.problem
    count = math.log(_BELOW_SLOWEST / np.abs(1 - law.poles).min(), _POINT_RATIO)
    s = _FIRST_POINT / _POINT_RATIO ** np.arange(math.ceil(count) + 1.0)
    found = _resolved(chain.alpha, chain.A - np.eye(len(chain.A)), chain.exits, s)
    if law.is_survival:
        (alpha, A, ones, _), shifts = law.given, s * (law.rate or 1)
        G = A if law.continuous else A - np.eye(len(A))
        return units.mass * (1 - found) - shifts * _resolved(alpha, G, ones, shifts)
    given = problem.given or problem
    if (
        given.form == "pgf"
        and np.abs(polyval(1, given.data["denominator"]))
        < abs(polyval(1, problem.data["denominator"])) / 2
    ):
        given = problem  # both polynomials vanish at 1, and were divided by 1 - z
    wide = s.astype(np.longdouble)
    z = units.scale * (1 + wide) if units.rate is None else units.shift + units.rate * wide
    wanted = _transfer(given.form, given.data, z)
    if units.gain is None:
        return (1 - wanted) / units.mass - (1 - found)
    return wanted / units.gain - found


def input_error(law: Law, chain: Chain) -> float:
    """The largest difference of the transforms, of laws of total 1."""
    with contextlib.suppress(np.linalg.LinAlgError):
        return float(np.abs(_errors(law, chain)).max())
    return math.inf


def misses_long_run(law: Law, chain: Chain, margin: float) -> bool:
    """For a system that was scaled down, by more than inputs within the margin explain."""
    if not law.units.is_damped:
        return False
    from ..._check.long_run import LONG_RUN_TOLERANCE, long_run_error

    x, gain = law.normalization.denormalized(chain), law.normalization.gain or 1.0
    return long_run_error(law.problem, gain * x.alpha, x.A, x.exits, margin) > LONG_RUN_TOLERANCE


def verify_chain(law: Law, chain: Chain) -> Verification:
    """Against the law as it was solved, and if that is not the input itself, against the input."""
    if not law.has_poles:
        return Verification({"resolution": law.resolution}, {"resolution": WORST_RESOLUTION})
    if law.is_spectral and chain.P is not None:
        return verify_spectral(law.poles, law.modes.weights, chain.alpha, chain.A, chain.P)
    report = _verify_survival(law, chain)
    if law.is_spectral or not report.ok:
        return report
    error = math.inf if misses_long_run(law, chain, LONG_RUN_MARGIN) else input_error(law, chain)
    limit = report.tolerances["survival"]
    return combined([report, Verification({"input": error}, {"input": limit})])


def verified_eigenvectors(law: Law, chain: Chain) -> Array | None:
    """The P to report with a chain that has passed."""
    if law.is_spectral:
        return chain.P  # it passed with the chain
    if not law.has_real_modes or len(chain.A) != law.order:
        return None
    P = chain.P
    if P is None:
        poles, columns = np.linalg.eig(chain.A.T)
        rows = columns.T.real[np.argsort(-poles.real)]
        P = rows / rows.sum(1, keepdims=True)
    return P if verify_spectral(law.poles, law.modes.weights, chain.alpha, chain.A, P).ok else None
