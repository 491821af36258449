"""Chooses what evaluates a chain's law: its repeated squares, or a curve from sparse methods."""

from collections.abc import Callable

import numpy as np

from .._base.arrays import MAX_ORDER, AnyArray, Array
from .._base.definitions import lazy
from .._base.native import core
from .._base.options import UNLIMITED, Monitor
from .._chains.chain import LOG_CDF, LOG_POINT, LOG_SF, Chain, too_rare
from .survival import (
    DENSE_ERROR,
    SLOW_REMEDY,
    refusing,
    survival_beside_squares,
    survival_of,
    warn_of_error,
)

_ACCURACY = 1e-8  # relative; where a curve's bound is worse, a chain that has squares uses those
_STEPPED_MOMENTS = 4  # the steps go on until so many are known
_SAFE_TAIL = 1e-3  # a quantile between these tails is as accurate as the curve


class Evaluation:
    """The work is done on first use, and once.

    Up to MAX_ORDER states, both tails keep their relative accuracy. A `first_passage` asks that of
    the logarithms only, and `slack` is then how far the chain may be from the law that was meant.
    """

    def __init__(self, chain: Chain, slack: float | None = None) -> None:
        self.chain, self.slack = chain, slack
        self._known: dict[int, float] = {}
        self._has_squares = len(chain) <= MAX_ORDER
        self.keeps_tails = self._has_squares and slack is None

    def prepare(self, monitor: Monitor, remedy: str = SLOW_REMEDY) -> "core.Survival | None":
        """Find the curve, if one is needed. `remedy` is for when that takes too much work."""
        if self._has_squares:
            found = survival_beside_squares(self.chain, monitor, self.keeps_tails)
        else:
            found = survival_of(self.chain, monitor, remedy=remedy)
        if found is not None and not self.keeps_tails:
            warn_of_error(found.error + (self.slack or 0.0), monitor)
        self.curve = found
        return found

    @lazy
    def curve(self) -> "core.Survival | None":
        return self.prepare(UNLIMITED)

    @property
    def is_prepared(self) -> bool:
        return "curve" in vars(self)

    @property
    def error(self) -> float:
        own = DENSE_ERROR if self.curve is None else max(self.curve.error, DENSE_ERROR)
        return min(own + (self.slack or 0.0), 1.0)

    def _accuracy(self, function: int) -> float:
        is_logarithm = function in (LOG_POINT, LOG_CDF, LOG_SF)
        return _ACCURACY if self.keeps_tails or (is_logarithm and self._has_squares) else np.inf

    @lazy
    def _horizon(self) -> float:
        """The time up to which the repeated squares know the law."""
        return self.chain.evaluator.horizon

    def _at_by_squares(self, function: int, x: Array) -> Array:
        if self._horizon < np.inf and ((x > self._horizon) & (x < np.inf)).any():
            raise too_rare(self.chain)
        return self.chain.evaluator.at(function, x)

    def _quantiles_by_squares(self, q: Array, upper: bool) -> Array:
        values = self.chain.evaluator.quantiles(q, upper)
        if self._horizon < np.inf and (values > self._horizon).any():
            raise too_rare(self.chain)
        return values

    def at_one(self, function: int, x: float) -> float:
        if self.curve is None:
            if self._horizon < x < np.inf:
                raise too_rare(self.chain)
            return self.chain.evaluator.at_one(function, x)
        value = self.curve.at_one(function, x, self._accuracy(function))
        return value if value == value else float(self.at(function, np.array([x], float))[0])

    def at(self, function: int, x: Array) -> Array:
        if self.curve is None:
            return self._at_by_squares(function, x)
        values = self.curve.at(function, x, accuracy := self._accuracy(function))
        if accuracy < np.inf and (unsure := np.isnan(values) & np.isfinite(x)).any():
            values[unsure] = self._at_by_squares(function, x[unsure])
        return values

    def quantiles(self, q: Array, upper: bool) -> Array:
        if self.curve is None:
            return self._quantiles_by_squares(q, upper)
        values, tails = self.curve.quantiles(q, upper), np.minimum(q, 1 - q)
        if self.keeps_tails and not self.curve.is_steps:
            far = (tails > 0) & (tails < _SAFE_TAIL)
            values[far] = self._quantiles_by_squares(q[far], upper) if far.any() else 0
        return values

    def draws(self, count: int, generator: "np.random.Generator") -> AnyArray:
        """Integers in discrete time, unless some are too large for 64 bits."""
        source = self.chain.sampler if self.curve is None else self.curve
        with generator.bit_generator.lock:
            found = source.draw(generator.bit_generator.capsule, count)
        is_count = not self.chain.continuous and found.dtype == float
        return found.astype(np.int64) if is_count and (found < 2.0**63).all() else found

    @lazy
    def draw_one(self) -> "Callable[[np.random.Generator], float]":
        """Its draw is one of Python's own numbers."""
        if self.curve is None:
            return self.chain.sampler.draw_one
        kind = float if self.chain.continuous else int
        return lambda generator: kind(self.draws(1, generator)[0])

    @lazy
    def _whole_curve(self) -> "core.Survival":
        return survival_of(self.chain, UNLIMITED, to_the_end=True)

    def _moments(self, order: int) -> "core.Moments":
        """They are right up to this order."""
        curve = None if self.keeps_tails else self.curve
        if curve and curve.moments and (order <= _STEPPED_MOMENTS or curve.has_factors):
            return curve.moments
        if self._has_squares:
            return self.chain.moments
        assert self._whole_curve.moments is not None
        return self._whole_curve.moments

    def moment(self, order: int) -> float:
        if order not in self._known:
            with refusing("the moment", self.chain):
                self._known[order] = self._moments(order).raw(order)
        return self._known[order]

    @lazy
    def shape(self) -> list[float]:
        """The variance, standard deviation, skewness and excess kurtosis."""
        with refusing("the variance", self.chain):
            return self._moments(_STEPPED_MOMENTS).shape()

    def transform(self, shifts: AnyArray) -> AnyArray:
        """alpha (shift I - T)^-1 exits, or NaN where elimination cannot give it."""
        at = core.complex_transform if np.iscomplexobj(shifts) else core.real_transform
        with refusing("the transform", self.chain):
            return at(self.chain.visited.compiled, shifts)

    def curve_within(self, monitor: Monitor) -> "core.Survival | None":
        return self.curve if self.is_prepared else self.prepare(monitor)
