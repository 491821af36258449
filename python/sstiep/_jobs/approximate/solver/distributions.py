"""A distribution, as `approximate` takes it."""

from ...._base.options import Monitor
from ...._chains.cdf import Cdf
from ...._chains.forms import Form
from ...._chains.reading.stored import problem_of
from ...._distributions.base import Distribution
from ...._distributions.survival import DENSE_ERROR
from ...._proofs.claims import IN_BALLS_UP_TO
from ...._solver.reduction.steps import Reduction
from ..curves import survival_curve


def to_approximate(law: Distribution, monitor: Monitor) -> Form | Cdf:
    """The chain itself, if the checker can follow it or an exact answer may be small."""
    chain, evaluation = law._chain, law._evaluation
    is_given = (evaluation.slack or 0.0) <= DENSE_ERROR
    if evaluation.keeps_tails or (is_given and Reduction(chain, monitor).size <= IN_BALLS_UP_TO):
        return problem_of(chain)
    curve = evaluation.curve_within(monitor)
    return (
        problem_of(chain)
        if curve is None
        else survival_curve(curve, chain.continuous, law.error, law.moment)
    )
