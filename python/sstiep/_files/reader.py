"""The reader of a command's input file. The content decides the format, never the file's name."""

import re
from typing import Any

import numpy as np

from .._base.errors import InputError, warn
from .._base.sparse import MAX_ENTRIES, is_sparse
from .._chains.reading.pair import Pair
from .._jobs.fit.problem import Lifetimes
from .._tables.cells import column_name
from .._tables.chains.labelled_matrix import LabelledMatrix
from .._tables.chains.matrices import unnamed_caution
from .._tables.laws import probabilities_from_one
from .._tables.poles import say_read_as_poles
from .._tables.samples.reading import read_samples
from . import binary
from .json_tables import read_pandas_json
from .json_text import numbers_in, parse_json
from .keys import has_a_form, is_plain_form, keyed_source, stored_source, without_unrelated_keys
from .saved_results import structure_in
from .source import Request, Source, Wanted, law_source, poles_source, sample_source
from .structure_tables import structure_table
from .text import MAT, NPY, ZIP, decode, is_json
from .text_tables import read_text_table
from .workbooks import sheet_as_text
from .workspaces import table_of_vectors, with_usual_names

_MATRIX_MARKET = re.compile(r"\s*%%?MatrixMarket", re.I)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff]")


def _from_array(array: Any, wanted: Wanted, subject: str) -> Source:
    """Interpret one array without a name, by its shape and by what the command expects.

    `subject` opens the warning that says how the array was read.
    """
    if is_sparse(array) and min(array.shape) == 1:
        array = array.toarray()
    shape = array.shape
    is_square = len(shape) == 2 and shape[0] == shape[1]
    if is_square and (wanted == "matrix" or (wanted == "law" and shape[0] > 2) or is_sparse(array)):
        warn(unnamed_caution(subject, shape[0]))
        return Source(Pair, {"A": array})
    if len(shape) == 1 or (len(shape) == 2 and 1 in shape):
        if wanted == "samples":
            return Source(Lifetimes, {"samples": array})
        if wanted == "law" and array.dtype.kind in "fiu":
            return law_source(probabilities_from_one(array, subject))
    elif len(shape) == 2 and shape[1] == 2 and wanted in ("poles", "law") and not is_sparse(array):
        say_read_as_poles(subject, shape[0])
        return poles_source(array[:, 0], array[:, 1])
    needed = {"samples": "a vector", "matrix": "a square matrix"}.get(wanted, "lambda and beta")
    raise InputError(f"the array has shape {shape}", remedy=f"give {needed}")


def _from_columns(record: dict[str, Any], request: Request) -> Source | None:
    """Read a record's vectors of equal length as a table of samples. Return None if it has none.

    The vectors get their roles from their names, as the columns of a text file do.
    """
    if (table := table_of_vectors(record)) is None:
        return None
    source = sample_source(read_samples(table, request.columns))
    rest = {key: value for key, value in record.items() if key not in table.names}
    stated = keyed_source(without_unrelated_keys({"samples": [], **rest})).data
    return source._replace(data=stated | source.data, lines=())


def _from_arrays(arrays: dict[str, Any], request: Request) -> Source:
    """Return the Source for the named arrays of a binary file.

    A file's only array may have any name. So may its only square matrix, such as P or Q.
    """
    wanted = request.wanted
    is_table = wanted == "samples" and (
        request.columns or (len(arrays) > 1 and not is_plain_form(arrays))
    )
    if is_table and (source := _from_columns(arrays, request)):
        return source
    if len(arrays) == 1 and not arrays.keys() & {"T", "moments", "samples"}:
        ((name, only),) = arrays.items()
        if wanted == "law" and column_name(name) == "lam":
            return keyed_source(arrays)
        if isinstance(only, np.ndarray) or is_sparse(only):
            return _from_array(only, wanted, "the file is one array")
    arrays, spellings = with_usual_names(arrays)
    source = keyed_source(without_unrelated_keys(arrays))
    data = source.data
    is_by_index = "alpha" not in data or "absorbing" in data
    if source.has_matrix and is_by_index and not isinstance(data["A"], LabelledMatrix):
        warn("the file has no names for its states, so they count from 0")
    return source._replace(keys={**source.keys, **spellings})


def _from_json(text: str, request: Request) -> Source:
    """Return the Source for JSON: a saved result, a table from pandas, an object or a list."""
    record = parse_json(text)
    if isinstance(record, dict) and "format_version" in record:
        return stored_source(record)._replace(
            note="from a saved result", structure=structure_in(record)
        )
    if (source := read_pandas_json(record, request)) is not None:
        return source
    if isinstance(record, dict):
        is_table = request.wanted == "samples" and (request.columns or not has_a_form(record))
        return (_from_columns(record, request) if is_table else None) or keyed_source(record)
    values = numbers_in("the list", record, most=MAX_ENTRIES)
    try:
        array = np.array(values)
    except ValueError:
        raise InputError("the list is ragged", remedy="give every row as many entries") from None
    return _from_array(array, request.wanted, "the JSON is one list")


def _without_fences(text: str) -> str:
    """Remove the code fences of text that was pasted from Markdown."""
    # Searching for one backtick first is ten times as fast as searching for three.
    return re.sub(r"(?m)^```\w*$", "", text) if "`" in text else text


def _visible(text: str) -> str:
    return text if text.isascii() else _INVISIBLE.sub("", text)


def _from_text(text: str, request: Request) -> Source:
    """Return the Source for any text: Matrix Market, JSON or a table."""
    text = _without_fences(text)
    if _MATRIX_MARKET.match(text):
        matrix = binary.read_matrix_market(text)
        return _from_array(matrix, request.wanted, "the file names nothing")
    if is_json(text):
        return _from_json(text, request)
    return read_text_table(_visible(text), request)


def read_source(data: bytes, request: Request) -> Source:
    """Return what a file's bytes hold, read as the kind of input that the command expects."""
    members = binary.members_of(data) if data.startswith(ZIP) else []
    if members and not binary.is_npz(members):
        if "[Content_Types].xml" not in members:
            raise InputError("this is an archive, and no xlsx", remedy="save the table as CSV")
        text = sheet_as_text(data, request.sheet, may_be_wide=request.wanted == "samples")
        return read_text_table(text, request)
    if request.sheet is not None:
        raise InputError("this file has no sheets", remedy="leave out --sheet")
    if members:
        return _from_arrays(binary.read_npz(data, members), request)
    if data.startswith(MAT):
        return _from_arrays(binary.read_mat(data), request)
    if data.startswith(NPY):
        array = binary.read_npy(data)
        if array.dtype.names:
            return _from_arrays({name: array[name] for name in array.dtype.names}, request)
        return _from_array(array, request.wanted, "the file names nothing")
    return _from_text(decode(data), request)


def read_structure_part(data: bytes) -> Any:
    """Return a file of allowed transitions or of fixed entries as a table, an array or a list."""
    members = binary.members_of(data) if data.startswith(ZIP) else []
    if "[Content_Types].xml" in members:
        return structure_table(sheet_as_text(data, None, may_be_wide=False))
    if data.startswith(NPY):
        return binary.read_npy(data)
    if members or data.startswith(MAT):
        arrays = binary.read_npz(data, members) if members else binary.read_mat(data)
        if len(arrays) != 1:
            raise InputError(f"the file has {len(arrays)} arrays", remedy="save the one alone")
        return next(iter(arrays.values()))
    text = _without_fences(decode(data))
    if _MATRIX_MARKET.match(text):
        return binary.read_matrix_market(text)
    return parse_json(text) if is_json(text) else structure_table(_visible(text))
