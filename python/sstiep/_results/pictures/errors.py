"""The picture of an approximation or a fit: the target's cdf, the chain's, and their difference."""

import numpy as np

from ..._base.doubles import Array
from ..._base.words import at_most, counted
from ..._chains.cdf import Cdf
from ..._display.panels import WIDE_RANGE, Comparison, Panel
from ..._distributions.base import Distribution
from ..lifetime import LifetimeResult

MOST_POINTS = 2000
"""The most points of a cdf's table that are drawn. A longer table is thinned out."""

_UNSEEN_MASS = 1e-3  # The picture may leave out this much probability at each end of the time axis.
_POINTS_BETWEEN = 200


def _step_cdf_points(curve: Cdf, jumps: Array, is_wide: bool) -> tuple[Array, Array]:
    """Return the times at which to draw a sample's step-shaped cdf, and its values at those times.

    The times lie on both sides of each jump, and also between the jumps, where a chain's cdf keeps
    rising. With `is_wide`, the times in between are spaced for a logarithmic axis.
    """
    spaced = np.geomspace if is_wide else np.linspace
    between = spaced(jumps[0], jumps[-1], _POINTS_BETWEEN)
    times = np.concatenate([np.nextafter(jumps, 0), jumps, between])
    times = np.unique(times if curve.continuous else np.floor(times))
    return times, curve.cdf[np.searchsorted(curve.times, times, "right") - 1]


def approximated_title(result: LifetimeResult) -> str:
    states = counted(result.n_states or 0, "state")
    return f"Approximated with {states}, to {at_most(result.error or 0.0, 3)}"


def error_panels(curve: Cdf, law: Distribution, error: float) -> list[Panel]:
    """Return two panels: the cdf of `law` beside the target `curve`, and their difference.

    The second panel shades the differences of at most `error`.
    """
    unseen = min(_UNSEEN_MASS, error)
    # In continuous time, the table's first time is skipped, as it is 0 and no log axis can show it.
    earliest = 1 if curve.continuous else 0
    first = max(int(np.argmax(curve.cdf > curve.cdf[0] + unseen)) - 1, earliest)
    last = max(int(np.argmax(curve.cdf >= curve.cdf[-1] - unseen)), first + 1)
    places = np.unique(np.linspace(first, min(last, len(curve.cdf) - 1), MOST_POINTS).astype(int))
    times, wanted = curve.times[places], curve.cdf[places]
    style = {"is_wide": 0 < WIDE_RANGE * times[0] < times[-1], "has_steps": not curve.continuous}
    if curve.is_step:
        times, wanted = _step_cdf_points(curve, times, style["is_wide"])
    found, axis = law.cdf(times), "t" if curve.continuous else "k"
    return [
        Comparison("Law", axis, "cdf", times, {"target": wanted, "achieved": found}, **style),
        Comparison(
            "Error", axis, "achieved - target", times, {"": found - wanted}, band=error, **style
        ),
    ]
