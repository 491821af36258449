"""The change of units between the user's law and the one that is solved."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import AnyArray, Array
from .realization import Chain, exits_of

_RATE_MARGIN = 1.01  # keeps the uniformized diagonal positive in spite of errors in the poles


@dataclass(frozen=True)
class Frame:
    """How the normalized, discrete law that is solved relates to what the user gave.

    Attributes:
        mass: P(T > 0).
        rate: the rate of uniformization, in continuous time.
        scale, gain, feedthrough: for a transfer function, whose impulse response is `feedthrough`
            at 0 and then gain scale^k P(T = k). `gain` is None for a probability law.
        shift: in continuous time, that response is gain exp(shift t) times the density.
    """

    mass: float = 1.0
    rate: float | None = None
    scale: float = 1.0
    gain: float | None = None
    feedthrough: float = 0.0
    shift: float = 0.0

    def outward(self, chain: Chain) -> dict[str, Any]:
        """Return a result's alpha, A, b, c and d for a chain of the normalized law."""
        alpha, A, b = self.mass * chain.alpha, self.scale * chain.A, self.scale * exits_of(chain.A)
        if self.rate is not None:
            identity = np.eye(len(A))
            A, b = self.rate * (A - identity) + self.shift * identity, self.rate * b
        if self.gain is None:
            return {"alpha": alpha, "A": A, "b": b, "c": alpha.copy(), "d": 1 - self.mass}
        d = max(self.feedthrough, 0.0)  # more than rounding below 0 would have been refuted
        return {"alpha": alpha, "A": A, "b": b, "c": self.gain * alpha, "d": d}

    def user_poles(self, poles: AnyArray) -> AnyArray:
        return poles * self.scale if self.rate is None else (poles - 1) * self.rate + self.shift

    def inward(self, alpha: Array, A: Array) -> Chain:
        if self.rate is None:
            return Chain(alpha / self.mass, A / self.scale)
        identity = np.eye(len(A))
        return Chain(alpha / self.mass, identity + (A - self.shift * identity) / self.rate)


def safe_rate(poles: AnyArray) -> float:
    """A rate at which I + T / rate >= 0 for every chain T with these poles.

    Each -T_jj is at least the slowest decay rate, and they add up to -trace(T).
    """
    decay = -poles.real
    largest_diagonal = decay.sum() - (len(poles) - 1) * decay.min()
    sizes = np.abs(poles)
    return _RATE_MARGIN * float(max(largest_diagonal, (sizes * (sizes / decay)).max()))
