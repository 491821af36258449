"""The saved form of a structure. docs/reference/saved-results.md describes it."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.arrays import as_vector, check_order
from ..._base.doubles import MAX_ORDER, AnyArray
from ..._base.errors import InputError, invalid
from ..._base.options import as_count

if TYPE_CHECKING:
    from .structure import Structure


def _saved_label(label: Hashable) -> Any:
    """Return a label as JSON holds it. Text, whole numbers and tuples of them keep their types."""
    if isinstance(label, tuple):
        return list(map(_saved_label, label))
    return int(label) if isinstance(label, int | np.integer) else str(label)


def _loaded_label(saved: Any) -> Hashable:
    if isinstance(saved, list):
        return tuple(map(_loaded_label, saved))
    if isinstance(saved, float) and saved.is_integer():
        return int(saved)
    if not isinstance(saved, int | str):
        raise invalid("labels", f"has {saved!r:.40}, which is no name")
    return saved


def _saved_places(mask: AnyArray) -> dict[str, Any]:
    rows, columns = np.nonzero(mask)
    return {"rows": rows, "columns": columns}


def record_of(structure: "Structure") -> dict[str, Any]:
    """Return the JSON object for a structure whose number of states is known."""
    record: dict[str, Any] = {"n_states": structure.n_states, "reversible": structure.reversible}
    if structure.labels is not None:
        record["labels"] = list(map(_saved_label, structure.labels))
    if structure.transitions is not None:
        record["transitions"] = _saved_places(structure.transitions)
    if structure.fixed is not None:
        is_fixed = ~np.isnan(structure.fixed)
        record["fixed"] = _saved_places(is_fixed) | {"values": structure.fixed[is_fixed]}
    for name in ("starts", "exits"):
        if (mask := getattr(structure, name)) is not None:
            record[name] = np.flatnonzero(mask)
    if structure.stationary is not None:
        record["stationary"] = structure.stationary
    return record


def _indices(name: str, saved: Any, size: int) -> AnyArray:
    indices = as_vector(name, saved, most=MAX_ORDER**2)
    if not np.isin(indices, np.arange(size)).all():
        raise invalid(name, f"has an index that is not from 0 to {size - 1}")
    return indices.astype(np.intp)


def _matrix(name: str, saved: Any, size: int, missing: Any) -> AnyArray:
    """Return the matrix for saved entries. Without values, they are True."""
    if not isinstance(saved, dict):
        raise invalid(name, "is no object with rows and columns")
    rows, columns = (_indices(name, saved.get(key), size) for key in ("rows", "columns"))
    values = (
        as_vector(name, saved.get("values"), most=MAX_ORDER**2)
        if name == "fixed"
        else np.ones(len(rows))
    )
    if not len(rows) == len(columns) == len(values):
        raise invalid(name, "has lists of different lengths")
    matrix = np.full((size, size), missing)
    matrix[rows, columns] = values
    return matrix


def arguments_in(record: dict[str, Any]) -> tuple[dict[str, Any], list[Hashable]]:
    """Return the arguments of the structure that a JSON object holds, and its states' labels."""
    saved_size = record.get("n_states")
    is_whole = isinstance(saved_size, float) and saved_size.is_integer()
    size = as_count("n_states", int(saved_size or 0) if is_whole else saved_size, 1)
    check_order("structure", size)
    saved_labels = record.get("labels", list(range(size)))
    labels = list(map(_loaded_label, saved_labels)) if isinstance(saved_labels, list) else []
    if not len(labels) == len(set(labels)) == size:
        raise InputError("the structure does not have a label of its own for each state")
    arguments = {"reversible": record.get("reversible"), "stationary": record.get("stationary")}
    for name, missing in (("transitions", False), ("fixed", np.nan)):
        arguments[name] = _matrix(name, record[name], size, missing) if name in record else None
    for name in ("starts", "exits"):
        indices = _indices(name, record[name], size) if name in record else None
        arguments[name] = None if indices is None else np.isin(np.arange(size), indices)
    return arguments, labels
