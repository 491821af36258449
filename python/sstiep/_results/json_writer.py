"""Writes JSON with arrays in it, so that every number reads back to the same bits."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.native import portable
from .._base.sparse import is_sparse

_SHORT_ARRAY = 32  # entries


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
    if value.ndim == 1 and value.dtype == float and np.isinf(value).any():  # JSON has no infinity
        return [x if math.isfinite(x) else repr(x) for x in value.tolist()]
    if np.iscomplexobj(value):
        return list(value) if value.ndim > 1 else [repr(z) for z in value.tolist()]
    return value.tolist()


def _pieces(value: Any) -> Iterator[str]:
    """The same text as json.dumps gives, but long arrays are written by the core."""
    value = to_json_value(value) if is_sparse(value) else value
    is_array = isinstance(value, np.ndarray) and value.size > _SHORT_ARRAY
    if isinstance(value, dict):
        yield "{"
        for k, (key, item) in enumerate(value.items()):
            yield f"{', ' * (k > 0)}{json.dumps(str(key))}: "
            yield from _pieces(item)
        yield "}"
    elif (is_array and value.ndim > 1) or (isinstance(value, list) and dict in map(type, value)):
        yield "["
        for k, item in enumerate(value):
            yield ", " * (k > 0)
            yield from _pieces(item)
        yield "]"
    elif is_array and value.dtype.kind == "i":
        yield from ("[", portable.joined_integers(value), "]")
    elif is_array and value.dtype == float and np.isfinite(value).all():
        yield from ("[", portable.joined_floats(value), "]")
    else:
        yield json.dumps(value, default=to_json_value, allow_nan=False)


def dumps(record: dict[str, Any]) -> str:
    """One key to a line, so that a saved file can be read and compared."""
    pieces = ["{"]
    for k, (key, value) in enumerate(record.items()):
        pieces += [f"{',' * (k > 0)}\n  {json.dumps(key)}: ", *_pieces(value)]
    return "".join([*pieces, "\n}\n"])
