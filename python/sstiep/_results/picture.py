"""What the picture of a result shows."""

import numpy as np

from .._base.arrays import MAX_ORDER, Array
from .._base.words import at_most, counted
from .._chains.law import Law
from .._chains.realization import Realization
from .._display.panels import (
    MOST_DRAWN_STATES,
    WIDE_RANGE,
    Comparison,
    Curve,
    Diagram,
    Heatmap,
    Panel,
    Picture,
    Spectrum,
    if_readable,
    state_diagram,
    state_names,
)
from .._distributions.base import Distribution
from .._distributions.phase_type import DiscretePhaseType, PhaseType, distribution_of
from .._jobs.approximate.solver.curves import curve_of
from .._jobs.approximate.solver.distance import Cdf
from .._jobs.exact.responses import response_curve
from .._jobs.fit.problem import Sample, read_sample
from .._jobs.fit.solver.agreement import agreement
from .._solver.analysis import Analysis, analysis_of
from .fields import ResultFields
from .pictures.curves import (
    chain_curve,
    horizon,
    law_curve,
    law_steps,
    moments_panel,
    spectrum_of,
    values_at,
)
from .proofs import certificate_picture

_UNSEEN_MASS = 1e-3  # at each end
_MOST_POINTS = 2000
_POINTS_BETWEEN = 200

Lifetime = PhaseType | DiscretePhaseType


def _with_corners(curve: Cdf, jumps: Array, is_wide: bool) -> tuple[Array, Array]:
    """A sample's cdf on both sides of each jump, and in between, where the chain's rises."""
    between = (np.geomspace if is_wide else np.linspace)(jumps[0], jumps[-1], _POINTS_BETWEEN)
    times = np.concatenate([np.nextafter(jumps, 0), jumps, between])
    times = np.unique(times if curve.continuous else np.floor(times))
    return times, curve.cdf[np.searchsorted(curve.times, times, "right") - 1]


def _share_panels(sample: Sample, law: Distribution, error: float) -> list[Panel]:
    """For intervals and truncation, which leave the data no cdf of their own."""
    found = agreement(sample, law._chain)
    places = np.unique(
        np.linspace(sample.continuous, len(found.times) - 1, _MOST_POINTS).astype(int)
    )
    times, observed, expected = (x[places] for x in (found.times, found.observed, found.expected))
    axis, curves = "t" if sample.continuous else "k", {"target": observed, "achieved": expected}
    style = {"is_wide": 0 < WIDE_RANGE * times[0] < times[-1], "has_steps": not sample.continuous}
    gaps = {"": expected - observed}
    return [
        Comparison("Sample", axis, "share that has ended", times, curves, **style),
        Comparison("Error", axis, "achieved - target", times, gaps, band=error, **style),
    ]


def error_panels(result: ResultFields, law: Distribution) -> list[Panel]:
    problem, error = result.problem, result.error or 0.0
    if problem.form == "sample" and not (sample := read_sample(**problem.data)).is_plain:
        return _share_panels(sample, law, error)
    curve = curve_of(problem)
    unseen = min(_UNSEEN_MASS, error)
    first = max(int(np.argmax(curve.cdf > curve.cdf[0] + unseen)) - 1, int(result.continuous))
    last = max(int(np.argmax(curve.cdf >= curve.cdf[-1] - unseen)), first + 1)
    places = np.unique(np.linspace(first, min(last, len(curve.cdf) - 1), _MOST_POINTS).astype(int))
    times, wanted = curve.times[places], curve.cdf[places]
    style = {"is_wide": 0 < WIDE_RANGE * times[0] < times[-1], "has_steps": not result.continuous}
    if curve.is_step:
        times, wanted = _with_corners(curve, times, style["is_wide"])
    found, axis = law.cdf(times), "t" if result.continuous else "k"
    return [
        Comparison("Law", axis, "cdf", times, {"target": wanted, "achieved": found}, **style),
        Comparison(
            "Error", axis, "achieved - target", times, {"": found - wanted}, band=error, **style
        ),
    ]


def _diagram(result: ResultFields) -> list[Panel]:
    if len(result.A) > MOST_DRAWN_STATES or result.b is None or result.c is None:
        return []
    A, b, c = map(result._without_noise, (result.A, result.b, result.c))
    if not result._is_system:
        return state_diagram(c, A, b, result.continuous, result._labels)
    title, names = f"Signal flow, with d = {result.d:.4g}", state_names(None, len(A))
    # A state's row says what flows into it.
    return if_readable(Diagram(title, A.T, b, c, names, ("input b", "output c")))


def _heatmap(result: ResultFields) -> Heatmap:
    axes = ("from state", "to state") if result._is_system else ("to state", "from state")
    return Heatmap(result.A, np.abs(result._without_noise(result.A)), result.continuous, axes)


def _law_of(law: Law, result: ResultFields) -> Curve:
    """The law or the response, and beside it the result's own."""
    if law.is_system:
        if result.b is None or result.c is None:
            return response_curve(law, None, result.d)
        return response_curve(law, Realization(result.c, result.A, result.b), result.d)
    steps = law_steps(law, horizon(law), law.continuous)
    curve = law_curve(law.pmf, law.normalization, steps)
    if result.alpha is None:
        return curve
    start, step = law.normalization.normalized(result.alpha, result.A)
    found = values_at(Realization(start, step, 1 - step.sum(1)), law.normalization, steps)
    return curve._replace(found=found)


def _exact_panels(
    result: ResultFields, analysis: Analysis, lifetime: Lifetime | None
) -> list[Panel]:
    law, found = analysis.law, np.linalg.eigvals(result.A)
    if lifetime is None or analysis.reduction is None or analysis.reduction.size > MAX_ORDER:
        return [] if law is None else [spectrum_of(law, found), _law_of(law, result)]
    curve = chain_curve(distribution_of(analysis.reduction.smallest), lifetime)
    if law is None or law.order < len(found):  # floating point has lost some of its modes
        return [curve]
    return [spectrum_of(law, found), curve]


def _undecided(result: ResultFields) -> Picture:
    if result.problem.form == "moments":
        return Picture(f"Undecided: {result.message}", [moments_panel(result.problem, None)])
    law = analysis_of(result.problem).law
    if law is None or not law.has_poles:
        return Picture(f"Undecided: {result.message}", [])
    panels: list[Panel] = [_law_of(law, result), spectrum_of(law)]
    return Picture("Undecided: no chain and no proof was found", panels)


def _spectrum_picture(result: ResultFields) -> Picture:
    lam = result.problem.data["lam"]
    if result.A is None:
        return Picture("Undecided: no matrix and no proof was found", [Spectrum(lam)])
    title = f"Solved at order {len(lam)}, from the {result.method}"
    return Picture(title, [_heatmap(result), Spectrum(lam, np.linalg.eigvals(result.A))])


def picture_of(result: ResultFields, lifetime: Lifetime | None) -> Picture:
    """`lifetime` is the result's distribution."""
    if result.certificate is not None:
        return certificate_picture(result.certificate)
    if result.problem.form == "spectrum":
        return _spectrum_picture(result)
    if result.alpha is None:
        return _undecided(result)
    states = counted(len(result.alpha), "state")
    title = f"Solved with {states}, from the {result.method}"
    if len(result.alpha) > MAX_ORDER:
        return Picture(f"{title}; too many to draw", [])
    panels: list[Panel]
    if result.problem.form == "moments":
        title, panels = f"Moments met with {states}", [moments_panel(result.problem, lifetime)]
    elif result._is_fitted and lifetime is not None:
        title = f"Approximated with {states}, to {at_most(result.error or 0.0, 3)}"
        panels = error_panels(result, lifetime)
    else:
        panels = _exact_panels(result, analysis_of(result.problem), lifetime)
    return Picture(title, [_heatmap(result), *_diagram(result), *panels])
