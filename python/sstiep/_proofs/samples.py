"""Enclosures of a chain's log-likelihood for a sample, and of its distance from the sample."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from flint import arb

from .._base.doubles import EPSILON, AnyArray, Array
from .arithmetic import Ball, rounding, row_sums, upper
from .chains import Chain
from .claims import IN_BALLS_UP_TO, require
from .evaluation import UNDERFLOW, Evaluator

# The absolute accuracy that is asked of the chain's probabilities.
_FINEST = 1e-13
# If every range of times has at least this probability, underflow in single cells does not matter.
_SAFE_PROBABILITY = 1e-40
# The largest mean relative error of the observations' probabilities. It is a tenth of the
# tolerance for the log-likelihood.
_MEAN_ERROR = 1e-10
# If a truncation window's log-probability is below this, subtracting logarithms would lose digits,
# so the observation's conditional probability is computed in balls.
_FAR_OUT = -1000
# If a cell's share of a range's probability has a logarithm below this, the cell's rounding error
# is negligible.
_NEGLIGIBLE_SHARE = -50


class Sample(NamedTuple):
    """Weighted observations of a lifetime X, which may be censored or truncated.

    An observation says that X = low if low equals high, and else that low < X <= high. It could be
    made only if X was in its truncation window, entry < X <= limit.
    """

    low: Array
    high: Array
    entry: Array
    limit: Array
    weights: Array

    @property
    def is_plain(self) -> bool:
        """Whether no observation is truncated, and each is either exact or right-censored."""
        is_known = (self.low == self.high) | ((self.low >= 0) & (self.high == np.inf))
        return bool((is_known & (self.entry < 0) & (self.limit == np.inf)).all())


def read_sample(data: dict[str, Any]) -> Sample:
    """Read the arguments of `fit` as a Sample, or raise UnprovedError if they are invalid.

    Observations of weight 0 are dropped, and each interval is cut to its truncation window.
    """
    x = data["samples"]
    defaults = {"censored": 0, "weights": 1, "upper": x, "entry": -1, "truncated_at": np.inf}
    columns = [data.get(key, np.zeros(x.shape) + value) for key, value in defaults.items()]
    require(x.ndim == 1 and all(column.shape == x.shape for column in columns), "No sample.")
    flags, weights = columns[:2]
    require(weights.min() >= 0 and weights.any() and np.isin(flags, (0, 1)).all(), "No sample.")
    require(np.isfinite(weights.sum()), "The samples' total weight is not finite.")
    x, flags, weights, high, entry, limit = (column[weights > 0] for column in (x, *columns))
    holds = ((x >= 0) | (x == -np.inf)) & (x < np.inf) & (x <= high)
    high = np.where(flags == 1, np.inf, high)
    is_exact, entry = x == high, np.where(entry < 0, -np.inf, entry)
    low, high = np.maximum(x, entry), np.minimum(high, limit)
    # A density has a value at the entry time itself, but a mass at that time could not be seen.
    is_after_entry = (entry < x) | ((entry == x) & (x > 0) & bool(data["continuous"]))
    holds &= np.where(is_exact, is_after_entry & (x <= limit), low < high) & (high >= 0)
    is_whole = data["continuous"] or all(
        (np.floor(t) == t).all() for t in (low, high, entry, limit)
    )
    require(holds.all() and is_whole, "No sample.")
    if not (high == 0).any():
        # If no lifetime is 0, an entry at time 0 counts as no truncation.
        entry = np.where(entry == 0, -np.inf, entry)
    return Sample(np.where(high == 0, 0, low), high, entry, limit, weights)


def tallies(times: Array, *columns: Array) -> tuple[Array, list[Array]]:
    """Return the distinct times, and for each column its accurate total at each of those times."""
    times, places = np.unique(times, return_inverse=True)
    return times, [row_sums(places, column, len(times)) for column in columns]


def _alpha_deficit(chain: Chain) -> Ball:
    """Enclose 1 - sum(alpha)."""
    return sum((-arb(x) for x in chain.alpha.tolist()), arb(1))


def _mass_at_zero(chain: Chain) -> Ball:
    """Enclose P(X = 0), which is 1 - sum(alpha), or exactly 0 if rounding explains that deficit."""
    lacking = _alpha_deficit(chain)
    return lacking if lacking > 4 * len(chain) * EPSILON else arb(0)


def _sum_of_logs(weights: Array, logs: Array, errors: Any) -> Ball:
    """Enclose the weighted sum of logarithms of values that have the relative errors `errors`."""
    radius = weights @ (2 * errors + 8 * EPSILON * (1 + np.abs(logs)))
    return arb(math.fsum(weights * logs), float(radius))


def _log_likelihood_at(law: Evaluator, times: Array, weights: Array, *, of_survival: bool) -> Ball:
    """Enclose the log-likelihood of lifetimes that equal these times.

    With `of_survival`, the lifetimes exceed the times instead: they are right-censored.
    """
    if not len(times):
        return arb(0)
    times, (weights,) = tallies(times, weights)
    point, survival, errors = law.at(times)
    if weights @ errors > _MEAN_ERROR * weights.sum() and len(law.chain) <= IN_BALLS_UP_TO:
        # The logarithm of a tiny probability needs relative accuracy, and not only absolute
        # accuracy, so the chain is evaluated again as accurately as possible.
        point, survival, errors = Evaluator(law.chain, 0.0).at(times)
    values, unit = (survival, 1.0) if of_survival else (point, law.rate)
    # A density can underflow in the units of the steps, and also in the user's unit of time.
    is_clear = values >= UNDERFLOW / EPSILON * max(unit, 1)
    total = _sum_of_logs(weights[is_clear], np.log(values[is_clear]), errors[is_clear])
    for time, weight in zip(times[~is_clear].tolist(), weights[~is_clear].tolist(), strict=True):
        total += weight * law.enclosed(time, math.inf if of_survival else time).log()
    return total


def plain_log_likelihood(sample: Sample, chain: Chain) -> Ball:
    """Enclose the log-likelihood of a sample of exact and right-censored observations."""
    law, (low, high, *_, weights) = Evaluator(chain, _FINEST), sample
    total = (
        math.fsum(weights[high == 0]) * _alpha_deficit(chain).log() if (high == 0).any() else arb(0)
    )
    for is_censored in (False, True):
        chosen = (high > 0) & ((low < high) == is_censored)
        total += _log_likelihood_at(law, low[chosen], weights[chosen], of_survival=is_censored)
    return total


def _with_absorbing_state(chain: Chain) -> Chain:
    """Return the chain with its absorbing state added as an explicit last state."""
    zeros = np.zeros(len(chain) + 1)
    transitions = sp.vstack([sp.hstack([chain.transitions, chain.exits[:, None]]), zeros[None]])
    stay = None if chain.stay is None else np.append(chain.stay, 1)
    return Chain(np.append(chain.alpha, 0), sp.csr_array(transitions), zeros, stay, zeros)


def _cell_probabilities(chain: Chain, times: Array) -> tuple[Array, float]:
    """Return the probabilities of the cells that `times` mark off, and their relative error.

    A cell is the interval between two consecutive times, or all that follows the last time. No
    probability is computed as a difference, so tiny ones are accurate too.
    """
    accuracy = 0.0 if len(chain) <= IN_BALLS_UP_TO else _FINEST
    law = Evaluator(_with_absorbing_state(chain), accuracy)
    states, first = law.advanced(np.tile(law.chain.alpha, (len(times), 1)), times)
    states[:, -1] = 0
    later, second = law.advanced(states[:-1], np.diff(times))
    error = 1.01 * (first.max() + second.max() + rounding(len(chain)))
    return np.append(later[:, -1], states[-1].sum()), float(error)


class _Tree:
    """A binary tree for sums over ranges of cells, which never subtracts.

    The leaves hold the log-probabilities of the cells. Each node holds the logarithm of the total
    probability of its leaves.
    """

    def __init__(self, leaves: Array) -> None:
        self.depth = (len(leaves) - 1).bit_length()
        self.levels = [np.pad(leaves, (0, 2**self.depth - len(leaves)), constant_values=-np.inf)]
        while len(self.levels[-1]) > 1:
            self.levels.append(np.logaddexp(self.levels[-1][::2], self.levels[-1][1::2]))

    def _branches(self, begin: AnyArray, end: AnyArray) -> Iterator[tuple[int, AnyArray, AnyArray]]:
        """Yield the nodes whose leaves together make up each range of cells [begin, end).

        Each item holds a level of the tree, the indices of some ranges, and one node on that level
        for each of those ranges.
        """
        for level in range(len(self.levels)):
            for is_odd, branches in ((begin % 2, begin), (end % 2, end - 1)):
                ranges = np.flatnonzero(is_odd & (begin < end))
                yield level, ranges, branches[ranges]
            begin, end = (begin + 1) // 2, end // 2

    def chances(self, begin: AnyArray, end: AnyArray) -> Array:
        """Return the log-probability of each range of cells [begin, end)."""
        logs = np.full(len(begin), -np.inf)
        for level, ranges, branches in self._branches(begin, end):
            logs[ranges] = np.logaddexp(logs[ranges], self.levels[level][branches])
        return logs

    def spread(self, begin: AnyArray, end: AnyArray, weights: Array, chances: Array) -> Array:
        """Spread each range's weight over its cells by probability, and return each cell's total.

        `chances` holds the log-probabilities of the ranges [begin, end).
        """
        masses = [np.zeros(len(logs)) for logs in self.levels]
        for level, ranges, branches in self._branches(begin, end):
            parts = weights[ranges] * np.exp(self.levels[level][branches] - chances[ranges])
            masses[level] += np.bincount(branches, parts, len(masses[level]))
        for level in reversed(range(self.depth)):
            shares = np.nan_to_num(np.exp(self.levels[level] - self.levels[level + 1].repeat(2)))
            masses[level] += shares * masses[level + 1].repeat(2)
        return masses[0]


def _cell_boundaries(sample: Sample, continuous: bool) -> Array:
    """Return the sorted times that divide the time axis into cells for this sample.

    They are 0, the finite times in the sample, and the powers of two between those. Neighbouring
    positive times are then within a factor of 2, so their differences are exact.
    """
    before_high = sample.high if continuous else sample.high - 1
    ends = np.concatenate([sample.low, sample.high, sample.entry, sample.limit, before_high])
    ends = ends[(ends > 0) & (ends < np.inf)]
    doublings = np.arange(math.frexp(ends.min())[1], math.frexp(ends.max())[1])
    return np.unique(np.concatenate([[0], ends, np.ldexp(1.0, doublings)]))


def _log_likelihood_in_balls(law: Evaluator, sample: Sample) -> Ball:
    """Enclose a sample's log-likelihood in ball arithmetic, one observation at a time.

    Each probability is divided by that of its truncation window before the logarithm is taken.
    """

    def chance(low: float, high: float) -> Ball:
        if not law.continuous:
            # Times become integers, because above 2^53 a double cannot represent time - 1.
            low, high = (int(x) if math.isfinite(x) else x for x in (low, high))
        return law.enclosed(max(low, 0), high)

    total, at_zero = arb(0), _mass_at_zero(law.chain)
    for low, high, entry, limit, weight in np.transpose(sample).tolist():
        inside = at_zero if high == 0 else chance(low, high) + (at_zero if low < 0 else 0)
        window = at_zero if limit == 0 else chance(entry, limit) + (at_zero if entry < 0 else 0)
        total += weight * (inside / window).log()
    return total


def spread_agreement(sample: Sample, chain: Chain) -> tuple[float, Ball]:
    """Return a bound on the chain's gap to any sample, and a ball for the log-likelihood.

    Each observation's weight is spread over its interval in proportion to the chain's law, and is
    also spread, with a minus sign, over its truncation window. The gap is the largest absolute
    running sum over time of those masses, divided by the total weight. Without censoring or
    truncation, it is the Kolmogorov-Smirnov distance.
    """
    law, times = Evaluator(chain, _FINEST), _cell_boundaries(sample, chain.stay is None)
    is_point = (sample.low == sample.high) & (sample.high > 0)
    lows = np.append(np.where(sample.high == 0, -1, sample.low)[~is_point], sample.entry)
    highs = np.append(sample.high[~is_point], sample.limit)
    ranges = np.searchsorted(times, lows, "right"), np.searchsorted(times, highs) + 1
    signed = np.append(sample.weights[~is_point], -sample.weights)

    at_zero = _mass_at_zero(chain)
    cells, error = _cell_probabilities(chain, times)
    logs = np.log(np.append(float(at_zero), cells))
    # This is the logarithm of the probability that each range may have lost to underflow.
    lost: Any = math.log(UNDERFLOW * len(cells))
    tree = _Tree(logs)
    chances = tree.chances(*ranges)
    if chances.min() < math.log(_SAFE_PROBABILITY):
        unknown, ends = np.full(len(logs), -np.inf), [*times.tolist(), math.inf]
        for k in np.flatnonzero(cells < UNDERFLOW / EPSILON).tolist():
            cell = law.enclosed(ends[k], ends[k + 1])
            if cell.rel_accuracy_bits() > 50 and cell > 0:
                logs[k + 1] = float(cell.log())
            else:
                logs[k + 1] = -np.inf
                unknown[k + 1] = -np.inf if cell.is_zero() else float(cell.abs_upper().log())
        tree = _Tree(logs)
        chances, lost = tree.chances(*ranges), _Tree(unknown).chances(*ranges)
    require(np.isfinite(chances).all(), "The chain gives some sample no chance.")

    # Each log-probability is rounded a few times on each level, going up the tree and down again.
    per_unit = 4 * (tree.depth + 2) * EPSILON
    error += 2 * EPSILON + 2 * math.exp(min((lost - chances).max(), 0))
    is_far = chances[-len(sample.weights) :] < _FAR_OUT
    total = _log_likelihood_in_balls(law, Sample(*(column[is_far] for column in sample)))
    near_points = is_point & ~is_far
    total += _log_likelihood_at(
        law, sample.high[near_points], sample.weights[near_points], of_survival=False
    )
    near = np.where(np.append(is_far[~is_point], is_far), 0, signed)
    radius = np.abs(near) @ (2 * error + per_unit * (1 + np.abs(chances)))
    total += arb(math.fsum(near * chances), float(radius))

    places = np.searchsorted(times, sample.high[is_point])
    jumps = np.bincount(places, sample.weights[is_point], len(times))
    gaps = np.cumsum(tree.spread(*ranges, signed, chances)[: len(times)] + jumps)
    # In continuous time, the gap just before each exact observation counts too.
    gaps_before = gaps - jumps if chain.stay is None else gaps
    gap = np.abs(np.append(gaps, gaps_before)).max() / sample.weights.sum()
    least = max(logs[logs > -np.inf].min(), chances.min() + _NEGLIGIBLE_SHARE)
    slack = 8 * (error + per_unit * (1 - least))
    return upper(arb(float(gap)) + float(slack + 4 * rounding(len(times) + len(signed)))), total
