"""Parsing the columns of a table of samples: times, intervals, weights and censoring flags."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ..._base.doubles import Array
from ..._base.errors import InputError, warn
from ..cells import SAMPLED_CELLS, SHORT_CLOCK, is_number, parse_duration, parse_number, plain_name
from ..column import Column
from ..flags import with_options
from ..headings import ending_of, truth_of
from ..table import LabelledTable

_MISSING = ("", "na", "nan", "n/a", "null", "none", ".", "-", "#n/a")
_INFINITE = re.compile(r"[-+\u2212]?(inf|infinity|\u221e)")
_INTERVAL = re.compile(r"[(\[]([^,;]+)[,;]([^,;]+)[)\]]")
# The value that an empty cell stands for, in each kind of column that holds a bound.
_OPEN_ENDS = {"lower": -math.inf, "entry": -math.inf, "upper": math.inf, "truncated_at": math.inf}


def is_interval(cell: str) -> bool:
    """Return whether a cell is written as an interval, such as (0, 5]."""
    return bool(_INTERVAL.fullmatch(cell))


def is_infinite(cell: str) -> bool:
    return bool(_INFINITE.fullmatch(plain_name(cell)))


def _number_or_infinity(text: str) -> float | None:
    """Parse the end of an interval, which may be infinite. Return None if it is no number."""
    if _INFINITE.fullmatch(word := plain_name(text)):
        return -math.inf if word[0] in "-\u2212" else math.inf
    return parse_number(text)


def _seconds(table: LabelledTable, k: int, cell: str) -> float | None:
    """Return a cell of column k as a duration in seconds, or None if it is no duration.

    For a cell such as 12:30, the heading must say mm:ss or hh:mm. Otherwise raise InputError.
    """
    if clock := SHORT_CLOCK.fullmatch(cell):
        heading = plain_name(table.names[k])
        if re.search(r"m:ss?|h:mm?(?!:|m)", heading):
            return (60 * int(clock[1]) + float(clock[2])) * (1 if "m:s" in heading else 60)
        raise table.error(
            table.columns[k].row_of(cell),
            f"{table.name(k)} is {cell!r}, which could be in minutes or in hours",
            "write h:mm:ss, or put (mm:ss) or (hh:mm) in the heading",
        )
    return parse_duration(cell)


def times_in(table: LabelledTable, k: int, role: str) -> tuple[Array, bool]:
    """Return the times in column k, and whether they were durations with a unit, now in seconds.

    If `role` is that of a bound, a cell may be infinite, or empty for no bound.
    """
    column, open_end = table.columns[k], _OPEN_ENDS.get(role)
    if role == "samples" and all(cell.endswith("%") for cell in column.head):
        remedy = with_options("name the times with --column, and these with --weights")
        raise table.error(0, f"{table.name(k)} holds percentages, which are no times", remedy)
    if column.plain is not None or (open_end is None and any(map(is_number, column.head))):
        return table.numbers(k), False
    if (spans := column.typed("m")) is not None and not np.isnat(spans).any():
        return spans / np.timedelta64(1, "s"), True
    cells = column.cells
    meanings: dict[str, float] = {}  # the value of each cell that is no plain number
    for cell in dict.fromkeys(cells):
        if is_number(cell):
            continue
        value = None
        if open_end is not None:
            value = open_end if plain_name(cell) in _MISSING else _number_or_infinity(cell)
        if value is None:
            value = _seconds(table, k, cell)
        if value is not None:
            meanings[cell] = value
    if blanks := [cell for cell in meanings if plain_name(cell) in _MISSING]:
        place = table.place(cells.index(blanks[0]))
        warn(f"{place}: {table.name(k)} has no value, and each such cell was read as no bound")
    has_units = any(map(math.isfinite, meanings.values()))
    values = table.numbers(k, ["0" if cell in meanings else cell for cell in cells])
    bare_rows = np.flatnonzero(values)
    if has_units and bare_rows.size:
        row = bare_rows[0]
        fault = f"{table.name(k)} is {cells[row]!r}, without the unit that the others have"
        raise table.error(row, fault, "write all in one way")
    return values + np.array([meanings.get(cell, 0) for cell in cells]), has_units


def rough_times(column: Column) -> Array:
    """Convert a column to times without validation, to compare columns. A bad cell gives NaN."""
    if column.plain is not None:
        return column.plain
    distinct, codes = column.coded
    times = [
        parse_duration(x) if (time := _number_or_infinity(x)) is None else time for x in distinct
    ]
    return np.array(times, float)[codes]


def intervals_in(table: LabelledTable, k: int) -> tuple[Array, Array]:
    """Return the lower and the upper ends of the intervals, such as (0, 5], in column k.

    pandas.cut and R's cut may begin their first interval just below 0, so a negative lower end is
    read as an open end.
    """
    ends = []
    for row, cell in enumerate(table.columns[k].cells):
        found = _INTERVAL.fullmatch(cell)
        parts = found.groups() if found else ("", "")
        lower, upper = (_number_or_infinity(x) for x in parts)
        if lower is None or upper is None:
            fault = f"{table.name(k)} is {cell!r:.40}"
            raise table.error(row, fault, "write an interval such as (0, 5]")
        ends.append((lower if lower >= 0 else -math.inf, upper))
    return np.array(ends)[:, 0], np.array(ends)[:, 1]


def weights_in(table: LabelledTable, k: int) -> Array:
    """Return the weights in column k. Raise InputError if a point may separate thousands.

    Among counts that are otherwise whole, 1.215 more likely means 1215 than a number near 1.
    """
    values = table.numbers(k)
    if table.lines is None:  # The numbers were not read from text.
        return values
    fractional = np.flatnonzero(values % 1).tolist()
    cells = [table.columns[k][row] for row in fractional[:SAMPLED_CELLS]]
    if 0 < len(fractional) < len(values) and all(
        re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", x) for x in cells
    ):
        raise table.error(
            fractional[0],
            f"{cells[0]!r} could hold a decimal mark or a thousands separator",
            "write no separators, or a fourth decimal",
        )
    return values


def looks_like_flags(column: Column) -> bool:
    """Return whether a column may hold censoring flags.

    It must have few distinct values. Either all are 0, 1, 2 or truth values, or one is a word for a
    censored lifetime, such as "alive".
    """
    if len(set(column.head)) > 6:
        return False
    distinct = {cell for cell in column.distinct if plain_name(cell) not in _MISSING}
    is_coded = all(truth_of(cell) in (0, 1, 2) for cell in distinct)
    return bool(distinct) and (is_coded or any(ending_of(x, distinct) == 0 for x in distinct))


def censoring_in(
    table: LabelledTable, k: int, role: str, values: Sequence[str] = ()
) -> tuple[Array, str]:
    """Return an array that is 1 for each censored sample, and words for how column k was read.

    `role` is "censored" or "event", and says what a true cell means. If `values` are given, as by
    --event status=2, exactly the cells that equal one of them are true.
    """
    distinct, codes = table.columns[k].coded

    def by_meaning(meanings: dict[str, float]) -> Array:
        """Return a number for each row, given the number for each distinct cell."""
        return np.array([meanings[cell] for cell in distinct], float).take(codes)

    def key(cell: str) -> object:
        """Return a key under which spellings of one value, such as 1, 1.0 and yes, are equal."""
        return plain_name(cell) if truth_of(cell) is None else truth_of(cell)

    if values:
        present, true_keys = set(map(key, distinct)), set(map(key, values))
        for value in values:
            if key(value) not in present:
                raise InputError(f"{table.name(k)} is never {value!r:.40}", remedy="check the flag")
        marked = by_meaning({cell: 1.0 if key(cell) in true_keys else 0.0 for cell in distinct})
        if role == "event":
            return 1 - marked, f"{','.join(values)} where a lifetime ended"
        return marked, f"{','.join(values)} where censored"
    endings = {
        cell: ending for cell in distinct if (ending := ending_of(cell, distinct)) is not None
    }
    if len(endings) == len(distinct):
        return 1 - by_meaning(endings), "words that say whether a lifetime ended"
    truths = {cell: truth for cell in distinct if (truth := truth_of(cell)) is not None}
    # R's survival package also codes an event as 2 and a censored lifetime as 1.
    is_coded_1_2 = role == "event" and 2 in truths.values() and 0 not in truths.values()
    low = 1 if is_coded_1_2 else 0
    for cell in distinct:
        if truths.get(cell) not in (low, low + 1) and not (endings and cell in endings):
            example = with_options(f"--{role}") + f" {table.names[k] or k + 1}=1"
            raise table.error(
                table.columns[k].row_of(cell),
                f"{table.name(k)} is {repr(cell) if cell else 'empty':.40}",
                "write 1 or 0, or true or false; or say which value counts, as in "
                + example
                + with_options("; or name the column with --weights or --ignore"),
            )
    if endings:
        raise InputError(f"{table.name(k)} mixes words and codes", remedy="write 1 or 0")
    if role == "censored":
        return by_meaning(truths), "1 if censored, and 0 where a lifetime ended"
    meaning = f"{low + 1} where a lifetime ended, and {low} if censored"
    return low + 1 - by_meaning(truths), meaning
