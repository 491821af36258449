"""The isospectral search: its starting points, and its stages under a budget of operations."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..._base.arrays import AnyArray, Array
from ..._base.native import core
from ..._base.options import Monitor
from ..._model.law import Law
from ..._model.realization import Realization, block_diagonal, krylov_basis
from .closed_forms import Candidate, to_chain

_LEAST_SCALE = 0.05  # relative to the largest; stronger scaling would spoil the conditioning
_PADDING_SHARES = 0.6, 0.9, 0.2  # of the dominant pole: where the first hidden pole is tried
_PADDING_DECAY = 0.8  # keeps further hidden poles distinct
_SAME_DIRECTION = 1e-12  # a shorter normal is rounding, and defines no reflection

_STAGES = {
    "rotations": core.rotation_search,
    "a few rotations": core.rotation_search,
    "multipliers": core.multiplier_search,
    "Gauss-Newton": core.newton_search,
}
_FEW_ROTATIONS = 320  # products of the order, which make about 40 steps
_MOST_STARTS = 60  # ends the search at small n, where a start costs next to nothing
_STAGES_PER_BUDGET = 6  # no stage may spend more than this share, so restarts always get a turn
_TOLERANCE = 2e-15  # on the most negative entry, relative to the largest: a few roundings
_WORK_PER_ENTRY = 2e8  # small problems that are not solved with this much rarely ever are
_FEW_SECONDS = 1.2e11  # operations
_LEAST_PRODUCTS = 2000  # of order n, which is a few hundred steps
_DIRECT_UP_TO = 20  # up to this order, plain Gauss-Newton is the quickest route

Attempt = tuple[Callable[[], Realization], tuple[str, ...]]


def balanced_modes(poles: AnyArray, residues: AnyArray) -> Realization:
    """The block-diagonal, normal realization with |b_i| = |c_i| and the dominant pole first."""
    n = len(poles)
    c, A, b, k = np.zeros(n), np.zeros((n, n)), np.zeros(n), 0
    order = np.lexsort((np.abs(poles.imag), -poles.real))
    for pole, residue in zip(poles[order].tolist(), residues[order].tolist(), strict=True):
        if not pole.imag:
            A[k, k], b[k] = pole.real, abs(residue) ** 0.5
            c[k] = b[k] if residue.real > 0 else -b[k]
            k += 1
        elif pole.imag > 0:
            root, pair = (2 * residue) ** 0.5, slice(k, k + 2)
            A[pair, pair] = [[pole.real, -pole.imag], [pole.imag, pole.real]]
            b[pair], c[pair] = (root.real, root.imag), (root.real, -root.imag)
            k += 2
    return Realization(c, A, b, None if poles.imag.any() else np.eye(n)[np.argsort(order)])


def basis_from(first: Array, others: Array) -> Array:
    Q = np.linalg.qr(np.column_stack([first, others]))[0]
    return np.asarray(Q * np.sign(Q[:, 0] @ first))


def randomly_rotated(x: Realization, rng: "np.random.Generator") -> Realization:
    """Rotate at random, making the first basis vector constant, as a Perron vector may be."""
    n = len(x.b)
    return x.rotated(basis_from(np.ones(n), rng.standard_normal((n, n - 1))).T)


def hessenberg(x: Realization, *, from_exit: bool) -> Realization:
    """One exit (or one start) and a positive subdiagonal: the zeros of a long passage."""
    Q = krylov_basis(x.A, x.b)[0] if from_exit else krylov_basis(x.A.T, x.c)[0]
    return x.rotated(basis_from(Q[:, 0], Q[:, 1:]) if not Q[:, -1].any() else Q)


def unit_gauge(x: Realization, *, keep_signs: bool) -> Realization:
    """Make (I - A)^-1 b constant, as in a chain; by scaling as far as is safe if `keep_signs`."""
    d = x.absorbed()
    if keep_signs:
        scales = np.maximum(d, _LEAST_SCALE * np.abs(d).max())
        x, d = x.scaled(scales), d / scales
    normal = d / np.linalg.norm(d) - len(d) ** -0.5
    length = np.linalg.norm(normal)
    if length < _SAME_DIRECTION:
        return x
    return x.rotated(np.eye(len(d)) - 2 * np.outer(normal, normal) / length**2)


def normal_realization(law: Law) -> Realization:
    """The best-conditioned realization at hand."""
    if law.is_modal:
        return balanced_modes(law.poles, law.modes.weights * (1 - law.poles))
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
        for stage, x in self.points(self._attempts(normal), budget):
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
        while True:
            yield from ((general, first), (rotated, ("rotations", *second)), (general, second))

    def _attempt(
        self, x: Realization, stages: tuple[str, ...]
    ) -> Iterator[tuple[str, Realization]]:
        for stage in stages:
            if self._work_left <= 0 or not self.monitor.may_go_on():
                return
            x, shortfall = self._run(
                stage, x if stage.endswith("rotations") else unit_gauge(x, keep_signs=True)
            )
            if shortfall < self.shortfall:
                self.shortfall, self.nearest = shortfall, x
            if shortfall <= core.NEAR_BOUNDARY:
                yield stage.removeprefix("a few "), x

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
            if monitor.wants_stop(stage.removeprefix("a few "), next(counter), shortfall):
                monitor.stopped_by = "the callback"
            return bool(monitor.stopped_by)

        most = _FEW_ROTATIONS * core.product_work(n) if stage == "a few rotations" else math.inf
        B, M, steps, work, timed_out = _STAGES[stage](
            B,
            min(self._share, self._work_left, most),
            _TOLERANCE * np.abs(B).max(),
            after_step if monitor.has_callback else None,
            monitor.threads,
            monitor.remaining(),
            monitor.abandon,
        )
        self.steps += steps
        self.work += work
        self._work_left -= work
        if timed_out:
            monitor.stopped_by = "the time limit"
        left = None if x.left is None else x.left @ M
        return Realization(B[n, :n] * c_norm, B[:n, :n] * spread, B[:n, n] * b_norm, left), -B.min()
