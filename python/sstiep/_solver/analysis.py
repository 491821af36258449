"""What the core finds out about a stored input, for pictures, approximations and old results."""

from typing import NamedTuple

from .._base.definitions import lazy
from .._base.doubles import AnyArray
from .._base.native import core
from .._base.options import unlimited
from .._chains.forms import Form, RationalForm
from .._chains.law import Law
from .._chains.reading.refusals import refusal_error
from .._chains.reading.stored import read_stored
from .._chains.realization import Realization
from .proofs import Proofs
from .valid_chains import valid_chain_of


class AnalysedLaw(NamedTuple):
    """A rational law in floating point, as the core's solver sees it.

    The solver works on a discrete law of total 1, without the modes that cancel. Unless
    `has_poles`, only the first six attributes and `resolution` mean anything.

    Attributes:
        units: the map from that law to the user's units, as far as reading could tell it.
        given: the realization as it was read, with all its modes, in the user's kind of time.
        minimal: `given` without the modes that cancel.
        input_poles: for a system, the poles of `given` in the user's units. Otherwise it is empty.
        has_poles: whether the input determines the poles, which rounded coefficients may not.
        normalization: `units` with the rate of uniformization, and a system's total in its gain.
        survival: a realization of the normalized law's P(X > k), for k = 0, 1, ...
        poles: the normalized law's poles, with any cluster read as a multiple pole.
        resolution: how far rounding of the input can move the survival function.
        direct_noise: the further relative error from subtracting a system's direct term.
        lost_growing_mode: whether a mode that does not decay was removed, as its weight was near 0.
        steady_rise: a system's transfer function at frequency 0, without its direct term.
    """

    continuous: bool
    units: core.Normalization
    given: Realization
    minimal: Realization
    input_poles: AnyArray
    has_poles: bool
    normalization: core.Normalization
    survival: Realization
    poles: AnyArray
    resolution: float
    direct_noise: float
    lost_growing_mode: bool
    steady_rise: float

    @staticmethod
    def of(record: "core._LawRecord") -> "AnalysedLaw":
        fields = dict(vars(record))
        for name in ("given", "minimal", "survival"):
            fields[name] = Realization(*fields[name])
        return AnalysedLaw(**fields)

    @property
    def is_system(self) -> bool:
        return self.units.gain is not None

    @property
    def order(self) -> int:
        """The number of modes that do not cancel in floating point. The degree may be less."""
        return len(self.minimal.b)

    @property
    def is_resolved(self) -> bool:
        """Whether rounding of the input is small enough that the input determines the law."""
        return self.resolution <= core.WORST_RESOLUTION

    @property
    def pmf(self) -> Realization:
        """A realization of the normalized law's P(X = k), for k = 1, 2, ..."""
        c, A, u = self.survival
        return Realization(c, A, u - A @ u)


class Analysis:
    """The analysis of the problem that a result holds. It has no time limit.

    Attributes:
        problem: the problem as it was read again.
        compiled: the core's analysis, which also proves lower bounds and finds witnesses.
        reduction: the exact steps on the input if it is a valid chain, and else None.
    """

    problem: RationalForm

    def __init__(self, problem: Form) -> None:
        reading = read_stored(problem)
        self.problem = reading.problem
        if isinstance(reading, Law) or reading.chain is None:
            law = reading if isinstance(reading, Law) else reading.law
            proofs = Proofs(law.problem, law.compiled, unlimited())
            self.compiled = core.Analysis(law.compiled, proofs)
        else:
            proofs = Proofs(reading.problem, None, unlimited())
            self.compiled = core.Analysis(valid_chain_of(reading).compiled, proofs)
        self.reduction = self.compiled.reduction

    @lazy
    def law(self) -> AnalysedLaw | None:
        """The law in floating point. A valid chain may be too large or too stiff to have one."""
        try:
            record = self.compiled.law()
        except core.LawRefused as refusal:
            raise refusal_error(refusal, self.problem.continuous) from None
        return None if record is None else AnalysedLaw.of(record)
