"""Reads lam and beta from a text table. Whatever could be read two ways is refused."""

import csv
import re
from typing import NamedTuple

from .._base.arrays import check_order
from .._base.errors import InputError
from .cells import column_name, first_ambiguous, parse_number, tidy

_DELIMITERS = ("\t", ";", "|", ",", " ")
_LONGEST_PREAMBLE = 200  # lines; each is tried with every delimiter
_ADD_HEADER = "name the columns lambda and beta in a header line"


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    lam: list[float]
    beta: list[float]
    lines: list[int]  # where each entry stood, if each had a line of its own


def _split(lines: list[str], first: int, delimiter: str) -> list[Row]:
    """Split lines, numbered from `first`, leaving out empty rows, comments and rules."""
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, line = [], first
    try:
        for fields in reader:
            cells = list(map(tidy, fields))
            while cells and not cells[-1]:
                cells.pop()
            is_comment = cells and re.match(r"#(?!N/A|[A-Z/0]+[!?]|#)", cells[0])  # not #REF!
            if not is_comment and not re.fullmatch(r"(?:[-=:+]{3,})?", "".join(cells)):
                rows.append(Row(line, cells))
            line = first + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{error}", remedy="check its quotation marks and length", line=line
        ) from None
    return rows


def _cells_of(line: str, delimiter: str) -> list[str]:
    try:
        return next((row.cells for row in _split([line], 1, delimiter)), [])
    except InputError:
        return []


def _numbers(places: list[tuple[int, str, str]]) -> list[float]:
    """Parse (line, column, cell) triples."""
    values = []
    for line, column, cell in places:
        if (value := parse_number(cell)) is None:
            shown = f"{cell!r:.40}, not a finite number" if cell else "empty"
            raise InputError(f"{column} is {shown}", remedy="correct or remove the line", line=line)
        values.append(value)
    if (unclear := first_ambiguous([cell for _, _, cell in places])) is not None:
        line, _, cell = places[unclear]
        raise InputError(
            f"{cell!r} could hold a decimal mark or a thousands separator, as the table "
            "has both points and commas",
            remedy="use one decimal mark and no separators",
            line=line,
        )
    return values


def _from_columns(rows: list[Row], lam: int, beta: int) -> Table:
    check_order("the table", len(rows), entry=())
    columns = (("lambda", lam), ("beta", beta))
    values = _numbers(
        [(line, name, "".join(cells[k : k + 1])) for line, cells in rows for name, k in columns]
    )
    return Table(values[0::2], values[1::2], [row.line for row in rows])


def _has_index(rows: list[Row], width: int) -> bool:
    """Whether each row is `width` cells after a running number, as pandas and R write."""
    if any(len(row.cells) != width + 1 for row in rows):
        return False
    labels = [row.cells[0] for row in rows]
    return any(labels == [str(k + first) for k in range(len(rows))] for first in (0, 1))


def _under_header(header: Row, rows: list[Row], delimiter: str) -> Table:
    names, width = list(map(column_name, header.cells)), len(header.cells)
    if names.count("lam") + names.count("beta") > 2:
        raise InputError(
            "a column is named twice", remedy="keep one problem to a file", line=header.line
        )
    if not rows:
        raise InputError(
            "no rows follow the header", remedy="add one for each pole", line=header.line
        )
    if _has_index(rows, width):
        rows = [Row(line, cells[1:]) for line, cells in rows]
    for line, cells in rows:
        if cells[0].casefold().rstrip(":") in ("total", "totals", "sum"):
            raise InputError("this is a row of totals, not a pole", remedy="remove it", line=line)
        if len(cells) > width or (delimiter == " " and len(cells) < width):
            remedy = ""
            if delimiter == ",":
                remedy = "with decimal commas, separate the columns by semicolons"
            fault = f"{len(cells)} cells, but the header has {width}"
            raise InputError(fault, remedy=remedy, line=line)
    return _from_columns(rows, names.index("lam"), names.index("beta"))


def _from_labelled_rows(rows: list[Row]) -> Table:
    labelled: dict[str, Row] = {}
    for row in rows:
        name = column_name(row.cells[0])
        if name is None or name in labelled:
            raise InputError("expected just one row lambda and one row beta", line=row.line)
        labelled[name] = row
    if len(labelled) < 2:
        raise InputError("one of the rows lambda and beta is missing", line=rows[0].line)
    places = [
        (labelled[n].line, n, cell) for n in ("lam", "beta") for cell in labelled[n].cells[1:]
    ]
    values, count = _numbers(places), len(labelled["lam"].cells) - 1
    return Table(values[:count], values[count:], [])


def _check_titles(titles: list[str], delimiter: str) -> None:
    """Without a header, make sure that no line above the numbers was data or column names."""
    written = [(number, line) for number, line in enumerate(titles, 1) if line.strip(" \t,;")]
    for number, line in written:
        cells = list(filter(None, _cells_of(line, delimiter)))
        words = re.split(r"[\s,;|]+", line.strip())
        last = number == written[-1][0]
        if re.match(r"[\s\"',;]*[-+\u2212]?[.,]?\d(?!\d{3})", line) or (
            len(cells) > 1 and len(words) <= 3 and any(parse_number(c) is not None for c in cells)
        ):
            raise InputError(
                f"{line!r:.40} is not a pair of numbers", remedy="correct it", line=number
            )
        if last and (2 <= len(cells) <= 3 or (len(words) <= 4 and any(map(column_name, words)))):
            raise InputError(
                f"{line!r:.40} does not say which column is which",
                remedy=f"{_ADD_HEADER}",
                line=number,
            )


def _without_header(rows: list[Row]) -> Table:
    if _has_index(rows, 2):
        return _from_columns(rows, 1, 2)
    for line, cells in rows:
        if len(cells) != 2:
            raise InputError(
                f"{len(cells)} cells, where two were expected", remedy=f"{_ADD_HEADER}", line=line
            )
    return _from_columns(rows, 0, 1)


def read_table(text: str) -> Table:
    lines = text.split("\n")
    written = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    for number, line in written[:_LONGEST_PREAMBLE]:
        for delimiter in _DELIMITERS:
            # numpy.savetxt writes its header as a comment.
            heading = _cells_of(
                re.sub(r"^\s*#+ *(?=[^\t,;|])", "", line).replace("#", "n"), delimiter
            )
            names = set(map(column_name, heading))
            is_prose = delimiter == " " and any(cell in ("and", "vs", "of") for cell in heading)
            if {"lam", "beta"} <= names and not is_prose:
                rows = _split(lines[number:], number + 1, delimiter)
                if not (rows and {"lam", "beta"} <= set(map(column_name, rows[0].cells))):
                    return _under_header(Row(number, heading), rows, delimiter)
    for number, line in written[:_LONGEST_PREAMBLE]:
        for delimiter in _DELIMITERS:
            cells = _cells_of(line, delimiter)
            if len(cells) >= 2 and None not in map(parse_number, cells[1:]):
                if column_name(cells[0]):
                    return _from_labelled_rows(_split(lines[number - 1 :], number, delimiter))
                if parse_number(cells[0]) is not None:
                    _check_titles(lines[: number - 1], delimiter)
                    return _without_header(_split(lines[number - 1 :], number, delimiter))
    if not written:
        raise InputError("the input is empty")
    raise InputError("found no two columns of numbers", remedy=f"{_ADD_HEADER}", line=written[0][0])
