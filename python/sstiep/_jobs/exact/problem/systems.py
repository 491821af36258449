"""Recognizes the form of a linear system that comes as a tuple, or as another library's object."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from ...._base.arrays import as_numbers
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
    """Raise InputError unless `dt` is a valid sampling time that agrees with `continuous`.

    A `dt` of None or 0 means continuous time.
    """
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
    """Return the number of array dimensions of one item of a system's tuple.

    A polynomial object counts as 2, like a row of coefficients, since neither can list roots.
    """
    if hasattr(part, "convert") or isinstance(part, np.poly1d):
        return 2
    if part is None or isinstance(part, bool):
        return 0
    return as_numbers("system", part, complex_hint=None).ndim


def _read_triple(first: Any, second: Any, third: Any, continuous: bool) -> Law:
    """Read a tuple of three as (A, b, c), as (zeros, poles, gain) or as (num, den, dt).

    SciPy uses both of the last two forms. If both readings are possible in discrete time, the
    second item is taken for poles when all its entries are inside the unit circle.
    """
    if _axes(third):
        return read_state_space(first, second, third, continuous=continuous)
    if max(_axes(first), _axes(second)) == 2 or third is None or third is True or third == 0:
        _check_time(third, continuous)
        return read_transfer_function(first, second, continuous)
    above, below = (as_numbers("system", x, complex_hint=None).ravel() for x in (first, second))
    is_complex = any(map(np.iscomplexobj, (above, below, third)))
    if is_complex or third < 0 or not above.any() or len(below) < 2:
        return read_zeros_poles_gain(first, second, third, continuous)
    if continuous:
        # A continuous system has no positive sampling time, so the third item must be the gain.
        reading = read_zeros_poles_gain(first, second, third, continuous)
        return reading._replace(notes=("The system was read as (zeros, poles, gain).",))
    if np.abs(below).max() < 1:
        form, reading = "(zeros, poles, gain)", read_zeros_poles_gain(first, second, third)
    else:
        form, reading = "(num, den, dt)", read_transfer_function(first, second)
    clause = f"the system was read as {form}"
    # Warn, unless the second item begins with 1 like a denominator, and its largest entry in size
    # is negative, which no positive system's dominant pole is.
    if below[0] != 1 or below.max() >= -below.min():
        warn(f"{clause}; " + passing("(num, den) or (zeros, poles, gain, dt) to leave no doubt"))
    return reading._replace(notes=(as_sentence(clause),))


def _read_tuple(parts: Sequence[Any], continuous: bool) -> Law:
    """Read a system from a tuple, whose length and shapes tell its form."""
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


def _is_model_with(system: Any, *names: str) -> bool:
    """Return whether the object has the attribute `dt` and all the named attributes."""
    return all(hasattr(system, name) for name in ("dt", *names))


def read_system(system: Any, continuous: Any = False) -> Law:
    """Validate a system in any accepted form, and return the Law of its damped impulse response."""
    with np.errstate(all="ignore"):
        law = _read_any_form(system, as_flag("continuous", continuous))
    if not law.compiled.is_finite:
        raise invalid("system", "has numbers too large to compute with", "rescale them")
    return law


def _read_any_form(system: Any, continuous: bool) -> Law:
    if isinstance(system, tuple | list):
        return _read_tuple(system, continuous)
    if not (
        _is_model_with(system, "A", "B", "C", "D")
        or _is_model_with(system, "gain")
        or _is_model_with(system, "num", "den")
    ):
        raise invalid(
            "system", f"must be a linear model, and this {type(system).__name__} is none", _FORMS
        )
    # In python-control, whose systems have `ninputs`, dt = None fits both kinds of time.
    if system.dt is not None or not hasattr(system, "ninputs"):
        _check_time(system.dt, continuous)
    counts = [getattr(system, name, 1) for name in ("inputs", "outputs", "ninputs", "noutputs")]
    if any(isinstance(count, int) and count != 1 for count in counts):
        raise InputError(
            "the system has several inputs or outputs",
            remedy=passing("one channel"),
            entry=("system",),
        )
    if _is_model_with(system, "A"):
        return read_state_space(system.A, system.B, system.C, system.D, continuous)
    if _is_model_with(system, "gain"):
        return read_zeros_poles_gain(system.zeros, system.poles, system.gain, continuous)
    num, den = system.num, system.den
    if hasattr(system, "ninputs"):
        # python-control keeps a polynomial for each pair of an output and an input.
        num, den = num[0][0], den[0][0]
    return read_transfer_function(num, den, continuous)
