"""The named arrays of a saved workspace, among which only some are the problem."""

from typing import Any

import numpy as np

from .._base.errors import InputError, warn
from .._base.sparse import MAX_ENTRIES
from .._base.words import listed
from .columns import Columns
from .keys import has_a_form

_STARTS = ("a", "p0", "pi0", "pi_0", "alpha0", "tau", "init", "initial", "start", "beta")
_CONFUSED = ("t", "a", "lam", "lambda", "beta", "b", "c", "d")  # as a grid, a rate or a horizon


def _shape(value: Any) -> tuple[int, ...]:
    shape: tuple[int, ...] = getattr(value, "shape", ())
    return shape


def _is_square(value: Any) -> bool:
    return len(shape := _shape(value)) == 2 and shape[0] == shape[1] > 1


def _is_vector(value: Any, size: int) -> bool:
    return isinstance(value, np.ndarray) and value.size == max(value.shape, default=0) == size


def _cells(value: Any) -> list[str] | None:
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufmUS":
        if value.dtype.kind == "m":
            return [f"{x:.9f}s" for x in (value.ravel() / np.timedelta64(1, "s")).tolist()]
        return value.ravel().astype(str).tolist() if _is_vector(value, value.size) else None
    if not isinstance(value, list) or any(isinstance(x, list | dict) for x in value):
        return None
    return ["" if x is None else f"{x:.0f}" if x in (0, 1) else str(x) for x in value]


def as_columns(record: dict[str, Any]) -> Columns | None:
    """The longest vectors, or those as long as the samples. None if there are none."""
    sizes = {
        key: np.size(x) if _shape(x) else len(x)
        for key, x in record.items()
        if _shape(x) or isinstance(x, list)
    }
    size = sizes.get("samples", max(sizes.values(), default=0))
    if "moments" in record or not 0 < size <= MAX_ENTRIES:
        return None
    found = {key: cells for key in sizes if sizes[key] == size and (cells := _cells(record[key]))}
    return Columns(list(found), list(found.values()), range(1, size + 1)) if found else None


def _the_matrix(arrays: dict[str, Any]) -> str | None:
    matrices = [name for name, value in arrays.items() if _is_square(value)]
    if len(matrices) > 1:
        matrices = [name for name in matrices if name in ("A", "T")]
    return matrices[0] if len(matrices) == 1 else None


def with_usual_names(arrays: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """Give the matrix and its start their keys. Also returns the file's own names for those."""
    matrix, own = _the_matrix(arrays), dict[str, str]()
    is_system = {"a", "b", "c"} <= {name.lower() for name in arrays}
    if matrix is not None and not is_system:
        size, arrays = _shape(arrays[matrix])[0], dict(arrays)
        if matrix.upper() not in ("A", "T") and has_a_form(
            _without(arrays, "t", "a", matrix.lower())
        ):
            return arrays, own  # such as lam and beta, beside their P
        starts = [
            name for name in arrays if name.lower() in _STARTS and _is_start(arrays[name], size)
        ]
        if len(starts) == 1 and "alpha" not in map(str.lower, arrays):
            warn(f"the file's {starts[0]!r} was read as the initial vector")
            arrays["alpha"], own["alpha"] = arrays.pop(starts[0]), starts[0]
        values = arrays.pop(matrix)
        if unused := [f"{name!r}" for name in arrays if name.lower() in _CONFUSED]:
            warn(f"the file's {listed(unused)} played no part")
        key = matrix if matrix.upper() in ("A", "T") else "A"
        own |= {} if key == matrix else {"A": matrix}
        return _without(arrays, *_CONFUSED) | {key: values}, own
    if not has_a_form(arrays):
        raise InputError(
            f"the file has {listed([f'{name!r:.40}' for name in arrays][:12] or ['nothing'])}",
            remedy="name its arrays as the keys of a JSON problem, such as alpha and A",
        )
    return arrays, own


def _without(arrays: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in arrays.items() if name.lower() not in names}


def _is_start(value: Any, size: int) -> bool:
    if not _is_vector(value, size) or value.dtype.kind not in "fiu":
        return False
    return bool(value.min() >= 0 and abs(value.sum() - 1) < 1e-3)
