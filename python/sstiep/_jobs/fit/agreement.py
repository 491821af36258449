"""Computes a fit's log-likelihood and its distance from the data, using every observation.

A sample that is at most censored on the right is compared by its Kaplan-Meier cdf. Any other sample
has no empirical cdf, so two curves are compared instead. The observed curve is the share of the
lifetimes that has ended by each time, where the chain's law distributes each lifetime over its
interval. The expected curve is the share that the chain predicts, given the window in which each
lifetime could be seen. Between the sample's times, the difference of the curves is affine in the
chain's cdf, so it peaks at one of those times.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import EPSILON, Array
from ..._base.native import core
from ..._chains.chain import Chain
from .problem import Sample

# An allowance for the rounding of the chain's cdf. That of the empirical cdf is added separately.
_CDF_ROUNDING = 1e-11

# An allowance for the rounding of the observed and the expected share: a constant part, and a part
# that is multiplied by minus the logarithm of the least likely interval's probability.
_SPREAD_ROUNDING = 1e-9, 1e-12


class Agreement(NamedTuple):
    """A fit's log-likelihood and error, with the two curves whose distance the error bounds.

    Attributes:
        observed, expected: the sample's curve and the chain's, at `times`.
        gaps: the distance of the curves at each time, on whichever side of a jump it is larger.
        log_chances: the log-likelihood of each of the sample's rows, not multiplied by its weight.
    """

    log_likelihood: float
    error: float
    times: Array
    observed: Array
    expected: Array
    gaps: Array
    log_chances: Array


class _ScaledLaw(NamedTuple):
    """The law of a chain's positive lifetimes, at times that ascend from 0.

    Each entry of the arrays is a logarithm plus `decay` times its time, which keeps it small.

    Attributes:
        decay: the rate at which the slowest stage decays.
        point: for the density at the time t, or in discrete time for P(X = t + 1).
        survival: for P(X > t).
        cell: for the probability that X is above t and at most the next time.
    """

    decay: float
    point: Array
    survival: Array
    cell: Array


def log_mass_at_zero(chain: Chain) -> float:
    """Compute log P(X = 0) from the initial vector, accurately even if P(X = 0) is near 0 or 1."""
    if not chain.at_zero:
        return -math.inf
    mass = math.fsum(chain.alpha)
    return math.log1p(-mass) if mass < 0.5 else math.log(math.fsum([1, *-chain.alpha]))


def _scaled_law(chain: Chain, times: Array) -> _ScaledLaw:
    """Evaluate the law of a fitted chain, which is a series of stages, at the given times."""
    rates = chain.leaving_rates
    if not chain.continuous:
        # Of the probabilities to leave a stage and to stay in it, the smaller is the more accurate.
        rates = np.where(rates <= 0.5, rates, 1 - chain.compiled.stay)
    first, mass = np.flatnonzero(chain.alpha)[0], math.fsum(chain.alpha)
    decay, *logs = core.series_law(
        chain.alpha[first:] / mass, rates[first:], not chain.continuous, times
    )
    return _ScaledLaw(decay, *(x + math.log(mass) for x in logs))


def _with_empirical_cdf(sample: Sample, chain: Chain) -> Agreement:
    """Measure a fit against a sample that has a Kaplan-Meier cdf."""
    values, rows = sample.tallies[0], sample.rows
    lag = 0 if sample.continuous else 1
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
    # In discrete time, `law.point` holds P(X = k) at the time k - 1.
    starts = np.maximum(ends - lag, 0)
    log_points = law.point[starts] - law.decay * (rows.lower - lag)
    log_chances = np.where(sample.is_exact, log_points, log_survival[ends])
    log_chances[rows.upper == 0] = log_mass_at_zero(chain)

    cdf, empirical = -np.expm1(log_survival), sample.empirical_cdf()
    before = np.where(values == 0, 0, cdf[places - lag])
    gaps = np.maximum(abs(empirical - cdf[places]), abs(np.append(0, empirical[:-1]) - before))
    slack = _CDF_ROUNDING + 8 * EPSILON * len(sample.problem.samples)
    log_likelihood, error = float(rows.weights @ log_chances), float(gaps.max()) + slack
    return Agreement(
        log_likelihood=log_likelihood,
        error=error,
        times=values,
        observed=empirical,
        expected=cdf[places],
        gaps=gaps,
        log_chances=log_chances,
    )


def _with_expected_shares(sample: Sample, chain: Chain) -> Agreement:
    """Measure a fit against a sample with intervals or truncation, by the shares that ended."""
    rows, is_point = sample.rows, sample.is_exact & (sample.rows.upper > 0)
    points, spans = rows.chosen(is_point), rows.chosen(~is_point)
    lag = 0 if sample.continuous else 1
    times = np.unique(np.concatenate([[0], *rows[:4], points.upper - lag]))
    times = times[np.isfinite(times)]
    law = _scaled_law(chain, times)
    cells, starts = np.append(log_mass_at_zero(chain), law.cell), np.append(0, times)

    def spread(lower: Array, upper: Array, weights: Array) -> tuple[Array, Array]:
        """Distribute each interval's weight over the cells, in proportion to the chain's law.

        Return the total weight of the cell that ends at each time, and each interval's log
        probability, scaled as in _ScaledLaw.
        """
        begin = np.where(upper == 0, 0, np.searchsorted(times, lower, "right"))
        end = np.searchsorted(times, upper) + 1
        masses, logs = core.spread(cells, starts, law.decay, begin, end, weights)
        return masses[:-1], logs

    shares = rows.weights / rows.weights.sum()
    inside, span_logs = spread(spans.lower, spans.upper, shares[~is_point])
    seen, window_logs = spread(rows.entry, rows.limit, shares)
    row_logs = np.empty(len(shares))
    row_logs[~is_point] = span_logs
    row_logs[is_point] = law.point[np.searchsorted(times, points.upper - lag)]
    # The decay up to a row's entry time is in both the row's and its window's probability. Cancel
    # it in the times, before multiplying by the rate, so that a late entry costs no digits.
    lower, entry = np.maximum(rows.lower, 0), np.maximum(rows.entry, 0)
    elapsed = lower - entry - np.where(is_point, lag, 0)
    log_chances = row_logs - window_logs - law.decay * elapsed

    jumps = np.bincount(np.searchsorted(times, points.upper), shares[is_point], len(times))
    observed, expected = np.cumsum(inside + jumps), np.cumsum(seen)
    gaps = np.abs(observed - expected)
    if sample.continuous:
        gaps = np.maximum(gaps, np.abs(observed - expected - jumps))
    least = min(
        (span_logs - law.decay * lower[~is_point]).min(initial=0),
        (window_logs - law.decay * entry).min(),
    )
    slack = _SPREAD_ROUNDING[0] - _SPREAD_ROUNDING[1] * least
    slack += 32 * EPSILON * len(sample.problem.samples)
    log_likelihood, error = float(rows.weights @ log_chances), min(float(gaps.max() + slack), 1.0)
    return Agreement(log_likelihood, error, times, observed, expected, gaps, log_chances)


def agreement(sample: Sample, chain: Chain) -> Agreement:
    """Return a fit's log-likelihood and error for the sample.

    The log-likelihood is not finite if the chain gives some observation the probability 0.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        if sample.is_plain:
            return _with_empirical_cdf(sample, chain)
        return _with_expected_shares(sample, chain)
