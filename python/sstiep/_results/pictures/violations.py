"""The panels of a certificate's picture, which show where a necessary condition is violated."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ..._base.doubles import AnyArray
from ..._base.native import core
from ..._display.panels import Bars, Curve, Panel
from ..._proofs.claims import PARTS_PER_STEP
from ..._proofs.size_bounds import is_outside_region
from ..._solver.analysis import AnalysedLaw
from ..proofs import Certificate
from .curves import axis_points, horizon, law_curve, values_at

_LONGEST_TAIL = 2**40  # No violation is drawn, or looked for, beyond this many steps.
# A curve is divided by radius^k for no smaller radius than this, since that would overflow.
_LEAST_RADIUS = 1e-3
# The picture of a negative power sum shows about this many power sums before and after it.
_TRACES_BEFORE, _TRACES_AFTER = 30, 10
# The time axis is at least 1.5 and at most 20 times as long as the time of the violation.
_AXIS_LENGTH_FACTORS = 1.5, 20
# The boundary of Karpelevich's region is found at this many angles, by this many bisections each.
_REGION_ANGLES, _REGION_HALVINGS = 240, 16


class Site(NamedTuple):
    """The curve on which a certificate's violation can be seen, and the place on that curve.

    Attributes:
        sequence: "law" for the density; "steps" for the pmf, which in continuous time is that of
            the uniformized chain; "traces" for the power sums of the poles; or "tail" if the law
            turns negative at some late time that the certificate does not name.
        step: the number of steps at which the curve is negative. It is unused for "tail".
    """

    sequence: Literal["law", "steps", "traces", "tail"]
    step: float = 0


def site_of(kind: str, indices: tuple[int, ...]) -> Site | None:
    """Return where a certificate's violation shows on a curve, or None if no curve can show it."""
    if kind in ("dominant_pole", "dominant_weight"):
        return Site("tail")
    if len(indices) != 1 or not 1 <= indices[0] < _LONGEST_TAIL:
        return None
    k = indices[0]
    if kind == "density":
        return Site("law", k / PARTS_PER_STEP)
    if kind == "pmf":
        return Site("steps", k)
    if kind == "power_sum":
        return Site("traces", k)
    return None


def traces_curve(poles: AnyArray, negative: int) -> Curve:
    """Return the panel of the scaled power sums sum(poles^k), for k around the index `negative`."""
    k = np.arange(max(1, negative - _TRACES_BEFORE), negative + _TRACES_AFTER)
    sums = ((poles / np.abs(poles).max())[:, None] ** k).sum(0).real
    return Curve("Traces", "k", "sum(lam^k) / max|lam|^k", k, sums, discrete=True)


def _curve_to_violation(law: AnalysedLaw, units: core.Normalization, site: Site) -> Curve:
    """Return the law's curve in these units, on a time axis that reaches the negative value."""
    x, continuous = law.pmf, units.rate is not None
    last, radius = horizon(law), 1.0
    # At late times a negative probability is too small to see, unless the decay is divided out.
    if site.sequence == "tail" or site.step > last / 2:
        dominant = law.poles.real.max() if continuous else np.abs(law.poles).max()
        radius = max(dominant, _LEAST_RADIUS)
    if site.sequence == "tail":
        while last < _LONGEST_TAIL:
            if values_at(x, units, axis_points(last / 2, continuous, None), radius).min() < 0:
                break
            last *= 2
    else:
        least, most = _AXIS_LENGTH_FACTORS
        last = max(min(last, most * max(site.step, 1)), least * site.step)
    steps = axis_points(last, continuous, None, site.step)
    return law_curve(x, units, steps, radius)._replace(log_y=False)


def violated_curve(law: AnalysedLaw, site: Site) -> Curve:
    """Return the panel of the curve that is negative at this site.

    In continuous time, the pmf of the uniformized chain is drawn if the certificate is about that
    pmf, or if the density shows no negative value.
    """
    if site.sequence == "traces":
        return traces_curve(law.poles, int(site.step))
    if site.sequence == "steps" and site.step == 1 and law.continuous:
        # The uniformized chain's first step has the sign of the density at 0, so that is drawn.
        site = Site("law")
    if site.sequence != "steps" or not law.continuous:
        curve = _curve_to_violation(law, law.normalization, site)
        if not law.continuous or curve.wanted.min() < 0:
            return curve
    curve = _curve_to_violation(law, core.Normalization(mass=law.normalization.mass), site)
    return curve._replace(title="Uniformized steps", ylabel=curve.ylabel.replace("X", "steps"))


def _karpelevich_radius(angle: float, order: int) -> float:
    """Return how far Karpelevich's region reaches from 0 at this angle, found by bisection.

    That region holds the eigenvalues of all stochastic matrices of this order.
    """
    low, high = 0.0, 1.0
    for _ in range(_REGION_HALVINGS):
        middle = (low + high) / 2
        if is_outside_region(middle, angle, order):
            high = middle
        else:
            low = middle
    return high


def pole_region(poles: AnyArray, kind: str, order: int) -> AnyArray | None:
    """Return the outline of the region in which a chain of this order must have its poles.

    The vertices are complex numbers. They outline a sector for a certificate of the kind
    "pole_angle", and Karpelevich's region for "pole_region". Any other kind gives None.
    """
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
    """Return a bar chart of the violated inequality's terms, in a list, or [] if it has none."""
    violation = proof._violation()
    return [] if violation is None or violation.terms is None else [Bars(*violation.terms)]
