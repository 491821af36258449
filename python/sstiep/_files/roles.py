"""Decides what each column of a table of samples is for, or says which flags would settle that."""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.errors import InputError
from .._base.words import listed
from . import headings as h
from .cells import is_number, is_value, parse_duration, plain_name
from .columns import Columns, bare_name
from .rows import is_running
from .sample_cells import is_interval, looks_like_flags, rough_times

ROLES = "column", "censored", "event", "weights", "upper", "entry", "truncated_at"
"""Each has a flag of its name."""

SAMPLES = ("sample", "samples", "time", "times", "t", "lifetime", "lifetimes", "duration")
MARKS = ("censored", "is_censored", "event", "status", "observed")
COUNTS = ("weight", "weights", "count", "counts", "freq", "frequency")
"""These names fill their roles before any other can."""

_SAMPLED, _NAMED_AT_MOST = 100, 12
_STRAY = 0.05  # of the rows; a column that more contradict is about something else
_WHOLE = 0.02  # how far printed shares may be from their total


def flag_of(role: str) -> str:
    return "--" + role.replace("_", "-")


def are_shares(values: Array) -> bool:
    is_total = abs(values.sum() - 1) <= _WHOLE or abs(values.sum() / 100 - 1) <= _WHOLE / 20
    return bool(len(values) > 1 and values.min() >= 0 and is_total and (values % 1).any())


def place_of(table: Columns, flag: str, name: str) -> int:
    """By its heading, or by its number from 1."""
    for spelling in (str, plain_name, bare_name):
        found = [k for k, x in enumerate(table.names) if spelling(x) == spelling(name.strip())]
        if len(found) == 1:
            return found[0]
    if not found and re.fullmatch(r"\d{1,6}", name) and 0 < int(name) <= len(table.names):
        return int(name) - 1
    choices = listed([table.name(k) for k in range(len(table.names))][:_NAMED_AT_MOST])
    raise InputError(f"no one column is {name!r:.40}", remedy=f"choose among {choices} with {flag}")


class Roles:
    """`places` has the column of each role, and `free` those that have none and were not ignored.

    `values` has the cells that a flag such as --event status=2 names.
    """

    def __init__(self, table: Columns, named: Mapping[str, Any]) -> None:
        self.table, self.places, self.values = table, dict[str, int](), list[str]()
        for role in (role for role in ROLES if named.get(role) is not None):
            name = named[role]
            if role in ("censored", "event") and "=" in name and name not in table.names:
                name, _, values = name.rpartition("=")
                self.values = values.split(",")
            self.places[role] = place_of(table, flag_of(role), name)
        taken = [*self.places.values(), *self._ignored(named.get("ignore") or ())]
        for k in (k for k in taken if taken.count(k) > 1):
            raise InputError(f"two flags name {table.name(k)}", remedy="keep one")
        rest = [k for k in range(len(table.names)) if k not in taken]
        self._indices = [k for k in rest if table.is_index(k)]
        self.free = [k for k in rest if k not in self._indices]
        self._choose()

    def _ignored(self, words: Sequence[str]) -> set[int]:
        names = (
            x for word in words for x in ([word] if word in self.table.names else word.split(","))
        )
        return {place_of(self.table, "--ignore", name) for name in names}

    def _choose(self) -> None:
        if "column" not in self.places and len(self.free) == 1:
            self._choose_alone(self.free[0])
        if not self.places.keys() & {"censored", "event"}:
            self._choose_marks()
        self._choose_bins()
        if "column" not in self.places:
            self._take("column", self._samples())
        if "weights" not in self.places:
            self._choose_weights()
        self._choose_bounds()

    def _take(self, role: str, k: int) -> None:
        self.places[role] = k
        self.free = [other for other in self.free if other != k]

    def _named(self, pattern: str) -> list[int]:
        return [k for k in self.free if h.is_named(self.table.names[k], pattern)]

    def _speaking(self, pattern: str) -> list[int]:
        names = self.table.names
        found = (k for k in self.free if h.speaks_of(names[k], pattern))
        return [k for k in found if not h.speaks_of(names[k], h.ANOTHER_MATTER)]

    def _first_of(self, spellings: Sequence[str]) -> list[int]:
        return [k for k in self.free if bare_name(self.table.names[k]) in spellings]

    def _has(self, test: Any, k: int) -> bool:
        return any(map(test, self.table.cells[k][:_SAMPLED]))

    def numbers(self, k: int) -> Array | None:
        if self._has(is_number, k):
            with contextlib.suppress(InputError):
                return self.table.numbers(k)
        return None

    def _unsettled(self, k: int, matter: str, *ways: str) -> InputError:
        remedy = f"name it with {', with '.join(ways)}, or with --ignore"
        return InputError(f"the column {self.table.name(k)} {matter}", remedy=remedy)

    def _only(self, found: list[int], *flags: str) -> int:
        if len(found) > 1:
            first, second = map(self.table.name, found[:2])
            raise InputError(
                f"the columns {first} and {second} mean the same",
                remedy=f"name one with {' or '.join(flags)}, or the other with --ignore",
            )
        return found[0]

    def _choose_alone(self, k: int) -> None:
        """Beside nothing but an index, which in a tally holds the times."""
        name, values = self.table.names[k], self.numbers(k)
        is_tally = "weights" not in self.places and h.is_named(name, f"{h.WEIGHTS}|p")
        if values is None or not is_tally:
            return
        index = next(
            (j for j in self._indices if plain_name(self.table.names[j]) in ("", "x")), None
        )
        if index is not None and are_shares(values):
            self.places["column"] = index
            self._take("weights", k)
        elif (
            are_shares(values)
            or bare_name(name) in COUNTS
            or (index is not None and self.table.names[index])
        ):
            raise InputError(
                f"the column {self.table.name(k)} may say how often each sample occurred",
                remedy="name it with --weights, and the samples' column with --column, by its "
                "heading or its number; or name it with --column if it holds the samples",
            )
        else:
            self._take("column", k)

    def _choose_marks(self) -> None:
        names, cells = self.table.names, self.table.cells
        ways = "--event if 1 marks an end", "--censored if 1 marks a lower bound"
        letters = [k for k in self._named(h.EVENT_LETTER) if looks_like_flags(cells[k])]
        clear = self._first_of(MARKS) or self._named(f"{h.CENSORED}|{h.EVENT}") or letters
        if clear:
            k = self._only(clear, "--censored", "--event")
            self._take("censored" if h.is_named(names[k], h.CENSORED) else "event", k)
            return
        doubtful = self._named(h.EITHER_WAY) + [
            k
            for k in self._speaking(h.ENDINGS)
            if looks_like_flags(cells[k]) or h.speaks_of(names[k], "n|num|count")
        ]
        for k in doubtful:
            distinct = set(cells[k])
            if len(set(doubtful)) > 1 or any(h.ending_of(x, distinct) is None for x in distinct):
                raise self._unsettled(k, "may mark which lifetimes were censored", *ways)
            self._take("event", k)

    def _choose_bins(self) -> None:
        lower, upper = self._named(h.LOWER), self._named(h.UPPER)
        if self._named(h.WEIGHTS) or "weights" in self.places:  # else these are two moments
            lower, upper = (
                lower or self._named("from|start|min"),
                upper or self._named("to|end|max"),
            )
        has_both = len(lower) == len(upper) == 1 and not self.places.keys() & {"column", "upper"}
        if has_both and not self._first_of(SAMPLES) and self._has(is_value, upper[0]):
            self._take("column", lower[0])
            self._take("upper", upper[0])

    def _is_stamp(self, k: int, rivals: list[int]) -> bool:
        """Whether a column "time" tells when, beside another that tells how long."""
        names, cells = self.table.names, self.table.cells[k][:_SAMPLED]
        if h.speaks_of(names[k], "durations?|lifetimes?") or not rivals:
            return False
        if not self._has(is_value, k) or any(h.speaks_of(names[j], h.DURATION) for j in rivals):
            return not self._has(is_number, k)
        spans = [parse_duration(cell) for cell in cells]
        is_clock = (
            ":" in cells[0] and None not in spans and min(filter(None, spans), default=0) >= 3600
        )
        return is_clock or bool(re.fullmatch(r"\d\d:\d\d", cells[0]) and cells == sorted(cells))

    def _samples(self) -> int:
        names, cells = self.table.names, self.table.cells
        others = self._named(f"{h.WEIGHTS}|{h.ENTRY}|{h.LIMIT}")
        free = [k for k in self.free if k not in others] or self.free
        timed = [k for k in free if self._has(is_value, k) or self._has(is_interval, k)]
        numeric = [k for k in timed if self._has(is_number, k)]
        plain = [k for k in numeric if not h.speaks_of(names[k], h.IDENTIFIER)]
        spoken = [k for k in free if h.speaks_of(names[k], h.DURATION)]
        stamps = [k for k in free if h.speaks_of(names[k], h.MOMENT) and k not in numeric]
        stamps += [
            k
            for k in self._first_of(SAMPLES)
            if self._is_stamp(k, [j for j in timed if j != k and (j in plain or j in spoken)])
        ]
        timed, spoken = ([k for k in group if k not in stamps] for group in (timed, spoken))
        if known := [k for k in self._first_of(SAMPLES) if k not in stamps]:
            k = self._only(known, "--column")
            self._check_not_arrivals(k)
            return k
        strong = [k for k in spoken if h.speaks_of(names[k], h.STRONG_DURATION) and k in timed]
        strong = [k for k in strong if not h.speaks_of(names[k], h.MOMENT)]
        unread = [
            k for k in spoken if k not in numeric and re.match(r"P?T?\d+ ?[:a-zA-Z]", cells[k][0])
        ]
        rest = [k for k in timed if k in spoken or not looks_like_flags(cells[k])]
        rest = [k for k in rest if names[k] and not h.speaks_of(names[k], h.IDENTIFIER)]
        for found in (
            strong,
            [] if unread else [k for k in numeric if k not in stamps],
            timed,
            rest,
        ):
            if len(found) == 1 and set(unread) <= set(found):
                return found[0]
        if len(free) == 1 and free[0] in spoken:
            return free[0]  # its cells will say what is wrong
        choices = listed([self.table.name(k) for k in free[:_NAMED_AT_MOST]] or ["the columns"])
        raise InputError(
            "no one column holds the samples", remedy=f"choose among {choices} with --column"
        )

    def _check_not_arrivals(self, k: int) -> None:
        """A log has ascending times beside the durations."""
        rivals = [j for j in self._speaking(h.STRONG_DURATION) if j != k and self._has(is_value, j)]
        is_log = rivals and h.is_named(self.table.names[k], "t|times?") and not self.places
        if is_log and (times := self.numbers(k)) is not None and (np.diff(times) >= 0).all():
            raise InputError(
                f"the column {self.table.name(k)} ascends, so {self.table.name(rivals[0])} may "
                "hold the samples",
                remedy="name the right one with --column",
            )

    def _choose_weights(self) -> None:
        names, cells = self.table.names, self.table.cells
        named = [k for k in self._named(h.WEIGHTS) if not h.speaks_of(names[k], h.ANOTHER_MATTER)]
        first = [k for k in self._first_of(COUNTS) if k in named]
        named = first or [k for k in named if self._has(is_number, k) and not is_running(cells[k])]
        counts = [k for k in named if h.is_named(names[k], "n|counts?|freq|frequency")]
        if named:  # shares beside their counts say the same
            self._take("weights", self._only(first or counts or named, "--weights"))
            return
        times = self.numbers(self.places["column"])
        is_tally = times is not None and len(times) > 2 and (np.diff(times) > 0).all()
        doubtful = self._named(h.MAYBE_WEIGHTS) + (self._speaking(h.TALLIES) if is_tally else [])
        for k in doubtful + self._speaking(h.TALLIES) + self._named("p"):
            values = self.numbers(k)
            if values is not None and (k in doubtful or are_shares(values)):
                raise self._unsettled(k, "may say how often each sample occurred", "--weights")
        for k in self._named(h.CUMULATIVE) if is_tally else ():
            if (values := self.numbers(k)) is not None and 0 <= values.min() < values.max() <= 1:
                raise InputError(
                    f"the column {self.table.name(k)} makes this a table of a law",
                    remedy="give it to sstiep approximate, or name that column with --ignore",
                )

    def _consistent(self, pattern: str, role: str) -> Iterator[tuple[int, bool]]:
        """The columns of such a name, and whether they lie on the right side of the samples."""
        for k in self._named(pattern) if role not in self.places else ():
            is_so = False
            if self._has(is_value, k):
                samples = rough_times(self.table.cells[self.places["column"]])
                bounds = rough_times(self.table.cells[k])
                is_stray = bounds > samples if role == "entry" else bounds < samples
                is_so = bool(is_stray.mean() <= _STRAY)
            yield k, is_so

    def _choose_bounds(self) -> None:
        clear = {"entry": h.ENTRY, "truncated_at": h.LIMIT, "upper": "upper(bound)?"}
        for role, pattern in clear.items():
            for k, is_so in self._consistent(pattern, role):
                is_bare = len(h.words_of(self.table.names[k])) == 1 and self._has(is_number, k)
                if (
                    is_so
                    and role not in self.places
                    and not (role == "upper" and self._named(h.LOWER))
                ):
                    self._take(role, k)
                elif is_so or is_bare:
                    matter = "may bound the samples, but does not fit them in that role"
                    raise self._unsettled(k, matter, flag_of(role))
        doubtful = {"entry": h.MAYBE_ENTRY, "truncated_at": "trunc[a-z]*|tr", "upper": h.UPPER}
        for role, pattern in doubtful.items():
            for k, is_so in self._consistent(pattern, role):
                if is_so and len(self.table.names[k]) > 1:
                    raise self._unsettled(k, "may bound the samples", flag_of(role))
