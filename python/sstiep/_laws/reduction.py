"""Removes the modes of c A^k u that are never reached or never seen, by orthogonal projections.

A mode goes only if rounding alone could account for its coupling, and the sequence is unchanged
without it. So poles that are merely close stay apart.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arrays import EPSILON, Array
from .._construct.search_starts import krylov_basis
from .._markov import reachable
from .._realization import Realization
from .._survival import Grid, jittered, spectral_radius

_SUSPICIOUS = 1e-6  # a coupling above this is never taken for noise
_UNCHANGED = 1e-11

Step = Callable[[Array], Array]


class Reduced(NamedTuple):
    """`lost_slow_mode`: a mode that would have ruled the far tail had a weight of about 0."""

    system: Realization
    lost_slow_mode: bool


def _dual(x: Realization) -> Realization:
    return Realization(x.b, x.A.T, x.c)


def _spread(A: Array) -> float:
    return float(np.linalg.norm(A - np.trace(A) / len(A) * np.eye(len(A)), np.inf))


def _by_krylov(x: Realization, noise: float) -> Realization:
    """Cut the Krylov space at a coupling that is tiny, or that a jitter of the input changes."""
    basis, couplings = krylov_basis(x.A, x.b)
    size = np.linalg.norm(x.A, np.inf)
    if not (couplings <= _SUSPICIOUS * size).any():
        return x
    twins = krylov_basis(jittered(x.A, 8 * noise), jittered(x.b, 8 * noise))[1]
    unstable = (couplings <= _SUSPICIOUS * size) & (np.abs(twins - couplings) > couplings / 4)
    void = unstable | (couplings <= 8 * noise * size)
    return x.rotated(basis[:, : void.argmax() + 1]) if void.any() else x


def _by_modes(x: Realization, noise: float) -> Realization:
    """Project out left eigenvectors that are orthogonal to b, which a long Krylov run can miss."""
    poles, right = np.linalg.eig(x.A)
    left = np.linalg.inv(right)
    reach, sizes = left @ x.b, np.linalg.norm(left, axis=1)
    gaps = poles[:, None] - poles + np.diag(np.full(len(poles), np.inf))
    drift = np.linalg.norm(right @ (reach / gaps).T, axis=0) * np.linalg.norm(x.A, np.inf)
    length = np.linalg.norm(x.b)
    void = np.abs(reach) / sizes <= np.fmin(8 * noise * (length + drift), _SUSPICIOUS * length)
    if not 0 < void.sum() < len(poles):
        return x
    hidden = left[void] / sizes[void, None]
    return x.rotated(np.linalg.svd(np.vstack([hidden.real, hidden.imag]))[2][void.sum() :].T)


def _same_sequence(x: Realization, y: Realization, step: Step, noise: float) -> bool:
    matrices = [step(A) for A in (x.A, jittered(x.A, noise), y.A)]
    radius = spectral_radius(matrices[0])
    # A mode that does not decay magnifies rounding forever, so damp both sequences alike.
    damping = 1.0 if radius < 1 - 1e-12 else 0.98 / radius
    grid = Grid(len(x.b), radius * damping)
    first, twin, second = (
        z.c @ grid.powers(damping * A, z.b) for z, A in zip((x, x, y), matrices, strict=True)
    )
    blur = np.abs(first - twin).max() + noise * np.abs(x.c).sum() * np.abs(x.b).max()
    return bool(np.abs(first - second).max() <= _UNCHANGED * np.abs(first).max() + 16 * blur)


def _connected(x: Realization) -> Realization:
    kept = reachable(x.c, x.A) & reachable(x.b, x.A.T)
    return Realization(x.c[kept], x.A[np.ix_(kept, kept)], x.b[kept])


def _smaller(x: Realization, original: Realization, step: Step, noise: float) -> Realization | None:
    for method in (_by_krylov, _by_modes):
        for side in (lambda z: z, _dual):
            try:
                y = side(method(side(x), noise))
            except np.linalg.LinAlgError:
                continue
            if len(y.b) < len(x.b) and _same_sequence(original, y, step, noise):
                return y
    return None


def minimal(x: Realization, noise: float = 0.0, step: Step = np.asarray) -> Reduced:
    """Reduce x, whose entries have relative errors `noise` beyond rounding.

    In continuous time, `step` maps A to a discrete matrix with the same modes.
    """
    original = x = _connected(x)
    while len(x.b) > 1 and (y := _smaller(x, original, step, noise + len(x.b) ** 0.5 * EPSILON)):
        x = y
    if len(x.b) == len(original.b):
        return Reduced(x, False)
    sizes = np.abs(np.linalg.eigvals(step(original.A)))
    return Reduced(
        x, bool(((sizes > spectral_radius(step(x.A)) + 1e-9) & (sizes < 1 - 1e-12)).any())
    )


def is_clearly_minimal(x: Realization) -> bool:
    """Whether no rounding error, however amplified by the Krylov process, hides a cancellation."""
    spread = _spread(x.A) or 1.0
    return all(np.prod(krylov_basis(z.A, z.b)[1] / spread) > 1e-8 for z in (x, _dual(x)))
