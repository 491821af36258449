"""Splitting a table's text into rows of cells, and converting cells to numbers."""

import csv
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._base.doubles import AnyArray
from .._base.errors import InputError
from .._base.native import core
from .cells import (
    first_ambiguous,
    is_number,
    is_value,
    parse_complex,
    parse_duration,
    parse_number,
    plain_name,
)

DELIMITERS = ("\t", ";", "|", ",", " ")
# The most lines that are searched for a header. Each line is tried with every delimiter.
LONGEST_PREAMBLE = 200
MOST_LINES = 5_000_000

_LONGEST_LINE = 250_000  # In characters. A row of the largest dense matrix fits.
_BLOCK = 1_000_000  # Text is split into lines in blocks of about this many characters.
# The delimiter is guessed from this many lines, each cut to this many characters.
_SAMPLED_LINES, _SAMPLED_LENGTH = 20, 1000
# A comment starts with #. A spreadsheet's error value, such as #REF! or #N/A, is no comment.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|#)")
_RULE = re.compile(r"[-=:+]{3,}")
_TOTAL = re.compile(r"(grand |sub-?|row |column )?(totals?|sums?)|summe|gesamt(ergebnis)?")


class Row(NamedTuple):
    """The cells of one row of a table, and the number of the row's line, counted from 1."""

    line: int
    cells: list[str]


def check_extent(text: str) -> None:
    """Raise InputError if the text has too many lines, or too long a line, to split quickly."""
    if text.count("\n") > MOST_LINES:
        raise InputError(
            f"the table has more lines than the limit of {MOST_LINES}",
            remedy="save so much data as npy or npz",
        )
    start = 0
    while len(text) - start > _LONGEST_LINE:
        if (end := text.rfind("\n", start, start + _LONGEST_LINE + 1)) < 0:
            raise InputError(
                f"it is longer than the limit of {_LONGEST_LINE} characters",
                remedy="give each row of the table a line of its own",
                line=text.count("\n", 0, start) + 1,
            )
        start = end + 1


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines of a text, without holding all of them in memory at once."""
    start = 0
    while (end := text.find("\n", start + _BLOCK)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


def split(
    lines: Iterable[str], first: int, delimiter: str, *, keeps_dashes: bool = False
) -> Iterator[Row]:
    """Yield the rows in `lines`, leaving out empty rows, comments and horizontal rules.

    `first` is the number of the first line. With `keeps_dashes`, a row of single dashes is kept and
    not taken for a rule, since in a matrix the dashes stand for zeros.
    """
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    # Without its newline, a line break inside quotes would vanish and join two words.
    ended = (f"{line}\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = first
    try:
        for fields in reader:
            cells = list(map(str.strip, fields))
            if first + reader.line_num > line + 1:
                cells = [cell.replace("\n", " ") for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            is_data = keeps_dashes and set(cells) - {""} == {"-"}
            if is_data or (cells and not (_COMMENT.match(cells[0]) or _is_rule(cells))):
                yield Row(line, cells)
            line = first + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{error}", remedy="check its quotation marks and length", line=line
        ) from None


def _is_rule(cells: list[str]) -> bool:
    """Return whether the cells only draw a horizontal line, such as ---|--- in Markdown."""
    return cells[-1][-1] in "-=:+" and bool(_RULE.fullmatch("".join(cells)))


def cells_of(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line, or [] if it is blank, a comment, a rule or badly quoted."""
    try:
        return next((row.cells for row in split([line], 1, delimiter)), [])
    except InputError:
        return []


def heading_of(line: str, delimiter: str) -> list[str]:
    """Split a header line into cells, even if it starts with # as numpy.savetxt writes it.

    Any other # stands for "number", and becomes n.
    """
    return cells_of(re.sub(r"^\s*#+ *(?=[^\t,;|])", "", line).replace("#", "n"), delimiter)


def comment_above(text: str, line: int, delimiter: str) -> list[str]:
    """Return the cells of a # comment directly above line number `line`, or [] if none."""
    above = next(itertools.islice(lines_of(text), line - 2, None)) if line > 1 else ""
    return heading_of(above, delimiter) if above.lstrip().startswith("#") else []


def sampled_lines(text: str) -> list[str]:
    """Return a few lines of data, taken from far enough down the text to be below any titles."""
    written = (line for line in lines_of(text) if line.strip(" \t,;") and line[0] != "#")
    lines = list(itertools.islice(written, LONGEST_PREAMBLE + _SAMPLED_LINES))
    return [line[:_SAMPLED_LENGTH] for line in lines[len(lines) // 2 :][-_SAMPLED_LINES:]]


def delimiter_of(text: str) -> str:
    """Guess a table's delimiter, by the number of numeric cells that each candidate gives.

    A tab, a semicolon or a bar wins if it gives any number. Commas and spaces are tried last, since
    names and numbers may contain them. A table of one column gets the tab.
    """
    lines = sampled_lines(text)

    def score(delimiter: str) -> tuple[int, int]:
        rows = [cells_of(line, delimiter) for line in lines if delimiter in line]
        cells = [cell for row in rows for cell in row if cell]
        numbers = sum(is_value(cell) and cell[-1] != "," for cell in cells)
        return numbers, numbers - len(cells)

    for delimiter in DELIMITERS[:3]:
        if score(delimiter)[0]:
            return delimiter
    if all(parse_duration(line) is not None for line in lines[-1:]) and "," not in lines[0]:
        return DELIMITERS[0]  # The table is one column of durations, such as "1h 30min".
    best = max(DELIMITERS[3:], key=score)
    return best if score(best)[0] else DELIMITERS[0]


def _as_list(cells: Collection[str]) -> list[str]:
    return cells if isinstance(cells, list) else list(cells)


def is_running(cells: Sequence[str]) -> bool:
    """Return whether the cells count up from 0 or from 1, like the index of pandas or of R."""
    if not cells or cells[0] not in ("0", "1"):
        return False
    return core.count_from(_as_list(cells), int(cells[0]))


def is_total(cell: str) -> bool:
    """Return whether a cell is the label of a total, such as "Sum" or "Grand total"."""
    return bool(_TOTAL.fullmatch(plain_name(cell)))


def totals_error(line: int) -> InputError:
    """Return the error for a row or a column of totals that was found in this line."""
    return InputError("this holds totals, which are no data", remedy="remove them", line=line)


def check_not_totals(cell: str, line: int) -> None:
    """Raise InputError if the cell labels a row or a column of totals."""
    if is_total(cell):
        raise totals_error(line)


def cell_at(cells: Sequence[str], k: int) -> str:
    """Return cell k of a row, or an empty string if the row is shorter."""
    return cells[k] if k < len(cells) else ""


def are_numbers(cells: Collection[str]) -> bool:
    return core.plain_numbers(_as_list(cells)) is not None or all(map(is_number, cells))


def numbers(
    cells: Sequence[str], place: Callable[[int], tuple[int, str]], *, may_be_complex: bool = False
) -> AnyArray:
    """Convert cells to an array. Raise InputError for a cell that is no number or is ambiguous.

    `place(k)` returns the line and the name of cell k, for the error's message.
    """
    if (plain := core.plain_numbers(_as_list(cells))) is not None:
        return plain
    parse = parse_complex if may_be_complex else parse_number
    distinct = list(dict.fromkeys(cells))
    values = {}
    for cell in distinct:
        values[cell] = parse(cell)
        if values[cell] is None:
            line, name = place(cells.index(cell))
            shown = f"{cell!r:.40}, not a finite number" if cell else "empty"
            raise InputError(f"{name} is {shown}", remedy="correct or remove the line", line=line)
    if (unclear := first_ambiguous(distinct)) is not None:
        raise InputError(
            f"{distinct[unclear]!r} could hold a decimal mark or a thousands separator",
            remedy="use decimal points throughout, and no separators",
            line=place(cells.index(distinct[unclear]))[0],
        )
    return np.array([values[cell] for cell in cells])
