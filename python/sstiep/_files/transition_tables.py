"""Reading a chain from a list of its transitions: from, to, and a probability or a rate."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.doubles import MAX_ORDER, AnyArray, Array
from .._base.errors import InputError, warn
from .._base.sparse import sparse_module
from .._base.words import listed
from .._chains.reading.labels import nfc_normalized
from .._chains.reading.pair import Pair
from .._chains.reading.totals import PRINTED_GAP
from .cells import SAMPLED_CELLS, folded, is_number, unguarded
from .columns import Columns, bare_name, header_in, read_columns
from .source import Source, labelled

_FROM, _TO = ("from", "source", "origin"), ("to", "target", "destination")
_RATES = ("rate", "rates", "intensity")
_VALUES = ("probability", "prob", "p", "value", *_RATES)
_MOST_ENDS_NAMED = 6  # The warning about states that are never left names at most this many.


def _warn_of_typos(states: list[str], ends: list[str]) -> None:
    """Warn of signs of a misspelt name, which would silently make a new state.

    The signs are several `ends`, which are states that are never left, and two names that differ
    only in case or in a final full stop.
    """
    if len(ends) > 1:
        names = listed([f"{name!r:.40}" for name in ends[:_MOST_ENDS_NAMED]])
        warn(f"{len(ends)} states are never left, and each ends the lifetime: {names}")
    spellings: dict[str, str] = {}
    for name in states:
        if (first := spellings.setdefault(folded(name).rstrip("."), name)) != name:
            warn(f"{first!r:.40} and {name!r:.40} were read as two states")
            return


def _check_start(is_start: AnyArray, values: Array, lines: Sequence[int]) -> None:
    """Warn or raise InputError if a row with an empty "from" stands below a transition.

    `is_start` marks the rows with an empty "from", which are read as initial probabilities. But a
    merged cell of a spreadsheet leaves the same blanks in a CSV file, and means the state above.
    The rows are accepted if they end the table or their values sum to 1.
    """
    below = np.flatnonzero(is_start & np.logical_or.accumulate(~is_start))
    if not len(below):
        return
    if not is_start[below[0] :].all() and abs(values[is_start].sum() - 1) > PRINTED_GAP:
        raise InputError(
            "this transition comes from nowhere",
            remedy="name its state in each row; weights of the start go above all transitions",
            line=lines[below[0]],
        )
    warn(f"line {lines[below[0]]}: an empty from was read as a weight of the start, and no ditto")


def check_listed_once(
    rows: AnyArray, columns: AnyArray, size: int, lines: Sequence[int] | AnyArray
) -> None:
    """Raise InputError at the line of the first transition that repeats an earlier one.

    Transition k goes from rows[k] to columns[k], among `size` states, and stands in lines[k].
    """
    firsts = np.unique(rows.astype(np.int64) * size + columns, return_index=True)[1]
    repeats = np.setdiff1d(np.arange(len(rows)), firsts)
    if repeats.size:
        line = int(lines[repeats[0]])
        raise InputError("this transition is listed twice", remedy="keep one", line=line)


def _value_column(table: Columns, state_columns: list[int], header_line: int) -> int:
    """Return the index of the column that holds the transitions' probabilities or rates."""
    if (named := table.find(_VALUES)) is not None:
        return named
    others = [
        k for k in range(len(table.names)) if k not in state_columns and not table.is_index(k)
    ]
    numeric = [k for k in others if any(map(is_number, table.cells[k][:SAMPLED_CELLS]))]
    candidates = numeric or others
    if len(candidates) != 1:
        raise InputError(
            f"there are {len(candidates)} columns of numbers beside from and to",
            remedy="name the right one probability or rate",
            line=header_line,
        )
    return candidates[0]


def _state_names(from_cells: list[str], to_cells: list[str]) -> tuple[list[str], list[str]]:
    """Return the names in the columns "from" and "to", with one Unicode spelling for each state."""
    first_spellings: dict[str, str] = {}
    name_of = {}
    for cell in dict.fromkeys(from_cells + to_cells):
        name = unguarded(cell)
        name_of[cell] = first_spellings.setdefault(nfc_normalized(name), name)
    return [name_of[cell] for cell in from_cells], [name_of[cell] for cell in to_cells]


def _is_transition_header(names: list[str]) -> bool:
    return bool({*names} & {*_FROM} and {*names} & {*_TO})


def read_transitions(text: str, delimiter: str) -> Source | None:
    """Return the chain in a list of transitions, or None if no header has "from" and "to".

    A row with an empty "from" gives an entry of the initial vector alpha.
    """
    if (header := header_in(text, delimiter, _is_transition_header)) is None:
        return None
    table = read_columns(text, delimiter, _is_transition_header)
    state_columns = [k for k in (table.find(_FROM), table.find(_TO)) if k is not None]
    value_column = _value_column(table, state_columns, header.line)
    values = table.numbers(value_column)
    sources, targets = _state_names(table.cells[state_columns[0]], table.cells[state_columns[1]])
    if "" in targets:
        raise InputError("the transition leads nowhere", line=table.lines[targets.index("")])
    states = list(dict.fromkeys(filter(None, sources + targets)))
    place = {name: k for k, name in enumerate(states)} | {"": -1}
    rows, columns = (np.array([place[name] for name in names]) for names in (sources, targets))
    check_listed_once(rows, columns, len(states), table.lines)
    data: dict[str, Any] = {}
    is_start = rows < 0
    if is_start.any():
        _check_start(is_start, values, table.lines)
        data["alpha"] = {targets[k]: values[k] for k in np.flatnonzero(is_start)}
    entries, shape = (rows[~is_start], columns[~is_start]), (len(states), len(states))
    if len(states) > MAX_ORDER:
        matrix = sparse_module().csr_array((values[~is_start], entries), shape=shape)
    else:
        matrix = np.zeros(shape)
        matrix[entries] = values[~is_start]
    data["A"] = labelled(matrix, states, states)
    never_left = states[rows.max() + 1 :]  # `states` lists those of the column "from" first.
    _warn_of_typos(states, never_left)
    has_rates = bare_name(table.names[value_column]) in _RATES
    return Source(Pair, data, ends=never_left, has_rates=has_rates)
