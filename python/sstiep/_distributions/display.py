"""The picture of a distribution, and its HTML summary for a notebook."""

import numpy as np

from .._base.doubles import Array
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

_OMITTED_TAIL = 1e-3  # A plot may leave out this share of P(X > 0) at each end of the time axis.
_PLOTTED_POINTS = 400
_MOST_MARKERS = 60  # On a curve with more points, the markers would overlap.
_QUANTILES = {"median": 0.5, "95 % quantile": 0.95, "99 % quantile": 0.99}
# For a chain with more states than this, computing the first quantile may take seconds.
_QUICK_UP_TO = 200


def _description(chain: Chain, probability: float) -> str:
    """Describe the chain's size and kind of time, and the chance of arrival if that is below 1."""
    time = "continuous" if chain.continuous else "discrete"
    description = f"{counted(len(chain), 'state')} in {time} time"
    if probability < 1:
        description += f", given arrival, which has probability {probability:.6g}"
    return description


def as_html(name: str, law: Evaluation, probability: float, labels: Labels) -> str:
    """Return the HTML summary of a distribution whose class is called `name`.

    The mean is always shown, as it is by `repr`. The standard deviation and the quantiles are left
    out if they might take long to compute.
    """
    chain, values = law.chain, {"mean": law.moment(1)}
    text = f"{_description(chain, probability)}."
    if len(chain) <= _QUICK_UP_TO or law.is_prepared:
        values["std"] = law.shape[1]
        try:
            quantiles = law.quantiles(np.array(list(_QUANTILES.values())), upper=False)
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


def _times_to_plot(law: Evaluation) -> tuple[Array, bool]:
    """Return times that span nearly all the mass above 0, and whether they need a log axis."""
    levels = law.at_one(SF, 0) * np.array([1 - _OMITTED_TAIL, 0.5, _OMITTED_TAIL])
    first, median, last = law.quantiles(levels, upper=True)
    is_wide = bool(first > 0 and last > WIDE_RANGE * median)
    times = (
        np.geomspace(first, last, _PLOTTED_POINTS)
        if is_wide
        else np.linspace(0, last, _PLOTTED_POINTS)
    )
    if not law.chain.continuous:
        times = np.unique(np.rint(times))
    return times, is_wide


def as_picture(law: Evaluation, probability: float, labels: Labels) -> Picture:
    """Return a picture of the density or pmf, the cdf, the hazard and a small chain's diagram."""
    chain = law.chain
    times, is_wide = _times_to_plot(law)
    panels: list[Panel] = []
    if len(chain) <= MOST_DRAWN_STATES:
        panels += state_diagram(chain.alpha, chain.A, chain.exits, chain.continuous, labels)
    xlabel, point_title = ("time", "Density") if chain.continuous else ("steps", "Probability")
    for title, function in ((point_title, POINT), ("Cdf", CDF), ("Hazard", HAZARD)):
        has_steps = not chain.continuous and function == CDF
        has_markers = not (chain.continuous or has_steps) and len(times) <= _MOST_MARKERS
        panels.append(
            Comparison(
                title=title,
                xlabel=xlabel,
                ylabel="",
                x=times,
                curves={"": law.at(function, times)},
                is_wide=is_wide,
                has_steps=has_steps,
                has_markers=has_markers,
            )
        )
    return Picture(f"A phase-type law of {_description(chain, probability)}", panels)
