"""The cdf that fits and their error bounds work with: a table, and optionally a function too."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from .._base.doubles import AnyArray, Array

_NEGLIGIBLE_TAIL = 1e-13
_DOUBLINGS_AT_ONCE, _MOST_DOUBLINGS = 8, 960
_POINTS_PER_DOUBLING = 16
# The grid is refined until the cdf changes by at most this much between neighbouring times.
_LARGEST_RISE = 1 / 256
# The grid is not refined beyond about this many equal changes of the cdf. The limit is for a signed
# law, whose cdf may swing far beyond [0, 1], or oscillate very often.
_MOST_RISES = 8192
# The most rounds of halving the grid's intervals. Halving never shrinks a jump of the cdf.
_MOST_HALVINGS = 40


class Cdf(NamedTuple):
    """A cdf that is known at `times`, and at any other time too if the function `at` is given.

    Attributes:
        times: the times of the table, ascending from 0.
        cdf: the value of the cdf at each of those times.
        at: a function that evaluates the cdf, or None.
        bend: a function that bounds |cdf''| from each given time onward, or None.
        moment: a function that returns E[X^k] for a given k, or None.
        is_step: whether the cdf is constant from each of `times` up to the next.
        is_monotone: False for a signed law, whose cdf may fall, so that no chain has it.
        slack: a bound on the error of the cdf's values.
        resolution: for a signed law, how far rounding of the input may have moved its values.
        drift: a bound on how far merging states with unequal rates has moved a chain's cdf.
        witness: the data with which the checker derives this law from the problem.
        needs_grid: whether a witness must list the times, because the checker has no table of this
            law.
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
        """Return a lower and an upper bound on P(X > x), which are equal where the cdf is known."""
        if self.at is not None:
            exact = 1 - self.at(x.ravel()).reshape(x.shape)
            return exact, exact
        before = np.searchsorted(self.times, x, "right") - 1
        is_known = (self.times[before] == x) | (self.is_step & (x < self.times[-1]))
        high = 1 - self.cdf[before]
        return np.where(is_known, high, 1 - np.append(self.cdf, 1)[before + 1]), high


def midpoints(times: Array, wide: AnyArray, continuous: bool) -> Array:
    """Return the midpoints of the intervals between `times` that the mask `wide` marks.

    In discrete time they are rounded down. An interval with no time strictly inside is skipped.
    """
    starts, ends = times[:-1][wide], times[1:][wide]
    middles = starts + (ends - starts) / 2
    if not continuous:
        middles = np.floor(middles)
    return np.asarray(middles[(starts < middles) & (middles < ends)])


def merged(times: Array, more: Array, *columns: tuple[Array, Array]) -> list[Array]:
    """Merge the times `more` into `times`, and return the sorted times followed by each column.

    Each column is given as a pair: its values at `times`, and its values at `more`.
    """
    order = np.argsort(np.append(times, more), kind="stable")
    return [np.append(*pair)[order] for pair in ((times, more), *columns)]


def _last_doubling(at: Callable[[Array], Array], direction: int, limit: float) -> int:
    """Return the exponent e at which the cdf at 2^e settles at `limit`, up to a negligible tail.

    The search starts at e = 0, and goes up if `direction` is 1 and down if it is -1.
    """
    for first in range(0, _MOST_DOUBLINGS, _DOUBLINGS_AT_ONCE):
        exponents = direction * np.arange(first, first + _DOUBLINGS_AT_ONCE)
        is_away = ~(np.abs(at(np.ldexp(1.0, exponents)) - limit) <= _NEGLIGIBLE_TAIL)
        if not is_away[-2:].any():
            first_settled = np.flatnonzero(is_away)[-1] + 1 if is_away.any() else 0
            return int(exponents[first_settled])
    return direction * _MOST_DOUBLINGS


def tabulated(at: Callable[[Array], Array], continuous: bool, **traits: Any) -> Cdf:
    """Tabulate the cdf `at` on an initial grid. `traits` are further fields of the Cdf.

    The times have few significant bits, so a chain is evaluated at them with few matrix products.
    """
    low = _last_doubling(at, -1, float(at(np.zeros(1))[0])) if continuous else 0
    doublings = np.ldexp(1.0, np.arange(low, _last_doubling(at, 1, 1.0) + 2))
    cdf = at(doublings)
    # The search began at time 1, which may be far from the law's mass, so trim the flat ends.
    rising = np.flatnonzero(np.abs(np.diff(cdf)) > _NEGLIGIBLE_TAIL / 4)
    if len(rising):
        first = rising[0] if continuous else 0
        doublings = doublings[first : rising[-1] + 3]
    steps = 1 + np.arange(_POINTS_PER_DOUBLING) / _POINTS_PER_DOUBLING
    times = np.append(0, np.outer(doublings, steps))
    if not continuous:
        times = np.unique(np.floor(times))
    cdf = at(times)
    for _ in range(_MOST_HALVINGS):
        rises = np.abs(np.diff(cdf))
        largest = max(_LARGEST_RISE, rises.sum() / _MOST_RISES)
        more = midpoints(times, rises > largest, continuous)
        if not len(more):
            break
        times, cdf = merged(times, more, (cdf, at(more)))
    return Cdf(times, cdf, continuous, at, **traits)


def table_curve(chances: Array) -> Cdf:
    """Return the step cdf of the discrete law with P(X = k) = chances[k]."""
    # Round each probability to a multiple of 2^-51, so that these leading parts add up exactly.
    leading = (chances + 2) - 2
    sums = np.cumsum(leading) + np.cumsum(chances - leading)
    cdf = np.minimum(np.maximum.accumulate(sums), 1)
    steps = np.arange(len(cdf), dtype=float)
    return Cdf(
        steps, cdf, continuous=False, moment=lambda k: float(chances @ steps**k), is_step=True
    )
