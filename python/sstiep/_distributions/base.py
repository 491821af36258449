"""What the discrete and the continuous distribution share: validation and broadcasting."""

import abc
import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import EPSILON, AnyArray, Array, as_square
from .._base.errors import InputError
from .._base.native import portable
from .._base.options import as_count
from .._base.triplets import triplets_of
from .._laws.markov import as_start, chain_fault, exit_vector, mass_at_zero, repaired
from .._laws.moves import RATE_TOLERANCE, trapped_state, visited, with_exits
from .ladder import Ladder

Kind = TypeVar("Kind", bound="Distribution")
Size = int | tuple[int, ...] | None

_NUMBERS_AT_ONCE = 4_000_000  # bounds the memory of a call with many points
_SCRATCH_PER_POINT = 64  # numbers, besides one for each state
_LONGEST_JUMP = 60  # doublings; sampled times must fit in 64 bits


def _as_points(name: str, x: ArrayLike, kind: type = float) -> AnyArray:
    try:
        if kind is float and np.iscomplexobj(x):
            raise TypeError
        return np.asarray(x, kind)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name} is {x!r:.40}", remedy="pass a real number or an array of them", entry=(name,)
        ) from None


def _as_shape(size: Size) -> list[int]:
    if size is None:
        return []
    lengths = size if isinstance(size, tuple | list) else (size,)
    return [as_count("size", length, 0) for length in lengths]


def _as_generator(random_state: Any) -> "np.random.Generator":
    if isinstance(random_state, np.random.RandomState):
        random_state = random_state.randint(2**31, size=4)
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError):
        raise InputError(
            f"random_state is {random_state!r:.40}",
            remedy="pass a NumPy Generator, a seed or None",
            entry=("random_state",),
        ) from None


def algebra() -> Any:
    """The one import that points upward: combined laws are reduced, which takes every layer."""
    from .._api import algebra

    return algebra


class Distribution(abc.ABC):
    _continuous: bool
    __array_ufunc__ = None  # makes a NumPy number defer to the reflected operators

    def __init__(self, alpha: ArrayLike, matrix: ArrayLike) -> None:
        name = "T" if self._continuous else "A"
        start = as_start(alpha)
        entries = triplets_of(as_square(name, matrix, len(start)))
        if fault := chain_fault(start, entries, self._continuous, name):
            remedy = "from_representation can look for a valid chain"
            raise InputError(fault.text, remedy=remedy, entry=fault.entry)
        start, entries = np.maximum(start, 0), repaired(entries, self._continuous, name)
        self._given = start, entries.dense()
        for array in self._given:
            array.flags.writeable = False
        exits = exit_vector(entries, self._continuous)
        moves = with_exits(start, entries, self._continuous, exits, 0 * exits, RATE_TOLERANCE)
        if (state := trapped_state(moves)) is not None:
            raise InputError(
                f"state {state} is never absorbed",
                remedy="give the transient states only",
                entry=(name, state),
            )
        kept = visited(moves)
        self._start, self._exits = start[kept], exits[kept]
        self._matrix = self._given[1][np.ix_(kept, kept)]
        self._at_zero = mass_at_zero(self._start)

    def __reduce__(self) -> tuple[type, tuple[Array, Array]]:
        return type(self), self._given

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.alpha)} states, mean {self.mean():.6g}>"

    def __add__(self: Kind, other: Kind) -> Kind:
        """The sum of two independent lifetimes, reduced."""
        if not isinstance(other, Distribution):
            return NotImplemented
        return algebra().added(self, other)  # type: ignore[no-any-return]

    def __radd__(self: Kind, other: int) -> Kind:
        """The built-in sum starts from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    @property
    def alpha(self) -> Array:
        """The distribution of the first state; 1 - sum(alpha) is mass at 0."""
        return self._given[0]

    @abc.abstractmethod
    def _evaluate(self, x: Array) -> tuple[Array, Array, Array]:
        """Return the mass or density, P(0 < T <= x) and P(T > x), for finite x >= 0."""

    @abc.abstractmethod
    def _invert(self, goals: Array, from_tail: AnyArray) -> Array:
        """Return the least x > 0 where P(0 < T <= x) rises, or P(T > x) falls, to its goal."""

    @abc.abstractmethod
    def _moment(self, order: int) -> float: ...

    @abc.abstractmethod
    def _walk(self) -> Ladder:
        """The ladder of the discrete chain that is sampled."""

    @abc.abstractmethod
    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""

    def _in_chunks(self, function: Callable[..., AnyArray], *arrays: AnyArray, width: int) -> Any:
        size = max(1, _NUMBERS_AT_ONCE // width)
        starts = range(0, len(arrays[0]), size)
        parts = [function(*(array[k : k + size] for array in arrays)) for k in starts]
        return np.concatenate(parts) if parts else np.zeros(0)

    def _values(self, x: ArrayLike, which: int) -> Any:
        def evaluate(points: Array) -> Array:
            point, below, above = self._evaluate(points)
            below += self._at_zero
            # Each tail is accurate where it is small.
            tails = np.where(below < 0.5, (below, 1 - below), (1 - above, above))
            return np.asarray((point, *tails)[which])

        points = _as_points("x", x)
        values = np.where(points < 0, (0.0, 0.0, 1.0)[which], (0.0, 1.0, 0.0)[which])
        values[np.isnan(points)] = np.nan
        inside = (points >= 0) & (points < np.inf)
        values[inside] = self._in_chunks(
            evaluate, points[inside], width=len(self._start) + _SCRATCH_PER_POINT
        )
        return values[()]

    def cdf(self, x: ArrayLike) -> Any:
        """P(T <= x)."""
        return self._values(x, 1)

    def sf(self, x: ArrayLike) -> Any:
        """P(T > x), with full relative accuracy until it underflows."""
        return self._values(x, 2)

    def _quantile(self, below: Array, above: Array, slack: float) -> Any:
        values = np.full(below.shape, np.nan)
        from_tail = below > 0.5
        goals = np.where(from_tail, above + slack, below - self._at_zero)
        inside = (below > 0) & (above > 0)
        values[inside] = 0
        inside &= np.where(from_tail, goals < 1 - self._at_zero, goals > 0)
        width = len(self._start) + _SCRATCH_PER_POINT
        values[inside] = self._in_chunks(
            self._invert, goals[inside], from_tail[inside], width=width
        )
        if (below == 0).any() or (above == 0).any():
            least, greatest = self.support()
            values[below == 0] = least if self._continuous else least - 1  # as in scipy.stats
            values[above == 0] = greatest
        return values[()]

    def ppf(self, q: ArrayLike) -> Any:
        """The least x with P(T <= x) >= q."""
        below = _as_points("q", q)
        # 1 - q has lost the digits that would tell on which side of a step it lies.
        return self._quantile(below, np.asarray(1 - below), 0 if self._continuous else EPSILON / 4)

    def isf(self, q: ArrayLike) -> Any:
        """The least x with P(T > x) <= q."""
        above = _as_points("q", q)
        return self._quantile(np.asarray(1 - above), above, 0)

    def median(self) -> float:
        return float(self.ppf(0.5))

    def moment(self, order: int) -> float:
        """E[T^order]."""
        order = as_count("order", order, 0)
        return self._moment(order) if order else 1.0

    def mean(self) -> float:
        return self._moment(1)

    def var(self) -> float:
        return max(self._moment(2) - self._moment(1) ** 2, 0.0)

    def std(self) -> float:
        return math.sqrt(self.var())

    def _transform(self, name: str, z: ArrayLike, pencil: Callable[[Any], Any]) -> tuple[Any, Any]:
        """Return z and alpha pencil(z)^-1 exits, which is NaN at a pole."""

        def evaluate(points: AnyArray) -> AnyArray:
            matrices = pencil(points[:, None, None])
            regular = np.linalg.slogdet(matrices)[0] != 0
            values = np.full(len(points), np.nan, points.dtype)
            values[regular] = self._start @ np.linalg.inv(matrices[regular]) @ self._exits
            return values

        points = _as_points(name, z, complex if np.iscomplexobj(z) else float)
        with np.errstate(all="ignore"):
            values = self._in_chunks(evaluate, points.ravel(), width=self._matrix.size)
        return points, values.reshape(points.shape)

    @cached_property
    def _sampler(self) -> portable.Sampler:
        ladder = self._walk()
        often = (level for level, chance in enumerate(ladder.absorbed) if chance.min() >= 0.5)
        levels = min(next(often, _LONGEST_JUMP), _LONGEST_JUMP) + 1
        return portable.Sampler(self._start, ladder.powers[:levels], ladder.absorbed[:levels])

    def _draw_steps(self, size: Size, random_state: Any) -> tuple[AnyArray, "np.random.Generator"]:
        shape = _as_shape(size)
        generator, sampler = _as_generator(random_state), self._sampler
        with generator.bit_generator.lock:
            steps = sampler.draw(generator.bit_generator.capsule, math.prod(shape))
        return steps.reshape(shape), generator
