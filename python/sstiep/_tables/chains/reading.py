"""Choosing between the two readings of a chain's table: a matrix, or a list of transitions."""

import contextlib
from dataclasses import replace

from ..._base.errors import InputError, warn
from ..._base.words import Text
from ..cells import is_number
from ..table import LabelledTable
from .labelled_matrix import ChainHints, LabelledMatrix, label_key, layout_option
from .matrices import read_matrix
from .transitions import (
    are_plainly_headed,
    are_transitions,
    headed_columns,
    leading_columns,
    may_hold_states,
    moves_in,
    read_transitions,
)

# A table with more columns than this is not tried as a list of transitions, unless its headings say
# "from" and "to".
WIDEST_UNHEADED_LIST = 6

_AS_MATRIX = layout_option("matrix", "pass the matrix as an array")
_AS_LIST = layout_option("transitions", "name the first two columns from and to")


def _has_rows_for_headings(table: LabelledTable) -> bool:
    """Return whether a leading column repeats the headings, as the names in a matrix do."""
    headings = set(table.names) - {""}
    for k, column in enumerate(table.columns[:2]):
        if len(headings.intersection(column.head) - {table.names[k]}) >= min(len(table), 2):
            return True
    return False


def _has_sensible_moves(
    table: LabelledTable, state_columns: tuple[int, int], hints: ChainHints
) -> bool:
    with contextlib.suppress(InputError):
        return len(table) > 1 and are_transitions(moves_in(table, state_columns), hints)
    return False


def _is_list_as_headed(
    table: LabelledTable, state_columns: tuple[int, int], hints: ChainHints
) -> bool:
    """Return whether a table whose headings say "from" and "to" is a list of transitions.

    States may have such names too, as "source" or "to repair". So if the table is about square, its
    numbers must agree, and the user must not name one of those headings as a state.
    """
    if abs(len(table) - table.width) > 2 or hints.layout == "transitions":
        return True
    columns = [table.columns[k] for k in state_columns]
    if not any(is_number(column[-1]) for column in columns):
        return True
    if not hints.named.isdisjoint(x for x in table.names if not x.isdecimal()):
        return False
    if not all(map(may_hold_states, columns)):
        return False
    if are_plainly_headed(table.names, state_columns):
        return True
    return _has_sensible_moves(table, state_columns, hints) or not _fitting_matrix(table, hints)


def columns_of_a_list(table: LabelledTable, hints: ChainHints) -> tuple[int, int] | None:
    """Return the columns "from" and "to" if the table fits a list of transitions, else None."""
    if hints.layout in ("matrix", "crosstab") or _has_rows_for_headings(table):
        return None
    if (headed := headed_columns(table.names)) is not None:
        return headed if _is_list_as_headed(table, headed, hints) else None
    if table.width > WIDEST_UNHEADED_LIST or (leading := leading_columns(table)) is None:
        return None
    fits = hints.layout == "transitions" or _has_sensible_moves(table, leading, hints)
    return leading if fits else None


def _fitting_matrix(table: LabelledTable, hints: ChainHints) -> LabelledMatrix | None:
    """Return the table as a matrix, or None if it has not the shape or the labels of one."""
    if len(table) > table.width + 1:
        return None
    try:
        matrix = read_matrix(table, hints)
    except InputError:
        return None
    is_paired = matrix.rows is None or not set(matrix.rows).isdisjoint(matrix.columns or ())
    return matrix if is_paired else None


def _matrix_or_list(
    table: LabelledTable, matrix: LabelledMatrix, hints: ChainHints
) -> LabelledMatrix | None:
    """Decide for a table that fits both readings. Return its matrix, or None for the list.

    The matrix stands, with a warning, if the table has no header or the user names a state by a
    heading. The list stands if the matrix would be no chain. Otherwise raise InputError.
    """
    rows, columns = matrix.shape
    both = f"the table could be a {rows} x {columns} matrix, or a list of {len(table)} transitions"
    names_a_heading = not hints.named.isdisjoint(
        label_key(x) for x in matrix.columns or () if not label_key(x).isdecimal()
    )
    if names_a_heading or not any(table.names):
        caution = Text(both + ". It was read as the matrix; for the list, ", _AS_LIST)
        return replace(matrix, cautions=[*matrix.cautions, caution])
    if not hints.continuous and matrix.values.sum(1).max() > 1 + 1e-3:
        return None
    raise InputError(both, remedy=Text(_AS_MATRIX, ", or ", _AS_LIST))


def read_chain_table(table: LabelledTable, hints: ChainHints) -> LabelledMatrix:
    """Read a table as a matrix or as a list of transitions, whichever its numbers fit."""
    state_columns = columns_of_a_list(table, hints)
    if state_columns is None and hints.layout == "transitions":
        raise InputError(
            "the table is no list of transitions",
            remedy="give each row the state moved from, the state moved to, and a number",
        )
    if state_columns is None:
        matrix = read_matrix(table, hints)
    elif hints.layout == "transitions" or headed_columns(table.names) is not None:
        matrix = read_transitions(table, state_columns, hints)
    else:
        fitting = _fitting_matrix(table, hints)
        kept = None if fitting is None else _matrix_or_list(table, fitting, hints)
        matrix = kept or read_transitions(table, state_columns, hints)
        if matrix.is_list:
            source, target = map(table.name, state_columns)
            caution = f"the table was read as a list of transitions from {source} to {target}"
            matrix = replace(matrix, cautions=[caution, *matrix.cautions])
    table.warn()
    for caution in matrix.cautions:
        warn(caution)
    return matrix
