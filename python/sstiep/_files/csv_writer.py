"""Writes a chain or a system as a labelled table."""

import csv
import io
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.sparse import is_sparse
from .cells import guarded
from .matrix_tables import START_NAMES


def _as_csv(rows: Iterable[Sequence[str | float]]) -> str:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)
    content = text.getvalue()
    return content if content.isascii() else f"\ufeff{content}"  # or Excel takes a code page


def _transitions(
    alpha: Array, A: Any, exits: Array, names: list[str]
) -> Iterable[Sequence[str | float]]:
    entries, size = A.tocoo(), len(exits)
    yield "from", "to", "value"
    yield from (("", names[j], float(alpha[j])) for j in np.flatnonzero(alpha))
    for i, j, value in zip(
        *(x.tolist() for x in (entries.row, entries.col, entries.data)), strict=True
    ):
        yield names[i], names[j], value
    yield from ((names[i], names[size], float(exits[i])) for i in np.flatnonzero(exits))


def chain_table(
    alpha: Array, A: Any, exits: Array, at_zero: float, continuous: bool, names: Sequence[str]
) -> str:
    """The last of `names` is the absorbing state. A sparse chain is written as its transitions."""
    labels, alpha = list(map(guarded, names)), np.append(alpha, at_zero)
    if is_sparse(A):
        return _as_csv(_transitions(alpha, A, exits, labels))
    full = np.block([[A, exits[:, None]], [np.zeros(len(A)), np.array(0.0 if continuous else 1.0)]])
    headings = (f"{name}{':' * k}" for k in itertools.count() for name in START_NAMES)
    header = ["", *labels, next(name for name in headings if name not in labels)]
    rows = zip(labels, np.column_stack([full, alpha]).tolist(), strict=True)
    return _as_csv([header, *([name, *row] for name, row in rows)])


def matrix_table(matrix: Array, rows: Sequence[str], columns: Sequence[str]) -> str:
    """Write a matrix with the names of its rows and its columns."""
    body = ([name, *row] for name, row in zip(rows, matrix.tolist(), strict=True))
    return _as_csv([["", *columns], *body])
