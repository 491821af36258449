"""A cdf as the fits and their error bounds see it: a table, and perhaps a function too."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import AnyArray, Array

_NEGLIGIBLE_TAIL = 1e-13
_DOUBLINGS_AT_ONCE, _MOST_DOUBLINGS = 8, 960
_POINTS_PER_DOUBLING = 16
_LARGEST_RISE = 1 / 256  # from one time to the next
_MOST_RISES = 8192  # of that size; a signed law may swing far beyond [0, 1], or very often
_MOST_HALVINGS = 40  # a jump never gets smaller


class Cdf(NamedTuple):
    """A cdf, which is known at `times` and, if `at` is given, anywhere.

    Attributes:
        times: ascending from 0.
        bend: bounds the size of the second derivative from each time on.
        moment: E[X^k], if the law knows it.
        is_step: it is constant from each time up to the next.
        is_monotone: false for a signed law, which no chain has.
        slack: bounds the error of these values.
        resolution: how far a signed law's values may be off, through rounding.
        drift: bounds what merging states with unequal rates has done to a chain's cdf.
        witness: how the checker gets from the problem to this law.
        needs_grid: the checker has no table of this law, so a witness must name the times.
    """

    times: Array
    cdf: Array
    continuous: bool
    at: Callable[[Array], Array] | None = None
    bend: Callable[[Array], Array] | None = None
    moment: Callable[[int], float] | None = None
    is_step: bool = False
    is_monotone: bool = True
    slack: float = 0.0
    resolution: float = 0.0
    drift: float = 0.0
    witness: Mapping[str, Any] = MappingProxyType({})
    needs_grid: bool = False

    @property
    def is_known_only_at_times(self) -> bool:
        """Whether nothing is known of the law between its times, except that the cdf rises."""
        return self.at is None and not self.is_step

    def survival_bounds(self, x: Array) -> tuple[Array, Array]:
        if self.at is not None:
            exact = 1 - self.at(x.ravel()).reshape(x.shape)
            return exact, exact
        before = np.searchsorted(self.times, x, "right") - 1
        is_known = (self.times[before] == x) | (self.is_step & (x < self.times[-1]))
        high = 1 - self.cdf[before]
        return np.where(is_known, high, 1 - np.append(self.cdf, 1)[before + 1]), high


def midpoints(times: Array, wide: AnyArray, continuous: bool) -> Array:
    """Of the marked intervals that have a time inside."""
    starts, ends = times[:-1][wide], times[1:][wide]
    middles = starts + (ends - starts) / 2
    middles = middles if continuous else np.floor(middles)
    return np.asarray(middles[(starts < middles) & (middles < ends)])


def merged(times: Array, more: Array, *columns: tuple[Array, Array]) -> list[Array]:
    order = np.argsort(np.append(times, more), kind="stable")
    return [np.append(*pair)[order] for pair in ((times, more), *columns)]


def _last_doubling(at: Callable[[Array], Array], direction: int, limit: float) -> int:
    """Walk from 1 by doublings or halvings, until the cdf has reached its limit there."""
    for first in range(0, _MOST_DOUBLINGS, _DOUBLINGS_AT_ONCE):
        exponents = direction * np.arange(first, first + _DOUBLINGS_AT_ONCE)
        is_away = ~(np.abs(at(np.ldexp(1.0, exponents)) - limit) <= _NEGLIGIBLE_TAIL)
        if not is_away[-2:].any():
            return int(exponents[np.flatnonzero(is_away)[-1] + 1 if is_away.any() else 0])
    return direction * _MOST_DOUBLINGS


def tabulated(at: Callable[[Array], Array], continuous: bool, **traits: Any) -> Cdf:
    """The first grid. Its times have few bits, so that a chain reaches them in few products."""
    low = _last_doubling(at, -1, float(at(np.zeros(1))[0])) if continuous else 0
    doublings = np.ldexp(1.0, np.arange(low, _last_doubling(at, 1, 1.0) + 2))
    cdf = at(doublings)
    # The walk began at 1, which may be far outside the law.
    rising = np.flatnonzero(np.abs(np.diff(cdf)) > _NEGLIGIBLE_TAIL / 4)
    if len(rising):
        doublings = doublings[rising[0] if continuous else 0 : rising[-1] + 3]
    steps = 1 + np.arange(_POINTS_PER_DOUBLING) / _POINTS_PER_DOUBLING
    times = np.append(0, np.outer(doublings, steps))
    times = times if continuous else np.unique(np.floor(times))
    cdf = at(times)
    for _ in range(_MOST_HALVINGS):
        rises = np.abs(np.diff(cdf))
        largest = max(_LARGEST_RISE, rises.sum() / _MOST_RISES)
        if not len(more := midpoints(times, rises > largest, continuous)):
            break
        times, cdf = merged(times, more, (cdf, at(more)))
    return Cdf(times, cdf, continuous, at, **traits)


def table_curve(chances: Array) -> Cdf:
    """From P(X = 0), P(X = 1), ...."""
    leading = (chances + 2) - 2  # these are multiples of one unit, so their sums are exact
    sums = np.cumsum(leading) + np.cumsum(chances - leading)
    cdf = np.minimum(np.maximum.accumulate(sums), 1)
    steps = np.arange(len(cdf), dtype=float)
    return Cdf(steps, cdf, False, moment=lambda k: float(chances @ steps**k), is_step=True)
