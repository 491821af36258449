"""The isospectral search: its starting points, and its stages under a budget of operations."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..._base.native import core
from ..._base.options import Monitor
from ..._chains.law import Law
from ..._chains.realization import Realization, block_diagonal
from .closed_forms import Candidate, to_chain

_PADDING_SHARES = 0.6, 0.9, 0.2  # of the dominant pole: where the first hidden pole is tried
_PADDING_DECAY = 0.8  # keeps further hidden poles distinct

_STAGES = {"rotations": 0, "a few rotations": 0, "multipliers": 1, "Gauss-Newton": 2}
_FEW_ROTATIONS = 320  # products of the order, which make about 40 steps
_DIRECT_REPEATS = 9
_MOST_STARTS = 60  # ends the search at small n, where a start costs next to nothing
_STAGES_PER_BUDGET = 6  # no stage may spend more than this share, so restarts always get a turn
SHORT_EFFORT = 0.02
"""The share of its budget that a search gets when it is only worth a fraction of a second."""

_WORK_PER_ENTRY = 2e8  # small problems that are not solved with this much rarely ever are
_FEW_SECONDS = 1.2e11  # operations
_FAR_WORK, _PROMISING = 2.5e10, 2e-6  # restarts after so much work pay only if it came so near
_LEAST_PRODUCTS = 2000  # of order n, which is a few hundred steps
_DIRECT_UP_TO = 20  # up to this order, plain Gauss-Newton is the quickest route

Attempt = tuple[Callable[[], Realization], tuple[str, ...]]


def randomly_rotated(x: Realization, rng: "np.random.Generator") -> Realization:
    """Its first basis vector becomes constant, as a Perron vector may be."""
    return Realization(*core.randomly_rotated(x, int(rng.integers(2**63))))


def hessenberg(x: Realization, *, from_exit: bool) -> Realization:
    """One exit (or one start) and a positive subdiagonal: the zeros of a long passage."""
    return Realization(*core.hessenberg_start(x, from_exit))


def unit_gauge(x: Realization, *, keep_signs: bool) -> Realization:
    """Make (I - A)^-1 b constant, as in a chain; by scaling as far as is safe if `keep_signs`."""
    return Realization(*core.unit_gauge(x, keep_signs))


def normal_realization(law: Law) -> Realization:
    """The best-conditioned realization at hand."""
    if law.is_modal:
        return Realization(*core.balanced_modes(law.poles, law.modes.weights * (1 - law.poles)))
    return unit_gauge(law.pmf, keep_signs=False)


def padded_realizations(x: Realization, radius: float, extra: int) -> Iterator[Realization]:
    """The same law with `extra` modes that are unobservable, or else uncontrollable."""
    size = math.sqrt(np.linalg.norm(x.b) * np.linalg.norm(x.c) / len(x.b))
    absent, present = np.zeros(extra), np.full(extra, size)
    for share in _PADDING_SHARES:
        A = block_diagonal([x.A, np.diag(share * radius * _PADDING_DECAY ** np.arange(extra))])
        yield Realization(np.append(x.c, absent), A, np.append(x.b, present))
        yield Realization(np.append(x.c, present), A, np.append(x.b, absent))


def default_budget(n: int) -> float:
    """Operations for one search: a few seconds up to n = 100, then 2000 products of order n."""
    return max(min(_WORK_PER_ENTRY * n * n, _FEW_SECONDS), _LEAST_PRODUCTS * 2.0 * n**3)


class Search:
    """Yields candidate chains, and remembers how much was tried and how near it came.

    Every budget is multiplied by `effort`.
    """

    def __init__(self, monitor: Monitor, effort: float = 1.0) -> None:
        self.effort = effort
        self.monitor = monitor
        self._rng: np.random.Generator | None = None
        self.work = self._work_left = self._share = 0.0
        self.starts = self.steps = 0
        self.shortfall = math.inf
        self.nearest: Realization | None = None

    def chains(self, normal: Realization, budget: float) -> Iterator[Candidate]:
        """Search from a well-conditioned realization."""
        far_work = self.work + _FAR_WORK if len(normal.b) > _DIRECT_UP_TO else math.inf
        attempts = itertools.takewhile(
            lambda _: self.work < far_work or self.shortfall <= _PROMISING, self._attempts(normal)
        )
        for stage, x in self.points(attempts, budget):
            yield f"search ({stage})", to_chain(*x)

    def points(
        self, attempts: Iterator[Attempt], budget: float
    ) -> Iterator[tuple[str, Realization]]:
        """Those that are nonnegative but for rounding, each after the stage that reached it."""
        self._work_left = self.effort * budget
        self._share = self._work_left / _STAGES_PER_BUDGET
        for start, stages in itertools.islice(attempts, _MOST_STARTS):
            if self._work_left <= 0 or not self.monitor.may_go_on():
                return
            self.starts += 1
            try:
                yield from self._attempt(start(), stages)
            except np.linalg.LinAlgError:
                continue

    def _attempts(self, normal: Realization) -> Iterator[Attempt]:
        rng = self._rng = self._rng or np.random.default_rng(self.monitor.seed)
        direct, augmented = ("Gauss-Newton",), ("multipliers", "Gauss-Newton")
        first, second = (
            (direct, augmented) if len(normal.b) <= _DIRECT_UP_TO else (augmented, direct)
        )

        def rotated() -> Realization:
            return randomly_rotated(normal, rng)

        def general() -> Realization:
            return unit_gauge(randomly_rotated(normal, rng), keep_signs=False)

        yield rotated, ("rotations", *first)
        for stages in (first, second):
            for from_exit in (True, False):
                yield partial(hessenberg, normal, from_exit=from_exit), stages
            yield general, stages
        later = [(general, first), (rotated, ("rotations", *second)), (general, second)]
        if first is direct:  # for its work, that start then succeeds three times as often
            later[1:1] = [(general, first)] * _DIRECT_REPEATS
        yield from itertools.cycle(later)

    def _attempt(
        self, x: Realization, stages: tuple[str, ...]
    ) -> Iterator[tuple[str, Realization]]:
        for stage in stages:
            if self._work_left <= 0 or not self.monitor.may_go_on():
                return
            x, shortfall = self._run(stage, x)
            if shortfall < self.shortfall:
                self.shortfall, self.nearest = shortfall, x
            if shortfall <= core.NEAR_BOUNDARY:
                yield stage.removeprefix("a few "), x

    def _run(self, stage: str, x: Realization) -> tuple[Realization, float]:
        n, monitor = len(x.b), self.monitor
        counter = itertools.count(self.steps + 1)

        def after_step(shortfall: float) -> bool:
            if monitor.wants_stop(stage.removeprefix("a few "), next(counter), shortfall):
                monitor.stopped_by = "the callback"
            return bool(monitor.stopped_by)

        most = _FEW_ROTATIONS * core.product_work(n) if stage == "a few rotations" else math.inf
        end, shortfall, steps, work, timed_out = core.run_stage(
            _STAGES[stage],
            x,
            min(self._share, self._work_left, most),
            after_step if monitor.has_callback else None,
            monitor.threads,
            monitor.remaining(),
            monitor.abandon,
        )
        if shortfall == math.inf:  # its start has overflowed
            raise np.linalg.LinAlgError
        self.steps += steps
        self.work += work
        self._work_left -= work
        if timed_out:
            monitor.stopped_by = "the time limit"
        return Realization(*end), shortfall
