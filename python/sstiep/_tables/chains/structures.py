"""Reading a table as a part of a structure: its allowed transitions, or its fixed entries."""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._base.errors import InputError, warn
from ..._base.words import listed
from ..cells import BLANKS, NAMED_AT_MOST, is_number
from ..column import Column
from ..table import LabelledTable
from .labelled_matrix import ChainHints, LabelledMatrix
from .matrices import read_matrix
from .transitions import are_plainly_headed, headed_columns, holds_names, label_in, may_hold_states

_MARKS = {"true": "1", "x": "1", "yes": "1", "false": "0", "no": "0"}


class ListedEntries(NamedTuple):
    """Entries of a matrix, each named by its two states.

    Attributes:
        pairs: the state moved from and the state moved to, for each entry.
        values: the value of each entry. It is empty for a list of allowed transitions.
        states: further states, in their order, which no pair needs to name.
    """

    pairs: list[tuple[Hashable, Hashable]]
    values: list[object]
    states: list[Hashable]


def _columns_of_states(table: LabelledTable) -> tuple[int, int] | None:
    """Return the columns "from" and "to" if the table is a list of entries, and else None.

    Without those headings, a list has two columns of states, and perhaps one of values. It differs
    from a matrix in that its second column names states, or that it has more rows than columns.
    """
    if not set(table.names[1:]).isdisjoint(filter(None, table.columns[0].head)):
        return None  # The first column repeats the headings, as the names in a matrix do.
    headed = headed_columns(table.names)
    is_square = len(table) in (table.width, table.width - 1)
    if headed is not None and (not is_square or are_plainly_headed(table.names, headed)):
        return headed
    first = int(table.has_index and not table.names[0])
    if table.width - first not in (2, 3):
        return None
    sources, targets = table.columns[first : first + 2]
    if (
        not (may_hold_states(sources) and may_hold_states(targets))
        or "" in sources.head + targets.head
    ):
        return None
    has_names = holds_names(targets) and not _has_marks(targets)
    are_numbers = all(map(is_number, targets.head))
    is_long = (
        are_numbers and len(table) != table.width - first and all(map(is_number, sources.head))
    )
    return (first, first + 1) if has_names or is_long else None


def is_list_of_entries(table: LabelledTable) -> bool:
    return _columns_of_states(table) is not None


def is_mark(cell: str) -> bool:
    """Return whether a cell is blank, or says in a word whether a transition is allowed."""
    return cell.lower() in _MARKS or cell in BLANKS


def _has_marks(column: Column) -> bool:
    return all(map(is_mark, column.head))


def _listed_entries(
    table: LabelledTable, state_columns: tuple[int, int], has_values: bool
) -> ListedEntries:
    sources, targets = (table.columns[k] for k in state_columns)
    pairs = [(label_in(sources, row), label_in(targets, row)) for row in range(len(table))]
    for row, pair in enumerate(pairs):
        if "" in pair:
            raise table.error(row, "this transition lacks a state", "name both of its states")
    others = [k for k in range(table.has_index, table.width) if k not in state_columns]
    others = [k for k in others if not table.is_row_numbers(k)]
    if not has_values:
        if others:
            unused = listed([table.name(k) for k in others[:NAMED_AT_MOST]])
            warn(f"each listed transition is allowed, and {unused} played no part")
        return ListedEntries(pairs, [], [])
    if len(others) != 1:
        raise InputError(
            f"the list of fixed entries has {len(others)} columns beside from and to",
            remedy="give it one, with the values",
        )
    return ListedEntries(pairs, table.numbers(others[0]).tolist(), [])


def _with_marks_as_numbers(column: Column) -> Column:
    """Return the column with 1 and 0 in place of TRUE and FALSE, if it has only such marks."""
    if (truths := column.typed("b")) is not None:
        return Column(truths.astype(np.int8))
    if column.typed("fiu") is not None or not _has_marks(column):
        return column
    return Column([_MARKS.get(cell.lower(), cell) for cell in column.cells])


def read_entries(table: LabelledTable, has_values: bool) -> ListedEntries | LabelledMatrix:
    """Read the allowed transitions, or with `has_values` the fixed entries, as a list or a matrix.

    A blank in a matrix is a forbidden transition, or else an entry that is not fixed.
    """
    table.warn()
    if (state_columns := _columns_of_states(table)) is not None:
        return _listed_entries(table, state_columns, has_values)
    if not has_values:
        names = set(table.names)
        columns = [
            column
            if k == 0 and not names.isdisjoint(filter(None, column.head))
            else _with_marks_as_numbers(column)
            for k, column in enumerate(table.columns)
        ]
        table = replace(table, columns=columns)
    matrix = read_matrix(table, ChainHints(blank=math.nan if has_values else 0.0))
    for caution in matrix.cautions:
        warn(caution)
    if has_values:
        return matrix
    return replace(matrix, values=np.where(np.isnan(matrix.values), 0, matrix.values))
