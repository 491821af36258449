"""Two tests of a frequency table against its own numbers: running totals, and inclusive bands.

Both take and return the arguments of `fit`, as vectors with an entry for each row.
"""

from typing import Any

import numpy as np

from ..._base.doubles import Array
from ..._base.errors import InputError, warn
from .. import headings
from ..flags import with_options
from ..table import LabelledTable

# With fewer rows, counts that only rise are too common to mean anything.
_FEWEST_RISING_ROWS = 3
# Rounded shares may exceed their total by this factor.
_ROUNDED_TOTAL = 1.05
# From this many rows on, a table whose levels are about its ranks is as good as a sample.
_MANY_ROWS = 20
_PRINTED_SHARE = 0.0051  # A share that is printed as a whole percentage is off by less than this.


def only_rises(times: Array, totals: Array) -> bool:
    """Return whether the totals grow with the times, and never fall."""
    rises = np.diff(totals[np.lexsort([totals, times])])
    return bool(
        np.isfinite(totals).all()
        and not np.isnan(times).any()
        and (rises >= 0).all()
        and rises.any()
    )


def _are_ranks(times: Array, shares: Array) -> bool:
    """Return whether the shares are the empirical cdf of the times, with ties ranked in any way."""
    ordered, count = np.sort(times), len(times)
    below, up_to = (
        np.searchsorted(ordered, times) / count,
        np.searchsorted(ordered, times, "right") / count,
    )
    if count < _MANY_ROWS:
        return bool(np.abs(shares - up_to).max() <= _PRINTED_SHARE)
    return bool(((shares >= below - _PRINTED_SHARE) & (shares <= up_to + _PRINTED_SHARE)).all())


def are_counts_of_lifetimes(heading: str, times: Array, totals: Array) -> bool:
    """Return whether rising totals under a cumulative heading say how many lifetimes have ended.

    They do not if they rise to their whole in equal steps, or are the empirical cdf of the times,
    and so only rank the samples. Under "quantile" they must be levels, and not times. A heading
    that says just "cumulative" may be about anything, so its totals must end at 1 or 100.
    """
    steps, last = np.diff(np.sort(totals), prepend=0), totals.max()
    if steps[0] < 0 or (last in (1, 100, len(totals)) and np.allclose(steps, steps[0], 0.05)):
        return False
    if any(_are_ranks(times, totals / whole) for whole in (1, 100, len(times))):
        return False
    if headings.is_named(heading, "quantiles?"):
        return bool(last <= 1)
    return last in (1, 100) or not headings.is_named(heading, "cum(ul|ulative)?")


def _whole_of_shares(heading: str, totals: Array) -> float | None:
    """Return 1 or 100 if the running totals are shares of that whole, or None for counts."""
    if totals.max() <= 1:
        return 1.0
    is_percent = headings.has_word(heading, f"{headings.SHARES}|percentiles?|cdf|ecdf")
    return 100.0 if is_percent and totals.max() <= 100 else None


def _as_intervals(data: dict[str, Any], whole: float | None) -> dict[str, Any]:
    """Turn running totals into the weights of the intervals between the times.

    If shares end below their `whole`, the rest is one more row, which lies beyond the last time.
    """
    upper = data.get("upper", data["samples"])
    order = np.lexsort([data["weights"], upper])
    lower, weights = data["samples"].copy(), np.empty(len(upper))
    if "upper" not in data:
        ends = np.unique(upper)
        lower = np.append(-np.inf, ends)[np.searchsorted(ends, upper)]
    weights[order] = np.diff(data["weights"][order], prepend=0)
    if whole is not None:
        rest = whole - data["weights"].max()
        if rest > 0 and upper.max() < np.inf:
            lower, weights = np.append(lower, upper.max()), np.append(weights, rest)
            upper = np.append(upper, np.inf)
        weights /= whole
    return data | {"samples": lower, "upper": upper, "weights": weights}


def read_as_cumulative(
    table: LabelledTable, places: dict[str, int], data: dict[str, Any], layout: str | None
) -> dict[str, Any] | None:
    """Return the sample if its weights are running totals, or None if they are plain weights.

    Weights that only rise may be either. They are running totals if a heading says so, if they are
    shares that add up to too much, or if the last time is infinite. Otherwise they stay weights,
    with a warning. `places` has the index of each role's column.
    """
    has_only_weights = "weights" in data and not data.keys() & {"censored", "entry", "truncated_at"}
    times = data.get("upper", data["samples"])
    fits = has_only_weights and only_rises(times, data["weights"])
    if layout == "cumulative" and not fits:
        raise InputError(
            "the table has no running totals that rise with the times, and no censoring",
            remedy=with_options(
                "name their column with --weights, or leave out --layout cumulative"
            ),
        )
    if not fits or layout == "counts":
        return None
    heading, name = table.names[places["weights"]], table.name(places["weights"])
    whole = _whole_of_shares(heading, data["weights"])
    if layout == "cumulative":
        return _as_intervals(data, whole)
    is_announced = headings.is_named(heading, headings.RUNNING_TOTALS)
    # Prometheus heads the upper ends of its cumulative buckets "le".
    is_announced |= headings.is_named(table.names[places["column"]], "le")
    are_too_many = (
        whole is not None
        and headings.has_word(heading, headings.SHARES)
        and data["weights"].sum() > _ROUNDED_TOTAL * whole
    )
    if is_announced or are_too_many or np.isinf(data["samples"].max()):
        warn(
            with_options(
                f"{name} only rises, and was read as cumulative; "
                "for plain weights, use --layout counts"
            )
        )
        return _as_intervals(data, whole)
    if len(np.unique(times)) == len(times) >= _FEWEST_RISING_ROWS:
        warn(
            with_options(
                f"{name} only rises, so it may be cumulative, but it was read as plain weights; "
                "say which with --layout cumulative or --layout counts"
            )
        )
    return None


def _are_inclusive_bands(lower: Array, upper: Array, fewest: int) -> bool:
    """Return whether the intervals are bands such as 1-3, 4-7 and 8-14.

    Their ends are whole numbers, and at least half the bands begin one above the end of the last.
    If they left out their lower ends, they would leave a gap at each of those.
    """
    if (lower != np.floor(lower)).any() or (upper != np.floor(upper)).any():
        return False
    starts, places = np.unique(lower, return_index=True)
    ends = upper[places]
    if len(starts) < fewest or (upper != ends[np.searchsorted(starts, lower)]).any():
        return False
    gaps = starts[1:] - ends[:-1]
    has_width = ((starts < ends) & np.isfinite(starts) & np.isfinite(ends)).any()
    return bool(has_width and (gaps >= 1).all() and 2 * (gaps == 1).sum() >= len(gaps))


def read_as_bands(data: dict[str, Any], layout: str | None) -> dict[str, Any] | None:
    """Return the sample if its intervals include both their ends, or else None."""
    if "upper" not in data:
        if layout in ("bands", "intervals"):
            raise InputError(
                "the table has no upper ends", remedy=with_options("name their column with --upper")
            )
        return None
    if layout != "bands":
        fewest = 2 if "weights" in data else 3
        if layout == "intervals" or not _are_inclusive_bands(
            data["samples"], data["upper"], fewest
        ):
            return None
        warn(
            with_options(
                "each band begins one above the end of the last, so it was read as including both "
                "its ends; if it leaves out its lower end, use --layout intervals"
            )
        )
    return data | {"samples": np.where(data["samples"] < 1, -np.inf, data["samples"] - 1)}


def restates(values: Array, counts: Array) -> bool:
    """Return whether `values` are the `counts`, or their running totals, as shares of 1 or 100."""
    with np.errstate(all="ignore"):
        shares = counts / counts.sum()
        return any(
            np.allclose(values / whole, expected, 0, _PRINTED_SHARE)
            for whole in (1, 100)
            for expected in (shares, shares.cumsum())
        )
