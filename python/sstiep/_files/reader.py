"""The reader of a command's input file. The content decides the format, never the file's name."""

import contextlib
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.errors import InputError, warn
from .._base.sparse import MAX_ENTRIES, is_sparse
from .._chains.reading.pair import Pair
from .._jobs.fit.problem import Lifetimes
from . import binary
from .cells import column_name
from .json_text import numbers_in, parse_json
from .keys import (
    from_pandas,
    has_a_form,
    is_plain_form,
    keyed_source,
    matrix_of_pandas,
    stored_source,
    without_unrelated_keys,
)
from .matrix_tables import read_matrix, say_read_as_matrix
from .pole_tables import (
    read_named_poles,
    read_named_spectrum,
    read_unnamed_poles,
    say_read_as_poles,
)
from .probability_tables import probabilities_source, read_named_law, read_unnamed_law
from .rows import check_extent, delimiter_of, sampled_lines
from .sample_tables import read_samples, samples_in
from .source import Source, Wanted, poles_source
from .text import MAT, MOST_BYTES, NPY, ZIP, decode, is_json, over_the_limit
from .transition_tables import read_transitions
from .workbooks import sheet_as_text
from .workspaces import as_columns, with_usual_names

Named = Mapping[str, Any]
"""The values of the flags that name columns of samples, such as --event, by the flag's role."""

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
        say_read_as_matrix(subject, shape[0])
        return Source(Pair, {"A": array})
    if len(shape) == 1 or (len(shape) == 2 and 1 in shape):
        if wanted == "samples":
            return Source(Lifetimes, {"samples": array})
        if wanted == "law" and array.dtype.kind in "fiu":
            return probabilities_source(array, subject)
    elif len(shape) == 2 and shape[1] == 2 and wanted in ("poles", "law") and not is_sparse(array):
        say_read_as_poles(subject, shape[0])
        return poles_source(array[:, 0], array[:, 1])
    needed = {"samples": "a vector", "matrix": "a square matrix"}.get(wanted, "lambda and beta")
    raise InputError(f"the array has shape {shape}", remedy=f"give {needed}")


def _from_columns(record: dict[str, Any], named: Named) -> Source | None:
    """Read a record's vectors of equal length as a table of samples. Return None if it has none.

    The vectors get their roles from their names, as the columns of a text file do.
    """
    if (table := as_columns(record)) is None:
        return None
    source = samples_in(table, named)
    rest = {key: value for key, value in record.items() if key not in table.names}
    stated = keyed_source(without_unrelated_keys({"samples": [], **rest})).data
    return source._replace(data=stated | source.data, lines=())


def _from_arrays(arrays: dict[str, Any], wanted: Wanted, named: Named) -> Source:
    """Return the Source for the named arrays of a binary file.

    A file's only array may have any name. So may its only square matrix, such as P or Q.
    """
    is_table = wanted == "samples" and (named or (len(arrays) > 1 and not is_plain_form(arrays)))
    if is_table and (source := _from_columns(arrays, named)):
        return source
    if len(arrays) == 1 and not arrays.keys() & {"T", "moments", "samples"}:
        ((name, only),) = arrays.items()
        if wanted == "law" and column_name(name) == "lam":
            return keyed_source(arrays)
        if hasattr(only, "shape"):
            return _from_array(only, wanted, "the file is one array")
    arrays, spellings = with_usual_names(arrays)
    source = keyed_source(without_unrelated_keys(arrays))
    data = source.data
    is_by_index = "alpha" not in data or "absorbing" in data
    if source.has_matrix and is_by_index and not hasattr(data["A"], "index"):
        warn("the file has no names for its states, so they count from 0")
    return source._replace(keys={**source.keys, **spellings})


def _from_json(text: str, wanted: Wanted, named: Named) -> Source:
    """Return the Source for JSON: a saved result, a table from pandas, an object or a list."""
    record = parse_json(text)
    if isinstance(record, dict) and "format_version" in record:
        return stored_source(record)
    if wanted == "samples" and isinstance(columns := from_pandas(record), dict):
        is_table = named or not has_a_form(columns)
        if is_table and (source := _from_columns(columns, named)):
            return source
    if (matrix := matrix_of_pandas(record)) is not None:
        return matrix
    if isinstance(record := from_pandas(record), dict):
        return keyed_source(record)
    values = numbers_in("the list", record, most=MAX_ENTRIES)
    try:
        array = np.array(values)
    except ValueError:
        raise InputError("the list is ragged", remedy="give every row as many entries") from None
    return _from_array(array, wanted, "the JSON is one list")


def _unnamed_law(text: str, lines: list[str], delimiter: str) -> Source:
    """Read a table with no known header as poles, else as a matrix, else as probabilities.

    If all three fail, raise the error from reading it as poles.
    """
    try:
        return _unnamed_poles(lines)
    except InputError:
        for read in (read_matrix, read_unnamed_law):
            with contextlib.suppress(InputError):
                return read(text, delimiter)
        raise


def _unnamed_poles(lines: list[str]) -> Source:
    """Read poles without a header. Empty `lines` mean that the text was too long for poles."""
    if not lines:
        raise over_the_limit(MOST_BYTES)
    return read_unnamed_poles(lines)


def _from_table(text: str, wanted: Wanted, named: Named) -> Source:
    """Return the Source for a text table, trying each reader that suits what is `wanted`."""
    check_extent(text)
    if not sampled_lines(text):
        raise InputError("the input is empty")
    delimiter = delimiter_of(text)
    if wanted == "samples":
        return read_samples(text, delimiter, named)
    if wanted == "matrix":
        return read_transitions(text, delimiter) or read_matrix(text, delimiter)
    lines = text.split("\n") if len(text) <= MOST_BYTES else []
    if wanted == "poles":
        return read_named_poles(lines) or _unnamed_poles(lines)
    found = (
        read_named_poles(lines)
        or read_named_spectrum(lines)
        or read_transitions(text, delimiter)
        or read_named_law(text, delimiter)
    )
    return found or _unnamed_law(text, lines, delimiter)


def _from_text(text: str, wanted: Wanted, named: Named) -> Source:
    """Return the Source for any text: Matrix Market, JSON or a table."""
    # Remove the code fences of text that was pasted from Markdown. Searching for one backtick
    # first is ten times as fast as searching for three.
    if "`" in text:
        text = re.sub(r"(?m)^```\w*$", "", text)
    if re.match(r"\s*%%?MatrixMarket", text, re.I):
        return _from_array(binary.read_matrix_market(text), wanted, "the file names nothing")
    if is_json(text):
        return _from_json(text, wanted, named)
    return _from_table(text if text.isascii() else _INVISIBLE.sub("", text), wanted, named)


def read_source(data: bytes, wanted: Wanted, sheet: str | None = None, **named: Any) -> Source:
    """Return what a file's bytes hold, read as the kind of input that is `wanted`.

    `sheet` chooses a sheet of a workbook. `named` has the values of the flags that name columns of
    samples, such as event="died".
    """
    members = binary.members_of(data) if data.startswith(ZIP) else []
    if members and not binary.is_npz(members):
        if "[Content_Types].xml" not in members:
            raise InputError("this is an archive, and no xlsx", remedy="save the table as CSV")
        return _from_table(
            sheet_as_text(data, sheet, may_be_wide=wanted == "samples"), wanted, named
        )
    if sheet is not None:
        raise InputError("this file has no sheets", remedy="leave out --sheet")
    if members:
        return _from_arrays(binary.read_npz(data, members), wanted, named)
    if data.startswith(MAT):
        return _from_arrays(binary.read_mat(data), wanted, named)
    if data.startswith(NPY):
        array = binary.read_npy(data)
        if array.dtype.names:
            return _from_arrays({name: array[name] for name in array.dtype.names}, wanted, named)
        return _from_array(array, wanted, "the file names nothing")
    return _from_text(decode(data), wanted, named)
