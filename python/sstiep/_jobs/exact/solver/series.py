"""A system as a series of stages and cycles. cpp/systems/series.cpp has the method."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...._base.arrays import Array
from ...._base.native import portable
from ...._base.options import Deadline
from ...._chains.chain import Chain
from ...._chains.law import Law
from ..reading.systems import uncancelled

_MOST_DEGREE = 64  # of a polynomial; the rounded coefficients of a higher one seldom fix its roots
_ONE = np.array([[1.0, 0.0]])


def _in_two_parts(coefficients: Array) -> Array:
    return np.column_stack([coefficients, np.zeros(len(coefficients))])


def _rounded_to_two_parts(polynomial: Any) -> Array:
    """Write each coefficient of an exact polynomial as a sum of two doubles, the highest first."""
    from flint import arb

    from ...._proofs.arithmetic import precision

    with precision():
        exact = [arb(coefficient) for coefficient in polynomial.coeffs()[::-1]]
        return np.array([[float(x), float(x - float(x))] for x in exact]).reshape(-1, 2)


def _factored(
    law: Law, deadline: Deadline
) -> tuple[Array, list[complex], Array, list[complex]] | None:
    """The numerator, further zeros, the denominator and further poles, as the core takes them."""
    data = law.problem.data
    if law.problem.form == "zpk":
        zeros, poles = uncancelled(data["zeros"], data["poles"])
        poles += [pole.conjugate() for pole in poles if pole.imag]
        return _in_two_parts(data["gain"]), zeros, _ONE, poles
    if law.input_order > _MOST_DEGREE:
        return None
    if law.problem.form == "transfer":
        return _in_two_parts(data["num"]), [], _in_two_parts(data["den"]), []
    from ...._proofs.ratios import ratio_of

    ratio = ratio_of(law.problem, deadline)
    common = ratio.numerator.gcd(ratio.denominator)
    above, below = (
        _rounded_to_two_parts(side // common) for side in (ratio.numerator, ratio.denominator)
    )
    is_in_range = all(len(x) and x[0, 0] and np.isfinite(x).all() for x in (above, below))
    return (above, [], below, []) if is_in_range else None


def series_chains(law: Law, deadline: Deadline) -> Iterator[tuple[Chain, float]]:
    """Yield chains in the user's units, each with its gain. The first has the most cancelled."""
    if (factored := _factored(law, deadline)) is None:
        return
    origin = law.units.shift if law.continuous else law.units.scale
    orders = (True, False) if law.units.is_damped else (False,)
    tried: list[Array] = []
    for may_cancel, by_time_scale in itertools.product((True, False), orders):
        series = portable.series_form(*factored, law.continuous, origin, may_cancel, by_time_scale)
        if series is not None and not any(np.array_equal(series[1], A) for A in tried):
            weights, A, exits = series
            tried.append(A)
            gain = float(weights.sum())
            yield Chain(weights / gain, A, exits, law.continuous), gain
