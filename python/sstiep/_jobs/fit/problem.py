"""Reads and validates a sample of lifetimes, which may be censored, grouped or truncated."""

from dataclasses import dataclass, field
from numbers import Number
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._base.arrays import as_vector, check_same_length
from ..._base.definitions import lazy
from ..._base.doubles import AnyArray, Array
from ..._base.errors import InputError, entry_name, invalid, warn
from ..._base.native import core
from ..._base.options import as_flag
from ..._base.sparse import MAX_ENTRIES
from ..._base.words import passing, term
from ..._chains.cdf import Cdf
from ..._chains.forms import Form
from ..._chains.reading.durations import in_seconds
from ..._chains.reading.labels import aligned_by_label
from ..._tables.objects import as_plain_vector, is_frame, is_instance, is_range_index, is_series

if TYPE_CHECKING:
    from ..._proofs.given import Given

OPEN_ENDED = "samples", "upper", "entry", "truncated_at"
"""The arguments that hold times. An infinite time stands for an open end."""


# A positive time must lie in this range, so that the fitted rates stay within that of a double. The
# largest weight must too.
_VALUE_RANGE = 1e-290, 1e290

# No time may be more than this factor above the sample's least positive time.
_WIDEST_SPAN = 1e120

# A weight counts as a whole number within this absolute and this relative distance, since counts
# may have been recovered from printed shares or from floats.
_NEARLY_WHOLE = 0.05, 1e-6

# A weight this small, relative to the largest, may be a 0 that was computed as a difference of
# totals.
_NO_WEIGHT = 1e-12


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
        """Return the empirical cdf, or with censoring the Kaplan-Meier estimate."""
        sample = read_sample(**self.data)
        if not sample.is_plain:
            raise InputError(
                "a sample with intervals or truncation has no empirical cdf",
                remedy="fit it with fewer states, or approximate its chain",
                entry=("law",),
            )
        times, cdf = sample.compiled.empirical_cdf()
        cdf = np.minimum(cdf, 1)
        if times[0] > 0:
            times, cdf = np.append(0, times), np.append(0, cdf)
        return Cdf(times, cdf, sample.continuous, is_step=True)

    def as_solved(self) -> "Given":
        from ..._proofs.inputs.tables import GivenSample

        return GivenSample(self.data, bool(self.continuous))


FORMS = (Lifetimes,)


class Observations(NamedTuple):
    """A sample as columns, with one row for each observation.

    A lifetime is above `lower` and at most `upper`, or is known exactly if the two are equal. It
    could be observed only if it was above `entry` and at most `limit`. An open end is infinite.
    """

    lower: Array
    upper: Array
    entry: Array
    limit: Array
    weights: Array

    def chosen(self, places: AnyArray) -> "Observations":
        """Return the rows that a boolean mask or an array of indices selects."""
        if places.dtype == bool and places.all():
            return self
        return Observations(*[column[places] for column in self])


@dataclass(frozen=True, eq=False)
class Sample:
    """A validated sample, in the form that the fit works on.

    Attributes:
        rows: the distinct observations, by ascending lower end.
        compiled: the same rows as the core takes them.
        size: the number of observations, which is the total weight if the weights are counts.
        has_counts: whether the weights are whole numbers, or were not given.
        is_in_seconds: whether the times were given as timedeltas.
        note: the sentence on how a table's columns were read, or "" if the input was no table.
    """

    problem: Lifetimes
    continuous: bool
    rows: Observations
    compiled: core.Sample
    size: float
    has_counts: bool
    is_in_seconds: bool
    note: str = ""

    @lazy
    def is_exact(self) -> AnyArray:
        """For each row, whether its lifetime is known exactly."""
        return np.asarray(self.rows.lower == self.rows.upper)

    @property
    def is_plain(self) -> bool:
        """Whether every lifetime is exact or censored on the right, and none is truncated."""
        return self.compiled.is_plain


def _refuse_first(name: str, values: Array, faulty: AnyArray, remedy: str) -> None:
    """Raise InputError for the first value of the argument `name` that is marked as faulty."""
    if faulty.any():
        i = faulty.argmax()
        raise invalid((name, i), f"is {values[i]:g}", remedy)


def _from_scipy(data: Any, given: dict[str, Any]) -> dict[str, Any]:
    """Convert SciPy's CensoredData into the argument `samples`, with `censored` or `upper`.

    CensoredData has no public access to its values, so its private fields are read. It also
    reorders the values, so other arguments with an entry for each sample are refused.
    """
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
    """Convert a sequence of bools to floats, and leave any other value for `as_vector` to judge."""
    is_listed = hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0
    if not is_listed or len(value) > MAX_ENTRIES or np.ma.is_masked(value):
        return value
    flags = np.asarray(value, object if isinstance(value, list | tuple) else None)
    are_flags = flags.dtype == object and all(isinstance(x, bool | np.bool_) for x in flags.flat)
    return flags.astype(float) if are_flags or flags.dtype == bool else value


def _warn_of_a_tally(samples: Any) -> None:
    """Warn if the samples look like counts that are indexed by time, as from value_counts."""
    if is_frame(samples) and samples.shape[1] == 1:
        samples = samples.iloc[:, 0]
    if not is_series(samples) or is_range_index(samples.index):
        return
    from ..._tables.headings import DURATION, has_word

    is_indexed_by_time = samples.index.dtype.kind in "fium" and has_word(
        str(samples.index.name), DURATION
    )
    is_unnamed_count = samples.name is None and samples.dtype.kind in "iu"
    if samples.name in ("count", "proportion") or (is_indexed_by_time and is_unnamed_count):
        name = "" if samples.name is None else f" {samples.name!r}"
        warn(
            f"the values of the Series{name} were fitted as lifetimes; if its index holds those, "
            "pass it as the samples, and the Series as weights"
        )


def _is_one_number(value: Any) -> bool:
    return isinstance(value, Number) or getattr(value, "ndim", None) == 0


def _as_columns(given: dict[str, Any]) -> tuple[dict[str, Array], bool]:
    """Return the arguments as vectors of one length, and whether the samples were timedeltas.

    The first key of `given` must be "samples".
    """
    columns: dict[str, Array] = {}
    is_in_seconds = False
    for name, value in given.items():
        value = aligned_by_label(name, value, "samples", given["samples"])
        is_time = name not in ("censored", "weights")
        seconds = in_seconds(name, value) if is_time else None
        is_timedelta = seconds is not None
        if name == "samples":
            is_in_seconds = is_timedelta
        if name == "censored":
            value = _as_flags(value)
        elif is_timedelta:
            value = seconds
        if is_time and name != "samples" and _is_one_number(value):
            value = np.full(len(columns["samples"]), value)
        is_open = is_time and (name != "samples" or "upper" in given)
        column = columns[name] = as_vector(name, value, most=MAX_ENTRIES, may_be_infinite=is_open)
        check_same_length(name, column, "samples", columns["samples"])
        if is_time and is_timedelta != is_in_seconds and column[np.isfinite(column)].any():
            fault = "and " + term("samples") + " are not both timedeltas, so their units may differ"
            raise invalid(name, fault, "give both in one way")
    return columns, is_in_seconds


def _check_times(name: str, x: Array, continuous: bool) -> None:
    """Raise InputError for a time that is negative, out of range, or a fraction of a step.

    An entry time may be negative, and a sample may be -inf for an interval with no lower end.
    """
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
    """Raise InputError for the first value marked as faulty, and quote its sample from x."""
    if faulty.any():
        i = faulty.argmax()
        fault = f"is {values[i]:g}, and " + entry_name("samples", i) + f" is {x[i]:g}"
        raise invalid((name, i), fault, remedy)


def _upper_ends(columns: dict[str, Array]) -> Array:
    """Return each observation's upper end: its sample if exact, and infinity if censored."""
    x = columns["samples"]
    upper = columns.get("upper", x)
    _check_against("upper", upper, x, upper < x, "an interval cannot end before it begins")
    if (flags := columns.get("censored")) is None:
        return upper
    remedy: str = passing(term("flags", "True or False") + " for each")
    _refuse_first("censored", flags, (flags != 0) & (flags != 1), remedy)
    is_contradictory = (flags == 1) & (x < upper) & (upper < np.inf)
    remedy = "that sample is marked as censored, which leaves it no upper end"
    _check_against("upper", upper, x, is_contradictory, remedy)
    return np.where(flags == 1, np.inf, upper)


def _with_inclusive_entry(columns: dict[str, Array], weights: Array, continuous: bool) -> Array:
    """Return the entry times, lowered if a sample shows that a lifetime may equal its entry.

    An entry time hides the lifetimes up to and including it. In continuous time the inclusion
    matters only at 0, where a chain can have mass. In discrete time it matters everywhere.
    """
    x, entry = columns["samples"], columns["entry"]
    upper = _upper_ends(columns)
    is_at_entry = (weights > 0) & (x == upper) & (x == entry)
    has_lived = (weights > 0) & (np.where(upper < np.inf, upper, x) > entry)
    if continuous and is_at_entry.any() and not has_lived.any():
        fault = "equals every sample, so no time was observed"
        raise invalid("entry", fault, "count both from one origin")
    if continuous and (is_at_entry & (x == 0)).any():
        warn("a sample of 0 has the " + term("entry") + " 0, so that entry was read as no delay")
        return np.where(entry == 0, -1, entry)
    if not continuous and is_at_entry.any():
        warn(
            "a sample equals its " + term("entry") + ", so each entry was read as the first step "
            "at which a lifetime could end, and not as the last that hid it"
        )
        return entry - 1
    return entry


def _observations(columns: dict[str, Array], weights: Array) -> Observations:
    """Check that each lifetime could have been observed, and return the columns as Observations.

    Each interval is cut down to the window between its entry time and its limit.
    """
    x, upper = columns["samples"], _upper_ends(columns)
    entry = columns.get("entry", np.full(len(x), -np.inf))
    limit = columns.get("truncated_at", np.full(len(x), np.inf))
    # Rows of weight 0 are not checked, since a histogram's empty bins may lie outside the window.
    is_seen = weights > 0
    has_ended = np.where(x == upper, upper < entry, upper <= entry)
    is_early = has_ended | ((upper == np.inf) & (x >= 0) & (x < entry)) | (limit <= entry)
    remedy = "no lifetime below its entry can be seen: count both from one origin, and give -1 "
    _check_against("entry", entry, x, is_seen & is_early, remedy + "where there was no delay")
    is_late = (x > limit) | ((x == limit) & (x < upper))
    remedy = "only a lifetime up to that limit can be seen"
    _check_against("truncated_at", limit, x, is_seen & is_late, remedy)
    lower, upper = np.maximum(x, np.where(entry < 0, -np.inf, entry)), np.minimum(upper, limit)
    is_zero = upper == 0
    # An entry time of 0 hides only lifetimes of 0, so it counts as truncation only if there are
    # some.
    is_open = entry < 0 if (is_zero & is_seen).any() else entry <= 0
    return Observations(
        np.where(is_zero, 0, lower), upper, np.where(is_open, -np.inf, entry), limit, weights
    )


def _distinct(rows: Observations) -> Observations:
    """Drop the rows of weight 0, sort the others by lower end, and merge those that are equal."""
    rows = rows.chosen(rows.weights > 0)
    keys = [
        column
        for column in (rows.upper, rows.entry, rows.limit)
        if column.min() < column.max() and not np.array_equal(column, rows.lower)
    ]
    order = np.lexsort([*keys, rows.lower]) if keys else np.argsort(rows.lower)
    sorted_columns = [column[order] for column in (rows.lower, *keys)]
    is_new = np.any([column[1:] != column[:-1] for column in sorted_columns], axis=0)
    firsts = np.flatnonzero(np.append(True, is_new))
    return rows.chosen(order[firsts])._replace(weights=np.add.reduceat(rows.weights[order], firsts))


def _as_weights(given: Array) -> tuple[Array, bool]:
    """Validate the weights, and return them with whether they are counts, up to rounding."""
    noise = _NO_WEIGHT * given.max(initial=0)
    is_faulty = (given < -noise) | (given > _VALUE_RANGE[1])
    _refuse_first("weights", given, is_faulty, passing("counts or shares"))
    largest = given.max(initial=0)
    if 0 < largest < _VALUE_RANGE[0]:
        raise invalid("weights", f"are all at most {largest:g}", "multiply them by one factor")
    weights, whole = np.maximum(given, 0), np.rint(given)
    slack = np.where(whole > 0, _NEARLY_WHOLE[0] + _NEARLY_WHOLE[1] * whole, noise)
    return weights, bool((np.abs(weights - whole) <= slack).all())


def read_sample(samples: Any, continuous: Any, **beside: Any) -> Sample:
    """Validate the data arguments of `fit`, and return them as a Sample.

    `beside` may hold censored, weights, upper, entry and truncated_at.
    """
    continuous = as_flag("continuous", continuous)
    given = {"samples": as_plain_vector(samples)} | {
        name: x for name, x in beside.items() if x is not None
    }
    if is_instance(samples, "scipy.stats", "CensoredData"):
        given |= _from_scipy(samples, given)
    elif "weights" not in given:
        _warn_of_a_tally(given["samples"])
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
    if "entry" in columns:
        columns["entry"] = _with_inclusive_entry(columns, weights, continuous)
    rows = _observations(columns, weights)
    if not weights[(rows.upper > 0) & (rows.upper < np.inf)].any():
        raise InputError(
            "no sample is a lifetime above 0 that has ended",
            remedy="give at least one that is positive, uncensored and has a weight",
            entry=("samples",),
        )
    size = np.rint(weights).sum() if has_counts else np.count_nonzero(weights)
    problem = Lifetimes(continuous=continuous, given=None, structure=None, **columns)
    rows = _distinct(rows)
    sample = Sample(
        problem=problem,
        continuous=continuous,
        rows=rows,
        compiled=core.Sample(rows, continuous, float(size), len(x)),
        size=float(size),
        has_counts=has_counts,
        is_in_seconds=is_in_seconds,
    )
    shortest = sample.compiled.shortest
    for name, column in times.items():
        is_far = (weights > 0) & (column < np.inf) & (column / _WIDEST_SPAN > shortest)
        _refuse_first(name, column, is_far, f"that is too far above {shortest:g}")
    return sample
