"""The picture of a chain that is only near to a cdf: both cdfs, and their difference."""

import numpy as np

from ..._base.arrays import Array
from ..._base.words import at_most, counted
from ..._chains.cdf import Cdf
from ..._display.panels import WIDE_RANGE, Comparison, Panel
from ..._distributions.base import Distribution
from ..lifetime import LifetimeResult

MOST_POINTS = 2000
"""A longer table is thinned to so many points."""

_UNSEEN_MASS = 1e-3  # that the picture may leave out at each end
_POINTS_BETWEEN = 200


def _with_corners(curve: Cdf, jumps: Array, is_wide: bool) -> tuple[Array, Array]:
    """A sample's cdf on both sides of each jump, and in between, where the chain's rises."""
    between = (np.geomspace if is_wide else np.linspace)(jumps[0], jumps[-1], _POINTS_BETWEEN)
    times = np.concatenate([np.nextafter(jumps, 0), jumps, between])
    times = np.unique(times if curve.continuous else np.floor(times))
    return times, curve.cdf[np.searchsorted(curve.times, times, "right") - 1]


def approximated_title(result: LifetimeResult) -> str:
    states = counted(result.n_states or 0, "state")
    return f"Approximated with {states}, to {at_most(result.error or 0.0, 3)}"


def error_panels(curve: Cdf, law: Distribution, error: float) -> list[Panel]:
    """Compare the law with the cdf that it should be within `error` of."""
    unseen = min(_UNSEEN_MASS, error)
    first = max(int(np.argmax(curve.cdf > curve.cdf[0] + unseen)) - 1, int(curve.continuous))
    last = max(int(np.argmax(curve.cdf >= curve.cdf[-1] - unseen)), first + 1)
    places = np.unique(np.linspace(first, min(last, len(curve.cdf) - 1), MOST_POINTS).astype(int))
    times, wanted = curve.times[places], curve.cdf[places]
    style = {"is_wide": 0 < WIDE_RANGE * times[0] < times[-1], "has_steps": not curve.continuous}
    if curve.is_step:
        times, wanted = _with_corners(curve, times, style["is_wide"])
    found, axis = law.cdf(times), "t" if curve.continuous else "k"
    return [
        Comparison("Law", axis, "cdf", times, {"target": wanted, "achieved": found}, **style),
        Comparison(
            "Error", axis, "achieved - target", times, {"": found - wanted}, band=error, **style
        ),
    ]
