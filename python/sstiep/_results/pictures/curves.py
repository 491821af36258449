"""A law or an impulse response as a curve, in the user's own units.

Times are passed around as numbers of steps of the normalized discrete law. In continuous time, a
step is 1 / rate of uniformization, and the number need not be whole.
"""

import math

import numpy as np

from ..._base.doubles import Array
from ..._base.native import core
from ..._chains.realization import Realization
from ..._display.panels import WIDE_RANGE, Curve, Spectrum
from ..._distributions.phase_type import DiscretePhaseType, PhaseType
from ..._solver.analysis import AnalysedLaw

_MOST_POINTS = 60  # A curve has about this many points at most, as more markers would overlap.
_UNSEEN_MASS = 0.01  # A law is drawn up to the time at which only this probability is left.
_FEWEST_STEPS = 8
_LONGEST_LAW = 2**60  # The search for the end of a law's time axis stops at this many steps.
# An unstable response is drawn only until it has grown by the factor exp(_LARGEST_GROWTH).
_LARGEST_GROWTH = 200
_EARLIEST = 0.1  # A logarithmic time axis begins at this fraction of 1 / (the fastest rate).


def _decays(law: AnalysedLaw) -> Array:
    """Return |1 - pole| for each pole of the normalized discrete law: its decay rate per step."""
    return np.asarray(np.abs(1 - law.poles))


def is_wide(law: AnalysedLaw) -> bool:
    """Return whether the law's decay rates differ so widely that a logarithmic axis is needed."""
    return bool(_decays(law).max() > WIDE_RANGE * _decays(law).min())


def spectrum_of(law: AnalysedLaw, found: Array | None = None) -> Spectrum:
    """Return the panel of the law's poles in the user's units, beside the eigenvalues `found`."""
    if law.is_system and not law.is_resolved:
        # Rounding has blurred the normalized law's poles, so the system's own poles are drawn.
        return Spectrum(np.union1d(law.input_poles, law.input_poles.conj()), found)
    crowded_at = None
    if is_wide(law) and not law.units.is_damped:
        # If the rates differ widely, the slow poles crowd at 0, or in discrete time at 1.
        crowded_at = 0.0 if law.continuous else 1.0
    return Spectrum(law.normalization.user_poles(law.poles), found, crowded_at)


def horizon(law: AnalysedLaw) -> float:
    """Return the number of steps to draw: enough to cover nearly all of the law's probability.

    For a response that grows, the number is cut so that the values stay within range.
    """
    x, units = law.pmf, law.normalization
    power, last, absorbed = x.A, 1, law.survival.b
    while last < _LONGEST_LAW and (last < 4 or abs(x.c @ power @ absorbed) > _UNSEEN_MASS):
        power, last = power @ power, 2 * last
    steps: float = max(last, _FEWEST_STEPS)
    if units.rate is None:
        growth = math.log(units.scale)
    else:
        steps *= 1.5  # In continuous time the steps take random times, which spreads the law.
        growth = units.shift / units.rate
    if growth > 0:
        return min(steps, max(_LARGEST_GROWTH / growth, 1))
    return steps


def axis_points(last: float, continuous: bool, first: float | None, through: float = 0) -> Array:
    """Return the points of a time axis that ends at `last`. In discrete time they are whole.

    If `first` is None, they are evenly spaced. Otherwise they are geometrically spaced, from
    `first` in continuous time and from 1 in discrete time. A nonzero `through` is added to them.
    """
    if first is not None:
        steps = np.geomspace(first if continuous else 1, last, _MOST_POINTS)
    elif continuous:
        steps = np.linspace(0, last, _MOST_POINTS + 1)
    else:
        stride = math.ceil(last / _MOST_POINTS)
        if stride % 2 == 0:
            stride += 1  # An odd stride shows both even and odd steps of a law that alternates.
        steps = np.arange(1.0, math.ceil(last) + 1, stride)
    if not continuous:
        steps = np.rint(steps)
    return np.union1d(steps, [through] if through else [])


def law_steps(law: AnalysedLaw, last: float, continuous: bool, through: float = 0) -> Array:
    """Return the steps at which to draw the law, up to `last`, and with a nonzero `through`.

    They are geometrically spaced if the law's decay rates differ widely and the axis is long.
    """
    first = _EARLIEST / _decays(law).max() if is_wide(law) and last > WIDE_RANGE else None
    return axis_points(last, continuous, first, through)


def values_at(x: Realization, units: core.Normalization, steps: Array, radius: float = 1) -> Array:
    """Return the pmf, density or impulse response at these steps, in the user's units.

    x realizes the normalized pmf, and `units` converts it back. A `radius` other than 1 is the size
    of x's dominant pole, whose decay is then divided out of the values.
    """
    identity, size = np.eye(len(x.A)), units.gain or units.mass
    if units.rate is None:
        values = core.propagated(x.c, x.A / radius - identity, steps - 1, False) @ x.b
        return np.asarray(size * values * units.scale ** (steps if radius == 1 else 1))
    values = core.propagated(x.c, x.A - radius * identity, steps, True) @ x.b
    growth = np.exp(units.shift * steps / units.rate) if radius == 1 else 1
    return np.asarray(size * units.rate * values * growth)


def _y_label(units: core.Normalization, radius: float) -> str:
    """Return the y label of a law's curve. If `radius` is not 1, the decay was divided out."""
    if units.rate is not None:
        name = "density" if units.gain is None else "impulse response h(t)"
        return name if radius == 1 else f"{name} / slowest decay"
    name = "P(X = k)" if units.gain is None else "impulse response h(k)"
    return name if radius == 1 else f"{name} / {radius * units.scale:.4g}^(k-1)"


def _is_geometric(steps: Array) -> bool:
    """Return whether the ascending steps look geometrically spaced, and so need a log axis."""
    return bool(len(steps) > 2 and steps[0] > 0 and steps[-1] > 10 * np.median(steps))


def law_curve(x: Realization, units: core.Normalization, steps: Array, radius: float = 1) -> Curve:
    """Return the panel of the pmf, density or impulse response that x realizes, at these steps.

    A `radius` other than 1 is the size of x's dominant pole, whose decay is then divided out.
    """
    values, discrete = values_at(x, units, steps, radius), units.rate is None
    grows = radius == 1 and (units.scale > 1 or units.shift > 0)
    return Curve(
        title="Law" if units.gain is None else "Response",
        xlabel="k" if discrete else "t",
        ylabel=_y_label(units, radius),
        x=steps / (units.rate or 1),
        wanted=values,
        discrete=discrete,
        log_x=_is_geometric(steps),
        log_y=grows or (_is_geometric(steps) and radius == 1),
    )


def chain_curve(
    target: PhaseType | DiscretePhaseType, found: PhaseType | DiscretePhaseType
) -> Curve:
    """Return a panel that compares the densities or pmfs of two phase-type distributions.

    The values are computed from the two chains, and so stay accurate however stiff those are.
    """
    last = max(float(target.isf(_UNSEEN_MASS * target.sf(0))), float(target.mean()))
    continuous = isinstance(target, PhaseType)
    fastest = float(target._chain.leaving_rates.max())
    is_stiff = last * fastest > WIDE_RANGE * len(target.alpha) ** 0.5
    first = _EARLIEST / fastest if is_stiff else None
    times = axis_points(last if continuous else max(last, _FEWEST_STEPS), continuous, first)
    wanted, achieved = (
        law.pdf(times) if isinstance(law, PhaseType) else law.pmf(times) for law in (target, found)
    )
    return Curve(
        title="Law",
        xlabel="t" if continuous else "k",
        ylabel="density" if continuous else "P(X = k)",
        x=times,
        wanted=wanted,
        discrete=not continuous,
        found=achieved,
        log_x=is_stiff,
        log_y=is_stiff,
    )
