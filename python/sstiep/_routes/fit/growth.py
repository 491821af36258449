"""Grows a series one stage at a time. The path never depends on where it is to end."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.native import portable
from ..._base.options import Watch

NO_WEIGHTS = np.zeros(0)
_THOROUGH_UP_TO = 16  # stages; beyond, a step costs too much to try every start
_OUTER_RATIO = 4  # of a new stage's rate to the fastest, or of the slowest to it
_SPLIT_RATIO = 1.3
_SAME_VALLEY = 0.2  # of the gain that counts as progress
_RANDOM_SPREAD = 0.5  # in the logarithms of the rates


class Series(NamedTuple):
    """A mixture of the sums of the first 1, 2, ... stages, whose rates descend."""

    rates: Array
    weights: Array
    loss: float

    def chain(self, mass: float, continuous: bool) -> tuple[Array, Array, Array]:
        """alpha, A and the exits, without the stages that have no weight."""
        used = int(np.flatnonzero(self.weights)[-1]) + 1
        rates, alpha = self.rates[:used][::-1], self.weights[:used][::-1]
        A = np.diag(rates[:-1], 1) + np.diag((0 if continuous else 1) - rates)
        return mass * alpha / alpha.sum(), A, rates[-1] * np.eye(1, used, used - 1)[0]


class Effort(NamedTuple):
    """`power` is that of the norm, or 0 for a likelihood. Gains are in the loss."""

    power: float
    steps: int
    least_gain: float


def fitted(
    goal: portable.Goal, rates: Array, weights: Array, effort: Effort, watch: Watch
) -> Series:
    watch()
    return Series(*goal.fit(rates, weights, *effort, watch))


def neighbouring_starts(rates: Array) -> Iterator[Array]:
    """One more stage: beside each end, in the widest gap, and beside the fastest."""
    yield from (
        np.append(rates, rate) for rate in (_OUTER_RATIO * rates[0], rates[-1] / _OUTER_RATIO)
    )
    if len(rates) > 1:
        widest = int(np.argmax(rates[:-1] / rates[1:]))
        yield np.append(rates, np.sqrt(rates[widest]) * np.sqrt(rates[widest + 1]))
        yield np.append(rates, rates[0] * (1 + 1 / len(rates)))


def next_starts(
    series: Series, mean: float, rng: "np.random.Generator", additions: Iterator[Array]
) -> Iterator[Array]:
    """Rates for one more stage. `additions` keep the old rates, and the others move them too."""
    rates, k = series.rates, len(series.rates) + 1
    # One more of the stages that most lifetimes pass makes the bulk narrower, if they speed up.
    usual = min(int(np.searchsorted(np.cumsum(series.weights), 0.5)), k - 2)
    narrower = np.append(rates, rates[usual])
    narrower[narrower >= rates[usual] / 2] *= (usual + 2) / (usual + 1)
    spread = np.exp(np.interp(np.linspace(0, 1, k), np.linspace(0, 1, k - 1), np.log(rates)))
    erlang = np.full(k, k / mean)
    yield narrower
    if k > _THOROUGH_UP_TO:
        yield (spread, erlang, *neighbouring_starts(rates))[k % 4]
        return
    yield from additions
    if k == 2:  # a small step apart, where equal rates would be a saddle
        yield spread * [_SPLIT_RATIO, 1 / _SPLIT_RATIO]
    else:
        yield from (spread * k / (k - 1), erlang)
        yield spread * np.exp(_RANDOM_SPREAD * rng.standard_normal(k))


def steps_for(stages: int, steps: int) -> int:
    """A long series moves little from one order to the next, and each of its steps is dear."""
    return steps if stages <= _THOROUGH_UP_TO else max(2, steps * _THOROUGH_UP_TO // stages // 2)


def best_start(
    goals: tuple[portable.Goal, portable.Goal],
    starts: Iterator[Array],
    screening: Effort,
    effort: Effort,
    watch: Watch,
) -> Series:
    """The starts are screened on the first goal, and two of them are finished on the second."""
    screened = sorted(
        (fitted(goals[0], rates, NO_WEIGHTS, screening, watch) for rates in starts),
        key=lambda series: series.loss,
    )
    # Starts that have reached the same loss are in the same valley.
    rivals = [
        x for x in screened if x.loss > screened[0].loss + _SAME_VALLEY * screening.least_gain
    ]
    finished = (
        fitted(goals[1], x.rates, x.weights, effort, watch) for x in (screened[0], *rivals[:1])
    )
    return min(finished, key=lambda series: series.loss)
