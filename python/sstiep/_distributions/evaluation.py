"""Evaluation of a chain's law, by repeated squaring of its matrix or by a sparse survival curve."""

from collections.abc import Callable

import numpy as np

from .._base.definitions import lazy
from .._base.doubles import MAX_ORDER, AnyArray, Array
from .._base.native import core
from .._base.options import Monitor, unlimited
from .._chains.chain import LOG_CDF, LOG_POINT, LOG_SF, Chain, too_rare
from .survival import (
    DENSE_ERROR,
    SLOW_REMEDY,
    refusing,
    survival_if_quicker,
    survival_of,
    warn_if_inaccurate,
)

# Where a survival curve cannot guarantee this relative error, and relative accuracy is promised,
# the value is computed by repeated squaring instead.
_RELATIVE_ACCURACY = 1e-8
# A survival curve that was computed by stepping alone has accurate moments up to this order.
_MOMENTS_FROM_STEPS = 4
# A quantile is as accurate as the survival curve if both its tails have at least this probability.
_SAFE_TAIL = 1e-3


class Evaluation:
    """The numerical methods of one distribution, which are set up on first use and then kept.

    A chain of up to MAX_ORDER states can be evaluated by repeated squaring of its dense matrix. A
    survival curve from sparse methods serves larger chains, and smaller ones where it is quicker.
    The argument `function` of a method is a code from _chains/chain.py, such as CDF or LOG_SF.

    Attributes:
        is_first_passage: whether `first_passage` made the chain. Up to MAX_ORDER states, such a law
            promises relative accuracy only in logcdf, logsf and the log of the density or pmf.
        slack: a bound on how far the chain's cdf is from that of the first passage that was asked
            for. It is 0 for any other law.
        keeps_tails: whether all probabilities have relative accuracy, in both tails.
        is_prepared: whether `curve` is known already, so that reading it starts no computation.
    """

    is_prepared = False

    def __init__(self, chain: Chain, *, is_first_passage: bool = False, slack: float = 0.0) -> None:
        self.chain, self.is_first_passage, self.slack = chain, is_first_passage, slack
        self._moment_cache: dict[int, float] = {}
        self._can_square = len(chain) <= MAX_ORDER
        self.keeps_tails = self._can_square and not is_first_passage

    def prepare(self, monitor: Monitor, remedy: str = SLOW_REMEDY) -> "core.Survival | None":
        """Compute, store and return the survival curve, or None if repeated squaring is to be used.

        If the curve would take too much work, raise InputError with `remedy` as its advice.
        """
        if self._can_square:
            curve = survival_if_quicker(self.chain, monitor, to_the_end=self.keeps_tails)
        else:
            curve = survival_of(self.chain, monitor, remedy=remedy)
        if curve is not None and not self.keeps_tails:
            warn_if_inaccurate(curve.error + self.slack, monitor)
        self.curve = curve
        self.is_prepared = True
        return curve

    @lazy
    def curve(self) -> "core.Survival | None":
        """The survival curve from sparse methods, or None if repeated squaring is used instead."""
        return self.prepare(unlimited())

    def curve_within(self, monitor: Monitor) -> "core.Survival | None":
        """Return `self.curve`. If it is not known yet, compute it within the monitor's limits."""
        return self.curve if self.is_prepared else self.prepare(monitor)

    @property
    def error(self) -> float:
        """A bound on the absolute error of the cdf, at any time."""
        method_error = DENSE_ERROR if self.curve is None else max(self.curve.error, DENSE_ERROR)
        return min(method_error + self.slack, 1.0)

    def _required_accuracy(self, function: int) -> float:
        """Return the relative error allowed in this function, or inf if none is promised."""
        is_logarithm = function in (LOG_POINT, LOG_CDF, LOG_SF)
        if self.keeps_tails or (is_logarithm and self._can_square):
            return _RELATIVE_ACCURACY
        return np.inf

    @lazy
    def _horizon(self) -> float:
        """The latest time that repeated squaring can evaluate, which is usually inf.

        It is finite only if absorption is so rare that underflow would spoil later values.
        """
        return self.chain.evaluator.horizon

    def _at_by_squaring(self, function: int, x: Array) -> Array:
        """Evaluate the function at the times x by repeated squaring of the dense matrix."""
        if self._horizon < np.inf and ((x > self._horizon) & (x < np.inf)).any():
            raise too_rare(self.chain)
        return self.chain.evaluator.at(function, x)

    def _quantiles_by_squaring(self, q: Array, upper: bool) -> Array:
        """Find quantiles by repeated squaring. With `upper`, q holds values of P(X > x)."""
        values = self.chain.evaluator.quantiles(q, upper)
        if self._horizon < np.inf and (values > self._horizon).any():
            raise too_rare(self.chain)
        return values

    def at_one(self, function: int, x: float) -> float:
        """Evaluate the function at the single time x, without the overhead of arrays."""
        if self.curve is None:
            if self._horizon < x < np.inf:
                raise too_rare(self.chain)
            return self.chain.evaluator.at_one(function, x)
        value = self.curve.at_one(function, x, self._required_accuracy(function))
        if value != value:  # The curve returns NaN where it cannot guarantee the accuracy.
            return float(self.at(function, np.array([x], float))[0])
        return value

    def at(self, function: int, x: Array) -> Array:
        """Evaluate the function at each time in the vector x."""
        if self.curve is None:
            return self._at_by_squaring(function, x)
        accuracy = self._required_accuracy(function)
        values = self.curve.at(function, x, accuracy)
        if accuracy < np.inf:
            # The curve returns NaN where it cannot guarantee the accuracy.
            is_unsure = np.isnan(values) & np.isfinite(x)
            if is_unsure.any():
                values[is_unsure] = self._at_by_squaring(function, x[is_unsure])
        return values

    def quantiles(self, q: Array, upper: bool) -> Array:
        """Return for each q the least x with P(X <= x) >= q, or if `upper`, with P(X > x) <= q."""
        if self.curve is None:
            return self._quantiles_by_squaring(q, upper)
        values, tails = self.curve.quantiles(q, upper), np.minimum(q, 1 - q)
        if self.keeps_tails and not self.curve.is_steps:
            is_far = (tails > 0) & (tails < _SAFE_TAIL)
            if is_far.any():
                values[is_far] = self._quantiles_by_squaring(q[is_far], upper)
        return values

    def draws(self, count: int, generator: "np.random.Generator") -> AnyArray:
        """Draw `count` random lifetimes.

        In discrete time the array holds integers, unless a lifetime is too large for 64 bits.
        """
        source = self.chain.sampler if self.curve is None else self.curve
        with generator.bit_generator.lock:
            lifetimes = source.draw(generator.bit_generator.capsule, count)
        if not self.chain.continuous and lifetimes.dtype == float and (lifetimes < 2.0**63).all():
            return lifetimes.astype(np.int64)
        return lifetimes

    @lazy
    def draw_one(self) -> "Callable[[np.random.Generator], float]":
        """A function that draws one lifetime from a generator, as a Python float or int."""
        if self.curve is None:
            return self.chain.sampler.draw_one
        number_type = float if self.chain.continuous else int
        return lambda generator: number_type(self.draws(1, generator)[0])

    @lazy
    def _curve_with_far_tail(self) -> "core.Survival":
        """A second survival curve, whose far tail has the relative accuracy that moments need."""
        return survival_of(self.chain, unlimited(), to_the_end=True)

    def _moments_up_to(self, order: int) -> "core.Moments":
        """Return an object of the core that computes the moments accurately up to this order."""
        curve = None if self.keeps_tails else self.curve
        if curve and curve.moments and (order <= _MOMENTS_FROM_STEPS or curve.has_factors):
            return curve.moments
        if self._can_square:
            return self.chain.moments
        assert self._curve_with_far_tail.moments is not None
        return self._curve_with_far_tail.moments

    def moment(self, order: int) -> float:
        """Return the raw moment E[X^order], for an order of at least 1."""
        if order not in self._moment_cache:
            with refusing("the moment", self.chain):
                self._moment_cache[order] = self._moments_up_to(order).raw(order)
        return self._moment_cache[order]

    @lazy
    def shape(self) -> list[float]:
        """The variance, standard deviation, skewness and excess kurtosis."""
        with refusing("the variance", self.chain):
            return self._moments_up_to(_MOMENTS_FROM_STEPS).shape()

    def transform(self, shifts: AnyArray) -> AnyArray:
        """Return alpha (s I - T)^-1 exits for each s in `shifts`. In discrete time, T is A - I.

        A value is NaN where Gaussian elimination without pivoting cannot compute it accurately.
        """
        evaluate = core.complex_transform if np.iscomplexobj(shifts) else core.real_transform
        with refusing("the transform", self.chain):
            return evaluate(self.chain.visited.compiled, shifts)
