"""The pairs (alpha, T) of the named continuous laws."""

import math
from collections.abc import Sized
from typing import Any

import numpy as np

from .._base.arrays import MAX_ORDER, Array, as_vector, check_same_length
from .._base.errors import invalid
from .._base.options import as_count, as_positive
from .._base.words import passing
from .._chains.reading.labels import in_order_of
from .._chains.reading.totals import SILENT_GAP, unit_divisor


def _as_rates(name: str, value: Any) -> Array:
    rates = as_vector(name, value)
    if not len(rates):
        raise invalid(name, "is empty", "give at least one rate")
    for i in np.flatnonzero(rates <= 0):
        raise invalid((name, i), f"is {rates[i]:g}", passing("positive rates"))
    return rates


def _as_probabilities(name: str, value: Any) -> Array:
    chances = as_vector(name, value)
    for i in np.flatnonzero((chances < 0) | (chances > 1 + SILENT_GAP)):
        raise invalid((name, i), f"is {chances[i]:g}", passing("numbers from 0 to 1"))
    return np.minimum(chances, 1)


def as_mixing_weights(weights: Any, name: str, parts: Sized) -> Array:
    chances = _as_probabilities("weights", weights)
    check_same_length("weights", chances, name, parts)
    return chances / unit_divisor("weights", "sum(weights)", math.fsum(chances), 1.0)


def _in_series(rates: Array, onward: Array | float) -> tuple[Array, Array]:
    return np.eye(1, len(rates))[0], np.diag(onward * rates[:-1], 1) - np.diag(rates)


def erlang(stages: Any, rate: Any) -> tuple[Array, Array]:
    count = as_count("stages", stages, 1)
    if count > MAX_ORDER:
        raise invalid("stages", f"is {count}", passing(f"at most {MAX_ORDER}"))
    return _in_series(np.full(count, as_positive("rate", rate)), 1.0)


def hypoexponential(rates: Any) -> tuple[Array, Array]:
    return _in_series(_as_rates("rates", rates), 1.0)


def hyperexponential(weights: Any, rates: Any) -> tuple[Array, Array]:
    speeds, weights = _as_rates("rates", rates), in_order_of("weights", weights, "rates", rates)
    return as_mixing_weights(weights, "rates", speeds), np.diag(-speeds)


def coxian(rates: Any, onward_probabilities: Any) -> tuple[Array, Array]:
    name = "onward_probabilities"
    onward_probabilities = in_order_of(name, onward_probabilities, "rates", rates)
    speeds, onward = _as_rates("rates", rates), _as_probabilities(name, onward_probabilities)
    if len(onward) == len(speeds) and onward[-1] == 0:
        onward = onward[:-1]
    if len(onward) != len(speeds) - 1:
        raise invalid(
            name,
            f"has {len(onward)} entries for {len(speeds)} rates",
            "give one for each stage but the last",
        )
    return _in_series(speeds, onward)
