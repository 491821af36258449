"""Reads SciPy's distributions, old style or new, and plain cdfs, without importing SciPy."""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..._base.doubles import MAX_ORDER, Array
from ..._base.errors import InputError, invalid
from ..._base.words import passing
from ..._distributions import families
from .problem import always_zero_error

MOST_BELOW_ZERO = 1e-3
"""The most mass that a continuous law may have below 0. That mass counts toward the error.

This admits, for example, a normal law whose mean is far above 0.
"""

# A cdf may fall, or leave [0, 1], by this much through the error of SciPy's quadrature. A larger
# fault means that the quadrature has failed.
_CDF_NOISE = 1e-6

# A cdf within this distance of 1 counts as having reached 1.
_NEGLIGIBLE_TAIL = 1e-13

# A cdf is probed at the times 2^k, for k in this range, with this many times in each call.
_FIRST_DOUBLING, _LAST_DOUBLING, _DOUBLINGS_AT_ONCE = -40, 960, 8

# To test that a discrete law takes only whole values, this many terms of its pmf are added up and
# compared with its cdf.
_SUMMED_STEPS = 64

# A geometric law with a smaller p stores p itself, since p cannot be recovered from 1 - p in full.
_SMALL_PROBABILITY = 1e-2

# The mean time in one stage of an Erlang law must lie in this range, so that its rate is finite.
_STAGE_MEAN_RANGE = 1e-290, 1e290

# At most this many terms of a pmf are added up, for a law that has no formula for its cdf.
_LONGEST_SUM = 2**20


def is_scipy_law(law: Any) -> bool:
    """Return whether the object has a method `cdf`, as SciPy's distributions do."""
    return callable(getattr(law, "cdf", None))


def law_of_function(cdf: Callable[[Any], Any]) -> Any:
    """Wrap a user's cdf in an object with the `cdf` and `support` of a SciPy distribution.

    The user's function need not accept arrays, and is never called with a negative time.
    """

    def vectorized_cdf(times: Array) -> Any:
        inside = np.maximum(times, 0)
        # A single time is never passed as an array. Before NumPy 2.4, a function of one number
        # would accept that, but with a warning.
        try:
            values = np.asarray(cdf(inside.copy()) if times.size > 1 else 0)
        except (TypeError, ValueError):
            values = np.zeros(())
        if values.shape != times.shape:
            values = np.array([np.asarray(cdf(time)).item() for time in inside.tolist()])
        if np.iscomplexobj(values):
            raise invalid("law", "has complex values", passing("a cdf"))
        values = values.astype(float)
        outside = np.flatnonzero((values < -_CDF_NOISE) | (values > 1 + _CDF_NOISE))
        if outside.size:
            k = outside[0]
            raise invalid("law", f"is {values[k]:g} at {inside[k]:g}", passing("a cdf"))
        return np.where(times < 0, 0, values)

    law = SimpleNamespace(cdf=vectorized_cdf, support=lambda: (0, math.inf))
    times = np.append(0, np.ldexp(1.0, np.arange(_FIRST_DOUBLING, 1)))
    check_rising(times, _probabilities_at(vectorized_cdf, times))
    return law


def moment_of(law: Any) -> Callable[[int], float] | None:
    """Return a function that gives the law's E[X^power], or None if the law has no `moment`."""

    def moment(power: int) -> float:
        with np.errstate(all="ignore"):
            return float(np.asarray(law.moment(power)).item())

    return moment if hasattr(law, "moment") else None


def with_scalar_parameters(law: Any) -> Any:
    """Return a frozen SciPy law with each parameter that is an array of one made a scalar.

    An optimizer often returns such arrays. Any other law is returned unchanged.
    """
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


def _probabilities_at(function: Callable[[Array], Any], times: Array) -> Array:
    """Evaluate a law's cdf or pmf at the times, and clip the values to [0, 1].

    Raise InputError if the function fails, or does not give one number for each time.
    """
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
    """Raise InputError if a discrete law takes values that are not whole numbers."""
    first, family = float(np.min(law.support()[0])), getattr(law, "dist", law)
    values = np.asarray(getattr(family, "xk", [0]), float)
    values = first + values - values.min()
    if not (values % 1).any():
        steps = first + np.arange(_SUMMED_STEPS + 0.0)
        summed = _probabilities_at(law.pmf, steps).sum()
        if abs(summed - _probabilities_at(law.cdf, steps[-1:])[0]) <= _CDF_NOISE:
            return
    odd = f"the value {values[values % 1 != 0][0]:g}" if (values % 1).any() else "other values"
    raise invalid("law", f"takes {odd}", "count whole steps")


def mass_below_zero(law: Any) -> float:
    """Return P(X < 0), or raise InputError if the SciPy law cannot be that of a lifetime."""
    discrete = is_discrete(law)
    # Evaluating at a single time refuses a law with array parameters, which gives several values.
    _probabilities_at(law.cdf, np.zeros(1))
    just_below_zero = -0.5 if discrete else -math.ulp(0)
    below, up_to_zero = _probabilities_at(law.cdf, np.array([just_below_zero, 0])).tolist()
    if below > (0 if discrete else MOST_BELOW_ZERO):
        raise invalid(
            "law",
            f"is negative with probability {below:.3g}",
            "a lifetime is at least 0, so truncate or shift it",
        )
    if up_to_zero > 1 - _NEGLIGIBLE_TAIL:
        raise always_zero_error()
    if discrete and math.isfinite(np.min(law.support()[0])):
        _check_whole_steps(law)
    return float(below)


def check_rising(times: Array, cdf: Array) -> None:
    """Raise InputError if the cdf falls by more than a quadrature's error can explain."""
    fallen = np.flatnonzero(np.maximum.accumulate(cdf) - cdf > _CDF_NOISE)
    if fallen.size:
        k = fallen[0]
        raise InputError(
            f"law's cdf falls from {cdf[:k].max():.6g} to {cdf[k]:.6g} at {times[k]:.6g}",
            remedy="give a law whose cdf is accurate, or fit samples of it",
            entry=("law",),
        )


def _last_time(law: Any) -> float:
    """Return the power of two at which the law's cdf peaks, or infinity if it keeps rising.

    Far in the tail, a cdf that SciPy computes by quadrature can fall back to 0. So the cdf must
    not be evaluated beyond this time.
    """
    times = cdf = np.zeros(0)
    lowest = 0 if is_discrete(law) else _FIRST_DOUBLING
    for first in range(lowest, _LAST_DOUBLING, _DOUBLINGS_AT_ONCE):
        more = np.ldexp(1.0, np.arange(first, first + _DOUBLINGS_AT_ONCE))
        times, cdf = np.append(times, more), np.append(cdf, _probabilities_at(law.cdf, more))
        has_fallen = np.maximum.accumulate(cdf) - cdf > _CDF_NOISE
        if has_fallen.any() or cdf.max() > 1 - _NEGLIGIBLE_TAIL:
            before_fall = cdf[: has_fallen.argmax()] if has_fallen.any() else cdf
            last = int(before_fall.argmax())
            if cdf[last] < 1 - MOST_BELOW_ZERO:
                check_rising(times, cdf)
            return float(times[last])
    return math.inf


def cdf_of(law: Any) -> Callable[[Array], Array]:
    """Return the SciPy law's cdf as a function, held constant once it has reached its peak."""
    last = _last_time(law)
    return lambda times: _probabilities_at(law.cdf, np.minimum(times, last))


def _sums_its_pmf(law: Any) -> bool:
    """Return whether SciPy has no formula for this discrete law's cdf, and adds up the pmf."""
    # Only SciPy's new-style distributions have `_overrides`.
    if hasattr(law, "_overrides"):
        return not any(map(law._overrides, ("_cdf_formula", "_ccdf_formula", "_logcdf_formula")))
    own = getattr(type(getattr(law, "dist", law)), "_cdf", None)
    return getattr(own, "__qualname__", "") == "rv_discrete._cdf"


def summed_table(law: Any) -> Array | None:
    """Return P(X = 0), P(X = 1), ... for a discrete law that is best read as a table, else None.

    That is a law whose values end by MAX_ORDER, or whose cdf SciPy would compute by adding up the
    pmf anyway.
    """
    if not is_discrete(law):
        return None
    last = float(np.max(law.support()[1]))
    if last > MAX_ORDER and not _sums_its_pmf(law):
        return None
    return _probabilities_at(law.pmf, np.arange(min(last, _LONGEST_SUM) + 1))


def known_chain(law: Any) -> dict[str, Any] | None:
    """Return the arguments of a Pair for an exponential, Erlang or geometric law, else None."""
    name = getattr(getattr(law, "dist", None), "name", "")
    if name == "geom" and law.support()[0] == 1:
        p = float(law.pmf(1))
        if p >= _SMALL_PROBABILITY:
            return {"alpha": np.ones(1), "A": np.array([[1 - p]])}
        return {
            "alpha": np.eye(2)[0],
            "A": np.array([[1 - p, p], [0, 0]]),
            "absorbing": np.array([1]),
        }
    if name not in ("expon", "erlang", "gamma", "chi2") or law.support()[0] != 0:
        return None
    # The number of stages is 4 / skewness^2. The variance would give it too, but may overflow.
    with np.errstate(all="ignore"):
        mean, stages = float(law.mean()), float(4 / law.stats("s") ** 2)
    if not (0.5 < stages <= MAX_ORDER and math.isclose(stages, round(stages), rel_tol=1e-14)):
        return None
    if not _STAGE_MEAN_RANGE[0] < mean / stages < _STAGE_MEAN_RANGE[1]:
        raise invalid("law", f"has the mean {mean:g}", "change the unit of time")
    alpha, A = families.erlang(round(stages), round(stages) / mean)
    return {"alpha": alpha, "A": A}
