"""Reading a table as poles with their weights or residues, or as a spectrum alone."""

import re
from collections.abc import Sequence
from typing import Any

from .._base.arrays import check_order
from .._base.errors import InputError, warn
from .._base.words import listed
from .cells import column_name, is_total, plain_name
from .column import numbers
from .table import LabelledTable, Reading

ADD_HEADER = "name the columns lambda and beta in a header line"
_PART = r"(re|real|im|imag|imaginary)"
_FRACTION_NAMES = {"residue": "residues", "power": "powers"}


def _role(heading: str) -> str | None:
    """Return the role of a heading: "lam", "beta", "residues", "powers", or None for no role.

    The role of a column of imaginary parts has "i " in front, as in "i lam".
    """
    plain = plain_name(heading)
    if name := column_name(heading) or _FRACTION_NAMES.get(plain.removesuffix("s")):
        return name
    if plain in ("im", "imag", "imaginary"):
        return "i lam"
    pieces = re.split(rf"^{_PART}\b[ (]*|^{_PART}_|[ _.(]+{_PART}$", plain.rstrip(")"))
    if len(pieces) != 5 or (name := _role(pieces[0] or pieces[4])) is None:
        return None
    return f"i {name}" if "".join(filter(None, pieces[1:4]))[0] == "i" else name


def _roles(headings: Sequence[str]) -> list[str | None]:
    """Return each heading's role. Beside imaginary parts and no poles, "re" heads the poles."""
    roles = list(map(_role, headings))
    if "i lam" in roles and "lam" not in roles:
        is_real = [plain_name(heading) in ("re", "real") for heading in headings]
        return ["lam" if real else role for real, role in zip(is_real, roles, strict=True)]
    return roles


def names_poles_and_weights(headings: Sequence[str]) -> bool:
    """Return whether there is a heading for poles, and one for weights or residues."""
    roles = set(_roles(list(set(headings))))
    return "lam" in roles and bool(roles & {"beta", "residues"})


def names_a_spectrum(headings: Sequence[str]) -> bool:
    """Return whether the headings are those of eigenvalues, and perhaps of row numbers."""
    roles = set(_roles([x for x in headings if plain_name(x) not in ("", "k", "i", "index")]))
    return "lam" in roles and roles <= {"lam", "i lam"}


def _arguments(columns: dict[str, Any], keys: dict[str, str], lines: Sequence[int]) -> Reading:
    """Join real and imaginary parts, and return the columns under the names of the arguments."""
    for role in list(columns):
        if role.startswith("i "):
            columns[role[2:]] = columns.get(role[2:], 0) + 1j * columns.pop(role)
    note = f"from {listed([f'{heading!r:.40}' for heading in keys.values()])}"
    if "residues" in columns:
        columns["poles"], keys = columns.pop("lam"), keys | {"poles": keys["lam"]}
        return Reading(columns, keys, lines, note)
    lists: dict[str, Any] = {
        role: columns[role].tolist() for role in ("lam", "beta") if role in columns
    }
    return Reading(lists, keys, lines, note)


def _by_columns(table: LabelledTable, places: dict[str, int], keys: dict[str, str]) -> Reading:
    """Read the columns with these roles. `keys` has what messages call each of them."""
    check_order("the table", len(table), entry=())
    for row, cell in enumerate(table.columns[0].cells):
        if is_total(cell):
            raise table.totals_error(row)
    roles, width = list(places), len(places)
    cells = [table.columns[k][row] for row in range(len(table)) for k in places.values()]
    values = numbers(
        cells,
        lambda k: keys[roles[k % width]],
        lambda k, *words: table.error(k // width, *words),
        may_be_complex=True,
    )
    columns = dict(zip(roles, values.reshape(len(table), width).T, strict=True))
    return _arguments(columns, keys, table.lines or ())


def _by_rows(table: LabelledTable) -> Reading:
    """Read a table of two rows, which start with the names lambda and beta."""
    names = table.columns[0].head
    roles = list(map(column_name, names))
    for row, role in enumerate(roles):
        if role is None or role in roles[:row]:
            raise table.error(row, "expected just one row lambda and one row beta")
    if len(roles) < 2:
        raise table.error(0, "one of the rows lambda and beta is missing")
    count = table.width - 1
    check_order("the table", count, entry=())
    values = numbers(
        [column[row] for row in (0, 1) for column in table.columns[1:]],
        lambda k: names[k // count],
        lambda k, *words: table.error(k // count, *words),
        may_be_complex=True,
    )
    columns = dict(zip(map(str, roles), values.reshape(2, count), strict=True))
    return _arguments(columns, dict(zip(columns, names, strict=True)), ())


def say_read_as_poles(subject: str, count: int) -> None:
    """Warn that two columns without names, of `count` rows, were read as lambda and beta.

    `subject` gives the reason.
    """
    other = "; if it is a 2 x 2 matrix, give --start" if count == 2 else ""
    warn(f"{subject}, so its columns were read as lambda and beta{other}")


def _without_header(table: LabelledTable) -> Reading:
    """Read one column as eigenvalues, or two as lambda and beta. Row numbers may come first."""
    if table.width == 1:
        return _by_columns(table, {"lam": 0}, {"lam": "lambda"})
    first = 1 if table.width == 3 and table.columns[0].is_running else 0
    if table.width != first + 2:
        raise table.error(0, f"{table.width} cells, where two were expected", ADD_HEADER)
    places = {"lam": first, "beta": first + 1}
    reading = _by_columns(table, places, {"lam": "lambda", "beta": "beta"})
    if first:
        say_read_as_poles("the table has a running index and no header", count=0)
    else:
        say_read_as_poles("the table has no header", count=len(table))
    return reading._replace(note="from two columns without headings")


def holds_poles(table: LabelledTable) -> bool:
    """Return whether the headings, or the names of the rows, are those of poles."""
    if names_poles_and_weights(table.names) or names_a_spectrum(table.names):
        return True
    return len(table) == 2 and names_poles_and_weights(table.columns[0].head)


def read_poles(table: LabelledTable) -> Reading:
    """Return the arguments lam and beta, or lam alone, or poles, residues and powers."""
    roles = _roles(table.names)
    if "lam" not in roles:
        if table.width > 1 and column_name(table.columns[0][0]):
            return _by_rows(table)
        if any(table.names):
            raise InputError("the table does not say which column is which", remedy=ADD_HEADER)
        return _without_header(table)
    unused = ("residues", "i residues", "powers") if "beta" in roles else ("i beta",)
    places = {role: k for k, role in enumerate(roles) if role and role not in unused}
    if any(roles.count(role) > 1 for role in places):
        raise table.header_error("a column is named twice", "keep one problem to a table")
    return _by_columns(table, places, {role: table.names[k] for role, k in places.items()})
