"""A chain against the input's own numbers, before anything was cancelled, split off or rescaled.

Their transforms are compared at every time scale of the chain. They differ by no more than the
cdfs do, and a mode that was lost shows with its whole mass, however small its terms are.
"""

import contextlib
import math
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from .._base.arrays import AnyArray, Array
from .._base.realization import Chain, exits_of
from .._laws.law import Law
from .._laws.pair import PairLaw

_FIRST_POINT, _POINT_RATIO, _BELOW_SLOWEST = 1.37, 4, 16  # no pole is likely to lie on one
_BATCHED_UP_TO = 64  # states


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
    frame, problem = law.frame, law.problem
    count = math.log(_BELOW_SLOWEST / np.abs(1 - law.poles).min(), _POINT_RATIO)
    s = _FIRST_POINT / _POINT_RATIO ** np.arange(math.ceil(count) + 1.0)
    found = _resolved(chain.alpha, chain.A - np.eye(len(chain.A)), exits_of(chain.A), s)
    if isinstance(law, PairLaw):
        alpha, A, shifts = law.pair.alpha, law.pair.A, s * (frame.rate or 1)
        G = A if law.pair.continuous else A - np.eye(len(A))
        return frame.mass * (1 - found) - shifts * _resolved(alpha, G, np.ones(len(A)), shifts)
    given = problem.given or problem
    if (
        given.form == "pgf"
        and np.abs(polyval(1, given.data["denominator"]))
        < abs(polyval(1, problem.data["denominator"])) / 2
    ):
        given = problem  # both polynomials vanish at 1, and were divided by 1 - z
    wide = s.astype(np.longdouble)
    z = frame.scale * (1 + wide) if frame.rate is None else frame.shift + frame.rate * wide
    wanted = _transfer(given.form, given.data, z)
    if frame.gain is None:
        return (1 - wanted) / frame.mass - (1 - found)
    return wanted / frame.gain - found


def input_error(law: Law, chain: Chain) -> float:
    """The largest difference of the transforms, of laws of total 1."""
    with contextlib.suppress(np.linalg.LinAlgError):
        return float(np.abs(_errors(law, chain)).max())
    return math.inf


def misses_long_run(law: Law, chain: Chain, margin: float) -> bool:
    """For a system that was scaled down, by more than inputs within the margin explain."""
    if (law.frame.scale, law.frame.shift) == (1, 0):
        return False
    from .._check.long_run import LONG_RUN_TOLERANCE, long_run_error

    x = law.frame.outward(chain)
    return long_run_error(law.problem, x["c"], x["A"], x["b"], margin) > LONG_RUN_TOLERANCE
