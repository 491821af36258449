"""Computes the impulse responses of a system and of its realization, for a plot of both."""

import numpy as np

from ..._base.doubles import AnyArray, Array
from ..._base.native import core
from ..._chains.realization import Realization
from ..._display.panels import WIDE_RANGE, Curve
from ..._solver.analysis import AnalysedLaw
from .curves import axis_points

# A mode that decays or grows more slowly than this, relative to the fastest, counts as steady.
_NEGLIGIBLE_RATE = 1e-9

# The plot ends this many of the slowest mode's time constants after the mean delay.
_TAIL_TIME_CONSTANTS = 4

# The plot of a growing response ends once it has grown this many times by the factor e.
_GROWTH_TIMES = 16

# A plot in discrete time has at least this many steps. If all modes are steady, a plot spans this
# many of the fastest time scale, or of the unit of time if there is no time scale.
_LEAST_SPAN = 8

# A logarithmic time axis begins at this fraction of the shortest time constant.
_EARLIEST = 0.1


def _undamped(law: AnalysedLaw, states: int | None) -> Realization:
    """Return the input system in the user's units, without the damping that made it decay.

    `states` is the size of the realization that was found, or None if there is none. Modes that
    cancel are left out, as their rounding errors might grow, unless that realization has more
    states than the modes that remain.
    """
    if states is None or states <= law.order:
        c, A, b = law.minimal
    else:
        c, A, b = law.given
    units = law.units
    A = units.scale * A + units.shift * np.eye(len(A))
    return Realization((units.gain or 1.0) * c, A, units.scale * b)


def _mode_exponents(A: Array, continuous: bool) -> AnyArray:
    """Return the exponent s of each mode exp(s t) of the matrix A.

    In discrete time, a pole of size below 1/e counts as a mode whose time constant is one step.
    """
    poles = np.linalg.eigvals(A).astype(complex)
    return poles if continuous else np.log(np.where(np.abs(poles) > 1 / np.e, poles, 1 / np.e))


def _plot_times(rates: AnyArray, continuous: bool) -> tuple[Array, bool]:
    """Return the times at which to draw modes exp(rate t), and whether the axis is logarithmic."""
    fastest = float(np.abs(rates).max()) if continuous else 1.0
    time_constants = 1 / np.abs(rates.real[np.abs(rates.real) > _NEGLIGIBLE_RATE * fastest])
    if len(time_constants):
        last = time_constants.sum() + _TAIL_TIME_CONSTANTS * time_constants.max()
    else:
        last = _LEAST_SPAN / (fastest or 1)
    if rates.real.max() > _NEGLIGIBLE_RATE * fastest:
        last = min(last, _GROWTH_TIMES / rates.real.max())
    if not continuous:
        last = max(last, _LEAST_SPAN)
    is_wide = len(time_constants) > 0 and (
        time_constants.min() * WIDE_RANGE < min(time_constants.max(), last)
    )
    first = _EARLIEST * time_constants.min() if is_wide else None
    return axis_points(last, continuous, first), is_wide


def _response(x: Realization, times: Array, continuous: bool) -> Array:
    """Evaluate the impulse response: c exp(A t) b, or in discrete time c A^(k-1) b."""
    if continuous:
        return np.asarray(core.propagated(x.c, x.A, times, True) @ x.b)
    return np.asarray(core.propagated(x.c, x.A - np.eye(len(x.A)), times - 1, False) @ x.b)


def response_curve(law: AnalysedLaw, realization: Realization | None, direct: float) -> Curve:
    """Return the panel that compares the input's impulse response with the realization's.

    `direct` is the realization's direct term d. In discrete time, the curves begin with the direct
    terms at step 0, unless the time axis is logarithmic.
    """
    continuous = law.continuous
    given = _undamped(law, None if realization is None else len(realization.b))
    # Reading leaves b at 0 if the rounded coefficients do not determine the poles. The realization
    # then stands in for the input.
    if realization is not None and not given.b.any():
        given = realization
    rates = _mode_exponents((realization or given).A, continuous)
    times, is_wide = _plot_times(rates, continuous)
    wanted = _response(given, times, continuous)
    found = None if realization is None else _response(realization, times, continuous)
    if not (continuous or is_wide):
        times, wanted = np.append(0, times), np.append(law.units.feedthrough, wanted)
        found = None if found is None else np.append(direct, found)
    axis = "t" if continuous else "k"
    grows = rates.real.max() * times[-1] > 1 and wanted.min() >= 0
    label = f"impulse response h({axis})"
    return Curve(
        title="Response",
        xlabel=axis,
        ylabel=label,
        x=times,
        wanted=wanted,
        discrete=not continuous,
        found=found,
        log_x=is_wide,
        log_y=grows,
    )
