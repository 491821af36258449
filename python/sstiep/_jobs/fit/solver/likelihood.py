"""The canonical forms of maximum likelihood for a sample, by their number of stages.

The likelihood has many local maxima. A form that fits well has runs of nearly equal rates, each
an Erlang law that makes one hump of the density, and the maxima differ in how they share the
stages among those runs. So a form grows by splitting a stage of any run, and may gain by merging
two stages of the longer form again, as in split-and-merge EM (Ueda and others, 2000).
"""

import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from ...._base.arrays import Array
from ...._base.native import core
from ...._base.options import Monitor, StoppedError
from ...._solver.series_fits import (
    Descent,
    Effort,
    Fit,
    Start,
    best_start,
    cold,
    descent_for,
    neighbouring_starts,
    next_starts,
    steps_for,
)
from ..problem import Sample
from .binning import objective_of

_ROUGH_BINS, _ROUGH_UP_TO = 0.4, 8  # starts of so few stages are screened on fewer bins
_FEW_STAGES = 3  # with fewer, a new stage moves the others so far that the scan can mislead
_SCAN_RATIO, _MOST_SCANNED, _KEPT_OF_SCAN = 4, 24, 2
_SAME_RUN = 1.1  # the ratio of two rates
_LONE_SPLIT = 1.5, 0.75  # of two stages' rates to their even share; equal ones would be a saddle
_MERGED_UP_TO, _MOST_MERGES = 48, 4  # stages, and rounds at each size
_WORTH_A_ROUND, _WORTH_FINISHING = 0.05, 0.3  # a gain, and a loss, of the log-likelihood
_MOST_SCATTERED, _JITTER = 3, 0.05  # stages; in the logarithms of their rates
_SCREENING_STEPS, _FINAL_STEPS = 4, 60
_SCREENING_GAIN, _FINAL_GAIN = 0.1, 1e-3  # of the whole sample's log-likelihood
_LONGEST_MEAN = 1e300  # the rate of a longer one would leave the range of a double


def time_per_end(sample: Sample, since: Array | float) -> float:
    """The time lived from `since` on, over the ends that were seen. An interval counts half."""
    lower, upper, *_, weights = sample.rows
    has_ended, lower = upper < np.inf, np.maximum(lower, 0)
    times = np.where(has_ended, (lower + upper) / 2, lower)
    times += (has_ended & (lower < upper) & (not sample.continuous)) / 2
    shares = np.maximum(weights / weights.max(), 1 / _LONGEST_MEAN)
    lived = float((times - np.maximum(since, 0)) @ shares)
    mean = lived / float(shares[has_ended & (upper > 0)].sum())
    return min(max(mean, 1 / _LONGEST_MEAN), _LONGEST_MEAN)


def _runs(rates: Array) -> Iterator[tuple[int, int]]:
    ends = np.flatnonzero(np.append(rates[1:], 0) < rates / _SAME_RUN) + 1
    return itertools.pairwise([0, *ends.tolist()])


def _with_run(rates: Array, begin: int, end: int, count: int) -> Array:
    """The run gets so many stages, and keeps its mean."""
    run = np.full(count, count / (1 / rates[begin:end]).sum())
    run *= _LONE_SPLIT if count == 2 > end - begin else 1
    return np.concatenate([rates[:begin], run, rates[end:]])


def _splits(fit: Fit) -> Iterator[Start]:
    for begin, end in _runs(fit.rates):
        yield _with_run(fit.rates, begin, end, end - begin + 1), np.insert(fit.weights, begin, 0)


def _merges(fit: Fit) -> Iterator[Start]:
    for begin, end in _runs(fit.rates):
        weights = np.delete(fit.weights, begin)
        weights[begin if end - begin > 1 else max(begin - 1, 0)] += fit.weights[begin]
        yield _with_run(fit.rates, begin, end, end - begin - 1), weights


def _scattered(rates: Array, rng: "np.random.Generator") -> Array:
    """A new stage at any rate, with a few old ones: a new hump may need several at once."""
    moved = rng.choice(len(rates), rng.integers(min(_MOST_SCATTERED + 1, len(rates))), False)
    centre = rng.uniform(math.log(rates[-1] / 2), math.log(2 * rates[0]))
    run = np.exp(centre + _JITTER * rng.standard_normal(len(moved) + 1))
    return np.append(np.delete(rates, moved), run)


class Climb:
    """The search on one sample. A fit's loss is minus its mean log-likelihood.

    If the sample has zeros, a last weight is their chance.
    """

    def __init__(self, sample: Sample, monitor: Monitor) -> None:
        self._sample, self._monitor = sample, monitor
        self._fine, self._rough = objective_of(sample, 1), objective_of(sample, _ROUGH_BINS)
        self._rng, self._mean = np.random.default_rng(monitor.seed), time_per_end(sample, 0)

    def _effort(self, steps: int, gain: float) -> Effort:
        return Effort(0, steps, gain / self._sample.size)

    def _screened_on(self, stages: int) -> core.FitObjective:
        return self._rough if stages <= _ROUGH_UP_TO else self._fine

    def _scanned(self, rates: Array, descent: Descent) -> Iterator[Array]:
        """The best places for one more stage. A few far samples may want one far from the rest."""
        if len(rates) < _FEW_STAGES:
            yield from neighbouring_starts(rates)
        shortest, longest = self._sample.span
        slowest, fastest = 0.5 / longest, 2 / shortest
        count = min(math.ceil(math.log(fastest / slowest, _SCAN_RATIO)) + 1, _MOST_SCANNED)
        tried = (np.append(rates, rate) for rate in np.geomspace(slowest, fastest, count))
        objective, effort = self._screened_on(len(rates)), self._effort(0, _SCREENING_GAIN)
        found = descent.ranked(objective, cold(tried), effort)
        yield from (fit.rates for fit in found[:_KEPT_OF_SCAN])

    def _efforts(self, stages: int) -> tuple[Effort, Effort]:
        return (
            self._effort(steps_for(stages, _SCREENING_STEPS), _SCREENING_GAIN),
            self._effort(steps_for(stages, _FINAL_STEPS), _FINAL_GAIN),
        )

    def _best(self, stages: int, starts: Iterable[Start], descent: Descent) -> Fit:
        objectives = self._screened_on(stages), self._fine
        return best_start(objectives, starts, *self._efforts(stages), descent)

    def _grown(self, fit: Fit, descent: Descent) -> Fit:
        stages = len(fit.rates)
        starts = cold(next_starts(fit, self._mean, self._rng, self._scanned(fit.rates, descent)))
        if stages >= _FEW_STAGES:
            starts += _splits(fit)
        if _FEW_STAGES <= stages <= _MERGED_UP_TO:
            starts += cold([_scattered(fit.rates, self._rng)])
        return self._best(stages + 1, starts, descent)

    def _merged(self, longer: Fit, rival: Fit, descent: Descent) -> Fit | None:
        """A form of one stage fewer, if it is clearly better than the rival."""
        if not len(longer.weights):  # Its descent has failed.
            return None
        size, stages = self._sample.size, len(rival.rates)
        (screening, final), objective = self._efforts(stages), self._screened_on(stages)
        best = descent.ranked(objective, _merges(longer), screening)[0]
        if objective is self._fine and best.loss > rival.loss + _WORTH_FINISHING / size:
            return None
        best = descent.fitted(self._fine, best[:2], final)
        return best if best.loss < rival.loss - _WORTH_A_ROUND / size else None

    def fits(self) -> Iterator[Fit]:
        """Of 1, 2, ... stages. The path never depends on where it is to end."""
        first = 1 / time_per_end(self._sample, self._sample.rows.entry)
        descent = descent_for(1, math.inf, self._monitor)
        fit = self._best(1, cold([np.array([first])]), descent)
        for stages in itertools.count(1):
            longer = None
            with contextlib.suppress(StoppedError):  # the next watch raises it again
                for _ in range(_MOST_MERGES * (_FEW_STAGES <= stages <= _MERGED_UP_TO)):
                    longer = self._grown(fit, descent)
                    if (better := self._merged(longer, fit, descent)) is None:
                        break
                    fit, longer = better, None
            yield fit
            descent = descent_for(stages + 1, fit.loss, self._monitor)
            descent.watch()
            fit = longer or self._grown(fit, descent)
