"""The tables and vectors of pandas, Arrow, polars and xarray, recognized by their types.

None of these libraries is imported here. An object can only come from one that is already loaded.
"""

import math
import sys
from collections.abc import Hashable
from typing import Any

import numpy as np

from .._base.doubles import AnyArray
from .._base.errors import invalid
from .._base.sparse import check_size
from .column import Column
from .table import LabelledTable

_BUILT_IN = frozenset({np.ndarray, list, tuple, int, float, str, dict, type(None)})


def is_instance(value: Any, library: str, *classes: str) -> bool:
    """Return whether `value` is an instance of one of these classes of the module `library`."""
    if type(value) in _BUILT_IN or (module := sys.modules.get(library)) is None:
        return False
    return isinstance(value, tuple(getattr(module, name) for name in classes))


def is_frame(value: Any) -> bool:
    """Return whether `value` is a DataFrame of pandas, or of Modin, which has its interface."""
    return type(value) not in _BUILT_IN and (
        is_instance(value, "pandas", "DataFrame") or is_instance(value, "modin.pandas", "DataFrame")
    )


def is_series(value: Any) -> bool:
    return type(value) not in _BUILT_IN and (
        is_instance(value, "pandas", "Series") or is_instance(value, "modin.pandas", "Series")
    )


def is_range_index(value: Any) -> bool:
    return is_instance(value, "pandas", "RangeIndex")


def is_default_index(index: Any) -> bool:
    """Return whether an index is the one that pandas gives to rows without labels."""
    return is_range_index(index) and (index.start, index.step, index.name) == (0, 1, None)


def _is_multi_index(value: Any) -> bool:
    return is_instance(value, "pandas", "MultiIndex")


def _is_arrow_table(value: Any) -> bool:
    return is_instance(value, "pyarrow", "Table", "RecordBatch")


def _pandas_values(values: Any) -> AnyArray:
    """Return a Series or an Index as an array. A missing value becomes NaN, NaT or None.

    A nullable or Arrow-backed dtype becomes NumPy's type of the same width, so that the rounding of
    a Float32 is known.
    """
    if isinstance(values.dtype, np.dtype) and values.dtype != object:
        return np.asarray(values)
    if is_instance(values.dtype, "pandas", "SparseDtype"):
        return np.asarray(values)
    kind, is_missing = values.dtype.kind, np.asarray(values.isna())
    if kind == "f":
        return np.asarray(values.to_numpy(f"f{values.dtype.itemsize}", na_value=np.nan))
    if kind in "iub" and not is_missing.any():
        return np.asarray(values.to_numpy(bool if kind == "b" else np.int64))
    objects = np.array(values.astype(object), object)
    objects[is_missing] = None
    return objects


def as_plain_vector(value: Any) -> Any:
    """Return another library's vector as a pandas Series if it has labels, and else as an array.

    The Series has one of NumPy's dtypes. A table with one column counts as a vector, except for a
    DataFrame of pandas. Any other value is returned unchanged.
    """
    if type(value) in _BUILT_IN:
        return value
    if is_series(value) and not isinstance(value.dtype, np.dtype):
        return type(value)(_pandas_values(value), index=value.index, name=value.name)
    if is_instance(value, "pandas", "Index") and value.dtype.kind == "O" and value.nlevels == 1:
        return value.to_numpy()
    if is_instance(value, "xarray", "DataArray") and value.ndim == 1:
        return value.to_series() if value.indexes else value.to_numpy()
    if _is_arrow_table(value) and value.num_columns == 1:
        return np.asarray(value.column(0))
    if is_instance(value, "polars", "DataFrame") and value.width == 1:
        return value.to_series().to_numpy()
    if is_instance(value, "pyarrow", "Array", "ChunkedArray"):
        return np.asarray(value)
    return value.to_numpy() if is_instance(value, "polars", "Series") else value


def _index_columns(frame: Any) -> tuple[list[Hashable], list[AnyArray]]:
    """Return the headings and the columns that stand for a DataFrame's index.

    The levels of a MultiIndex are columns of their own, as in the counts from `groupby`. But beside
    as many columns as rows, the index labels the states of a matrix by tuples.
    """
    index = frame.index
    if not _is_multi_index(index):
        labels = index.astype(object) if index.dtype.kind in "mM" else index
        return ["" if index.name is None else index.name], [_pandas_values(labels)]
    if (
        _is_multi_index(frame.columns)
        or set(index) & set(frame.columns)
        or len(frame) == frame.shape[1]
    ):
        return [""], [index.to_numpy()]
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    return ["" if x.name is None else x.name for x in levels], list(map(_pandas_values, levels))


def _from_frame(frame: Any) -> LabelledTable:
    """Return a DataFrame as a table, with its index as the first column or columns."""
    headings, index = _index_columns(frame)
    dtypes = set(frame.dtypes)
    if len(dtypes) == 1 and isinstance(dtype := dtypes.pop(), np.dtype) and dtype.kind in "fiu":
        columns = list(frame.to_numpy().T)  # This is far faster than taking each column by itself.
    else:
        columns = [_pandas_values(frame.iloc[:, k]) for k in range(frame.shape[1])]
    return LabelledTable(
        [*headings, *frame.columns.tolist()],
        list(map(Column, index + columns)),
        has_index=len(index) == 1,
        has_default_index=is_default_index(frame.index),
    )


def is_table(value: Any) -> bool:
    """Return whether `value` is a table of pandas, Arrow, polars or xarray."""
    if type(value) in _BUILT_IN:
        return False
    if is_instance(value, "xarray", "DataArray"):
        return bool(value.ndim == 2)
    if is_series(value):
        return _is_multi_index(value.index)
    return (
        is_frame(value)
        or _is_arrow_table(value)
        or is_instance(value, "polars", "DataFrame")
        or is_instance(value, "xarray", "Dataset")
    )


def has_several_columns(value: Any) -> bool:
    """Return whether `value` is a table that cannot be a vector, as one row or one column can."""
    if not is_table(value) or is_series(value):
        return False
    return is_instance(value, "xarray", "Dataset") or min(value.shape) > 1


def as_table(name: str, value: Any) -> LabelledTable:
    """Convert the argument `name`, which `is_table` accepts, to a LabelledTable."""
    if not is_instance(value, "xarray", "Dataset"):
        check_size(name, 0, math.prod(value.shape))
    if _is_arrow_table(value):
        columns = [Column(np.asarray(column)) for column in value.columns]
        table = LabelledTable(value.schema.names, columns)
    elif is_instance(value, "polars", "DataFrame"):
        table = LabelledTable(value.columns, [Column(x.to_numpy()) for x in value.get_columns()])
    elif is_instance(value, "xarray", "DataArray"):
        frame = value.to_pandas()
        # A dimension without coordinates has a name, but its numbers label nothing.
        table = _from_frame(frame if value.dims[0] in value.indexes else frame.rename_axis(None))
    elif is_instance(value, "xarray", "Dataset"):
        frame = value.to_dataframe()
        table = _from_frame(frame if value.indexes else frame.reset_index(drop=True))
    else:
        table = _from_frame(value.to_frame(value.name or "value") if is_series(value) else value)
    if not len(table) or table.width == table.has_index:
        raise invalid(name, "is empty", "give at least one row of numbers")
    return table
