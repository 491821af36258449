"""A JSON writer for records with arrays in them. Every number reads back to the same bits."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.native import core
from .._base.sparse import is_sparse

# An array with at most this many entries is written by json.dumps, and a longer one by the core.
_SHORT_ARRAY = 32


def to_json_value(value: Any) -> Any:
    """Convert a NumPy array to a list, or a sparse matrix to a dict of its entries, for JSON.

    Complex and infinite numbers become strings. Any other value is returned unchanged. The output
    may itself hold arrays, for which json.dumps calls this function again.
    """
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
    if value.ndim == 1 and value.dtype == float and np.isinf(value).any():
        # JSON has no infinity, so an infinite entry is written as the string "inf" or "-inf".
        return [x if math.isfinite(x) else repr(x) for x in value.tolist()]
    if np.iscomplexobj(value):
        return list(value) if value.ndim > 1 else [repr(z) for z in value.tolist()]
    return value.tolist()


def _json_pieces(value: Any) -> Iterator[str]:
    """Yield the JSON text of a value in pieces.

    Joined, they equal the text of json.dumps. The core formats long arrays, for speed.
    """
    if is_sparse(value):
        value = to_json_value(value)
    is_long_array = isinstance(value, np.ndarray) and value.size > _SHORT_ARRAY
    is_list_with_dicts = isinstance(value, list) and dict in map(type, value)
    if isinstance(value, dict):
        yield "{"
        for k, (key, item) in enumerate(value.items()):
            if k > 0:
                yield ", "
            yield f"{json.dumps(str(key))}: "
            yield from _json_pieces(item)
        yield "}"
    elif (is_long_array and value.ndim > 1) or is_list_with_dicts:
        yield "["
        for k, item in enumerate(value):
            if k > 0:
                yield ", "
            yield from _json_pieces(item)
        yield "]"
    elif is_long_array and value.dtype.kind == "i":
        yield from ("[", core.joined_integers(value), "]")
    elif is_long_array and value.dtype == float and np.isfinite(value).all():
        yield from ("[", core.joined_floats(value), "]")
    else:
        yield json.dumps(value, default=to_json_value, allow_nan=False)


def dumps(record: dict[str, Any]) -> str:
    """Return the record as JSON with one key on each line, so files are easy to read and diff."""
    pieces = ["{"]
    for k, (key, value) in enumerate(record.items()):
        if k > 0:
            pieces.append(",")
        pieces += [f"\n  {json.dumps(key)}: ", *_json_pieces(value)]
    return "".join([*pieces, "\n}\n"])
