"""The sentences that close a report, and say how the input was understood."""

from typing import Any

import numpy as np

from .._base.sparse import is_sparse
from .._base.words import counted, listed
from .._files.source import Source
from .._tables.chains.labelled_matrix import LabelledMatrix


def _chain_in_words(source: Source, entries: str) -> str:
    """Describe a chain's matrix: its layout, and what its entries are."""
    matrix: Any = source.data["A"]
    entries = entries or ("rates" if source.data.get("continuous") else "probabilities")
    if source.labels is not None:
        return f"a chain of {entries}"
    if isinstance(matrix, LabelledMatrix) and matrix.is_list:
        return f"a list of the {entries} of transitions among {counted(matrix.shape[0], 'state')}"
    if isinstance(matrix, LabelledMatrix | np.ndarray) or is_sparse(matrix):
        shape = matrix.shape
    else:  # JSON gives a list of rows, or one number.
        shape = (len(matrix), len(matrix)) if isinstance(matrix, list) else (1, 1)
    axis = "columns" if source.data.get("by_columns") is True else "rows"
    is_named = isinstance(matrix, LabelledMatrix) and matrix.rows is not None
    return (
        f"a {' x '.join(map(str, shape))} matrix of {entries}, whose {axis} are the states moved "
        f"from and {'have names' if is_named else 'count from 0'}"
    )


def understanding_of(source: Source, entries: str = "") -> list[str]:
    """Return the sentences that say which kind of input was read, and from where in its file.

    `entries` says what a matrix holds, if those are neither probabilities nor rates.
    """
    if source.has_matrix:
        subject = _chain_in_words(source, entries)
    else:
        subject = source.form.subject
        if source.takes("continuous"):
            subject += (
                " in continuous time" if source.data.get("continuous") else " in discrete time"
            )
    note = source.note
    if not note and not source.has_matrix:
        flags = source.form.flags()
        keys = [key for key in source.data if key not in flags]
        note = "from " + listed([f"{source.keys.get(key, key)!r:.40}" for key in keys])
    return [f"Read {subject}, {note}." if note else f"Read {subject}.", *source.remarks]
