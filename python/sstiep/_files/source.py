"""What a file says, before it is validated."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np

from .._base.arrays import AnyArray, Array
from .._chains.forms import Form
from .._chains.reading.labels import LabelledMatrix
from .._chains.reading.poles import PolesAndWeights
from .._chains.reading.stored import law_in_file
from .._jobs.exact.problem.partial_fractions import PartialFractions
from .._jobs.fit.problem import OPEN_ENDED
from .._jobs.spectrum.problem import Eigenvalues

TIME_KEYS = OPEN_ENDED
"""The arguments of a sample that hold times."""

Wanted = Literal["poles", "law", "matrix", "samples"]
"""What a command looks for, which decides how numbers without names are read."""


class Source(NamedTuple):
    """The arguments that a file gives, and what else the command line should know of them.

    Attributes:
        form: the form of input that the file holds.
        data: its arguments by name. They may lack what a flag can give, such as the start.
        lines: where each entry of its vectors stood, if each had a line of its own.
        keys: the file's own name for an argument, where that differs.
        ends: the states that are entered, and have no transitions written for them.
        has_rates: a heading calls the entries rates.
        may_be_by_columns: a heading suggests that the columns are the states moved from.
        labels: in a model checker's file, the states that each label names.
        rewards: its reward models, with None for one that cannot be used.
        is_by_clock: its times were durations such as 0:01:30.
        notes: sentences for the report, about how the file was read.
    """

    form: type[Form]
    data: dict[str, Any]
    lines: Sequence[int] = ()
    keys: Mapping[str, str] = MappingProxyType({})
    ends: Sequence[str] = ()
    has_rates: bool = False
    may_be_by_columns: bool = False
    labels: Mapping[str, AnyArray] | None = None
    rewards: Mapping[str, Array | None] = MappingProxyType({})
    notes: Sequence[str] = ()
    is_by_clock: bool = False

    def takes(self, key: str) -> bool:
        """Whether its form of input has an argument of this name."""
        return any(key in group for group in self.form._keys())

    @property
    def has_matrix(self) -> bool:
        """Whether it holds the matrix of a chain or a pair."""
        return self.takes("alpha")

    def as_law(self) -> Any:
        """Validate the arguments, and return them as a law that `approximate` takes."""
        return law_in_file(self.form, self.data)


def labelled(values: AnyArray, rows: Sequence[str], columns: Sequence[str]) -> LabelledMatrix:
    return LabelledMatrix(values, np.array(rows, object), np.array(columns, object))


def poles_source(
    lam: object, beta: object, lines: Sequence[int] = (), keys: Mapping[str, str] | None = None
) -> Source:
    """Without `beta` it is a spectrum alone. Complex terms that repeat or vanish are residues."""
    keys = keys or {}
    if beta is None:
        return Source(Eigenvalues, {"lam": lam}, lines, keys)
    try:
        poles, weights = np.ravel(np.array(lam, complex)), np.ravel(np.array(beta, complex))
    except (TypeError, ValueError):  # the rules for lam and beta will say why
        poles = weights = np.zeros(0, complex)
    is_plain = weights.all() and len(np.unique(poles)) == len(poles)
    if len(poles) != len(weights) or is_plain or not (poles.imag.any() or weights.imag.any()):
        return Source(PolesAndWeights, {"lam": lam, "beta": beta}, lines, keys)
    with np.errstate(all="ignore"):
        data = {"poles": poles, "residues": weights * (1 - poles)}
    names = keys.get("lam", "lam"), keys.get("beta", "beta")
    own = {"poles": names[0], "residues": f"({names[1]} (1 - {names[0]}))"}
    return Source(PartialFractions, data, lines, own)
