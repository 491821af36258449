"""A sample as the optimizer sees it, so that a step costs about the same for any number of samples.

The logarithm of a chain's density is smooth, so the samples in a narrow bin can stand in for each
other. Each bin becomes two points with the same first three moments, which is Gauss's rule.
Observations with several times, such as an entry and an end, are binned by each of them, and
their two points keep each time's mean and variance.
"""

import math

import numpy as np

from ...._base.arrays import AnyArray, Array, with_bits
from ...._base.native import core
from ..problem import Observations, Sample

_BINS_PER_DOUBLING, _BINS_PER_MASS = 3, 24
_EXACT_UP_TO = 200  # distinct values, or in discrete time the value itself
_SPARE_BITS = 3  # of a time, beyond those that the sample's size can tell; each costs a product
_LEAST_SIZE = 10_000  # a smaller sample gets as many bits, and bins
_BITS_OF_FEW = 24  # the roundings of a few values, or of an interval's ends, do not average out
_CELLS_PER_ROOT = 12  # bins by several times, for the square root of the sample's size
_MOST_CELLS = 20_000
_NARROW = 2.0**-12  # relative; over such an interval, the density at its middle does for a fit
_NEARLY_SURE = 1 - 2.0**-30
_RATE_RANGE = 1e6  # beyond the sample's range, a stage has no more effect


def _measure(values: Array, weights: Array) -> Array:
    """Bins are even in this: in the logarithm of time and in mass together."""
    distinct, places = np.unique(values, return_inverse=True)
    mass = np.cumsum(np.bincount(places, weights)) / weights.sum()
    return np.asarray((_BINS_PER_DOUBLING * np.log2(distinct) + _BINS_PER_MASS * mass)[places])


def _bins_by_one(values: Array, weights: Array, continuous: bool, fineness: float) -> AnyArray:
    order = np.argsort(values, kind="stable")
    values = values[order]
    measure = _BINS_PER_DOUBLING * np.log2(values)
    measure += _BINS_PER_MASS * np.cumsum(weights[order]) / weights.sum()
    is_alone = values <= (0 if continuous else _EXACT_UP_TO)
    bins = np.empty(len(values), int)
    bins[order] = np.append(
        0, np.cumsum((np.diff(np.floor(fineness * measure)) > 0) | is_alone[:-1])
    )
    return bins


def _bins_by_several(measures: list[Array], most: float) -> AnyArray:
    """As fine as so many bins allow."""
    fineness = 4 * most ** (1 / len(measures)) / _BINS_PER_MASS
    while True:
        bins = np.zeros(len(measures[0]), int)
        for measure in measures:
            cells = np.floor(fineness * (measure - measure.min())).astype(int)
            bins = np.unique(bins * (cells.max() + 1) + cells, return_inverse=True)[1]
        if bins.max() < most:
            return bins
        fineness *= 0.9 * (most / (bins.max() + 1)) ** (1 / len(measures))


def _gauss_points(
    values: Array, weights: Array, bins: AnyArray, is_skewed: bool
) -> tuple[Array, Array]:
    totals = np.bincount(bins, weights)
    means = np.bincount(bins, weights * values) / totals
    gaps = values / means[bins] - 1
    squares = weights * gaps**2
    variances, thirds = (np.bincount(bins, x) / totals for x in (squares, squares * gaps))
    middles = np.divide(thirds, 2 * variances, out=0 * thirds, where=is_skewed & (variances > 0))
    radii = np.sqrt(middles**2 + variances)
    upper = (1 - np.divide(middles, radii, out=0 * radii, where=radii > 0)) / 2
    points = np.append(means * (1 + middles - radii), means * (1 + middles + radii))
    shares = np.append(totals * (1 - upper), totals * upper)
    return np.clip(points, values.min(), values.max()), shares


def _binned(rows: Observations, sample: Sample, fineness: float) -> Observations:
    """The rows are alike in which of their times are 0, positive, equal or infinite."""
    is_exact, size = rows.lower[0] == rows.upper[0], max(sample.size, _LEAST_SIZE)
    varying = [k for k in range(4) if rows[k].min() < rows[k].max() and not (is_exact and k == 1)]
    share = rows.weights.sum() / sample.rows.weights.sum()
    most = max(min(_CELLS_PER_ROOT * math.sqrt(size * share), _MOST_CELLS) * fineness**2, 16)
    bits = _BITS_OF_FEW
    if len(rows.weights) > (_EXACT_UP_TO if len(varying) < 2 else 2 * most):
        if len(varying) == 1:
            bins = _bins_by_one(rows[varying[0]], rows.weights, sample.continuous, fineness)
        else:
            measures = [_measure(rows[k], rows.weights) for k in varying]
            if varying[:2] == [0, 1]:
                measures.append(_BINS_PER_DOUBLING * np.log2(rows.upper - rows.lower))
            bins = _bins_by_several(measures, most)
        columns = [np.full(2 * bins.max() + 2, column[0]) for column in rows]
        for k in varying:
            columns[k], columns[4] = _gauss_points(rows[k], rows.weights, bins, len(varying) == 1)
        lower, upper, entry, limit, weights = columns
        upper = lower if is_exact else np.maximum(lower, upper)
        rows = Observations(
            lower, upper, np.minimum(entry, lower), np.maximum(limit, upper), weights
        )
        bits = _SPARE_BITS + math.ceil(math.log2(size) / 2) if sample.is_plain else bits
    times = [with_bits(column, bits) for column in rows[:4]]
    rows = Observations._make(
        [*(x if sample.continuous else np.rint(x) for x in times), rows.weights]
    )
    return rows.chosen(rows.weights > 0)


def _kinds(sample: Sample) -> AnyArray:
    kinds = sample.is_exact.astype(np.int16)
    for column in sample.rows[: 1 if sample.is_plain else 4]:
        kinds = 3 * kinds + (column != 0) + np.isinf(column)
    return kinds


def _probes(lower: Array, upper: Array, continuous: bool) -> Array:
    """For each interval its two ends, as time + 1j if a density, and NaN if open."""
    is_zero = upper == 0
    with np.errstate(invalid="ignore"):
        is_point = (upper - lower <= _NARROW * upper) & (upper < np.inf) & ~is_zero
        middles = (lower + upper) / 2
    points = 1j + (middles if continuous else np.maximum(np.ceil(middles) - 1, 0))
    ends = np.column_stack([np.where(is_zero, np.nan, lower), upper])
    return np.where(is_point[:, None], points[:, None], np.where(np.isinf(ends), np.nan, ends))


def fastest_step(sample: Sample) -> float:
    """In discrete time. A chain must be able to outlast every entry."""
    return _NEARLY_SURE if sample.rows.entry.max() > 0 else 1.0


def objective_of(sample: Sample, fineness: float) -> core.FitObjective:
    kinds = _kinds(sample)
    groups = (sample.rows.chosen(kinds == kind) for kind in np.flatnonzero(np.bincount(kinds)))
    parts = [_binned(rows, sample, fineness) for rows in groups]
    rows = Observations(*map(np.concatenate, zip(*parts, strict=True)))
    pairs = [(rows.lower, rows.upper), *[(rows.entry, rows.limit)] * sample.is_truncated]
    ends = np.concatenate([_probes(*pair, sample.continuous) for pair in pairs])
    probes = np.unique(ends[~np.isnan(ends)])
    places = np.where(np.isnan(ends), -1, np.searchsorted(probes, ends))
    (shortest, longest), count = sample.span, len(rows.weights)
    return core.FitObjective.of_sample(
        probes.real,
        probes.imag,
        not sample.continuous,
        rows.weights / rows.weights.sum(),
        places[:count],
        places[count:],
        sample.has_atom,
        1 / _RATE_RANGE / longest,
        _RATE_RANGE / shortest if sample.continuous else fastest_step(sample),
    )
