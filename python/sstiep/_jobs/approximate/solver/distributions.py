"""Converts a PhaseType or a DiscretePhaseType into an input for `approximate`."""

from ...._base.native import core
from ...._base.options import Monitor
from ...._chains.cdf import Cdf
from ...._chains.forms import Form
from ...._chains.reading.stored import problem_of
from ...._distributions.base import Distribution
from ...._distributions.survival import DENSE_ERROR
from ...._proofs.claims import IN_BALLS_UP_TO
from ..curves import survival_curve


def to_approximate(law: Distribution, monitor: Monitor) -> Form | Cdf:
    """Return the distribution's chain as a problem, or else a table of its cdf.

    The chain is preferred if it is small enough for the checker to evaluate, or if exact steps
    shrink it that far. It is also used if the distribution has no survival curve to tabulate.
    """
    chain, evaluation = law._chain, law._evaluation
    is_accurate = evaluation.slack <= DENSE_ERROR
    if evaluation.keeps_tails:
        return problem_of(chain)
    if is_accurate and core.Reduction(chain.visited.compiled, monitor).size <= IN_BALLS_UP_TO:
        return problem_of(chain)
    curve = evaluation.curve_within(monitor)
    if curve is None:
        return problem_of(chain)
    return survival_curve(curve, chain.continuous, law.error, law.moment)
