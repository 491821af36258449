"""What a picture shows, as plain arrays."""

from collections.abc import Sequence
from typing import NamedTuple

from .._base.arrays import AnyArray, Array


class Heatmap(NamedTuple):
    """`signed` gives negative entries a colour of their own."""

    A: Array
    signed: bool


class Spectrum(NamedTuple):
    wanted: AnyArray
    found: AnyArray | None = None


class Curve(NamedTuple):
    """Values on whole numbers if `discrete`, else samples of a function."""

    title: str
    xlabel: str
    ylabel: str
    x: AnyArray
    wanted: Array
    discrete: bool
    found: Array | None = None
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


Panel = Heatmap | Spectrum | Curve | Comparison | History


class Picture(NamedTuple):
    title: str
    panels: Sequence[Panel]
