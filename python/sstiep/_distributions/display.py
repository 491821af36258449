"""A distribution as a picture, and as a notebook shows it."""

import numpy as np

from .._base.arrays import Array
from .._base.errors import InputError
from .._base.words import at_most, counted
from .._chains.chain import CDF, HAZARD, POINT, SF, Chain
from .._display import html
from .._display.panels import (
    MOST_DRAWN_STATES,
    WIDE_RANGE,
    Comparison,
    Labels,
    Panel,
    Picture,
    state_diagram,
)
from .evaluation import Evaluation

_PLOTTED_TAIL, _PLOTTED_POINTS = 1e-3, 400
_MOST_MARKERS = 60  # more would run together
_QUANTILES = {"median": 0.5, "95 % quantile": 0.95, "99 % quantile": 0.99}
_QUICK_UP_TO = 200  # states; the first quantile of a larger chain may take seconds


def _description(chain: Chain, probability: float) -> str:
    time = "continuous" if chain.continuous else "discrete"
    given = f", given arrival, which has probability {probability:.6g}" * (probability < 1)
    return f"{counted(len(chain), 'state')} in {time} time{given}"


def as_html(name: str, law: Evaluation, probability: float, labels: Labels) -> str:
    """It starts no long computation but that of the mean, which `repr` shows too."""
    chain, values = law.chain, {"mean": law.moment(1)}
    text = f"{_description(chain, probability)}."
    if len(chain) <= _QUICK_UP_TO or law.is_prepared:
        values["std"] = law.shape[1]
        try:
            quantiles = law.quantiles(np.array(list(_QUANTILES.values())), False)
            values |= dict(zip(_QUANTILES, quantiles, strict=True))
        except InputError as refusal:
            text += f" No quantile is shown, as {refusal.fault}."
        text += f" The cdf is right to within {at_most(law.error, 2)}."
    if chain.at_zero:
        values["mass at 0"] = chain.at_zero
    parts = [html.paragraph(text, f"{name}:"), html.figures(values)]
    if len(chain) <= html.MOST_STATES:
        parts.append(html.chain_table(chain.alpha, chain.A, chain.exits, labels))
    return html.block(parts)


def _times(law: Evaluation) -> tuple[Array, bool]:
    """Where nearly all the mass above 0 lies, and whether that needs a logarithmic axis."""
    levels = law.at_one(SF, 0) * np.array([1 - _PLOTTED_TAIL, 0.5, _PLOTTED_TAIL])
    first, median, last = law.quantiles(levels, True)
    is_wide = bool(first > 0 and last > WIDE_RANGE * median)
    times = (
        np.geomspace(first, last, _PLOTTED_POINTS)
        if is_wide
        else np.linspace(0, last, _PLOTTED_POINTS)
    )
    return times if law.chain.continuous else np.unique(np.rint(times)), is_wide


def as_picture(law: Evaluation, probability: float, labels: Labels) -> Picture:
    chain, (times, is_wide) = law.chain, _times(law)
    panels: list[Panel] = []
    if len(chain) <= MOST_DRAWN_STATES:
        panels += state_diagram(chain.alpha, chain.A, chain.exits, chain.continuous, labels)
    axis, point = ("time", "Density") if chain.continuous else ("steps", "Probability")
    for title, function in ((point, POINT), ("Cdf", CDF), ("Hazard", HAZARD)):
        curves = {"": law.at(function, times)}
        has_steps = not chain.continuous and function == CDF
        has_markers = not (chain.continuous or has_steps) and len(times) <= _MOST_MARKERS
        panels.append(Comparison(title, axis, "", times, curves, is_wide, has_steps, has_markers))
    return Picture(f"A phase-type law of {_description(chain, probability)}", panels)
