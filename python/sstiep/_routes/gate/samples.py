"""A chain against every observation of a sample: its likelihood, and its distance from the data.

A sample that is only censored on the right has an empirical cdf, by Kaplan and Meier. Any other
has two curves. One is the share of its lifetimes that has ended, where the chain spreads each
over its interval. The other is the share that the chain expects, of those that could be seen.
Between the sample's times, their gap is affine in the chain's cdf, so it peaks at one of them.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import EPSILON, Array
from ..._base.native import core
from ..._inputs.samples import Sample
from ..._model.chain import LOG_CDF, LOG_POINT, LOG_SF, Chain

_CDF_ROUNDING = 1e-11  # of the chain's; the empirical one adds a few roundings for each sample
_SPREAD_ROUNDING = 1e-9, 1e-12  # and for each unit in the logarithm of the least chance
_CANCELLED, _LOST = 1e-4, 1e-9  # what is left of a tail when another is taken from it
_NARROW = 1e-3  # relative


class Agreement(NamedTuple):
    """The two curves are given at `times`."""

    log_likelihood: float
    error: float
    times: Array
    observed: Array
    expected: Array


def _with_empirical_cdf(sample: Sample, chain: Chain) -> Agreement:
    x, ended, cut = sample.tallies
    point, below, above = chain.evaluator.values(x)
    before = np.where(x == 0, 0, below) if sample.continuous else below - point
    empirical = sample.empirical_cdf()
    gaps = np.append(empirical - below, np.append(0, empirical[:-1]) - before)
    point[x == 0] = below[x == 0]

    def total(values: Array, weights: Array, logarithm: int) -> float:
        counted = weights > 0
        with np.errstate(divide="ignore"):
            logs = np.log(values[counted])
        is_tiny = (values[counted] < 1e-250) & (x[counted] > 0)
        logs[is_tiny] = chain.evaluator.at(logarithm, x[counted][is_tiny])
        return float(weights[counted] @ logs)

    slack = _CDF_ROUNDING + 8 * EPSILON * len(sample.problem.data["samples"])
    log_likelihood = total(point, ended, LOG_POINT) + total(above, cut, LOG_SF)
    return Agreement(log_likelihood, float(np.abs(gaps).max()) + slack, x, empirical, below)


def _by_quadrature(chain: Chain, lower: Array, upper: Array) -> Array:
    """The logarithm of each interval's chance, by Gauss's two points."""
    widths = upper - lower
    inset = widths * (1 - 1 / math.sqrt(3)) / 2
    nodes = (lower + inset, upper - inset)
    if not chain.continuous:
        nodes = (lower + 1 + np.floor(inset), upper - np.floor(inset))
    return np.log(widths / 2) + np.logaddexp(*(chain.evaluator.at(LOG_POINT, x) for x in nodes))


def _log_cells(chain: Chain, times: Array) -> Array:
    """Of the lifetime 0, of each interval between the times, and of what is left."""
    mass = 1 - chain.at_zero
    positive = Chain(chain.alpha / mass, chain.A, chain.exits, chain.continuous, at_zero=0.0)
    below, above = (positive.evaluator.at(function, times) for function in (LOG_CDF, LOG_SF))
    is_early = below[1:] < above[:-1]
    larger, smaller = np.where(is_early, [below[1:], below[:-1]], [above[:-1], above[1:]])
    left = -np.expm1(smaller - larger)
    cells = np.where(larger > -np.inf, larger + np.log(left), -np.inf)
    is_narrow = np.diff(times) <= np.maximum(_NARROW * times[1:], not chain.continuous)
    unsure = np.flatnonzero(left < np.where(is_narrow, _CANCELLED, _LOST))
    cells[unsure] = _by_quadrature(positive, times[unsure], times[unsure + 1])
    return np.append(np.log(chain.at_zero), math.log(mass) + np.append(cells, above[-1]))


def _with_expected_shares(sample: Sample, chain: Chain) -> Agreement:
    rows, is_point = sample.rows, sample.is_exact & (sample.rows.upper > 0)
    points, spans = rows.chosen(is_point), rows.chosen(~is_point)
    times = np.unique(np.concatenate([[0], *rows[:4], points.upper - (not sample.continuous)]))
    times = times[np.isfinite(times)]
    with np.errstate(divide="ignore", invalid="ignore"):
        cells = _log_cells(chain, times)

    def spread(lower: Array, upper: Array, weights: Array) -> tuple[Array, float]:
        begin = np.where(upper == 0, 0, np.searchsorted(times, lower, "right"))
        masses, logs = core.spread(cells, begin, np.searchsorted(times, upper) + 1, weights)
        return masses[:-1], float(weights @ logs)

    inside, of_spans = spread(spans.lower, spans.upper, spans.weights)
    seen, of_windows = spread(rows.entry, rows.limit, rows.weights)
    jumps = np.bincount(np.searchsorted(times, points.upper), points.weights, len(times))
    total = rows.weights.sum()
    observed, expected = np.cumsum(inside + jumps) / total, np.cumsum(seen) / total
    gaps = np.append(observed - expected, observed - expected - sample.continuous * jumps / total)
    slack = _SPREAD_ROUNDING[0] - _SPREAD_ROUNDING[1] * cells[cells > -np.inf].min()
    slack += 32 * EPSILON * len(sample.problem.data["samples"])
    of_points = float(points.weights @ chain.evaluator.at(LOG_POINT, points.upper))
    error = min(float(np.abs(gaps).max() + slack), 1.0)
    return Agreement(of_points + of_spans - of_windows, error, times, observed, expected)


def agreement(sample: Sample, chain: Chain) -> Agreement:
    return (_with_empirical_cdf if sample.is_plain else _with_expected_shares)(sample, chain)
