"""A table of samples. A column that could change the answer is used, refused or warned of."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.errors import InputError, warn
from .._base.words import counted, listed
from .._jobs.fit.problem import Lifetimes
from . import headings
from .cells import is_number, plain_name
from .columns import Columns, bare_name, read_columns
from .roles import COUNTS, MARKS, ROLES, SAMPLES, Roles, are_shares
from .rows import is_running, is_total
from .sample_cells import (
    censoring_in,
    intervals_in,
    is_interval,
    looks_like_flags,
    times_in,
    weights_in,
)
from .source import Source

_NAMED_AT_MOST = 12
_LAST_ROWS = 6  # where a summary may stand
_SUMMARIES = re.compile(r"all|mean|average|avg|median|mittelwert")
_PRINTED = 5e-3  # relative; a summary has few digits
_BOUNDS = {
    "upper": "each interval's upper end",
    "entry": "the time above which a lifetime could be seen",
    "truncated_at": "the time up to which a lifetime could be seen",
}


def _unnamed_samples(table: Columns) -> Source:
    last = len(table.names) - 1
    if len(table.lines) == 1 and last > 1:
        row = table._replace(names=[""], cells=[[cells[0] for cells in table.cells]])
        return _unnamed_samples(row._replace(lines=[table.lines[0]] * (last + 1)))
    has_index = last == 1 and table.is_index(0) and not all(map(str.isdigit, table.cells[1]))
    if last and not has_index:
        raise InputError(
            f"there are {last + 1} columns, or decimal commas, and no header says which",
            remedy="add one, such as time,censored or just time",
            line=table.lines[0],
        )
    first, *rest = table.cells[last][:1000]
    if first == "0" and rest and not any(map(str.isdigit, rest)):
        raise InputError(
            "this 0 could be a sample, or the name that pandas gives a column",
            remedy="write 0.0, or a name",
            line=table.lines[0],
        )
    samples, is_in_seconds = times_in(table, last, "samples")
    _check_summaries(table, samples, table.name(last))
    _warn_of_shares(samples, table.name(last))
    where = "second column" if last else "numbers"
    warn(f"the table has no header, so its {where} gave {counted(len(samples), 'sample')}")
    return Source(Lifetimes, {"samples": samples}, table.lines, is_by_clock=is_in_seconds)


def _check_summaries(table: Columns, values: Array, name: str) -> None:
    """A total or a mean below the data would count as one more sample."""
    labels = [cells for cells in table.cells if not is_number(cells[-1]) or not is_number(cells[0])]
    for cells in labels[:2]:
        for cell in filter(is_total, set(cells) if len(set(cells[:1000])) < 900 else cells[-99:]):
            line = table.lines[cells.index(cell)]
            raise InputError(
                "this holds totals, which are no data", remedy="remove them", line=line
            )
    for row in range(max(len(values) - _LAST_ROWS, 2), len(values)):
        above = values[:row]
        if any(_SUMMARIES.fullmatch(plain_name(cells[row])) for cells in labels):
            summaries = np.array([above.sum(), above.mean(), np.median(above)])
            if (np.abs(summaries - values[row]) <= _PRINTED * summaries).any():
                fault = "this sums up the rows above, and is no data"
                raise InputError(fault, remedy="remove it", line=table.lines[row])
    if len(values) > 3 and abs(values[:-1].sum() - values[-1]) < 1e-6 * values[-1]:
        warn(
            f"line {table.lines[-1]}: {name} is the sum of those above; remove it if it is a total"
        )


def _rough_mean(data: Mapping[str, Any]) -> float:
    """The time that was lived, over the lifetimes that ended."""
    lower = np.maximum(data["samples"], 0)
    upper = np.where(data.get("censored", 0), np.inf, data.get("upper", lower))
    weights, has_ended = data.get("weights", np.ones(len(lower))), upper < np.inf
    times = np.where(has_ended, (lower + upper) / 2, lower) - np.maximum(data.get("entry", 0), 0)
    with np.errstate(all="ignore"):
        return float(weights @ times / weights[has_ended].sum())


def _readings(roles: Roles, k: int, data: Mapping[str, Any]) -> Iterator[tuple[str, str, float]]:
    """What an unused column looks like, each flag that would use it, and the mean then."""
    table, cells = roles.table, roles.table.cells[k]
    if "censored" not in data and looks_like_flags(cells) and len(set(cells)) > 1:
        means = {}
        for role in ("event", "censored"):
            with contextlib.suppress(InputError):
                means[role] = _rough_mean({**data, "censored": censoring_in(table, k, role)[0]})
        if not means:
            last = max(set(cells))
            marks = censoring_in(table, k, "event", [last])[0]
            yield (
                "flags",
                f"--event {table.names[k]}={last}",
                _rough_mean({**data, "censored": marks}),
            )
        yield from (("flags", f"--{role}", mean) for role, mean in means.items())
    elif "weights" not in data and (values := roles.numbers(k)) is not None:
        name = table.names[k]
        is_label = not name or is_running(cells) or headings.speaks_of(name, headings.IDENTIFIER)
        is_tally = (
            not (values % 1).any()
            or are_shares(values)
            or headings.speaks_of(name, headings.TALLIES)
        )
        if (
            is_tally
            and not is_label
            and 0 <= values.min() < values.max()
            and set(values[:99]) - {0, 1}
        ):
            yield "counts", "--weights", _rough_mean({**data, "weights": values})


def _warn_of_unused(roles: Roles, data: Mapping[str, Any]) -> None:
    table = roles.table
    if unused := [table.name(k) for k in roles.free]:
        more = [f"{len(unused) - _NAMED_AT_MOST} more"] * (len(unused) > _NAMED_AT_MOST)
        source = table.name(roles.places["column"])
        warn(
            f"the samples were read from {source}, without {listed(unused[:_NAMED_AT_MOST] + more)}"
        )
    for k in roles.free:
        if readings := list(_readings(roles, k, data)):
            changes = ", or ".join(f"{other:.4g} with {flag}" for _, flag, other in readings)
            warn(
                f"{table.name(k)} looks like {readings[0][0]}, and was not used: the mean of about "
                f"{_rough_mean(data):.4g} would be {changes}; --ignore says that it has no role"
            )


def _warn_of_shares(samples: Array, name: str) -> None:
    if len(samples) > 2 and samples.min() >= 0 and abs(samples.sum() - 1) < 1e-6:
        warn(
            f"{name} sums to 1, but was read as lifetimes; give shares with --weights beside their "
            "times in --column, or give the table to sstiep approximate"
        )


def samples_in(table: Columns, named: Mapping[str, Any]) -> Source:
    """`named` has the flags that name columns."""
    roles = Roles(table, named)
    places, first = roles.places, roles.places["column"]
    data: dict[str, Any] = {}
    units, meanings = {}, {first: "the samples"}
    if is_interval(table.cells[first][0]) and "upper" not in places:
        data["samples"], data["upper"] = intervals_in(table, first)
        data |= {"continuous": True} if table.cells[first][-1][-1] == ")" else {}
        meanings[first] = "intervals"
    else:
        role = "lower" if "upper" in places else "samples"
        data["samples"], units[first] = times_in(table, first, role)
    for role in (role for role in _BOUNDS if role in places):
        data[role], is_spans = times_in(table, places[role], role)
        meanings[places[role]] = _BOUNDS[role]
        units |= (
            {places[role]: is_spans} if np.nan_to_num(data[role], posinf=0, neginf=0).any() else {}
        )
    if len(set(units.values())) > 1:
        fault = f"of {listed(list(map(table.name, units)))}, only some are durations with a unit"
        raise InputError(fault, remedy="write all in one way")
    if "weights" in places:
        data["weights"] = weights_in(table, places["weights"])
        meanings[places["weights"]] = "how often each sample occurred"
    for role in places.keys() & {"censored", "event"}:
        data["censored"], meanings[places[role]] = censoring_in(
            table, places[role], role, roles.values
        )
    for role, k in places.items():
        is_guess = role != "column" or not table.names[k]
        if is_guess and named.get(role) is None and bare_name(table.names[k]) not in MARKS[:2]:
            warn(f"{table.name(k)} was read as {meanings[k]}")
    tallied = "weights" if "weights" in places else "column"
    if "upper" not in data or tallied == "weights":
        _check_summaries(table, data.get("weights", data["samples"]), table.name(places[tallied]))
    if len(data) == 1 and named.get("column") is None:
        _warn_of_shares(data["samples"], table.name(first))
    _warn_of_unused(roles, data)
    is_in_seconds = any(units.values())
    unit = "seconds" if is_in_seconds else headings.unit_of(table.names[first])
    note = "; ".join(f"{table.name(k)} as {meaning}" for k, meaning in meanings.items())
    note = f"Read {note}. The unit is {unit or 'that of the file, which names none'}."
    keys = {
        "samples" if x == "column" else x: table.names[k]
        for x, k in places.items()
        if table.names[k]
    }
    return Source(
        Lifetimes,
        data,
        table.lines,
        {role: name for role, name in keys.items() if role != "event"},
        notes=[note],
        is_by_clock=is_in_seconds,
    )


def read_samples(text: str, delimiter: str, named: Mapping[str, Any]) -> Source:
    known = {*SAMPLES, *MARKS, *COUNTS}
    known |= {bare_name(x) for role in ROLES if (x := named.get(role)) and not x.isdecimal()}

    def is_header(names: list[str]) -> bool:
        """Between spaces, a known word may be part of a title."""
        is_known = [name in known for name in names if name]
        return all(is_known) if delimiter == " " else any(is_known)

    table = read_columns(text, delimiter, is_header)
    return samples_in(table, named) if any(table.names) or named else _unnamed_samples(table)
