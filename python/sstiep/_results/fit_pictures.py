"""What the picture of an approximation or a fit shows."""

import numpy as np

from .._analysis.curves import curve_of
from .._base.arrays import Array
from .._distributions.base import Distribution
from .._plots.panels import WIDE_RANGE, Comparison, Panel
from .._verify.distance import Curve
from .fields import ResultFields

_UNSEEN_MASS = 1e-3  # at each end
_MOST_POINTS = 2000
_POINTS_BETWEEN = 200


def _with_corners(curve: Curve, jumps: Array, is_wide: bool) -> tuple[Array, Array]:
    """A sample's cdf on both sides of each jump, and in between, where the chain's rises."""
    between = (np.geomspace if is_wide else np.linspace)(jumps[0], jumps[-1], _POINTS_BETWEEN)
    times = np.concatenate([np.nextafter(jumps, 0), jumps, between])
    times = np.unique(times if curve.continuous else np.floor(times))
    return times, curve.cdf[np.searchsorted(curve.times, times, "right") - 1]


def error_panels(result: ResultFields, law: Distribution) -> list[Panel]:
    curve, error = curve_of(result.problem), result.error or 0.0
    unseen = min(_UNSEEN_MASS, error)
    first = max(int(np.argmax(curve.cdf > curve.cdf[0] + unseen)) - 1, int(result.continuous))
    last = max(int(np.argmax(curve.cdf >= curve.cdf[-1] - unseen)), first + 1)
    places = np.unique(np.linspace(first, min(last, len(curve.cdf) - 1), _MOST_POINTS).astype(int))
    times, wanted = curve.times[places], curve.cdf[places]
    style = {"is_wide": 0 < WIDE_RANGE * times[0] < times[-1], "has_steps": not result.continuous}
    if curve.is_step:
        times, wanted = _with_corners(curve, times, style["is_wide"])
    found, axis = law.cdf(times), "t" if result.continuous else "k"
    return [
        Comparison("Law", axis, "cdf", times, {"target": wanted, "achieved": found}, **style),
        Comparison(
            "Error", axis, "achieved - target", times, {"": found - wanted}, band=error, **style
        ),
    ]
