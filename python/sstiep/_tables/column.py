"""`Column`, which holds one column of a table, and the conversion of cells to numbers."""

import datetime
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, SupportsFloat, cast

import numpy as np

from .._base.definitions import lazy
from .._base.doubles import AnyArray, Array
from .._base.errors import InputError
from .._base.native import core
from .cells import SAMPLED_CELLS, first_ambiguous, parse_complex, parse_number


def cell_text(value: Any) -> str:
    """Return a value as the text that a file would hold for it. A missing value is empty."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, np.timedelta64):
        return "" if np.isnat(value) else f"{value / np.timedelta64(1, 's'):.9f}s"
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():.9f}s"
    if isinstance(
        value, int | np.integer | np.bool_ | complex | np.complexfloating | np.datetime64
    ):
        return str(value)
    if isinstance(value, SupportsFloat) and not isinstance(value, np.ndarray):
        number = float(value)
        return "" if math.isnan(number) else repr(number).removesuffix(".0")
    return "" if value is None else str(value)


class Column:
    """The cells of one column: text from a file, or an array from another library.

    An array's numbers are never converted to text and back. Its cells are formatted only for the
    tests that look at a few of them, and for messages.
    """

    def __init__(self, entries: list[str] | core.TextCells | AnyArray) -> None:
        if isinstance(entries, np.ndarray) and entries.dtype.kind == "c" and not entries.imag.any():
            entries = entries.real
        self._entries = entries

    def __len__(self) -> int:
        return len(self._entries)

    def __getitem__(self, row: int) -> str:
        return self.part(slice(row, row + 1 or None))[0]

    def part(self, rows: slice) -> list[str]:
        """Return the cells of these consecutive rows."""
        if isinstance(self._entries, core.TextCells):
            return self._entries.strings(*rows.indices(len(self))[:2])
        entries = self._entries[rows]
        return entries if isinstance(entries, list) else list(map(cell_text, entries))

    @lazy
    def _text(self) -> core.TextCells:
        is_packed = isinstance(self._entries, core.TextCells)
        return cast(core.TextCells, self._entries) if is_packed else core.TextCells(self.cells)

    @lazy
    def cells(self) -> list[str]:
        return self.part(slice(None))

    @lazy
    def head(self) -> list[str]:
        """The first cells, which suffice to tell what the column holds."""
        return self.part(slice(SAMPLED_CELLS))

    def label(self, row: int) -> Hashable:
        """Return a cell as the label of a state. An array's entry keeps its type."""
        if not isinstance(self._entries, np.ndarray):
            return self[row]
        entry = self._entries[row]
        return cast(Hashable, entry.item() if isinstance(entry, np.generic) else entry)

    def typed(self, kinds: str) -> AnyArray | None:
        """Return the column's array if its dtype is of one of these NumPy kinds, else None."""
        if isinstance(self._entries, np.ndarray) and self._entries.dtype.kind in kinds:
            return self._entries
        return None

    @property
    def is_blank(self) -> bool:
        return not any(self.head) and not any(self.distinct)

    @lazy
    def plain(self) -> Array | None:
        """The column as doubles if every cell is a finite number in plain notation, else None."""
        if (array := self.typed("fiu")) is not None:
            return array.astype(float) if np.isfinite(array).all() else None
        return self._text.numbers()

    @lazy
    def coded(self) -> tuple[list[str], AnyArray]:
        """The distinct cells, and for each row the index of its cell among them."""
        if (array := self.typed("fiub")) is not None:
            distinct, codes = np.unique(array, return_inverse=True)
            return list(map(cell_text, distinct)), codes
        return self._text.factorized()

    @property
    def distinct(self) -> list[str]:
        return self.coded[0]

    def row_of(self, cell: str) -> int:
        """Return the first row that holds this cell."""
        distinct, codes = self.coded
        return int((codes == distinct.index(cell)).argmax())

    @lazy
    def is_running(self) -> bool:
        """Whether the column counts up from 0 or from 1, like the index of pandas or of R."""
        if (array := self.typed("iu")) is not None:
            return len(array) > 0 and array[0] in (0, 1) and bool((np.diff(array) == 1).all())
        return (
            self.typed("f") is None
            and is_running(self.head)
            and self._text.count_from(int(self[0]))
        )


def is_running(cells: Sequence[str]) -> bool:
    """Return whether the cells count up from 0 or from 1."""
    if not cells or cells[0] not in ("0", "1"):
        return False
    return core.TextCells(list(cells)).count_from(int(cells[0]))


def numbers(
    cells: list[str],
    name: Callable[[int], str],
    error: Callable[[int, str, str], InputError],
    *,
    may_be_complex: bool = False,
) -> AnyArray:
    """Convert cells to an array. Raise InputError for a cell that is no number or is ambiguous.

    `name(k)` is what a message calls cell k, and `error(k, fault, remedy)` is an error at that
    cell.
    """
    if (plain := core.TextCells(cells).numbers()) is not None:
        return plain
    parse = parse_complex if may_be_complex else parse_number
    distinct = list(dict.fromkeys(cells))
    values = {}
    for cell in distinct:
        values[cell] = parse(cell)
        if values[cell] is None:
            k = cells.index(cell)
            shown = f"{cell!r:.40}, not a finite number" if cell else "empty"
            remedy = "correct or remove the line"
            if cell.startswith("="):
                remedy = "open the workbook in a spreadsheet and save it, so that it has its values"
            raise error(k, f"{name(k)} is {shown}", remedy)
    if (unclear := first_ambiguous(distinct)) is not None:
        raise error(
            cells.index(distinct[unclear]),
            f"{distinct[unclear]!r} could hold a decimal mark or a thousands separator",
            "use decimal points throughout, and no separators",
        )
    return np.array([values[cell] for cell in cells])
