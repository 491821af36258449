"""Assigning a role to each column of a table of samples, such as the times or the weights.

Where a column's role is in doubt, an InputError says which flags would settle it.
"""

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..._base.doubles import Array
from ..._base.errors import InputError, warn
from ..._base.words import listed, term
from .. import headings as h
from ..cells import NAMED_AT_MOST, bare_name, is_number, is_value, parse_duration, plain_name
from ..flags import ROLES, flag_of, with_options
from ..table import LabelledTable
from .columns import is_interval, looks_like_flags, rough_times
from .tallies import are_counts_of_lifetimes, only_rises, restates

SAMPLES = ("sample", "samples", "time", "times", "t", "lifetime", "lifetimes", "duration")
MARKS = ("censored", "is_censored", "event", "status", "observed")
COUNTS = ("weight", "weights", "count", "counts", "freq", "frequency")
"""SAMPLES, MARKS and COUNTS are the standard headings of samples, censoring flags and weights.

A column with a standard heading gets its role before any column that only matches a pattern.
"""

# A column is no bound on the samples if more than this share of its rows lie on the wrong side.
_MOST_VIOLATIONS = 0.05
_SHARES_GAP = 0.02  # Rounded shares may miss a total of 1 by this much.


def _refusal(fault: str, remedy: str) -> InputError:
    """Return an error whose remedy names flags, which Python words as arguments."""
    return InputError(fault, remedy=with_options(remedy))


def are_shares(values: Array) -> bool:
    """Return whether the values are nonnegative, not all whole, and sum to about 1 or 100."""
    is_total = (
        abs(values.sum() - 1) <= _SHARES_GAP or abs(values.sum() / 100 - 1) <= _SHARES_GAP / 20
    )
    return bool(len(values) > 1 and values.min() >= 0 and is_total and (values % 1).any())


def place_of(table: LabelledTable, flag: str, name: str) -> int:
    """Return the index of the column that a flag names by its heading or its number from 1."""
    for spelling in (str, plain_name, bare_name):
        found = [k for k, x in enumerate(table.names) if spelling(x) == spelling(name.strip())]
        if len(found) == 1:
            return found[0]
    if not found and re.fullmatch(r"\d{1,6}", name) and 0 < int(name) <= len(table.names):
        return int(name) - 1
    choices = listed([table.name(k) for k in range(len(table.names))][:NAMED_AT_MOST])
    raise _refusal(f"no one column is {name!r:.40}", f"choose among {choices} with {flag}")


class Roles:
    """The roles of the columns of a table of samples, from the user's flags and the headings.

    Attributes:
        table: the table.
        places: the index of the column that has each role.
        free: the columns that have no role, except for ignored columns and row numbers.
        values: the values after the = of a flag such as --event status=2.
    """

    def __init__(self, table: LabelledTable, named: Mapping[str, Any]) -> None:
        self.table, self.places, self.values = table, dict[str, int](), list[str]()
        self._is_cumulative = named.get("layout") == "cumulative"
        for role in ROLES:
            name = named.get(role)
            if name is None:
                continue
            if role in ("censored", "event") and "=" in name and name not in table.names:
                name, _, values = name.rpartition("=")
                self.values = values.split(",")
            self.places[role] = place_of(table, flag_of(role), name)
        taken = [*self.places.values(), *self._ignored(named.get("ignore") or ())]
        repeated = [k for k in taken if taken.count(k) > 1]
        if repeated:
            raise _refusal(f"two flags name {table.name(repeated[0])}", "keep one")
        rest = [k for k in range(len(table.names)) if k not in taken]
        self._indices = [k for k in rest if table.is_row_numbers(k)]
        self.free = [k for k in rest if k not in self._indices]
        self._choose()

    def _ignored(self, words: Sequence[str]) -> set[int]:
        """Return the columns that --ignore names. One word may list several, with commas."""
        names: list[str] = []
        for word in words:
            names += [word] if word in self.table.names else word.split(",")
        return {place_of(self.table, "--ignore", name) for name in names}

    def _choose(self) -> None:
        """Find columns for the roles that no flag has filled. Only the samples must have one."""
        self._drop_restated_counts()
        if "column" not in self.places and len(self.free) == 1:
            self._choose_lone_column(self.free[0])
        if not self.places.keys() & {"censored", "event"}:
            self._choose_censoring()
        self._choose_bins()
        if "column" not in self.places:
            self._take("column", self._sample_column())
            self._check_no_unused_interval()
        self._choose_bounds()
        if "weights" not in self.places:
            self._choose_weights()

    def _take(self, role: str, k: int) -> None:
        """Give column k the role, and remove it from the free columns."""
        self.places[role] = k
        self.free = [other for other in self.free if other != k]

    def _named(self, pattern: str) -> list[int]:
        """Return the free columns whose whole heading matches the pattern."""
        return [k for k in self.free if h.is_named(self.table.names[k], pattern)]

    def _mentioning(self, pattern: str) -> list[int]:
        """Return the free columns in whose heading some word matches the pattern.

        A heading that also has an unrelated word, as "cause of death" does, is left out.
        """
        names = self.table.names
        found = (k for k in self.free if h.has_word(names[k], pattern))
        return [k for k in found if not h.has_word(names[k], h.UNRELATED)]

    def _with_heading(self, spellings: Sequence[str]) -> list[int]:
        """Return the free columns whose heading, without any unit, is one of `spellings`."""
        return [k for k in self.free if bare_name(self.table.names[k]) in spellings]

    def _any_cell(self, test: Callable[[str], bool], k: int) -> bool:
        """Return whether any of the first cells of column k passes the test."""
        return any(map(test, self.table.columns[k].head))

    def numbers(self, k: int) -> Array | None:
        """Return column k as numbers, or None if some cell of it is no number."""
        if self._any_cell(is_number, k):
            with contextlib.suppress(InputError):
                return self.table.numbers(k)
        return None

    def _doubt_error(self, k: int, matter: str, *ways: str) -> InputError:
        """Return the error for column k, whose role is in doubt.

        `matter` says what the column may mean, and `ways` are the flags that would give it a role.
        """
        remedy = f"name it with {', with '.join(ways)}, or with --ignore"
        return _refusal(f"the column {self.table.name(k)} {matter}", remedy)

    def _only(self, found: list[int], *flags: str) -> int:
        """Return the only column in `found`. If there are several, ask for one of `flags`."""
        if len(found) > 1:
            first, second = map(self.table.name, found[:2])
            raise _refusal(
                f"the columns {first} and {second} mean the same",
                f"name one with {' or '.join(flags)}, or the other with --ignore",
            )
        return found[0]

    def _drop_restated_counts(self) -> None:
        """Set aside the columns that only restate the counts as shares, as SPSS and Stata print."""
        counted = self._named("n|counts?|freq|frequency")
        counts = self.numbers(counted[0]) if len(counted) == 1 else None
        if counts is None or "weights" in self.places:
            return
        for k in self._mentioning(f"{h.SHARES}|cum[a-z]*"):
            if (values := self.numbers(k)) is not None and restates(values, counts):
                self.free.remove(k)

    def _choose_lone_column(self, k: int) -> None:
        """Decide the role of column k, the only free one, if its heading suggests weights.

        In a tally, such as pandas' value_counts writes, column k holds shares and the index holds
        the times. Raise InputError if the table may be a tally, but that is not certain.
        """
        name, values = self.table.names[k], self.numbers(k)
        is_tally = "weights" not in self.places and h.is_named(name, f"{h.WEIGHTS}|p")
        if values is None or not is_tally:
            return
        indices = [j for j in self._indices if plain_name(self.table.names[j]) in ("", "x")]
        index = indices[0] if indices else None
        if index is not None and are_shares(values):
            self.places["column"] = index
            self._take("weights", k)
        elif (
            are_shares(values)
            or bare_name(name) in COUNTS
            or (index is not None and self.table.names[index])
        ):
            raise _refusal(
                f"the column {self.table.name(k)} may say how often each sample occurred",
                "name it with --weights, and the samples' column with --column, by its "
                "heading or its number; or name it with --column if it holds the samples",
            )
        else:
            self._take("column", k)

    def _choose_censoring(self) -> None:
        """Find the column that says which lifetimes were censored, if there is one.

        Under an ambiguous heading the cells must be words that settle the meaning, such as "dead"
        and "alive". Otherwise raise InputError.
        """
        names, columns = self.table.names, self.table.columns
        ways = "--event if 1 marks an end", "--censored if 1 marks a lower bound"
        letters = [k for k in self._named(h.EVENT_LETTER) if looks_like_flags(columns[k])]
        clear = self._with_heading(MARKS) or self._named(f"{h.CENSORED}|{h.EVENT}") or letters
        if clear:
            k = self._only(clear, "--censored", "--event")
            self._take("censored" if h.is_named(names[k], h.CENSORED) else "event", k)
            return
        doubtful = self._named(h.AMBIGUOUS_FLAG) + [
            k
            for k in self._mentioning(h.ENDINGS)
            if looks_like_flags(columns[k]) or h.has_word(names[k], "n|num|count")
        ]
        for k in doubtful:
            distinct = columns[k].distinct
            if len(set(doubtful)) > 1 or any(h.ending_of(x, distinct) is None for x in distinct):
                raise self._doubt_error(k, "may mark which lifetimes were censored", *ways)
            self._take("event", k)

    def _choose_bins(self) -> None:
        """Find a pair of columns that hold the lower and the upper ends of intervals, if any."""
        lower, upper = self._named(h.LOWER), self._named(h.UPPER)
        # "start" and "end" are the edges of bins only beside weights. Otherwise they are the two
        # points in time at which a lifetime began and ended.
        if self._named(h.WEIGHTS) or "weights" in self.places:
            lower = lower or self._named("from|start|min")
            upper = upper or self._named("to|end|max")
        has_both = len(lower) == len(upper) == 1 and not self.places.keys() & {"column", "upper"}
        if has_both and not self._with_heading(SAMPLES) and self._any_cell(is_value, upper[0]):
            self._take("column", lower[0])
            self._take("upper", upper[0])

    def _is_timestamp(self, k: int, rivals: list[int]) -> bool:
        """Return whether column k, headed "time" or the like, holds points in time.

        That is considered only if there are `rivals`, which are other columns that may hold the
        durations.
        """
        names, cells = self.table.names, self.table.columns[k].head
        if h.has_word(names[k], "durations?|lifetimes?") or not rivals:
            return False
        if not self._any_cell(is_value, k) or any(h.has_word(names[j], h.DURATION) for j in rivals):
            return not self._any_cell(is_number, k)
        spans = [parse_duration(cell) for cell in cells]
        is_clock = (
            ":" in cells[0] and None not in spans and min(filter(None, spans), default=0) >= 3600
        )
        return is_clock or bool(re.fullmatch(r"\d\d:\d\d", cells[0]) and cells == sorted(cells))

    def _sample_column(self) -> int:
        """Return the column that holds the samples. Raise InputError if none stands out.

        A standard heading such as "time" wins, unless its column holds timestamps. Otherwise
        several lists of candidates are tried in turn, until one has exactly one member.
        """
        names, columns = self.table.names, self.table.columns
        others = self._named(f"{h.WEIGHTS}|{h.ENTRY}|{h.RIGHT_TRUNCATION}")
        free = [k for k in self.free if k not in others] or self.free
        readable = [
            k for k in free if self._any_cell(is_value, k) or self._any_cell(is_interval, k)
        ]
        numeric = [k for k in readable if self._any_cell(is_number, k)]
        measured = [k for k in numeric if not h.has_word(names[k], h.IDENTIFIER)]
        named_durations = [k for k in free if h.has_word(names[k], h.DURATION)]

        timestamps = [k for k in free if h.has_word(names[k], h.POINT_IN_TIME) and k not in numeric]
        for k in self._with_heading(SAMPLES):
            rivals = [j for j in readable if j != k and (j in measured or j in named_durations)]
            if self._is_timestamp(k, rivals):
                timestamps.append(k)
        readable = [k for k in readable if k not in timestamps]
        named_durations = [k for k in named_durations if k not in timestamps]

        standard = [k for k in self._with_heading(SAMPLES) if k not in timestamps]
        if standard:
            k = self._only(standard, "--column")
            self._check_not_arrivals(k)
            return k

        clear_durations = [
            k
            for k in named_durations
            if h.has_word(names[k], h.STRONG_DURATION)
            and k in readable
            and not h.has_word(names[k], h.POINT_IN_TIME)
        ]
        # If a column has durations with units, such as "5 min", no other column is chosen below.
        with_units = [
            k
            for k in named_durations
            if k not in numeric and re.match(r"P?T?\d+ ?[:a-zA-Z]", columns[k][0])
        ]
        plain_numbers = [] if with_units else [k for k in numeric if k not in timestamps]
        no_flags = [k for k in readable if k in named_durations or not looks_like_flags(columns[k])]
        no_flags_or_ids = [
            k for k in no_flags if names[k] and not h.has_word(names[k], h.IDENTIFIER)
        ]
        no_totals = [k for k in no_flags_or_ids if not h.is_named(names[k], h.RUNNING_TOTALS)]
        for found in (clear_durations, plain_numbers, readable, no_flags_or_ids, no_totals):
            if len(found) == 1 and set(with_units) <= set(found):
                return found[0]
        if len(free) == 1 and free[0] in named_durations:
            return free[0]  # Parsing this column will raise an error that names the bad cell.
        choices = listed([self.table.name(k) for k in free[:NAMED_AT_MOST]] or ["the columns"])
        raise _refusal("no one column holds the samples", f"choose among {choices} with --column")

    def _check_not_arrivals(self, k: int) -> None:
        """Raise InputError if column k, headed "t" or "time", may be the arrival times of a log.

        The sign of a log is that column k ascends, while another column is named as a duration.
        """
        durations = self._mentioning(h.STRONG_DURATION)
        rivals = [j for j in durations if j != k and self._any_cell(is_value, j)]
        if not rivals or not h.is_named(self.table.names[k], "t|times?") or self.places:
            return
        times = self.numbers(k)
        if times is not None and (np.diff(times) >= 0).all():
            raise _refusal(
                f"the column {self.table.name(k)} ascends, so {self.table.name(rivals[0])} may "
                "hold the samples",
                "name the right one with --column",
            )

    def _choose_weights(self) -> None:
        """Find the column that says how often each sample occurred, if there is one.

        Raise InputError for a column that might be weights but is not clearly so, or looks like a
        survival function.
        """
        names, columns = self.table.names, self.table.columns
        named = [k for k in self._named(h.WEIGHTS) if not h.has_word(names[k], h.UNRELATED)]
        first = [k for k in self._with_heading(COUNTS) if k in named]
        named = first or [
            k for k in named if self._any_cell(is_number, k) and not columns[k].is_running
        ]
        counts = [k for k in named if h.is_named(names[k], "n|counts?|freq|frequency")]
        if named:
            # If a table has both counts and shares, they say the same, and the counts are used.
            self._take("weights", self._only(first or counts or named, "--weights"))
            return
        if (
            self.places.keys() <= {"column", "upper"}
            and (totals := self._running_totals()) is not None
        ):
            self._take("weights", totals)
            return
        times = self.numbers(self.places["column"])
        is_tally = times is not None and len(times) > 2 and (np.diff(times) > 0).all()
        doubtful = self._named(h.MAYBE_WEIGHTS) + (self._mentioning(h.TALLIES) if is_tally else [])
        for k in doubtful + self._mentioning(h.TALLIES) + self._named("p"):
            values = self.numbers(k)
            if values is not None and (k in doubtful or are_shares(values)):
                raise self._doubt_error(k, "may say how often each sample occurred", "--weights")
        for k in self._named(h.SURVIVAL) if is_tally else ():
            values = self.numbers(k)
            if values is not None and 0 <= values.min() < values.max() <= 1:
                raise InputError(
                    f"the column {self.table.name(k)} makes this a table of a law",
                    remedy="give it to "
                    + term("sstiep.approximate")
                    + with_options(", or name that column with --ignore"),
                )

    def _running_totals(self) -> int | None:
        """Return a column that is headed as cumulative and holds running totals, or None."""
        times = rough_times(self.table.columns[self.places.get("upper", self.places["column"])])
        for k in self._named(h.RUNNING_TOTALS):
            values = self.numbers(k)
            if values is None or not only_rises(times, values):
                continue
            if self._is_cumulative or are_counts_of_lifetimes(self.table.names[k], times, values):
                return k
        return None

    def _check_no_unused_interval(self) -> None:
        """Warn if two free columns are the ends of intervals that miss the samples.

        The samples' column may then hold something else, such as the times of entry. If its heading
        is one letter, which may as well stand for truncation, raise InputError instead.
        """
        lower, upper = self._named(h.LOWER), self._named(h.UPPER)
        if len(lower) != 1 or len(upper) != 1 or "upper" in self.places:
            return
        places = lower[0], self.places["column"], upper[0]
        low, times, high = (rough_times(self.table.columns[k]) for k in places)
        are_ends = (low <= high).any() and not (low > high).any()
        if are_ends and ((times < low) | (times > high)).mean() > 0.5:
            first, samples, last = map(self.table.name, places)
            doubt = f"the lifetimes may be in {samples}, or lie between {first} and {last}"
            remedy = (
                "name the samples with --column, and for intervals their upper ends with --upper, "
                "and any times of entry with --entry"
            )
            if len(self.table.names[places[1]]) == 1:
                raise _refusal(doubt, remedy)
            warn(f"{doubt}. The first was taken; " + with_options(remedy))

    def _bound_candidates(self, pattern: str, role: str) -> Iterator[tuple[int, bool]]:
        """Yield (k, fits) for each free column k whose heading matches, if `role` is unfilled.

        `fits` says whether nearly all of the column's values lie on the correct side of the
        samples: not above them for the role "entry", and not below them for any other.
        """
        if role in self.places:
            return
        for k in self._named(pattern):
            fits = False
            if self._any_cell(is_value, k):
                samples = rough_times(self.table.columns[self.places["column"]])
                bounds = rough_times(self.table.columns[k])
                violates = bounds > samples if role == "entry" else bounds < samples
                fits = bool(violates.mean() <= _MOST_VIOLATIONS)
            yield k, fits

    def _choose_bounds(self) -> None:
        """Find the columns of entry times, right truncation times and upper ends, if any.

        A column gets the role if its heading is clear and its values fit the samples. Raise
        InputError for a column that may be a bound, but whose heading or values leave doubt.
        """
        clear = {"entry": h.ENTRY, "truncated_at": h.RIGHT_TRUNCATION, "upper": "upper(bound)?"}
        for role, pattern in clear.items():
            for k, fits in self._bound_candidates(pattern, role):
                is_bare = len(h.words_of(self.table.names[k])) == 1 and self._any_cell(is_number, k)
                if (
                    fits
                    and role not in self.places
                    and not (role == "upper" and self._named(h.LOWER))
                ):
                    self._take(role, k)
                elif fits or is_bare:
                    matter = "may bound the samples, but does not fit them in that role"
                    raise self._doubt_error(k, matter, flag_of(role))
        doubtful = {"entry": h.MAYBE_ENTRY, "truncated_at": "trunc[a-z]*|tr", "upper": h.UPPER}
        for role, pattern in doubtful.items():
            for k, fits in self._bound_candidates(pattern, role):
                if fits and len(self.table.names[k]) > 1:
                    raise self._doubt_error(k, "may bound the samples", flag_of(role))
