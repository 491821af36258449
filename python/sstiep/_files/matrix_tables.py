"""A matrix as a table, with or without the names of its states."""

import itertools
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.arrays import MAX_ORDER, AnyArray
from .._base.errors import InputError, warn
from .._base.words import counted
from .._chains.reading.pair import Pair
from .cells import folded, is_number, plain_name, unguarded
from .rows import (
    LONGEST_PREAMBLE,
    Row,
    are_numbers,
    check_not_totals,
    comment_above,
    is_running,
    lines_of,
    numbers,
    split,
)
from .source import Source, labelled

NOTHING = ("", "-", ".", "\u2013", "\u2014")
"""What people, and R's sparse matrices, put for a 0."""

_MOST_CELLS = MAX_ORDER + LONGEST_PREAMBLE  # in a row or a column, with names and margins
_TITLE_WORDS = 20  # tell a title from a row of numbers

START_NAMES = ("start", "alpha", "initial")

_COUNTER = re.compile(r"(?:[VX]|Var|Column ?|\[,?)?(\d+)(?:,?\])?")  # V1, X1, [,1] and [1,]


def _rows(text: str, delimiter: str) -> list[Row]:
    rows: list[Row] = []
    for row in split(lines_of(text), 1, delimiter, keeps_dashes=True):
        is_first_dashes = set(row.cells) == {"", "-"} and not any(map(_is_data, rows))
        if delimiter == "|" and rows and is_first_dashes and len(rows[-1].cells) == len(row.cells):
            continue  # Markdown's shortest rule
        if max(len(rows), len(row.cells)) > _MOST_CELLS:
            raise InputError(
                f"the table is larger than the limit of {MAX_ORDER} states",
                remedy="give a large chain as a list of transitions, in npz or in Matrix Market",
                line=row.line,
            )
        rows.append(row)
    return rows


def _is_data(row: Row) -> bool:
    """Whether there are numbers after the first cell, and nothing else."""
    cells = set(row.cells[_indent(row) + 1 :] or row.cells) - set(NOTHING)
    return bool(cells) and are_numbers(cells)


def _indent(row: Row) -> int:
    return next(k for k, cell in enumerate(row.cells) if cell)


def _is_numeric(row: Row) -> bool:
    """A title may start with a number, but has more words."""
    cells = list(filter(None, row.cells))[:_TITLE_WORDS]
    return is_number(cells[0]) and 2 * sum(map(is_number, cells)) >= len(cells)


def _without_titles(rows: list[Row]) -> list[Row]:
    """The table starts at the first row that is about as wide as its numbers, and is no title."""
    data = [row for row in rows if _is_data(row)]
    if not data:
        raise InputError(
            "found no matrix of numbers",
            remedy="give each state a row, with any name first",
            line=rows[0].line,
        )
    untitled = (row for k, row in enumerate(data) if 2 * k + 1 >= len(data) or _is_numeric(row))
    margin = min(map(_indent, untitled))
    width = max(len(row.cells) for row in data) - margin
    rows = [Row(line, cells[margin:]) for line, cells in rows if cells[margin:]]
    for k, (row, below) in enumerate(itertools.pairwise(rows)):
        is_wide = len(row.cells) >= width - 1 and sum(map(bool, row.cells)) >= min(width - 1, 2)
        is_numeric = _is_numeric(row) or (_is_data(row) and _is_data(below))
        has_body = _is_data(below) or len(below.cells) == 1 or k == len(rows) - 2
        if is_numeric or (is_wide and (has_body or _is_misspelt(below, width))):
            return rows[k:]
    return rows[-1:]


def _is_misspelt(row: Row, width: int) -> bool:
    return len(row.cells) == width and 2 * sum(map(is_number, row.cells)) >= width - 1


def _has_header(top: Row, body: list[Row]) -> bool:
    """Names may be numbers. The table then has a row too many, or its first column repeats them."""
    names, firsts = top.cells, {row.cells[0] for row in body}
    if not body:
        return False
    if not names[0] or not _is_data(top):
        return bool(set(names[1:] or names) - set(NOTHING))
    if names[0] in NOTHING:  # the first 0 of a matrix, or the first of a diagonal left to fill
        return False
    if not is_number(names[0]):
        return firsts <= set(names[1:]) or (is_running(names[1:]) and len(body) == len(names) - 1)
    is_repeated = firsts == set(names) and all(len(row.cells) > len(names) for row in body)
    return len(body) == len(names) and (is_repeated or is_running(names))


def _with_names_first(rows: list[Row]) -> list[Row]:
    """Of the columns of text, one may name the states. The others are remarks."""
    if _is_data(rows[-1]) or not any(map(is_number, rows[-1].cells)):
        return rows
    numeric = [row.cells for row in rows if any(map(is_number, row.cells))]
    lower = list(itertools.zip_longest(*numeric[len(numeric) // 2 :], fillvalue=""))
    words = {k: set(cells) - set(NOTHING) for k, cells in enumerate(lower)}
    texts = [k for k, cells in words.items() if cells and not any(map(is_number, cells))]
    header = next((row for row in rows if any(words[k] <= set(row.cells) for k in texts)), None)
    if header is None or header.cells in numeric:
        return rows
    named = next(k for k in texts if words[k] <= set(header.cells))
    order = [named, *(k for k in range(len(lower)) if k not in texts and words[k])]
    if not header.cells[0] and is_running([cells[0] for cells in numeric]):
        order.remove(0)  # the index of pandas or of R
    order += [k for k, name in enumerate(header.cells) if name and k not in (*order, *texts)]
    if len(texts) > 1:
        warn(f"{counted(len(texts) - 1, 'column')} of text beside the matrix played no part")
    table = (Row(line, ["".join(cells[k : k + 1]) for k in order]) for line, cells in rows)
    return [row for row in table if row.line >= header.line and any(row.cells)]


def matrix_rows(text: str, delimiter: str) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows below it."""
    top, *body = _without_titles(_with_names_first(_rows(text, delimiter)))
    is_title = len(top.cells) < len(body) and all(len(row.cells) == len(body) for row in body)
    if is_title and not _is_data(top) and all(is_number(row.cells[0]) for row in body):
        top, *body = body
    return (top, body) if _has_header(top, body) else (None, [top, *body])


def say_read_as_matrix(subject: str, size: int) -> None:
    warn(f"{subject}, so it was read as a {size} x {size} matrix whose states count from 0")


def _is_counter(names: list[str]) -> bool:
    return is_running([found[1] if (found := _COUNTER.fullmatch(x)) else "" for x in names])


def _check_margins(matrix: AnyArray, line: int) -> None:
    """Totals at the right and below, whatever they are called, leave a square table."""
    if min(matrix.shape) > 2 and (matrix[:-1, -1] > 0).all() and matrix.min() >= 0:
        sums = matrix[:, :-1].sum(1) - matrix[:, -1], matrix[:-1].sum(0) - matrix[-1]
        if all(np.abs(gaps).max() <= 1e-3 * matrix[-1, -1] / len(matrix) for gaps in sums):
            raise InputError(
                "this holds totals, which are no data", remedy="remove them", line=line
            )


def _values(rows: list[Row], width: int, name: Callable[[int], str]) -> AnyArray:
    cells: list[str] = []
    for line, row in rows:
        if len(row) > width:
            raise InputError(
                f"{len(row)} cells of numbers, where {width} were expected",
                remedy="the matrix must be square, and decimal commas need semicolons between them",
                line=line,
            )
        cells += row + [""] * (width - len(row))
    blanks = sum(map(cells.count, NOTHING))
    first = next((k for k, cell in enumerate(cells) if cell in NOTHING), 0) if blanks else 0
    if blanks:
        cells = ["0" if cell in NOTHING else cell for cell in cells]
    values = numbers(cells, lambda k: (rows[k // width].line, name(k % width)))
    if blanks:
        warn(
            f"{counted(blanks, 'cell')} of the matrix had no number, and stood for 0; "
            f"the first blank is {name(first % width)} in line {rows[first // width].line}"
        )
    matrix = values.reshape(len(rows), width)
    _check_margins(matrix, rows[-1].line)
    return matrix


def _as_r_would(name: str) -> str:
    """R makes a column's name an identifier, and people vary its case."""
    return re.sub(r"^x(?=[\W\d_])", "", re.sub(r"\W", ".", folded(name)))


def _paired(sources: list[str], targets: list[str]) -> tuple[list[str], list[str]]:
    """Give the rows and the columns one spelling. An axis that only counts takes the other's."""
    spelling = {_as_r_would(name): name for name in sources}
    if len(spelling) == len(sources):
        targets = [x if x in sources else spelling.get(_as_r_would(x), x) for x in targets]
    if len(sources) == len(targets) and set(sources) != set(targets):
        if _is_counter(sources) and _is_counter(targets):
            numbered = [re.sub(r"\D", "", name) for name in sources]
            return numbered, numbered
        if not set(sources) & set(targets) and _is_counter(sources):
            return targets, targets
        if not set(sources) & set(targets) and _is_counter(targets):
            return sources, sources
    return sources, targets


def _labelled_chain(values: AnyArray, sources: list[str], targets: list[str]) -> dict[str, Any]:
    """A row or a column that is called start, and has no partner, holds the start's weights."""
    axes = [sources, targets]
    for axis in (0, 1):
        for k, name in enumerate(axes[axis]):
            if plain_name(name) in START_NAMES and name not in axes[1 - axis]:
                axes[axis] = axes[axis][:k] + axes[axis][k + 1 :]
                names = _paired(*axes)
                start = dict(zip(names[1 - axis], values.take(k, axis).tolist(), strict=True))
                return {"alpha": start, "A": labelled(np.delete(values, k, axis), *names)}
    return {"A": labelled(values, *_paired(sources, targets))}


def _under_header(header: Row, body: list[Row], delimiter: str) -> Source:
    names = list(map(unguarded, header.cells))
    if len(body) > 1 and len(body[0].cells) == 1 and unguarded(body[0].cells[0]) not in names:
        body = body if is_number(body[0].cells[0]) else body[1:]  # pandas' name of the index
    firsts = [unguarded(row.cells[0]) for row in body]
    width = max(len(row.cells) for row in body)
    has_names = width > len(names) or not names[0] or set(firsts) <= set(names[1:])
    has_names |= any(cell not in NOTHING and not is_number(cell) for cell in firsts)
    has_names |= is_running(firsts) and len(body) < len(names)
    if has_names:
        has_corner = width <= len(names) and not (names[0] and set(firsts) == set(names))
        names, body = names[has_corner:], [Row(line, cells[1:]) for line, cells in body]
    elif len(body) != len(names) - sum(plain_name(name) in START_NAMES for name in names[-1:]):
        raise InputError(
            f"the header names {counted(len(names), 'state')}, for {counted(len(body), 'row')}",
            remedy="give each state a row, and start it with the state's name",
            line=header.line,
        )
    else:
        firsts = names[: len(body)]
    check_not_totals(header.cells[-1], header.line)
    check_not_totals(firsts[-1], body[-1].line)
    for line, cells in body if delimiter == " " else ():
        if len(cells) != len(names):
            fault = f"{counted(len(cells), 'number')}, for {counted(len(names), 'column')}"
            raise InputError(fault, remedy="write every 0, and quote names with spaces", line=line)
    values = _values(body, len(names), lambda k: f"the cell under {names[k]!r:.40}")
    ends = [name for name, row in zip(firsts, body, strict=True) if set(row.cells) <= set(NOTHING)]
    data = _labelled_chain(values, firsts, names)
    is_turned = bool(re.fullmatch(r"to\W+from\W*", plain_name(header.cells[0])))
    return Source(Pair, data, ends=ends, may_be_by_columns=is_turned)


def _without_header(rows: list[Row], names: list[str]) -> Source:
    """`names` are those in a comment above."""
    firsts = [unguarded(row.cells[0]) for row in rows]
    is_wider = all(len(row.cells) == len(rows) + 1 for row in rows)
    is_named = not any(cell in NOTHING or is_number(cell) for cell in firsts)
    if is_named or (is_wider and is_running(firsts)):
        rows, names = [Row(line, cells[1:]) for line, cells in rows], firsts
    for line, cells in rows:
        if len(cells) != len(rows):
            raise InputError(
                f"{counted(len(cells), 'number')}, in a matrix of {counted(len(rows), 'row')}",
                remedy="make it square, with 0 in each blank cell; decimal commas need "
                "semicolons between them",
                line=line,
            )
    values = _values(rows, len(rows), lambda k: f"number {k + 1}")
    if len(set(names)) == len(names) == len(rows):
        where = "the start of each row" if names is firsts else "the comment above it"
        warn(f"the matrix has no header, so the names of its states were taken from {where}")
        return Source(Pair, {"A": labelled(values, names, names)})
    say_read_as_matrix("the table has no header", len(rows))
    return Source(Pair, {"A": values})


def read_matrix(text: str, delimiter: str) -> Source:
    header, body = matrix_rows(text, delimiter)
    if header is None:
        return _without_header(body, comment_above(text, body[0].line, delimiter))
    return _under_header(header, body, delimiter)
