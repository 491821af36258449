"""What is known about a law, whatever form it was given in."""

from dataclasses import dataclass

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.native import core
from .normalization import Frame
from .problem import Problem
from .realization import Realization

WORST_RESOLUTION = core.WORST_RESOLUTION
"""Input whose rounding moves the law by more than this no longer says which law is meant."""

_AS_GIVEN = Frame()


@dataclass(frozen=True, eq=False, kw_only=True)
class Law:
    """A discrete law of total mass 1, without the modes that cancel.

    Attributes:
        problem: the input that it was read from.
        frame: how it relates to that input.
        poles: with their multiplicities.
        lam, beta: the real, simple poles and their weights, if the law has such.
        resolution: how far rounding of the input can move the survival function.
        blur: how much further it can, because a direct term was subtracted. That was done exactly,
            so the law stays resolved, but a chain need not follow it more closely.
        input_name: what to call the input when its rounding is to blame.
        input_order: how many modes the input had, if it may have had more than the law.
        notes: sentences for the result about what was done to the input.
    """

    problem: Problem
    poles: AnyArray
    resolution: float
    blur: float = 0.0
    frame: Frame = _AS_GIVEN
    lam: Array | None = None
    beta: Array | None = None
    input_name: str = "the input"
    input_order: int | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for value in self.__dict__.values():
            for part in value if isinstance(value, tuple) else (value,):
                if type(part) is np.ndarray:
                    part.setflags(write=False)

    @property
    def order(self) -> int:
        """How many modes rounding did not cancel. The degree may be less."""
        return len(self.poles)

    @property
    def is_resolved(self) -> bool:
        return self.resolution <= WORST_RESOLUTION

    @property
    def spectra(self) -> list[AnyArray]:
        """The poles, in each reading that rounding allows."""
        return [self.poles]

    @property
    def realization(self) -> Realization:
        """The realization that is closest to the input."""
        raise NotImplementedError

    def at_rate(self, rate: float) -> "Law":
        """The same law in continuous time, uniformized at another rate."""
        raise NotImplementedError

    @property
    def user_spectrum(self) -> tuple[Array | None, Array | None]:
        """(lam, beta) such that P A = diag(lam) P and beta P = alpha for the reported chain."""
        if self.lam is None or self.beta is None:
            return None, None
        return self.frame.user_poles(self.lam), self.beta * self.frame.mass


class BlurredLaw(Law):
    """Polynomials whose rounded coefficients no longer say where the poles are."""


def blurred_law(problem: Problem, order: int, resolution: float) -> BlurredLaw:
    poles = np.full(order, np.nan)
    return BlurredLaw(
        problem=problem, poles=poles, resolution=resolution, input_name="the coefficients"
    )
