"""Choosing between the two readings of a chain's table: a matrix, or a list of transitions."""

import contextlib
from dataclasses import replace

from ..._base.errors import InputError, warn
from ..._base.words import Text
from ..table import LabelledTable
from .axes import is_counter
from .labelled_matrix import ChainHints, LabelledMatrix, label_key, layout_option
from .matrices import read_matrix
from .transitions import (
    Moves,
    are_plainly_headed,
    form_paths,
    headed_columns,
    holds_names,
    is_headed_rate,
    leading_columns,
    may_hold_states,
    moves_in,
    read_transitions,
    times_that_fit,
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


def _has_header_as_data(table: LabelledTable) -> bool:
    """Return whether the first row repeats the first column, as a matrix below a title does."""
    others = range(1, table.width)
    return len(table) == table.width and all(
        table.columns[0][k] == table.columns[k][0] for k in others
    )


def _moves_or_none(table: LabelledTable, state_columns: tuple[int, int]) -> Moves | None:
    with contextlib.suppress(InputError):
        return moves_in(table, state_columns)
    return None


def _rivals_the_matrix(
    table: LabelledTable, state_columns: tuple[int, int], hints: ChainHints
) -> bool:
    """Return whether a table that has the shape of a matrix is a sensible list too.

    It must be one in the user's kind of time, without a value of 0, and its headings must not just
    count the states.
    """
    has_rates = hints.continuous is None and is_headed_rate(table.names[-1])
    if is_counter(table.names[table.has_index :]) or all(map(str.isdecimal, table.names[1:])):
        return False
    moves = _moves_or_none(table, state_columns)
    if moves is None or moves.values.min() <= 0:
        return False
    return bool(hints.continuous or has_rates) in times_that_fit(moves)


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
    if not fitting_matrix(table, hints):
        return True
    if not hints.named.isdisjoint(x for x in table.names if not x.isdecimal()):
        return False
    if not all(map(may_hold_states, columns)):
        return False
    is_plain = are_plainly_headed(table.names, state_columns)
    return is_plain or _rivals_the_matrix(table, state_columns, hints)


def columns_of_a_list(table: LabelledTable, hints: ChainHints) -> tuple[int, int] | None:
    """Return the columns "from" and "to" if the table fits a list of transitions, else None."""
    if hints.layout in ("matrix", "crosstab") or _has_rows_for_headings(table):
        return None
    if (headed := headed_columns(table.names)) is not None:
        return headed if _is_list_as_headed(table, headed, hints) else None
    if table.width > WIDEST_UNHEADED_LIST or (leading := leading_columns(table)) is None:
        return None
    if hints.layout == "transitions":
        return leading
    if fitting_matrix(table, hints):
        return leading if _rivals_the_matrix(table, leading, hints) else None
    if _has_header_as_data(table) or (moves := _moves_or_none(table, leading)) is None:
        return None
    has_names = holds_names(table.columns[leading[1]])
    return leading if (has_names and form_paths(moves)) or times_that_fit(moves) else None


def fitting_matrix(table: LabelledTable, hints: ChainHints) -> LabelledMatrix | None:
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
    may_be_rates = hints.continuous or is_headed_rate(table.names[-1])
    if not may_be_rates and matrix.values.sum(1).max() > 1 + 1e-3:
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
        fitting = fitting_matrix(table, hints)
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
