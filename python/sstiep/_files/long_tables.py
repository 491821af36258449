"""Finding the header and the columns of a text table that has one record in each row."""

import array
import contextlib
import itertools
import re
from collections.abc import Callable, Iterable, Sequence

from .._base.errors import InputError
from .._base.native import core
from .._base.words import counted
from .._tables.cells import is_number, is_total, is_value
from .._tables.column import Column, is_running
from .._tables.table import LabelledTable
from .rows import (
    DELIMITERS,
    LONGEST_PREAMBLE,
    MOST_LINES,
    Row,
    cell_at,
    cells_of,
    comment_above,
    lines_of,
    sampled_lines,
    split,
)

_MOST_CELLS = 20_000_000
_NAMES_READ = 50  # This many cells of a line are examined to tell whether it is a header.
# Matches the start of a cell of data: a number other than a year, a duration or a missing value.
_VALUE = re.compile(
    r"[-+\u2212<>]?[.,]?\d(?!\d{3}\D)|PT?\d|#|(?:na|nan|n/a|null|none|inf|[-.?])$", re.I
)


def header_in(text: str, delimiter: str, is_known: Callable[[list[str]], bool]) -> Row | None:
    """Return the first row whose cells `is_known` accepts as a header, or None.

    Return None too if that row has a value and is as wide as a row of words above it. The row is
    then data, in which a flag such as T or "censored" only looks like a heading.
    """
    rows = itertools.islice(split(lines_of(text), 1, delimiter), LONGEST_PREAMBLE)
    widths = set()  # the widths of the rows so far that have no numbers or durations
    # A line that cannot be split raises its error again later, if it is part of the table.
    with contextlib.suppress(InputError):
        for row in rows:
            cells = row.cells[:_NAMES_READ]
            has_values = any(map(is_value, cells))
            if is_known(cells):
                return None if has_values and len(row.cells) in widths else row
            if not has_values:
                widths.add(len(row.cells))
    return None


def _header_cautions(header: Row, title: Row) -> list[str]:
    """Raise InputError, or return a warning, if the row taken for the `header` may really be data.

    A first row of data with a typo looks like a header. The real header, in the row above, is then
    taken for a `title`.
    """
    text = ",".join(header.cells)
    has_header_above = title.line == header.line - 1 > 0 and len(title.cells) == len(header.cells)
    if (
        has_header_above
        and any(map(is_number, header.cells))
        and not any(map(is_number, title.cells))
    ):
        fault = f"{text!r:.60} has a cell that is no number"
        raise InputError(fault, remedy="correct or remove the line", line=header.line)
    if has_header_above or re.search(r"\d[.,]\d", " ".join(header.cells)):
        return [f"line {header.line}: {text!r:.60} was taken for the header, and not for data"]
    return []


def _guessed_header(text: str, delimiter: str) -> tuple[Row, list[str]]:
    """Return the header of a table without known headings: the row above the first row of data.

    If that row does not fit the table's width, it is a title. The result then has the cells of
    a comment directly above the data, or no cells. Any warnings are returned too.
    """
    above = title = Row(0, [])
    typical = cells_of(sampled_lines(text)[-1], delimiter)
    width = len(typical)
    numeric = [k for k, cell in enumerate(typical) if is_number(cell)]
    if not numeric:
        numeric = [k for k, cell in enumerate(typical) if is_value(cell)]
    for row in itertools.islice(split(lines_of(text), 1, delimiter), LONGEST_PREAMBLE):
        is_below_full_row = len(above.cells) == width and all(above.cells)
        has_blank_corner = width > 1 and typical[0] and not row.cells[0] and len(row.cells) == width
        if has_blank_corner and not is_below_full_row:
            return row, []  # pandas writes the header ",0" for an index and an unnamed column.
        is_prose = delimiter == " " and len(row.cells) != width and not is_number(row.cells[0])
        cell = cell_at(row.cells, numeric[-1]) if numeric else ""
        lacks_value = is_below_full_row and not cell and any(map(is_number, row.cells))
        if not is_prose and (_VALUE.match(cell) or lacks_value):
            if len(above.cells) in (width, width - 1) or width == 1:
                names = above.cells or comment_above(text, row.line, delimiter)
                return Row(row.line - 1, names), _header_cautions(above, title)
            return Row(row.line - 1, comment_above(text, row.line, delimiter)), []
        above, title = row, above
    raise InputError("found no column of numbers", remedy="give each value a line")


def _too_many_cells() -> InputError:
    return InputError(
        f"the table has more cells than the limit of {_MOST_CELLS}",
        remedy="remove the columns that are not needed, or save it as npz",
    )


def _written_lines(text: str) -> int:
    """Count the lines that are not blank, not a comment and not only delimiters."""
    return sum(1 for line in lines_of(text) if line.lstrip(" \t,;|")[:1] not in ("", "#"))


def _columns_of(
    rows: Iterable[Row], width: int, delimiter: str
) -> tuple[list[list[str]], Sequence[int]]:
    """Turn rows into `width` columns of cells. Return the columns and each row's line number.

    A short row is padded with empty cells, unless the delimiter is a space.
    """
    cells: list[str] = []
    lines = array.array("q")
    for line, row in rows:
        if len(row) != width:
            if is_total(row[0]):
                raise InputError(
                    "this holds totals, which are no data", remedy="remove them", line=line
                )
            if len(row) > width or delimiter == " ":
                raise InputError(
                    f"{counted(len(row), 'cell')}, in a table of {counted(width, 'column')}",
                    remedy="name every column; decimal commas need semicolons between them",
                    line=line,
                )
            row += [""] * (width - len(row))
        cells += row
        lines.append(line)
        if len(cells) > _MOST_CELLS:
            raise _too_many_cells()
    return [cells[k::width] for k in range(width)], lines


def long_table(text: str, delimiter: str, header: Row | None) -> LabelledTable:
    """Read a text table into columns, dropping those that have no heading and no content.

    If `header` is None, the header is guessed.
    """
    cautions: list[str] = []
    if header is None:
        header, cautions = _guessed_header(text, delimiter)
    if len(header.cells) == 1 and delimiter in ", " and is_value(sampled_lines(text)[-1]):
        delimiter = DELIMITERS[0]  # In a table of one column, a comma is a decimal mark.
    body = split(itertools.islice(lines_of(text), header.line, None), header.line + 1, delimiter)
    head = list(itertools.islice(body, LONGEST_PREAMBLE))
    if not head:
        raise InputError("no rows follow the header", remedy="add the data", line=header.line)
    names, width = header.cells, max(len(row.cells) for row in head)
    if len(names) == width - 1 and is_running([row.cells[0] for row in head]):
        names = ["", *names]  # R writes no heading above its column of row numbers.
    names = names or [""] * width
    is_long = len(names) * MOST_LINES > _MOST_CELLS and len(names) * text.count("\n") > _MOST_CELLS
    if is_long and len(names) * (_written_lines(text) - header.line) > _MOST_CELLS:
        raise _too_many_cells()
    plain = core.plain_columns(text, header.line, delimiter, len(names))
    if plain is None:
        cells, lines = _columns_of(itertools.chain(head, body), len(names), delimiter)
        columns = list(map(Column, cells))
    else:
        columns, lines = list(map(Column, plain[0])), array.array("q", plain[1].tobytes())
    kept = [k for k, name in enumerate(names) if name or not columns[k].is_blank]
    return LabelledTable(names, columns, lines, cautions=cautions).chosen(kept)
