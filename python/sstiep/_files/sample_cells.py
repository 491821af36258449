"""The cells of a table of samples: times, intervals, and flags that mark censoring."""

import math
import re
from collections.abc import Sequence

import numpy as np

from .._base.arrays import Array
from .._base.errors import InputError, warn
from .._base.native import portable
from .cells import SHORT_CLOCK, is_number, parse_duration, parse_number, plain_name
from .columns import Columns
from .headings import ending_of, truth_of

_SAMPLED = 100
_MISSING = ("", "na", "nan", "n/a", "null", "none", ".", "-", "#n/a")
_INFINITE = re.compile(r"[-+\u2212]?(inf|infinity|\u221e)")
_INTERVAL = re.compile(r"[(\[]([^,;]+)[,;]([^,;]+)[)\]]")
_OPEN = {"lower": -math.inf, "entry": -math.inf, "upper": math.inf, "truncated_at": math.inf}


def is_interval(cell: str) -> bool:
    return bool(_INTERVAL.fullmatch(cell))


def _end_of(text: str) -> float | None:
    if _INFINITE.fullmatch(word := plain_name(text)):
        return -math.inf if word[0] in "-\u2212" else math.inf
    return parse_number(text)


def _seconds(table: Columns, k: int, cell: str) -> float | None:
    if clock := SHORT_CLOCK.fullmatch(cell):
        heading = plain_name(table.names[k])
        if re.search(r"m:ss?|h:mm?(?!:|m)", heading):
            return (60 * int(clock[1]) + float(clock[2])) * (1 if "m:s" in heading else 60)
        raise InputError(
            f"{table.name(k)} is {cell!r}, which could be in minutes or in hours",
            remedy="write h:mm:ss, or put (mm:ss) or (hh:mm) in the heading",
            line=table.lines[table.cells[k].index(cell)],
        )
    return parse_duration(cell)


def times_in(table: Columns, k: int, role: str) -> tuple[Array, bool]:
    """And whether they were durations, which count in seconds. A bound may be left open."""
    cells, end = table.cells[k], _OPEN.get(role)
    if end is None and any(map(is_number, cells[:_SAMPLED])):
        return table.numbers(k), False
    if (plain := portable.plain_numbers(cells)) is not None:
        return plain, False
    meanings: dict[str, float] = {}
    for cell in dict.fromkeys(cells):
        if is_number(cell):
            continue
        value = None if end is None else end if plain_name(cell) in _MISSING else _end_of(cell)
        if value is not None or (value := _seconds(table, k, cell)) is not None:
            meanings[cell] = value
    if blanks := [cell for cell in meanings if plain_name(cell) in _MISSING]:
        line = table.lines[cells.index(blanks[0])]
        warn(f"line {line}: {table.name(k)} has no value, and each such cell was read as no bound")
    is_spans = any(map(math.isfinite, meanings.values()))
    values = table.numbers(k, ["0" if cell in meanings else cell for cell in cells])
    for row in np.flatnonzero(values)[: int(is_spans)]:
        fault = f"{table.name(k)} is {cells[row]!r}, without the unit that the others have"
        raise InputError(fault, remedy="write all in one way", line=table.lines[row])
    return values + np.array([meanings.get(cell, 0) for cell in cells]), is_spans


def rough_times(cells: list[str]) -> Array:
    """To compare two columns by. A cell that is no time is NaN."""
    try:
        return np.array(cells, float)
    except ValueError:
        known = {x: parse_number(x) if is_number(x) else parse_duration(x) for x in set(cells)}
        return np.array([known[cell] for cell in cells], float)


def intervals_in(table: Columns, k: int) -> tuple[Array, Array]:
    """As pandas.cut and R's cut write them. Their first may begin just below 0."""
    ends = []
    for line, cell in zip(table.lines, table.cells[k], strict=True):
        parts = found.groups() if (found := _INTERVAL.fullmatch(cell)) else ("", "")
        lower, upper = (_end_of(x) for x in parts)
        if lower is None or upper is None:
            fault = f"{table.name(k)} is {cell!r:.40}"
            raise InputError(fault, remedy="write an interval such as (0, 5]", line=line)
        ends.append((lower if lower >= 0 else -math.inf, upper))
    return np.array(ends)[:, 0], np.array(ends)[:, 1]


def weights_in(table: Columns, k: int) -> Array:
    """Among whole counts, 1.215 is more likely a thousand than one."""
    values = table.numbers(k)
    odd = np.flatnonzero(values % 1).tolist()
    cells = [table.cells[k][row] for row in odd[:_SAMPLED]]
    if 0 < len(odd) < len(values) and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", x) for x in cells):
        raise InputError(
            f"{cells[0]!r} could hold a decimal mark or a thousands separator",
            remedy="write no separators, or a fourth decimal",
            line=table.lines[odd[0]],
        )
    return values


def looks_like_flags(cells: Sequence[str]) -> bool:
    """Few values, which are small codes, truth values or words about an end."""
    if len(set(cells[:_SAMPLED])) > 6:
        return False
    distinct = {cell for cell in set(cells) if plain_name(cell) not in _MISSING}
    is_coded = all(truth_of(cell) in (0, 1, 2) for cell in distinct)
    return bool(distinct) and (is_coded or any(ending_of(x, distinct) == 0 for x in distinct))


def censoring_in(
    table: Columns, k: int, role: str, values: Sequence[str] = ()
) -> tuple[Array, str]:
    """1 where a sample is censored, and how the column was read. `values` stand for yes."""
    cells = table.cells[k]
    distinct, codes = portable.factorized(cells)

    def by_meaning(meanings: dict[str, float]) -> Array:
        return np.array([meanings[cell] for cell in distinct], float).take(codes)

    def key(cell: str) -> object:
        return plain_name(cell) if truth_of(cell) is None else truth_of(cell)

    if values:
        for value in (value for value in values if key(value) not in set(map(key, distinct))):
            raise InputError(f"{table.name(k)} is never {value!r:.40}", remedy="check the flag")
        said = {cell: float(key(cell) in set(map(key, values))) for cell in distinct}
        marked = by_meaning(said)
        meaning = "a lifetime ended" if role == "event" else "censored"
        return 1 - marked if role == "event" else marked, f"{','.join(values)} where {meaning}"
    endings = {
        cell: ending for cell in distinct if (ending := ending_of(cell, distinct)) is not None
    }
    if len(endings) == len(distinct):
        return 1 - by_meaning(endings), "words that say whether a lifetime ended"
    truths = {cell: truth for cell in distinct if (truth := truth_of(cell)) is not None}
    low = int(role == "event" and 2 in truths.values() and 0 not in truths.values())
    for cell in distinct:
        if truths.get(cell) not in (low, low + 1) and not (endings and cell in endings):
            raise InputError(
                f"{table.name(k)} is {repr(cell) if cell else 'empty':.40}",
                remedy=f"write 1 or 0, or true or false; or say which value counts, as in --{role} "
                f"{table.names[k] or k + 1}=1; or name the column with --weights or --ignore",
                line=table.lines[cells.index(cell)],
            )
    if endings:
        raise InputError(f"{table.name(k)} mixes words and codes", remedy="write 1 or 0")
    if role == "censored":
        return by_meaning(truths), "1 if censored, and 0 where a lifetime ended"
    meaning = f"{low + 1} where a lifetime ended, and {low} if censored"
    return low + 1 - by_meaning(truths), meaning
