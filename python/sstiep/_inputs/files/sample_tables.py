"""Tables with named columns: samples, probabilities and cdfs."""

import array
import contextlib
import itertools
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import AnyArray, Array
from ..._base.errors import InputError, warn
from ..._base.sparse import MAX_STATES
from ..._base.words import counted, listed
from ..._model.problem import Problem
from .cells import is_number, plain_name
from .rows import (
    DELIMITERS,
    LONGEST_PREAMBLE,
    Row,
    cells_of,
    check_not_totals,
    comment_above,
    is_running,
    lines_of,
    numbers,
    sampled_lines,
    split,
)
from .source import Source

_MOST_CELLS = 20_000_000
_NAMES_READ = 50  # of a line, to tell whether it is a header
_VALUE = re.compile(r"[-+\u2212<>]?[.,]?\d(?!\d{3}\D)|#|(?:na|nan|n/a|null|none|inf|[-.?])$", re.I)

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


class Columns(NamedTuple):
    """Without a header, each name is empty."""

    names: list[str]
    cells: list[list[str]]
    lines: Sequence[int]

    def name(self, k: int) -> str:
        return f"{self.names[k]!r:.40}" if self.names[k] else f"column {k + 1}"

    def numbers(self, k: int) -> AnyArray:
        return numbers(self.cells[k], lambda row: (self.lines[row], self.name(k)))

    def find(self, spellings: Sequence[str]) -> int | None:
        found = [k for k, name in enumerate(self.names) if bare_name(name) in spellings]
        if len(found) > 1:
            raise InputError(
                f"the columns {self.name(found[0])} and {self.name(found[1])} mean the same",
                remedy="rename or remove one",
            )
        return found[0] if found else None

    def is_index(self, k: int) -> bool:
        """Whether it is the one that pandas or R put in front."""
        is_unnamed = re.fullmatch(r"|x|unnamed: 0|index|id|no\.?|nr\.?", plain_name(self.names[k]))
        return bool(is_unnamed) and len(self.names) > 1 and is_running(self.cells[k])


def bare_name(name: str) -> str:
    """Without any unit, as in "Time (min)"."""
    return re.sub(r"\s*[(\[][^=<]*[)\]]$", "", plain_name(name)).replace(" ", "")


def header_in(text: str, delimiter: str, is_known: Callable[[list[str]], bool]) -> Row | None:
    rows = itertools.islice(split(lines_of(text), 1, delimiter), LONGEST_PREAMBLE)
    with contextlib.suppress(InputError):  # it is raised again if that line is part of the table
        for row in rows:
            if is_known(list(map(bare_name, row.cells[:_NAMES_READ]))):
                return row
    return None


def _unknown_header(text: str, delimiter: str) -> Row:
    """The row above the first that looks like data. It has no cells if it is only a title."""
    above = Row(0, [])
    last = cells_of(sampled_lines(text)[-1], delimiter)
    numeric = [k for k, cell in enumerate(last) if is_number(cell)][-1:]
    for row in itertools.islice(split(lines_of(text), 1, delimiter), LONGEST_PREAMBLE):
        if len(last) > 1 and last[0] and not row.cells[0] and len(row.cells) == len(last):
            return row  # pandas names a column 0
        is_short = delimiter == " " and len(row.cells) != len(last) and not is_number(row.cells[0])
        if not is_short and any(_VALUE.match("".join(row.cells[k : k + 1])) for k in numeric):
            if len(above.cells) in (len(last), len(last) - 1) or len(last) == 1:
                return Row(row.line - 1, above.cells or comment_above(text, row.line, delimiter))
            return Row(row.line - 1, comment_above(text, row.line, delimiter))
        above = row
    raise InputError("found no column of numbers", remedy="give each value a line")


def read_columns(text: str, delimiter: str, is_known: Callable[[list[str]], bool]) -> Columns:
    """`is_known` tells a header by its bare names."""
    header = header_in(text, delimiter, is_known) or _unknown_header(text, delimiter)
    if len(header.cells) == 1 and delimiter in ", " and is_number(sampled_lines(text)[-1]):
        delimiter = DELIMITERS[0]  # a lone column has decimal commas
    body = split(itertools.islice(lines_of(text), header.line, None), header.line + 1, delimiter)
    head = list(itertools.islice(body, LONGEST_PREAMBLE))
    if not head:
        raise InputError("no rows follow the header", remedy="add the data", line=header.line)
    names, width = header.cells, max(len(row.cells) for row in head)
    if len(names) == width - 1 and is_running([row.cells[0] for row in head]):
        names = ["", *names]  # R leaves out the name of the index
    names = names or [""] * width
    cells: list[str] = []
    places = array.array("l")
    for line, row in itertools.chain(head, body):
        if len(row) != len(names):
            if len(row) > len(names) or delimiter == " ":
                raise InputError(
                    f"{counted(len(row), 'cell')}, in a table of {counted(len(names), 'column')}",
                    remedy="name every column; decimal commas need semicolons between them",
                    line=line,
                )
            row += [""] * (len(names) - len(row))
        cells += row
        places.append(line)
        if len(cells) > _MOST_CELLS:
            raise InputError(
                f"the table has more cells than the limit of {_MOST_CELLS}",
                remedy="remove the columns that are not needed, or save it as npz",
            )
    check_not_totals(next(filter(None, cells[-len(names) :])), places[-1])
    columns = [(name, cells[k :: len(names)]) for k, name in enumerate(names)]
    kept = [(name, column) for name, column in columns if name or any(column)]
    return Columns([name for name, _ in kept], [column for _, column in kept], places)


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
