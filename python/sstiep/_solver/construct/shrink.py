"""Takes states out of a chain one at a time, and lets the others move to make up for it."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.native import portable
from ..._base.options import Monitor
from .cones import Cone, ConeProblem, delayed_output

_WORK = 1e9  # operations for all the searches, about a second
_PATIENCE = 6e7  # for those that fail in a row
_WORK_PER_TRY = 2e5  # for the steps around the compiled search
_EXACT = 1e-12  # a misfit that is rounding
_RATE_ROOM = 4  # in continuous time, a state may become this many times as fast as any is now
_FLATTEST = 1e-7  # of the rays' largest spread; a flatter direction is not stretched further
_WHITENINGS = 4
_MOST_UNKNOWNS = 200  # entries of the rays; a step costs their cube
_FREED_DELAYS = 1, 2, 4, _MOST_UNKNOWNS  # states of the delay line that join the cone
_REMOVALS = 3  # rays to try for each of those, before restarts
_MOST_REPEATS, _SAME_MISFIT = 20, 1e-3  # tries in a row that end where an earlier one did
_JITTERS = 0.05, 0.15, 0.4  # of a restart, in turn


class _Setting(NamedTuple):
    """A cone in a basis in which its rays spread evenly. `back` leads to the law's basis."""

    cone: Cone
    sequence: tuple[Array, Array, Array]
    rays: Array
    back: Array
    tolerance: float


def _whitening(rays: Array) -> tuple[Array, Array]:
    """A change of basis and its inverse. The rays' lengths depend on the basis, so it iterates."""
    forth = np.eye(len(rays))
    for _ in range(_WHITENINGS):
        scaled = rays / np.linalg.norm(forth @ rays, axis=0)
        U, spreads, _ = np.linalg.svd(scaled, full_matrices=False)
        spreads = np.maximum(spreads, _FLATTEST * spreads[0])
        forth = (U / spreads).T
    return forth, U * spreads


def _setting(problem: ConeProblem, cone: Cone, freed: int, rate: float) -> _Setting:
    """The last `freed` states of the delay line become rays."""
    rays, step = cone.rays, problem.step(cone.rate)
    for _ in range(freed):
        rays = np.column_stack([problem.x.b, step @ rays])
    cone = cone._replace(delay=cone.delay - freed)
    output, (forth, back) = delayed_output(problem, cone)[1], _whitening(rays)
    c, b = output @ back, forth @ problem.x.b
    step = forth @ problem.x.A @ back + rate * np.eye(len(b))
    noise = problem.noise * (1 + problem.top / cone.rate) ** cone.delay / np.abs(output).max()
    sequence = c / np.linalg.norm(c), step, b / np.linalg.norm(b)
    return _Setting(cone, sequence, forth @ rays, back, _EXACT + noise)


def _without(rays: Array, place: int) -> Array:
    return np.concatenate([rays[:, :place], rays[:, place + 1 :]], 1)


class Shrinker:
    """Every budget is multiplied by `effort`."""

    def __init__(self, problem: ConeProblem, monitor: Monitor, effort: float) -> None:
        self._problem, self._monitor = problem, monitor
        self._work, self._patience = effort * _WORK, effort * _PATIENCE
        self._rng: np.random.Generator | None = None
        self.tries = 0

    def _starts(self, cone: Cone, rate: float) -> Iterator[tuple[_Setting, Array]]:
        n, m = cone.rays.shape
        room = _MOST_UNKNOWNS // n - m + 1
        counts = dict.fromkeys(min(count, cone.delay, room) for count in _FREED_DELAYS)
        ranked = []
        for count in (count for count in counts if count >= 0 and m + count > n):
            setting = _setting(self._problem, cone, count, rate)
            ranking = np.argsort(portable.misfits_without(*setting.sequence, setting.rays))
            ranked.append((setting, ranking))
            yield setting, _without(setting.rays, ranking[0])
        for place, (setting, ranking) in itertools.product(range(1, _REMOVALS), ranked):
            yield setting, _without(setting.rays, ranking[place % len(ranking)])
        rng = self._rng = self._rng or np.random.default_rng(self._monitor.seed)
        for jitter, (setting, ranking) in itertools.cycle(itertools.product(_JITTERS, ranked)):
            rays = _without(setting.rays, ranking[rng.integers(len(ranking))])
            sizes = np.sqrt((rays * rays).sum(0) / n)
            yield setting, rays + jitter * sizes * rng.standard_normal(rays.shape)

    def _smaller(self, cone: Cone) -> Cone | None:
        allowance, monitor = self._patience, self._monitor
        rate = min(self._problem.fastest, _RATE_ROOM * cone.fastest)
        unit = min(rate, cone.fastest)
        misfits: list[float] = []
        repeats = 0
        for setting, start in self._starts(cone, rate):
            if (
                min(self._work, allowance) <= 0
                or repeats == _MOST_REPEATS
                or not monitor.may_go_on()
            ):
                break
            c, step, b = setting.sequence
            rays, weights, misfit, spent = portable.invariant_cone(
                c, step / unit, b, start, self._work, monitor.abandon
            )
            self._work -= spent + _WORK_PER_TRY
            allowance -= spent + _WORK_PER_TRY
            self.tries += 1
            if monitor.wants_stop("shrinking", self.tries, cone.states):
                monitor.stopped_by = "the callback"
            if misfit <= setting.tolerance:
                rays, entry = setting.back @ rays, weights[:, -1]
                inner = unit * weights[:, :-1] - rate * np.eye(len(weights))
                entry = entry * np.linalg.norm(self._problem.x.b) / np.linalg.norm(rays @ entry)
                return setting.cone._replace(rays=rays, inner=inner, entry=entry)
            if any(abs(misfit - known) <= _SAME_MISFIT * known for known in misfits):
                repeats += 1
            else:
                repeats, misfits = 0, [*misfits, misfit]
        return None

    def shrunk(self, cone: Cone, least: int) -> Iterator[Cone]:
        """Yield ever smaller cones, down to `least` states."""
        try:
            while cone.states > least and (smaller := self._smaller(cone)) is not None:
                yield (cone := smaller)
        except np.linalg.LinAlgError:  # the rays have overflowed
            return
