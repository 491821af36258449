"""The layouts of pandas' DataFrame.to_json."""

from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.problem import Problem
from .json_values import numbers_in
from .problems import has_a_form
from .source import Source, labelled


def from_pandas(value: Any) -> Any:
    """Undo DataFrame.to_json's two common layouts: a list of rows, or columns keyed by index."""
    if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        return {key: [row.get(key) for row in value] for key in value[0]}
    if isinstance(value, dict) and value and all(isinstance(v, dict) for v in value.values()):
        labels = next(iter(value.values())).keys()
        if all(column.keys() == labels for column in value.values()) and "size" not in labels:
            return {key: [column[label] for label in labels] for key, column in value.items()}
    return value


def _name(label: Any) -> str:
    return f"{label:.15g}" if isinstance(label, float) else str(label)


def _matrix(rows: Any, sources: Any, targets: Any) -> Source:
    values = numbers_in("data", rows)
    is_list = isinstance(sources, list) and isinstance(targets, list)
    if not is_list or np.array(values, object).shape != (len(sources), len(targets)):
        raise InputError("the matrix does not fit its names", remedy="write the table again")
    names = ([_name(label) for label in axis] for axis in (sources, targets))
    return Source(Problem("pair", {"A": labelled(np.array(values), *names)}))


def matrix_of_pandas(value: Any) -> Source | None:
    """None unless it is a square table whose columns are not the keys of a problem."""
    if isinstance(value, dict) and value.keys() == {"columns", "index", "data"}:
        return _matrix(value["data"], value["index"], value["columns"])
    columns = from_pandas(value)
    if columns is value or has_a_form(columns):
        return None
    if any(len(column) != len(columns) for column in columns.values()):
        return None
    if isinstance(value, dict):
        raise InputError(
            "the outer keys of this matrix could be its rows or its columns",
            remedy="write it with orient='split', or as CSV",
        )
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return _matrix(rows, list(columns), list(columns))
