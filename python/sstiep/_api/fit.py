"""The likeliest chain for a sample."""

import math
from typing import Any

from numpy.typing import ArrayLike

from .._base.definitions import public
from .._base.options import Callback, Monitor
from .._base.words import at_most, counted
from .._inputs.statistics import Sample, read_sample
from .._model.claims import ONE_STATE
from .._model.solution import Verification
from .._results.fields import Status
from .._results.result import Result
from .._routes.curves import distribution_of
from .._routes.fit.growth import Series
from .._routes.fit.likelihood import likeliest_series
from .._routes.gate.statistics import sample_measures
from .fit_outcomes import as_order, fitted_result, stop_sentences, until_stopped

_MOST_CHOSEN_STATES = 50  # a sample of one value gains from every further state
_PATIENCE = 3  # orders in a row that do not lower the criterion
_LEAST_GAIN = 1e-6  # of the log-likelihood, for a larger series to replace a smaller one


def _likeliest(sample: Sample, order: int | None, monitor: Monitor) -> Series:
    """With no order, Schwarz's criterion charges half the logarithm of the size for each number."""
    share = sample.size * (1 - sample.atom)
    price = _LEAST_GAIN if order is not None else math.log(max(sample.size, 2))
    best, least = None, math.inf
    for series in until_stopped(likeliest_series(sample, monitor), order or _MOST_CHOSEN_STATES):
        criterion = share * series.loss + price * len(series.rates)
        if best is None or criterion < least:
            best, least = series, criterion
        elif order is None and len(series.rates) >= len(best.rates) + _PATIENCE:
            break
    assert best is not None
    return best


@public
def fit(
    samples: ArrayLike,
    *,
    continuous: bool,
    order: int | None = None,
    censored: Any = None,
    weights: Any = None,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
) -> Result:
    """Fit an acyclic chain by maximum likelihood. `error` is against the empirical cdf.

    Args:
        samples: lifetimes. Zeros become mass at 0.
        continuous: False if they count steps.
        order: the most states. Without it, the Bayesian information criterion chooses.
        censored: marks the samples that the lifetime is only known to exceed.
        weights: how often each sample occurred, or its share.
        seed, time_limit, threads, callback: as in `solve`. A stopped run returns its best chain.

    >>> fit([1, 2, 3, 6], continuous=True, order=1).distribution
    <PhaseType: 1 states, mean 3>
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    order, sample = as_order(order), read_sample(samples, continuous, censored, weights)
    series = _likeliest(sample, order, monitor)
    chain = series.chain(1 - sample.atom, sample.continuous)
    log_likelihood, error = sample_measures(sample, distribution_of(*chain, sample.continuous))
    empirical = "Kaplan-Meier estimate" if sample.censored.any() else "empirical one"
    sentences = [
        f"Fitted an approximation with {counted(len(chain[0]), 'state')} and the log-likelihood "
        f"{log_likelihood:.8g}. Its cdf is within {at_most(error, 3)} of the {empirical}."
    ]
    if order is None and len(series.rates) == _MOST_CHOSEN_STATES:
        sentences.append("BIC was still falling there; give an order to go on.")
    elif order is None:
        sentences.append("BIC chose the order.")
    return fitted_result(
        Status.APPROXIMATE,
        "likeliest series",
        sentences + stop_sentences(monitor),
        sample.problem,
        chain,
        sample.continuous,
        Verification({"distance": error}, {"distance": error}),
        ONE_STATE,
        {},
        error=error,
        log_likelihood=log_likelihood,
    )
