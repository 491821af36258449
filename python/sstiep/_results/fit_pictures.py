"""What the picture of an approximation, a fit or a match of moments shows."""

import numpy as np

from .._analysis.curves import curve_of
from .._distributions.base import Distribution
from .._plots.panels import Comparison, Heatmap, Panel, Picture
from .fields import ResultFields
from .pictures import moments_picture

_UNSEEN_MASS = 1e-3  # at each end
_MOST_POINTS = 2000
_WIDE_RANGE = 100  # of the times, from which on their axis is logarithmic


def fit_picture(result: ResultFields, law: Distribution | None) -> Picture:
    if law is None:
        return moments_picture(result.problem, None, f"Undecided: {result.message}")
    chain, states = Heatmap(result.A, signed=result.continuous), len(result.A)
    if result.problem.form == "moments":
        title, panels = moments_picture(result.problem, law, f"Moments met with {states} states")
        return Picture(title, [chain, *panels])
    curve, error = curve_of(result.problem), result.error or 0.0
    unseen = min(_UNSEEN_MASS, error)
    first = max(int(np.argmax(curve.cdf > curve.cdf[0] + unseen)) - 1, int(result.continuous))
    last = max(int(np.argmax(curve.cdf >= curve.cdf[-1] - unseen)), first + 1)
    places = np.unique(np.linspace(first, min(last, len(curve.cdf) - 1), _MOST_POINTS).astype(int))
    times, wanted = curve.times[places], curve.cdf[places]
    found, axis = law.cdf(times), "t" if result.continuous else "k"
    style = {
        "is_wide": 0 < _WIDE_RANGE * times[0] < times[-1],
        "has_steps": curve.is_step or not result.continuous,
    }
    drawn: list[Panel] = [
        chain,
        Comparison("Law", axis, "cdf", times, {"target": wanted, "achieved": found}, **style),
        Comparison(
            "Error", axis, "achieved - target", times, {"": found - wanted}, band=error, **style
        ),
    ]
    return Picture(f"Approximated with {states} states, to {error:.2e}", drawn)
