"""What the discrete and the continuous distribution share: validation and broadcasting."""

import abc
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import EPSILON, MAX_ORDER, AnyArray, Array
from .._base.definitions import lazy
from .._base.errors import InputError
from .._base.native import portable
from .._base.options import as_count
from .._base.sparse import triplets_of
from .._inputs.matrices import own_rows, read_chain
from .._inputs.table import Table
from .._model.chain import (
    exit_vector,
    has_blurred_exits,
    leaks,
    mass_at_zero,
    matrix_of,
    visited_chain,
    with_known_exits,
)
from .._model.problem import Problem
from .arguments import Size, as_generator, as_points, as_shape
from .ladder import Ladder
from .logs import UNDERFLOWING, log_of
from .moments import Moments

Kind = TypeVar("Kind", bound="Distribution")

_NUMBERS_AT_ONCE = 4_000_000  # bounds the memory of a call with many points
_SCRATCH_PER_POINT = 64  # numbers, besides one for each state
_LONGEST_EXACT_JUMP = 56  # doublings; a sum of longer jumps may not fit in 64 bits
_COMPILED_UP_TO = 48  # states; beyond, matrix products over all the times at once are quicker
_SCALAR_TYPES = float, np.float64, int, np.int64
_EXACT_EXIT = 1e-13  # relative; a row's sum that is further off would show in an error bound
_LARGEST_SCALAR = 1e300  # excludes infinity, and integers that are too large for a double
POINT, _BELOW, _ABOVE = range(3)


class LogValues(NamedTuple):
    """The mass or density is exp(offset + point), and P(T > x) is exp(offset + above)."""

    offset: Array
    point: Array
    below: Array
    above: Array


def algebra() -> Any:
    """The one import that points upward: combined laws are reduced, which takes every layer."""
    from .._api import algebra

    return algebra


class Distribution(abc.ABC):
    _continuous: bool
    __array_ufunc__ = None  # makes a NumPy number defer to the reflected operators

    def __init__(self, table: Table) -> None:
        table = read_chain(table)
        chain, transient = table.chain, table.transient
        assert chain is not None
        table.warn()
        if transient.sum() > MAX_ORDER:
            chain = chain if len(chain) <= MAX_ORDER else algebra().small_enough(chain)
            self._hold(chain.start.copy(), matrix_of(chain).dense(), chain.exit.copy())
            return
        matrix = own_rows(table, transient)
        exits = exit_vector(matrix, self._continuous)
        exits[table.kept[transient]] = chain.exit
        self._hold(table.alpha[transient], matrix.dense(), exits)

    def _hold(
        self, alpha: Array, matrix: Array, exits: Array, at_zero: float | None = None
    ) -> None:
        """The exits and any mass at 0 are kept apart, as sums may be too coarse to hold them."""
        self._given = {"alpha": alpha, "matrix": matrix, "exits": exits}
        for array in self._given.values():
            array.flags.writeable = False
        whole = with_known_exits(alpha, triplets_of(matrix), self._continuous, exits)
        self._chain = visited_chain(whole)
        self._start, self._exits = self._chain.start, self._chain.exit
        self._at_zero = mass_at_zero(self._start) if at_zero is None else at_zero

    def __getstate__(self) -> dict[str, Any]:
        return {**self._given, "at_zero": self._at_zero}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._hold(**state)

    @lazy
    def _matrix(self) -> Array:
        return matrix_of(self._chain).dense()

    @lazy
    def _moments(self) -> Moments:
        return Moments(self._chain, None if self._continuous else self._matrix)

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
        return self._given["alpha"]

    @abc.abstractmethod
    def _evaluate(self, x: Array) -> tuple[Array, Array, Array]:
        """Return the mass or density, P(0 < T <= x) and P(T > x), for finite x >= 0."""

    @abc.abstractmethod
    def _evaluate_one(self, x: float, compiled: portable.Evaluator) -> tuple[float, float, float]:
        """The same for one point."""

    @abc.abstractmethod
    def _series(self) -> tuple[Ladder, Array]:
        """What the compiled evaluator needs. See evaluator.hpp."""

    @lazy
    def _compiled(self) -> portable.Evaluator | None:
        if len(self._start) > _COMPILED_UP_TO:
            return None
        ladder, series = self._series()
        return portable.Evaluator(self._start, ladder.powers, ladder.absorbed, list(series))

    @abc.abstractmethod
    def _invert(self, goals: Array, from_tail: AnyArray) -> Array:
        """Return the least x > 0 where P(0 < T <= x) rises, or P(T > x) falls, to its goal."""

    @abc.abstractmethod
    def _evaluate_logs(self, x: Array) -> LogValues:
        """The same as `_evaluate`, where that underflows."""

    @abc.abstractmethod
    def _walk(self) -> Ladder:
        """The ladder of the discrete chain that is sampled."""

    @abc.abstractmethod
    def _bend(self, x: Array) -> Array:
        """Bound the size of the cdf's second derivative, or difference, from each x on.

        It is the states at x times the generator's square times survival chances, which are at
        most 1.
        """

    def _as_problem(self) -> Problem:
        """With an absorbing state, if the matrix alone would not hold the exits."""
        alpha, A, exits = self._given.values()
        data = {"alpha": alpha.copy(), "A": A.copy(), "continuous": self._continuous}
        gaps = np.abs(leaks(triplets_of(A), self._continuous) - exits)
        if has_blurred_exits(self._chain) or (gaps > _EXACT_EXIT * exits)[exits > 0].any():
            full = np.pad(np.column_stack([A, exits]), ((0, 1), (0, 0)))
            data |= {"alpha": np.append(alpha, 0), "A": full, "absorbing": np.array([len(A)])}
        return Problem("pair", data)

    @abc.abstractmethod
    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""

    def _in_chunks(
        self, function: Callable[..., AnyArray], *arrays: AnyArray, width: int = 0
    ) -> Any:
        """`function` maps points to values along its last axis."""
        size = max(1, _NUMBERS_AT_ONCE // (width or len(self._start) + _SCRATCH_PER_POINT))
        starts = range(0, len(arrays[0]), size)
        parts = [function(*(array[k : k + size] for array in arrays)) for k in starts]
        return np.concatenate(parts, -1) if parts else np.zeros(0)

    def _all_values(self, points: Array) -> Array:
        """The mass or density, P(T <= x) and P(T > x), along a new first axis."""

        def evaluate(inside: Array) -> Array:
            point, below, above = self._evaluate(inside)
            below += self._at_zero
            # Each tail is accurate where it is small.
            return np.array([point, *np.where(below < 0.5, (below, 1 - below), (1 - above, above))])

        x = points.ravel()
        values = np.array([np.zeros(len(x)), x >= 0, x < 0])
        values[:, np.isnan(x)] = np.nan
        inside = (x >= 0) & (x < np.inf)
        values[:, inside] = self._in_chunks(evaluate, x[inside])
        return values.reshape(3, *points.shape)

    def _values(self, x: Any, which: int) -> Any:
        """Integrators and optimizers ask for one point at a time, and arrays would slow them."""
        if type(x) in _SCALAR_TYPES and 0 <= x <= _LARGEST_SCALAR and self._compiled is not None:
            point, below, above = self._evaluate_one(float(x), self._compiled)
            below += self._at_zero
            tails = (below, 1 - below) if below < 0.5 else (1 - above, above)
            return np.float64((point, *tails)[which])
        return self._all_values(as_points("x", x))[which][()]

    def _underflowing(self, points: Array, values: Array, which: int) -> AnyArray:
        least = UNDERFLOWING * (max(self._exits.max(), 1) if which == POINT else 1)
        return np.asarray((values[which] < least) & (points >= 0) & (points < np.inf))

    def _log_values(self, x: ArrayLike, which: int) -> Any:
        def evaluate(faint: Array) -> Array:
            offset, point, below, above = self._evaluate_logs(faint)
            return (offset + point, below, offset + above)[which]

        points = as_points("x", x)
        values = self._all_values(points.ravel())
        logs, faint = log_of(values[which]), self._underflowing(points.ravel(), values, which)
        if which != POINT:
            other = values[_BELOW + _ABOVE - which]
            logs[other < 0.5] = np.log1p(-other[other < 0.5]) + 0.0
        with np.errstate(over="ignore"):
            logs[faint] = self._in_chunks(evaluate, points.ravel()[faint])
        return logs.reshape(points.shape)[()]

    def logcdf(self, x: ArrayLike) -> Any:
        """log P(T <= x), which does not underflow."""
        return self._log_values(x, _BELOW)

    def logsf(self, x: ArrayLike) -> Any:
        """log P(T > x), which does not underflow."""
        return self._log_values(x, _ABOVE)

    def hazard(self, x: ArrayLike) -> Any:
        """The density over P(T > x), or P(T = k) over P(T >= k). NaN beyond the support."""

        def evaluate(faint: Array) -> Array:
            _, point, _, above = self._evaluate_logs(faint)
            return np.exp(point - (above if self._continuous else np.logaddexp(point, above)))

        points = as_points("x", x)
        flat = points.ravel()
        values = point, _, above = self._all_values(flat)
        faint = self._underflowing(flat, values, POINT) & (above < 0.5)
        with np.errstate(all="ignore"):
            rates = point / (above if self._continuous else point + above)
            faint |= self._underflowing(flat, values, _ABOVE)
            rates[faint] = self._in_chunks(evaluate, flat[faint])
        return rates.reshape(points.shape)[()]

    def cdf(self, x: ArrayLike) -> Any:
        """P(T <= x)."""
        return self._values(x, _BELOW)

    def sf(self, x: ArrayLike) -> Any:
        """P(T > x), with full relative accuracy until it underflows."""
        return self._values(x, _ABOVE)

    def _quantile(self, below: Array, above: Array, slack: float) -> Any:
        values = np.full(below.shape, np.nan)
        from_tail = below > 0.5
        goals = np.where(from_tail, above + slack, below - self._at_zero)
        inside = (below > 0) & (above > 0)
        values[inside] = 0
        inside &= np.where(from_tail, goals < 1 - self._at_zero, goals > 0)
        values[inside] = self._in_chunks(self._invert, goals[inside], from_tail[inside])
        if (below == 0).any() or (above == 0).any():
            least, greatest = self.support()
            values[below == 0] = least if self._continuous else least - 1  # as in scipy.stats
            values[above == 0] = greatest
        return values[()]

    def ppf(self, q: ArrayLike) -> Any:
        """The least x with P(T <= x) >= q."""
        below = as_points("q", q)
        # 1 - q has lost the digits that would tell on which side of a step it lies.
        return self._quantile(below, np.asarray(1 - below), 0 if self._continuous else EPSILON / 4)

    def isf(self, q: ArrayLike) -> Any:
        """The least x with P(T > x) <= q."""
        above = as_points("q", q)
        return self._quantile(np.asarray(1 - above), above, 0)

    def median(self) -> float:
        return float(self.ppf(0.5))

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """The two quantiles that leave equal tails beside this probability."""
        tail = (1 - as_points("confidence", confidence)) / 2
        if ((tail < 0) | (tail > 0.5)).any():
            raise InputError(
                f"confidence is {confidence!r:.40}",
                remedy="pass numbers from 0 to 1",
                entry=("confidence",),
            )
        return self.ppf(tail), self.isf(tail)

    def moment(self, order: int) -> float:
        """E[T^order], which is inf if it overflows."""
        order = as_count("order", order, 0)
        return self._moments.moment(order) if order else 1.0

    def mean(self) -> float:
        return self.moment(1)

    def var(self) -> float:
        return self._moments.shape()["v"]

    def std(self) -> float:
        return self._moments.shape()["std"]

    def stats(self, moments: str = "mv") -> Any:
        """Those of the mean, variance, skewness and excess kurtosis that "mvsk" has letters for."""
        if not isinstance(moments, str) or not set(moments) <= set("mvsk"):
            raise InputError(
                f"moments is {moments!r:.40}", remedy="use the letters mvsk", entry=("moments",)
            )
        values = {"m": self.mean(), **self._moments.shape()}
        chosen = tuple(values[letter] for letter in "mvsk" if letter in moments)
        return chosen[0] if len(chosen) == 1 else chosen

    def _transform(
        self, shifts: AnyArray, by_pivoting: Callable[[Any], tuple[Any, Any]], points: AnyArray
    ) -> Any:
        """The transform at `points`, which is NaN at a pole.

        Elimination at the `shifts` keeps relative accuracy. Where it fails, `by_pivoting` gives
        the factor and the matrix of factor alpha matrix^-1 exits.
        """

        def evaluate(failed: AnyArray) -> AnyArray:
            factors, matrices = by_pivoting(failed[:, None, None])
            regular = np.linalg.slogdet(matrices)[0] != 0
            values = np.full(len(failed), np.nan, failed.dtype)
            values[regular] = self._start @ np.linalg.inv(matrices[regular]) @ self._exits
            return values * np.ravel(factors)

        at = portable.complex_transform if np.iscomplexobj(points) else portable.real_transform
        values = at(self._chain, shifts.ravel())
        if (failed := ~np.isfinite(values)).any():
            with np.errstate(all="ignore"):
                values[failed] = self._in_chunks(
                    evaluate, points.ravel()[failed], width=self._matrix.size
                )
        return self._at_zero + values.reshape(points.shape)

    @lazy
    def _sampler(self) -> tuple[portable.Sampler, bool]:
        """Also says whether every time is sure to fit an integer."""
        ladder = self._walk()
        often = (level for level, chance in enumerate(ladder.absorbed) if chance.min() >= 0.5)
        levels = next(often, len(ladder.powers) - 1) + 1
        sampler = portable.Sampler(self._start, ladder.powers[:levels], ladder.absorbed[:levels])
        return sampler, levels <= _LONGEST_EXACT_JUMP

    def _draw_steps(self, size: Size, random_state: Any) -> tuple[AnyArray, "np.random.Generator"]:
        shape, generator = as_shape(size), as_generator(random_state)
        sampler, is_exact = self._sampler
        draw = sampler.draw if is_exact else sampler.draw_rounded
        with generator.bit_generator.lock:
            steps = draw(generator.bit_generator.capsule, math.prod(shape))
        return steps.reshape(shape), generator


def with_exact_exits(
    kind: type[Kind], alpha: Array, matrix: Array, exits: Array, at_zero: float | None = None
) -> Kind:
    """The distribution of a verified chain."""
    law = kind.__new__(kind)
    law._hold(alpha.copy(), matrix.copy(), exits.copy(), at_zero)
    return law
