"""Condenses a sample into bins, so that the optimizer's cost hardly grows with the sample's size.

The logarithm of a chain's density is smooth, so the samples in a narrow bin can stand in for each
other. Each bin becomes two weighted points with the bin's first three moments, which is Gauss's
quadrature rule. Observations with several times, such as an entry and an end, are binned by all of
those times, and their two points keep each time's mean and variance.
"""

import math

import numpy as np

from ...._base.arrays import AnyArray, Array, rounded_to_bits
from ...._base.native import core
from ..problem import Observations, Sample

# There are this many bins for each doubling of the time, plus this many for the whole weight.
_BINS_PER_DOUBLING, _BINS_PER_MASS = 3, 24

# Up to this many distinct values are not binned. In discrete time, each value up to this number
# also gets a bin of its own.
_EXACT_UP_TO = 200

# Binned times are rounded to this many bits more than the sample's size can resolve, since each bit
# of a time costs a matrix product.
_SPARE_BITS = 3

# A smaller sample gets as many bins, and as many bits in its times, as a sample of this size.
_LEAST_SIZE = 10_000

# Unbinned times and the ends of intervals keep this many bits, as their rounding does not average
# out.
_BITS_OF_FEW = 24

# Observations with several times get up to this many bins times the square root of their number.
_CELLS_PER_ROOT = 12

# Observations of one kind with several times get at most this many bins, however many they are.
_MOST_CELLS = 20_000

# An interval narrower than this fraction of its upper end is fitted as an exact time at its middle.
_NARROW_INTERVAL = 2.0**-12

# With delayed entries in discrete time, a stage is left with at most this probability in a step.
_NEARLY_SURE = 1 - 2.0**-30

# A stage's mean time may lie this factor outside the sample's range. Beyond that, it has no effect.
_RATE_MARGIN = 1e6


def _bin_coordinate(values: Array, weights: Array) -> Array:
    """Map each time to the coordinate in which the bins are equally wide.

    The coordinate is a weighted sum of the time's logarithm and the empirical cdf. Equal times get
    equal coordinates.
    """
    distinct, places = np.unique(values, return_inverse=True)
    mass = np.cumsum(np.bincount(places, weights)) / weights.sum()
    return np.asarray((_BINS_PER_DOUBLING * np.log2(distinct) + _BINS_PER_MASS * mass)[places])


def _bins_by_one_time(values: Array, weights: Array, continuous: bool, fineness: float) -> AnyArray:
    """Return the index of each row's bin, for rows that differ in only one of their times.

    `fineness` multiplies the number of bins.
    """
    order = np.argsort(values, kind="stable")
    values = values[order]
    # This is the formula of `_bin_coordinate`, except that the weight is accumulated row by row. So
    # rows with equal times may fall into different bins.
    measure = _BINS_PER_DOUBLING * np.log2(values)
    measure += _BINS_PER_MASS * np.cumsum(weights[order]) / weights.sum()
    is_alone = values <= (0 if continuous else _EXACT_UP_TO)
    starts_bin = (np.diff(np.floor(fineness * measure)) > 0) | is_alone[:-1]
    bins = np.empty(len(values), int)
    bins[order] = np.append(0, np.cumsum(starts_bin))
    return bins


def _bins_by_several_times(measures: list[Array], most: float) -> AnyArray:
    """Return the index of each row's bin, on a grid with at most `most` occupied cells.

    `measures` has one array of coordinates for each axis. The grid starts fine, and is made coarser
    until few enough cells are occupied.
    """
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
    """Replace each bin by two weighted points with its mean and variance.

    Return the points and their weights, first all the lower points and then all the upper ones. If
    `is_skewed`, the points keep the third moment too. Otherwise they have equal weights.
    """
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


def _two_rows_per_bin(rows: Observations, bins: AnyArray, varying: list[int]) -> Observations:
    """Replace the rows of each bin by its two Gauss points, in the columns listed in `varying`."""
    is_exact = rows.lower[0] == rows.upper[0]
    columns = [np.full(2 * bins.max() + 2, column[0]) for column in rows]
    for k in varying:
        columns[k], columns[4] = _gauss_points(
            rows[k], rows.weights, bins, is_skewed=len(varying) == 1
        )
    lower, upper, entry, limit, weights = columns
    upper = lower if is_exact else np.maximum(lower, upper)
    return Observations(lower, upper, np.minimum(entry, lower), np.maximum(limit, upper), weights)


def _binned(rows: Observations, sample: Sample, fineness: float) -> Observations:
    """Condense rows of one kind into bins if they are many, and round their times to few bits.

    The rows must agree in which of their times are 0, positive, infinite, or equal to each other.
    """
    is_exact, size = rows.lower[0] == rows.upper[0], max(sample.size, _LEAST_SIZE)
    # Columns 0 to 3 are lower, upper, entry and limit. An exact row's upper repeats its lower.
    time_columns = (0, 2, 3) if is_exact else (0, 1, 2, 3)
    varying = [k for k in time_columns if rows[k].min() < rows[k].max()]
    share = rows.weights.sum() / sample.rows.weights.sum()
    most = max(min(_CELLS_PER_ROOT * math.sqrt(size * share), _MOST_CELLS) * fineness**2, 16)
    bits = _BITS_OF_FEW
    if len(rows.weights) > (_EXACT_UP_TO if len(varying) < 2 else 2 * most):
        if len(varying) == 1:
            bins = _bins_by_one_time(rows[varying[0]], rows.weights, sample.continuous, fineness)
        else:
            measures = [_bin_coordinate(rows[k], rows.weights) for k in varying]
            if varying[:2] == [0, 1]:
                # Both ends of the intervals vary, so bin by their widths too.
                measures.append(_BINS_PER_DOUBLING * np.log2(rows.upper - rows.lower))
            bins = _bins_by_several_times(measures, most)
        rows = _two_rows_per_bin(rows, bins, varying)
        if sample.is_plain:
            bits = _SPARE_BITS + math.ceil(math.log2(size) / 2)
    times = [rounded_to_bits(column, bits) for column in rows[:4]]
    if not sample.continuous:
        times = [np.rint(column) for column in times]
    rows = Observations._make([*times, rows.weights])
    return rows.chosen(rows.weights > 0)


def _kinds(sample: Sample) -> AnyArray:
    """Return a code for each row, which is equal for rows that may share a bin.

    The code says whether the row is exact. It then has a digit in base 3 for each time, which is 0
    if the time is 0, 2 if it is infinite, and 1 otherwise.
    """
    kinds = sample.is_exact.astype(np.int16)
    columns = sample.rows[:1] if sample.is_plain else sample.rows[:4]
    for column in columns:
        kinds = 3 * kinds + (column != 0) + np.isinf(column)
    return kinds


def _probes(lower: Array, upper: Array, continuous: bool) -> Array:
    """Return, for each interval, the two places at which the chain's law must be evaluated.

    A real number is the time at which the interval begins or ends, and NaN is an open end. An exact
    or very narrow interval gives `time + 1j` twice, which asks for the density at that time, or in
    discrete time for P(X = time + 1).
    """
    is_zero = upper == 0
    with np.errstate(invalid="ignore"):
        is_point = (upper - lower <= _NARROW_INTERVAL * upper) & (upper < np.inf) & ~is_zero
        middles = (lower + upper) / 2
    points = 1j + (middles if continuous else np.maximum(np.ceil(middles) - 1, 0))
    ends = np.column_stack([np.where(is_zero, np.nan, lower), upper])
    return np.where(is_point[:, None], points[:, None], np.where(np.isinf(ends), np.nan, ends))


def fastest_step(sample: Sample) -> float:
    """Return the largest probability with which a stage may be left in one discrete step.

    With delayed entries it is below 1, so that the chain can survive until every entry time.
    """
    return _NEARLY_SURE if sample.rows.entry.max() > 0 else 1.0


def objective_of(sample: Sample, fineness: float) -> core.FitObjective:
    """Return the core's objective for the binned sample. `fineness` scales the number of bins."""
    kinds = _kinds(sample)
    groups = (sample.rows.chosen(kinds == kind) for kind in np.flatnonzero(np.bincount(kinds)))
    parts = [_binned(rows, sample, fineness) for rows in groups]
    rows = Observations(*map(np.concatenate, zip(*parts, strict=True)))
    pairs = [(rows.lower, rows.upper)]
    if sample.is_truncated:
        pairs.append((rows.entry, rows.limit))
    ends = np.concatenate([_probes(*pair, sample.continuous) for pair in pairs])
    probes = np.unique(ends[~np.isnan(ends)])
    places = np.where(np.isnan(ends), -1, np.searchsorted(probes, ends))
    shortest, longest = sample.span
    slowest_rate = 1 / _RATE_MARGIN / longest
    fastest_rate = _RATE_MARGIN / shortest if sample.continuous else fastest_step(sample)
    times, is_density, is_discrete = probes.real, probes.imag, not sample.continuous
    shares = rows.weights / rows.weights.sum()
    intervals, windows = places[: len(shares)], places[len(shares) :]
    return core.FitObjective.of_sample(
        times,
        is_density,
        is_discrete,
        shares,
        intervals,
        windows,
        sample.has_atom,
        slowest_rate,
        fastest_rate,
    )
