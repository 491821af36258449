"""Reads a chain from a list of its moves: from, to, and a probability or a rate."""

from typing import Any

import numpy as np

from .._base.arrays import MAX_ORDER
from .._base.errors import InputError
from .._base.problem import Problem
from .._base.triplets import sparse_module
from .cells import unguarded
from .columns import header_in, read_columns
from .source import Source, labelled

_FROM, _TO = ("from", "source", "origin"), ("to", "target", "destination")


def _is_header(names: list[str]) -> bool:
    return bool({*names} & {*_FROM} and {*names} & {*_TO})


def read_moves(text: str, delimiter: str) -> Source | None:
    """None unless the header has from and to. A move from nowhere is a weight of the start."""
    if (header := header_in(text, delimiter, _is_header)) is None:
        return None
    table = read_columns(text, delimiter, _is_header)
    ends = [k for k in (table.find(_FROM), table.find(_TO)) if k is not None]
    others = [k for k in range(len(table.names)) if k not in ends and not table.is_index(k)]
    if len(others) != 1:
        raise InputError(
            f"there are {len(others)} columns beside from and to",
            remedy="give just one, of probabilities or of rates",
            line=header.line,
        )
    values = table.numbers(others[0])
    sources, targets = ([unguarded(cell) for cell in table.cells[k]] for k in ends)
    if "" in targets:
        raise InputError("the move leads nowhere", line=table.lines[targets.index("")])
    states = list(dict.fromkeys(filter(None, sources + targets)))
    place = {name: k for k, name in enumerate(states)} | {"": -1}
    rows, columns = (np.array([place[name] for name in names]) for names in (sources, targets))
    firsts = np.unique(rows * len(states) + columns, return_index=True)[1]
    for k in np.setdiff1d(np.arange(len(rows)), firsts)[:1]:
        raise InputError("this move is listed twice", remedy="keep one", line=table.lines[k])
    data: dict[str, Any] = {}
    if (is_start := rows < 0).any():
        data["alpha"] = {targets[k]: values[k] for k in np.flatnonzero(is_start)}
    entries, shape = (rows[~is_start], columns[~is_start]), (len(states), len(states))
    if len(states) > MAX_ORDER:
        matrix = sparse_module().csr_array((values[~is_start], entries), shape=shape)
    else:
        matrix = np.zeros(shape)
        matrix[entries] = values[~is_start]
    data["A"] = labelled(matrix, states, states)
    return Source(Problem("pair", data), ends=states[rows.max() + 1 :])
