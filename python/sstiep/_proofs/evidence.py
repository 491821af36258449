"""What is known about a law, allowing for rounding of the input."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.krylov import krylov_basis
from .._base.realization import Realization
from .._laws.law import Law
from .._laws.matrix import MatrixLaw
from .._laws.modes import Modes
from .._laws.pair import PairLaw
from .._laws.response import ResponseLaw
from .._laws.spectral import SpectralLaw
from .balls import Ball

MARGIN = 2.0**-32
"""A proof must survive relative changes of this size in the input: a million times rounding."""

_NOISE_SAFETY = 100  # the noise of a realization is a first-order estimate
_WEIGHT_FLOOR = 2.0**-46  # computed weights carry absolute errors, so a tiny one has no sure sign
_CLEAR_COUPLING = 1e-8  # rounding, divided by this product of couplings, is still negligible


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
        shift: in continuous time, what was subtracted from its poles.
        clear_poles: those that are simple and cannot cancel, even if `poles` is absent.
        largest_size, largest_real_part: upper bounds over all the poles.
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
    shift: float = 0.0
    clear_poles: Ball | None = None
    largest_size: float = 1.0
    largest_real_part: float = 1.0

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


def pole_name(law: Evidence, pole: complex) -> str:
    given = pole * law.scale if law.rate is None else (pole - 1) * law.rate + law.shift
    return f"{given if given.imag else given.real:.6g}"


def _extent(poles: Ball) -> dict[str, Any]:
    bounds = np.fmin([abs(poles).upper.max(), poles.upper.max()], 1.0).tolist()
    return dict(zip(("largest_size", "largest_real_part"), bounds, strict=True))


def _enclose(values: Array, noise: float = 0.0, least: float = 0.0) -> Ball:
    return Ball(values, (MARGIN + _NOISE_SAFETY * noise) * max(np.abs(values).max(), least))


def _is_clearly_minimal(x: Realization, input_norm: float) -> bool:
    """Whether no rounding error, however amplified by the Krylov process, hides a cancellation."""
    centred = x.A - np.trace(x.A) / len(x.A) * np.eye(len(x.A))
    spread = max(float(np.linalg.norm(centred, np.inf)), input_norm / len(x.A)) or 1.0
    couplings = (krylov_basis(z.A, z.b)[1] / spread for z in (x, x.dual()))
    return all(np.prod(coupling) > _CLEAR_COUPLING for coupling in couplings)


def _enclosed_input(law: MatrixLaw) -> tuple[Ball, Ball, Ball] | None:
    if isinstance(law, PairLaw):
        alpha = law.pair.alpha
        A = _enclose(law.frame.inward(alpha, law.pair.A).A)
        return _enclose(alpha), A, 1 - A @ Ball(np.ones(len(alpha)))
    if isinstance(law, ResponseLaw):
        x = law.unreduced
        return _enclose(x.c, law.noise), _enclose(x.A, law.noise), _enclose(x.b)
    return None


def _spectral_evidence(law: SpectralLaw) -> Evidence:
    sizes = np.abs(law.beta)
    weights = Ball(law.beta, MARGIN * sizes + _WEIGHT_FLOOR * sizes.sum())
    margin = MARGIN * np.abs(law.lam).max()
    top = min(float(law.lam.max() + 2 * margin), 1.0)
    return Evidence(law.order, Ball(law.lam, margin), weights, largest_real_part=top)


def weight_radii(modes: Modes) -> Array:
    """How far the weights may be from their computed values, for any input within the margin."""
    return np.asarray(modes.weight_errors + MARGIN * (np.abs(modes.weights) + 1))


def _matrix_evidence(law: MatrixLaw) -> Evidence:
    frame, (poles, weights, pole_errors, _) = law.frame, law.modes
    margin = MARGIN * max(np.abs(poles).max(), law.input_norm / law.order)
    all_poles, radii = Ball(poles, pole_errors + margin), weight_radii(law.modes)
    is_clear = law.modes.is_simple & (np.abs(weights) > radii)
    pole_balls = weight_balls = None
    if law.is_modal:
        pole_balls, weight_balls = all_poles, Ball(weights, radii) * frame.mass
        order_is_certain = bool(is_clear.all())
    else:
        order_is_certain = _is_clearly_minimal(law.system, law.input_norm)
    return Evidence(
        law.order,
        poles=pole_balls,
        weights=weight_balls,
        system=_enclosed_input(law),
        minimal_matrix=_enclose(law.system.A, law.noise + law.drift, law.input_norm / law.order),
        order_is_certain=order_is_certain,
        tail_is_certain=law.tail_is_certain,
        rate=frame.rate,
        scale=frame.scale,
        gain=frame.gain,
        feedthrough=frame.feedthrough,
        shift=frame.shift,
        clear_poles=Ball(poles[is_clear], all_poles.radius[is_clear]),
        **_extent(all_poles),
    )


def evidence_of(law: Law) -> Evidence:
    if isinstance(law, SpectralLaw):
        return _spectral_evidence(law)
    if isinstance(law, MatrixLaw):
        return _matrix_evidence(law)
    return Evidence(law.order, order_is_certain=False)
