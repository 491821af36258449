"""Moments from solves that never subtract. They are Decimals, so that only the end can overflow."""

import decimal
import itertools
import math
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from .._base.arrays import Array
from .._base.native import portable
from .._model.chain import SparseChain, mass_at_zero

_WIDE = decimal.Context(prec=50, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
_LARGEST_DOUBLE = Decimal(np.finfo(float).max)
_OVERFLOWING_ORDER = 2100  # 2^order times the least positive double
_NARROW_MEAN = 2  # steps for each state; a longer law's variance is not small beside its mean


class Moments:
    """`steps` is the matrix of a discrete chain, and None in continuous time."""

    def __init__(self, chain: SparseChain, steps: Array | None) -> None:
        self._chain, self._steps, self._sojourns = chain, steps, portable.Sojourns(chain)

    def _binomial(self, start: Array) -> Iterator[Decimal]:
        """Yield E[T^k] / k!, or in discrete time E[binomial(T, k)], for k = 1, 2, ...."""
        column, factor = np.ones(len(start)), Decimal(1)
        while math.isfinite(size := (column := self._sojourns.times(column)).max()) and size > 0:
            column, factor = column / size, factor * Decimal(size)
            yield factor * Decimal(float(start @ column))
            if self._steps is not None:
                column = self._steps @ column
        yield from itertools.repeat(Decimal(0 if size == 0 else "inf"))

    def _raw(self, start: Array) -> Iterator[Decimal]:
        """Yield E[T^k]. In discrete time, T^k is the sum of binomial(T, j) times the onto maps."""
        binomial, onto, factorial = [], [Decimal(1)], Decimal(1)
        for k, value in enumerate(self._binomial(start), 1):
            if self._steps is None:
                factorial *= k
                yield factorial * value
            else:
                binomial.append(value)
                pairs = enumerate(itertools.pairwise([Decimal(0), *onto, Decimal(0)]))
                onto = [j * (fewer + same) for j, (fewer, same) in pairs]
                yield sum(map(Decimal.__mul__, onto[1:], binomial), Decimal(0))

    def moment(self, order: int) -> float:
        if self._steps is not None:
            order = min(order, _OVERFLOWING_ORDER)
        with decimal.localcontext(_WIDE):
            for value in itertools.islice(self._raw(self._chain.start), order):
                if value > _LARGEST_DOUBLE:  # E[T^k]^(1/k) never falls
                    return math.inf
            return float(value)

    def _about_a_step(self, centre: int) -> list[Decimal]:
        """E[(T - centre)^k] for k = 1 to 4. A law may sit on that step almost surely."""
        assert self._steps is not None
        state, before = self._chain.start, [mass_at_zero(self._chain.start)]
        for _ in range(centre):
            before.append(float(state @ self._chain.exit))
            state = state @ self._steps
        gaps = np.arange(-centre, 1.0)
        after = itertools.islice(self._raw(state), 4)
        return [value + Decimal(float(gaps**k @ before)) for k, value in enumerate(after, 1)]

    def shape(self) -> dict[str, float]:
        """The variance, standard deviation, skewness and excess kurtosis."""
        with decimal.localcontext(_WIDE):
            about = list(itertools.islice(self._raw(self._chain.start), 4))
            if about[0].is_infinite():
                return {"v": math.inf, "std": math.inf, "s": math.nan, "k": math.nan}
            if self._steps is not None and about[0] <= _NARROW_MEAN * len(self._chain):
                about = self._about_a_step(round(about[0]))
            m, second, third, fourth = about
            variance = max(second - m * m, Decimal(0))
            skewness = (third - 3 * m * second + 2 * m**3) / variance / variance.sqrt()
            kurtosis = (fourth - 4 * m * third + 6 * m * m * second - 3 * m**4) / variance**2 - 3
            values = variance, variance.sqrt(), skewness, kurtosis
            return dict(zip(("v", "std", "s", "k"), map(float, values), strict=True))
