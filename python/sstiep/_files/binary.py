"""Binary files: NumPy's, MATLAB's and Matrix Market's, and the zip files that hold workbooks.

Each declares its sizes, which are checked before anything is unpacked. Nothing is unpickled.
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

from .._base.arrays import AnyArray
from .._base.errors import InputError
from .._base.sparse import check_size, is_sparse, sparse_module
from .text import MOST_BINARY_BYTES, MOST_BYTES_OF_TEXT, over_the_limit

_MOST_ARRAYS = 1000
_MARKET_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf|infinity)"


def reader_of(module: str, kind: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        message = f"{kind} files need {package}; install it, or sstiep's `{extra}` extra"
        raise ImportError(message) from error


@contextlib.contextmanager
def reading(kind: str) -> Iterator[None]:
    """A damaged file makes a reader raise anything at all."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, and other parts that are not read
            yield
    except (InputError, ImportError):
        raise
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise InputError(
            f"this is no readable {kind} file: {cause!r:.120}", remedy="save it again"
        ) from None


def members_of(data: bytes) -> list[str]:
    """The names in a zip file, if it unpacks within the limits."""
    with reading("xlsx or npz"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    names = [member.filename for member in members]
    limit = MOST_BINARY_BYTES if is_npz(names) else MOST_BYTES_OF_TEXT
    if sum(member.file_size for member in members) > limit:
        raise over_the_limit(limit)
    return names


def is_npz(names: list[str]) -> bool:
    return 0 < len(names) <= _MOST_ARRAYS and all(name.endswith(".npy") for name in names)


def read_npy(data: bytes) -> AnyArray:
    npy, stream = np.lib.format, io.BytesIO(data)
    with reading("npy"):
        is_first = npy.read_magic(stream) == (1, 0)
        header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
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


def _checked(matrix: Any) -> Any:
    """SciPy trusts the indices of a sparse matrix, and would read beyond its arrays."""
    check_size("the matrix", max(matrix.shape), 0)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def read_npz(data: bytes, names: list[str]) -> dict[str, Any]:
    """A sparse matrix that SciPy saved comes back as one array."""
    with reading("npz"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        arrays = {name.removesuffix(".npy"): read_npy(archive.read(name)) for name in names}
        if arrays.keys() >= {"format", "shape", "data"}:
            check_size("the matrix", int(arrays["shape"].max()), 0)
            return {"matrix": _checked(sparse_module().load_npz(io.BytesIO(data)))}
    return {name: x.tolist() if x.dtype.kind == "U" else x for name, x in arrays.items()}


def _from_matlab(value: Any) -> Any:
    """Text comes as an array of strings, and a cell array of names as an array of those."""
    if is_sparse(value):
        return _checked(value)
    if value.dtype.kind == "U":
        names = [name.strip() for name in value.ravel().tolist()]
        return names[0] if len(names) == 1 else names
    return [_from_matlab(cell) for cell in value.flat] if value.dtype == object else value


def _apart(kind: str, read: Callable[[bytes], Any], data: bytes) -> Any:
    """SciPy's compiled readers crash on some damaged files, so they get a process of their own."""
    reader_of("scipy.io", kind, "sparse")  # once, and not in each child
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    with reading(kind), ProcessPoolExecutor(1, context, faulthandler.disable) as pool:
        try:
            return pool.submit(read, data).result()
        except BrokenExecutor:
            raise ValueError("it is damaged") from None


def _mat(data: bytes) -> dict[str, Any]:
    from scipy import io as matlab

    variables = matlab.whosmat(io.BytesIO(data))
    for name, shape, kind in variables:
        check_size(name, 0, 0 if kind == "sparse" else math.prod(shape))
    names = [name for name, _, kind in variables if kind not in ("struct", "function")]
    found = matlab.loadmat(io.BytesIO(data), variable_names=names)
    found |= {name: found[name] != 0 for name, _, kind in variables if kind == "logical"}
    return {name: _from_matlab(found[name]) for name in names if not name.startswith("__")}


def read_mat(data: bytes) -> dict[str, Any]:
    return dict(_apart("mat", _mat, data))


def _matrix_market(data: bytes) -> Any:
    from scipy import io as market

    rows, columns, entries, layout, field, _ = market.mminfo(io.BytesIO(data))
    check_size("the matrix", max(rows, columns) if min(rows, columns) > 1 else 0, entries)
    check_size("the vector", 0, max(rows, columns))
    if field == "pattern":
        raise InputError("the matrix is only a pattern", remedy="save it with its values")
    if entries > (2 if layout == "array" else 1) * len(data):
        raise ValueError("it is shorter than its header says")
    return market.mmread(io.BytesIO(data))


def _with_whole_numbers(text: str) -> str:
    """SciPy stops at the first character of a number that it does not know, and says nothing."""
    if not (head := re.match(r"(.*)\n(?:[ \t]*(?:%.*)?\n)*.*\n", text)):
        return text
    banner, body = head[1].lower(), text[head.end() :].lower()
    body = body.replace("d", "e") if "d" in body else body  # Fortran's exponent
    number = r"[-+]?\d+(?:\.0*)?" if "integer" in banner else _MARKET_NUMBER
    parts = [r"\d+"] * 2 * ("coordinate" in banner) + [number] * (1 + ("complex" in banner))
    line = r"[ \t]+".join(parts)
    odd = re.search(rf"^(?![ \t]*(?:{line}[ \t]*|%.*)?$).*", body, re.M | re.A)
    if odd and "pattern" not in banner:
        kind = "whole number" if "integer" in banner else "number, with a decimal point"
        entry = text[head.end() + odd.start() : head.end() + odd.end()].strip()
        raise InputError(
            f"{entry!r:.60} is no entry of this Matrix Market file",
            remedy=f"by its header, each line ends in one {kind}",
            line=text.count("\n", 0, head.end() + odd.start()) + 1,
        )
    return head[0] + re.sub(r"(?<![^ \t\n])\+", "", body)


def read_matrix_market(text: str) -> Any:
    text = _with_whole_numbers(text.strip() + "\n")
    return _apart("Matrix Market", _matrix_market, text.encode())
