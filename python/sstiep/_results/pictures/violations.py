"""What the picture of a certificate shows: whatever should not be negative, and is."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ..._base.arrays import AnyArray
from ..._chains.law import Law, Normalization
from ..._chains.realization import spectral_radius
from ..._display.panels import Bars, Curve, Panel
from ..._proofs.claims import PARTS_PER_STEP
from ..._proofs.size_bounds import is_outside_region
from ..proofs import Certificate
from .curves import horizon, law_curve, steps_to, values_at

_LONGEST_TAIL = 2**40
_LEAST_RADIUS = 1e-3  # dividing by a smaller decay would overflow
_TRACES_BEFORE, _TRACES_AFTER = 30, 10  # the negative one
_STEPS_PER_VIOLATION = 1.5, 20  # the axis is this many times as long as the way to the violation
_REGION_ANGLES, _REGION_HALVINGS = 240, 16


class Site(NamedTuple):
    """Where a violation shows on a curve: at `step`, or in the law's "tail".

    "steps" is the law in discrete time, and its uniformization in continuous time.
    """

    sequence: Literal["law", "steps", "traces", "tail"]
    step: float = 0


def site_of(kind: str, indices: tuple[int, ...]) -> Site | None:
    if kind in ("dominant_pole", "dominant_weight"):
        return Site("tail")
    if len(indices) != 1 or not 1 <= (k := indices[0]) < _LONGEST_TAIL:
        return None
    sites = {"pmf": Site("steps", k), "power_sum": Site("traces", k)}
    return Site("law", k / PARTS_PER_STEP) if kind == "density" else sites.get(kind)


def traces_curve(poles: AnyArray, negative: int) -> Curve:
    k = np.arange(max(1, negative - _TRACES_BEFORE), negative + _TRACES_AFTER)
    sums = ((poles / np.abs(poles).max())[:, None] ** k).sum(0).real
    return Curve("Traces", "k", "sum(lam^k) / max|lam|^k", k, sums, discrete=True)


def _negative_law(law: Law, units: Normalization, site: Site) -> Curve:
    x, continuous = law.pmf, units.rate is not None
    last, radius = horizon(law), 1.0
    # Far out, a negative probability is too small to see until the decay is divided out.
    if site.sequence == "tail" or site.step > last / 2:
        radius = max(law.poles.real.max() if continuous else spectral_radius(x.A), _LEAST_RADIUS)
    if site.sequence == "tail":
        while last < _LONGEST_TAIL:
            if values_at(x, units, steps_to(last / 2, continuous, None), radius).min() < 0:
                break
            last *= 2
    else:
        least, most = _STEPS_PER_VIOLATION
        last = max(min(last, most * max(site.step, 1)), least * site.step)
    steps = steps_to(last, continuous, None, site.step)
    return law_curve(x, units, steps, radius)._replace(log_y=False)


def violated_curve(law: Law, site: Site) -> Curve:
    """A proof in continuous time may be about the uniformized steps, and not the density."""
    if site.sequence == "traces":
        return traces_curve(law.spectra[0], int(site.step))
    if site.sequence == "steps" and site.step == 1 and law.continuous:
        site = Site("law")  # that is the density at 0
    if site.sequence != "steps" or not law.continuous:
        curve = _negative_law(law, law.normalization, site)
        if not law.continuous or curve.wanted.min() < 0:
            return curve
    curve = _negative_law(law, Normalization(mass=law.normalization.mass), site)
    return curve._replace(title="Uniformized steps", ylabel=curve.ylabel.replace("X", "steps"))


def _karpelevich_radius(angle: float, order: int) -> float:
    low, high = 0.0, 1.0
    for _ in range(_REGION_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if is_outside_region(middle, angle, order) else (middle, high)
    return high


def pole_region(poles: AnyArray, kind: str, order: int) -> AnyArray | None:
    """Where the poles of a chain of this order must lie."""
    top = poles.real.max()
    if kind == "pole_angle":
        corner = top - 1.1 * (top - poles.real.min()) * (1 + 1j / math.tan(math.pi / order))
        return np.array([corner, top, corner.conjugate()])
    if kind != "pole_region":
        return None
    angles = (np.arange(_REGION_ANGLES) + 0.5) * math.pi / _REGION_ANGLES
    upper = np.exp(1j * angles) * [_karpelevich_radius(angle, order) for angle in angles]
    return np.asarray(top * np.concatenate([[1], upper, upper[::-1].conj()]))


def violation_bars(proof: Certificate) -> list[Panel]:
    """Show the terms of the violated inequality, if the certificate has any."""
    violation = proof._violation()
    return [] if violation is None or violation.terms is None else [Bars(*violation.terms)]
