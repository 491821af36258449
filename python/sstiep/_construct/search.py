"""The isospectral search: restarts and stages under a budget of operations."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from .._base.native import core
from .._base.options import Monitor
from .._base.realization import Candidate, Realization, to_chain
from .search_starts import hessenberg, randomly_rotated, unit_gauge

_STAGES = {
    "rotations": core.rotation_search,
    "multipliers": core.multiplier_search,
    "Gauss-Newton": core.newton_search,
}
_MOST_STARTS = 60  # ends the search at small n, where a start costs next to nothing
_STAGES_PER_BUDGET = 6  # no stage may spend more than this share, so restarts always get a turn
_TOLERANCE = 2e-15  # on the most negative entry, relative to the largest: a few roundings
_WORK_PER_ENTRY = 2e8  # small problems that are not solved with this much rarely ever are
_FEW_SECONDS = 1.2e11  # operations
_LEAST_PRODUCTS = 2000  # of order n, which is a few hundred steps
_DIRECT_UP_TO = 20  # up to this order, plain Gauss-Newton is the quickest route

Attempt = tuple[Callable[[], Realization], tuple[str, ...]]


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
        self._work_left = self._share = 0.0
        self.starts = self.steps = 0
        self.shortfall = math.inf

    def chains(
        self, normal: Realization, guesses: Sequence[Realization], budget: float
    ) -> Iterator[Candidate]:
        """Search from a well-conditioned realization, and from any that look nearly right."""
        self._work_left = self.effort * budget
        self._share = self._work_left / _STAGES_PER_BUDGET
        for start, stages in itertools.islice(self._attempts(normal, guesses), _MOST_STARTS):
            if self._work_left <= 0 or not self.monitor.may_go_on():
                return
            self.starts += 1
            try:
                yield from self._attempt(start(), stages)
            except np.linalg.LinAlgError:
                continue

    def _attempts(self, normal: Realization, guesses: Sequence[Realization]) -> Iterator[Attempt]:
        rng = self._rng = self._rng or np.random.default_rng(self.monitor.seed)
        direct, augmented = ("Gauss-Newton",), ("multipliers", "Gauss-Newton")
        first, second = (
            (direct, augmented) if len(normal.b) <= _DIRECT_UP_TO else (augmented, direct)
        )

        def rotated() -> Realization:
            return randomly_rotated(normal, rng)

        def general() -> Realization:
            return unit_gauge(randomly_rotated(normal, rng), keep_signs=False)

        structured: list[Callable[[], Realization]] = [
            lambda: hessenberg(normal, from_exit=True),
            *((lambda x=x: x) for x in guesses),
            lambda: hessenberg(normal, from_exit=False),
        ]
        yield rotated, ("rotations", *first)
        for stages in (first, second):
            yield from ((start, stages) for start in structured)
            yield general, stages
        while True:
            yield from ((general, first), (rotated, ("rotations", *second)), (general, second))

    def _attempt(self, x: Realization, stages: tuple[str, ...]) -> Iterator[Candidate]:
        for stage in stages:
            if self._work_left <= 0 or not self.monitor.may_go_on():
                return
            x, shortfall = self._run(
                stage, x if stage == "rotations" else unit_gauge(x, keep_signs=True)
            )
            self.shortfall = min(self.shortfall, shortfall)
            if shortfall <= core.NEAR_BOUNDARY:
                yield f"search ({stage})", to_chain(*x)

    def _run(self, stage: str, x: Realization) -> tuple[Realization, float]:
        n, monitor = len(x.b), self.monitor
        # The core sees unit scales: similarities act on A only through its part that is not t I.
        centred = x.A - np.trace(x.A) / n * np.eye(n)
        spread = math.sqrt(np.linalg.norm(centred.T @ centred)) or 1.0
        c_norm, b_norm = np.linalg.norm(x.c), np.linalg.norm(x.b)
        B = np.zeros((n + 1, n + 1))
        B[:n, :n], B[:n, n], B[n, :n] = x.A / spread, x.b / b_norm, x.c / c_norm
        if not np.isfinite(B).all():
            raise np.linalg.LinAlgError
        counter = itertools.count(self.steps + 1)

        def after_step(shortfall: float) -> bool:
            if monitor.wants_stop(stage, next(counter), shortfall):
                monitor.stopped_by = "the callback"
            return bool(monitor.stopped_by)

        B, M, steps, work, timed_out = _STAGES[stage](
            B,
            min(self._share, self._work_left),
            _TOLERANCE * np.abs(B).max(),
            after_step if monitor.has_callback else None,
            monitor.threads,
            monitor.remaining(),
            monitor.abandon,
        )
        self.steps += steps
        self._work_left -= work
        if timed_out:
            monitor.stopped_by = "the time limit"
        left = None if x.left is None else x.left @ M
        return Realization(B[n, :n] * c_norm, B[:n, :n] * spread, B[:n, n] * b_norm, left), -B.min()
