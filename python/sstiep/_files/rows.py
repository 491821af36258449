"""Splitting a table's text into rows of cells."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from .._base.errors import InputError
from .._tables.cells import is_value, parse_duration
from .._tables.column import Column
from .._tables.table import LabelledTable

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
# Matches a bar beside several numbers that only spaces separate, as Stata rules a table.
_BAR_AS_RULE = re.compile(r"\|\s*[-+]?[\d.,]+%?\s{2,}[-+]?[\d.,]+%?(\s|$)")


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


def without_ruling_bars(text: str) -> str:
    """Replace the bars by spaces if they only rule a table whose columns are aligned by spaces."""
    is_ruled = "|" in text and any(map(_BAR_AS_RULE.search, sampled_lines(text)))
    return text.replace("|", " ") if is_ruled else text


def table_text(text: str) -> str:
    """Return a table's text without ruling bars. Raise InputError if it is empty or too large."""
    check_extent(text)
    text = without_ruling_bars(text)
    if text.isspace() or not sampled_lines(text):
        raise InputError("the input is empty")
    return text


def cell_at(cells: Sequence[str], k: int) -> str:
    """Return cell k of a row, or an empty string if the row is shorter."""
    return cells[k] if k < len(cells) else ""


def table_of(headings: Sequence[str], rows: Sequence[Row]) -> LabelledTable:
    """Return the rows as a table. A row with fewer cells than headings is padded with blanks."""
    padded = (row.cells + [""] * (len(headings) - len(row.cells)) for row in rows)
    columns = [Column(list(cells)) for cells in zip(*padded, strict=True)]
    return LabelledTable(headings, columns, [row.line for row in rows])
