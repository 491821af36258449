"""Phase-type distributions, with the method names of scipy.stats."""

from .continuous import PhaseType
from .discrete import DiscretePhaseType

__all__ = ["DiscretePhaseType", "PhaseType"]
