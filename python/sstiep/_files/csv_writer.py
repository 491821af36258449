"""Writing a chain, or any other matrix, as a CSV table with labels."""

import csv
import io
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._base.doubles import Array
from .._base.sparse import is_sparse
from .._tables.cells import guarded
from .._tables.chains.matrices import START_NAMES


def _as_csv(rows: Iterable[Sequence[str | float]]) -> str:
    """Return the rows as CSV text, with quotes around the names but not the numbers."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)
    content = text.getvalue()
    # Without a byte order mark, Excel would decode the text in a legacy code page and not as UTF-8.
    return content if content.isascii() else f"\ufeff{content}"


def _transitions(
    alpha: Array, A: Any, exits: Array, names: list[str]
) -> Iterable[Sequence[str | float]]:
    """Yield a header, and then a row (from, to, value) for each entry of a sparse chain.

    An initial probability has an empty "from". The last of `names` is the absorbing state.
    """
    entries, size = A.tocoo(), len(exits)
    yield "from", "to", "value"
    yield from (("", names[j], float(alpha[j])) for j in np.flatnonzero(alpha))
    rows, columns, values = entries.row.tolist(), entries.col.tolist(), entries.data.tolist()
    for i, j, value in zip(rows, columns, values, strict=True):
        yield names[i], names[j], value
    yield from ((names[i], names[size], float(exits[i])) for i in np.flatnonzero(exits))


def chain_table(
    alpha: Array, A: Any, exits: Array, at_zero: float, continuous: bool, names: Sequence[str]
) -> str:
    """Return a chain as CSV text. The last of `names` is that of the absorbing state.

    A dense chain is written as its full matrix, with the initial vector as a last column. A sparse
    chain is written as a list of transitions. `at_zero` is the probability of starting absorbed.
    """
    labels, alpha = list(map(guarded, names)), np.append(alpha, at_zero)
    if is_sparse(A):
        return _as_csv(_transitions(alpha, A, exits, labels))
    full = np.block([[A, exits[:, None]], [np.zeros(len(A)), np.array(0.0 if continuous else 1.0)]])
    # The initial vector gets the first of start, alpha, initial, start:, ... that names no state.
    headings = (f"{name}{':' * k}" for k in itertools.count() for name in START_NAMES)
    header = ["", *labels, next(name for name in headings if name not in labels)]
    rows = zip(labels, np.column_stack([full, alpha]).tolist(), strict=True)
    return _as_csv([header, *([name, *row] for name, row in rows)])


def matrix_table(matrix: Array, rows: Sequence[str], columns: Sequence[str]) -> str:
    """Return a matrix as CSV text, with the names of its rows and its columns."""
    body = ([guarded(name), *row] for name, row in zip(rows, matrix.tolist(), strict=True))
    return _as_csv([["", *map(guarded, columns)], *body])
