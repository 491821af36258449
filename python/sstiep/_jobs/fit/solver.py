"""Has the core fit a sample, and builds the result of `fit`. The fit itself is in cpp/fit/."""

import numpy as np

from ..._base.errors import InputError
from ..._base.fit_options import as_fit_order
from ..._base.native import core
from ..._base.options import Monitor
from ..._base.words import at_most, counted, term
from ..._chains.verification import Verification
from ..._proofs.claims import ONE_STATE
from ..._results.building import new_result
from ..._results.sentences import stop_sentences
from ..._results.status import Status
from ..._solver.records import arrays_of, chain_of
from .problem import Sample
from .remarks import sample_sentences
from .result import FitResult


def _check_zeros(sample: Sample) -> None:
    """Raise InputError if the sample's zeros would make the likeliest P(X = 0) equal to 1.

    That happens if no lifetime without a delayed entry is known to be positive. The likelihood then
    keeps rising toward a chain that is always 0.
    """
    lower, upper, entry, *_ = sample.rows
    if sample.compiled.has_atom and not ((entry == -np.inf) & (lower >= 0) & (upper > 0)).any():
        raise InputError(
            "every sample that could have been 0 is 0, or may be, so the likeliest chance of 0 "
            "is 1",
            remedy="leave out the zeros, to fit the law of the lifetimes above 0",
            entry=("samples",),
        )


def _error_sentence(sample: Sample, error: float) -> str:
    """Return the sentence that states the fit's error, and what that error measures."""
    if not sample.is_plain:
        return (
            f"The share of the samples that has ended by any time is within {at_most(error, 3)} "
            "of what it expects."
        )
    empirical = "empirical one" if sample.is_exact.all() else "Kaplan-Meier estimate"
    return f"Its cdf is within {at_most(error, 3)} of the {empirical}."


def maximum_likelihood(sample: Sample, order: int | None, monitor: Monitor) -> FitResult:
    """Return the result of `fit`: the best of the fitted chains that passes its verification."""
    order = as_fit_order(order)
    _check_zeros(sample)
    record = core.fit_sample(sample.compiled, monitor, order or 0)
    if record is None:
        raise InputError(
            "no fit could be verified, as the samples' times or weights are too far apart to "
            "compute with",
            remedy="remove the extreme ones",
            entry=("samples",),
        )
    chain = chain_of(record, sample.continuous)
    log_likelihood, error = record.log_likelihood, record.error
    sentences = [
        f"Fitted an approximation with {counted(len(chain), 'state')} and the log-likelihood "
        f"{log_likelihood:.8g}.",
        _error_sentence(sample, error),
    ]
    if record.has_lost_better:
        sentences.append("A chain that seemed better failed its verification, and was left out.")
    elif order is None and record.stages == core.MOST_CHOSEN_STATES:
        sentences.append("BIC was still falling there; give " + term("an order") + " to go on.")
    elif order is None:
        sentences.append("BIC chose the order.")
    if order is None and not sample.has_counts:
        sentences.append("The weights are no counts, so BIC took each sample as one observation.")
    sentences += sample_sentences(sample, chain) + stop_sentences(monitor)
    return new_result(
        FitResult,
        status=Status.APPROXIMATE,
        method="likeliest series",
        sentences=sentences,
        problem=sample.problem,
        order=1,
        bound=ONE_STATE,
        witness={},
        verification=Verification(record.residuals, record.tolerances),
        error=error,
        log_likelihood=log_likelihood,
        **arrays_of(record, record.at_zero),
    )
