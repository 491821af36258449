"""The chain of maximum likelihood for a sample."""

import math

from .._base.options import Monitor, as_order
from .._base.words import at_most, counted, term
from .._inputs.statistics import Sample
from .._model.solution import Solution, Status, Verification
from .fit.growth import Fit, until_stopped
from .fit.likelihood import likelihood_fits
from .gate.statistics import sample_measures
from .outcomes import fitted_solution, stop_sentences

_MOST_CHOSEN_STATES = 50  # a sample of one value gains from every further state
_PATIENCE = 3  # orders in a row that do not lower the criterion
_LEAST_GAIN = 1e-6  # of the log-likelihood, for a larger series to replace a smaller one


def _best_order(sample: Sample, order: int | None, monitor: Monitor) -> Fit:
    """With no order, Schwarz's criterion charges half the logarithm of the size for each number."""
    share = sample.size * (1 - sample.atom)
    price = _LEAST_GAIN if order is not None else math.log(max(sample.size, 2))
    best, least = None, math.inf
    for fit in until_stopped(likelihood_fits(sample, monitor), order or _MOST_CHOSEN_STATES):
        criterion = share * fit.loss + price * len(fit.rates)
        if best is None or criterion < least:
            best, least = fit, criterion
        elif order is None and len(fit.rates) >= len(best.rates) + _PATIENCE:
            break
    assert best is not None
    return best


def maximum_likelihood(sample: Sample, order: int | None, monitor: Monitor) -> Solution:
    order = as_order(order)
    fit = _best_order(sample, order, monitor)
    chain = fit.chain(1 - sample.atom, sample.continuous)
    log_likelihood, error = sample_measures(sample, chain)
    empirical = "Kaplan-Meier estimate" if sample.censored.any() else "empirical one"
    sentences = [
        f"Fitted an approximation with {counted(len(chain), 'state')} and the log-likelihood "
        f"{log_likelihood:.8g}. Its cdf is within {at_most(error, 3)} of the {empirical}."
    ]
    if order is None and len(fit.rates) == _MOST_CHOSEN_STATES:
        sentences.append("BIC was still falling there; give " + term("an order") + " to go on.")
    elif order is None:
        sentences.append("BIC chose the order.")
    sentences += stop_sentences(monitor)
    report = Verification({"distance": error}, {"distance": error})
    return fitted_solution(
        Status.APPROXIMATE, "likeliest series", sentences, sample.problem, chain, report
    )._replace(error=error, log_likelihood=log_likelihood)
