"""Reading a table as a lifetime's law: its probabilities, its cdf or its survival function."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from .._base.doubles import AnyArray, Array
from .._base.errors import InputError, warn
from .._base.sparse import MAX_STATES
from .._base.words import listed, term
from .cells import NAMED_AT_MOST, bare_name, is_number, plain_name
from .headings import DURATION, has_word
from .table import LabelledTable, Reading

_PROBABILITIES = ("probability", "probabilities", "prob", "pmf", "p", "p(t=k)", "p(x=k)")
_SHARES = ("proportion", "share", "fraction", "percent")
_CUMULATIVE = ("cdf", "ecdf", "sf", "survival", "surv", "km_estimate")
_STEPS = ("k", "t", "time", "times", "step", "steps")

# Differencing a computed cdf can turn a probability of 0 into this much. Error bounds allow for it.
_NOISE = 2e-14

MOST_TOTAL = 1.01
"""Values that sum to more than this are no probabilities, however they were rounded."""


def without_noise(chances: Array) -> Array:
    """Return the probabilities with their rounding noise set to 0.

    A slightly negative entry shows how large the noise is. All entries of up to twice that size
    become 0, unless that would change the cdf by more than rounding does.
    """
    least = chances.min(initial=0)
    if not -_NOISE <= least < 0:
        return chances
    noise = np.where(np.abs(chances) <= -2 * least, chances, 0)
    return chances - noise if np.abs(np.cumsum(noise)).max() <= 2 * _NOISE else chances


def from_time_zero(times: Array, cdf: Array) -> tuple[Array, Array]:
    """Add the point (0, 0) to a user's table of a cdf, unless the table begins at the time 0."""
    if times[0] > 0:
        return np.append(0, times), np.append(0, cdf)
    return times, cdf


def cumulative_kind(values: Array) -> Literal["a cdf", "a survival function"] | None:
    """Return what values in the order of time are, if they cannot be probabilities of steps.

    They must lie in [0, 1], sum to clearly more than 1, and only rise or only fall.
    """
    if values.min(initial=0) < 0 or values.max(initial=0) > 1 or values.sum() <= MOST_TOTAL:
        return None
    rises = np.diff(values)
    if not rises.any():
        return None
    if rises.min() >= 0:
        return "a cdf"
    return "a survival function" if rises.max() <= 0 else None


def probabilities_from_one(probabilities: AnyArray, subject: str) -> Reading:
    """Read a vector as P(X = 1), P(X = 2) and so on, with a warning that opens with `subject`."""
    warn(f"{subject}, so it was read as P(X = 1), P(X = 2) and so on")
    return Reading({"probabilities": np.append(0, probabilities)}, note="from P(X = 1) on")


def names_a_law(names: Sequence[str]) -> bool:
    """Return whether these bare names are the headings of a table of probabilities or of a cdf.

    The heading p counts only if all the headings are known. Beside other names, p and t may well be
    states of a matrix.
    """
    named, values = {name for name in names if name}, {*_PROBABILITIES, *_SHARES, *_CUMULATIVE}
    if named <= {*values, *_STEPS}:
        return bool(named & values)
    has_times = any(name in _STEPS or has_word(name, DURATION) for name in named)
    return bool(named & (values - {"p"})) and (has_times or len(names) == 2)


def _time_column(table: LabelledTable, others: list[int]) -> int | None:
    """Return which of the columns `others` holds the times, or None if none does.

    A column that counts up from 0 or 1 without a proper heading may only number the rows. It is
    taken for the times only in a tally: beside a column of shares, or if its heading is x.
    """
    if (steps := table.find(_STEPS)) is not None:
        return steps
    indices = [k for k in others if table.is_row_numbers(k)]
    numeric = [k for k in others if k not in indices and is_number(table.columns[k][0])]
    found = [k for k in numeric if has_word(table.names[k], DURATION)] or numeric
    if len(found) > 1:
        choices = listed([table.name(k) for k in found[:NAMED_AT_MOST]])
        raise InputError(f"any of {choices} may hold the times", remedy="name the right one t")
    has_shares = table.find(_SHARES) is not None
    is_tally = has_shares or any(plain_name(table.names[k]) == "x" for k in indices)
    if found:
        return found[0]
    return indices[0] if indices and is_tally else None


def _as_fractions(values: Array, *, is_cumulative: bool) -> Array:
    """Divide the values by 100 if they are percentages: if they sum to 100, or rise to near it."""
    with np.errstate(over="ignore"):
        whole = values.max() if is_cumulative else values.sum()
    is_percent = 2 < whole <= 100 if is_cumulative else abs(whole / 100 - 1) <= MOST_TOTAL - 1
    return values / 100 if is_percent else values


def _cdf_reading(times: Array, cdf: Array, note: str) -> Reading:
    times, cdf = from_time_zero(times, cdf)
    return Reading({"times": times, "cdf": cdf, "interpolated": True}, note=note)


def _from_probabilities(table: LabelledTable, column: int, time_column: int | None) -> Reading:
    """Return the law whose probabilities are in `column`. Without times, they start at X = 1.

    If the values cannot be probabilities, but can be a cdf or a survival function, they are that.
    """
    values = _as_fractions(without_noise(table.numbers(column)), is_cumulative=False)
    negative_rows = np.flatnonzero(values < 0)
    if negative_rows.size:
        raise table.error(negative_rows[0], f"{table.name(column)} is negative")
    if time_column is None:
        return probabilities_from_one(values, "the table has no column k")
    k = table.numbers(time_column)
    # Distinct times may come in any order, since pandas' value_counts sorts by frequency.
    order = np.argsort(k) if len(np.unique(k)) == len(k) else np.arange(len(k))
    k, values = k[order], values[order]
    note = f"from {table.name(column)} at the times {table.name(time_column)}"
    if bare_name(table.names[column]) == "percent":
        values = _as_fractions(values, is_cumulative=True)
    if kind := cumulative_kind(values):
        warn(f"{table.name(column)} sums to more than all, so it was read as {kind}")
        return _cdf_reading(k, values if kind == "a cdf" else 1 - values, note)
    bad_rows = np.flatnonzero((k % 1 != 0) | (np.diff(k, prepend=-1) <= 0) | (k > MAX_STATES))
    if bad_rows.size:
        raise table.error(
            order[bad_rows[0]],
            f"{table.name(time_column)} is {k[bad_rows[0]]:g}",
            f"give distinct whole numbers from 0 to {MAX_STATES}, or use " + term("fit"),
        )
    return Reading({"probabilities": np.bincount(k.astype(int), values)}, note=note)


def _without_headings(table: LabelledTable) -> Reading:
    """Read one column, or one row of at least three cells, as probabilities."""
    if table.width == 1:
        return probabilities_from_one(table.numbers(0), "the table is one column without a header")
    if len(table) > 1 or table.width < 3:
        raise InputError("the table is not one column of probabilities")
    values = np.concatenate([table.numbers(k) for k in range(table.width)])
    return probabilities_from_one(values, "the table is one row without a header")


def read_law(table: LabelledTable) -> Reading:
    """Return the argument `probabilities`, from P(X = 0) on, or the arguments `times` and `cdf`."""
    table.warn()
    table.check_last_row()
    if not any(table.names):
        return _without_headings(table)
    pmf, cdf = table.find(_PROBABILITIES), table.find(_CUMULATIVE)
    if pmf is None:
        pmf = table.find(_SHARES)
    if pmf is None and cdf is None:
        raise InputError(
            "no column of the table holds a law", remedy="name one probability, cdf or survival"
        )
    others = [k for k in range(table.width) if k not in (pmf, cdf)]
    time_column = _time_column(table, others)
    ignored = [table.name(k) for k in others if k != time_column and not table.is_row_numbers(k)]
    if ignored:
        warn(f"the law was read without {listed(ignored[:NAMED_AT_MOST])}")
    if pmf is not None:
        return _from_probabilities(table, pmf, time_column)
    if time_column is None or cdf is None:
        raise InputError("the cdf has no times", remedy="add a column t")
    values = _as_fractions(table.numbers(cdf), is_cumulative=True)
    is_cdf = bare_name(table.names[cdf]).endswith("cdf")
    note = f"from {table.name(cdf)} at the times {table.name(time_column)}"
    return _cdf_reading(table.numbers(time_column), values if is_cdf else 1 - values, note)


def guess_continuous(times: Array, *, are_intervals: bool = False) -> bool:
    """Guess whether times are continuous (True) or count steps, and warn if that is in doubt.

    Whole numbers count steps, unless they are the ends of intervals.
    """
    if (times != np.floor(times)).any():
        return True
    if are_intervals:
        warn("the samples are intervals, so time is continuous; add --discrete if not")
    else:
        advice = term("not steps", "pass a Series that is indexed by time")
        warn("all the times are whole numbers, so they count steps; " + advice + " if not")
    return are_intervals
