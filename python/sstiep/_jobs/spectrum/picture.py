"""The pictures of a spectrum, beside its matrix or beside the condition that it violates."""

from typing import TYPE_CHECKING, cast

import numpy as np

from ..._display.panels import MOST_DRAWN_STATES, Heatmap, Panel, Picture, Spectrum, state_diagram
from ..._results.pictures.violations import pole_region, site_of, traces_curve, violation_bars
from ..._results.proofs import Certificate
from ..._results.text import NOISE, without_noise
from .problem import Eigenvalues

if TYPE_CHECKING:
    from .result import SpectrumResult


def certificate_picture(proof: Certificate) -> Picture:
    """Return the picture of the violated condition, beside the given eigenvalues."""
    lam, panels = cast(Eigenvalues, proof.problem).lam, violation_bars(proof)
    site = site_of(proof.kind, proof.indices)
    if proof.kind == "power_sum" and site is not None:
        panels.append(traces_curve(lam, int(site.step))._replace(marks_negative=True))
    panels.append(Spectrum(lam, region=pole_region(lam, proof.kind, proof.order)))
    return Picture(f"Infeasible: {proof}", panels)


def spectrum_picture(result: "SpectrumResult") -> Picture:
    """Return the picture of a result of `solve` without weights, whatever its status."""
    if result.certificate is not None:
        return certificate_picture(result.certificate)
    lam, A = result.problem.lam, result.A
    if A is None:
        return Picture("Undecided: no matrix and no proof was found", [Spectrum(lam)])
    sizes = np.abs(without_noise(A, NOISE))
    panels: list[Panel] = [
        Heatmap(A, sizes, result.continuous, ("to state", "from state"), result._labels)
    ]
    if result.problem.structure is not None and len(A) <= MOST_DRAWN_STATES:
        nowhere = np.zeros(len(A))
        panels += state_diagram(
            nowhere, without_noise(A, NOISE), nowhere, result.continuous, result._labels
        )
    title = f"Solved at order {len(A)}, from the {result.method}"
    return Picture(title, [*panels, Spectrum(lam, np.linalg.eigvals(A))])
