"""A table as named columns of cells."""

import array
import contextlib
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from .._base.arrays import AnyArray
from .._base.errors import InputError, warn
from .._base.native import portable
from .._base.words import counted
from .cells import is_number, is_value, plain_name
from .rows import (
    DELIMITERS,
    LONGEST_PREAMBLE,
    MOST_LINES,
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

_MOST_CELLS = 20_000_000
_INDEX = r"|x|unnamed: 0|\.\.\.1|index|id|no\.?|nr\.?|row[ ._]?(names?|number|id)?|obs"
_NAMES_READ = 50  # of a line, to tell whether it is a header
_VALUE = re.compile(
    r"[-+\u2212<>]?[.,]?\d(?!\d{3}\D)|PT?\d|#|(?:na|nan|n/a|null|none|inf|[-.?])$", re.I
)


class Columns(NamedTuple):
    """Without a header, each name is empty."""

    names: list[str]
    cells: list[list[str]]
    lines: Sequence[int]

    def name(self, k: int) -> str:
        return f"{self.names[k]!r:.40}" if self.names[k] else f"column {k + 1}"

    def numbers(self, k: int, cells: Sequence[str] = ()) -> AnyArray:
        """`cells` stand in for the column's own."""
        return numbers(cells or self.cells[k], lambda row: (self.lines[row], self.name(k)))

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
        is_unnamed = re.fullmatch(_INDEX, plain_name(self.names[k]))
        return bool(is_unnamed) and len(self.names) > 1 and is_running(self.cells[k])


def bare_name(name: str) -> str:
    """Without any unit, as in "Time (min)"."""
    return re.sub(r"\s*[(\[][^=<]*[)\]]$", "", plain_name(name)).replace(" ", "")


def header_in(text: str, delimiter: str, is_known: Callable[[list[str]], bool]) -> Row | None:
    rows = itertools.islice(split(lines_of(text), 1, delimiter), LONGEST_PREAMBLE)
    widths = set()  # of the rows above that have words only
    with contextlib.suppress(InputError):  # it is raised again if that line is part of the table
        for row in rows:
            cells = row.cells[:_NAMES_READ]
            has_values = any(map(is_value, cells))
            if is_known(list(map(bare_name, cells))):  # a flag such as T or censored is no heading
                return None if has_values and len(row.cells) in widths else row
            widths |= set() if has_values else {len(row.cells)}
    return None


def _check_heading(header: Row, title: Row) -> None:
    """A first row with a slip in it looks like a header, and makes the real one a title."""
    text = ",".join(header.cells)
    has_twin = title.line == header.line - 1 > 0 and len(title.cells) == len(header.cells)
    if has_twin and any(map(is_number, header.cells)) and not any(map(is_number, title.cells)):
        fault = f"{text!r:.60} has a cell that is no number"
        raise InputError(fault, remedy="correct or remove the line", line=header.line)
    if has_twin or re.search(r"\d[.,]\d", " ".join(header.cells)):
        warn(f"line {header.line}: {text!r:.60} was taken for the header, and not for data")


def _unknown_header(text: str, delimiter: str) -> Row:
    """The row above the first that looks like data. It has no cells if it is only a title."""
    above = title = Row(0, [])
    last = cells_of(sampled_lines(text)[-1], delimiter)
    numeric = [k for k, cell in enumerate(last) if is_number(cell)][-1:]
    numeric = numeric or [k for k, cell in enumerate(last) if is_value(cell)][-1:]
    for row in itertools.islice(split(lines_of(text), 1, delimiter), LONGEST_PREAMBLE):
        is_below = len(above.cells) == len(last) and all(above.cells)
        if (
            len(last) > 1
            and last[0]
            and not row.cells[0]
            and len(row.cells) == len(last)
            and not is_below
        ):
            return row  # pandas names a column 0
        is_short = delimiter == " " and len(row.cells) != len(last) and not is_number(row.cells[0])
        cell = "".join("".join(row.cells[k : k + 1]) for k in numeric)
        has_gap = is_below and not cell and any(map(is_number, row.cells))
        if not is_short and (_VALUE.match(cell) or has_gap):
            if len(above.cells) in (len(last), len(last) - 1) or len(last) == 1:
                _check_heading(above, title)
                return Row(row.line - 1, above.cells or comment_above(text, row.line, delimiter))
            return Row(row.line - 1, comment_above(text, row.line, delimiter))
        above, title = row, above
    raise InputError("found no column of numbers", remedy="give each value a line")


def _too_many_cells() -> InputError:
    return InputError(
        f"the table has more cells than the limit of {_MOST_CELLS}",
        remedy="remove the columns that are not needed, or save it as npz",
    )


def _written_lines(text: str) -> int:
    return sum(1 for line in lines_of(text) if line.lstrip(" \t,;|")[:1] not in ("", "#"))


def _columns_of(
    rows: Iterable[Row], width: int, delimiter: str
) -> tuple[list[list[str]], Sequence[int]]:
    cells: list[str] = []
    lines = array.array("q")
    for line, row in rows:
        if len(row) != width:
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


def read_columns(text: str, delimiter: str, is_known: Callable[[list[str]], bool]) -> Columns:
    """`is_known` tells a header by its bare names."""
    header = header_in(text, delimiter, is_known) or _unknown_header(text, delimiter)
    if len(header.cells) == 1 and delimiter in ", " and is_value(sampled_lines(text)[-1]):
        delimiter = DELIMITERS[0]  # a lone column has decimal commas
    body = split(itertools.islice(lines_of(text), header.line, None), header.line + 1, delimiter)
    head = list(itertools.islice(body, LONGEST_PREAMBLE))
    if not head:
        raise InputError("no rows follow the header", remedy="add the data", line=header.line)
    names, width = header.cells, max(len(row.cells) for row in head)
    if len(names) == width - 1 and is_running([row.cells[0] for row in head]):
        names = ["", *names]  # R leaves out the name of the index
    names = names or [""] * width
    is_long = len(names) * MOST_LINES > _MOST_CELLS and len(names) * text.count("\n") > _MOST_CELLS
    if is_long and len(names) * (_written_lines(text) - header.line) > _MOST_CELLS:
        raise _too_many_cells()
    plain = portable.plain_columns(text, header.line, delimiter, len(names))
    if plain is None:
        cells, lines = _columns_of(itertools.chain(head, body), len(names), delimiter)
    else:
        cells, lines = plain[0], array.array("q", plain[1].tobytes())
    check_not_totals(next(filter(None, (column[-1] for column in cells))), lines[-1])
    kept = [
        (name, column) for name, column in zip(names, cells, strict=True) if name or any(column)
    ]
    return Columns([name for name, _ in kept], [column for _, column in kept], lines)
