"""The picture of a positive realization beside its system."""

from typing import cast

import numpy as np

from ..._base.doubles import MAX_ORDER
from ..._chains.realization import Realization
from ..._display.panels import (
    MOST_DRAWN_STATES,
    Diagram,
    Heatmap,
    Labels,
    Panel,
    Picture,
    if_readable,
    state_names,
)
from ..._solver.analysis import Analysis
from ..result import Result
from ..text import NOISE, without_noise
from .chains import solved_title
from .curves import spectrum_of
from .laws import undecided_picture
from .responses import response_curve


def _signal_flow(model: Realization, d: float, labels: Labels) -> list[Panel]:
    """Return a list with the model's signal-flow diagram, or [] if that would be unreadable."""
    if len(model.A) > MOST_DRAWN_STATES:
        return []
    c, A, b = (without_noise(part, NOISE) for part in model)
    title, names = f"Signal flow, with d = {d:.4g}", state_names(labels, len(A))
    # In a state-space model, A[i, j] is the flow from state j to state i. A diagram reads a matrix
    # as a chain's, from row to column, so it gets the transpose.
    return if_readable(Diagram(title, A.T, b, c, names, ("input b", "output c")))


def system_picture(result: Result) -> Picture:
    """Return the picture of a result for a system, whatever its status."""
    if result.certificate is not None:
        return cast(Picture, result.certificate._picture())
    if result.b is None or result.c is None:
        return undecided_picture(result, lambda law: response_curve(law, None, result.d))
    A, model = result.A, Realization(result.c, result.A, result.b)
    title = solved_title(A.shape[0], result.method)
    if A.shape[0] > MAX_ORDER:
        return Picture(f"{title}; too many to draw", [])
    heatmap = Heatmap(
        A,
        np.abs(without_noise(A, NOISE)),
        result.continuous,
        ("from state", "to state"),
        result._labels,
    )
    panels = [heatmap, *_signal_flow(model, result.d, result._labels)]
    if (law := Analysis(result._input).law) is not None:
        panels += [spectrum_of(law, np.linalg.eigvals(A)), response_curve(law, model, result.d)]
    return Picture(title, panels)
