"""Parsing JSON within limits on its size, and converting its lists to numbers.

Python's parser takes some thirty bytes of memory for each byte of text, and it recurses. So the
brackets are scanned first, and text is refused if its lists are longer or nested deeper than those
of any problem.
"""

import cmath
import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.arrays import as_vector, check_order
from .._base.doubles import MAX_ORDER
from .._base.errors import InputError, entry_name, invalid
from .._base.sparse import MAX_ENTRIES, MAX_STATES, check_size, is_sparse, sparse_module
from .cells import parse_complex
from .text import MOST_BYTES

DEEPEST = 16
_MOST_BRACKETS = 20 * MAX_ORDER  # Enough for the rows of the four matrices of a saved result.
_BLOCK = 1_000_000  # The text is scanned for brackets in blocks of this many characters.
_KEY_REACH = 200  # A list's key is looked for in this many characters before the list.
# Matches the keys whose lists may have up to MAX_ENTRIES entries.
_KEY_OF_LONG_LIST = re.compile(
    r'"(rows|columns|values|samples|censored|weights|upper|entry|truncated_at|times|cdf)"\s*:\s*$',
    re.I,
)
# The most comments, or trailing commas, in one text. Removing each one costs a Python call.
_MOST_BLANKED = 200_000
_TO_BLANKS = bytes(code if code == ord("\n") else ord(" ") for code in range(256))
_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"?'
# In the next two patterns, group 1 matches text to keep, in long pieces so that matches are few.
# A match without group 1 is a comment or a trailing comma.
_COMMENT = re.compile(rf'((?:[^"/#]+|{_STRING}){{1,1000}})|(?://|#).*|/\*[\s\S]*?(?:\*/|\Z)')
_TRAILING_COMMA = re.compile(rf'((?:[^",]+|{_STRING}|,(?!\s*[\]}}])){{1,1000}})|,')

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


def _brackets(text: str) -> Iterator[tuple[int, int]]:
    """Yield (position, number of commas so far) for each bracket or brace in JSON text.

    Brackets and commas inside strings do not count. A last pair stands for the end of the text.
    """
    plain = text.replace("\\\\", "  ").replace('\\"', "  ")
    is_inside, commas = False, 0
    for start in range(0, len(plain), _BLOCK):
        codes = np.frombuffer(plain[start : start + _BLOCK].encode("ascii", "replace"), np.uint8)
        # The mask is viewed as uint8, because NumPy 1.24.0 accumulates booleans wrongly.
        quotes = (codes == ord('"')).view(np.uint8)
        inside = np.bitwise_xor.accumulate(quotes) != is_inside
        counts = commas + np.cumsum((codes == ord(",")) & ~inside)
        places = np.flatnonzero(np.isin(codes, list(b"[]{}"), kind="table") & ~inside)
        yield from zip((start + places).tolist(), counts[places].tolist(), strict=True)
        is_inside, commas = bool(inside[-1]), int(counts[-1])
    yield len(text), commas


def _too_long(text: str, place: int, most: int) -> InputError:
    """Return the error for a list that opens at text[place] and exceeds `most` entries."""
    return InputError(
        f"a list here has more entries than the limit of {most}",
        remedy="reduce the order of the problem, or give a large matrix in sparse form",
        line=text.count("\n", 0, place) + 1,
    )


def _most_entries(text: str, place: int) -> int:
    """Return how many entries the list that opens at text[place] may have, judged by its key."""
    before = text[max(place - _KEY_REACH, 0) : place]
    if before.rstrip().endswith((",", "[")):  # A list inside a list is a row of a matrix.
        return MAX_ORDER
    return MAX_ENTRIES if _KEY_OF_LONG_LIST.search(before) else MAX_STATES


def _check_shape(text: str) -> None:
    """Raise InputError if JSON text is nested too deep, or is large and has too long a list."""
    # For each bracket that is still open: its position, and how many more entries it may hold.
    opened: list[list[int]] = []
    is_large, commas_before = len(text) > MOST_BYTES, 0
    for seen, (place, commas) in enumerate(_brackets(text)):
        if opened and is_large:
            opened[-1][1] -= commas - commas_before
            if opened[-1][1] <= 0:
                raise _too_long(text, opened[-1][0], _most_entries(text, opened[-1][0]))
            if seen > _MOST_BRACKETS:
                raise _too_long(text, opened[max(len(opened) - 2, 0)][0], MAX_ORDER)
        commas_before = commas
        if text[place : place + 1] in ("[", "{"):
            opened.append([place, _most_entries(text, place) if is_large else 0])
        elif opened:
            opened.pop()
        else:
            return  # No bracket is open, so the JSON parser will read no further either.
        if len(opened) > DEEPEST:
            raise InputError(f"the JSON is nested deeper than the limit of {DEEPEST} levels")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return the pairs of a JSON object as a dict. Raise InputError if a key repeats."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {key!r:.40} appears twice", remedy="keep one", entry=(key,))
        found[key] = value
    return found


def parse_json(text: str) -> Any:
    """Parse JSON that may have comments and trailing commas. Every number becomes a float."""
    if any(mark in text for mark in ("//", "/*", "#")):
        text = _blanked(_COMMENT, text, "comments")
    _check_shape(text)
    if re.search(r",\s*[\]}]", text):
        text = _blanked(_TRAILING_COMMA, text, "trailing commas")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{error.msg} in the JSON", line=error.lineno, column=error.colno
        ) from None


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
