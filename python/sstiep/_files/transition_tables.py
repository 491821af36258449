"""Reads a chain from a list of its transitions: from, to, and a probability or a rate."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.arrays import MAX_ORDER, AnyArray, Array
from .._base.errors import InputError, warn
from .._base.sparse import sparse_module
from .._base.words import listed
from .._chains.reading.labels import composed
from .._chains.reading.pair import Pair
from .._chains.reading.totals import PRINTED_GAP
from .cells import folded, is_number, unguarded
from .columns import bare_name, header_in, read_columns
from .source import Source, labelled

_FROM, _TO = ("from", "source", "origin"), ("to", "target", "destination")
_RATES = ("rate", "rates", "intensity")
_VALUES = ("probability", "prob", "p", "value", *_RATES)
_SAMPLED_CELLS = 100  # tell a column of numbers from one of remarks
_NAMED_AT_MOST = 6


def _warn_of_slips(states: list[str], ends: list[str]) -> None:
    """A misspelt name makes a new state, which no other check would notice."""
    if len(ends) > 1:
        names = listed([f"{name!r:.40}" for name in ends[:_NAMED_AT_MOST]])
        warn(f"{len(ends)} states are never left, and each ends the lifetime: {names}")
    spellings: dict[str, str] = {}
    for name in states:
        if (first := spellings.setdefault(folded(name).rstrip("."), name)) != name:
            warn(f"{first!r:.40} and {name!r:.40} were read as two states")
            return


def _check_start(is_start: AnyArray, values: Array, lines: Sequence[int]) -> None:
    """A merged cell leaves the same blanks in a CSV file, and means the state above."""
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


def _is_transition_header(names: list[str]) -> bool:
    return bool({*names} & {*_FROM} and {*names} & {*_TO})


def read_transitions(text: str, delimiter: str) -> Source | None:
    """None unless the header has from and to. A transition from nowhere is an entry of alpha."""
    if (header := header_in(text, delimiter, _is_transition_header)) is None:
        return None
    table = read_columns(text, delimiter, _is_transition_header)
    ends = [k for k in (table.find(_FROM), table.find(_TO)) if k is not None]
    others = [k for k in range(len(table.names)) if k not in ends and not table.is_index(k)]
    numeric = [k for k in others if any(map(is_number, table.cells[k][:_SAMPLED_CELLS]))]
    if (known := table.find(_VALUES)) is not None:
        others = [known]
    elif len(others := numeric or others) != 1:
        raise InputError(
            f"there are {len(others)} columns of numbers beside from and to",
            remedy="name the right one probability or rate",
            line=header.line,
        )
    values = table.numbers(others[0])
    spellings: dict[str, str] = {}
    cells = dict.fromkeys(table.cells[ends[0]] + table.cells[ends[1]])
    own = {cell: spellings.setdefault(composed(name := unguarded(cell)), name) for cell in cells}
    sources, targets = ([own[cell] for cell in table.cells[k]] for k in ends)
    if "" in targets:
        raise InputError("the transition leads nowhere", line=table.lines[targets.index("")])
    states = list(dict.fromkeys(filter(None, sources + targets)))
    place = {name: k for k, name in enumerate(states)} | {"": -1}
    rows, columns = (np.array([place[name] for name in names]) for names in (sources, targets))
    firsts = np.unique(rows * len(states) + columns, return_index=True)[1]
    for k in np.setdiff1d(np.arange(len(rows)), firsts)[:1]:
        raise InputError("this transition is listed twice", remedy="keep one", line=table.lines[k])
    data: dict[str, Any] = {}
    if (is_start := rows < 0).any():
        _check_start(is_start, values, table.lines)
        data["alpha"] = {targets[k]: values[k] for k in np.flatnonzero(is_start)}
    entries, shape = (rows[~is_start], columns[~is_start]), (len(states), len(states))
    if len(states) > MAX_ORDER:
        matrix = sparse_module().csr_array((values[~is_start], entries), shape=shape)
    else:
        matrix = np.zeros(shape)
        matrix[entries] = values[~is_start]
    data["A"] = labelled(matrix, states, states)
    _warn_of_slips(states, only_entered := states[rows.max() + 1 :])
    has_rates = bare_name(table.names[others[0]]) in _RATES
    return Source(Pair, data, ends=only_entered, has_rates=has_rates)
