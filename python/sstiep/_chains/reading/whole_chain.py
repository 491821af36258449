"""Lets a result stand in for a chain's matrix, with its labels and its kind of time."""

from typing import Any

from ..._base.errors import invalid
from ..._base.words import in_time
from ..._tables.chains.labelled_matrix import LabelledMatrix


class WholeChain:
    """The mark of a result whose A has all the states of a chain, the absorbing ones too."""


def matrix_of_result(
    name: str, result: Any, continuous: bool, by_columns: bool
) -> tuple[LabelledMatrix, bool]:
    """Return the matrix of a WholeChain, and whether it holds rates. The flags are the user's."""
    if result.A is None:
        raise invalid(name, f"is a result that is {result.status}, so it has no matrix")
    if continuous and not result.continuous:
        raise invalid(name, "is a result in discrete time", in_time(False))
    if by_columns:
        raise invalid("by_columns", "does not go with a result, which is by rows", "leave it out")
    return LabelledMatrix(result.A, result.labels, result.labels), result.continuous
