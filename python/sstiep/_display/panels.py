"""The panels that a picture consists of, each described by plain arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.doubles import AnyArray, Array

WIDE_RANGE = 100
"""The ratio of the largest value to the smallest above which an axis becomes logarithmic."""

# A state diagram with more states or transitions than these would be unreadable.
MOST_DRAWN_STATES, _MOST_DRAWN_TRANSITIONS = 8, 20

_LONGEST_NAME = 12

Labels = Sequence[str] | None
"""The user's names for the states, or None if the states have no names."""


class Heatmap(NamedTuple):
    """A panel that shows the entries of a matrix as colours.

    Attributes:
        sizes: |A| with its rounding noise set to 0, which determines the colour scale.
        signed: whether negative entries get a colour of their own.
        axes: the labels of the x-axis and the y-axis.
        labels: the names of the states, which the ticks show if they are few.
    """

    A: Array
    sizes: Array
    signed: bool
    axes: tuple[str, str]
    labels: Labels = None
    title: str = "A"


class Diagram(NamedTuple):
    """A panel with a state diagram. `legend` labels the start arrows and the exit arrows."""

    title: str
    transitions: Array
    start: Array
    exits: Array
    names: Sequence[str]
    legend: tuple[str, str]


class Spectrum(NamedTuple):
    """A panel that shows poles in the complex plane.

    Attributes:
        wanted, found: the poles of the target, and those of the answer if there is one.
        crowded_at: a real point at which the poles cluster, or None. The x-axis then shows the
            distance from that point, on a logarithmic scale.
        region: the vertices of a polygon to shade, within which the complex poles must lie.
    """

    wanted: AnyArray
    found: AnyArray | None = None
    crowded_at: float | None = None
    region: AnyArray | None = None


class Bars(NamedTuple):
    """A panel with one bar for each labelled value. A negative value is a violation, in red."""

    title: str
    values: dict[str, float]


class Curve(NamedTuple):
    """A panel with the target's curve `wanted` and, if given, the answer's curve `found`.

    Attributes:
        discrete: whether x holds integers, so that the values are drawn as stems and not as a line.
        log_y: whether the y-axis is logarithmic if the values vary widely and none is negative.
        marks_negative: whether negative values of `wanted` are marked in red.
    """

    title: str
    xlabel: str
    ylabel: str
    x: AnyArray
    wanted: Array
    discrete: bool
    found: Array | None = None
    log_x: bool = False
    log_y: bool = False
    marks_negative: bool = False


class Comparison(NamedTuple):
    """A panel with up to two labelled curves over the same x.

    Attributes:
        is_wide: whether the x-axis is logarithmic.
        has_steps: whether the curves are drawn as step functions.
        band: the half-width of a shaded band around 0 that shows an error bound, or None.
    """

    title: str
    xlabel: str
    ylabel: str
    x: AnyArray
    curves: dict[str, Array]
    is_wide: bool = False
    has_steps: bool = False
    has_markers: bool = False
    band: float | None = None


class History(NamedTuple):
    """A panel that shows the objective of an optimization after each iteration."""

    objective: Array


Panel = Heatmap | Diagram | Spectrum | Bars | Curve | Comparison | History


class Picture(NamedTuple):
    title: str
    panels: Sequence[Panel]


def state_names(labels: Labels, size: int) -> Sequence[str]:
    """Return the user's labels for the states, or else their indices as text."""
    return labels or [str(k) for k in range(size)]


def shortened(name: str) -> str:
    """Return a state's name, cut to a length that a picture has room for."""
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}\u2026"


def if_readable(diagram: Diagram) -> list[Panel]:
    """Return [diagram], or an empty list if the diagram has too many transitions to be read."""
    between_states = diagram.transitions * (1 - np.eye(len(diagram.transitions)))
    return [diagram] if np.count_nonzero(between_states) <= _MOST_DRAWN_TRANSITIONS else []


def state_diagram(
    start: Array, A: Array, exits: Array, continuous: bool, labels: Labels
) -> list[Panel]:
    """Return a list with the chain's state diagram, or an empty list if it would be unreadable."""
    title = "States and rates" if continuous else "States and probabilities"
    transitions = A * (1 - np.eye(len(A))) if continuous else A
    names = state_names(labels, len(A))
    legend = ("start", "exit") if start.any() else ("", "")
    return if_readable(Diagram(title, transitions, start, exits, names, legend))
