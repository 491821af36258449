"""Reads a law from a table: a list of probabilities, or a Series or dict that is indexed by time.

A Series or dict may hold probabilities, a cdf or a survival function.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._base.arrays import as_vector
from ..._base.doubles import Array
from ..._base.errors import InputError, invalid, warn
from ..._base.sparse import MAX_STATES
from ..._base.words import passing, sum_of, term
from ..._chains.reading.durations import in_seconds
from ..._chains.reading.totals import unit_divisor
from ..._tables.laws import (
    MOST_TOTAL,
    cumulative_kind,
    from_time_zero,
    guess_continuous,
    read_law,
    without_noise,
)
from ..._tables.objects import (
    as_plain_vector,
    as_table,
    has_several_columns,
    is_default_index,
    is_frame,
    is_instance,
    is_series,
)
from .problem import CdfTable, ChancesFromZero

# Values that leave [0, 1] by more than this are not taken for a noisy cdf or survival function.
_MOST_OVERSHOOT = 0.25

# A noisy cdf or survival function changes from its first value to its last by more than this
# fraction of its range. For a histogram, that fraction is near 0.
_LEAST_TREND = 0.5

_AS_SAMPLES = "give the index to fit as its samples, and the values as its weights"


def as_chances(name: str, table: Any) -> tuple[Array, Array]:
    """Validate a list of probabilities, and return it both rescaled to total 1 and as given."""
    chances = without_noise(as_vector(name, table, most=MAX_STATES))
    negative = np.flatnonzero(chances < 0)
    if negative.size:
        i = negative[0]
        raise invalid((name, i), f"is {chances[i]:g}", passing("probabilities"))
    total = float(chances.sum())
    if total > 2:
        raise InputError(
            sum_of(name) + f" is {total:.6g}",
            remedy=passing("probabilities, or give samples to ") + term("fit"),
            entry=(name,),
        )
    return chances / unit_divisor(name, f"sum({name})", total, total), chances


def _has_times(series: Any) -> bool:
    """Return whether a Series' index holds times. Warn if it is only pandas' default index."""
    if is_default_index(series.index):
        warn(
            "the Series has pandas' own index, so it was read as P(X = 1), P(X = 2) and so on; "
            "name its index if that holds the times"
        )
        return False
    return True


def _by_time(keys: Any, values: Any) -> tuple[Array, Array, bool]:
    """Validate a table's times and values, and return both sorted by time.

    The third item returned is True if the times were timedeltas, which have become seconds.
    """
    if is_instance(next(iter(keys), None), "pandas", "Interval"):
        remedy = "give their ends to fit as samples and upper, and the values as its weights"
        raise invalid("law", "has intervals for its index", remedy)
    seconds = in_seconds("law's index", keys)
    times = as_vector("law's index", keys if seconds is None else seconds, most=MAX_STATES)
    order = np.argsort(times)
    times, numbers = times[order], as_vector("law", values, most=MAX_STATES)[order]
    faulty = times[(times < 0) | (np.diff(times, prepend=np.nan) == 0)]
    if faulty.size:
        time = faulty[0]
        fault = "a negative time" if time < 0 else "a time twice"
        raise invalid("law's index", f"has {fault}, {time:g}", "give each lifetime once")
    return times, numbers, seconds is not None


def _is_noisy_function(numbers: Array) -> bool:
    """Return whether the values look like a noisy cdf or survival function, and not weights."""
    if not numbers.sum() > MOST_TOTAL:
        return False
    is_in_range = numbers.min() >= -_MOST_OVERSHOOT and numbers.max() <= 1 + _MOST_OVERSHOOT
    has_trend = abs(numbers[-1] - numbers[0]) > _LEAST_TREND * np.ptp(numbers)
    return bool(is_in_range and has_trend and (numbers % 1).any())


def _not_monotone(times: Array, numbers: Array) -> InputError:
    """Return the error for a noisy cdf or survival function.

    The error names the first step in the wrong direction, or else the value farthest outside [0,
    1].
    """
    is_cdf = numbers[-1] > numbers[0]
    kind, extreme = ("a cdf", "maximum") if is_cdf else ("a survival function", "minimum")
    wrong_turns = np.flatnonzero(np.diff(numbers) < 0 if is_cdf else np.diff(numbers) > 0)
    if len(wrong_turns):
        k = wrong_turns[0]
        change = abs(numbers[k + 1] - numbers[k])
        fault = f"{'falls' if is_cdf else 'rises'} by {change:.3g} at {times[k + 1]:g}"
    else:
        k = np.abs(numbers - 0.5).argmax()
        fault = f"is {float(numbers[k])} at {times[k]:g}"
    remedy = f"clip its values to [0, 1], and take their running {extreme} over time"
    return invalid("law", f"looks like {kind}, but it {fault}", remedy)


def _read_indexed(keys: Any, values: Any) -> CdfTable | list[Array]:
    """Read values that are indexed by time, and return what `read_law_table` returns.

    Monotone values in [0, 1] that sum to clearly more than 1 are a cdf or a survival function. Any
    other values must be probabilities at whole numbers of steps.
    """
    times, numbers, is_in_seconds = _by_time(keys, values)
    if kind := cumulative_kind(numbers):
        warn(f"law was read as {kind}, in continuous time")
        times, cdf = from_time_zero(times, numbers if kind == "a cdf" else 1 - numbers)
        return CdfTable(times, cdf, continuous=True, interpolated=True)
    if _is_noisy_function(numbers):
        raise _not_monotone(times, numbers)
    if is_in_seconds or (times % 1).any() or times.max(initial=0) > MAX_STATES:
        raise invalid("law's index", f"does not count steps from 0 to {MAX_STATES}", _AS_SAMPLES)
    if numbers.sum() > 2:
        raise invalid("law", f"sums to {numbers.sum():g}", f"normalize it, or {_AS_SAMPLES}")
    return [np.bincount(times.astype(int), x).astype(float) for x in as_chances("law", numbers)]


def _read_columns(law: Any) -> CdfTable | list[Array]:
    """Read a table of several columns as the command line reads a file's."""
    arguments = read_law(as_table("law", law)).arguments
    if "probabilities" in arguments:
        return list(as_chances("law", arguments["probabilities"]))
    return CdfTable(**arguments, continuous=guess_continuous(arguments["times"]))


def read_law_table(law: Any) -> CdfTable | list[Array]:
    """Read a law that is given as a list, a Series, a table or a dict.

    Return a CdfTable if the values are a cdf or a survival function. Otherwise return two arrays of
    P(X = 0), P(X = 1), ...: the first rescaled to total 1, and the second as given.
    """
    if isinstance(law, ChancesFromZero):
        return list(as_chances("probabilities", law.probabilities))
    if has_several_columns(law):
        return _read_columns(law)
    law = as_plain_vector(law)
    if isinstance(law, str) or not hasattr(law, "__len__"):
        remedy = passing("a distribution, a cdf, a Result or a table of probabilities")
        raise invalid("law", f"is {law!r:.40}", remedy)
    if is_frame(law) and law.shape[1] == 1:
        law = law.iloc[:, 0]
    elif is_frame(law) and len(law) == 1:
        law = law.iloc[0]
    if isinstance(law, Mapping):
        return _read_indexed(list(law), list(law.values()))
    if is_series(law) and _has_times(law):
        return _read_indexed(law.index, law)
    return [np.append(0, chances) for chances in as_chances("law", law)]
