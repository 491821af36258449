"""The pairs (alpha, T) of the named continuous laws."""

import math
from collections.abc import Sized
from typing import Any

import numpy as np

from .._base.arrays import as_vector, check_same_length
from .._base.doubles import MAX_ORDER, Array
from .._base.errors import invalid
from .._base.options import as_count, as_positive
from .._base.words import passing
from .._chains.reading.labels import aligned_by_label
from .._chains.reading.totals import SILENT_GAP, unit_divisor


def _as_rates(name: str, value: Any) -> Array:
    """Convert the argument `name` to a nonempty vector of positive rates, or raise InputError."""
    rates = as_vector(name, value)
    if not len(rates):
        raise invalid(name, "is empty", "give at least one rate")
    not_positive = np.flatnonzero(rates <= 0)
    if not_positive.size:
        i = not_positive[0]
        raise invalid((name, i), f"is {rates[i]:g}", passing("positive rates"))
    return rates


def _as_probabilities(name: str, value: Any) -> Array:
    """Convert the argument `name` to a vector of numbers from 0 to 1, or raise InputError.

    An entry that exceeds 1 by at most SILENT_GAP is lowered to 1.
    """
    chances = as_vector(name, value)
    out_of_range = np.flatnonzero((chances < 0) | (chances > 1 + SILENT_GAP))
    if out_of_range.size:
        i = out_of_range[0]
        raise invalid((name, i), f"is {chances[i]:g}", passing("numbers from 0 to 1"))
    return np.minimum(chances, 1)


def as_mixing_weights(weights: Any, name: str, parts: Sized) -> Array:
    """Validate one probability for each part of a mixture, and rescale them to sum to 1.

    `name` is the argument that holds the parts, for error messages.
    """
    chances = _as_probabilities("weights", weights)
    check_same_length("weights", chances, name, parts)
    return chances / unit_divisor("weights", "sum(weights)", math.fsum(chances), 1.0)


def _in_series(rates: Array, onward: Array | float) -> tuple[Array, Array]:
    """Return (alpha, T) for stages in series that start in the first stage.

    Stage i has the rate rates[i]. It leads to the next stage with the probability onward[i], and
    otherwise to absorption. A single number `onward` applies to every stage but the last.
    """
    return np.eye(1, len(rates))[0], np.diag(onward * rates[:-1], 1) - np.diag(rates)


def erlang(stages: Any, rate: Any) -> tuple[Array, Array]:
    """Validate the arguments of `PhaseType.erlang`, and return (alpha, T)."""
    count = as_count("stages", stages, 1)
    if count > MAX_ORDER:
        raise invalid("stages", f"is {count}", passing(f"at most {MAX_ORDER}"))
    return _in_series(np.full(count, as_positive("rate", rate)), 1.0)


def hypoexponential(rates: Any) -> tuple[Array, Array]:
    """Validate the argument of `PhaseType.hypoexponential`, and return (alpha, T)."""
    return _in_series(_as_rates("rates", rates), 1.0)


def hyperexponential(weights: Any, rates: Any) -> tuple[Array, Array]:
    """Validate the arguments of `PhaseType.hyperexponential`, and return (alpha, T)."""
    stage_rates = _as_rates("rates", rates)
    weights = aligned_by_label("weights", weights, "rates", rates)
    return as_mixing_weights(weights, "rates", stage_rates), np.diag(-stage_rates)


def coxian(rates: Any, onward_probabilities: Any) -> tuple[Array, Array]:
    """Validate the arguments of `PhaseType.coxian`, and return (alpha, T)."""
    name = "onward_probabilities"
    onward_probabilities = aligned_by_label(name, onward_probabilities, "rates", rates)
    stage_rates, onward = _as_rates("rates", rates), _as_probabilities(name, onward_probabilities)
    # The user may also list an onward probability of 0 for the last stage.
    if len(onward) == len(stage_rates) and onward[-1] == 0:
        onward = onward[:-1]
    if len(onward) != len(stage_rates) - 1:
        raise invalid(
            name,
            f"has {len(onward)} entries for {len(stage_rates)} rates",
            "give one for each stage but the last",
        )
    return _in_series(stage_rates, onward)
