"""What was measured of a lifetime: a sample, which may be censored, or moments."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import AnyArray, Array, as_vector, check_same_length
from .._base.errors import InputError, invalid
from .._base.options import as_flag
from .._base.sparse import MAX_ENTRIES
from .._base.words import passing, term
from .._model.problem import Problem

_VALUE_RANGE = 1e-290, 1e290  # leaves room for the rates
_WIDEST_SPAN = 1e120  # from the least positive sample to the largest

MOST_MOMENTS = 30  # doubles say nothing new in further ones
_MOMENT_RANGE = 1e-290, 1e290


@dataclass(frozen=True, eq=False)
class Sample:
    """The distinct values in ascending order, with the weight that ended or was censored at each.

    `size` is the number of observations: the total weight if the weights are counts.
    """

    problem: Problem
    continuous: bool
    values: Array
    ended: Array
    censored: Array
    size: float

    @property
    def atom(self) -> float:
        return float(self.ended[self.values == 0].sum() / (self.ended + self.censored).sum())

    def empirical_cdf(self) -> Array:
        """At each value, by Kaplan and Meier."""
        if not self.censored.any():
            return np.asarray(np.cumsum(self.ended) / self.ended.sum())
        at_risk = np.cumsum((self.ended + self.censored)[::-1])[::-1]
        return 1 - np.cumprod(1 - self.ended / at_risk)


def _refuse_first(name: str, values: Array, faulty: AnyArray, remedy: str) -> None:
    for i in np.flatnonzero(faulty)[:1]:
        raise invalid((name, i), f"is {values[i]:g}", remedy)


def _beside(name: str, value: Any, samples: Array) -> Array:
    if hasattr(value, "__len__") and len(value) <= MAX_ENTRIES and name == "censored":
        flags = np.asarray(value, object if isinstance(value, list | tuple) else None)
        if flags.dtype == bool or (
            flags.dtype == object and all(isinstance(x, bool | np.bool_) for x in flags.flat)
        ):
            value = flags.astype(float)
    vector: Array = as_vector(name, value, most=MAX_ENTRIES)
    check_same_length(name, vector, "samples", samples)
    return vector


def read_sample(samples: Any, continuous: Any, censored: Any = None, weights: Any = None) -> Sample:
    continuous = as_flag("continuous", continuous)
    x = as_vector("samples", samples, most=MAX_ENTRIES)
    _refuse_first("samples", x, x < 0, "a lifetime is at least 0")
    least, most = _VALUE_RANGE
    _refuse_first("samples", x, (x > 0) & ((x < least) | (x > most)), "change the unit of time")
    if not continuous:
        _refuse_first(
            "samples", x, x % 1 != 0, passing("whole numbers, or ") + term("continuous=True")
        )
    data: dict[str, Any] = {"samples": x, "continuous": continuous}
    flags, counts = np.zeros(len(x)), np.ones(len(x))
    if censored is not None:
        flags = data["censored"] = _beside("censored", censored, x)
        _refuse_first(
            "censored",
            flags,
            (flags != 0) & (flags != 1),
            passing(term("flags", "True or False") + " for each"),
        )
    if weights is not None:
        counts = data["weights"] = _beside("weights", weights, x)
        _refuse_first(
            "weights", counts, (counts < 0) | (counts > most), passing("counts or shares")
        )
    values, places = np.unique(x[counts > 0], return_inverse=True)
    ended, cut = (
        np.bincount(places, (counts * part)[counts > 0], len(values)).astype(float)
        for part in (1 - flags, flags)
    )
    if not ended[values > 0].any():
        raise InputError(
            "no sample is a lifetime above 0 that has ended",
            remedy="give at least one that is positive, uncensored and has a weight",
            entry=("samples",),
        )
    shortest = values[values > 0][0]
    _refuse_first(
        "samples",
        x,
        (counts > 0) & (x / _WIDEST_SPAN > shortest),
        f"that is too far above {shortest:g}",
    )
    size = counts.sum() if (counts % 1 == 0).all() else np.count_nonzero(counts)
    return Sample(Problem("sample", data), continuous, values, ended, cut, float(size))


@dataclass(frozen=True, eq=False)
class MomentList:
    problem: Problem
    values: Array
    continuous: bool

    @property
    def reduced(self) -> Array:
        """E[X^k] / k!, or in discrete time E[X (X + 1) ... (X + k - 1)] / k!."""
        rising, reduced = np.ones(1), []
        for k in range(1, len(self.values) + 1):
            reduced.append(rising @ self.values[:k] / math.factorial(k))
            rising = np.convolve(rising, [0 if self.continuous else k, 1])
        return np.array(reduced)


def read_moments(moments: Any, continuous: Any) -> MomentList:
    continuous = as_flag("continuous", continuous)
    values = as_vector("moments", moments, most=MOST_MOMENTS)
    if not len(values):
        raise invalid("moments", "is empty", "give at least the mean")
    least, most = _MOMENT_RANGE
    for i in np.flatnonzero((np.abs(values) > most) | (np.abs(values) < least)):
        raise invalid(
            ("moments", i),
            f"is {values[i]:g}",
            "a lifetime that is not always 0 has positive moments; rescale extreme ones",
        )
    problem = Problem("moments", {"moments": values, "continuous": continuous})
    return MomentList(problem, values, continuous)
