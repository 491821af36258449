"""What reading a table as a chain takes from the user's options, and what it gives."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..._base.doubles import EPSILON
from ..._base.words import Text, term
from ..cells import nfc_normalized


class ChainHints(NamedTuple):
    """What the user said beside the table. A reading that contradicts it does not fit.

    Attributes:
        start: the labels, as `label_key` gives them, of the states that are named as the start.
        ends: the same for the states that are named as absorbing or as the target.
        continuous: whether the entries are rates, or None if the user has not said.
        by_columns: whether the columns of a matrix are the states moved from.
        layout: "matrix", "crosstab" or "transitions" if the user has settled that, else None.
        blank: for the matrix of a structure, what a blank cell stands for. It is None for that of a
            chain, which may also have totals or an initial vector.
    """

    start: frozenset[str] = frozenset()
    ends: frozenset[str] = frozenset()
    continuous: bool | None = None
    by_columns: bool = False
    layout: str | None = None
    blank: float | None = None

    @property
    def named(self) -> frozenset[str]:
        return self.start | self.ends


def label_key(label: Any) -> str:
    """Return the text under which labels are compared, so that 1 and "1" name the same state."""
    return nfc_normalized(str(label))


def layout_option(layout: str, in_python: str) -> Text:
    """Return the advice to choose a layout. Python has no such option, so it gets other words."""
    return term(f"--layout {layout}", in_python)


@dataclass(frozen=True, eq=False)
class LabelledMatrix:
    """A chain's matrix with the labels of its axes, and whatever else its table said.

    Attributes:
        values: an array, or a sparse matrix whose two axes have the same labels in the same order.
        rows, columns: the labels, or None for both if the states have only indices. A label that
            is on both axes is spelt alike on both.
        start: the initial probabilities by label, if the table has them.
        ends: the states for which the table lists no transitions. They are absorbing.
        has_rates: whether a heading calls the entries rates.
        is_list: whether the table was a list of transitions.
        rounding: the unit roundoff of the coarsest number type among the entries.
        cautions: the warnings about this reading, which are issued if it is the one chosen.
    """

    values: Any
    rows: Sequence[Hashable] | None = None
    columns: Sequence[Hashable] | None = None
    start: Mapping[Hashable, float] | None = None
    ends: Sequence[Hashable] = ()
    has_rates: bool = False
    is_list: bool = False
    rounding: float = EPSILON / 2
    cautions: Sequence[str] = ()

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.values.shape
        return rows, columns
