"""The class Law: a rational law as a normalized matrix-exponential (ME) representation.

Every rational input that is not a valid chain is read into a Law. The solver's methods work on a
discrete law of total mass 1, which the properties of Law derive from its fields.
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
"""The most that rounding of the input may move a law before the input no longer determines it."""

# A law's total mass counts as rounding if it is below this fraction of the size of its terms.
_LEAST_TOTAL = 1e-12
# If a mode's weight has a larger error, the modes are too ill-conditioned to describe the law.
_WORST_WEIGHT_ERROR = 1e-3


@dataclass(frozen=True)
class Normalization:
    """The map between the user's input and the discrete law of total mass 1 that the solver sees.

    Attributes:
        mass: P(X > 0).
        rate: the rate of uniformization in continuous time, and None in discrete time.
        scale, gain, feedthrough: a system's impulse response is `feedthrough` at step 0, and gain
            scale^k P(X = k) at step k. `gain` is None for a probability law.
        shift: in continuous time, the impulse response is gain exp(shift t) times the density.
    """

    mass: float = 1.0
    rate: float | None = None
    scale: float = 1.0
    gain: float | None = None
    feedthrough: float = 0.0
    shift: float = 0.0

    @property
    def is_damped(self) -> bool:
        """Whether a system's response was damped, by `scale` or `shift`, to make it decay."""
        return (self.scale, self.shift) != (1, 0)

    @property
    def direct_term(self) -> float:
        """The term at time 0: P(X = 0) for a lifetime, and the feedthrough for a system.

        A negative feedthrough is clipped to 0. Had it been more than rounding, the solver would
        have proved the input infeasible.
        """
        return 1 - self.mass if self.gain is None else max(self.feedthrough, 0.0)

    def denormalized(self, chain: Chain) -> Chain:
        """Convert a chain for the normalized law to the user's units.

        If a system's response was damped, the rows of the result may sum to more than a chain's.
        """
        alpha, A, b = self.mass * chain.alpha, self.scale * chain.A, self.scale * chain.exits
        if self.rate is not None:
            identity = np.eye(len(A))
            A, b = self.rate * (A - identity) + self.shift * identity, self.rate * b
            if self.shift:
                # Undoing the shift leaves rounding where an integrator's diagonal should be 0.
                A[(identity == 1) & (np.abs(A) <= 8 * EPSILON * self.rate)] = 0
        return Chain(alpha, A, b, self.rate is not None)

    def normalized(self, alpha: Array, A: Array) -> tuple[Array, Array]:
        """Convert (alpha, A) from the user's units to those of the normalized discrete law."""
        if self.rate is None:
            return alpha / self.mass, A / self.scale
        identity = np.eye(len(A))
        return alpha / self.mass, identity + (A - self.shift * identity) / self.rate

    def user_poles(self, poles: AnyArray) -> AnyArray:
        """Convert poles of the normalized discrete law to the user's units."""
        return poles * self.scale if self.rate is None else (poles - 1) * self.rate + self.shift


class Projection(NamedTuple):
    """The side effects of projecting a realization (c, A, b) to remove the modes that cancel.

    Attributes:
        lost_growing_mode: whether a mode that does not decay was removed, as its weight was near 0.
        input_norm: the norm of A before the projection. The errors in A are still relative to it.
        drift: how far the projection moved the poles, relative to `input_norm`.
        noise: the relative error of c and b, which grows if the projection shortens them.
    """

    lost_growing_mode: bool = False
    input_norm: float = 0.0
    drift: float = 0.0
    noise: float = 0.0


@dataclass(frozen=True, eq=False)
class Law:
    """The rational law of a lifetime, or the impulse response of a system.

    Attributes:
        problem: the input that the law was read from.
        given: the realization as it was read, with all its modes, in the user's kind of time.
        units: the part of the normalization that is known on reading, which excludes the rate of
            uniformization and the total mass.
        is_survival: whether `given` realizes P(X > k), and not the probabilities or the response.
        noise: the relative error of the entries of `given`, beyond rounding.
        direct_noise: the further relative error that comes from subtracting a direct term. The
            subtraction was exact, so this error does not count in `resolution`. But a chain need
            not match the law more closely than this.
        fewest: the number of modes that are known not to cancel, however small their weights are.
        notes: sentences for the result about what was done to the input.
        minimal: `given` without the modes that cancel, or None before the search for those modes.
        projection: the side effects of removing those modes.
        input_poles: for a system, the poles of `given` in the user's units, in floating point.
        rate: the rate of uniformization. In continuous time, it must be set before any property is
            read.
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
        """The problem, typed as a SystemForm. It is valid only if `is_system` is true."""
        return cast(SystemForm, self.problem)

    @lazy
    def time_scales(self) -> Array:
        """The nonzero distances of a system's poles from 1, or from 0 in continuous time.

        If every pole is an integrator's, so that all distances are 0, the array is [1].
        """
        assert self.input_poles is not None
        distances = np.abs(self.input_poles - (0 if self.continuous else 1))
        return distances[distances > 0] if distances.any() else np.ones(1)

    @property
    def is_spectral(self) -> bool:
        """Whether the input is (lam, beta), so that its modes are known exactly."""
        return self.problem.poles_and_weights is not None

    @property
    def has_poles(self) -> bool:
        """Whether the input determines the poles, which rounded polynomial coefficients may not."""
        return self.noise <= WORST_RESOLUTION

    @property
    def order(self) -> int:
        """The number of modes that do not cancel in floating point. The degree may be less."""
        return len((self.minimal or self.given).b)

    @property
    def input_order(self) -> int:
        """The number of modes of the input, including those that cancel."""
        return len(self.given.b)

    def _uniformized(self, x: Realization) -> Realization:
        """Return (c, I + A / rate, b / rate) in continuous time, and `x` in discrete time."""
        if self.rate is None:
            return x
        return Realization(x.c, np.eye(len(x.A)) + x.A / self.rate, x.b / self.rate)

    @lazy
    def _survival_and_total(self) -> tuple[Realization, float]:
        """A realization of the normalized P(X > k), and the total that the law was divided by."""
        x = self.minimal or self.given
        if self.is_survival:
            return Realization(x.c / self.units.mass, self._uniformized(x).A, x.b), 1.0
        x = self._uniformized(x)
        u = x.absorbed()
        size = np.abs(u).max()
        # Dividing by a positive number keeps the sign of a negative or zero total, so that a
        # certificate can later find a negative term.
        total = max(abs(x.c @ u), _LEAST_TOTAL * np.abs(x.c).sum() * size)
        return Realization(x.c * size / total, x.A, u / size), float(total)

    @lazy
    def normalization(self) -> Normalization:
        """The complete normalization: `units` with the rate, and a system's total in its gain."""
        if self.units.gain is None or not self.has_poles:
            return self.units if self.rate is None else replace(self.units, rate=self.rate)
        gain = self.units.gain * self._survival_and_total[1]
        return replace(self.units, gain=gain, rate=self.rate)

    @property
    def survival(self) -> Realization:
        """A realization of the normalized law's P(X > k), for k = 0, 1, ...."""
        return self._survival_and_total[0]

    @property
    def pmf(self) -> Realization:
        """A realization of the normalized law's P(X = k), for k = 1, 2, ...."""
        c, A, u, _ = self.survival
        return Realization(c, A, u - A @ u)

    @property
    def unreduced(self) -> Realization:
        """A realization of P(X = k), for k >= 1, in the input's basis and with all its modes."""
        c, A, b, _ = self._uniformized(self.given)
        if self.is_survival:
            return Realization(c, A, 1 - A.sum(1))
        return Realization(c * self.units.mass / self._survival_and_total[1], A, b)

    @lazy
    def modes(self) -> Modes:
        """The poles and weights of the normalized survival function, with their error estimates."""
        listed = self.problem.poles_and_weights
        if listed is not None:
            lam, beta = listed
            no_errors = np.zeros(self.order)
            modes = Modes(lam.copy(), beta.copy(), no_errors, no_errors)
        else:
            modes = modes_of(
                self.survival,
                noise=self.noise + self.projection.noise,
                input_norm=self.projection.input_norm / (self.rate or 1),
                drift=self.projection.drift,
            )
        for array in modes:
            array.setflags(write=False)
        return modes

    @property
    def poles(self) -> AnyArray:
        """The poles of the normalized law, each repeated as often as its multiplicity."""
        return self.modes.poles

    @lazy
    def is_modal(self) -> bool:
        """Whether the poles are simple, and `modes` is accurate."""
        if self.is_spectral:
            return True
        if not self.has_poles:
            return False
        return self.modes.are_simple and self.modes.weight_errors.max() < _WORST_WEIGHT_ERROR

    @property
    def has_real_modes(self) -> bool:
        """Whether the modes are real, simple and accurate, like the paper's lam and beta."""
        return self.is_modal and not np.iscomplexobj(self.poles)

    @property
    def is_real_spectral(self) -> bool:
        """Whether the input is a real (lam, beta), which is the problem that the paper treats."""
        return self.is_spectral and self.poles.dtype.kind == "f"

    @lazy
    def spectra(self) -> list[AnyArray]:
        """The candidate spectra: any in which clusters are read as multiple poles, then `poles`."""
        if self.is_modal or self.modes.are_simple:
            return [self.poles]
        return [*multiple_pole_readings(self.modes), self.poles]

    @property
    def user_spectrum(self) -> tuple[AnyArray | None, AnyArray | None]:
        """(lam, beta) in the user's units, or (None, None) if the modes are not known well enough.

        They satisfy P A = diag(lam) P and beta P = alpha for the reported chain.
        """
        if not (self.is_spectral or self.has_real_modes) or self.direct_noise > WORST_RESOLUTION:
            return None, None
        return self.normalization.user_poles(self.poles), self.modes.weights * self.units.mass

    @lazy
    def grid(self) -> Grid:
        """The steps k at which this law is compared with a chain."""
        return Grid(self.order, np.abs(self.poles).max())

    @lazy
    def columns(self) -> Array:
        """The vectors A^k b of the realization `survival`, as one column for each k of the grid."""
        return self.grid.powers(self.survival.A, self.survival.b)

    @lazy
    def survival_values(self) -> Array:
        """The normalized P(X > k), for each k of the grid."""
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
        perturbed = jittered(A, 2 * EPSILON, least=norm / len(A))
        reach = core.rounding_reach(c, perturbed, u, self.columns, self.grid.steps)
        return reach + self.noise + self.projection.noise

    @property
    def is_resolved(self) -> bool:
        """Whether rounding of the input is small enough that the input determines the law."""
        return self.resolution <= WORST_RESOLUTION

    def at_rate(self, rate: float | None) -> "Law":
        """Return the law uniformized at `rate`, which is None in discrete time.

        The modes and the resolution are computed at once, so that any failure happens in this call.
        """
        law = replace(self, rate=rate)
        with np.errstate(all="ignore"):
            _ = law.resolution, law.is_modal
        return law

    def normalized_with(self, chain: Chain) -> tuple["Law", Chain]:
        """Return this law and `chain`, which is in the user's units, in a common normalization.

        In continuous time, the law's rate of uniformization is raised if the chain is faster.
        """
        A = chain.A
        fastest = float(self.units.shift - A.diagonal().min())
        law = self if self.rate is None or fastest <= self.rate else self.at_rate(fastest)
        return law, Chain(*law.normalization.normalized(chain.alpha, A))


def constant_input() -> InputError:
    """Return the error for a rational function that is constant, and so has no pole to realize."""
    return InputError(
        "the input is constant, so there is nothing to realize", remedy="give it a pole"
    )
