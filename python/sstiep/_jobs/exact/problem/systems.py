"""Recognizes the form of a linear system that comes as a tuple, or as another library's object."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ...._base.arrays import (
    as_numbers,
)
from ...._base.errors import InputError, invalid, warn
from ...._base.options import as_flag
from ...._base.words import as_sentence, in_time, passing
from ...._chains.law import Law
from .state_space import read_state_space
from .transfer_function import read_transfer_function
from .zeros_and_poles import read_zeros_poles_gain

_FORMS = passing(
    "(num, den), (zeros, poles, gain) or (A, b, c, d), each with or without dt, or a linear "
    "system of scipy.signal or python-control"
)


def _check_time(dt: Any, continuous: bool) -> None:
    if dt is not None and not (isinstance(dt, Real | np.bool_) and float(dt) >= 0):
        raise invalid("system", f"has dt = {dt!r:.40}", passing("a sampling time"))
    if bool(dt) == continuous:
        kind = "continuous" if continuous else "discrete"
        raise invalid(
            "system",
            f"has dt = {dt}, so it is not in {kind} time",
            "leave out continuous" if continuous else "discretize it, or " + in_time(True),
        )


def _axes(part: Any) -> int:
    if hasattr(part, "convert") or isinstance(part, np.poly1d):
        return 2  # a polynomial, like a row of coefficients, is no list of roots
    return (
        0
        if part is None or isinstance(part, bool)
        else as_numbers("system", part, complex_hint=None).ndim
    )


def _read_triple(first: Any, second: Any, third: Any, continuous: bool) -> Law:
    """SciPy writes both (zeros, poles, gain) and (num, den, dt)."""
    if _axes(third):
        return read_state_space(first, second, third, continuous=continuous)
    if max(_axes(first), _axes(second)) == 2 or third is None or third is True or third == 0:
        _check_time(third, continuous)
        return read_transfer_function(first, second, continuous)
    above, below = (as_numbers("system", x, complex_hint=None).ravel() for x in (first, second))
    is_complex = any(map(np.iscomplexobj, (above, below, third)))
    if is_complex or third < 0 or not above.any() or len(below) < 2:
        return read_zeros_poles_gain(first, second, third, continuous)
    if continuous:  # a sampling time would contradict the kind of time
        reading = read_zeros_poles_gain(first, second, third, continuous)
        return replace(reading, notes=("The system was read as (zeros, poles, gain).",))
    if np.abs(below).max() < 1:
        form, reading = "(zeros, poles, gain)", read_zeros_poles_gain(first, second, third)
    else:
        form, reading = "(num, den, dt)", read_transfer_function(first, second)
    clause = f"the system was read as {form}"
    # A monic den leaves no doubt only if, as poles, it could not be a positive system's.
    if below[0] != 1 or below.max() >= -below.min():
        warn(f"{clause}; " + passing("(num, den) or (zeros, poles, gain, dt) to leave no doubt"))
    return replace(reading, notes=(as_sentence(clause),))


def _read_tuple(parts: Sequence[Any], continuous: bool) -> Law:
    if len(parts) == 2:
        return read_transfer_function(parts[0], parts[1], continuous)
    if len(parts) == 3:
        return _read_triple(parts[0], parts[1], parts[2], continuous)
    if len(parts) == 4 and _axes(parts[0]) == 1 and _axes(parts[2]) == 0:
        _check_time(parts[3], continuous)
        return read_zeros_poles_gain(parts[0], parts[1], parts[2], continuous)
    if len(parts) not in (4, 5):
        raise invalid("system", f"has {len(parts)} parts", _FORMS)
    if len(parts) == 5:
        _check_time(parts[4], continuous)
    return read_state_space(parts[0], parts[1], parts[2], parts[3], continuous)


def _has(system: Any, *names: str) -> bool:
    return all(hasattr(system, name) for name in ("dt", *names))


def read_system(system: Any, continuous: Any = False) -> Law:
    with np.errstate(all="ignore"):
        law = _read_any_form(system, as_flag("continuous", continuous))
    if not all(np.isfinite(part).all() for part in law.given[:3]):
        raise invalid("system", "has numbers too large to compute with", "rescale them")
    return law


def _read_any_form(system: Any, continuous: bool) -> Law:
    if isinstance(system, tuple | list):
        return _read_tuple(system, continuous)
    if not (_has(system, "A", "B", "C", "D") or _has(system, "gain") or _has(system, "num", "den")):
        raise invalid(
            "system", f"must be a linear model, and this {type(system).__name__} is none", _FORMS
        )
    if system.dt is not None or not hasattr(system, "ninputs"):  # python-control's None is either
        _check_time(system.dt, continuous)
    counts = [getattr(system, name, 1) for name in ("inputs", "outputs", "ninputs", "noutputs")]
    if any(isinstance(count, int) and count != 1 for count in counts):
        raise InputError(
            "the system has several inputs or outputs",
            remedy=passing("one channel"),
            entry=("system",),
        )
    if _has(system, "A"):
        return read_state_space(system.A, system.B, system.C, system.D, continuous)
    if _has(system, "gain"):
        return read_zeros_poles_gain(system.zeros, system.poles, system.gain, continuous)
    num, den = (x[0][0] if hasattr(system, "ninputs") else x for x in (system.num, system.den))
    return read_transfer_function(num, den, continuous)
