"""Grows a canonical form one stage at a time. The path never depends on where it is to end."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from .._base.arrays import Array
from .._base.fit_options import MOST_STAGES
from .._base.native import core
from .._base.options import Monitor, StoppedError, Watch
from .._chains.chain import RATE_TOLERANCE, Chain, canonical_chain

NO_WEIGHTS = np.zeros(0)
_THOROUGH_UP_TO = 16  # stages; beyond, a step costs too much to try every start
_OUTER_RATIO = 4  # of a new stage's rate to the fastest, or of the slowest to it
_SPLIT_RATIO = 1.3
_SAME_VALLEY = 0.2  # of the gain that counts as progress
_RANDOM_SPREAD = 0.5  # in the logarithms of the rates

Grown = TypeVar("Grown")
Start = tuple[Array, Array]
"""Rates, and their weights if those are known."""


class Fit(NamedTuple):
    """Where the descent on a canonical form has arrived. Its rates descend."""

    rates: Array
    weights: Array
    loss: float

    def chain(self, mass: float, continuous: bool) -> Chain:
        """Without the stages that have no weight."""
        used = int(np.flatnonzero(self.weights)[-1]) + 1
        rates, weights = (
            self.rates[:used],
            mass * self.weights[:used] / self.weights[:used][::-1].sum(),
        )
        stays = np.zeros(0) if continuous else 1 - rates
        return canonical_chain(rates, weights, stays, RATE_TOLERANCE).with_explicit_matrix()


class Effort(NamedTuple):
    """`power` is that of the norm, or 0 for a likelihood. Gains are in the loss.

    The relative errors of any moments count `stiffness` times.
    """

    power: float
    steps: int
    least_gain: float
    stiffness: float = 1.0


Job = tuple["core.FitObjective", Array, Array, Effort]
"""An objective, the rates and weights to start from, and the effort."""


class Descent(NamedTuple):
    """Runs fits side by side. Their answers do not depend on the threads."""

    watch: Watch
    threads: int

    def each(self, jobs: Iterable[Job]) -> list[Fit]:
        self.watch()
        return list(map(Fit._make, core.fit_each(list(jobs), self.threads, self.watch)))

    def fitted(self, objective: core.FitObjective, start: Start, effort: Effort) -> Fit:
        return self.each([(objective, *start, effort)])[0]

    def ranked(
        self, objective: core.FitObjective, starts: Iterable[Start], effort: Effort
    ) -> list[Fit]:
        """The best first."""
        fits = self.each((objective, *start, effort) for start in starts)
        return sorted(fits, key=lambda fit: fit.loss)


def descent_for(stages: int, objective: float, monitor: Monitor) -> Descent:
    return Descent(monitor.fitting(stages, objective), monitor.threads)


def cold(starts: Iterable[Array]) -> list[Start]:
    return [(rates, NO_WEIGHTS) for rates in starts]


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
    fit: Fit, mean: float, rng: "np.random.Generator", additions: Iterator[Array]
) -> Iterator[Array]:
    """Rates for one more stage. `additions` keep the old rates, and the others move them too."""
    rates, k = fit.rates, len(fit.rates) + 1
    # One more of the stages that most lifetimes pass makes the bulk narrower, if they speed up.
    usual = min(int(np.searchsorted(np.cumsum(fit.weights), 0.5)), k - 2)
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
    """A long form changes little from one order to the next, and each of its steps is dear."""
    return steps if stages <= _THOROUGH_UP_TO else max(2, steps * _THOROUGH_UP_TO // stages // 2)


def best_start(
    objectives: tuple[core.FitObjective, core.FitObjective],
    starts: Iterable[Start],
    screening: Effort,
    effort: Effort,
    descent: Descent,
) -> Fit:
    """The first objective screens the starts, and two of them are finished on the second."""
    screened = descent.ranked(objectives[0], starts, screening)
    # Starts that have reached the same loss are in the same valley.
    rivals = [
        x for x in screened if x.loss > screened[0].loss + _SAME_VALLEY * screening.least_gain
    ]
    return descent.ranked(objectives[1], (x[:2] for x in (screened[0], *rivals[:1])), effort)[0]


def until_stopped(growing: Iterator[Grown], most: int) -> Iterator[Grown]:
    with contextlib.suppress(StoppedError):
        yield from itertools.islice(growing, min(most, MOST_STAGES))
