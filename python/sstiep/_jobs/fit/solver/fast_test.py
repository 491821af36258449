"""The test that a fit must pass: its likelihood and its gap to the data are measured again.

The claims come from a walk through the chain's stages, and from sums over a tree of cells. This
test shares neither. It gives the returned arrays to the evaluator of distributions, and takes each
chance as a difference of two tails. Such a difference can lose its digits, so it is enclosed
between two bounds, and a claim passes if it lies between them.
"""

import math

import numpy as np

from ...._base.arrays import AnyArray, Array
from ...._chains.chain import LOG_CDF, LOG_POINT, LOG_SF, Chain
from ...._chains.verification import Verification
from ..agreement import Agreement, log_mass_at_zero
from ..problem import Sample

_LIKELIHOOD_TOLERANCE = 1e-9  # relative to its own size plus the samples' total weight
_LOG_ROUNDING = 1e-10, 1e-12  # of the evaluator's logarithms: absolute, and relative
_UNDERFLOWING = 1e-250  # the evaluator's smaller values are right only as logarithms
_MOST_TIMES, _MOST_SHARES = 32, 10_000  # the gap is measured at so many times, and rows times that


def _measure_plain(sample: Sample, chain: Chain) -> tuple[float, float]:
    """Return the log-likelihood, and the largest gap to the empirical cdf."""
    times, ended, cut = sample.tallies
    point, below, above = chain.evaluator.values(times)
    before = np.where(times == 0, 0, below) if sample.continuous else below - point
    empirical = sample.empirical_cdf()
    gaps = np.append(empirical - below, np.append(0, empirical[:-1]) - before)

    log_likelihood = float(ended[0]) * log_mass_at_zero(chain) if sample.has_atom else 0.0
    ended = np.where(times > 0, ended, 0)
    for values, weights, logarithm in ((point, ended, LOG_POINT), (above, cut, LOG_SF)):
        counted = weights > 0
        logs, is_tiny = np.log(values[counted]), values[counted] < _UNDERFLOWING
        logs[is_tiny] = chain.evaluator.at(logarithm, times[counted][is_tiny])
        log_likelihood += float(weights[counted] @ logs)
    return log_likelihood, float(np.abs(gaps).max())


def _rounding_of(logs: Array) -> Array:
    return np.where(np.isfinite(logs), _LOG_ROUNDING[0] + _LOG_ROUNDING[1] * np.abs(logs), 0)


class _Tails:
    """A chain's two tails at a sample's times. Each method returns lower and upper bounds."""

    def __init__(self, chain: Chain, times: Array) -> None:
        mass = math.fsum(chain.alpha)
        self._log_mass, self._log_at_zero = math.log(mass), log_mass_at_zero(chain)
        positive = Chain(chain.alpha / mass, chain.A, chain.exits, chain.continuous, at_zero=0.0)
        self._evaluator = positive.evaluator
        self.times = np.concatenate([[-np.inf], times, [np.inf]])
        self._below = np.concatenate([[-np.inf], self._evaluator.at(LOG_CDF, times), [0]])
        self._above = np.concatenate([[0], self._evaluator.at(LOG_SF, times), [-np.inf]])

    def log_points(self, times: Array) -> Array:
        """Enclose the logarithm of the density, or of the mass, at positive times."""
        logs = self._evaluator.at(LOG_POINT, times) + self._log_mass
        return np.array([logs - _rounding_of(logs), logs + _rounding_of(logs)])

    def log_chances(self, begin: AnyArray, end: AnyArray) -> Array:
        """Enclose log P(times[begin] < X <= times[end]), from the smaller of the two tails."""
        is_early = self._below[end] < self._above[begin]
        larger = np.where(is_early, self._below[end], self._above[begin])
        smaller = np.where(is_early, self._below[begin], self._above[end])
        rounding = _rounding_of(larger)
        errors = np.array([-rounding, rounding])
        left = np.maximum(-np.expm1(smaller - larger - 2 * errors), 0)
        logs = np.where(larger > -np.inf, larger + errors + np.log(left), -np.inf) + self._log_mass
        if self._log_at_zero == -math.inf:
            return np.asarray(logs)
        return np.where(begin == 0, np.logaddexp(logs, self._log_at_zero), logs)

    def shares_ended(self, begin: AnyArray, end: AnyArray, whole: Array, by: AnyArray) -> Array:
        """Enclose each interval's share that lies up to each times[by]. `whole` has its chance."""
        by = by[:, None]
        part = self.log_chances(begin, np.clip(by, begin, end))
        shares = np.exp(part - whole[::-1, None])
        shares = np.array([np.fmax(shares[0], 0), shares[1]])  # a bound of 0 / 0 says nothing
        return np.where(by >= end, 1, np.where(by <= begin, 0, np.fmin(shares, 1)))


def _measure_intervals(sample: Sample, chain: Chain, claimed: Agreement) -> tuple[float, float]:
    """Return the possible log-likelihood nearest to the claim, and a lower bound on the gap."""
    rows, tails = sample.rows, _Tails(chain, claimed.times)
    lower, upper, entry, limit = (np.searchsorted(tails.times, x) for x in rows[:4])
    lower[rows.upper == 0] = 0
    is_point = lower == upper
    inside, window = tails.log_chances(lower, upper), tails.log_chances(entry, limit)
    inside[:, is_point] = tails.log_points(rows.upper[is_point])
    least, most = inside - window[::-1]
    log_likelihood = float(rows.weights @ np.clip(claimed.log_chances, least, most))

    # Each time costs a pass over the rows, so only the claimed peak and some others are measured.
    count = min(_MOST_SHARES // len(lower) + 1, _MOST_TIMES)
    places = (np.arange(count) + 0.5) * (len(claimed.times) / count)
    by = 1 + np.unique(np.append(places.astype(int), np.argmax(claimed.gaps)))
    weights = rows.weights / rows.weights.sum()
    observed = tails.shares_ended(lower, upper, inside, by) @ weights
    expected = tails.shares_ended(entry, limit, window, by) @ weights
    jumps = (is_point & (upper == by[:, None])) @ weights if sample.continuous else 0
    gaps = np.append(observed[0] - expected[1], expected[0] - (observed[1] - jumps))
    return log_likelihood, float(gaps.max(initial=0))


def verify_fit(sample: Sample, chain: Chain, claimed: Agreement) -> Verification:
    """Test the claimed log-likelihood and error against the chain's arrays."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if sample.is_plain:
            log_likelihood, gap = _measure_plain(sample, chain)
        else:
            log_likelihood, gap = _measure_intervals(sample, chain, claimed)
    size = abs(log_likelihood) + float(sample.rows.weights.sum())
    return Verification(
        {"likelihood": abs(log_likelihood - claimed.log_likelihood) / size, "distance": gap},
        {"likelihood": _LIKELIHOOD_TOLERANCE, "distance": claimed.error},
    )
