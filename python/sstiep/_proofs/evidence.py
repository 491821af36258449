"""What is known about a law, allowing for rounding of the input."""

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Array
from .balls import Ball

MARGIN = 2.0**-32
"""A proof must survive relative changes of this size in the input: a million times rounding."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """Enclosures of a law P(T = k) = sum(weights (1 - poles) poles^(k-1)) = c A^(k-1) b.

    Attributes:
        order: the number of poles.
        poles, weights: absent if the poles are too ill-conditioned to enclose.
        system: (c, A, b) as given, perhaps with redundant states.
        minimal_matrix: A at minimal order, for when `poles` is absent.
        order_is_certain: no pole can cancel, so arguments about the order apply.
        tail_is_certain: no slow mode was cancelled, whose weight might be tiny and not 0.
        rate: the rate of uniformization, if the law is in continuous time.
        scale, gain: for a transfer function, what its poles and values were divided by.
        feedthrough: its value at infinity.
    """

    order: int
    poles: Ball | None = None
    weights: Ball | None = None
    system: tuple[Ball, Ball, Ball] | None = None
    minimal_matrix: Ball | None = None
    order_is_certain: bool = True
    tail_is_certain: bool = True
    rate: float | None = None
    scale: float = 1.0
    gain: float | None = None
    feedthrough: float = 0.0

    @property
    def radius(self) -> float:
        """About the largest |pole|. Powers are taken relative to it, so they cannot underflow."""
        if self.poles is None:
            return 1.0
        return float(np.abs(self.poles.mid).max()) or 1.0

    def residues(self) -> Ball | None:
        if self.poles is None or self.weights is None:
            return None
        return self.weights * (1 - self.poles)

    def power_sum(self, k: int) -> Ball:
        """Enclose sum((poles / radius)^k)."""
        if self.poles is not None:
            return (self.poles / self.radius).power(k).sum()
        if self.minimal_matrix is None:
            return Ball(0.0, math.inf)
        power = self.minimal_matrix.power(k, matrix=True)
        return Ball(np.diag(power.mid), np.diag(power.radius)).sum()


def spectral_evidence(lam: Array, beta: Array) -> Evidence:
    sizes = np.abs(beta)
    # Computed weights carry absolute errors too, so a tiny one has no reliable sign.
    weights = Ball(beta, MARGIN * sizes + 2.0**-46 * sizes.sum())
    return Evidence(len(lam), Ball(lam, MARGIN * np.abs(lam).max()), weights)


def enclose(values: Array, noise: float = 0.0) -> Ball:
    return Ball(values, (MARGIN + noise) * np.abs(values).max())
