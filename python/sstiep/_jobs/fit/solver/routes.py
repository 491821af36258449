"""The chain of maximum likelihood for a sample."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from ...._base.arrays import Array
from ...._base.errors import InputError
from ...._base.fit_options import as_fit_order
from ...._base.options import Monitor
from ...._base.words import at_most, counted, term
from ...._chains.chain import Chain
from ...._proofs.claims import ONE_STATE
from ...._results.building import (
    chain_fields,
    new_result,
)
from ...._results.sentences import (
    stop_sentences,
)
from ...._results.status import Status
from ...._solver.fast_test.relative import verify_matrices, with_matrix_residuals
from ...._solver.series_fits import Fit, until_stopped
from ..agreement import agreement
from ..problem import Sample
from ..remarks import sample_sentences
from ..result import FitResult
from .binning import fastest_step
from .fast_test import verify_fit
from .likelihood import Climb, time_per_end

_MOST_CHOSEN_STATES = 50  # a sample of one value gains from every further state
_PATIENCE = 3  # orders in a row that do not lower the criterion
_LEAST_GAIN = 1e-6  # of the log-likelihood, for a larger fit to replace a smaller one
_NUDGE, _SETTLED, _MOST_ROUNDS = 1e-4, 1e-7, 30  # in the logarithms of one state's numbers
_ODDS_RANGE = 1e-12, 1e100  # of 0; what alpha lacks by less is rounding, and no mass at 0


def _check_zeros(sample: Sample) -> None:
    """Refuse zeros beside which no lifetime that was watched from the start is known to be longer.

    The likelihood then rises all the way to a chain that is always 0, so it has no maximum.
    """
    lower, upper, entry, *_ = sample.rows
    if sample.has_atom and not ((entry == -np.inf) & (lower >= 0) & (upper > 0)).any():
        raise InputError(
            "every sample that could have been 0 is 0, or may be, so the likeliest chance of 0 "
            "is 1",
            remedy="leave out the zeros, to fit the law of the lifetimes above 0",
            entry=("samples",),
        )


def _odds_of_zero(sample: Sample) -> float | None:
    """The odds of 0 that are likeliest with any chain, unless an interval or a limit hides them."""
    lower, upper, entry, limit, weights = sample.rows
    if not sample.has_atom:
        return 0.0
    is_open = entry == -np.inf
    if lower.min() < 0 or (limit[is_open] < np.inf).any():
        return None
    return float(weights[upper == 0].sum()) / float(weights[is_open & (upper > 0)].sum())


def _without_zeros(sample: Sample) -> Sample:
    """The rest of the sample. Where the odds of 0 are known, the rest alone decides the chain."""
    rows = sample.rows.chosen(sample.rows.upper > 0)
    rows = rows._replace(entry=np.where(rows.entry > 0, rows.entry, -np.inf))
    share = float(rows.weights.sum() / sample.rows.weights.sum())
    return dataclasses.replace(sample, rows=rows, size=max(sample.size * share, 1))


def _ranked_fits(sample: Sample, order: int | None, monitor: Monitor) -> list[Fit]:
    """Fit each number of stages, and return the fits with the best first.

    With no order, Schwarz's criterion charges half the logarithm of the size for each number.
    """
    price = _LEAST_GAIN if order is not None else math.log(max(sample.size, 2))
    is_separable = sample.has_atom and _odds_of_zero(sample) is not None
    fitted = _without_zeros(sample) if is_separable else sample

    def criterion(fit: Fit) -> float:
        return fitted.size * fit.loss + price * len(fit.rates)

    fits: list[Fit] = []
    for fit in until_stopped(Climb(fitted, monitor).fits(), order or _MOST_CHOSEN_STATES):
        fits.append(fit)
        if order is None and len(fit.rates) >= len(min(fits, key=criterion).rates) + _PATIENCE:
            break
    return sorted((fit for fit in fits if fit.loss < math.inf), key=criterion)


def _positive_mass(sample: Sample, odds_of_zero: float) -> float:
    """P(X > 0), where both this and P(X = 0) are large enough for an initial vector to hold."""
    if not sample.has_atom:
        return 1.0
    return 1 / (1 + min(max(odds_of_zero, _ODDS_RANGE[0]), _ODDS_RANGE[1]))


def _summit(height: Callable[[Array], float], x: Array) -> Array:
    """Newton's method by differences, from near the summit. It never goes down."""
    nudges, reached = _NUDGE * np.eye(len(x)), height(x)
    for _ in range(_MOST_ROUNDS):
        ahead, behind = (np.array([height(x + sign * d) for d in nudges]) for sign in (1, -1))
        bends = np.diag(ahead + behind - 2 * reached)
        if len(x) == 2:
            bends[0, 1] = bends[1, 0] = height(x + nudges.sum(0)) - ahead.sum() + reached
        if not (np.isfinite(bends).all() and np.linalg.eigvalsh(bends).max() < 0):
            break
        step = np.clip(_NUDGE * np.linalg.solve(bends, (behind - ahead) / 2), -1, 1)
        if not (found := height(x + step)) >= reached - _SETTLED**2 * abs(reached):
            break
        x, reached = x + step, found
        if np.abs(step).max() < _SETTLED:
            break
    return x


def _one_state(sample: Sample, rate: float, odds: float, are_odds_known: bool) -> Chain:
    """From every sample as it is. The bins would cost this fit its last digits."""

    def chain(x: Array) -> Chain:
        speed = min(math.exp(x[0]) * rate, math.inf if sample.continuous else fastest_step(sample))
        mass = _positive_mass(sample, odds if are_odds_known else math.exp(x[1]) * odds)
        return Fit(np.array([speed]), np.ones(1), 0).chain(mass, sample.continuous)

    rows, x = sample.rows, np.zeros(2 - are_odds_known)
    if (sample.is_exact | (rows.upper == np.inf)).all() and rows.limit.min() == np.inf:
        rate = 1 / time_per_end(sample, rows.entry)
        return chain(x)
    return chain(_summit(lambda x: agreement(sample, chain(x)).log_likelihood, x))


def _chain_of(fit: Fit, sample: Sample) -> Chain:
    stages, odds = len(fit.rates), _odds_of_zero(sample)
    are_odds_known, weights = odds is not None, fit.weights[:stages]
    if odds is None:
        odds = max(float(fit.weights[stages]) / float(weights.sum()), _ODDS_RANGE[0])
    chain = fit._replace(weights=weights).chain(_positive_mass(sample, odds), sample.continuous)
    if len(chain) > 1:
        return chain
    return _one_state(sample, float(fit.rates[0]), odds, are_odds_known)


def _error_sentence(sample: Sample, error: float) -> str:
    if not sample.is_plain:
        return (
            f"The share of the samples that has ended by any time is within {at_most(error, 3)} "
            "of what it expects."
        )
    empirical = "empirical one" if sample.is_exact.all() else "Kaplan-Meier estimate"
    return f"Its cdf is within {at_most(error, 3)} of the {empirical}."


def maximum_likelihood(sample: Sample, order: int | None, monitor: Monitor) -> FitResult:
    order = as_fit_order(order)
    _check_zeros(sample)
    fits = _ranked_fits(sample, order, monitor)
    for fit in fits:
        chain = _chain_of(fit, sample)
        claims = agreement(sample, chain)
        report = verify_fit(sample, chain, claims)
        if report.ok and verify_matrices(chain).ok:
            break
    else:
        raise InputError(
            "no fit could be verified, as the samples' times or weights are too far apart to "
            "compute with",
            remedy="remove the extreme ones",
            entry=("samples",),
        )
    log_likelihood, error = claims.log_likelihood, claims.error
    sentences = [
        f"Fitted an approximation with {counted(len(chain), 'state')} and the log-likelihood "
        f"{log_likelihood:.8g}.",
        _error_sentence(sample, error),
    ]
    if fit is not fits[0]:
        sentences.append("A chain that seemed better failed its verification, and was left out.")
    elif order is None and len(fit.rates) == _MOST_CHOSEN_STATES:
        sentences.append("BIC was still falling there; give " + term("an order") + " to go on.")
    elif order is None:
        sentences.append("BIC chose the order.")
    if order is None and not sample.has_counts:
        sentences.append("The weights are no counts, so it took each sample for one observation.")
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
        verification=with_matrix_residuals(chain, report),
        error=error,
        log_likelihood=log_likelihood,
        **chain_fields(chain, chain.at_zero),
    )
