"""The one form of a rational law: a matrix-exponential (ME) representation, and its normalization.

Every input that is no valid chain is read into a Law. The methods see it as a discrete law of total
mass 1, which the properties below derive from the fields.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np

from .._base.arrays import EPSILON, AnyArray, Array
from .._base.definitions import lazy
from .._base.errors import InputError
from .._base.native import core
from .chain import Chain
from .forms import RationalForm
from .modes import Modes, modes_of, multiple_pole_readings
from .realization import Grid, Realization, jittered
from .system_form import SystemForm

WORST_RESOLUTION = core.WORST_RESOLUTION
"""Input whose rounding moves the law by more than this no longer says which law is meant."""

_LEAST_TOTAL = 1e-12  # relative to its terms; a smaller total is rounding
_WORST_WEIGHT_ERROR = 1e-3  # beyond this, the modes are too ill-conditioned to describe the law


@dataclass(frozen=True)
class Normalization:
    """How the discrete law of total 1 that is solved relates to what the user gave.

    Attributes:
        mass: P(X > 0).
        rate: the rate of uniformization, in continuous time.
        scale, gain, feedthrough: for a transfer function, whose impulse response is `feedthrough`
            at 0 and then gain scale^k P(X = k). `gain` is None for a probability law.
        shift: in continuous time, that response is gain exp(shift t) times the density.
    """

    mass: float = 1.0
    rate: float | None = None
    scale: float = 1.0
    gain: float | None = None
    feedthrough: float = 0.0
    shift: float = 0.0

    @property
    def is_damped(self) -> bool:
        """Whether a response was scaled down, to make it decay."""
        return (self.scale, self.shift) != (1, 0)

    @property
    def direct_term(self) -> float:
        """The first term. One that is negative beyond rounding would have been refuted."""
        return 1 - self.mass if self.gain is None else max(self.feedthrough, 0.0)

    def denormalized(self, chain: Chain) -> Chain:
        """In the user's units. The rows of a system that was scaled down then sum too high."""
        alpha, A, b = self.mass * chain.alpha, self.scale * chain.A, self.scale * chain.exits
        if self.rate is not None:
            identity = np.eye(len(A))
            A, b = self.rate * (A - identity) + self.shift * identity, self.rate * b
            if self.shift:  # undoing the shift leaves its rounding on an integrator's state
                A[(identity == 1) & (np.abs(A) <= 8 * EPSILON * self.rate)] = 0
        return Chain(alpha, A, b, self.rate is not None)

    def normalized(self, alpha: Array, A: Array) -> tuple[Array, Array]:
        if self.rate is None:
            return alpha / self.mass, A / self.scale
        identity = np.eye(len(A))
        return alpha / self.mass, identity + (A - self.shift * identity) / self.rate

    def user_poles(self, poles: AnyArray) -> AnyArray:
        return poles * self.scale if self.rate is None else (poles - 1) * self.rate + self.shift


class Projection(NamedTuple):
    """What it cost to remove the modes that cancel.

    Attributes:
        lost_growing_mode: a mode that does not decay had a weight of about 0.
        input_norm: the norm that A had before, to which its errors are still relative.
        drift: how far the poles moved, relative to that.
        noise: the relative error of c and b, which may have shrunk too.
    """

    lost_growing_mode: bool = False
    input_norm: float = 0.0
    drift: float = 0.0
    noise: float = 0.0


@dataclass(frozen=True, eq=False)
class Law:
    """A lifetime's law, or a system's impulse response.

    Attributes:
        problem: the input that it was read from.
        given: its realization as it was read, with all its modes, in the user's kind of time.
        is_survival: `given` realizes P(X > k), and not the probabilities or the response.
        units: the normalization, as far as reading can tell: without the rate and the total.
        noise: the relative error that the entries have beyond rounding.
        direct_noise: how much more they have because a direct term was subtracted. That was done
            exactly, so the law stays resolved, but a chain need not follow it more closely.
        fewest: so many modes are known to matter, however small their weights are.
        notes: sentences for the result about what was done to the input.
        minimal, projection: `given` without the modes that cancel, once they have been looked for.
        input_poles: for a system, the poles of `given` in the user's units, in floating point.
        rate: of the uniformization, which continuous time needs before any property is read.
    """

    problem: RationalForm
    given: Realization
    units: Normalization = field(default_factory=Normalization)
    continuous: bool = False
    is_survival: bool = False
    noise: float = 0.0
    direct_noise: float = 0.0
    fewest: int = 1
    notes: tuple[str, ...] = ()
    minimal: Realization | None = None
    projection: Projection = field(default_factory=Projection)
    input_poles: AnyArray | None = None
    rate: float | None = None

    @property
    def is_system(self) -> bool:
        return self.units.gain is not None

    @property
    def system(self) -> SystemForm:
        """The problem of a law that is a system's response."""
        return cast(SystemForm, self.problem)

    @lazy
    def time_scales(self) -> Array:
        """The distances of a system's poles from an integrator's, but for those that are 0."""
        assert self.input_poles is not None
        distances = np.abs(self.input_poles - (0 if self.continuous else 1))
        return distances[distances > 0] if distances.any() else np.ones(1)

    @property
    def is_spectral(self) -> bool:
        """Whether the input is (lam, beta), so that its modes are known exactly."""
        return self.problem.poles_and_weights is not None

    @property
    def has_poles(self) -> bool:
        """False for polynomials whose rounded coefficients no longer say where the poles are."""
        return self.noise <= WORST_RESOLUTION

    @property
    def order(self) -> int:
        """How many modes rounding did not cancel. The degree may be less."""
        return len((self.minimal or self.given).b)

    @property
    def input_order(self) -> int:
        return len(self.given.b)

    def _uniformized(self, x: Realization) -> Realization:
        if self.rate is None:
            return x
        return Realization(x.c, np.eye(len(x.A)) + x.A / self.rate, x.b / self.rate)

    @lazy
    def _survival_and_total(self) -> tuple[Realization, float]:
        x = self.minimal or self.given
        if self.is_survival:
            return Realization(x.c / self.units.mass, self._uniformized(x).A, x.b), 1.0
        x = self._uniformized(x)
        u = x.absorbed()
        size = np.abs(u).max()
        # A total that is negative, or 0, stays so; a certificate then finds a negative term.
        total = max(abs(x.c @ u), _LEAST_TOTAL * np.abs(x.c).sum() * size)
        return Realization(x.c * size / total, x.A, u / size), float(total)

    @lazy
    def normalization(self) -> Normalization:
        """A system takes its total as its gain."""
        if self.units.gain is None or not self.has_poles:
            return self.units if self.rate is None else replace(self.units, rate=self.rate)
        gain = self.units.gain * self._survival_and_total[1]
        return replace(self.units, gain=gain, rate=self.rate)

    @property
    def survival(self) -> Realization:
        """Realizes P(X > k), for k = 0, 1, ...."""
        return self._survival_and_total[0]

    @property
    def pmf(self) -> Realization:
        """Realizes P(X = k), for k = 1, 2, ...."""
        c, A, u, _ = self.survival
        return Realization(c, A, u - A @ u)

    @property
    def unreduced(self) -> Realization:
        """The same, with all the modes of the input and in its own basis."""
        c, A, b, _ = self._uniformized(self.given)
        if self.is_survival:
            return Realization(c, A, 1 - A.sum(1))
        return Realization(c * self.units.mass / self._survival_and_total[1], A, b)

    @lazy
    def modes(self) -> Modes:
        if (listed := self.problem.poles_and_weights) is not None:
            no_errors = np.zeros(self.order)
            modes = Modes(listed[0].copy(), listed[1].copy(), no_errors, no_errors)
        else:
            _, norm, drift, noise = self.projection
            modes = modes_of(self.survival, self.noise + noise, norm / (self.rate or 1), drift)
        for array in modes:
            array.setflags(write=False)
        return modes

    @property
    def poles(self) -> AnyArray:
        """With their multiplicities."""
        return self.modes.poles

    @lazy
    def is_modal(self) -> bool:
        """Whether the poles are simple, and `modes` is accurate."""
        if self.is_spectral or not self.has_poles:
            return self.is_spectral
        return self.modes.are_simple and self.modes.weight_errors.max() < _WORST_WEIGHT_ERROR

    @property
    def has_real_modes(self) -> bool:
        """Whether the poles and the weights are the paper's lam and beta."""
        return self.is_modal and not np.iscomplexobj(self.poles)

    @property
    def is_real_spectral(self) -> bool:
        """Whether it is the paper's own problem."""
        return self.is_spectral and self.poles.dtype.kind == "f"

    @lazy
    def spectra(self) -> list[AnyArray]:
        """The poles, in each reading that rounding allows."""
        is_simple = self.is_modal or self.modes.are_simple
        return [*(() if is_simple else multiple_pole_readings(self.modes)), self.poles]

    @property
    def user_spectrum(self) -> tuple[AnyArray | None, AnyArray | None]:
        """(lam, beta) such that P A = diag(lam) P and beta P = alpha for the reported chain."""
        if not (self.is_spectral or self.has_real_modes) or self.direct_noise > WORST_RESOLUTION:
            return None, None
        return self.normalization.user_poles(self.poles), self.modes.weights * self.units.mass

    @lazy
    def grid(self) -> Grid:
        return Grid(self.order, np.abs(self.poles).max())

    @lazy
    def columns(self) -> Array:
        """A^k b of `survival`, for each k of the grid."""
        return self.grid.powers(self.survival.A, self.survival.b)

    @lazy
    def survival_values(self) -> Array:
        return self.survival.c @ self.columns

    @lazy
    def resolution(self) -> float:
        """How far rounding of the input can move the survival function."""
        if self.is_spectral:
            return EPSILON * sum(map(abs, self.modes.weights.tolist()))
        if not self.has_poles:
            return self.noise
        c, A, u, _ = self.survival
        norm = self.projection.input_norm / (self.rate or 1)
        twin = jittered(A, 2 * EPSILON, norm / len(A))
        reach = core.rounding_reach(c, twin, u, self.columns, self.grid.steps)
        return reach + self.noise + self.projection.noise

    @property
    def is_resolved(self) -> bool:
        return self.resolution <= WORST_RESOLUTION

    def at_rate(self, rate: float | None) -> "Law":
        """The same law, uniformized at this rate. Its modes are computed here, or fail here."""
        law = replace(self, rate=rate)
        with np.errstate(all="ignore"):
            _ = law.resolution, law.is_modal
        return law

    def holding(self, chain: Chain) -> tuple["Law", Chain]:
        """The same law, uniformized fast enough for a user's chain, and that chain normalized."""
        A = chain.A
        fastest = float(self.units.shift - A.diagonal().min())
        law = self if self.rate is None or fastest <= self.rate else self.at_rate(fastest)
        return law, Chain(*law.normalization.normalized(chain.alpha, A))


def constant_input() -> InputError:
    return InputError(
        "the input is constant, so there is nothing to realize", remedy="give it a pole"
    )
