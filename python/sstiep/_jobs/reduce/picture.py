"""The picture of a chain that has exactly the law of its input."""

import numpy as np

from ..._base.doubles import MAX_ORDER
from ..._chains.chain import Chain
from ..._chains.realization import Realization
from ..._display.panels import Curve, Panel, Picture
from ..._distributions.phase_type import distribution_of
from ..._results.lifetime import LifetimeResult
from ..._results.pictures.chains import chain_picture, solved_title
from ..._results.pictures.curves import (
    chain_curve,
    horizon,
    law_curve,
    law_steps,
    spectrum_of,
    values_at,
)
from ..._results.pictures.laws import law_certificate_picture, undecided_picture
from ..._solver.analysis import AnalysedLaw, Analysis


def law_beside_chain(law: AnalysedLaw, result: LifetimeResult) -> Curve:
    """Return a panel of the law's probabilities or density, and of the result's chain if any."""
    steps = law_steps(law, horizon(law), law.continuous)
    curve = law_curve(law.pmf, law.normalization, steps)
    if result.alpha is None:
        return curve
    start, step = law.normalization.normalized(result.alpha, result.A)
    found = values_at(Realization(start, step, 1 - step.sum(1)), law.normalization, steps)
    return curve._replace(found=found)


def _comparisons(result: LifetimeResult) -> list[Panel]:
    """Return the panels that compare the answer with the input: their poles and their laws."""
    analysis, poles = Analysis(result._input), np.linalg.eigvals(result.A)
    law, reduction = analysis.law, analysis.reduction
    if reduction is None or reduction.size > MAX_ORDER or result.distribution is None:
        return [] if law is None else [spectrum_of(law, poles), law_beside_chain(law, result)]
    curve = chain_curve(distribution_of(Chain.of(reduction.smallest)), result.distribution)
    # Omit the poles if they are unknown, or if floating point has lost some of the law's modes.
    if law is None or law.order < len(poles):
        return [curve]
    return [spectrum_of(law, poles), curve]


def exact_chain_picture(result: LifetimeResult) -> Picture:
    title = solved_title(result.n_states or 0, result.method)
    return chain_picture(result, title, lambda: _comparisons(result))


def law_picture(result: LifetimeResult) -> Picture:
    """Return the picture of a result for a rational law, whatever its status."""
    if result.certificate is not None:
        return law_certificate_picture(result.certificate)
    if result.alpha is None:
        return undecided_picture(result, lambda law: law_beside_chain(law, result))
    return exact_chain_picture(result)
