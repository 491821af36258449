"""What `plot` draws for an exact chain, a positive realization or a certificate."""

from collections.abc import Callable
from typing import TYPE_CHECKING, cast

import numpy as np

from ..._base.doubles import MAX_ORDER
from ..._chains.forms import Form
from ..._chains.realization import Realization
from ..._display.panels import (
    MOST_DRAWN_STATES,
    Curve,
    Diagram,
    Heatmap,
    Panel,
    Picture,
    if_readable,
    state_names,
)
from ..._results.pictures.chains import solved_title
from ..._results.pictures.curves import spectrum_of
from ..._results.pictures.violations import pole_region, site_of, violated_curve, violation_bars
from ..._results.proofs import Certificate
from ..._results.result import Result
from ..._results.text import NOISE, without_noise
from ..._solver.analysis import AnalysedLaw, Analysis
from ..reduce.picture import exact_chain_picture, law_beside_chain
from .responses import response_curve

if TYPE_CHECKING:
    from .result import LawResult, SystemResult


def certificate_picture(proof: Certificate) -> Picture:
    """Return the picture of a certificate: the violated condition, and the law's poles."""
    title, law = f"Infeasible: {proof}", Analysis(cast(Form, proof.problem)).law
    if law is None:
        return Picture(title, [])
    panels = violation_bars(proof)
    with np.errstate(all="ignore"):
        if (site := site_of(proof.kind, proof.indices)) is not None:
            panels.append(violated_curve(law, site)._replace(marks_negative=True))
        spectrum = spectrum_of(law)
        region = pole_region(spectrum.wanted, proof.kind, proof.order)
    return Picture(title, [*panels, spectrum._replace(region=region)])


def _undecided_picture(result: Result, curve_of: Callable[[AnalysedLaw], Curve]) -> Picture:
    """Return the picture of an undecided result: the curve that `curve_of` draws, and the poles."""
    law = Analysis(result._input).law
    if law is None or not law.has_poles:
        return Picture(f"Undecided: {result.message}", [])
    return Picture("Undecided: no chain and no proof was found", [curve_of(law), spectrum_of(law)])


def law_picture(result: "LawResult") -> Picture:
    if result.certificate is not None:
        return certificate_picture(result.certificate)
    if result.alpha is None:
        return _undecided_picture(result, lambda law: law_beside_chain(law, result))
    return exact_chain_picture(result)


def _signal_flow(model: Realization, d: float) -> list[Panel]:
    """Return a list with the model's signal-flow diagram, or [] if that would be unreadable."""
    if len(model.A) > MOST_DRAWN_STATES:
        return []
    c, A, b = (without_noise(part, NOISE) for part in model)
    title, names = f"Signal flow, with d = {d:.4g}", state_names(None, len(A))
    # In a state-space model, A[i, j] is the flow from state j to state i. A diagram reads a matrix
    # as a chain's, from row to column, so it gets the transpose.
    return if_readable(Diagram(title, A.T, b, c, names, ("input b", "output c")))


def system_picture(result: "SystemResult") -> Picture:
    if result.certificate is not None:
        return certificate_picture(result.certificate)
    if result.b is None or result.c is None:
        return _undecided_picture(result, lambda law: response_curve(law, None, result.d))
    A, model = result.A, Realization(result.c, result.A, result.b)
    title = solved_title(A.shape[0], result.method)
    if A.shape[0] > MAX_ORDER:
        return Picture(f"{title}; too many to draw", [])
    heatmap = Heatmap(
        A, np.abs(without_noise(A, NOISE)), result.continuous, ("from state", "to state")
    )
    panels = [heatmap, *_signal_flow(model, result.d)]
    if (law := Analysis(result._input).law) is not None:
        panels += [spectrum_of(law, np.linalg.eigvals(A)), response_curve(law, model, result.d)]
    return Picture(title, panels)
