"""Bounds on a chain's distance from a tabulated cdf, a sample, or a large chain, in doubles."""

import math
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from .._base.doubles import EPSILON, Array
from .arithmetic import rounding
from .chains import Chain
from .claims import Findings, require
from .evaluation import UNDERFLOW, Evaluator, Values
from .samples import Sample, tallies
from .sums import running_sum_error, running_sums

# A chain is evaluated with an absolute error of this fraction of the bound that is aimed at.
_ACCURACY = 1e-4
# The absolute accuracy of a second evaluation, made if the first one's error decides the outcome.
_FINEST = 1e-13
# The assumption "smooth_cdf" lets the error curve this many times as much as the table shows.
_BEND_SAFETY = 4
# The most steps in a table that replaces a law given by poles and weights.
_MOST_STEPS = 20_000
# This counts the roundings behind one hazard of the Kaplan-Meier estimate: in two totals, their
# ratio, a logarithm and an exponential.
_ROUNDINGS_OF_A_HAZARD = 32
_MOST_POINTS = 2_000_000
_POINTS_PER_DOUBLING = 8


class Table(NamedTuple):
    """A cdf at ascending times that start at 0.

    Either the cdf never falls, or the table lists every discrete step.

    Attributes:
        is_step: whether the cdf is constant from each time up to the next.
        slack: a bound on the absolute error of the cdf's values.
        tail: a bound on |1 - cdf| from the last time on.
        is_straight: whether the cdf is linear between the times, with an exponential tail.
        probabilities: the numbers whose running sums are the cdf, if the input gave those.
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
        """Return a lower and an upper bound on P(X > x), for each time in x."""
        before = np.searchsorted(self.times, x, "right") - 1
        is_known = (self.times[before] == x) | (self.is_step & (x < self.times[-1]))
        high = 1 - self.cdf[before]
        low = np.where(is_known, high, 1 - np.append(self.cdf[1:], 1)[before])
        return low - self.slack - EPSILON, high + self.slack + EPSILON


def empirical_table(sample: Sample, continuous: bool) -> Table:
    """Return the Kaplan-Meier estimate of the cdf, computed by a running sum of logarithms.

    A relative error of e in each hazard moves the cdf by at most e, since the probabilities of
    ending at each time add up to at most 1. The same holds for a relative error in the logarithm of
    the survival function.
    """
    require(sample.is_plain, "A sample with intervals or truncation has no empirical cdf.")
    weights, has_ended = sample.weights, sample.low == sample.high
    times, (ended, leaving) = tallies(sample.low, weights * has_ended, weights)
    hazards = np.minimum(ended / running_sums(leaving[::-1])[::-1], 1 - EPSILON)
    cdf = -np.expm1(running_sums(np.log1p(-hazards)))
    if times[0] > 0:
        times, cdf = np.append(0, times), np.append(0, cdf)
    slack = float(rounding(_ROUNDINGS_OF_A_HAZARD)) + 4 * running_sum_error(len(weights))
    return Table(times, cdf, continuous, is_step=True, slack=slack, tail=1 - cdf[-1] + slack)


def table_of_probabilities(chances: Array) -> Table:
    """Return the table of the cdf for P(X = 0), P(X = 1), ..., rescaled to total 1."""
    sums = running_sums(chances)
    require(abs(sums[-1] - 1) < 0.01, "The input's probabilities do not add up to 1.")
    size = float(np.abs(chances).sum())
    slack = (3 * running_sum_error(len(sums)) + float(rounding(2))) * size * max(size, 1)
    steps, cdf = np.arange(len(sums), dtype=float), sums / sums[-1]
    return Table(
        steps, cdf, continuous=False, is_step=True, slack=slack, tail=0, probabilities=chances
    )


def short_table(lam: Array, beta: Array, negligible: float) -> Table | None:
    """Tabulate the law P(X > k) = sum(beta lam^k) until its tail is below `negligible`.

    Return None if that takes too many steps, or if the poles and weights are not a decaying law of
    total about 1.
    """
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
    steps, cdf = np.arange(count, dtype=float), 1 - np.array(survival)
    return Table(steps, cdf, continuous=False, is_step=True, slack=slack, tail=tail + slack)


class PiecewiseLinearLaw(NamedTuple):
    """The law whose cdf interpolates a table linearly, and has an exponential tail beyond it."""

    table: Table

    @property
    def rate(self) -> float:
        """The tail's hazard rate, which is the mean hazard since the cdf was last below its end.

        If the table ends at 1, there is no tail, and the rate only gives a time scale.
        """
        times, cdf = self.table[:2]
        require(cdf[0] < cdf[-1], "The table's cdf never rises.")
        if cdf[-1] == 1:
            return float(1 / times[-1])
        last = np.flatnonzero(cdf < cdf[-1])[-1]
        return float(
            ((1 - arb(cdf[last])) / (1 - arb(cdf[-1]))).log() / (arb(times[-1]) - times[last])
        )

    def at(self, x: Array) -> Values:
        """Return the survival function at the times x, with its errors. `point` is left at 0."""
        times, cdf = self.table[:2]
        left = (1 - np.interp(x, times, cdf)) * np.exp(-self.rate * np.maximum(x - times[-1], 0))
        return Values(0 * x, left, (16 * EPSILON + self.table.slack) / (left + UNDERFLOW))

    def bend(self, x: Array) -> Array:
        """Bound the cdf's absolute second derivative, from each time x to the table's next time."""
        return np.where(x < self.table.times[-1], 0, 1.001 * self.at(x).survival * self.rate**2)


def _chord_deviations(times: Array, errors: Array) -> Array:
    """Estimate how far the error can stray from its chord, in each interval between the times.

    The estimate uses second divided differences, and rests on the assumption "smooth_cdf".
    """
    widths = np.diff(times)
    turns = np.pad(np.abs(np.diff(np.diff(errors) / widths)) / (widths[1:] + widths[:-1]), 1)
    return np.asarray(_BEND_SAFETY * np.maximum(turns[:-1], turns[1:]) * widths * widths / 4)


def _interval_bounds(
    times: Array, F: Array, G: Array, continuous: bool, bends: Any = np.inf
) -> Array:
    """Bound the difference of the cdfs F and G within each interval between the times.

    The smaller of two bounds is taken. Both cdfs rise, so each stays between its values at the
    interval's ends. And F - G stays within `bends` of its chord.
    """
    ends = np.maximum(np.abs(F - G)[:-1], np.abs(F - G)[1:])
    bounds = np.fmin(np.maximum(F[1:] - G[:-1], G[1:] - F[:-1]), ends + bends)
    return np.where(continuous | (np.diff(times) > 1), bounds, ends)


def _bound_from_values(table: Table, values: Values, to_the_end: bool, *, is_smooth: bool) -> float:
    """Bound the difference between a table's cdf and a chain's, given its values at those times.

    With `to_the_end`, the bound also covers all times after the table's last. With `is_smooth`, it
    uses the assumption "smooth_cdf".
    """
    times, F = table.times, table.cdf
    G, slack = 1 - values.survival, table.slack + float(values.slack.max()) + 4 * EPSILON
    if not to_the_end:
        beyond = 0.0
    elif F[-1] <= 1:
        beyond = max(table.tail, values.survival[-1])
    else:
        beyond = table.tail + values.survival[-1]
    if table.is_step:
        before = G[1:] if table.continuous else G[1:] - values.point[1:]
        bound = np.abs(np.append(F - G, F[:-1] - before)).max()
    else:
        bends = _chord_deviations(times, F - G) if is_smooth else np.inf
        bound = _interval_bounds(times, F, G, table.continuous, bends).max()
    return float(max(bound, beyond) + slack)


def table_distance(
    table: Table, chain: Chain, aim: float, found: Findings, *, to_the_end: bool = True
) -> float:
    """Bound the largest difference between a table's cdf and a chain's.

    If the bound meets `aim` only with the assumption "smooth_cdf", that is added to `found`.
    Without `to_the_end`, times after the table's last are left out.
    """
    values = Evaluator(chain, _ACCURACY * aim).at(table.times)
    for is_smooth in (False, True):
        bound = _bound_from_values(table, values, to_the_end, is_smooth=is_smooth)
        # If the miss may be due to the evaluation's own error, evaluate more accurately.
        if aim < bound <= aim + 2 * values.slack.max():
            values = Evaluator(chain, _FINEST).at(table.times)
            bound = _bound_from_values(table, values, to_the_end, is_smooth=is_smooth)
        if bound <= aim:
            if is_smooth:
                found.assumed.add("smooth_cdf")
            break
    return bound


def chain_distance(a: Chain | PiecewiseLinearLaw, b: Chain, aim: float) -> float:
    """Bound the largest difference of two cdfs, on a grid that is refined where needed.

    Each interval whose bound exceeds `aim` is halved. That stops early if the difference at a grid
    point exceeds `aim`, or if the grid would grow too large.
    """
    laws = [
        x if isinstance(x, PiecewiseLinearLaw) else Evaluator(x, _ACCURACY * aim) for x in (a, b)
    ]
    continuous = b.stay is None
    corners = a.table.times if isinstance(a, PiecewiseLinearLaw) else [0]
    first = last = 1 / max(law.rate for law in laws)
    while max(law.at(np.array([last])).survival[0] for law in laws) > _ACCURACY * aim:
        last *= 2
    count = _POINTS_PER_DOUBLING * round(math.log2(last / first)) + 1
    new_times = np.append(corners, np.geomspace(first, last, count))
    new_times = np.unique(new_times if continuous else np.rint(new_times))
    # Each column of `known` holds a time, both cdfs, and a bound on their second derivatives.
    known, slack = np.zeros((4, 0)), 0.0
    most = _MOST_POINTS + len(corners)
    while True:
        ours, theirs = (law.at(new_times) for law in laws)
        slack = max(slack, float((ours.slack + theirs.slack).max()) + 4 * EPSILON)
        bends = sum(law.bend(new_times) for law in laws)
        known = np.hstack([known, [new_times, 1 - ours.survival, 1 - theirs.survival, bends]])
        known = known[:, np.argsort(known[0])]
        times, F, G, bends = known
        bounds = (
            _interval_bounds(times, F, G, continuous, bends[:-1] * np.diff(times) ** 2 / 8) + slack
        )
        middles = (times[:-1] + times[1:]) / 2
        new_times = np.setdiff1d(
            (middles if continuous else np.floor(middles))[bounds > aim], times
        )
        if not 0 < len(new_times) < most - len(times) or np.abs(F - G).max() > aim:
            return float(max(bounds.max(), max(1 - F[-1], 1 - G[-1]) + slack))
