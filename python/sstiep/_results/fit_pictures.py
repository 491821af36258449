"""What the picture of an approximation or a fit shows."""

import numpy as np

from .._analysis.curves import curve_of
from .._distributions.base import Distribution
from .._plots.panels import WIDE_RANGE, Comparison, Panel
from .fields import ResultFields

_UNSEEN_MASS = 1e-3  # at each end
_MOST_POINTS = 2000


def error_panels(result: ResultFields, law: Distribution) -> list[Panel]:
    curve, error = curve_of(result.problem), result.error or 0.0
    unseen = min(_UNSEEN_MASS, error)
    first = max(int(np.argmax(curve.cdf > curve.cdf[0] + unseen)) - 1, int(result.continuous))
    last = max(int(np.argmax(curve.cdf >= curve.cdf[-1] - unseen)), first + 1)
    places = np.unique(np.linspace(first, min(last, len(curve.cdf) - 1), _MOST_POINTS).astype(int))
    times, wanted = curve.times[places], curve.cdf[places]
    found, axis = law.cdf(times), "t" if result.continuous else "k"
    style = {
        "is_wide": 0 < WIDE_RANGE * times[0] < times[-1],
        "has_steps": curve.is_step or not result.continuous,
    }
    return [
        Comparison("Law", axis, "cdf", times, {"target": wanted, "achieved": found}, **style),
        Comparison(
            "Error", axis, "achieved - target", times, {"": found - wanted}, band=error, **style
        ),
    ]
