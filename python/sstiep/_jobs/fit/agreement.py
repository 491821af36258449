"""A fit against every observation of a sample: its likelihood, and its distance from the data.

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
from ..._chains.chain import Chain
from .problem import Sample

_CDF_ROUNDING = 1e-11  # of the chain's; the empirical one adds a few roundings for each sample
_SPREAD_ROUNDING = 1e-9, 1e-12  # and for each unit in the logarithm of the least chance


class Agreement(NamedTuple):
    """What a fit claims. The two curves are given at `times`.

    Attributes:
        gaps: at each time, the larger distance of the curves on the two sides of any jump.
        log_chances: the log-likelihood of each of the sample's rows, before its weight.
    """

    log_likelihood: float
    error: float
    times: Array
    observed: Array
    expected: Array
    gaps: Array
    log_chances: Array


class _ScaledLaw(NamedTuple):
    """The law of a chain's positive lifetimes, at ascending times from 0.

    Each entry of the three arrays is the logarithm of a chance, plus `decay` times its time.
    cpp/fit/series_law.hpp says which chances they are.
    """

    decay: float
    point: Array
    survival: Array
    cell: Array


def log_mass_at_zero(chain: Chain) -> float:
    """Compute log P(X = 0) from the initial vector, with all its digits near 0 and near 1."""
    if not chain.at_zero:
        return -math.inf
    mass = math.fsum(chain.alpha)
    return math.log1p(-mass) if mass < 0.5 else math.log(math.fsum([1, *-chain.alpha]))


def _scaled_law(chain: Chain, times: Array) -> _ScaledLaw:
    """Evaluate a chain of stages in series, as every fit is."""
    rates = chain.leaving_rates
    if not chain.continuous:  # the smaller of the two chances is the more accurate
        rates = np.where(rates <= 0.5, rates, 1 - chain.compiled.stay)
    first, mass = np.flatnonzero(chain.alpha)[0], math.fsum(chain.alpha)
    decay, *logs = core.series_law(
        chain.alpha[first:] / mass, rates[first:], not chain.continuous, times
    )
    return _ScaledLaw(decay, *(x + math.log(mass) for x in logs))


def _with_empirical_cdf(sample: Sample, chain: Chain) -> Agreement:
    values, rows, lag = sample.tallies[0], sample.rows, int(not sample.continuous)
    if sample.continuous:
        times = values if values[0] == 0 else np.append(0, values)
        places = np.arange(len(times) - len(values), len(times))
    else:
        times = np.unique(np.concatenate([[0], values, np.maximum(values - 1, 0)]))
        places = np.searchsorted(times, values)
    law = _scaled_law(chain, times)
    log_survival = law.survival - law.decay * times

    has_ties = len(values) < len(rows.lower)
    ends = np.searchsorted(times, rows.lower) if has_ties else places
    starts = np.maximum(ends - lag, 0)  # in discrete time, of the step that ends a lifetime
    log_points = law.point[starts] - law.decay * (rows.lower - lag)
    log_chances = np.where(sample.is_exact, log_points, log_survival[ends])
    log_chances[rows.upper == 0] = log_mass_at_zero(chain)

    cdf, empirical = -np.expm1(log_survival), sample.empirical_cdf()
    before = np.where(values == 0, 0, cdf[places - lag])
    gaps = np.maximum(abs(empirical - cdf[places]), abs(np.append(0, empirical[:-1]) - before))
    slack = _CDF_ROUNDING + 8 * EPSILON * len(sample.problem.samples)
    log_likelihood, error = float(rows.weights @ log_chances), float(gaps.max()) + slack
    return Agreement(log_likelihood, error, values, empirical, cdf[places], gaps, log_chances)


def _with_expected_shares(sample: Sample, chain: Chain) -> Agreement:
    rows, is_point = sample.rows, sample.is_exact & (sample.rows.upper > 0)
    points, spans = rows.chosen(is_point), rows.chosen(~is_point)
    lag = int(not sample.continuous)
    times = np.unique(np.concatenate([[0], *rows[:4], points.upper - lag]))
    times = times[np.isfinite(times)]
    law = _scaled_law(chain, times)
    cells, starts = np.append(log_mass_at_zero(chain), law.cell), np.append(0, times)

    def spread(lower: Array, upper: Array, weights: Array) -> tuple[Array, Array]:
        """Return the weight that falls to each time's cell, and each interval's scaled chance."""
        begin = np.where(upper == 0, 0, np.searchsorted(times, lower, "right"))
        end = np.searchsorted(times, upper) + 1
        masses, logs = core.spread(cells, starts, law.decay, begin, end, weights)
        return masses[:-1], logs

    shares = rows.weights / rows.weights.sum()
    inside, of_spans = spread(spans.lower, spans.upper, shares[~is_point])
    seen, of_windows = spread(rows.entry, rows.limit, shares)
    of_rows = np.empty(len(shares))
    of_rows[~is_point] = of_spans
    of_rows[is_point] = law.point[np.searchsorted(times, points.upper - lag)]
    # The decay up to a row's entry is in both chances, and cancels before it is rounded.
    lower, entry = np.maximum(rows.lower, 0), np.maximum(rows.entry, 0)
    log_chances = of_rows - of_windows - law.decay * (lower - entry - lag * is_point)

    jumps = np.bincount(np.searchsorted(times, points.upper), shares[is_point], len(times))
    observed, expected = np.cumsum(inside + jumps), np.cumsum(seen)
    gaps = np.abs(observed - expected)
    if sample.continuous:
        gaps = np.maximum(gaps, np.abs(observed - expected - jumps))
    least = min(
        (of_spans - law.decay * lower[~is_point]).min(initial=0),
        (of_windows - law.decay * entry).min(),
    )
    slack = _SPREAD_ROUNDING[0] - _SPREAD_ROUNDING[1] * least
    slack += 32 * EPSILON * len(sample.problem.samples)
    log_likelihood, error = float(rows.weights @ log_chances), min(float(gaps.max() + slack), 1.0)
    return Agreement(log_likelihood, error, times, observed, expected, gaps, log_chances)


def agreement(sample: Sample, chain: Chain) -> Agreement:
    """Measure a fit. Its log-likelihood is not finite if it gives some observation no chance."""
    with np.errstate(invalid="ignore", over="ignore"):
        return (_with_empirical_cdf if sample.is_plain else _with_expected_shares)(sample, chain)
