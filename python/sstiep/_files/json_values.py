"""Arrays in JSON."""

import json
import re
from typing import Any

import numpy as np

from .._base.arrays import MAX_ORDER, as_vector, check_order, entry_name
from .._base.errors import InputError
from .._base.triplets import MAX_ENTRIES, check_size, is_sparse, sparse_module
from .cells import parse_complex

_SPARSE_KEYS = {"size", "rows", "columns", "values"}


def _from_text(name: str, index: tuple[int, ...], text: str) -> complex:
    # A lone 1,234 has no neighbours to show which mark it holds.
    is_unclear = re.fullmatch(r"\s*[+-]?[1-9]\d{0,2},\d{3}\s*", text)
    if not is_unclear and (number := parse_complex(text)) is not None:
        return number
    raise InputError(
        f"{entry_name(name, index)} is {text!r:.40}, not a number such as "
        '0.25, "1/4" or "0.1+0.2j"',
        entry=(name, *index),
    )


def _sparse_matrix(name: str, parts: dict[str, Any]) -> Any:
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
    """Convert nested lists of numbers, which may be written as text. Shapes are checked later.

    A flat list may have `most` entries. An object is a sparse matrix.
    """
    if isinstance(value, np.ndarray) or is_sparse(value):  # from a binary file
        return value
    if isinstance(value, dict) and not index and name == "A" and value.keys() == _SPARSE_KEYS:
        return _sparse_matrix(name, value)
    if isinstance(value, list):
        kinds = set(map(type, value))
        check_order(
            entry_name(name, index),
            len(value),
            (name, *index),
            MAX_ORDER if list in kinds else most,
        )
        if kinds <= {float}:
            return value
        return [numbers_in(name, item, (*index, i)) for i, item in enumerate(value)]
    if isinstance(value, str):
        return _from_text(name, index, value)
    if type(value) is not float:
        raise InputError(
            f"{entry_name(name, index)} is {json.dumps(value):.40}, "
            "not a number or a list of numbers",
            entry=(name, *index),
        )
    return value


def to_json_value(value: Any) -> Any:
    """Floats are written with the digits that read back to the same bits."""
    if is_sparse(value):
        entries = value.tocoo()
        return {
            "size": value.shape[0],
            "rows": entries.row,
            "columns": entries.col,
            "values": entries.data,
        }
    if not isinstance(value, np.ndarray):
        return value
    return [repr(z) for z in value.tolist()] if np.iscomplexobj(value) else value.tolist()


def dumps(record: dict[str, Any]) -> str:
    """One key to a line, so that a saved file can be read and compared."""
    entries = (
        f"  {json.dumps(key)}: {json.dumps(value, default=to_json_value, allow_nan=False)}"
        for key, value in record.items()
    )
    return "{\n" + ",\n".join(entries) + "\n}\n"
