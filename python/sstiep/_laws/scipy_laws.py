"""SciPy's distributions, old style or new. SciPy itself is never imported."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.arrays import MAX_ORDER, Array
from .._base.errors import InputError
from . import families

_MOST_BELOW_ZERO = 1e-3  # as of a normal law far from 0; it counts as error
_LONGEST_SUM = 2**20  # terms of a pmf that has no cdf of its own


def is_scipy_law(law: Any) -> bool:
    return callable(getattr(law, "cdf", None))


def is_discrete(law: Any) -> bool:
    if any(kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__):
        return True
    family = getattr(law, "dist", law)
    return hasattr(family, "pmf") and not hasattr(family, "pdf")


def _checked(function: Callable[[Array], Any], times: Array) -> Array:
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(times), float)
    except (TypeError, ValueError) as error:
        remedy = "pass one distribution, with all its parameters"
        raise InputError(f"law's cdf fails: {error}", remedy=remedy, entry=("law",)) from error
    if values.shape != times.shape or np.isnan(values).any():
        raise InputError(
            "law's cdf does not give one probability for each time",
            remedy="pass one distribution, with valid parameters",
            entry=("law",),
        )
    return np.asarray(np.clip(values, 0, 1))


def cdf_of(law: Any) -> Callable[[Array], Array]:
    discrete = is_discrete(law)
    below = float(_checked(law.cdf, np.array([-0.5 if discrete else 0.0]))[0])
    if below > (0 if discrete else _MOST_BELOW_ZERO):
        raise InputError(
            f"law is negative with probability {below:.3g}",
            remedy="a lifetime is at least 0, so truncate or shift it",
            entry=("law",),
        )
    if discrete and (middle := float(law.median())) % 1:
        raise InputError(
            f"law takes the value {middle:g}", remedy="count whole steps", entry=("law",)
        )
    return lambda times: _checked(law.cdf, times)


def summed_table(law: Any) -> Array | None:
    """P(T = 0), P(T = 1), ... if the law is finite, or if SciPy's cdf would add them up anyway."""
    if not is_discrete(law):
        return None
    last = float(np.max(law.support()[1]))
    own = getattr(type(getattr(law, "dist", law)), "_cdf", None)
    if last > MAX_ORDER and getattr(own, "__qualname__", "") != "rv_discrete._cdf":
        return None
    return _checked(law.pmf, np.arange(min(last, _LONGEST_SUM) + 1))


def known_chain(law: Any) -> tuple[Array, Array] | None:
    """(alpha, A) of a frozen exponential, Erlang or geometric law."""
    name = getattr(getattr(law, "dist", None), "name", "")
    if name == "geom" and law.support()[0] == 1:
        return np.ones(1), np.array([[law.sf(1)]])
    if name in ("expon", "erlang", "gamma", "chi2") and law.support()[0] == 0:
        mean, deviation = float(law.mean()), float(law.std())
        stages = (mean / deviation) ** 2 if deviation > 0 else math.inf
        if stages <= MAX_ORDER and math.isclose(stages, round(stages), rel_tol=1e-14):
            return families.erlang(round(stages), round(stages) / mean)
    return None
