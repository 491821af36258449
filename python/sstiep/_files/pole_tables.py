"""Reading poles and their weights from a text table. An ambiguous table is refused."""

import itertools
import re
from typing import Any

from .._base.arrays import check_order
from .._base.errors import InputError, warn
from .._jobs.exact.problem.partial_fractions import PartialFractions
from .cells import column_name, folded, parse_complex, plain_name
from .rows import (
    DELIMITERS,
    LONGEST_PREAMBLE,
    Row,
    cell_at,
    cells_of,
    check_not_totals,
    heading_of,
    is_running,
    numbers,
    split,
)
from .source import Source, poles_source

_ADD_HEADER = "name the columns lambda and beta in a header line"
# The limit on the order is far lower. Rows are read up to here so that its error can count them.
_MOST_ROWS = 100_000
_PART = r"(re|real|im|imag|imaginary)"
_FRACTION_NAMES = {"residue": "residues", "power": "powers"}
_MAY_BE_SPECTRUM = re.compile(r"lam|λ|eigenvalue|pole|\bre(al)?\b")
_MAY_BE_HEADER = re.compile(r"beta|β|weight|residue")


def _role(cell: str) -> str | None:
    """Return the role of a heading: "lam", "beta", "residues", "powers", or None for no role.

    The role of a column of imaginary parts has "i " in front, as in "i lam".
    """
    if name := column_name(cell) or _FRACTION_NAMES.get(plain_name(cell).removesuffix("s")):
        return name
    if plain_name(cell) in ("im", "imag", "imaginary"):
        return "i lam"
    pieces = re.split(rf"^{_PART}\b[ (]*|^{_PART}_|[ _.(]+{_PART}$", plain_name(cell).rstrip(")"))
    if len(pieces) != 5 or (name := _role(pieces[0] or pieces[4])) is None:
        return None
    return f"i {name}" if "".join(filter(None, pieces[1:4]))[0] == "i" else name


def _names_poles_and_weights(cells: list[str]) -> bool:
    """Return whether the cells include a heading for poles, and one for weights or residues."""
    roles = set(map(_role, set(cells)))
    return "lam" in roles and bool(roles & {"beta", "residues"})


def _rows(lines: list[str], first: int, delimiter: str) -> list[Row]:
    return list(itertools.islice(split(lines, first, delimiter), _MOST_ROWS))


def _from_columns(rows: list[Row], places: dict[str, int], keys: dict[str, str]) -> Source:
    """Return the Source for a table whose columns have known roles.

    `places` gives the index of each role's column, and `keys` the heading that messages use for it.
    """
    check_order("the table", len(rows), entry=())
    roles, lines = list(places), [row.line for row in rows]
    cells = [cell_at(row.cells, k) for row in rows for k in places.values()]
    values = numbers(
        cells, lambda k: (lines[k // len(roles)], keys[roles[k % len(roles)]]), may_be_complex=True
    )
    columns: dict[str, Any] = dict(zip(roles, values.reshape(len(rows), -1).T, strict=True))
    for role in roles:
        if role.startswith("i "):
            columns[role[2:]] = columns.get(role[2:], 0) + 1j * columns.pop(role)
    if "residues" not in columns:
        return poles_source(
            columns["lam"].tolist(),
            columns["beta"].tolist() if "beta" in columns else None,
            lines,
            keys,
        )
    columns["poles"] = columns.pop("lam")
    return Source(PartialFractions, columns, lines, keys | {"poles": keys["lam"]})


def _has_index(rows: list[Row], width: int) -> bool:
    """Return whether each row has a row number, as pandas and R write, and `width` more cells."""
    is_wider = all(len(row.cells) == width + 1 for row in rows)
    return is_wider and is_running([row.cells[0] for row in rows])


def _under_header(header: Row, rows: list[Row], delimiter: str) -> Source:
    """Return the Source for the rows below a header that names the columns."""
    roles, width = list(map(_role, header.cells)), len(header.cells)
    unused = ("residues", "i residues", "powers") if "beta" in roles else ("i beta",)
    places = {role: k for k, role in enumerate(roles) if role and role not in unused}
    if any(roles.count(role) > 1 for role in places):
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
        check_not_totals(cells[0], line)
        if len(cells) > width or (delimiter == " " and len(cells) < width):
            remedy = ""
            if delimiter == ",":
                remedy = "with decimal commas, separate the columns by semicolons"
            fault = f"{len(cells)} cells, but the header has {width}"
            raise InputError(fault, remedy=remedy, line=line)
    return _from_columns(rows, places, {role: header.cells[k] for role, k in places.items()})


def _from_labelled_rows(rows: list[Row]) -> Source:
    """Return the Source for a table of two rows, which start with the names lambda and beta."""
    labelled: dict[str, Row] = {}
    for row in rows:
        name = column_name(row.cells[0])
        if name is None or name in labelled:
            raise InputError("expected just one row lambda and one row beta", line=row.line)
        labelled[name] = row
    if len(labelled) < 2:
        raise InputError("one of the rows lambda and beta is missing", line=rows[0].line)
    lam, beta = labelled["lam"], labelled["beta"]
    count = len(lam.cells) - 1
    check_order("the table", max(count, len(beta.cells) - 1), entry=())
    values = numbers(
        lam.cells[1:] + beta.cells[1:],
        lambda k: (lam.line, lam.cells[0]) if k < count else (beta.line, beta.cells[0]),
        may_be_complex=True,
    ).tolist()
    keys = {name: row.cells[0] for name, row in labelled.items()}
    return poles_source(values[:count], values[count:], (), keys)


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
                remedy=_ADD_HEADER,
                line=number,
            )


def say_read_as_poles(subject: str, count: int) -> None:
    """Warn that two columns without names, of `count` rows, were read as lambda and beta.

    `subject` gives the reason.
    """
    other = "; if it is a 2 x 2 matrix, give --start" if count == 2 else ""
    warn(f"{subject}, so its columns were read as lambda and beta{other}")


def _without_header(rows: list[Row]) -> Source:
    """Read two columns without a header as lambda and beta. Row numbers may stand before them."""
    has_index = _has_index(rows, 2)
    first = 1 if has_index else 0
    for line, cells in rows:
        if len(cells) != first + 2:
            raise InputError(
                f"{len(cells)} cells, where two were expected", remedy=_ADD_HEADER, line=line
            )
    source = _from_columns(
        rows, {"lam": first, "beta": first + 1}, {"lam": "lambda", "beta": "beta"}
    )
    if has_index:
        say_read_as_poles("the table has a running index and no header", count=0)
    else:
        say_read_as_poles("the table has no header", count=len(rows))
    return source


def _preamble(lines: list[str]) -> list[tuple[int, str]]:
    """Return (line number, text) for the first non-blank lines, where a header may stand."""
    written = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    return list(itertools.islice(written, LONGEST_PREAMBLE))


def read_named_poles(lines: list[str]) -> Source | None:
    """Read a table whose header names poles and weights or residues. Return None if none does."""
    for number, line in _preamble(lines):
        if not _MAY_BE_HEADER.search(folded(line)):
            continue
        for delimiter in DELIMITERS:
            heading = heading_of(line, delimiter)
            is_prose = delimiter == " " and any(cell in ("and", "vs", "of") for cell in heading)
            if _names_poles_and_weights(heading) and not is_prose:
                rows = _rows(lines[number:], number + 1, delimiter)
                is_title = rows and _names_poles_and_weights(rows[0].cells)
                if not is_title:
                    return _under_header(Row(number, heading), rows, delimiter)
    return None


def read_named_spectrum(lines: list[str]) -> Source | None:
    """Read a table whose header names only eigenvalues. Return None if it has no such header."""
    for number, line in _preamble(lines):
        if not _MAY_BE_SPECTRUM.search(folded(line)):
            continue
        for delimiter in DELIMITERS:
            heading = heading_of(line, delimiter)
            if "i lam" in map(_role, heading):
                heading = ["lambda" if plain_name(x) in ("re", "real") else x for x in heading]
            roles = {
                _role(cell) for cell in heading if plain_name(cell) not in ("", "k", "i", "index")
            }
            if "lam" in roles and roles <= {"lam", "i lam"}:
                rows = _rows(lines[number:], number + 1, delimiter)
                width = len(heading) + 1 if _has_index(rows, len(heading)) else len(heading)
                rows_fit = rows and all(len(row.cells) <= width for row in rows)
                if rows_fit and _is_real_or_complex(rows[0].cells[-1]):
                    return _under_header(Row(number, heading), rows, delimiter)
    return None


def _is_real_or_complex(cell: str) -> bool:
    return parse_complex(cell) is not None


def read_unnamed_poles(lines: list[str]) -> Source:
    """Read poles from a table without a header, or raise InputError.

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
                    return _from_labelled_rows(_rows(table, number, delimiter))
                if parse_complex(cells[0]) is not None:
                    _check_titles(lines[: number - 1], delimiter)
                    return _without_header(_rows(table, number, delimiter))
    rows = _rows(lines, 1, ";")
    if all(len(row.cells) == 1 for row in rows) and any(
        isinstance(parse_complex(row.cells[0]), complex) for row in rows
    ):
        return _from_columns(rows, {"lam": 0}, {"lam": "lambda"})
    remedy = _ADD_HEADER + "; a spectrum alone has the column lambda, and no other"
    raise InputError("found no two columns of numbers", remedy=remedy, line=written[0][0])
