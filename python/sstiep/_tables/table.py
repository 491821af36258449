"""`LabelledTable`, the one type of table that files and other libraries' tables become."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, NamedTuple

from .._base.definitions import lazy
from .._base.doubles import AnyArray
from .._base.errors import InputError, warn
from .cells import bare_name, is_total, plain_name
from .column import Column, cell_text, numbers

_ROW_NUMBERS = r"|x|unnamed: 0|\.\.\.1|index|id|no\.?|nr\.?|row[ ._]?(names?|number|id)?|obs"


class Reading(NamedTuple):
    """The arguments of a public function that a table gives.

    Attributes:
        arguments: the values by the argument's name.
        keys: the heading of each argument's column, for use in messages.
        lines: the line in the file of each entry of the vectors, if each has a line of its own.
        note: words for the report, about which columns were used and how.
        has_durations: whether the times were durations such as 0:01:30, and so are in seconds.
    """

    arguments: dict[str, Any]
    keys: Mapping[str, str] = MappingProxyType({})
    lines: Sequence[int] = ()
    note: str = ""
    has_durations: bool = False


@dataclass(frozen=True, eq=False)
class LabelledTable:
    """Columns of equal length under their headings.

    Attributes:
        headings: each column's heading as it was given. It is "" for a column without one.
        columns: the cells of each column.
        lines: the line of each row in its file, or None if the table comes from no file.
        has_index: whether the first column is known to label the rows, as a DataFrame's index does.
        has_default_index: whether that index is the one that pandas gives a table without labels.
        cautions: doubts about where the table begins in its file. They become warnings once the
            table is read.
    """

    headings: Sequence[Hashable]
    columns: Sequence[Column]
    lines: Sequence[int] | None = None
    has_index: bool = False
    has_default_index: bool = False
    cautions: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def width(self) -> int:
        return len(self.columns)

    @lazy
    def names(self) -> list[str]:
        """The headings as text."""
        return list(map(cell_text, self.headings))

    def name(self, k: int) -> str:
        """Return what a message calls column k: its quoted heading, or else its number."""
        return f"{self.names[k]!r:.40}" if self.names[k] else f"column {k + 1}"

    def place(self, row: int) -> str:
        """Return what a message calls a row: its line in the file, or else its position."""
        return f"row {row % len(self)}" if self.lines is None else f"line {self.lines[row]}"

    def error(self, row: int, fault: str, remedy: str = "") -> InputError:
        """Return the error for a fault in this row."""
        if self.lines is None:
            return InputError(f"{self.place(row)}: " + fault, remedy=remedy)
        return InputError(fault, remedy=remedy, line=self.lines[row])

    def header_error(self, fault: str, remedy: str) -> InputError:
        """Return the error for a fault in the headings."""
        line = None if self.lines is None else max(self.lines[0] - 1, 1)
        return InputError(fault, remedy=remedy, line=line)

    def totals_error(self, row: int) -> InputError:
        return self.error(row, "this holds totals, which are no data", "remove them")

    def check_last_row(self) -> None:
        """Raise InputError if the first cell of the last row calls it a total."""
        if is_total(next(filter(None, (column[-1] for column in self.columns)), "")):
            raise self.totals_error(-1)

    def warn(self) -> None:
        """Issue each of the table's cautions as an InputWarning."""
        for caution in self.cautions:
            warn(caution)

    def chosen(self, places: Sequence[int]) -> "LabelledTable":
        """Return the table of the columns with these indices."""
        keeps_first = list(places[:1]) == [0]
        return replace(
            self,
            headings=[self.headings[k] for k in places],
            columns=[self.columns[k] for k in places],
            has_index=self.has_index and keeps_first,
            has_default_index=self.has_default_index and keeps_first,
        )

    def numbers(self, k: int, cells: list[str] | None = None) -> AnyArray:
        """Return column k as real numbers. If `cells` are given, convert those instead."""
        if cells is None and (plain := self.columns[k].plain) is not None:
            return plain
        return numbers(cells or self.columns[k].cells, lambda _: self.name(k), self.error)

    def find(self, spellings: Sequence[str]) -> int | None:
        """Return the index of the column whose bare name is among `spellings`, or None.

        Raise InputError if several columns match.
        """
        found = [k for k, name in enumerate(self.names) if bare_name(name) in spellings]
        if len(found) > 1:
            raise InputError(
                f"the columns {self.name(found[0])} and {self.name(found[1])} mean the same",
                remedy="rename or remove one",
            )
        return found[0] if found else None

    def is_row_numbers(self, k: int) -> bool:
        """Return whether column k only numbers the rows, like the index that pandas or R writes."""
        is_unnamed = re.fullmatch(_ROW_NUMBERS, plain_name(self.names[k]))
        return bool(is_unnamed) and self.width > 1 and self.columns[k].is_running

    def without_unnamed_index(self) -> "LabelledTable":
        """Drop a DataFrame's index if it has no name, as it then only identifies the rows."""
        if self.has_index and not self.names[0]:
            return self.chosen(range(1, self.width))
        return self
