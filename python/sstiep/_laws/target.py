"""What the solver needs to know about a law, whatever form it was given in."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import AnyArray, Array
from .._construct.closed_forms import Named
from .._proofs.evidence import Evidence
from .._realization import Chain, Realization, exits_of, tidy_chain
from .._verify import WORST_RESOLUTION, Verification


@dataclass(frozen=True, eq=False)
class Problem:
    """A validated input: the name of its form, and its arguments by name."""

    form: str
    data: dict[str, Any]


@dataclass(frozen=True)
class Frame:
    """How the normalized, discrete law that is solved relates to what the user gave.

    Attributes:
        mass: P(T > 0).
        rate: the rate of uniformization, in continuous time.
        scale, gain, feedthrough: for a transfer function, whose impulse response is `feedthrough`
            at 0 and then gain scale^k P(T = k). `gain` is None for a probability law.
    """

    mass: float = 1.0
    rate: float | None = None
    scale: float = 1.0
    gain: float | None = None
    feedthrough: float = 0.0

    def outward(self, chain: Chain) -> dict[str, Any]:
        """Return a result's alpha, A, b, c and d for a chain of the normalized law."""
        alpha, A = self.mass * chain.alpha, self.scale * chain.A
        exits = exits_of(chain.A)
        if self.gain is not None:
            b, c = self.scale * exits, self.gain * alpha
            return {"alpha": alpha, "A": A, "b": b, "c": c, "d": self.feedthrough}
        if self.rate is not None:
            A, exits = self.rate * (A - np.eye(len(A))), self.rate * exits
        return {"alpha": alpha, "A": A, "b": exits, "c": alpha.copy(), "d": 1 - self.mass}

    def user_poles(self, poles: AnyArray) -> AnyArray:
        return poles * self.scale if self.rate is None else (poles - 1) * self.rate

    def inward(self, alpha: Array, A: Array) -> Chain:
        matrix = A / self.scale if self.rate is None else np.eye(len(A)) + A / self.rate
        return Chain(alpha / self.mass, matrix)


class Target:
    """A discrete law of total mass 1 at its minimal order.

    Attributes:
        lam, beta: the real, simple poles and their weights, if the law has such.
        resolution: how far rounding of the input can move the survival function.
        given: the user's own chain, if the input was a valid one.
        notes: sentences for the result about what was done to the input.
        cautions: the same, but worth a warning too.
    """

    problem: Problem
    poles: AnyArray
    resolution: float
    lam: Array | None = None
    beta: Array | None = None
    frame = Frame()
    given: tuple[Array, Array] | None = None
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    input_name = "the input"

    @property
    def order(self) -> int:
        return len(self.poles)

    def evidence(self) -> Evidence:
        return Evidence(self.order, order_is_certain=False)

    def given_chain(self) -> Chain | None:
        """The user's own chain, as a candidate for the normalized law."""
        if self.given is None:
            return None
        alpha, A, _ = self.frame.inward(*self.given)
        return tidy_chain(alpha, np.maximum(A, 0))

    def evident_chains(self) -> Iterator[Named]:
        """Candidates that cost less than a look for a certificate."""
        return iter(())

    def closed_forms(self) -> Iterator[Named]:
        return iter(())

    def realization(self) -> Realization:
        """The realization that is closest to the input."""
        raise NotImplementedError

    def normal_realization(self) -> Realization:
        """The best-conditioned realization at hand."""
        raise NotImplementedError

    def guesses(self) -> list[Realization]:
        """Realizations that may be nearly nonnegative."""
        return []

    def spectra(self) -> list[AnyArray]:
        """The poles, in each reading that rounding allows."""
        return [self.poles]

    def able_to_hold(self, A: Array) -> "Target":
        """The same law, uniformized fast enough for the subgenerator A if time is continuous."""
        return self

    def retimed(self) -> "Iterator[Target]":
        """This law, and in continuous time the faster uniformizations that larger chains need."""
        yield self

    def verify(self, chain: Chain) -> Verification:
        return Verification({"resolution": self.resolution}, {"resolution": WORST_RESOLUTION})

    def eigenvectors(self, chain: Chain) -> Array | None:
        """The P to report with a verified chain."""
        return chain.P

    def spectrum_for_user(self) -> tuple[Array | None, Array | None]:
        """(lam, beta) such that P A = diag(lam) P and beta P = alpha for the reported chain."""
        if self.lam is None or self.beta is None:
            return None, None
        return self.frame.user_poles(self.lam), self.beta * self.frame.mass


class BlurredTarget(Target):
    """Polynomials whose rounded coefficients no longer say where the poles are."""

    input_name = "the coefficients"

    def __init__(self, problem: Problem, order: int, resolution: float) -> None:
        self.problem, self.poles, self.resolution = problem, np.full(order, np.nan), resolution
