"""The picture of a fit."""

from typing import TYPE_CHECKING

import numpy as np

from ..._display.panels import WIDE_RANGE, Comparison, Panel, Picture
from ..._distributions.base import Distribution
from ..._results.pictures.chains import chain_picture
from ..._results.pictures.errors import MOST_POINTS, approximated_title, error_panels
from .problem import Sample, read_sample

if TYPE_CHECKING:
    from .result import FitResult


def _share_panels(sample: Sample, law: Distribution, error: float) -> list[Panel]:
    """Return the panels that compare the observed and the expected share of ended lifetimes.

    They stand in for the cdfs if the sample has intervals or truncation, and so no empirical cdf.
    """
    chain = law._chain
    found = sample.compiled.agreement(chain.alpha, chain.A, chain.exits)
    first = 1 if sample.continuous else 0
    places = np.unique(np.linspace(first, len(found.times) - 1, MOST_POINTS).astype(int))
    times, observed, expected = (x[places] for x in (found.times, found.observed, found.expected))
    axis, curves = "t" if sample.continuous else "k", {"target": observed, "achieved": expected}
    style = {"is_wide": 0 < WIDE_RANGE * times[0] < times[-1], "has_steps": not sample.continuous}
    gaps = {"": expected - observed}
    return [
        Comparison("Sample", axis, "share that has ended", times, curves, **style),
        Comparison("Error", axis, "achieved - target", times, gaps, band=error, **style),
    ]


def fit_picture(result: "FitResult") -> Picture:
    def comparisons() -> list[Panel]:
        law, error = result.distribution, result.error or 0.0
        assert law is not None
        sample = read_sample(**result.problem.data)
        if sample.is_plain:
            return error_panels(result.problem.cdf_curve(), law, error)
        return _share_panels(sample, law, error)

    return chain_picture(result, approximated_title(result), comparisons)
