"""Finding the header and the rows of a text table of poles. An ambiguous table is refused."""

import itertools
import re

from .._base.errors import InputError
from .._tables.cells import column_name, folded, parse_complex
from .._tables.column import is_running
from .._tables.poles import ADD_HEADER, names_a_spectrum, names_poles_and_weights
from .._tables.table import LabelledTable
from .rows import DELIMITERS, LONGEST_PREAMBLE, Row, cells_of, heading_of, split, table_of

# The limit on the order is far lower. Rows are read up to here so that its error can count them.
_MOST_ROWS = 100_000
_MAY_BE_SPECTRUM = re.compile(r"lam|λ|eigenvalue|pole|\bre(al)?\b")
_MAY_BE_HEADER = re.compile(r"beta|β|weight|residue")


def _rows(lines: list[str], first: int, delimiter: str) -> list[Row]:
    return list(itertools.islice(split(lines, first, delimiter), _MOST_ROWS))


def _has_index(rows: list[Row], width: int) -> bool:
    """Return whether each row has a row number, as pandas and R write, and `width` more cells."""
    is_wider = all(len(row.cells) == width + 1 for row in rows)
    return is_wider and is_running([row.cells[0] for row in rows])


def _under_header(header: Row, rows: list[Row], delimiter: str) -> LabelledTable:
    """Return the table of the rows below a header that names the columns."""
    width = len(header.cells)
    if not rows:
        raise InputError(
            "no rows follow the header", remedy="add one for each pole", line=header.line
        )
    if _has_index(rows, width):
        rows = [Row(line, cells[1:]) for line, cells in rows]
    for line, cells in rows:
        if len(cells) > width or (delimiter == " " and len(cells) < width):
            remedy = ""
            if delimiter == ",":
                remedy = "with decimal commas, separate the columns by semicolons"
            fault = f"{len(cells)} cells, but the header has {width}"
            raise InputError(fault, remedy=remedy, line=line)
    return table_of(header.cells, rows)


def _check_titles(titles: list[str], delimiter: str) -> None:
    """Raise InputError if a line above a table without a header looks like data or headings.

    `titles` are all the lines above the first row of numbers. They will be skipped.
    """
    written = [(number, line) for number, line in enumerate(titles, 1) if line.strip(" \t,;")]
    for number, line in written:
        cells = list(filter(None, cells_of(line, delimiter)))
        words = re.split(r"[\s,;|]+", line.strip())
        is_last = number == written[-1][0]
        starts_with_number = re.match(r"[\s\"',;]*[-+\u2212]?[.,]?\d(?!\d{3})", line)
        is_short_row = len(cells) > 1 and len(words) <= 3
        if starts_with_number or (is_short_row and any(map(_is_real_or_complex, cells))):
            raise InputError(
                f"{line!r:.40} is not a pair of numbers", remedy="correct it", line=number
            )
        if is_last and (2 <= len(cells) <= 3 or (len(words) <= 4 and any(map(column_name, words)))):
            raise InputError(
                f"{line!r:.40} does not say which column is which",
                remedy=ADD_HEADER,
                line=number,
            )


def _without_header(rows: list[Row]) -> LabelledTable:
    """Return the table of two columns without a header. Row numbers may stand before them."""
    width = 3 if _has_index(rows, 2) else 2
    for line, cells in rows:
        if len(cells) != width:
            raise InputError(
                f"{len(cells)} cells, where two were expected", remedy=ADD_HEADER, line=line
            )
    return table_of([""] * width, rows)


def _preamble(lines: list[str]) -> list[tuple[int, str]]:
    """Return (line number, text) for the first non-blank lines, where a header may stand."""
    written = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    return list(itertools.islice(written, LONGEST_PREAMBLE))


def named_poles_table(lines: list[str]) -> LabelledTable | None:
    """Find a table whose header names poles and weights or residues. Return None if none does."""
    for number, line in _preamble(lines):
        if not _MAY_BE_HEADER.search(folded(line)):
            continue
        for delimiter in DELIMITERS:
            heading = heading_of(line, delimiter)
            is_prose = delimiter == " " and any(cell in ("and", "vs", "of") for cell in heading)
            if names_poles_and_weights(heading) and not is_prose:
                rows = _rows(lines[number:], number + 1, delimiter)
                is_title = rows and names_poles_and_weights(rows[0].cells)
                if not is_title:
                    return _under_header(Row(number, heading), rows, delimiter)
    return None


def spectrum_table(lines: list[str]) -> LabelledTable | None:
    """Find a table whose header names only eigenvalues. Return None if it has no such header."""
    for number, line in _preamble(lines):
        if not _MAY_BE_SPECTRUM.search(folded(line)):
            continue
        for delimiter in DELIMITERS:
            heading = heading_of(line, delimiter)
            if names_a_spectrum(heading):
                rows = _rows(lines[number:], number + 1, delimiter)
                width = len(heading) + 1 if _has_index(rows, len(heading)) else len(heading)
                rows_fit = rows and all(len(row.cells) <= width for row in rows)
                if rows_fit and _is_real_or_complex(rows[0].cells[-1]):
                    return _under_header(Row(number, heading), rows, delimiter)
    return None


def _is_real_or_complex(cell: str) -> bool:
    return parse_complex(cell) is not None


def unnamed_poles_table(lines: list[str]) -> LabelledTable:
    """Find a table of poles without a header, or raise InputError.

    The table may be two columns of numbers, two rows that start with the names lambda and beta, or
    one column of eigenvalues of which at least one is complex.
    """
    written = _preamble(lines)
    for number, line in written:
        for delimiter in DELIMITERS:
            cells = cells_of(line, delimiter)
            if len(cells) >= 2 and None not in map(parse_complex, set(cells[1:])):
                table = lines[number - 1 :]
                if column_name(cells[0]):
                    rows = _rows(table, number, delimiter)
                    return table_of([""] * max(len(row.cells) for row in rows), rows)
                if parse_complex(cells[0]) is not None:
                    _check_titles(lines[: number - 1], delimiter)
                    return _without_header(_rows(table, number, delimiter))
    rows = _rows(lines, 1, ";")
    if all(len(row.cells) == 1 for row in rows) and any(
        isinstance(parse_complex(row.cells[0]), complex) for row in rows
    ):
        return table_of([""], rows)
    remedy = ADD_HEADER + "; a spectrum alone has the column lambda, and no other"
    raise InputError("found no two columns of numbers", remedy=remedy, line=written[0][0])
