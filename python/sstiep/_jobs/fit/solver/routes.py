"""Finds the chain of maximum likelihood for a sample, and builds the result of `fit`."""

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
from ...._results.building import chain_fields, new_result
from ...._results.sentences import stop_sentences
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

# BIC chooses at most this many states. A sample of one repeated value would gain from any number.
_MOST_CHOSEN_STATES = 50

# Without `order`, the chain stops growing after this many sizes in a row that do not lower BIC.
_PATIENCE = 3

# With `order`, a larger fit is preferred only if each extra state adds this much log-likelihood.
_LEAST_GAIN = 1e-6

# Newton's method for a fit of one state works on the logarithms of the rate and of the odds of 0.
# These are its step for finite differences, the step at which it stops, and its most iterations.
_DIFFERENCE_STEP, _NEWTON_TOLERANCE, _MOST_NEWTON_STEPS = 1e-4, 1e-7, 30

# The odds P(X = 0) / P(X > 0) are kept in this range. A chain holds P(X = 0) as 1 - sum(alpha),
# where a smaller value could not be told from rounding.
_ODDS_RANGE = 1e-12, 1e100


def _check_zeros(sample: Sample) -> None:
    """Raise InputError if the sample's zeros would make the likeliest P(X = 0) equal to 1.

    That happens if no lifetime without a delayed entry is known to be positive. The likelihood then
    keeps rising toward a chain that is always 0.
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
    """Return the likeliest odds P(X = 0) / P(X > 0), if they do not depend on the chain's stages.

    Return None if they do, because an interval includes 0 or a lifetime that could have been 0 is
    truncated on the right.
    """
    lower, upper, entry, limit, weights = sample.rows
    if not sample.has_atom:
        return 0.0
    is_open = entry == -np.inf
    if lower.min() < 0 or (limit[is_open] < np.inf).any():
        return None
    return float(weights[upper == 0].sum()) / float(weights[is_open & (upper > 0)].sum())


def _without_zeros(sample: Sample) -> Sample:
    """Return the sample without its zeros.

    If `_odds_of_zero` knows the odds, the positive lifetimes alone determine the chain's stages.
    """
    rows = sample.rows.chosen(sample.rows.upper > 0)
    rows = rows._replace(entry=np.where(rows.entry > 0, rows.entry, -np.inf))
    share = float(rows.weights.sum() / sample.rows.weights.sum())
    return dataclasses.replace(sample, rows=rows, size=max(sample.size * share, 1))


def _ranked_fits(sample: Sample, order: int | None, monitor: Monitor) -> list[Fit]:
    """Fit each number of stages, and return the fits with the best first.

    Without `order`, they are ranked by Schwarz's criterion (BIC). It charges half the logarithm of
    the sample's size for each parameter, and a stage has two.
    """
    price = _LEAST_GAIN if order is not None else math.log(max(sample.size, 2))
    is_separable = sample.has_atom and _odds_of_zero(sample) is not None
    fitted = _without_zeros(sample) if is_separable else sample

    def criterion(fit: Fit) -> float:
        return fitted.size * fit.loss + price * len(fit.rates)

    fits: list[Fit] = []
    for fit in until_stopped(Climb(fitted, monitor).fits(), order or _MOST_CHOSEN_STATES):
        fits.append(fit)
        if order is None:
            best = min(fits, key=criterion)
            if len(fit.rates) >= len(best.rates) + _PATIENCE:
                break
    return sorted((fit for fit in fits if fit.loss < math.inf), key=criterion)


def _positive_mass(sample: Sample, odds_of_zero: float) -> float:
    """Return P(X > 0) for these odds of 0, after clipping the odds to _ODDS_RANGE."""
    if not sample.has_atom:
        return 1.0
    return 1 / (1 + min(max(odds_of_zero, _ODDS_RANGE[0]), _ODDS_RANGE[1]))


def _newton_maximum(objective: Callable[[Array], float], x: Array) -> Array:
    """Maximize a function of one or two variables by Newton's method, from a nearby point x.

    The derivatives are finite differences. A step that lowers the function is never taken.
    """
    offsets, value = _DIFFERENCE_STEP * np.eye(len(x)), objective(x)
    for _ in range(_MOST_NEWTON_STEPS):
        ahead = np.array([objective(x + offset) for offset in offsets])
        behind = np.array([objective(x - offset) for offset in offsets])
        hessian = np.diag(ahead + behind - 2 * value)
        if len(x) == 2:
            hessian[0, 1] = hessian[1, 0] = objective(x + offsets.sum(0)) - ahead.sum() + value
        if not (np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian).max() < 0):
            break
        step = np.clip(_DIFFERENCE_STEP * np.linalg.solve(hessian, (behind - ahead) / 2), -1, 1)
        new_value = objective(x + step)
        if not new_value >= value - _NEWTON_TOLERANCE**2 * abs(value):
            break
        x, value = x + step, new_value
        if np.abs(step).max() < _NEWTON_TOLERANCE:
            break
    return x


def _one_state(sample: Sample, rate: float, odds: float, are_odds_known: bool) -> Chain:
    """Fit a chain of one state to the unbinned sample, since binning would cost its last digits.

    `rate` is the first guess of the state's rate. `odds` is P(X = 0) / P(X > 0), and is a first
    guess too unless `are_odds_known`.
    """
    rows = sample.rows
    has_closed_form = (sample.is_exact | (rows.upper == np.inf)).all() and (
        rows.limit.min() == np.inf
    )
    if has_closed_form:
        rate = 1 / time_per_end(sample, rows.entry)

    def chain(x: Array) -> Chain:
        """Return the chain with the rate times exp(x[0]), and any unknown odds times exp(x[1])."""
        speed = min(math.exp(x[0]) * rate, math.inf if sample.continuous else fastest_step(sample))
        mass = _positive_mass(sample, odds if are_odds_known else math.exp(x[1]) * odds)
        return Fit(np.array([speed]), np.ones(1), 0).chain(mass, sample.continuous)

    start = np.zeros(1 if are_odds_known else 2)
    if has_closed_form:
        return chain(start)
    return chain(_newton_maximum(lambda x: agreement(sample, chain(x)).log_likelihood, start))


def _chain_of(fit: Fit, sample: Sample) -> Chain:
    """Return the chain for a fit, with its mass at 0. A chain of one state is fitted anew."""
    stages, odds = len(fit.rates), _odds_of_zero(sample)
    are_odds_known, weights = odds is not None, fit.weights[:stages]
    if odds is None:
        odds = max(float(fit.weights[stages]) / float(weights.sum()), _ODDS_RANGE[0])
    chain = fit._replace(weights=weights).chain(_positive_mass(sample, odds), sample.continuous)
    if len(chain) > 1:
        return chain
    return _one_state(sample, float(fit.rates[0]), odds, are_odds_known)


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
        verification=with_matrix_residuals(chain, report),
        error=error,
        log_likelihood=log_likelihood,
        **chain_fields(chain, chain.at_zero),
    )
