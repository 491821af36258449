"""The change of units between the user's law and the one that is solved."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.realization import Chain, exits_of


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
