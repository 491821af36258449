"""A system's impulse response beside its realization's, in the user's own units."""

import numpy as np

from ..._base.arrays import AnyArray, Array
from ..._base.native import core
from ..._chains.law import Law
from ..._chains.realization import Realization
from ..._display.panels import WIDE_RANGE, Curve
from ..._results.pictures.curves import steps_to

_STEADY = 1e-9  # a slower rate, relative to the fastest, is an integrator's
_LAGS = 4  # of the slowest mode; the picture goes on for so long after the mean delay
_GROWTH_TIMES = 16  # a growing response is drawn until it has grown by the factor e so often
_LEAST_SPAN = 8  # steps, or units of time for a system that has no time scale
_EARLIEST = 0.1  # of the fastest time scale, where a logarithmic axis begins


def _undamped(law: Law, states: int | None) -> Realization:
    """The input as it was read. Modes that cancel are left out, as their rounding might grow."""
    has_cancelled = law.minimal is not None and (states is None or states <= law.order)
    c, A, b, _ = law.minimal if law.minimal is not None and has_cancelled else law.given
    units = law.units
    A = units.scale * A + units.shift * np.eye(len(A))
    return Realization((units.gain or 1.0) * c, A, units.scale * b)


def _rates(A: Array, continuous: bool) -> AnyArray:
    """The exponents of the modes. A discrete pole at 0 counts as one that lasts for a step."""
    poles = np.linalg.eigvals(A).astype(complex)
    return poles if continuous else np.log(np.where(np.abs(poles) > 1 / np.e, poles, 1 / np.e))


def _times(rates: AnyArray, continuous: bool) -> tuple[Array, bool]:
    """The times at which to draw a response with these modes, and whether they are geometric."""
    fastest = float(np.abs(rates).max()) if continuous else 1.0
    lags = 1 / np.abs(rates.real[np.abs(rates.real) > _STEADY * fastest])
    last = lags.sum() + _LAGS * lags.max() if len(lags) else _LEAST_SPAN / (fastest or 1)
    if rates.real.max() > _STEADY * fastest:
        last = min(last, _GROWTH_TIMES / rates.real.max())
    if not continuous:
        last = max(last, _LEAST_SPAN)
    is_wide = len(lags) > 0 and lags.min() * WIDE_RANGE < min(lags.max(), last)
    return steps_to(last, continuous, _EARLIEST * lags.min() if is_wide else None), is_wide


def _response(x: Realization, times: Array, continuous: bool) -> Array:
    if continuous:
        return np.asarray(core.propagated(x.c, x.A, times, True) @ x.b)
    return np.asarray(core.propagated(x.c, x.A - np.eye(len(x.A)), times - 1, False) @ x.b)


def response_curve(law: Law, realization: Realization | None, direct: float) -> Curve:
    """In discrete time, the curve begins with the direct term."""
    continuous = law.continuous
    given = _undamped(law, None if realization is None else len(realization.b))
    if realization is not None and not given.b.any():  # floating point does not hold the input
        given = realization
    rates = _rates((realization or given).A, continuous)
    times, is_wide = _times(rates, continuous)
    wanted = _response(given, times, continuous)
    found = None if realization is None else _response(realization, times, continuous)
    if not (continuous or is_wide):
        times, wanted = np.append(0, times), np.append(law.units.feedthrough, wanted)
        found = None if found is None else np.append(direct, found)
    axis = "t" if continuous else "k"
    grows = rates.real.max() * times[-1] > 1 and wanted.min() >= 0
    label = f"impulse response h({axis})"
    return Curve("Response", axis, label, times, wanted, not continuous, found, is_wide, grows)
