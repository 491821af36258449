"""What was measured of a lifetime: a sample, which may be censored, grouped or truncated."""

from dataclasses import dataclass, field
from numbers import Number
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._base.arrays import AnyArray, Array, as_vector, check_same_length
from ..._base.definitions import lazy
from ..._base.errors import InputError, entry_name, invalid, warn
from ..._base.options import as_flag
from ..._base.sparse import MAX_ENTRIES
from ..._base.words import passing, term
from ..._chains.cdf import Cdf
from ..._chains.forms import Form
from ..._chains.reading.durations import in_seconds
from ..._chains.reading.labels import in_order_of, is_series

if TYPE_CHECKING:
    from ..._proofs.given import Given

OPEN_ENDED = "samples", "upper", "entry", "truncated_at"
"""The arguments that hold times. An infinite time stands for an open end."""


_VALUE_RANGE = 1e-290, 1e290  # leaves room for the rates
_WIDEST_SPAN = 1e120  # from the least positive sample to the largest
_NEARLY_WHOLE = 0.05, 1e-6  # and relatively: counts that came back from printed shares or floats
_NO_WEIGHT = 1e-12  # relative to the largest; what a difference of totals leaves of 0


@dataclass(frozen=True, eq=False, repr=False)
class Lifetimes(Form):
    """The arguments of `fit`, as vectors of one length."""

    samples: Array
    continuous: bool = field()
    censored: Array | None = None
    weights: Array | None = None
    upper: Array | None = None
    entry: Array | None = None
    truncated_at: Array | None = None

    form = "sample"
    subject = "a sample"

    @classmethod
    def as_law(cls, data: dict[str, Any]) -> "Lifetimes":
        return read_sample(**data).problem

    def cdf_curve(self) -> Cdf:
        """Return the empirical cdf, or with censoring Kaplan and Meier's estimate."""
        sample = read_sample(**self.data)
        if not sample.is_plain:
            raise InputError(
                "a sample with intervals or truncation has no empirical cdf",
                remedy="fit it with fewer states, or approximate its chain",
                entry=("law",),
            )
        times, cdf = sample.tallies[0], np.minimum(sample.empirical_cdf(), 1)
        if times[0] > 0:
            times, cdf = np.append(0, times), np.append(0, cdf)
        return Cdf(times, cdf, sample.continuous, is_step=True)

    def as_solved(self) -> "Given":
        from ..._proofs.inputs.tables import GivenSample

        return GivenSample(self.data, bool(self.continuous))


FORMS = (Lifetimes,)


class Observations(NamedTuple):
    """Each lifetime is above `lower` and up to `upper`, or equal to both if they are equal.

    It could be seen only above `entry` and up to `limit`. An open end is infinite.
    """

    lower: Array
    upper: Array
    entry: Array
    limit: Array
    weights: Array

    def chosen(self, places: AnyArray) -> "Observations":
        if places.dtype == bool and places.all():
            return self
        return Observations(*(column[places] for column in self))


@dataclass(frozen=True, eq=False)
class Sample:
    """`rows` are the distinct observations, in ascending order.

    Attributes:
        size: the number of observations: the total weight if the weights are counts.
        has_counts: whether they are, or there are none.
        is_in_seconds: the times came as timedeltas.
    """

    problem: Lifetimes
    continuous: bool
    rows: Observations
    size: float
    has_counts: bool
    is_in_seconds: bool

    @lazy
    def is_exact(self) -> AnyArray:
        return np.asarray(self.rows.lower == self.rows.upper)

    @lazy
    def is_truncated(self) -> bool:
        return bool(self.rows.entry.max() > -np.inf or self.rows.limit.min() < np.inf)

    @lazy
    def is_plain(self) -> bool:
        """Whether it is only censored on the right, if at all."""
        is_known = self.is_exact | (self.rows.upper == np.inf)
        return bool(is_known.all() and self.rows.lower[0] >= 0 and not self.is_truncated)

    @lazy
    def has_atom(self) -> bool:
        return bool((self.rows.upper == 0).any())

    @lazy
    def span(self) -> tuple[float, float]:
        """The least positive time that it speaks of, and the largest finite one."""
        times = [x[(x > 0) & (x < np.inf)] for x in self.rows[: 1 if self.is_plain else 4]]
        return min(x.min(initial=np.inf) for x in times), max(x.max(initial=0) for x in times)

    @lazy
    def tallies(self) -> tuple[Array, Array, Array]:
        """Of a plain sample: its distinct values, and the weight that ended or was cut at each."""
        lower, weights = self.rows.lower, self.rows.weights
        firsts = np.flatnonzero(np.diff(lower, prepend=-1))
        ended, cut = (np.add.reduceat(weights * x, firsts) for x in (self.is_exact, ~self.is_exact))
        return lower[firsts], ended, cut

    def empirical_cdf(self) -> Array:
        """At each of those values, by Kaplan and Meier."""
        _, ended, cut = self.tallies
        if not cut.any():
            return np.asarray(np.cumsum(ended) / ended.sum())
        return 1 - np.cumprod(1 - ended / np.cumsum((ended + cut)[::-1])[::-1])


def _refuse_first(name: str, values: Array, faulty: AnyArray, remedy: str) -> None:
    for i in np.flatnonzero(faulty)[:1]:
        raise invalid((name, i), f"is {values[i]:g}", remedy)


def _from_scipy(data: Any, given: dict[str, Any]) -> dict[str, Any]:
    """CensoredData has no public way to its values, and no order that others could follow."""
    for name in ("censored", "upper", "weights", "entry", "truncated_at"):
        if name in given and (name in ("censored", "upper") or np.ndim(given[name])):
            raise invalid(
                name,
                "cannot be paired with CensoredData, which regroups its values",
                "give the lower and the upper ends as arrays",
            )
    exact, left, right, (lower, upper) = data._uncensored, data._left, data._right, data._interval.T
    if not len(left) + len(lower):
        flags = {"censored": np.repeat([0, 1], [len(exact), len(right)])} if len(right) else {}
        return {"samples": np.append(exact, right), **flags}
    return {
        "samples": np.concatenate([exact, np.full(len(left), -np.inf), right, lower]),
        "upper": np.concatenate([exact, left, np.full(len(right), np.inf), upper]),
    }


def _as_flags(value: Any) -> Any:
    is_listed = hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0
    if not is_listed or len(value) > MAX_ENTRIES or np.ma.is_masked(value):
        return value
    flags = np.asarray(value, object if isinstance(value, list | tuple) else None)
    are_flags = flags.dtype == object and all(isinstance(x, bool | np.bool_) for x in flags.flat)
    return flags.astype(float) if are_flags or flags.dtype == bool else value


def _warn_of_a_tally(samples: Any) -> None:
    """value_counts gives such a Series."""
    is_tally = is_series(samples) and getattr(samples, "name", None) in ("count", "proportion")
    if is_tally and type(samples.index).__name__ != "RangeIndex":
        warn(
            f"the values of the Series {samples.name!r} were fitted as lifetimes; if its index "
            "holds those, pass it as the samples, and the Series as weights"
        )


def _is_one_number(value: Any) -> bool:
    return isinstance(value, Number) or getattr(value, "ndim", None) == 0


def _as_columns(given: dict[str, Any]) -> tuple[dict[str, Array], bool]:
    """The arguments as vectors of one length, and whether the times were timedeltas."""
    columns: dict[str, Array] = {}
    spans = None
    for name, value in given.items():
        value = in_order_of(name, value, "samples", given["samples"])
        is_time = name not in ("censored", "weights")
        seconds = in_seconds(name, value) if is_time else None
        spans = seconds is not None if spans is None else spans
        value = _as_flags(value) if name == "censored" else value if seconds is None else seconds
        if is_time and name != "samples" and _is_one_number(value):
            value = np.full(len(columns["samples"]), value)
        is_open = is_time and (name != "samples" or "upper" in given)
        column = columns[name] = as_vector(name, value, most=MAX_ENTRIES, may_be_infinite=is_open)
        check_same_length(name, column, "samples", columns["samples"])
        if is_time and spans != (seconds is not None) and column[np.isfinite(column)].any():
            fault = "and " + term("samples") + " are not both timedeltas, so their units may differ"
            raise invalid(name, fault, "give both in one way")
    return columns, bool(spans)


def _check_times(name: str, x: Array, continuous: bool) -> None:
    least, most = _VALUE_RANGE
    if name == "samples":
        _refuse_first(
            name, x, ((x < 0) & (x > -np.inf)) | (x == np.inf), "a lifetime is at least 0"
        )
    elif name != "entry":
        _refuse_first(name, x, x < 0, "a lifetime is at least 0")
    is_positive = (x > 0) & (x < np.inf)
    _refuse_first(name, x, is_positive & ((x < least) | (x > most)), "change the unit of time")
    if not continuous:
        remedy = passing("whole numbers, or ") + term("continuous=True")
        _refuse_first(name, x, is_positive & (x != np.floor(x)), remedy)


def _check_against(name: str, values: Array, x: Array, faulty: AnyArray, remedy: str) -> None:
    for i in np.flatnonzero(faulty)[:1]:
        fault = f"is {values[i]:g}, and " + entry_name("samples", i) + f" is {x[i]:g}"
        raise invalid((name, i), fault, remedy)


def _upper_ends(columns: dict[str, Array]) -> Array:
    x = columns["samples"]
    upper = columns.get("upper", x)
    _check_against("upper", upper, x, upper < x, "an interval cannot end before it begins")
    if (flags := columns.get("censored")) is None:
        return upper
    remedy: str = passing(term("flags", "True or False") + " for each")
    _refuse_first("censored", flags, (flags != 0) & (flags != 1), remedy)
    is_twice = (flags == 1) & (x < upper) & (upper < np.inf)
    remedy = "that sample is marked as censored, which leaves it no upper end"
    _check_against("upper", upper, x, is_twice, remedy)
    return np.where(flags == 1, np.inf, upper)


def _observations(columns: dict[str, Array], weights: Array) -> Observations:
    x, upper = columns["samples"], _upper_ends(columns)
    entry = columns.get("entry", np.full(len(x), -np.inf))
    limit = columns.get("truncated_at", np.full(len(x), np.inf))
    is_seen = weights > 0  # a histogram's empty bins may lie anywhere
    is_early = (upper <= entry) | ((upper == np.inf) & (x >= 0) & (x < entry)) | (limit <= entry)
    remedy = "only a lifetime above its entry can be seen: count both from one origin, and give -1 "
    _check_against("entry", entry, x, is_seen & is_early, remedy + "where there was no delay")
    is_late = (x > limit) | ((x == limit) & (x < upper))
    remedy = "only a lifetime up to that limit can be seen"
    _check_against("truncated_at", limit, x, is_seen & is_late, remedy)
    lower, upper = np.maximum(x, np.where(entry < 0, -np.inf, entry)), np.minimum(upper, limit)
    is_zero = upper == 0
    is_open = entry < 0 if (is_zero & is_seen).any() else entry <= 0
    return Observations(
        np.where(is_zero, 0, lower), upper, np.where(is_open, -np.inf, entry), limit, weights
    )


def _distinct(rows: Observations) -> Observations:
    rows = rows.chosen(rows.weights > 0)
    keys = [x for x in rows[1:4] if x.min() < x.max() and not np.array_equal(x, rows.lower)]
    order = np.lexsort([*keys, rows.lower]) if keys else np.argsort(rows.lower)
    is_new = np.any([(x := key[order])[1:] != x[:-1] for key in (rows.lower, *keys)], axis=0)
    firsts = np.flatnonzero(np.append(True, is_new))
    return rows.chosen(order[firsts])._replace(weights=np.add.reduceat(rows.weights[order], firsts))


def _as_weights(given: Array) -> tuple[Array, bool]:
    """And whether they are counts."""
    noise = _NO_WEIGHT * given.max(initial=0)
    is_faulty = (given < -noise) | (given > _VALUE_RANGE[1])
    _refuse_first("weights", given, is_faulty, passing("counts or shares"))
    if 0 < (largest := given.max(initial=0)) < _VALUE_RANGE[0]:
        raise invalid("weights", f"are all at most {largest:g}", "multiply them by one factor")
    weights, whole = np.maximum(given, 0), np.rint(given)
    slack = np.where(whole > 0, _NEARLY_WHOLE[0] + _NEARLY_WHOLE[1] * whole, noise)
    return weights, bool((np.abs(weights - whole) <= slack).all())


def read_sample(samples: Any, continuous: Any, **beside: Any) -> Sample:
    """`beside` may have censored, weights, upper, entry and truncated_at."""
    continuous = as_flag("continuous", continuous)
    given = {"samples": samples} | {name: x for name, x in beside.items() if x is not None}
    if type(samples).__name__ == "CensoredData":
        given |= _from_scipy(samples, given)
    elif "weights" not in given:
        _warn_of_a_tally(samples)
    columns, is_in_seconds = _as_columns(given)
    x = columns["samples"]
    times = {
        name: column for name, column in columns.items() if name not in ("censored", "weights")
    }
    for name, column in times.items():
        _check_times(name, column, continuous)
    weights, has_counts = np.ones(len(x)), True
    if "weights" in columns:
        weights, has_counts = _as_weights(columns["weights"])
        columns["weights"] = weights
    rows = _observations(columns, weights)
    if not weights[(rows.upper > 0) & (rows.upper < np.inf)].any():
        raise InputError(
            "no sample is a lifetime above 0 that has ended",
            remedy="give at least one that is positive, uncensored and has a weight",
            entry=("samples",),
        )
    size = np.rint(weights).sum() if has_counts else np.count_nonzero(weights)
    problem = Lifetimes(continuous=continuous, given=None, **columns)
    sample = Sample(problem, continuous, _distinct(rows), float(size), has_counts, is_in_seconds)
    shortest = sample.span[0]
    for name, column in times.items():
        is_far = (weights > 0) & (column < np.inf) & (column / _WIDEST_SPAN > shortest)
        _refuse_first(name, column, is_far, f"that is too far above {shortest:g}")
    return sample
