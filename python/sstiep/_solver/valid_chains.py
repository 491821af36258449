"""A valid chain as the core's solver takes it, from a user's matrix or from plain arrays."""

from typing import Any, NamedTuple

import numpy as np

from .._base.doubles import Array
from .._base.native import core
from .._base.options import Monitor
from .._chains.chain import PLAIN_UP_TO
from .._chains.reading.matrices import input_chain_of, repaired_submatrix
from .._chains.reading.pair import Pair
from .._chains.reading.refusals import refusal_error
from .._chains.reading.table import Table
from .proofs import Proofs


class ValidChain(NamedTuple):
    """A user's valid chain, with all that a result says about it.

    Attributes:
        compiled: the chain on the transient states that it visits, with the user's matrix.
        transient_count: the number of transient states, visited or not.
        arrays: the user's (alpha, A) on the states of `compiled`.
        sentences: what the result must say about how the input was read.
        labels: the user's names for the states of `compiled`, if there are any.
        end_label: the user's name for the absorbing state, if there is just one.
    """

    problem: Pair
    compiled: core.ChainProblem
    transient_count: int
    arrays: tuple[Array, Any]
    sentences: tuple[str, ...] = ()
    labels: tuple[str, ...] | None = None
    end_label: str | None = None


def valid_chain_of(table: Table) -> ValidChain:
    """Return the valid chain that a user's matrix was read as. `table.chain` must not be None."""
    assert table.chain is not None
    matrix, own_matrix = table.A, repaired_submatrix(table, table.kept)
    names, ends = table.naming.labels, np.flatnonzero(~table.transient)
    return ValidChain(
        problem=table.problem,
        compiled=core.ChainProblem(table.chain.compiled, matrix[1:], table.kept, own_matrix[1:]),
        transient_count=len(table.transient) - len(ends),
        arrays=input_chain_of(table, own_matrix),
        sentences=table.sentences,
        labels=table.naming.labels_of(table.kept),
        end_label=str(names[ends[0]]) if names is not None and len(ends) == 1 else None,
    )


def plain_valid_chain(alpha: Any, A: Any, continuous: bool) -> ValidChain | None:
    """Read small arrays that are a valid chain as they stand. Return None for any other input.

    The full reader would give the same chain, but takes longer than a small reduction does.
    """
    found = core.plain_chain(alpha, A, continuous, PLAIN_UP_TO)
    if found is None:
        return None
    start, matrix, _, _, chain = found
    return ValidChain(
        problem=Pair(start.copy(), matrix.copy(), continuous),
        compiled=core.ChainProblem.of_dense(chain, matrix),
        transient_count=len(start),
        arrays=(start.copy(), matrix.copy()),
    )


def shrunk(chain: ValidChain, monitor: Monitor) -> "core._ReduceRecord":
    """Return the core's record of the smallest chain that it finds with this chain's law."""
    try:
        return core.reduce(chain.compiled, monitor, Proofs(chain.problem, None, monitor))
    except core.LawRefused as refusal:
        raise refusal_error(refusal, chain.problem.continuous) from None
