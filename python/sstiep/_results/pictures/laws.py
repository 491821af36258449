"""The pictures of a rational law that got no chain: its certificate, or the law alone."""

from collections.abc import Callable
from typing import cast

import numpy as np

from ..._chains.forms import Form
from ..._display.panels import Curve, Picture
from ..._solver.analysis import AnalysedLaw, Analysis
from ..proofs import Certificate
from ..result import Result
from .curves import spectrum_of
from .violations import pole_region, site_of, violated_curve, violation_bars


def law_certificate_picture(proof: Certificate) -> Picture:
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


def undecided_picture(result: Result, curve_of: Callable[[AnalysedLaw], Curve]) -> Picture:
    """Return the picture of an undecided result: the curve that `curve_of` draws, and the poles."""
    law = Analysis(result._input).law
    if law is None or not law.has_poles:
        return Picture(f"Undecided: {result.message}", [])
    return Picture("Undecided: no chain and no proof was found", [curve_of(law), spectrum_of(law)])
