"""The fit whose largest error against a cdf is least. Ever higher norms lead toward it."""

import contextlib
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...._base.arrays import AnyArray, Array
from ...._base.native import core
from ...._base.options import Monitor, StoppedError
from ...._solver.series_fits import (
    Descent,
    Effort,
    Fit,
    best_start,
    cold,
    descent_for,
    neighbouring_starts,
    next_starts,
    steps_for,
)

_RATE_RANGE = 1e4  # beyond the times that are looked at, a stage has no more effect
_UNSEEN_TAIL = 2e-3  # of the mean error so far: so little mass at either end is not looked at
_POINTS_PER_DOUBLING, _POINTS_PER_MASS = 3, 24  # and more with each stage
_STAGES_PER_DENSITY = 16
_SCREENING, _SQUARES = Effort(2, 12, 1e-2), Effort(2, 100, 1e-3)
_HIGHER_NORMS = Effort(6, 10, 3e-3), Effort(20, 10, 2e-3), Effort(80, 10, 1e-3)
_STIFFNESS = 20  # so held, moments are off by a small part of the cdf's error
_STIFFENING, _MET = (1e4, 1e7, 1e11), 2e-11  # times that error; the moments' relative error
_MOST_PEAKS = 4  # for each stage; the error of a best fit has about two


class _Table:
    """The survival function given X > 0, at all times, and objectives on some of them.

    `moments` are the reduced ones that must be kept.
    """

    def __init__(self, times: Array, survival: Array, moments: Array, continuous: bool) -> None:
        self.times, self.survival, self._continuous = times, survival, continuous
        self.moments = moments
        self.moment_rates = np.append(1, moments[:-1])[: len(moments)] / moments
        self._whole = self.objective(np.arange(len(times)))

    def objective(self, chosen: AnyArray) -> core.FitObjective:
        times = self.times[chosen]
        fastest = _RATE_RANGE / times[times > 0][0] if self._continuous else 1.0
        rates = self.moment_rates.min(initial=1 / times[-1]) / _RATE_RANGE, fastest
        return core.FitObjective.of_law(
            times, not self._continuous, self.survival[chosen], self.moments, *rates
        )

    def errors(self, fit: Fit) -> Array:
        return np.abs(self._whole.basis(fit.rates) @ fit.weights - self.survival)

    def has_moments(self, fit: Fit) -> bool:
        found = core.moment_basis(fit.rates, len(self.moments)) @ fit.weights
        return bool(np.abs(found / self.moments - 1).max() <= _MET)

    def spread_over(self, stages: int, error: float) -> AnyArray:
        """Places that are even in the logarithm of time and in mass together."""
        tail = _UNSEEN_TAIL * error
        first = max(int(np.argmax(self.survival < self.survival[0] - tail)) - 1, 1)
        last = max(
            len(self.times) - int(np.argmax(self.survival[::-1] > self.survival[-1] + tail)), first
        )
        places = np.arange(first, min(last + 1, len(self.times)))
        measure = _POINTS_PER_DOUBLING * np.log2(self.times[places])
        measure -= _POINTS_PER_MASS * self.survival[places]
        cells = np.floor(measure * (1 + stages / _STAGES_PER_DENSITY))
        return np.union1d(places[np.unique(cells, return_index=True)[1]], places[-1:])


def _peaks(errors: Array, stages: int) -> AnyArray:
    padded = np.pad(errors, 1)
    places = np.flatnonzero((errors >= padded[:-2]) & (errors > padded[2:]))
    return places[np.argsort(-errors[places], kind="stable")[: _MOST_PEAKS * stages]]


class Rough(NamedTuple):
    """A least-squares fit. No fit near it has a largest error below its `mean_error`.

    `chosen` are the places of the table that it has looked at, and `mass` is P(X > 0).
    """

    mean_error: float
    fit: Fit
    table: _Table
    chosen: AnyArray
    mass: float
    descent: Descent


def _effort(stages: int, effort: Effort) -> Effort:
    return effort._replace(steps=steps_for(stages, effort.steps), stiffness=_STIFFNESS)


def _with_moments(rough: Rough, fit: Fit, chosen: AnyArray) -> Fit:
    """Stiffen their penalty until they are met."""
    table, error = rough.table, max(fit.loss, _MET)
    objective = table.objective(chosen)
    with contextlib.suppress(StoppedError):
        for stiffening in _STIFFENING:
            effort = _HIGHER_NORMS[-1]._replace(steps=_SQUARES.steps, stiffness=stiffening * error)
            if effort.stiffness > _STIFFNESS:
                fit = rough.descent.fitted(objective, fit[:2], effort)
    loss = rough.mass * table.errors(fit).max() if table.has_moments(fit) else math.inf
    return fit._replace(loss=loss)


def polished(roughs: list[Rough]) -> list[Fit]:
    """For each, the fit with the least largest error, which is then its loss.

    That is infinite if it cannot have the moments.
    """
    _, _, table, _, mass, descent = roughs[0]
    fits, chosen, rounds = [x.fit for x in roughs], [x.chosen for x in roughs], []
    for norm in (*_HIGHER_NORMS, None):
        errors = list(map(table.errors, fits))
        rounds.append(
            [x._replace(loss=mass * float(e.max())) for x, e in zip(fits, errors, strict=True)]
        )
        if norm is None:
            break
        jobs = []
        for k, (rates, weights, _) in enumerate(fits):
            chosen[k] = np.union1d(chosen[k], _peaks(errors[k], len(rates)))
            jobs.append((table.objective(chosen[k]), rates, weights, _effort(len(rates), norm)))
        try:
            fits = descent.each(jobs)
        except StoppedError:
            break
    if len(table.moments):  # the last is the best with the penalty counted
        return list(map(_with_moments, roughs, rounds[-1], chosen))
    return [min(found, key=lambda fit: fit.loss) for found in zip(*rounds, strict=True)]


def nearest_fits(
    times: Array, cdf: Array, atom: float, moments: Array, continuous: bool, monitor: Monitor
) -> Iterator[Rough]:
    """Yield fits of 1, 2, ... stages. The reduced `moments` are given X > 0."""
    table, mass = _Table(times, (1 - cdf) / (1 - atom), moments, continuous), 1 - atom
    typical = float(times[max(int(np.argmax(table.survival <= max(0.45, table.survival[-1]))), 1)])
    rng, error = np.random.default_rng(monitor.seed), 1.0
    starts = cold([np.array([1 / typical])])
    for k in itertools.count(1):
        descent, chosen = descent_for(k, mass * error, monitor), table.spread_over(k, error)
        screening, squares = _effort(k, _SCREENING), _effort(k, _SQUARES)
        objective = table.objective(chosen)
        fit = best_start((objective, objective), starts, screening, squares, descent)
        mean_error = math.exp(fit.loss) / math.sqrt(len(chosen))
        yield Rough(mass * mean_error, fit, table, chosen, mass, descent)
        starts = cold(next_starts(fit, typical, rng, neighbouring_starts(fit.rates)))
        # A high moment may come from so far in the tail that no error of the cdf leads there.
        starts += cold(np.append(fit.rates, rate) for rate in table.moment_rates[1:])
        error = min(error, mean_error)
