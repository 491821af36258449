"""Parsing JSON within limits on its size, and converting its lists to numbers."""

import cmath
import itertools
import json
import re
from typing import Any

import numpy as np

from .._base.arrays import as_vector, check_order
from .._base.doubles import MAX_ORDER
from .._base.errors import InputError, entry_name, invalid
from .._base.sparse import MAX_ENTRIES, check_size, is_sparse, sparse_module
from .._tables.cells import parse_complex
from .text import MOST_BYTES

DEEPEST = 16
_MOST_CONTAINERS = 1_000_000  # The most lists and objects in one text.
# The most entries in a user's file that has a dense matrix. A few such matrices fit.
_MOST_BESIDE_DENSE_MATRIX = 3 * MAX_ORDER**2
# The most comments, or trailing commas, in one text. Removing each one costs a Python call.
_MOST_BLANKED = 200_000
_TO_BLANKS = bytes(code if code == ord("\n") else ord(" ") for code in range(256))
_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"?'
# In the next two patterns, group 1 matches text to keep, in long pieces so that matches are few.
# A match without group 1 is a comment or a trailing comma.
_COMMENT = re.compile(rf'((?:[^"/#]+|{_STRING}){{1,1000}})|(?://|#).*|/\*[\s\S]*?(?:\*/|\Z)')
_TRAILING_COMMA = re.compile(rf'((?:[^",]+|{_STRING}|,(?!\s*[\]}}])){{1,1000}})|,')
_BETWEEN_BRACKETS = re.compile(r"[^\[\]]+")

_FLOAT = r"\d+(?:\.\d+)?(?:e[-+]\d+)?"
_PYTHON_COMPLEX = re.compile(rf"\(-?{_FLOAT}[-+]{_FLOAT}j\)", re.A)
_SPARSE_KEYS = {"size", "rows", "columns", "values"}


def _blanked(pattern: re.Pattern[str], text: str, what: str) -> str:
    """Overwrite with spaces each match of `pattern` in which group 1 takes no part.

    All other text keeps its line and column, so the parser's errors point to the right place.
    `what` names the removed items, in the error for too many of them.
    """
    count = itertools.count(1)

    def blank(found: re.Match[str]) -> str:
        if next(count) > _MOST_BLANKED:
            raise InputError(
                f"the JSON has more {what} than the limit of {_MOST_BLANKED}", remedy="remove them"
            )
        return found[0].encode("ascii", "replace").translate(_TO_BLANKS).decode()

    return pattern.sub(lambda found: found[1] or blank(found), text)


def _check_size(text: str) -> None:
    """Raise InputError for more entries than any problem has, before they are parsed.

    The parser would take some thirty bytes of memory for each byte of such a text.
    """
    if text.count("[") + text.count("{") > _MOST_CONTAINERS:
        raise InputError(
            f"the JSON has more lists and objects than the limit of {_MOST_CONTAINERS}",
            remedy="give a large matrix in sparse form, and a long table as CSV",
        )
    if re.match(r'\s*\{\s*"format_version"', text):
        return  # A saved result holds several matrices, and was within the limits when it was made.
    commas = text.count(",")
    has_dense_matrix = re.search(r'"[AT]"\s*:\s*\[\s*\[', text[:MOST_BYTES], re.I)
    if has_dense_matrix and commas > _MOST_BESIDE_DENSE_MATRIX:
        raise InputError(
            f"the JSON has more entries than the limit of {_MOST_BESIDE_DENSE_MATRIX}",
            remedy="reduce the order of the problem, or give a large matrix in sparse form",
        )
    if commas > MAX_ENTRIES and any(
        text.count(",", *flat.span()) > MAX_ENTRIES for flat in _BETWEEN_BRACKETS.finditer(text)
    ):
        raise InputError(
            f"a list in the JSON has more entries than the limit of {MAX_ENTRIES}",
            remedy="give equal samples once, with their count, or reduce the chain",
        )


def _is_too_deep(value: Any) -> bool:
    """Return whether lists and objects are nested more than DEEPEST levels deep."""
    level = [value]
    for _ in range(DEEPEST + 1):
        containers = [
            x.values() if type(x) is dict else x for x in level if type(x) in (list, dict)
        ]
        if not containers:
            return False
        nested = (x for x in containers if not {list, dict}.isdisjoint(map(type, x)))
        level = list(itertools.chain.from_iterable(nested))
    return True


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return the pairs of a JSON object as a dict. Raise InputError if a key repeats."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {key!r:.40} appears twice", remedy="keep one", entry=(key,))
        found[key] = value
    return found


def parse_json(text: str) -> Any:
    """Parse JSON that may have comments and trailing commas. Every number becomes a float.

    Those two are blanked out first. No fast parser takes comments that start with #: pyjson5 does
    not, and neither does msgspec.
    """
    if any(mark in text for mark in ("//", "/*", "#")):
        text = _blanked(_COMMENT, text, "comments")
    _check_size(text)
    if re.search(r",\s*[\]}]", text):
        text = _blanked(_TRAILING_COMMA, text, "trailing commas")
    try:
        value = json.loads(text, object_pairs_hook=_without_repeats, parse_int=float)
        if not _is_too_deep(value):
            return value
    except json.JSONDecodeError as error:
        raise InputError(
            f"{error.msg} in the JSON", line=error.lineno, column=error.colno
        ) from None
    except RecursionError:
        pass
    raise InputError(f"the JSON is nested deeper than the limit of {DEEPEST} levels")


def _number_from_string(name: str, index: tuple[int, ...], text: str) -> complex:
    """Parse a number that JSON holds as a string. An error calls the entry name[index]."""
    # A saved result has complex numbers in Python's notation, which complex() parses quickly.
    if _PYTHON_COMPLEX.fullmatch(text):
        saved = complex(text)
        if cmath.isfinite(saved):
            return saved
    # In a string such as "1,234", the comma may be a decimal mark or a thousands separator.
    is_ambiguous = re.fullmatch(r"\s*[+-]?[1-9]\d{0,2},\d{3}\s*", text)
    number = None if is_ambiguous else parse_complex(text)
    if number is None:
        raise invalid(
            (name, *index), f'is {text!r:.40}, not a number such as 0.25, "1/4" or "0.1+0.2j"'
        )
    return number


def _sparse_matrix(name: str, parts: dict[str, Any]) -> Any:
    """Build a CSR matrix from a JSON object with the keys size, rows, columns and values."""
    size = numbers_in(f"{name}'s size", parts["size"])
    if type(size) is not float or not size.is_integer() or size < 1:
        raise InputError(
            f"{name}'s size is {size!r:.40}", remedy="give its number of states", entry=(name,)
        )
    check_size(name, int(size), 0)
    lists = {f"{name}'s {key}": parts[key] for key in ("rows", "columns", "values")}
    rows, columns, values = (
        as_vector(label, numbers_in(label, items, most=MAX_ENTRIES), most=MAX_ENTRIES)
        for label, items in lists.items()
    )
    for axis in (rows, columns):
        if len(axis) != len(values) or ((axis < 0) | (axis >= size) | (axis % 1 != 0)).any():
            raise InputError(
                f"{name}'s rows and columns do not place its values",
                remedy=f"give one of each for every value, counted from 0 to {size - 1:.0f}",
                entry=(name,),
            )
    places = rows.astype(np.int32), columns.astype(np.int32)
    return sparse_module().csr_array((values, places), shape=(int(size), int(size)))


def numbers_in(name: str, value: Any, index: tuple[int, ...] = (), most: int = MAX_ORDER) -> Any:
    """Return a JSON value as nested lists of numbers, parsing those that are written as text.

    A flat list may have up to `most` entries, and shapes are checked later. An object under the
    name "A" becomes a sparse matrix. `name` and `index` say where the value is, for errors.
    """
    if isinstance(value, np.ndarray) or is_sparse(value):  # A binary file gives arrays already.
        return value
    if isinstance(value, dict) and not index and name == "A" and value.keys() == _SPARSE_KEYS:
        return _sparse_matrix(name, value)
    if isinstance(value, list):
        kinds = set(map(type, value))
        check_order(
            entry_name(name, *index),
            len(value),
            (name, *index),
            MAX_ORDER if list in kinds else most,
        )
        if kinds <= {float}:
            return value
        return [numbers_in(name, item, (*index, i)) for i, item in enumerate(value)]
    if isinstance(value, str):
        return _number_from_string(name, index, value)
    if type(value) is not float:
        raise invalid(
            (name, *index), f"is {json.dumps(value):.40}, not a number or a list of numbers"
        )
    return value
