"""A chain against a sample: its likelihood, and its gap to the data."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from flint import arb

from .._base.arrays import EPSILON, AnyArray, Array
from .arithmetic import Ball, rounding, row_sums, upper
from .chains import Chain
from .claims import IN_BALLS_UP_TO, require
from .evaluation import UNDERFLOW, Evaluator

_FINEST = 1e-13
_CLEAR = 1e-40  # beside so large a chance, what underflow has lost of a cell does not matter
_MEAN_ERROR = 1e-10  # of the chances, relatively; a tenth of the likelihood's tolerance
_FAR_OUT = -1000  # the logarithm of a window's chance; below it, that of a ratio would lose digits
_NEGLIGIBLE_SHARE = -50  # a logarithm; rounding in a smaller share of a range does not show


class Sample(NamedTuple):
    """Each lifetime is `low` if that equals `high`, and else above it and up to `high`.

    It could be seen only above `entry` and up to `limit`.
    """

    low: Array
    high: Array
    entry: Array
    limit: Array
    weights: Array

    @property
    def is_plain(self) -> bool:
        """Whether it is only censored on the right, if at all."""
        is_known = (self.low == self.high) | ((self.low >= 0) & (self.high == np.inf))
        return bool((is_known & (self.entry < 0) & (self.limit == np.inf)).all())


def read_sample(data: dict[str, Any]) -> Sample:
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
    holds &= np.where(is_exact, (entry < x) & (x <= limit), low < high) & (high >= 0)
    is_whole = data["continuous"] or all(
        (np.floor(t) == t).all() for t in (low, high, entry, limit)
    )
    require(holds.all() and is_whole, "No sample.")
    entry = entry if (high == 0).any() else np.where(entry == 0, -np.inf, entry)
    return Sample(np.where(high == 0, 0, low), high, entry, limit, weights)


def tallies(times: Array, *columns: Array) -> tuple[Array, list[Array]]:
    """The distinct times, and each column's total at each, which is right to a few roundings."""
    times, places = np.unique(times, return_inverse=True)
    return times, [row_sums(places, column, len(times)) for column in columns]


def _at_zero(chain: Chain) -> Ball:
    return sum((-arb(x) for x in chain.alpha.tolist()), arb(1))


def _mass_at_zero(chain: Chain) -> Ball:
    """What alpha lacks, unless rounding alone can explain that."""
    lacking = _at_zero(chain)
    return lacking if lacking > 4 * len(chain) * EPSILON else arb(0)


def _sum_of_logs(weights: Array, logs: Array, errors: Any) -> Ball:
    radius = weights @ (2 * errors + 8 * EPSILON * (1 + np.abs(logs)))
    return arb(math.fsum(weights * logs), float(radius))


def _of_points(law: Evaluator, times: Array, weights: Array, *, of_survival: bool) -> Ball:
    """The log-likelihood of lifetimes that equal these times, or exceed them."""
    if not len(times):
        return arb(0)
    times, (weights,) = tallies(times, weights)
    point, survival, errors = law.at(times)
    if weights @ errors > _MEAN_ERROR * weights.sum() and len(law.chain) <= IN_BALLS_UP_TO:
        # A tiny chance was accurate only in absolute terms, and its logarithm needs more.
        point, survival, errors = Evaluator(law.chain, 0.0).at(times)
    values, unit = (survival, 1.0) if of_survival else (point, law.rate)
    is_clear = values >= UNDERFLOW / EPSILON * unit
    total = _sum_of_logs(weights[is_clear], np.log(values[is_clear]), errors[is_clear])
    for time, weight in zip(times[~is_clear].tolist(), weights[~is_clear].tolist(), strict=True):
        total += weight * law.enclosed(time, math.inf if of_survival else time).log()
    return total


def plain_log_likelihood(sample: Sample, chain: Chain) -> Ball:
    law, (low, high, *_, weights) = Evaluator(chain, _FINEST), sample
    total = math.fsum(weights[high == 0]) * _at_zero(chain).log() if (high == 0).any() else arb(0)
    for is_cut in (False, True):
        chosen = (high > 0) & ((low < high) == is_cut)
        total += _of_points(law, low[chosen], weights[chosen], of_survival=is_cut)
    return total


def _with_its_end(chain: Chain) -> Chain:
    """The absorbing state is one more, which is never left."""
    zeros = np.zeros(len(chain) + 1)
    transitions = sp.vstack([sp.hstack([chain.transitions, chain.exits[:, None]]), zeros[None]])
    stay = None if chain.stay is None else np.append(chain.stay, 1)
    return Chain(np.append(chain.alpha, 0), sp.csr_array(transitions), zeros, stay, zeros)


def _cells(chain: Chain, times: Array) -> tuple[Array, float]:
    """The chances between the times and after them, and their relative error. None subtracts."""
    accuracy = 0.0 if len(chain) <= IN_BALLS_UP_TO else _FINEST
    law = Evaluator(_with_its_end(chain), accuracy)
    states, first = law.advanced(np.tile(law.chain.alpha, (len(times), 1)), times)
    states[:, -1] = 0
    later, second = law.advanced(states[:-1], np.diff(times))
    error = 1.01 * (first.max() + second.max() + rounding(len(chain)))
    return np.append(later[:, -1], states[-1].sum()), float(error)


class _Tree:
    """Cells as the leaves of a binary tree, with the logarithm of each branch's chance."""

    def __init__(self, leaves: Array) -> None:
        self.depth = (len(leaves) - 1).bit_length()
        self.levels = [np.pad(leaves, (0, 2**self.depth - len(leaves)), constant_values=-np.inf)]
        while len(self.levels[-1]) > 1:
            self.levels.append(np.logaddexp(self.levels[-1][::2], self.levels[-1][1::2]))

    def _branches(self, begin: AnyArray, end: AnyArray) -> Iterator[tuple[int, AnyArray, AnyArray]]:
        """Those that make up the ranges: a level, some ranges, and a branch of each."""
        for level in range(len(self.levels)):
            for is_odd, branches in ((begin % 2, begin), (end % 2, end - 1)):
                ranges = np.flatnonzero(is_odd & (begin < end))
                yield level, ranges, branches[ranges]
            begin, end = (begin + 1) // 2, end // 2

    def chances(self, begin: AnyArray, end: AnyArray) -> Array:
        logs = np.full(len(begin), -np.inf)
        for level, ranges, branches in self._branches(begin, end):
            logs[ranges] = np.logaddexp(logs[ranges], self.levels[level][branches])
        return logs

    def spread(self, begin: AnyArray, end: AnyArray, weights: Array, chances: Array) -> Array:
        masses = [np.zeros(len(logs)) for logs in self.levels]
        for level, ranges, branches in self._branches(begin, end):
            parts = weights[ranges] * np.exp(self.levels[level][branches] - chances[ranges])
            masses[level] += np.bincount(branches, parts, len(masses[level]))
        for level in reversed(range(self.depth)):
            shares = np.nan_to_num(np.exp(self.levels[level] - self.levels[level + 1].repeat(2)))
            masses[level] += shares * masses[level + 1].repeat(2)
        return masses[0]


def _times(sample: Sample, continuous: bool) -> Array:
    """With the powers of two among them, each width is an exact difference."""
    ends = np.concatenate([*sample[:4], sample.high - (not continuous)])
    ends = ends[(ends > 0) & (ends < np.inf)]
    doublings = np.arange(math.frexp(ends.min())[1], math.frexp(ends.max())[1])
    return np.unique(np.concatenate([[0], ends, np.ldexp(1.0, doublings)]))


def _in_balls(law: Evaluator, sample: Sample) -> Ball:
    """The log-likelihood, with each chance divided by its window's before a logarithm is taken."""

    def chance(low: float, high: float) -> Ball:
        if not law.continuous:  # as an integer, a time above 2^53 still has a step before it
            low, high = (int(x) if math.isfinite(x) else x for x in (low, high))
        return law.enclosed(max(low, 0), high)

    total, at_zero = arb(0), _mass_at_zero(law.chain)
    for low, high, entry, limit, weight in np.transpose(sample).tolist():
        inside = at_zero if high == 0 else chance(low, high) + (at_zero if low < 0 else 0)
        window = at_zero if limit == 0 else chance(entry, limit) + (at_zero if entry < 0 else 0)
        total += weight * (inside / window).log()
    return total


def spread_agreement(sample: Sample, chain: Chain) -> tuple[float, Ball]:
    """For intervals and truncation: a bound on the gap, and the log-likelihood."""
    law, times = Evaluator(chain, _FINEST), _times(sample, chain.stay is None)
    is_point = (sample.low == sample.high) & (sample.high > 0)
    lows = np.append(np.where(sample.high == 0, -1, sample.low)[~is_point], sample.entry)
    highs = np.append(sample.high[~is_point], sample.limit)
    ranges = np.searchsorted(times, lows, "right"), np.searchsorted(times, highs) + 1
    signed = np.append(sample.weights[~is_point], -sample.weights)

    at_zero = _mass_at_zero(chain)
    cells, error = _cells(chain, times)
    logs = np.log(np.append(float(at_zero), cells))
    lost: Any = math.log(UNDERFLOW * len(cells))  # the logarithm of what each range may lack
    chances = (tree := _Tree(logs)).chances(*ranges)
    if chances.min() < math.log(_CLEAR):
        unknown, ends = np.full(len(logs), -np.inf), [*times.tolist(), math.inf]
        for k in np.flatnonzero(cells < UNDERFLOW / EPSILON).tolist():
            if (cell := law.enclosed(ends[k], ends[k + 1])).rel_accuracy_bits() > 50 and cell > 0:
                logs[k + 1] = float(cell.log())
            else:
                logs[k + 1] = -np.inf
                unknown[k + 1] = -np.inf if cell.is_zero() else float(cell.abs_upper().log())
        chances, lost = (tree := _Tree(logs)).chances(*ranges), _Tree(unknown).chances(*ranges)
    require(np.isfinite(chances).all(), "The chain gives some sample no chance.")

    # Each logarithm passes a few roundings at each level, up the tree and down again.
    per_unit = 4 * (tree.depth + 2) * EPSILON
    error += 2 * EPSILON + 2 * math.exp(min((lost - chances).max(), 0))
    is_far = chances[-len(sample.weights) :] < _FAR_OUT
    total = _in_balls(law, Sample(*(column[is_far] for column in sample)))
    near_points = is_point & ~is_far
    total += _of_points(
        law, sample.high[near_points], sample.weights[near_points], of_survival=False
    )
    near = np.where(np.append(is_far[~is_point], is_far), 0, signed)
    radius = np.abs(near) @ (2 * error + per_unit * (1 + np.abs(chances)))
    total += arb(math.fsum(near * chances), float(radius))

    places = np.searchsorted(times, sample.high[is_point])
    jumps = np.bincount(places, sample.weights[is_point], len(times))
    gaps = np.cumsum(tree.spread(*ranges, signed, chances)[: len(times)] + jumps)
    gap = np.abs(np.append(gaps, gaps - jumps * (chain.stay is None))).max() / sample.weights.sum()
    least = max(logs[logs > -np.inf].min(), chances.min() + _NEGLIGIBLE_SHARE)
    slack = 8 * (error + per_unit * (1 - least))
    return upper(arb(float(gap)) + float(slack + 4 * rounding(len(times) + len(signed)))), total
