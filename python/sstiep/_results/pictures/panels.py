"""What a picture shows, as plain arrays."""

from collections.abc import Sequence
from typing import NamedTuple

from ..._base.arrays import AnyArray, Array

WIDE_RANGE = 100
"""Values that differ by a larger factor get a logarithmic axis."""


class Heatmap(NamedTuple):
    """`sizes` is |A| without its rounding. `signed` gives negative entries their own colour."""

    A: Array
    sizes: Array
    signed: bool
    axes: tuple[str, str]


class Diagram(NamedTuple):
    """`legend` names the arrows in and out."""

    title: str
    transitions: Array
    start: Array
    exits: Array
    names: Sequence[str]
    legend: tuple[str, str]


class Spectrum(NamedTuple):
    """If the poles crowd at a point, the axis is logarithmic from there. `region` is a polygon."""

    wanted: AnyArray
    found: AnyArray | None = None
    crowded_at: float | None = None
    region: AnyArray | None = None


class Bars(NamedTuple):
    """Values by their labels. A negative one is a violation."""

    title: str
    values: dict[str, float]


class Curve(NamedTuple):
    """Values on whole numbers if `discrete`, else samples of a function."""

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
    """Curves by their labels, on one axis. `band` shades the values of at most that size."""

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
    objective: Array


Panel = Heatmap | Diagram | Spectrum | Bars | Curve | Comparison | History


class Picture(NamedTuple):
    title: str
    panels: Sequence[Panel]
