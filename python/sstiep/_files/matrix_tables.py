"""Reading a matrix from a text table, with or without the names of its states."""

import itertools
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.doubles import MAX_ORDER, AnyArray
from .._base.errors import InputError, warn
from .._base.words import counted
from .._chains.reading.pair import Pair
from .cells import folded, is_number, plain_name, unguarded
from .rows import (
    LONGEST_PREAMBLE,
    Row,
    are_numbers,
    cell_at,
    check_not_totals,
    comment_above,
    is_running,
    lines_of,
    numbers,
    split,
    totals_error,
)
from .source import Source, labelled

_BLANKS = ("", "-", ".", "\u2013", "\u2014")
"""The cells that stand for 0 in a matrix, as people write them or R prints a sparse matrix."""

# The most cells in one row or column. It leaves room for names, titles and margins.
_MOST_CELLS = MAX_ORDER + LONGEST_PREAMBLE
_TITLE_WORDS = 20  # This many cells of a row are examined to tell a title from numbers.

START_NAMES = ("start", "alpha", "initial")

# Matches a name that a program made up by numbering, such as V1, X1, [,1] or [1,].
_COUNTER = re.compile(r"(?:[VX]|Var|Column ?|\[,?)?(\d+)(?:,?\])?")


def _rows(text: str, delimiter: str) -> list[Row]:
    """Split the text of a matrix into rows. Raise InputError if the matrix is too large."""
    rows: list[Row] = []
    for row in split(lines_of(text), 1, delimiter, keeps_dashes=True):
        is_first_dashes = set(row.cells) == {"", "-"} and not any(map(_is_data, rows))
        if delimiter == "|" and rows and is_first_dashes and len(rows[-1].cells) == len(row.cells):
            continue  # This is Markdown's rule |-|-| below the header, and no row of zeros.
        if max(len(rows), len(row.cells)) > _MOST_CELLS:
            raise InputError(
                f"the table is larger than the limit of {MAX_ORDER} states",
                remedy="give a large chain as a list of transitions, in npz or in Matrix Market",
                line=row.line,
            )
        rows.append(row)
    return rows


def _is_data(row: Row) -> bool:
    """Return whether a row has only numbers and blanks after its first non-empty cell.

    The first cell may be a name. The row needs at least one number, which may be its only cell.
    """
    cells = set(row.cells[_indent(row) + 1 :] or row.cells) - set(_BLANKS)
    return bool(cells) and are_numbers(cells)


def _indent(row: Row) -> int:
    """Return the number of empty cells at the start of a row."""
    return next(k for k, cell in enumerate(row.cells) if cell)


def _is_mostly_numbers(row: Row) -> bool:
    """Return whether a row starts with a number, and at least half of its cells are numbers.

    A title may start with a number too, but it has more words than numbers.
    """
    cells = list(filter(None, row.cells))[:_TITLE_WORDS]
    return is_number(cells[0]) and 2 * sum(map(is_number, cells)) >= len(cells)


def _without_titles(rows: list[Row]) -> list[Row]:
    """Drop the title rows above a matrix, and the empty columns to its left.

    The table starts at the first row that holds numbers, or that is about as wide as the rows of
    numbers and stands directly above them.
    """
    data = [row for row in rows if _is_data(row)]
    if not data:
        raise InputError(
            "found no matrix of numbers",
            remedy="give each state a row, with any name first",
            line=rows[0].line,
        )
    untitled = (
        row for k, row in enumerate(data) if 2 * k + 1 >= len(data) or _is_mostly_numbers(row)
    )
    margin = min(map(_indent, untitled))
    width = max(len(row.cells) for row in data) - margin
    rows = [Row(line, cells[margin:]) for line, cells in rows if cells[margin:]]
    for k, (row, below) in enumerate(itertools.pairwise(rows)):
        is_wide = len(row.cells) >= width - 1 and sum(map(bool, row.cells)) >= min(width - 1, 2)
        is_numeric = _is_mostly_numbers(row) or (_is_data(row) and _is_data(below))
        has_body = _is_data(below) or len(below.cells) == 1 or k == len(rows) - 2
        if is_numeric or (is_wide and (has_body or _is_data_with_typos(below, width))):
            return rows[k:]
    return rows[-1:]


def _is_data_with_typos(row: Row, width: int) -> bool:
    """Return whether a row has `width` cells, of which about half or more are numbers."""
    return len(row.cells) == width and 2 * sum(map(is_number, row.cells)) >= width - 1


def _has_header(top: Row, body: list[Row]) -> bool:
    """Return whether the row `top` names the columns of the rows in `body`.

    The names may be numbers. They are recognized if they count up and the matrix is square without
    them, or if the first column repeats them.
    """
    names, firsts = top.cells, {row.cells[0] for row in body}
    if not body:
        return False
    if not names[0] or not _is_data(top):
        return bool(set(names[1:] or names) - set(_BLANKS))
    if names[0] in _BLANKS:  # A dash or a dot here is the entry A[0, 0], so the row is data.
        return False
    if not is_number(names[0]):
        return firsts <= set(names[1:]) or (is_running(names[1:]) and len(body) == len(names) - 1)
    is_repeated = firsts == set(names) and all(len(row.cells) > len(names) for row in body)
    return len(body) == len(names) and (is_repeated or is_running(names))


def _with_names_first(rows: list[Row]) -> list[Row]:
    """Move the column that names the states to the front, and drop other columns of text.

    A column names the states if its entries also occur in the header. The other columns of text are
    remarks. The rows are returned unchanged if no column needs moving or none names the states.
    """
    if _is_data(rows[-1]) or not any(map(is_number, rows[-1].cells)):
        return rows
    numeric = [row.cells for row in rows if any(map(is_number, row.cells))]
    lower_half = list(itertools.zip_longest(*numeric[len(numeric) // 2 :], fillvalue=""))
    words = {k: set(cells) - set(_BLANKS) for k, cells in enumerate(lower_half)}
    text_columns = [k for k, cells in words.items() if cells and not any(map(is_number, cells))]
    header = next(
        (row for row in rows if any(words[k] <= set(row.cells) for k in text_columns)), None
    )
    if header is None or header.cells in numeric:
        return rows
    name_column = next(k for k in text_columns if words[k] <= set(header.cells))
    order = [
        name_column,
        *(k for k in range(len(lower_half)) if k not in text_columns and words[k]),
    ]
    if not header.cells[0] and is_running([cells[0] for cells in numeric]):
        order.remove(0)  # The first column holds the row numbers that pandas or R wrote.
    order += [k for k, name in enumerate(header.cells) if name and k not in (*order, *text_columns)]
    if len(text_columns) > 1:
        warn(f"{counted(len(text_columns) - 1, 'column')} of text beside the matrix played no part")
    table = (Row(line, [cell_at(cells, k) for k in order]) for line, cells in rows)
    return [row for row in table if row.line >= header.line and any(row.cells)]


def matrix_rows(text: str, delimiter: str) -> tuple[Row | None, list[Row]]:
    """Return a matrix's header row, or None if it has none, and its rows of data."""
    top, *body = _without_titles(_with_names_first(_rows(text, delimiter)))
    is_title = len(top.cells) < len(body) and all(len(row.cells) == len(body) for row in body)
    if is_title and not _is_data(top) and all(is_number(row.cells[0]) for row in body):
        top, *body = body
    return (top, body) if _has_header(top, body) else (None, [top, *body])


def say_read_as_matrix(subject: str, size: int) -> None:
    """Warn that numbers without names were read as a matrix. `subject` gives the reason."""
    warn(f"{subject}, so it was read as a {size} x {size} matrix whose states count from 0")


def _is_counter(names: list[str]) -> bool:
    """Return whether the names only number the states, as do 0, 1, 2 or V1, V2, V3."""
    return is_running([found[1] if (found := _COUNTER.fullmatch(x)) else "" for x in names])


def _check_margins(matrix: AnyArray, line: int) -> None:
    """Raise InputError if the last row and the last column hold the totals of the others.

    A matrix with both margins is still square, so they are detected by their values, whatever their
    labels are.
    """
    if min(matrix.shape) > 2 and (matrix[:-1, -1] > 0).all() and matrix.min() >= 0:
        sums = matrix[:, :-1].sum(1) - matrix[:, -1], matrix[:-1].sum(0) - matrix[-1]
        if all(np.abs(gaps).max() <= 1e-3 * matrix[-1, -1] / len(matrix) for gaps in sums):
            raise totals_error(line)


def _values(rows: list[Row], width: int, name: Callable[[int], str]) -> AnyArray:
    """Convert rows of cells to a matrix with `width` columns. A blank is 0, with a warning.

    `name(k)` returns what a message calls a cell in column k.
    """
    cells: list[str] = []
    for line, row in rows:
        if len(row) > width:
            raise InputError(
                f"{len(row)} cells of numbers, where {width} were expected",
                remedy="the matrix must be square, and decimal commas need semicolons between them",
                line=line,
            )
        cells += row + [""] * (width - len(row))
    blanks = sum(map(cells.count, _BLANKS))
    first = next((k for k, cell in enumerate(cells) if cell in _BLANKS), 0) if blanks else 0
    if blanks:
        cells = ["0" if cell in _BLANKS else cell for cell in cells]
    values = numbers(cells, lambda k: (rows[k // width].line, name(k % width)))
    if blanks:
        warn(
            f"{counted(blanks, 'cell')} of the matrix had no number, and stood for 0; "
            f"the first blank is {name(first % width)} in line {rows[first // width].line}"
        )
    matrix = values.reshape(len(rows), width)
    _check_margins(matrix, rows[-1].line)
    return matrix


def _comparison_key(name: str) -> str:
    """Return a key under which a name equals its spelling as a heading in R, in any case.

    R makes each heading an identifier: it turns punctuation into dots, and puts X before a digit.
    """
    return re.sub(r"^x(?=[\W\d_])", "", re.sub(r"\W", ".", folded(name)))


def _matched_names(sources: list[str], targets: list[str]) -> tuple[list[str], list[str]]:
    """Return the row names `sources` and the column names `targets` in one common spelling.

    If the names on one axis only number the states, that axis takes the names of the other.
    """
    spelling = {_comparison_key(name): name for name in sources}
    if len(spelling) == len(sources):
        targets = [x if x in sources else spelling.get(_comparison_key(x), x) for x in targets]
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
    """Return the arguments of a chain: the labelled matrix A, and alpha if the table has it.

    A row or a column called start, alpha or initial holds alpha, unless the other axis has that
    name too, which makes it a state.
    """
    axes = [sources, targets]
    for axis in (0, 1):
        for k, name in enumerate(axes[axis]):
            if plain_name(name) in START_NAMES and name not in axes[1 - axis]:
                axes[axis] = axes[axis][:k] + axes[axis][k + 1 :]
                names = _matched_names(*axes)
                start = dict(zip(names[1 - axis], values.take(k, axis).tolist(), strict=True))
                return {"alpha": start, "A": labelled(np.delete(values, k, axis), *names)}
    return {"A": labelled(values, *_matched_names(sources, targets))}


def _under_header(header: Row, body: list[Row], delimiter: str) -> Source:
    """Return the Source of a matrix that has a header row, with or without a column of names."""
    names = list(map(unguarded, header.cells))
    if len(body) > 1 and len(body[0].cells) == 1 and unguarded(body[0].cells[0]) not in names:
        # pandas prints the name of the index on a line of its own, below the header.
        is_index_name = not is_number(body[0].cells[0])
        if is_index_name:
            body = body[1:]
    firsts = [unguarded(row.cells[0]) for row in body]
    width = max(len(row.cells) for row in body)
    has_names = width > len(names) or not names[0] or set(firsts) <= set(names[1:])
    has_names |= any(cell not in _BLANKS and not is_number(cell) for cell in firsts)
    has_names |= is_running(firsts) and len(body) < len(names)
    if has_names:
        has_corner = width <= len(names) and not (names[0] and set(firsts) == set(names))
        if has_corner:
            names = names[1:]
        body = [Row(line, cells[1:]) for line, cells in body]
    else:
        has_start_column = plain_name(names[-1]) in START_NAMES
        state_count = len(names) - 1 if has_start_column else len(names)
        if len(body) != state_count:
            raise InputError(
                f"the header names {counted(len(names), 'state')}, for {counted(len(body), 'row')}",
                remedy="give each state a row, and start it with the state's name",
                line=header.line,
            )
        firsts = names[: len(body)]
    check_not_totals(header.cells[-1], header.line)
    check_not_totals(firsts[-1], body[-1].line)
    for line, cells in body:
        if delimiter == " " and len(cells) != len(names):
            fault = f"{counted(len(cells), 'number')}, for {counted(len(names), 'column')}"
            raise InputError(fault, remedy="write every 0, and quote names with spaces", line=line)
    values = _values(body, len(names), lambda k: f"the cell under {names[k]!r:.40}")
    ends = [name for name, row in zip(firsts, body, strict=True) if set(row.cells) <= set(_BLANKS)]
    data = _labelled_chain(values, firsts, names)
    says_to_then_from = bool(re.fullmatch(r"to\W+from\W*", plain_name(header.cells[0])))
    return Source(Pair, data, ends=ends, may_be_by_columns=says_to_then_from)


def _without_header(rows: list[Row], names: list[str]) -> Source:
    """Return the Source of a matrix that has no header row.

    `names` are the cells of a comment above the matrix. They name the states, unless each row
    starts with a name.
    """
    firsts = [unguarded(row.cells[0]) for row in rows]
    is_wider = all(len(row.cells) == len(rows) + 1 for row in rows)
    is_named = not any(cell in _BLANKS or is_number(cell) for cell in firsts)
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
    """Return the Source for a text table that holds a matrix."""
    header, body = matrix_rows(text, delimiter)
    if header is None:
        return _without_header(body, comment_above(text, body[0].line, delimiter))
    return _under_header(header, body, delimiter)
