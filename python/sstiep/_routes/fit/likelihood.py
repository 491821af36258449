"""Fit of the greatest likelihood for a sample.

The logarithm of a series' density is smooth, so the samples in a narrow bin can stand in for each
other. Each bin becomes two points with the same first three moments, which is Gauss's rule. A
step then costs the same for any number of samples.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ..._base.arrays import AnyArray, Array, with_bits
from ..._base.native import portable
from ..._base.options import Monitor, Watch
from ..._inputs.statistics import Sample
from .growth import (
    NO_WEIGHTS,
    Effort,
    Fit,
    best_start,
    fitted,
    neighbouring_starts,
    next_starts,
    steps_for,
)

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


def likelihood_fits(sample: Sample, monitor: Monitor) -> Iterator[Fit]:
    """Yield a series of 1, 2, ... stages, with minus its mean log-likelihood for its loss."""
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
