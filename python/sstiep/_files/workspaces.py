"""Picking the problem out of a saved workspace, which may hold unrelated arrays too."""

from typing import Any

import numpy as np

from .._base.errors import InputError, warn
from .._base.sparse import MAX_ENTRIES
from .._base.words import listed
from .._tables.cells import NAMED_AT_MOST
from .._tables.column import Column
from .._tables.table import LabelledTable
from .json_tables import column_of
from .keys import has_a_form

_STARTS = ("a", "p0", "pi0", "pi_0", "alpha0", "tau", "init", "initial", "start", "beta")
# These are keys of a problem, but beside a chain's matrix they are more likely other variables,
# such as a grid of times, a rate or a horizon.
_MISLEADING_NAMES = ("t", "a", "lam", "lambda", "beta", "b", "c", "d")


def _shape(value: Any) -> tuple[int, ...]:
    shape: tuple[int, ...] = getattr(value, "shape", ())
    return shape


def _is_square(value: Any) -> bool:
    """Return whether the value is a square matrix of at least two rows."""
    shape = _shape(value)
    return len(shape) == 2 and shape[0] == shape[1] > 1


def _is_vector(value: Any, size: int) -> bool:
    """Return whether the value is an array of `size` entries that all lie along one axis."""
    return isinstance(value, np.ndarray) and value.size == max(value.shape, default=0) == size


def _column(value: Any) -> Column | None:
    """Return a vector or a flat list as a column, or None for any other value."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufmUS":
        entries = value.ravel().astype(str) if value.dtype.kind == "S" else value.ravel()
        return Column(entries) if _is_vector(value, value.size) else None
    if not isinstance(value, list) or any(isinstance(x, list | dict) for x in value):
        return None
    return column_of(value)


def table_of_vectors(record: dict[str, Any]) -> LabelledTable | None:
    """Return a record's vectors of one length as a table, or None if it has no such table.

    The length is that of the vector "samples", or else the greatest. A record of moments is no
    table.
    """
    sizes = {
        key: np.size(x) if _shape(x) else len(x)
        for key, x in record.items()
        if _shape(x) or isinstance(x, list)
    }
    size = sizes.get("samples", max(sizes.values(), default=0))
    if "moments" in record or not 0 < size <= MAX_ENTRIES:
        return None
    candidates = {key: _column(record[key]) for key in sizes if sizes[key] == size}
    found = {key: column for key, column in candidates.items() if column}
    return LabelledTable(list(found), list(found.values())) if found else None


def _the_matrix(arrays: dict[str, Any]) -> str | None:
    """Return the name of the only square matrix, or of the only one named A or T, else None."""
    matrices = [name for name, value in arrays.items() if _is_square(value)]
    if len(matrices) > 1:
        matrices = [name for name in matrices if name in ("A", "T")]
    return matrices[0] if len(matrices) == 1 else None


def with_usual_names(arrays: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """Rename a workspace's matrix to A, unless it is T, and its initial vector to alpha.

    Return the renamed arrays, and the file's own name for each renamed one. Raise InputError if the
    workspace holds neither a matrix nor the keys of a problem.
    """
    matrix, spellings = _the_matrix(arrays), dict[str, str]()
    is_system = {"a", "b", "c"} <= {name.lower() for name in arrays}
    if matrix is not None and not is_system:
        size, arrays = _shape(arrays[matrix])[0], dict(arrays)
        if matrix.upper() not in ("A", "T") and has_a_form(
            _without(arrays, "t", "a", matrix.lower())
        ):
            return arrays, spellings  # The problem is in other keys, as lam and beta beside a P.
        starts = [
            name for name in arrays if name.lower() in _STARTS and _is_start(arrays[name], size)
        ]
        if len(starts) == 1 and "alpha" not in map(str.lower, arrays):
            warn(f"the file's {starts[0]!r} was read as the initial vector")
            arrays["alpha"], spellings["alpha"] = arrays.pop(starts[0]), starts[0]
        values = arrays.pop(matrix)
        if unused := [f"{name!r}" for name in arrays if name.lower() in _MISLEADING_NAMES]:
            warn(f"the file's {listed(unused)} played no part")
        key = matrix if matrix.upper() in ("A", "T") else "A"
        if key != matrix:
            spellings["A"] = matrix
        return _without(arrays, *_MISLEADING_NAMES) | {key: values}, spellings
    if not has_a_form(arrays):
        names = [f"{name!r:.40}" for name in arrays][:NAMED_AT_MOST]
        raise InputError(
            f"the file has {listed(names or ['nothing'])}",
            remedy="name its arrays as the keys of a JSON problem, such as alpha and A",
        )
    return arrays, spellings


def _without(arrays: dict[str, Any], *names: str) -> dict[str, Any]:
    """Return the arrays whose names, in lower case, are not among `names`."""
    return {name: value for name, value in arrays.items() if name.lower() not in names}


def _is_start(value: Any, size: int) -> bool:
    """Return whether the value is a vector of `size` probabilities that sum to about 1."""
    if not _is_vector(value, size) or value.dtype.kind not in "fiu":
        return False
    return bool(value.min() >= 0 and abs(value.sum() - 1) < 1e-3)
