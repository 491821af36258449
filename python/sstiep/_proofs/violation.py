"""What a failed condition reports: its reason, its scope, and the numbers that show it."""

from typing import Literal, NamedTuple

import numpy as np

from .._base.arrays import AnyArray


class Terms(NamedTuple):
    """Values by their labels, for a picture. The negative ones are the violation."""

    title: str
    values: dict[str, float]


class Violation(NamedTuple):
    """`reason` is stored in result files and compared, so its words must never change."""

    reason: str
    every_order: bool
    terms: Terms | None = None


class Site(NamedTuple):
    """Where a violation shows on a curve: at `step`, or in the law's "tail".

    "steps" is the law in discrete time, and its uniformization in continuous time.
    """

    sequence: Literal["law", "steps", "traces", "tail"]
    step: float = 0


def inequality(title: str, sides: dict[str, complex]) -> Terms:
    """The first side should have been the larger."""
    larger, smaller = values = [float(side.real) for side in sides.values()]
    return Terms(title, dict(zip(sides, values, strict=True)) | {"difference": larger - smaller})


def negative_sum(title: str, terms: AnyArray) -> Terms:
    gains, losses = (np.maximum(sign * terms.real, 0).sum() for sign in (1, -1))
    return inequality(title, {"positive terms": gains, "negative terms": losses})
