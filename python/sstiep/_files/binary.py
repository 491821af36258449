"""Readers for npy, npz, mat and Matrix Market files, and for the zip archive of a workbook.

Each of these formats declares its sizes, which are checked before anything is unpacked. Nothing is
unpickled.
"""

import contextlib
import faulthandler
import importlib
import io
import math
import multiprocessing
import re
import sys
import warnings
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import Any

import numpy as np

from .._base.doubles import AnyArray
from .._base.errors import InputError
from .._base.sparse import check_size, is_sparse, sparse_module
from .text import MOST_BINARY_BYTES, MOST_BYTES_OF_TEXT, over_the_limit

_MOST_ARRAYS = 1000
_MARKET_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf|infinity)"


def import_reader(module: str, kind: str, extra: str) -> Any:
    """Import the optional `module` that reads files of the format `kind`.

    If the module is missing, raise an ImportError that names sstiep's `extra` which installs it.
    """
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        message = f"{kind} files need {package}; install it, or sstiep's `{extra}` extra"
        raise ImportError(message) from error


@contextlib.contextmanager
def reading(kind: str) -> Iterator[None]:
    """Turn any failure of another library's reader into an InputError about a `kind` file.

    A damaged file can make a reader raise any type of exception. The reader's warnings are
    silenced.
    """
    try:
        with warnings.catch_warnings():
            # The warnings concern cell styles and other parts of a file that sstiep does not use.
            warnings.simplefilter("ignore")
            yield
    except (InputError, ImportError):
        raise
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise InputError(
            f"this is no readable {kind} file: {cause!r:.120}", remedy="save it again"
        ) from None


def members_of(data: bytes) -> list[str]:
    """Return the file names in a zip archive. Raise InputError if it would unpack too large."""
    with reading("xlsx or npz"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    names = [member.filename for member in members]
    limit = MOST_BINARY_BYTES if is_npz(names) else MOST_BYTES_OF_TEXT
    if sum(member.file_size for member in members) > limit:
        raise over_the_limit(limit)
    return names


def is_npz(names: list[str]) -> bool:
    """Return whether a zip archive whose members have these names is an npz file."""
    return 0 < len(names) <= _MOST_ARRAYS and all(name.endswith(".npy") for name in names)


def read_npy(data: bytes) -> AnyArray:
    """Return the array in an npy file. Refuse pickled objects and a truncated file."""
    npy, stream = np.lib.format, io.BytesIO(data)
    with reading("npy"):
        is_version_1 = npy.read_magic(stream) == (1, 0)
        header = npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0
        shape, _, kind = header(stream)
        if kind.hasobject:
            raise InputError(
                "the file holds Python objects, and unpickling them could run any code",
                remedy="save arrays of numbers, and names as an array of str",
            )
        if math.prod(shape) * max(kind.itemsize, 1) > len(data):
            raise ValueError("it is shorter than its header says")
        array: AnyArray = np.load(io.BytesIO(data), allow_pickle=False)
    return array


def _checked_sparse(matrix: Any) -> Any:
    """Return a sparse matrix from a file, after validating its size and its indices.

    SciPy trusts the indices, and with damaged ones it would read beyond the matrix's arrays.
    """
    check_size("the matrix", max(matrix.shape), 0)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def read_npz(data: bytes, names: list[str]) -> dict[str, Any]:
    """Return the arrays of an npz file by name, given the `names` of the archive's members.

    Arrays of text become Python strings. A file from scipy.sparse.save_npz gives one sparse matrix,
    under the name "matrix".
    """
    with reading("npz"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        arrays = {name.removesuffix(".npy"): read_npy(archive.read(name)) for name in names}
        if arrays.keys() >= {"format", "shape", "data"}:
            check_size("the matrix", int(arrays["shape"].max()), 0)
            return {"matrix": _checked_sparse(sparse_module().load_npz(io.BytesIO(data)))}
    return {name: x.tolist() if x.dtype.kind == "U" else x for name, x in arrays.items()}


def _from_matlab(value: Any) -> Any:
    """Convert a variable from scipy.io.loadmat: text to strings, and a cell array to a list.

    loadmat gives text as an array of strings, and a cell array as an array of such arrays. A
    numeric array is returned unchanged.
    """
    if is_sparse(value):
        return _checked_sparse(value)
    if value.dtype.kind == "U":
        names = [name.strip() for name in value.ravel().tolist()]
        return names[0] if len(names) == 1 else names
    return [_from_matlab(cell) for cell in value.flat] if value.dtype == object else value


def _read_in_subprocess(kind: str, read: Callable[[bytes], Any], data: bytes) -> Any:
    """Return read(data), computed in a child process. `kind` names the format in errors.

    SciPy's compiled readers crash on some damaged files, and the crash must not end this process.
    """
    # Import SciPy in the parent, so that each forked child need not import it again.
    import_reader("scipy.io", kind, "sparse")
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    with reading(kind), ProcessPoolExecutor(1, context, faulthandler.disable) as pool:
        try:
            return pool.submit(read, data).result()
        except BrokenExecutor:
            raise ValueError("it is damaged") from None


def _load_mat(data: bytes) -> dict[str, Any]:
    """Return the variables of a MATLAB file by name, except for structs and functions."""
    from scipy import io as matlab

    variables = matlab.whosmat(io.BytesIO(data))
    for name, shape, kind in variables:
        check_size(name, 0, 0 if kind == "sparse" else math.prod(shape))
    names = [name for name, _, kind in variables if kind not in ("struct", "function")]
    found = matlab.loadmat(io.BytesIO(data), variable_names=names)
    found |= {name: found[name] != 0 for name, _, kind in variables if kind == "logical"}
    return {name: _from_matlab(found[name]) for name in names if not name.startswith("__")}


def read_mat(data: bytes) -> dict[str, Any]:
    """Return the variables of a MATLAB file by name, reading it in a child process."""
    return dict(_read_in_subprocess("mat", _load_mat, data))


def _load_matrix_market(data: bytes) -> Any:
    """Return the matrix in a Matrix Market file, after checking the sizes in its header."""
    from scipy import io as market

    rows, columns, entries, layout, field, _ = market.mminfo(io.BytesIO(data))
    check_size("the matrix", max(rows, columns) if min(rows, columns) > 1 else 0, entries)
    check_size("the vector", 0, max(rows, columns))
    if field == "pattern":
        raise InputError("the matrix is only a pattern", remedy="save it with its values")
    # A symmetric matrix in the layout "array" stores only about half of its entries.
    if entries > (2 if layout == "array" else 1) * len(data):
        raise ValueError("it is shorter than its header says")
    return market.mmread(io.BytesIO(data))


def _cleaned_market_text(text: str) -> str:
    """Return Matrix Market text with its numbers spelt as SciPy reads them.

    Raise InputError for a malformed entry. SciPy would silently cut a number off at the first
    character that it does not know.
    """
    if not (head := re.match(r"(.*)\n(?:[ \t]*(?:%.*)?\n)*.*\n", text)):
        return text
    banner, body = head[1].lower(), text[head.end() :].lower()
    if "d" in body:  # Fortran writes 1d-3 for 1e-3.
        body = body.replace("d", "e")
    number = r"[-+]?\d+(?:\.0*)?" if "integer" in banner else _MARKET_NUMBER
    indices = [r"\d+", r"\d+"] if "coordinate" in banner else []
    values = [number, number] if "complex" in banner else [number]
    line = r"[ \t]+".join(indices + values)
    bad = re.search(rf"^(?![ \t]*(?:{line}[ \t]*|%.*)?$).*", body, re.M | re.A)
    if bad and "pattern" not in banner:
        kind = "whole number" if "integer" in banner else "number, with a decimal point"
        entry = text[head.end() + bad.start() : head.end() + bad.end()].strip()
        raise InputError(
            f"{entry!r:.60} is no entry of this Matrix Market file",
            remedy=f"by its header, each line ends in one {kind}",
            line=text.count("\n", 0, head.end() + bad.start()) + 1,
        )
    return head[0] + re.sub(r"(?<![^ \t\n])\+", "", body)


def read_matrix_market(text: str) -> Any:
    """Return the dense or sparse matrix in the text of a Matrix Market file."""
    text = _cleaned_market_text(text.strip() + "\n")
    return _read_in_subprocess("Matrix Market", _load_matrix_market, text.encode())
