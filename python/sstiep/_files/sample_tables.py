"""Reads samples, or a law's probabilities, from the columns of a text table."""

from typing import Any

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.errors import InputError, warn
from .._base.problem import Problem
from .._base.triplets import MAX_STATES
from .._base.words import counted, listed
from .cells import is_number, plain_name
from .columns import Columns, bare_name, header_in, read_columns
from .rows import cells_of, sampled_lines
from .source import Source

_SAMPLES = ("sample", "samples", "time", "times", "t", "lifetime", "lifetimes", "duration")
_CENSORED = ("censored", "is_censored")
_ENDED = ("event", "status", "observed")
_WEIGHTS = ("weight", "weights", "count", "counts", "freq", "frequency")
_TRUTHS = {
    "true": 1,
    "t": 1,
    "yes": 1,
    "1": 1,
    "1.0": 1,
    "false": 0,
    "f": 0,
    "no": 0,
    "0": 0,
    "0.0": 0,
}

_CHANCES = ("probability", "probabilities", "prob", "pmf", "p", "p(t=k)")
_CUMULATIVE = ("cdf", "sf", "survival")
_STEPS = ("k", "t", "time", "times", "step", "steps")


def _truths(table: Columns, k: int) -> Array:
    meanings = {cell: _TRUTHS.get(plain_name(cell)) for cell in dict.fromkeys(table.cells[k])}
    for cell in (cell for cell, meaning in meanings.items() if meaning is None):
        raise InputError(
            f"{table.name(k)} is {cell!r:.40}",
            remedy="write 1 or 0, or true or false",
            line=table.lines[table.cells[k].index(cell)],
        )
    return np.array([meanings[cell] for cell in table.cells[k]], float)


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
    samples = table.numbers(last)
    where = "second column" if last else "numbers"
    warn(f"the table has no header, so its {where} gave {counted(len(samples), 'sample')}")
    return Source(Problem("sample", {"samples": samples}), table.lines)


def _sample_column(table: Columns, free: list[int], column: str | None) -> int:
    if column is not None:
        found = [k for k, name in enumerate(table.names) if plain_name(name) == plain_name(column)]
    else:
        found = [k for k in free if any(map(is_number, table.cells[k][:100]))]
        # Beside numbers, a column "time" without any holds clock times.
        if (known := table.find(_SAMPLES)) is not None and (known in found or not found):
            found = [known]
    if len(found) != 1:
        fault = (
            "no one column holds the samples" if column is None else f"no one column is {column!r}"
        )
        choices = listed([table.name(k) for k in free[:12]] or ["the columns"])
        raise InputError(fault, remedy=f"choose among {choices} with --column")
    return found[0]


def read_samples(text: str, delimiter: str, column: str | None) -> Source:
    known = {*_SAMPLES, *_CENSORED, *_ENDED, *_WEIGHTS}
    table = read_columns(text, delimiter, lambda names: _is_sample_header(names, known, delimiter))
    if not any(table.names) and column is None:
        return _unnamed_samples(table)
    marks, weights = table.find(_CENSORED + _ENDED), table.find(_WEIGHTS)
    free = [
        k for k in range(len(table.names)) if k not in (marks, weights) and not table.is_index(k)
    ]
    chosen = _sample_column(table, free, column)
    data: dict[str, Any] = {"samples": table.numbers(chosen)}
    keys = {"samples": table.names[chosen] or "samples"}
    if weights is not None and weights != chosen:
        data["weights"], keys["weights"] = table.numbers(weights), table.names[weights]
        warn(f"{table.name(weights)} was read as how often each sample occurred")
    if marks is not None and marks != chosen:
        data["censored"] = _truths(table, marks)
        if table.find(_ENDED) is not None:
            data["censored"] = 1 - data["censored"]
            warn(f"{table.name(marks)} was read as 1 where a lifetime ended, and 0 if censored")
    if ignored := [table.name(k) for k in free if k != chosen]:
        warn(f"the samples were read from {table.name(chosen)}, without {listed(ignored[:12])}")
    return Source(Problem("sample", data), table.lines, keys)


def _is_sample_header(names: list[str], known: set[str], delimiter: str) -> bool:
    """Between spaces, a known word may be part of a title."""
    is_known = [name in known for name in names if name]
    return all(is_known) if delimiter == " " else any(is_known)


def chances_source(chances: AnyArray, subject: str) -> Source:
    warn(f"{subject}, so it was read as P(T = 1), P(T = 2) and so on")
    return Source(Problem("table", {"probabilities": np.append(0, chances)}))


def _is_law_header(names: list[str]) -> bool:
    """Among other names, p and t may well be states."""
    named, values = {name for name in names if name}, {*_CHANCES, *_CUMULATIVE}
    if named <= {*values, *_STEPS}:
        return bool(named & values)
    return bool(named & (values - {"p"}) and named & {*_STEPS})


def read_named_law(text: str, delimiter: str) -> Source | None:
    """A table of probabilities or of a cdf. None unless its header says so."""
    if header_in(text, delimiter, _is_law_header) is None:
        return None
    table = read_columns(text, delimiter, _is_law_header)
    steps, chances, cdf = map(table.find, (_STEPS, _CHANCES, _CUMULATIVE))
    others = (k for k in range(len(table.names)) if k not in (steps, chances, cdf))
    if ignored := [table.name(k) for k in others if not table.is_index(k)]:
        warn(f"the law was read without {listed(ignored[:12])}")
    if chances is None:
        if steps is None or cdf is None:
            raise InputError("the cdf has no times", remedy="add a column t")
        times, values = table.numbers(steps), table.numbers(cdf)
        if bare_name(table.names[cdf]) != "cdf":
            values = 1 - values
        if times[0] > 0:
            times, values = np.append(0, times), np.append(0, values)
        return Source(Problem("cdf", {"times": times, "cdf": values}))
    values = table.numbers(chances)
    for row in np.flatnonzero(values < 0)[:1]:
        raise InputError(f"{table.name(chances)} is negative", line=table.lines[row])
    if steps is None:
        return chances_source(values, "the table has no column k")
    k = table.numbers(steps)
    for row in np.flatnonzero((k % 1 != 0) | (np.diff(k, prepend=-1) <= 0) | (k > MAX_STATES))[:1]:
        raise InputError(
            f"{table.name(steps)} is {k[row]:g}",
            remedy=f"give ascending whole numbers from 0 to {MAX_STATES}",
            line=table.lines[row],
        )
    return Source(Problem("table", {"probabilities": np.bincount(k.astype(int), values)}))


def read_unnamed_law(text: str, delimiter: str) -> Source:
    """One column of probabilities, without a header."""
    is_narrow = len(list(filter(None, cells_of(sampled_lines(text)[-1], delimiter)))) == 1
    table = read_columns(text, delimiter, lambda _: False) if is_narrow else None
    if table is None or table.names != [""]:
        raise InputError("the table is not one column of probabilities")
    return chances_source(table.numbers(0), "the table is one column without a header")
