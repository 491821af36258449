"""Reading a table of samples.

No column that could change the answer is dropped silently: it is used, refused or warned of.
"""

import contextlib
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..._base.doubles import Array
from ..._base.errors import InputError, warn
from ..._base.words import counted, listed, term
from .. import headings
from ..cells import NAMED_AT_MOST, bare_name, is_number, is_total, plain_name
from ..column import Column
from ..flags import with_options
from ..table import LabelledTable, Reading
from .columns import (
    censoring_in,
    intervals_in,
    is_infinite,
    is_interval,
    looks_like_flags,
    times_in,
    weights_in,
)
from .roles import Roles, are_shares
from .tallies import read_as_bands, read_as_cumulative

_LAST_ROWS = 6  # This many rows at the end of a table are checked for a summary, such as a mean.
_SUMMARIES = re.compile(r"all|mean|average|avg|median|mittelwert")
_SUMMARY_TOLERANCE = 5e-3  # the relative error allowed in a total or a mean printed with few digits
_BOUNDS = {
    "upper": "each interval's upper end",
    "entry": "the time above which a lifetime could be seen",
    "truncated_at": "the time up to which a lifetime could be seen",
}


def _unnamed_samples(table: LabelledTable) -> Reading:
    """Read samples without a header: one row, or one column with or without row numbers."""
    if len(table) == 1 and table.width > 2:
        lines = None if table.lines is None else [table.lines[0]] * table.width
        table = LabelledTable([""], [Column([column[0] for column in table.columns])], lines)
    last = table.width - 1
    column = table.columns[last]
    has_index = last == 1 and table.is_row_numbers(0) and not all(map(str.isdigit, column.cells))
    if last and not has_index:
        raise table.error(
            0,
            f"there are {last + 1} columns, or decimal commas, and no header says which",
            "add one, such as time,censored or just time",
        )
    first, *rest = column.part(slice(1000))
    if first == "0" and rest and not any(map(str.isdigit, rest)):
        fault = "this 0 could be a sample, or the name that pandas gives a column"
        raise table.error(0, fault, "write 0.0, or a name")
    samples, is_in_seconds = times_in(table, last, "samples")
    _check_summaries(table, samples, table.name(last))
    _warn_of_shares(samples, table.name(last))
    where = "second column" if last else "numbers"
    warn(f"the table has no header, so its {where} gave {counted(len(samples), 'sample')}")
    note = f"its {where} as the samples, as it has no header"
    return Reading({"samples": samples}, {}, table.lines or (), note, is_in_seconds)


def _check_summaries(table: LabelledTable, values: Array, name: str) -> None:
    """Raise InputError for a row of totals or means, which would count as one more sample.

    If the last of `values` is the sum of the others but has no such label, only warn. `name` is
    what the warning calls the column of `values`.
    """
    labels = [x for x in table.columns if not is_number(x[-1]) or not is_number(x[0])]
    for column in [x for x in labels if x.typed("fiumMb") is None][:2]:
        # If nearly all labels differ, as identifiers do, only the last ones are tested, for speed.
        has_repeats = len(set(column.part(slice(1000)))) < 900
        for cell in column.distinct if has_repeats else column.part(slice(-99, None)):
            if is_total(cell):
                raise table.totals_error(column.cells.index(cell))
    with np.errstate(all="ignore"):
        for row in range(max(len(values) - _LAST_ROWS, 2), len(values)):
            above = values[:row]
            if any(_SUMMARIES.fullmatch(plain_name(column[row])) for column in labels):
                summaries = np.array([above.sum(), above.mean(), np.median(above)])
                if (np.abs(summaries - values[row]) <= _SUMMARY_TOLERANCE * summaries).any():
                    raise table.error(
                        row, "this sums up the rows above, and is no data", "remove it"
                    )
        if len(values) > 3 and abs(values[:-1].sum() - values[-1]) < 1e-6 * values[-1]:
            warn(f"{table.place(-1)}: {name} is the sum of those above; remove it if it is a total")


def _rough_mean(data: Mapping[str, Any]) -> float:
    """Estimate the mean lifetime as the total time observed over the number of ends observed.

    `data` holds the arguments of `fit`. A lifetime that lies in an interval counts as its midpoint.
    """
    lower = np.maximum(data["samples"], 0)
    upper = np.where(data.get("censored", 0), np.inf, data.get("upper", lower))
    weights, has_ended = data.get("weights", np.ones(len(lower))), upper < np.inf
    times = np.where(has_ended, (lower + upper) / 2, lower) - np.maximum(data.get("entry", 0), 0)
    with np.errstate(all="ignore"):
        return float(weights @ times / weights[has_ended].sum())


def _possible_roles(
    roles: Roles, k: int, data: Mapping[str, Any]
) -> Iterator[tuple[str, str, float]]:
    """Yield each way in which the unused column k could be used.

    Each is a triple: what the column looks like ("flags" or "counts"), the command-line flag that
    would use it, and the estimate of the mean lifetime with that flag.
    """
    table, column, name = roles.table, roles.table.columns[k], roles.table.names[k]
    if "censored" not in data and looks_like_flags(column) and len(column.distinct) > 1:
        means = {}
        for role in ("event", "censored"):
            with contextlib.suppress(InputError):
                means[role] = _rough_mean({**data, "censored": censoring_in(table, k, role)[0]})
        if not means:
            last = max(column.distinct)
            marks = censoring_in(table, k, "event", [last])[0]
            yield "flags", f"--event {name}={last}", _rough_mean({**data, "censored": marks})
        yield from (("flags", f"--{role}", mean) for role, mean in means.items())
        return
    values = None if "weights" in data else roles.numbers(k)
    if values is None:
        return
    is_label = not name or column.is_running or headings.has_word(name, headings.IDENTIFIER)
    are_whole = not (values % 1).any()
    is_tally = are_whole or are_shares(values) or headings.has_word(name, headings.TALLIES)
    if is_tally and not is_label and 0 <= values.min() < values.max() and set(values[:99]) - {0, 1}:
        yield "counts", "--weights", _rough_mean({**data, "weights": values})


def _may_make_a_life_table(roles: Roles, k: int, times: Array) -> bool:
    """Return whether the unused column k holds survivors or deaths, beside times that ascend."""
    values = roles.numbers(k)
    if values is None or len(values) < 3 or not (times[1:] > times[:-1]).all() or values.max() <= 2:
        return False
    only_falls = (np.diff(values) <= 0).all() and values[0] > values[-1]
    return bool(only_falls or headings.has_word(roles.table.names[k], headings.ENDINGS))


def _warn_of_unused(roles: Roles, data: Mapping[str, Any]) -> None:
    """Warn of the columns without a role, and say how using each would change the mean."""
    table = roles.table
    if unused := [table.name(k) for k in roles.free]:
        shown = unused[:NAMED_AT_MOST]
        if len(unused) > NAMED_AT_MOST:
            shown.append(f"{len(unused) - NAMED_AT_MOST} more")
        source = table.name(roles.places["column"])
        warn(f"the samples were read from {source}, without {listed(shown)}")
    for k in roles.free:
        if _may_make_a_life_table(roles, k, data["samples"]):
            warn(
                f"{table.name(k)} was not used, but may count the survivors or the deaths of a "
                "life table; if so, give each time's deaths and its censored lifetimes a row of "
                "their own, with their count"
            )
        if readings := list(_possible_roles(roles, k, data)):
            changes = ", or ".join(f"{other:.4g} with {flag}" for _, flag, other in readings)
            warn(
                f"{table.name(k)} looks like {readings[0][0]}, and was not used: the mean of about "
                f"{_rough_mean(data):.4g} would be "
                + with_options(f"{changes}; --ignore says that it has no role")
            )


def _warn_of_shares(samples: Array, name: str) -> None:
    """Warn if the samples sum to 1, since they may then be probabilities and no lifetimes."""
    if len(samples) > 2 and samples.min() >= 0 and abs(samples.sum() - 1) < 1e-6:
        warn(
            f"{name} sums to 1, but was read as lifetimes; "
            + with_options("give shares with --weights beside their times in --column, ")
            + "or give the table to "
            + term("sstiep.approximate")
        )


def _read_roles(roles: Roles) -> tuple[dict[str, Any], dict[int, str], bool]:
    """Parse each column that has a role.

    Return the arguments for `fit`, a description of how each column was read by its index, and
    whether the times were durations with a unit, which are now in seconds.
    """
    table, places, sample_column = roles.table, roles.places, roles.places["column"]
    data: dict[str, Any] = {}
    has_units, meanings = {}, {sample_column: "the samples"}
    column = table.columns[sample_column]
    if is_interval(column[0]) and "upper" not in places:
        data["samples"], data["upper"] = intervals_in(table, sample_column)
        if column[-1].endswith(")"):
            data["continuous"] = True
        meanings[sample_column] = "intervals"
    else:
        role = "lower" if "upper" in places else "samples"
        if (
            role == "samples"
            and "weights" in places
            and any(map(is_infinite, [*column.head, column[-1]]))
        ):
            role = "upper"  # The last of a table's cumulative buckets has no end.
        data["samples"], has_units[sample_column] = times_in(table, sample_column, role)
    for role, meaning in _BOUNDS.items():
        if role not in places:
            continue
        data[role], bound_has_units = times_in(table, places[role], role)
        meanings[places[role]] = meaning
        # A column of only zeros and open ends is the same in every unit.
        if np.nan_to_num(data[role], posinf=0, neginf=0).any():
            has_units[places[role]] = bound_has_units
    if len(set(has_units.values())) > 1:
        columns = listed(list(map(table.name, has_units)))
        fault = f"of {columns}, only some are durations with a unit"
        raise InputError(fault, remedy="write all in one way")
    if "weights" in places:
        data["weights"] = weights_in(table, places["weights"])
        meanings[places["weights"]] = "how often each sample occurred"
    for role in places.keys() & {"censored", "event"}:
        data["censored"], meanings[places[role]] = censoring_in(
            table, places[role], role, roles.values
        )
    return data, meanings, any(has_units.values())


def _with_bands_and_totals(
    roles: Roles, data: dict[str, Any], meanings: dict[int, str], layout: str | None
) -> dict[str, Any]:
    """Return the sample after the tests for running totals and for bands, and update `meanings`."""
    table, places = roles.table, roles.places
    has_brackets = table.columns[places["column"]][0].startswith("(") or "continuous" in data
    if not has_brackets and (bands := read_as_bands(data, layout)) is not None:
        data, meanings[places["column"]] = bands, "the first value of each band"
    if (totals := read_as_cumulative(table, places, data, layout)) is not None:
        if "upper" not in data:
            meanings[places["column"]] = "the upper ends of intervals"
        data, meanings[places["weights"]] = totals, "how many lifetimes had ended by then"
    return data


def read_samples(table: LabelledTable, named: Mapping[str, Any]) -> Reading:
    """Return the arguments of `fit`, with warnings about guessed roles and unused columns.

    `named` has the options that name columns, by role, and may have `ignore` and `layout` too.
    """
    table.warn()
    table.check_last_row()
    if named.get("censored") is not None and named.get("event") is not None:
        fault = with_options("--censored and --event both say which lifetimes ended")
        raise InputError(fault, remedy="keep one")
    if not any(table.names) and not named:
        return _unnamed_samples(table)
    roles = Roles(table, named)
    places, sample_column = roles.places, roles.places["column"]
    given, meanings, is_in_seconds = _read_roles(roles)
    data = _with_bands_and_totals(roles, given, meanings, named.get("layout"))
    for role, k in places.items():
        is_guess = role != "column" or not table.names[k]
        is_unmistakable = bare_name(table.names[k]) in ("censored", "is_censored")
        if is_guess and named.get(role) is None and not is_unmistakable:
            warn(f"{table.name(k)} was read as {meanings[k]}")
    if "weights" in places:
        _check_summaries(table, data["weights"][: len(table)], table.name(places["weights"]))
    elif "upper" not in data:
        _check_summaries(table, data["samples"], table.name(sample_column))
    if len(data) == 1 and named.get("column") is None:
        _warn_of_shares(data["samples"], table.name(sample_column))
    _warn_of_unused(roles, {key: x[: len(table)] for key, x in data.items() if key != "continuous"})
    unit = "seconds" if is_in_seconds else headings.unit_of(table.names[sample_column])
    note = "; ".join(f"{table.name(k)} as {meaning}" for k, meaning in meanings.items())
    note += f". The unit is {unit or 'that of the table, which names none'}"
    keys = {}
    for role, k in places.items():
        if table.names[k] and role != "event":
            keys["samples" if role == "column" else role] = table.names[k]
    return Reading(data, keys, table.lines or (), note, is_in_seconds)
