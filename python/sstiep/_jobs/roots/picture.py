"""The pictures of a generator or a root: the answer, and where it misses the input."""

from typing import TYPE_CHECKING, cast

import numpy as np
from scipy.linalg import expm

from ..._base.words import at_most
from ..._display.panels import MOST_DRAWN_STATES, Heatmap, Panel, Picture, Spectrum, state_diagram
from ..._results.pictures.violations import violation_bars
from ..._results.proofs import Certificate
from ..._results.text import NOISE, without_noise
from .problem import Period

if TYPE_CHECKING:
    from .result import RootResult

_AXES = "to state", "from state"


def _input_panels(problem: Period) -> list[Panel]:
    P = problem.as_solved().P
    return [Heatmap(P, P, False, _AXES, title="P"), Spectrum(np.linalg.eigvals(P))]


def certificate_picture(proof: Certificate) -> Picture:
    """Return the picture of the violated condition, beside the input and its eigenvalues."""
    panels = _input_panels(cast(Period, proof.problem))
    return Picture(f"Proved: {proof}", [*violation_bars(proof), *panels])


def root_picture(result: "RootResult") -> Picture:
    """Return the picture of a result, whatever its status."""
    problem, A, labels = result.problem, result.A, result._labels
    if A is None and result.certificate is not None:
        return certificate_picture(result.certificate)
    if A is None:
        return Picture("Undecided: no matrix and no proof was found", _input_panels(problem))
    P, clean = problem.as_solved().P, without_noise(A, NOISE)
    if problem.power:
        image, name = np.linalg.matrix_power(A, problem.power), f"A^{problem.power}"
    else:
        image, name = expm(problem.length * A), "exp(time A)"
    misses = image - P
    panels: list[Panel] = [
        Heatmap(A, np.abs(clean), result.continuous, _AXES, labels),
        # One size for all the entries keeps the scale linear, so that the large misses stand out.
        Heatmap(misses, np.full(P.shape, np.abs(misses).max()), True, _AXES, labels, f"{name} - P"),
    ]
    if len(A) <= MOST_DRAWN_STATES:
        nowhere = np.zeros(len(A))
        panels += state_diagram(nowhere, clean, nowhere, result.continuous, labels)
    panels.append(Spectrum(np.linalg.eigvals(P), np.linalg.eigvals(image)))
    if result.status == "solved":
        return Picture(f"An exact {problem.answer_in_words}", panels)
    title = f"A {problem.answer_in_words} with the error {at_most(result.error or 0, 3)}"
    return Picture(title + ("" if result.certificate is None else "; no exact one exists"), panels)
