"""SciPy's distributions, old style or new, and plain cdfs. SciPy itself is never imported."""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..._base.arrays import MAX_ORDER, Array
from ..._base.errors import InputError, invalid
from ..._base.words import passing
from ..._distributions import families

MOST_BELOW_ZERO = 1e-3
"""As of a normal law far from 0. It counts as error."""

_FALL = 1e-6  # a smaller one is the error of a quadrature, and a larger one its failure
_ENDED = 1e-13
_FIRST_DOUBLING, _LAST_DOUBLING, _DOUBLINGS_AT_ONCE = -40, 960, 8
_SUMMED_STEPS = 64  # of a pmf, to compare with the cdf
_RARE = 1e-2  # 1 - p has lost digits of a smaller p
_RATE_RANGE = 1e-290, 1e290
_LONGEST_SUM = 2**20  # terms of a pmf that has no cdf of its own


def is_scipy_law(law: Any) -> bool:
    return callable(getattr(law, "cdf", None))


def law_of_function(cdf: Callable[[Any], Any]) -> Any:
    """It may take one time only, and need not be defined below 0."""

    def anywhere(times: Array) -> Any:
        inside = np.maximum(times, 0)
        try:  # before NumPy 2.4, a function of one number takes an array of one, with a warning
            values = np.asarray(cdf(inside.copy()) if times.size > 1 else 0)
        except (TypeError, ValueError):
            values = np.zeros(())
        if values.shape != times.shape:
            values = np.array([np.asarray(cdf(time)).item() for time in inside.tolist()])
        if np.iscomplexobj(values):
            raise invalid("law", "has complex values", passing("a cdf"))
        values = values.astype(float)
        for k in np.flatnonzero((values < -_FALL) | (values > 1 + _FALL))[:1]:
            raise invalid("law", f"is {values[k]:g} at {inside[k]:g}", passing("a cdf"))
        return np.where(times < 0, 0, values)

    law = SimpleNamespace(cdf=anywhere, support=lambda: (0, math.inf))
    times = np.append(0, np.ldexp(1.0, np.arange(_FIRST_DOUBLING, 1)))
    check_rising(times, _checked(anywhere, times))
    return law


def moment_of(law: Any) -> Callable[[int], float] | None:
    def moment(power: int) -> float:
        with np.errstate(all="ignore"):
            return float(np.asarray(law.moment(power)).item())

    return moment if hasattr(law, "moment") else None


def with_scalar_parameters(law: Any) -> Any:
    """Freeze a law again if its parameters are arrays of one number, as from an optimizer."""
    if not (hasattr(law, "dist") and hasattr(law, "args") and hasattr(law, "kwds")):
        return law
    parameters = [*law.args, *law.kwds.values()]
    shapes = [np.shape(parameter) for parameter in parameters]
    if not any(shapes) or any(math.prod(shape) != 1 for shape in shapes):
        return law
    numbers = [np.asarray(parameter).item() for parameter in parameters]
    keywords = dict(zip(law.kwds, numbers[len(law.args) :], strict=True))
    return law.dist(*numbers[: len(law.args)], **keywords)


def is_discrete(law: Any) -> bool:
    if any(kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__):
        return True
    family = getattr(law, "dist", law)
    return hasattr(family, "pmf") and not hasattr(family, "pdf")


def _checked(function: Callable[[Array], Any], times: Array) -> Array:
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(times), float)
    except InputError:
        raise
    except (TypeError, ValueError, ArithmeticError) as error:
        remedy = passing("one distribution, with all its parameters")
        raise InputError(f"law's cdf fails: {error}", remedy=remedy, entry=("law",)) from error
    if values.shape != times.shape or np.isnan(values).any():
        raise InputError(
            "law's cdf does not give one probability for each time",
            remedy=passing("one distribution, with valid parameters"),
            entry=("law",),
        )
    return np.asarray(np.clip(values, 0, 1))


def _check_whole_steps(law: Any) -> None:
    first, family = float(np.min(law.support()[0])), getattr(law, "dist", law)
    values = np.asarray(getattr(family, "xk", [0]), float)
    values = first + values - values.min()
    if not (values % 1).any():
        steps = first + np.arange(_SUMMED_STEPS + 0.0)
        if abs(_checked(law.pmf, steps).sum() - _checked(law.cdf, steps[-1:])[0]) <= _FALL:
            return
    odd = f"the value {values[values % 1 != 0][0]:g}" if (values % 1).any() else "other values"
    raise invalid("law", f"takes {odd}", "count whole steps")


def mass_below_zero(law: Any) -> float:
    """It also refuses what is no lifetime."""
    discrete = is_discrete(law)
    _checked(law.cdf, np.zeros(1))  # a law with array parameters gives several values
    below, up_to_zero = _checked(
        law.cdf, np.array([-0.5 if discrete else -math.ulp(0), 0])
    ).tolist()
    if below > (0 if discrete else MOST_BELOW_ZERO):
        raise invalid(
            "law",
            f"is negative with probability {below:.3g}",
            "a lifetime is at least 0, so truncate or shift it",
        )
    if up_to_zero > 1 - _ENDED:
        raise invalid("law", "is always 0", "give it a positive value")
    if discrete and math.isfinite(np.min(law.support()[0])):
        _check_whole_steps(law)
    return float(below)


def check_rising(times: Array, cdf: Array) -> None:
    for k in np.flatnonzero(np.maximum.accumulate(cdf) - cdf > _FALL)[:1]:
        raise InputError(
            f"law's cdf falls from {cdf[:k].max():.6g} to {cdf[k]:.6g} at {times[k]:.6g}",
            remedy="give a law whose cdf is accurate, or fit samples of it",
            entry=("law",),
        )


def _last_time(law: Any) -> float:
    """Far in the tail, a cdf that SciPy integrates falls to 0. Such values are never asked for."""
    times = cdf = np.zeros(0)
    for first in range(
        0 if is_discrete(law) else _FIRST_DOUBLING, _LAST_DOUBLING, _DOUBLINGS_AT_ONCE
    ):
        more = np.ldexp(1.0, np.arange(first, first + _DOUBLINGS_AT_ONCE))
        times, cdf = np.append(times, more), np.append(cdf, _checked(law.cdf, more))
        has_fallen = np.maximum.accumulate(cdf) - cdf > _FALL
        if has_fallen.any() or cdf.max() > 1 - _ENDED:
            last = int(cdf[: int(has_fallen.argmax()) or None].argmax())
            if cdf[last] < 1 - MOST_BELOW_ZERO:
                check_rising(times, cdf)
            return float(times[last])
    return math.inf


def cdf_of(law: Any) -> Callable[[Array], Array]:
    last = _last_time(law)
    return lambda times: _checked(law.cdf, np.minimum(times, last))


def _sums_its_pmf(law: Any) -> bool:
    if hasattr(law, "_overrides"):  # of the new style
        return not any(map(law._overrides, ("_cdf_formula", "_ccdf_formula", "_logcdf_formula")))
    own = getattr(type(getattr(law, "dist", law)), "_cdf", None)
    return getattr(own, "__qualname__", "") == "rv_discrete._cdf"


def summed_table(law: Any) -> Array | None:
    """P(X = 0), P(X = 1), ... if the law is finite, or if SciPy's cdf would add them up anyway."""
    if not is_discrete(law):
        return None
    last = float(np.max(law.support()[1]))
    if last > MAX_ORDER and not _sums_its_pmf(law):
        return None
    return _checked(law.pmf, np.arange(min(last, _LONGEST_SUM) + 1))


def known_chain(law: Any) -> dict[str, Any] | None:
    """alpha and A of a frozen exponential, Erlang or geometric law."""
    name = getattr(getattr(law, "dist", None), "name", "")
    if name == "geom" and law.support()[0] == 1:
        if (p := float(law.pmf(1))) >= _RARE:
            return {"alpha": np.ones(1), "A": np.array([[1 - p]])}
        return {
            "alpha": np.eye(2)[0],
            "A": np.array([[1 - p, p], [0, 0]]),
            "absorbing": np.array([1]),
        }
    if name not in ("expon", "erlang", "gamma", "chi2") or law.support()[0] != 0:
        return None
    with np.errstate(all="ignore"):  # the variance may overflow, but the skewness has no unit
        mean, stages = float(law.mean()), float(4 / law.stats("s") ** 2)
    if not (stages <= MAX_ORDER and math.isclose(stages, round(stages), rel_tol=1e-14)):
        return None
    if not _RATE_RANGE[0] < mean / stages < _RATE_RANGE[1]:
        raise invalid("law", f"has the mean {mean:g}", "change the unit of time")
    return dict(
        zip(("alpha", "A"), families.erlang(round(stages), round(stages) / mean), strict=True)
    )
