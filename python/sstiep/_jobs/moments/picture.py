"""The pictures of given moments, beside a chain's moments or the condition that they violate."""

from typing import TYPE_CHECKING, cast

import numpy as np

from ..._base.words import counted
from ..._display.panels import Comparison, Picture
from ..._distributions.base import Distribution
from ..._results.pictures.chains import chain_picture
from ..._results.pictures.violations import violation_bars
from ..._results.proofs import Certificate
from .problem import Moments

if TYPE_CHECKING:
    from .result import MomentsResult


def _moments_panel(problem: Moments, law: Distribution | None) -> Comparison:
    """Return a panel of E[X^k]^(1/k) against k, for the given moments and for those of any `law`.

    The k-th roots are drawn because, for every lifetime, they never decrease with k.
    """
    moments = problem.moments
    k = np.arange(1, len(moments) + 1)
    curves = {"target": np.sign(moments) * np.abs(moments) ** (1 / k)}
    if law is not None:
        curves["achieved"] = np.array([law.moment(int(j)) ** (1 / j) for j in k])
    return Comparison("Moments", "k", "E[X^k]^(1/k)", k, curves, has_markers=True)


def certificate_picture(proof: Certificate) -> Picture:
    """Return the picture of the violated inequality, beside the given moments."""
    moments = _moments_panel(cast(Moments, proof.problem), None)
    return Picture(f"Infeasible: {proof}", [*violation_bars(proof), moments])


def moments_picture(result: "MomentsResult") -> Picture:
    """Return the picture of a result of `from_moments`, whatever its status."""
    if result.certificate is not None:
        return certificate_picture(result.certificate)
    if result.alpha is None:
        return Picture(f"Undecided: {result.message}", [_moments_panel(result.problem, None)])
    title = f"Moments met with {counted(len(result.alpha), 'state')}"
    return chain_picture(
        result, title, lambda: [_moments_panel(result.problem, result.distribution)]
    )
