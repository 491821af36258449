"""The chain of maximum likelihood for a sample.

The logarithm of a chain's density is smooth, so the samples in a narrow bin can stand in for each
other. Each bin becomes two points with the same first three moments, which is Gauss's rule. A
step then costs the same for any number of samples.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from .._base.arrays import EPSILON, AnyArray, Array, with_bits
from .._base.native import portable
from .._base.options import Monitor, Watch, as_order
from .._base.words import at_most, counted, term
from .._inputs.statistics import Sample
from .._model.chain import LOG_POINT, LOG_SF, Chain
from .._model.solution import Solution, Status, Verification
from .fit.growth import (
    NO_WEIGHTS,
    Effort,
    Fit,
    best_start,
    fitted,
    neighbouring_starts,
    next_starts,
    steps_for,
    until_stopped,
)
from .outcomes import fitted_solution, stop_sentences

_BINS_PER_DOUBLING, _BINS_PER_MASS = 3, 24
_EXACT_UP_TO = 200  # distinct values, or in discrete time the value itself
_SPARE_BITS = 3  # of a time, beyond those that the sample's size can tell; each costs a product
_LEAST_SIZE = 10_000  # a smaller sample gets as many bits
_BITS_OF_FEW = 24  # the roundings of a few values do not average out
_ROUGH_BINS, _ROUGH_UP_TO = 0.4, 8  # starts of so few stages are screened on fewer bins
_FEW_STAGES = 3  # with fewer, a new stage moves the others so far that the scan can mislead
_SCAN_RATIO, _MOST_SCANNED, _KEPT_OF_SCAN = 4, 24, 2
_RATE_RANGE = 1e6  # beyond the sample's range, a stage has no more effect
_SCREENING_STEPS, _FINAL_STEPS = 4, 60
_SCREENING_GAIN, _FINAL_GAIN = 0.1, 1e-3  # of the whole sample's log-likelihood

_CDF_ROUNDING = 1e-11  # of the chain's; the empirical one adds a few roundings for each sample
_MOST_CHOSEN_STATES = 50  # a sample of one value gains from every further state
_PATIENCE = 3  # orders in a row that do not lower the criterion
_LEAST_GAIN = 1e-6  # of the log-likelihood, for a larger fit to replace a smaller one


def _gauss_points(values: Array, weights: Array, bins: AnyArray) -> tuple[Array, Array]:
    totals = np.bincount(bins, weights)
    means = np.bincount(bins, weights * values) / totals
    gaps = values / means[bins] - 1
    variances, thirds = (np.bincount(bins, weights * gaps**k) / totals for k in (2, 3))
    middles = np.divide(thirds, 2 * variances, out=0 * thirds, where=variances > 0)
    radii = np.sqrt(middles**2 + variances)
    upper = (1 - np.divide(middles, radii, out=0 * radii, where=radii > 0)) / 2
    points = np.append(means * (1 + middles - radii), means * (1 + middles + radii))
    return np.clip(points, values[0], values[-1]), np.append(totals * (1 - upper), totals * upper)


def _compressed(
    values: Array, weights: Array, sample: Sample, fineness: float
) -> tuple[Array, Array]:
    """`values` ascend, and are positive."""
    continuous, bits = (
        sample.continuous,
        _SPARE_BITS + math.ceil(math.log2(max(sample.size, _LEAST_SIZE)) / 2),
    )
    if len(values) <= _EXACT_UP_TO:
        bits = _BITS_OF_FEW
    else:
        measure = _BINS_PER_DOUBLING * np.log2(values)
        measure += _BINS_PER_MASS * np.cumsum(weights) / weights.sum()
        is_alone = values <= (0 if continuous else _EXACT_UP_TO)
        opens_bin = (np.diff(np.floor(fineness * measure)) > 0) | is_alone[:-1]
        values, weights = _gauss_points(values, weights, np.append(0, np.cumsum(opens_bin)))
    values = with_bits(values, bits)
    return (values if continuous else np.rint(values))[weights > 0], weights[weights > 0]


def _objective(sample: Sample, fineness: float) -> portable.FitObjective:
    parts = []
    for is_density, weights in ((1.0, sample.ended), (0.0, sample.censored)):
        kept = (sample.values > 0) & (weights > 0)
        times, shares = _compressed(sample.values[kept], weights[kept], sample, fineness)
        parts.append(
            [times - (0 if sample.continuous else is_density), shares, 0 * times + is_density]
        )
    rows = np.hstack(parts)
    times, shares, kinds = rows[:, np.argsort(rows[0], kind="stable")]
    positive = sample.values[sample.values > 0]
    rates = 1 / _RATE_RANGE / positive[-1], _RATE_RANGE / positive[0] if sample.continuous else 1.0
    return portable.FitObjective(times, kinds, not sample.continuous, shares / shares.sum(), *rates)


def _scanned(
    objective: portable.FitObjective, rates: Array, sample: Sample, effort: Effort, watch: Watch
) -> Iterator[Array]:
    """The best places for one more stage. A few far samples may want one far from all others."""
    if len(rates) < _FEW_STAGES:
        yield from neighbouring_starts(rates)
    slowest, fastest = 0.5 / sample.values[-1], 2 / sample.values[sample.values > 0][0]
    count = min(math.ceil(math.log(fastest / slowest, _SCAN_RATIO)) + 1, _MOST_SCANNED)
    tried = (np.append(rates, rate) for rate in np.geomspace(slowest, fastest, count))
    found = sorted(
        (fitted(objective, x, NO_WEIGHTS, effort, watch) for x in tried), key=lambda x: x.loss
    )
    yield from (fit.rates for fit in found[:_KEPT_OF_SCAN])


def _fits(sample: Sample, monitor: Monitor) -> Iterator[Fit]:
    """Yield fits of 1, 2, ... stages, each with minus its mean log-likelihood for its loss."""
    objective, rough = _objective(sample, 1), _objective(sample, _ROUGH_BINS)
    rng, size = np.random.default_rng(monitor.seed), sample.size
    mean = float(
        sample.values @ (sample.ended + sample.censored) / sample.ended[sample.values > 0].sum()
    )
    starts, loss = iter([np.array([1 / mean])]), math.inf
    for k in itertools.count(1):
        screening = Effort(0, steps_for(k, _SCREENING_STEPS), _SCREENING_GAIN / size)
        final = Effort(0, steps_for(k, _FINAL_STEPS), _FINAL_GAIN / size)
        watch, screened_on = monitor.fitting(k, loss), rough if k <= _ROUGH_UP_TO else objective
        fit = best_start((screened_on, objective), starts, screening, final, watch)
        yield fit
        additions = _scanned(screened_on, fit.rates, sample, screening._replace(steps=0), watch)
        starts, loss = next_starts(fit, mean, rng, additions), fit.loss


def _best_order(sample: Sample, order: int | None, monitor: Monitor) -> Fit:
    """With no order, Schwarz's criterion charges half the logarithm of the size for each number."""
    share = sample.size * (1 - sample.atom)
    price = _LEAST_GAIN if order is not None else math.log(max(sample.size, 2))
    best, least = None, math.inf
    for fit in until_stopped(_fits(sample, monitor), order or _MOST_CHOSEN_STATES):
        criterion = share * fit.loss + price * len(fit.rates)
        if best is None or criterion < least:
            best, least = fit, criterion
        elif order is None and len(fit.rates) >= len(best.rates) + _PATIENCE:
            break
    assert best is not None
    return best


def _measures(sample: Sample, chain: Chain) -> tuple[float, float]:
    """The log-likelihood, and the largest distance from the empirical cdf up to the last sample."""
    x = sample.values
    point, below, above = chain.evaluator.values(x)
    before = np.where(x == 0, 0, below) if sample.continuous else below - point
    empirical = sample.empirical_cdf()
    gaps = np.append(empirical - below, np.append(0, empirical[:-1]) - before)
    point[x == 0] = below[x == 0]

    def total(values: Array, weights: Array, logarithm: int) -> float:
        counted = weights > 0
        with np.errstate(divide="ignore"):
            logs = np.log(values[counted])
        is_tiny = (values[counted] < 1e-250) & (x[counted] > 0)
        logs[is_tiny] = chain.evaluator.at(logarithm, x[counted][is_tiny])
        return float(weights[counted] @ logs)

    slack = _CDF_ROUNDING + 8 * EPSILON * len(sample.problem.data["samples"])
    ended = total(point, sample.ended, LOG_POINT)
    return ended + total(above, sample.censored, LOG_SF), float(np.abs(gaps).max()) + slack


def maximum_likelihood(sample: Sample, order: int | None, monitor: Monitor) -> Solution:
    order = as_order(order)
    fit = _best_order(sample, order, monitor)
    chain = fit.chain(1 - sample.atom, sample.continuous)
    log_likelihood, error = _measures(sample, chain)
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
