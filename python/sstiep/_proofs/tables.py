"""A chain against a table of a cdf, a sample, or a chain that is too large for balls."""

import math
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from .._base.arrays import EPSILON, Array
from .arithmetic import rounding
from .chains import Chain
from .claims import Findings, require
from .evaluation import UNDERFLOW, Evaluator, Values
from .samples import Sample, tallies
from .sums import running_sum_error, running_sums

_ACCURACY = 1e-4  # of the evaluation, relative to the bound that is aimed at
_FINEST = 1e-13
_BEND_SAFETY = 4  # part of the assumption "smooth_cdf"
_MOST_STEPS = 20_000  # of a table that stands for poles and weights
_ROUNDINGS_OF_A_HAZARD = 32  # in two tallies, their ratio, its logarithm and an exponential
_MOST_POINTS = 2_000_000
_POINTS_PER_DOUBLING = 8


class Table(NamedTuple):
    """A cdf at ascending times from 0, right to `slack`. It never falls, or has every step.

    Attributes:
        is_step: it is constant from each time up to the next.
        tail: bounds |1 - cdf| from the last time on.
        is_straight: the law is straight between the times, and has an exponential tail.
        probabilities: the numbers whose running sums it is, if it was given by those.
    """

    times: Array
    cdf: Array
    continuous: bool
    is_step: bool
    slack: float
    tail: float
    is_straight: bool = False
    probabilities: Array | None = None

    def survival_bounds(self, x: Array) -> tuple[Array, Array]:
        before = np.searchsorted(self.times, x, "right") - 1
        is_known = (self.times[before] == x) | (self.is_step & (x < self.times[-1]))
        high = 1 - self.cdf[before]
        low = np.where(is_known, high, 1 - np.append(self.cdf[1:], 1)[before])
        return low - self.slack - EPSILON, high + self.slack + EPSILON


def empirical_table(sample: Sample, continuous: bool) -> Table:
    """Kaplan and Meier's estimate, as a sum of logarithms.

    A relative error in each hazard moves the cdf by no more than that, since the chances of ending
    add up to at most 1. So does a relative error in the logarithm of the survival function.
    """
    require(sample.is_plain, "A sample with intervals or truncation has no empirical cdf.")
    weights, has_ended = sample.weights, sample.low == sample.high
    times, (ended, leaving) = tallies(sample.low, weights * has_ended, weights)
    hazards = np.minimum(ended / running_sums(leaving[::-1])[::-1], 1 - EPSILON)
    cdf = -np.expm1(running_sums(np.log1p(-hazards)))
    if times[0] > 0:
        times, cdf = np.append(0, times), np.append(0, cdf)
    slack = float(rounding(_ROUNDINGS_OF_A_HAZARD)) + 4 * running_sum_error(len(weights))
    return Table(times, cdf, continuous, True, slack, 1 - cdf[-1] + slack)


def table_of_probabilities(chances: Array) -> Table:
    sums = running_sums(chances)
    require(abs(sums[-1] - 1) < 0.01, "The input's probabilities do not add up to 1.")
    size = float(np.abs(chances).sum())
    slack = (3 * running_sum_error(len(sums)) + float(rounding(2))) * size * max(size, 1)
    steps, cdf = np.arange(len(sums), dtype=float), sums / sums[-1]
    return Table(steps, cdf, False, is_step=True, slack=slack, tail=0, probabilities=chances)


def short_table(lam: Array, beta: Array, negligible: float) -> Table | None:
    """Poles and weights up to where their terms are negligible, if that is soon."""
    total, size, radius = math.fsum(beta.real), np.abs(beta).sum(), np.abs(lam).max()
    if not (abs(total - 1) < 0.01 and 0 < radius < 1):
        return None
    count = math.ceil(math.log(negligible / size) / math.log(radius)) + 1
    if not 1 < count <= _MOST_STEPS:
        return None
    terms, survival, slack = beta / total, [], 0.0
    per_step = 3 if np.iscomplexobj(lam) else 1
    for k in range(count):
        survival.append(terms.sum().real)
        tail = float(np.abs(terms).sum())
        slack, terms = max(slack, tail * float(rounding(per_step * k + len(lam) + 4))), terms * lam
    return Table(
        np.arange(count, dtype=float), 1 - np.array(survival), False, True, slack, tail + slack
    )


class Straight(NamedTuple):
    """The law of a table that is straight between its points, and then keeps its last hazard."""

    table: Table

    @property
    def rate(self) -> float:
        times, cdf = self.table[:2]
        require(cdf[0] < cdf[-1], "The table's cdf never rises.")
        if cdf[-1] == 1:
            return float(1 / times[-1])
        last = np.flatnonzero(cdf < cdf[-1])[-1]
        return float(
            ((1 - arb(cdf[last])) / (1 - arb(cdf[-1]))).log() / (arb(times[-1]) - times[last])
        )

    def at(self, x: Array) -> Values:
        times, cdf = self.table[:2]
        left = (1 - np.interp(x, times, cdf)) * np.exp(-self.rate * np.maximum(x - times[-1], 0))
        return Values(0 * x, left, (16 * EPSILON + self.table.slack) / (left + UNDERFLOW))

    def bend(self, x: Array) -> Array:
        """Up to the next point of the table."""
        return np.where(x < self.table.times[-1], 0, 1.001 * self.at(x).survival * self.rate**2)


def _bends(times: Array, errors: Array) -> Array:
    """How far the error may rise above its chord, if it is as smooth as it looks."""
    widths = np.diff(times)
    turns = np.pad(np.abs(np.diff(np.diff(errors) / widths)) / (widths[1:] + widths[:-1]), 1)
    return np.asarray(_BEND_SAFETY * np.maximum(turns[:-1], turns[1:]) * widths * widths / 4)


def _between(times: Array, F: Array, G: Array, continuous: bool, bends: Any = np.inf) -> Array:
    """Both cdfs rise, so neither passes the other's next value; and each stays near its chord."""
    ends = np.maximum(np.abs(F - G)[:-1], np.abs(F - G)[1:])
    bounds = np.fmin(np.maximum(F[1:] - G[:-1], G[1:] - F[:-1]), ends + bends)
    return np.where(continuous | (np.diff(times) > 1), bounds, ends)


def _from_table(table: Table, values: Values, to_the_end: bool, *, is_smooth: bool) -> float:
    times, F = table.times, table.cdf
    G, slack = 1 - values.survival, table.slack + float(values.slack.max()) + 4 * EPSILON
    beyond = (
        max(table.tail, values.survival[-1]) if F[-1] <= 1 else table.tail + values.survival[-1]
    )
    if table.is_step:
        before = G[1:] if table.continuous else G[1:] - values.point[1:]
        bound = np.abs(np.append(F - G, F[:-1] - before)).max()
    else:
        bends = _bends(times, F - G) if is_smooth else np.inf
        bound = _between(times, F, G, table.continuous, bends).max()
    return float(max(bound, beyond * to_the_end) + slack)


def table_distance(
    table: Table, chain: Chain, aim: float, found: Findings, *, to_the_end: bool = True
) -> float:
    values = Evaluator(chain, _ACCURACY * aim).at(table.times)
    for is_smooth in (False, True):
        bound = _from_table(table, values, to_the_end, is_smooth=is_smooth)
        if aim < bound <= aim + 2 * values.slack.max():  # the evaluation's own error decides
            values = Evaluator(chain, _FINEST).at(table.times)
            bound = _from_table(table, values, to_the_end, is_smooth=is_smooth)
        if bound <= aim:
            found.assumed |= {"smooth_cdf"} if is_smooth else set()
            break
    return bound


def chain_distance(a: Chain | Straight, b: Chain, aim: float) -> float:
    """Halve the intervals of a grid until each is bounded by `aim`."""
    laws = [x if isinstance(x, Straight) else Evaluator(x, _ACCURACY * aim) for x in (a, b)]
    continuous, corners = b.stay is None, a.table.times if isinstance(a, Straight) else [0]
    first = last = 1 / max(law.rate for law in laws)
    while max(law.at(np.array([last])).survival[0] for law in laws) > _ACCURACY * aim:
        last *= 2
    count = _POINTS_PER_DOUBLING * round(math.log2(last / first)) + 1
    more = np.append(corners, np.geomspace(first, last, count))
    more, known, slack = np.unique(more if continuous else np.rint(more)), np.zeros((4, 0)), 0.0
    most = _MOST_POINTS + len(corners)
    while True:
        ours, theirs = (law.at(more) for law in laws)
        slack = max(slack, float((ours.slack + theirs.slack).max()) + 4 * EPSILON)
        bends = sum(law.bend(more) for law in laws)
        known = np.hstack([known, [more, 1 - ours.survival, 1 - theirs.survival, bends]])
        times, F, G, bends = known = known[:, np.argsort(known[0])]
        bounds = _between(times, F, G, continuous, bends[:-1] * np.diff(times) ** 2 / 8) + slack
        middles = (times[:-1] + times[1:]) / 2
        more = np.setdiff1d((middles if continuous else np.floor(middles))[bounds > aim], times)
        if not 0 < len(more) < most - len(times) or np.abs(F - G).max() > aim:
            return float(max(bounds.max(), max(1 - F[-1], 1 - G[-1]) + slack))
