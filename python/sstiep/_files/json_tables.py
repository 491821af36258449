"""The tables that pandas' `DataFrame.to_json` writes, in each of its layouts that has labels."""

from typing import Any

import numpy as np

from .._base.errors import InputError
from .._tables.cells import bare_name
from .._tables.chains.reading import columns_of_a_list, read_chain_table
from .._tables.column import Column, cell_text
from .._tables.laws import names_a_law, read_law
from .._tables.poles import holds_poles, read_poles
from .._tables.samples.reading import read_samples
from .._tables.table import LabelledTable
from .keys import is_plain_form, keyed_source
from .source import Request, Source, chain_source, law_source, poles_table_source, sample_source

_SPLIT_KEYS = {"columns", "index", "data", "name"}


def column_of(values: list[Any]) -> Column:
    """Return a list from JSON as a column. Null is missing, and false and true are 0 and 1."""
    if set(map(type, values)) <= {float, bool, type(None)}:
        array = np.array(values, float)
        is_whole = (np.abs(array) < 2**53).all() and not (array % 1).any()
        return Column(array.astype(np.int64) if is_whole else array)
    return Column([cell_text(float(x) if isinstance(x, bool) else x) for x in values])


def _split_table(record: dict[str, Any]) -> LabelledTable:
    """Return the table of a DataFrame or a Series in the layout "split"."""
    rows, index = record["data"], record.get("index")
    names = record.get("columns", [record.get("name")])
    if "columns" not in record and isinstance(rows, list):
        rows = [[value] for value in rows]
    fits = (
        isinstance(names, list)
        and isinstance(rows, list)
        and all(isinstance(row, list) and len(row) == len(names) for row in rows)
        and (index is None or (isinstance(index, list) and len(index) == len(rows)))
    )
    if not fits or not rows or not names:
        raise InputError("the table does not fit its names", remedy="write it again")
    headings = list(map(cell_text, names))
    columns = [column_of(list(values)) for values in zip(*rows, strict=True)]
    if index is None:
        return LabelledTable(headings, columns)
    labels = Column(list(map(cell_text, index)))
    is_default = labels.is_running and labels[0] == "0"
    return LabelledTable(["", *headings], [labels, *columns], None, True, is_default)


def _columns_by_name(record: Any) -> dict[str, list[Any]] | None:
    """Return the columns of a table in the layout "records" or "columns", or else None."""
    if isinstance(record, list) and record and all(isinstance(row, dict) for row in record):
        return {key: [row.get(key) for row in record] for key in record[0]} or None
    if isinstance(record, dict) and record and all(isinstance(v, dict) for v in record.values()):
        labels = next(iter(record.values())).keys()
        if all(x.keys() == labels for x in record.values()) and labels and "size" not in labels:
            return {key: [column[label] for label in labels] for key, column in record.items()}
    return None


def _read(table: LabelledTable, request: Request) -> Source:
    """Hand a table to the reading that its headings and the command suggest."""
    if request.wanted == "samples":
        return sample_source(read_samples(table.without_unnamed_index(), request.columns))
    if request.wanted == "poles" or (request.wanted == "law" and holds_poles(table)):
        return poles_table_source(read_poles(table))
    is_law = request.wanted == "law" and names_a_law(list(map(bare_name, table.names)))
    if is_law and columns_of_a_list(table, request.hints) is None:
        return law_source(read_law(table))
    return chain_source(read_chain_table(table, request.hints))


def read_pandas_json(record: Any, request: Request) -> Source | None:
    """Return the Source for a table that pandas wrote, or None if the JSON is no such table."""
    keys = record.keys() if isinstance(record, dict) else set()
    if "data" in keys and keys <= _SPLIT_KEYS and keys & {"columns", "index"}:
        return _read(_split_table(record), request)
    if keys == {"schema", "data"}:  # This is the layout "table".
        record = record["data"]
    if (columns := _columns_by_name(record)) is None:
        return None
    if is_plain_form(columns) and not request.columns:
        return keyed_source(columns)
    table = LabelledTable(list(columns), list(map(column_of, columns.values())))
    if isinstance(record, dict) and request.wanted != "samples":
        is_square = len(table) == table.width
        if is_square and not holds_poles(table) and not columns_of_a_list(table, request.hints):
            raise InputError(
                "the outer keys of this matrix could be its rows or its columns",
                remedy="write it with orient='split', or as CSV",
            )
    return _read(table, request)
