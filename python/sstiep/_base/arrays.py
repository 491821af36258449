"""Validation of array-likes: each is copied into a finite array, or its faulty entry is named."""

import math
from collections.abc import Sized
from numbers import Number
from typing import Any

import numpy as np

from .doubles import MAX_ORDER, AnyArray, Array
from .errors import Entry, InputError, invalid
from .native import core
from .words import passing, term


def check_order(name: str, size: int, entry: Entry | None = None, most: int = MAX_ORDER) -> None:
    """Raise InputError if `size`, the length of one axis of `name`, exceeds `most`.

    `entry` is what the error blames. It defaults to `name`, so pass it if `name` is no argument.
    """
    if size > most:
        raise InputError(
            term(name) + f" has {size} entries along one axis, above the limit of {most}",
            remedy="reduce the order of the problem",
            entry=(name,) if entry is None else entry,
        )


def _check_size(name: str, value: Any, most: int) -> None:
    """Raise InputError for oversized input, before anything is copied.

    A vector, or a single row or column, may have `most` entries. Each axis of any other array is
    limited to MAX_ORDER.
    """
    shape = getattr(value, "shape", None)
    if not isinstance(shape, tuple):
        has_length = isinstance(value, Sized) and not isinstance(value, str | bytes)
        shape = (len(value),) if has_length else ()
        if isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple | range):
            shape += (len(value[0]),)
    longest = max(shape, default=0)
    is_vector = math.prod(shape) == longest
    check_order(name, longest, most=most if is_vector else MAX_ORDER)


def check_no_dates(name: str, raw: AnyArray) -> None:
    """Raise InputError for an array of dates or timedeltas.

    NumPy would silently convert them to counts of whatever unit they are stored in.
    """
    if raw.dtype.kind in "mM":
        raise invalid(name, f"holds {raw.dtype}", passing("numbers, in the law's own unit of time"))


def _from_objects(name: str, raw: AnyArray) -> AnyArray:
    """Convert an array of Python objects to complex numbers. Raise InputError for a non-number."""
    converted = np.empty(raw.shape, complex)
    for index, item in np.ndenumerate(raw):
        try:
            if isinstance(item, str | bytes | bool | np.bool_ | np.timedelta64):
                raise TypeError
            converted[index] = complex(item)
        except OverflowError:
            converted[index] = np.inf
        except (TypeError, ValueError):
            raise invalid(
                (name, *index), f"is {item!r:.40}, not a number", passing("numbers only")
            ) from None
    return converted


def as_numbers(
    name: str,
    value: Any,
    *,
    complex_hint: str | None = "",
    most: int = MAX_ORDER,
    may_be_infinite: bool = False,
) -> AnyArray:
    """Return a finite float or complex copy of the argument `name`, or raise InputError.

    Args:
        complex_hint: None allows complex entries. A string forbids them, and is the remedy in the
            error. An empty string stands for a default remedy.
        most: the largest number of entries that a vector may have.
        may_be_infinite: whether infinite entries are allowed. NaN never is.
    """
    # An mpmath matrix iterates over its entries and not over its rows, so convert it to lists.
    if type(value).__module__.startswith("mpmath.matrices"):
        value = value.tolist()
    _check_size(name, value, most)
    return finite_numbers(name, value, complex_hint, may_be_infinite)


def finite_numbers(
    name: str, value: Any, complex_hint: str | None = "", may_be_infinite: bool = False
) -> AnyArray:
    """Return a validated copy of `value`, as `as_numbers` does, but with no limit on its size."""
    if hasattr(value, "toarray"):
        value = value.toarray()
    if getattr(value, "mask", None) is not None and np.ma.is_masked(value):
        raise invalid(name, "has masked entries", "fill or remove them")
    try:
        raw = np.asarray(value)
    except (TypeError, ValueError):
        raise invalid(name, "is ragged", "give every row the same number of entries") from None
    check_no_dates(name, raw)
    if raw.dtype.kind not in "fiuc":
        raw = _from_objects(name, np.asarray(value, dtype=object))
    if raw.dtype.kind == "c" and not raw.imag.any():
        raw = raw.real
    array = np.array(raw, complex if raw.dtype.kind == "c" else float, order="C")
    faulty = np.isnan(array) if may_be_infinite else ~np.isfinite(array)
    if faulty.any():
        index = tuple(np.argwhere(faulty)[0])
        fault, remedy = f"is {array[index]}", "replace it with a finite number"
        if array.ndim == 2 and np.isnan(array[index]):
            fault, remedy = fault + ", as a blank cell is read", remedy + ", such as 0"
        if may_be_infinite:
            remedy += ", or inf for an open end"
        raise invalid((name, *index), fault, remedy)
    if array.dtype.kind == "c" and complex_hint is not None:
        index = tuple(np.argwhere(array.imag != 0)[0])
        raise invalid(
            (name, *index), f"= {array[index]} is complex", complex_hint or passing("real numbers")
        )
    return array


def as_vector(
    name: str,
    value: Any,
    *,
    complex_hint: str | None = "",
    most: int = MAX_ORDER,
    may_be_infinite: bool = False,
) -> AnyArray:
    """Return a validated 1-D copy of a number, a vector, or a matrix with one row or column.

    The options are those of `as_numbers`.
    """
    # The core copies a plain list or array of finite real numbers far faster than NumPy tests one.
    plain = core.plain_vector(value, most)
    if plain is not None:
        return plain
    listed = [value] if isinstance(value, Number) else value
    array = as_numbers(
        name, listed, complex_hint=complex_hint, most=most, may_be_infinite=may_be_infinite
    )
    if array.ndim == 2 and 1 in array.shape:
        return array.flatten()
    if array.ndim != 1:
        raise invalid(name, f"has shape {array.shape}", passing("a vector"))
    return array


def check_square(name: str, shape: tuple[int, ...], n: int) -> None:
    if shape != (n, n):
        raise invalid(name, f"has shape {shape}", passing(f"a {n} x {n} matrix"))


def as_square(name: str, value: Any, n: int, *, may_be_complex: bool = False) -> AnyArray:
    """Return a validated copy of an n x n matrix. If n is 1, a single number is accepted too."""
    array = as_numbers(name, value, complex_hint=None if may_be_complex else "")
    if n == 1 and array.size == 1:
        return array.reshape(1, 1).copy()
    check_square(name, array.shape, n)
    return array


def rounded_to_bits(values: Array, bits: int) -> Array:
    """Round each value to `bits` significant binary digits.

    A chain's law at a time with few binary digits can be evaluated with few matrix products.
    """
    mantissas, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.rint(np.ldexp(mantissas, bits)), exponents - bits))


def unequal_lengths(first: str, a: Sized, second: str, b: Sized) -> InputError:
    """Return the error for the arguments named `first` and `second`, whose lengths differ."""
    return invalid(
        first,
        f"has {len(a)} entries but " + term(second) + f" has {len(b)}",
        "give them the same length",
    )


def check_same_length(first: str, a: Sized, second: str, b: Sized) -> None:
    if len(a) != len(b):
        raise unequal_lengths(first, a, second, b)
