"""The chain of maximum likelihood for a sample."""

import math
from collections.abc import Callable

import numpy as np

from .._base.arrays import Array
from .._base.errors import InputError
from .._base.options import Monitor, as_order
from .._base.words import at_most, counted, term
from .._inputs.samples import Sample
from .._model.chain import Chain
from .._model.solution import Solution, Status, Verification
from .fit.binning import fastest_step
from .fit.growth import Fit, check_stages, until_stopped
from .fit.likeliest import Climb, time_per_end
from .gate.samples import agreement
from .outcomes import fitted_solution, stop_sentences
from .remarks import sample_sentences

_MOST_CHOSEN_STATES = 50  # a sample of one value gains from every further state
_PATIENCE = 3  # orders in a row that do not lower the criterion
_LEAST_GAIN = 1e-6  # of the log-likelihood, for a larger fit to replace a smaller one
_NUDGE, _SETTLED, _MOST_ROUNDS = 1e-4, 1e-7, 30  # in the logarithms of one state's numbers


def _best_order(sample: Sample, order: int | None, monitor: Monitor) -> Fit:
    """With no order, Schwarz's criterion charges half the logarithm of the size for each number."""
    price = _LEAST_GAIN if order is not None else math.log(max(sample.size, 2))
    best, least, climb = None, math.inf, Climb(sample, monitor)
    for fit in until_stopped(climb.fits(), order or _MOST_CHOSEN_STATES):
        criterion = sample.size * fit.loss + price * len(fit.rates)
        if best is None or criterion < least:
            best, least = fit, criterion
        elif order is None and len(fit.rates) >= len(best.rates) + _PATIENCE:
            break
    if best is None or not least < math.inf:
        raise InputError(
            "the samples' times are too far apart to compute with",
            remedy="remove the extreme ones",
            entry=("samples",),
        )
    return best


def _share_of_zeros(sample: Sample) -> float | None:
    """The chance of 0 that is likeliest with any chain, unless an interval or a limit hides it."""
    lower, upper, entry, limit, weights = sample.rows
    is_open = entry == -np.inf
    if sample.has_atom and (lower.min() < 0 or (limit[is_open] < np.inf).any()):
        return None
    return float(weights[upper == 0].sum() / weights[is_open].sum()) if sample.has_atom else 0.0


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


def _one_state(sample: Sample, rate: float, atom: float, is_atom_known: bool) -> Chain:
    """From every sample as it is. The bins would cost this fit its last digits."""

    def chain(x: Array) -> Chain:
        speed = min(math.exp(x[0]) * rate, math.inf if sample.continuous else fastest_step(sample))
        mass = 1 - atom if is_atom_known else 1 / (1 + math.exp(x[1]) * atom / (1 - atom))
        return Fit(np.array([speed]), np.ones(1), 0).chain(mass, sample.continuous)

    rows, x = sample.rows, np.zeros(2 - is_atom_known)
    if (sample.is_exact | (rows.upper == np.inf)).all() and rows.limit.min() == np.inf:
        rate = 1 / time_per_end(sample, rows.entry)
        return chain(x)
    return chain(_summit(lambda x: agreement(sample, chain(x)).log_likelihood, x))


def _chain_of(fit: Fit, sample: Sample) -> Chain:
    stages, known = len(fit.rates), _share_of_zeros(sample)
    atom = float(fit.weights[stages]) if known is None else known
    chain = fit._replace(weights=fit.weights[:stages]).chain(1 - atom, sample.continuous)
    if len(chain) > 1:
        return chain
    return _one_state(sample, float(fit.rates[0]), atom, known is not None)


def as_fit_order(order: int | None) -> int | None:
    if (order := as_order(order)) is not None:
        check_stages(order)
    return order


def _error_sentence(sample: Sample, error: float) -> str:
    if not sample.is_plain:
        return (
            f"The share of the samples that has ended by any time is within {at_most(error, 3)} "
            "of what it expects."
        )
    empirical = "empirical one" if sample.is_exact.all() else "Kaplan-Meier estimate"
    return f"Its cdf is within {at_most(error, 3)} of the {empirical}."


def maximum_likelihood(sample: Sample, order: int | None, monitor: Monitor) -> Solution:
    order = as_fit_order(order)
    fit = _best_order(sample, order, monitor)
    chain = _chain_of(fit, sample)
    log_likelihood, error, *_ = agreement(sample, chain)
    sentences = [
        f"Fitted an approximation with {counted(len(chain), 'state')} and the log-likelihood "
        f"{log_likelihood:.8g}.",
        _error_sentence(sample, error),
    ]
    if order is None and len(fit.rates) == _MOST_CHOSEN_STATES:
        sentences.append("BIC was still falling there; give " + term("an order") + " to go on.")
    elif order is None:
        sentences.append("BIC chose the order.")
    if order is None and not sample.has_counts:
        sentences.append("The weights are no counts, so it took each sample for one observation.")
    sentences += sample_sentences(sample, chain) + stop_sentences(monitor)
    report = Verification({"distance": error}, {"distance": error})
    return fitted_solution(
        Status.APPROXIMATE, "likeliest series", sentences, sample.problem, chain, report
    )._replace(error=error, log_likelihood=log_likelihood)
