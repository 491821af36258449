"""A law or an impulse response as a curve, in the user's own units."""

import math

import numpy as np

from ..._base.arrays import Array
from ..._base.native import core
from ..._chains.law import Law, Normalization
from ..._chains.realization import Realization
from ..._display.panels import WIDE_RANGE, Curve, Spectrum
from ..._distributions.phase_type import DiscretePhaseType, PhaseType

_MOST_POINTS = 60  # of a curve; more markers would run together
_UNSEEN_MASS = 0.01  # a law is drawn until this much is left
_FEWEST_STEPS = 8
_LONGEST_LAW = 2**60  # steps
_LARGEST_GROWTH = 200  # the logarithm of what an unstable response is drawn up to
_EARLIEST = 0.1  # of the fastest rate's time, where a logarithmic axis begins


def _decays(law: Law) -> Array:
    return np.asarray(np.abs(1 - law.spectra[0]))


def is_wide(law: Law) -> bool:
    return bool(_decays(law).max() > WIDE_RANGE * _decays(law).min())


def spectrum_of(law: Law, found: Array | None = None) -> Spectrum:
    """Rates that differ widely crowd at 0 in continuous time, and at 1 in discrete time."""
    if law.input_poles is not None and not law.is_resolved:  # only a system's own numbers hold them
        return Spectrum(np.union1d(law.input_poles, law.input_poles.conj()), found)
    crowded = None
    if is_wide(law) and not law.units.is_damped:
        crowded = 1.0 if not law.continuous else 0.0
    return Spectrum(law.normalization.user_poles(law.spectra[0]), found, crowded)


def horizon(law: Law) -> float:
    """A number of steps by which nearly all of the law has happened."""
    x, units = law.pmf, law.normalization
    power, last, absorbed = x.A, 1, x.absorbed()
    while last < _LONGEST_LAW and (last < 4 or abs(x.c @ power @ absorbed) > _UNSEEN_MASS):
        power, last = power @ power, 2 * last
    steps = max(last, _FEWEST_STEPS) * (1 if units.rate is None else 1.5)  # random steps spread it
    growth = math.log(units.scale) if units.rate is None else units.shift / units.rate
    return min(steps, max(_LARGEST_GROWTH / growth, 1)) if growth > 0 else steps


def steps_to(last: float, continuous: bool, first: float | None, through: float = 0) -> Array:
    """They are even, or with a `first` one geometric. They include `through`."""
    if first is not None:
        steps = np.geomspace(first if continuous else 1, last, _MOST_POINTS)
    elif continuous:
        steps = np.linspace(0, last, _MOST_POINTS + 1)
    else:
        stride = math.ceil(last / _MOST_POINTS) | 1  # odd, so that both parities show
        steps = np.arange(1.0, math.ceil(last) + 1, stride)
    return np.union1d(steps if continuous else np.rint(steps), [through] if through else [])


def law_steps(law: Law, last: float, continuous: bool, through: float = 0) -> Array:
    first = _EARLIEST / _decays(law).max() if is_wide(law) and last > WIDE_RANGE else None
    return steps_to(last, continuous, first, through)


def values_at(x: Realization, units: Normalization, steps: Array, radius: float = 1) -> Array:
    """The user's law at these steps; or if `radius` is not 1, that law over its slowest decay."""
    identity, size = np.eye(len(x.A)), units.gain or units.mass
    if units.rate is None:
        values = core.propagated(x.c, x.A / radius - identity, steps - 1, False) @ x.b
        return np.asarray(size * values * units.scale ** (steps if radius == 1 else 1))
    values = core.propagated(x.c, x.A - radius * identity, steps, True) @ x.b
    growth = np.exp(units.shift * steps / units.rate) if radius == 1 else 1
    return np.asarray(size * units.rate * values * growth)


def _label(units: Normalization, radius: float) -> str:
    if units.rate is not None:
        name = "density" if units.gain is None else "impulse response h(t)"
        return name if radius == 1 else f"{name} / slowest decay"
    name = "P(X = k)" if units.gain is None else "impulse response h(k)"
    return name if radius == 1 else f"{name} / {radius * units.scale:.4g}^(k-1)"


def _is_geometric(steps: Array) -> bool:
    return bool(len(steps) > 2 and steps[0] > 0 and steps[-1] > 10 * np.median(steps))


def law_curve(x: Realization, units: Normalization, steps: Array, radius: float = 1) -> Curve:
    values, discrete = values_at(x, units, steps, radius), units.rate is None
    grows = radius == 1 and (units.scale > 1 or units.shift > 0)
    return Curve(
        "Law" if units.gain is None else "Response",
        "k" if discrete else "t",
        _label(units, radius),
        steps / (units.rate or 1),
        values,
        discrete,
        log_x=_is_geometric(steps),
        log_y=grows or (_is_geometric(steps) and radius == 1),
    )


def chain_curve(
    target: PhaseType | DiscretePhaseType, found: PhaseType | DiscretePhaseType
) -> Curve:
    """From the chains themselves, which stay accurate however stiff they are."""
    last = max(float(target.isf(_UNSEEN_MASS * target.sf(0))), float(target.mean()))
    continuous = isinstance(target, PhaseType)
    fastest = float(target._chain.leaving_rates.max())
    is_stiff = last * fastest > WIDE_RANGE * len(target.alpha) ** 0.5
    first = _EARLIEST / fastest if is_stiff else None
    times = steps_to(last if continuous else max(last, _FEWEST_STEPS), continuous, first)
    wanted, achieved = (
        law.pdf(times) if isinstance(law, PhaseType) else law.pmf(times) for law in (target, found)
    )
    labels = ("t", "density") if continuous else ("k", "P(X = k)")
    return Curve("Law", *labels, times, wanted, not continuous, achieved, is_stiff, is_stiff)
