"""`Source`, which holds the content of an input file before that content is validated."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np

from .._base.doubles import AnyArray, Array
from .._chains.forms import Form
from .._chains.reading.pair import Pair
from .._chains.reading.poles import PolesAndWeights
from .._chains.reading.stored import law_in_file
from .._chains.structure.structure import Structure
from .._jobs.approximate.problem import CdfTable, ProbabilityTable
from .._jobs.exact.problem.partial_fractions import PartialFractions
from .._jobs.fit.problem import OPEN_ENDED, Lifetimes
from .._jobs.spectrum.problem import Eigenvalues
from .._tables.chains.labelled_matrix import ChainHints, LabelledMatrix
from .._tables.table import Reading

TIME_KEYS = OPEN_ENDED
"""The arguments of a sample that hold times."""

Wanted = Literal["poles", "law", "matrix", "samples"]
"""The kind of input that a command expects. It decides how numbers without names are read."""


class Request(NamedTuple):
    """What a command asks of its input file.

    Attributes:
        wanted: the kind of input that the command expects.
        sheet: the name of a workbook's sheet, if the user chose one.
        columns: the values of the flags that say how to read a table of samples, by option.
        hints: what the flags say about a chain.
    """

    wanted: Wanted
    sheet: str | None = None
    columns: Mapping[str, Any] = MappingProxyType({})
    hints: ChainHints = ChainHints()


class Source(NamedTuple):
    """The arguments that a file gives, with what the command line needs to complete and name them.

    Attributes:
        form: the form of input that the file holds.
        data: the form's arguments by name. One that a flag can give, such as alpha, may be missing.
        lines: the line number of each entry of the vectors, if each entry had a line of its own.
        keys: the file's own name for each argument, for use in messages.
        labels: the states that each label names in a model checker's file. None for other files.
        rewards: each state's reward by reward model, with None for a model that cannot be used.
        has_durations: whether the times were durations such as 0:01:30, and so are in seconds.
        note: words for the report, about where in the file the arguments were found.
        remarks: further sentences for the report.
        has_roles: whether the flags that name columns of samples were applied.
        structure: the structure of a saved result, if it has one.
    """

    form: type[Form]
    data: dict[str, Any]
    lines: Sequence[int] = ()
    keys: Mapping[str, str] = MappingProxyType({})
    labels: Mapping[str, AnyArray] | None = None
    rewards: Mapping[str, Array | None] = MappingProxyType({})
    has_durations: bool = False
    note: str = ""
    remarks: Sequence[str] = ()
    has_roles: bool = False
    structure: Structure | None = None

    def takes(self, key: str) -> bool:
        """Return whether the file's form of input has an argument named `key`."""
        return any(key in group for group in self.form._keys())

    @property
    def has_matrix(self) -> bool:
        """Whether the file holds a matrix A, as that of a chain or of a pair (alpha, A)."""
        return self.takes("alpha")

    def as_law(self) -> Any:
        """Validate the arguments, and return them as a law that `approximate` takes."""
        return law_in_file(self.form, self.data)


def chain_source(matrix: LabelledMatrix) -> Source:
    """Return the Source for a chain's table."""
    return Source(Pair, {"A": matrix})


def sample_source(reading: Reading) -> Source:
    """Return the Source for a table of samples."""
    return Source(
        Lifetimes,
        reading.arguments,
        reading.lines,
        reading.keys,
        has_durations=reading.has_durations,
        note=f"with {reading.note}",
        has_roles=True,
    )


def law_source(reading: Reading) -> Source:
    """Return the Source for a table of probabilities or of a cdf."""
    form = ProbabilityTable if "probabilities" in reading.arguments else CdfTable
    return Source(form, reading.arguments, note=reading.note)


def poles_table_source(reading: Reading) -> Source:
    """Return the Source for a table of poles, with weights, with residues or alone."""
    arguments, keys, lines = reading.arguments, reading.keys, reading.lines
    if "residues" in arguments:
        return Source(PartialFractions, arguments, lines, keys, note=reading.note)
    source = poles_source(arguments["lam"], arguments.get("beta"), lines, keys)
    return source._replace(note=reading.note)


def poles_source(
    lam: object, beta: object, lines: Sequence[int] = (), keys: Mapping[str, str] | None = None
) -> Source:
    """Return the Source for poles `lam` and weights `beta`, or for eigenvalues if `beta` is None.

    If some number is complex, and a pole repeats or a weight is 0, the input becomes partial
    fractions with the residues beta (1 - lam).
    """
    keys = keys or {}
    if beta is None:
        return Source(Eigenvalues, {"lam": lam}, lines, keys)
    try:
        poles, weights = np.ravel(np.array(lam, complex)), np.ravel(np.array(beta, complex))
    except (TypeError, ValueError):  # The validation of lam and beta reports the fault later.
        poles = weights = np.zeros(0, complex)
    is_plain = weights.all() and len(np.unique(poles)) == len(poles)
    if len(poles) != len(weights) or is_plain or not (poles.imag.any() or weights.imag.any()):
        return Source(PolesAndWeights, {"lam": lam, "beta": beta}, lines, keys)
    with np.errstate(all="ignore"):
        data = {"poles": poles, "residues": weights * (1 - poles)}
    names = keys.get("lam", "lam"), keys.get("beta", "beta")
    spellings = {"poles": names[0], "residues": f"({names[1]} (1 - {names[0]}))"}
    return Source(PartialFractions, data, lines, spellings)
