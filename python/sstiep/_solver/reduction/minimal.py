"""Minimal realization: removes the modes of c A^k b that are uncontrollable or unobservable.

The span of b, A b, A^2 b, ... is invariant under A, so restricting (c, A, b) to it keeps the
sequence; the dual does the same for c (Kalman's decomposition). Arnoldi's process reveals that span
by a zero on its subdiagonal, and a left eigenvector orthogonal to b reveals one mode outside it
(the test of Popov, Belevitch and Hautus).

A mode goes only if rounding alone could account for its coupling, and the sequence is unchanged
without it. So poles that are merely close stay apart. A slow mode of a response may have tiny terms
and most of the mass, so the total must be unchanged too.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._base.arrays import EPSILON, Array
from ..._base.errors import InputError
from ..._base.native import core
from ..._base.options import Monitor, StoppedError, Watch
from ..._base.words import AS_SYSTEM
from ..._chains.law import Law, Projection, constant_input
from ..._chains.reading.matrices import check_decays
from ..._chains.reading.table import Table
from ..._chains.realization import Grid, Realization, jittered, krylov_basis, spectral_radius

_SUSPICIOUS = 1e-6  # a coupling above this is never taken for noise
_CLEAR = 1e-3  # nor is a gap times a coupling, if both are above this
_QUICK_TEST_UP_TO = 20  # states; a larger input seldom passes it
_UNCHANGED = 1e-11  # relative to the largest term; well inside the verifier's tolerance
_NOISE_SAFETY = 8  # roundings that a coupling of 0 may have gathered
_JITTER_SAFETY = 16  # one jitter may understate what rounding does to the sequence
_DECAYING = 1 - 1e-12  # a larger pole is on the unit circle but for rounding
_DAMPED_RADIUS = 0.98  # slow enough to show every mode, and the grid stays short
_GROWING = 1 - 1e-11  # a computed pole this large may not decay


def _by_krylov(x: Realization, noise: float) -> Realization:
    """Cut the Krylov space at a coupling that is tiny, or that a jitter of the input changes."""
    basis, couplings = krylov_basis(x.A, x.b)
    size = np.linalg.norm(x.A, np.inf)
    if not (couplings <= _SUSPICIOUS * size).any():
        return x
    twins = krylov_basis(
        jittered(x.A, _NOISE_SAFETY * noise), jittered(x.b, _NOISE_SAFETY * noise)
    )[1]
    unstable = (couplings <= _SUSPICIOUS * size) & (np.abs(twins - couplings) > couplings / 4)
    void = unstable | (couplings <= _NOISE_SAFETY * noise * size)
    return x.rotated(basis[:, : void.argmax() + 1]) if void.any() else x


def _by_modes(x: Realization, noise: float) -> Realization:
    """Project out left eigenvectors that are orthogonal to b, which a long Krylov run can miss."""
    poles, right = np.linalg.eig(x.A)
    left = np.linalg.inv(right)
    reach, sizes = left @ x.b, np.linalg.norm(left, axis=1)
    gaps = poles[:, None] - poles + np.diag(np.full(len(poles), np.inf))
    drift = np.linalg.norm(right @ (reach / gaps).T, axis=0) * np.linalg.norm(x.A, np.inf)
    length = np.linalg.norm(x.b)
    void = np.abs(reach) / sizes <= np.fmin(
        _NOISE_SAFETY * noise * (length + drift), _SUSPICIOUS * length
    )
    if not 0 < void.sum() < len(poles):
        return x
    hidden = left[void] / sizes[void, None]
    return x.rotated(np.linalg.svd(np.vstack([hidden.real, hidden.imag]))[2][void.sum() :].T)


def _same_sequence(law: Law, x: Realization, y: Realization, noise: float) -> bool:
    matrices = [x.A, jittered(x.A, noise), y.A]
    if law.continuous:  # resolvents are discrete matrices with the same modes
        rate = 2 * (float(np.linalg.norm(law.given.A, np.inf)) or 1.0)
        matrices = [np.asarray(np.linalg.inv(np.eye(len(T)) - T / rate), float) for T in matrices]
    radius = spectral_radius(matrices[0])
    # A mode that does not decay magnifies rounding forever, so damp both sequences alike.
    damping = 1.0 if radius < _DECAYING else _DAMPED_RADIUS / radius
    grid = Grid(len(x.b), radius * damping)
    first, twin, second = (
        z.c @ grid.powers(damping * A, z.b) for z, A in zip((x, x, y), matrices, strict=True)
    )
    spread = np.abs(first - twin).max() + noise * np.abs(x.c).sum() * np.abs(x.b).max()
    return bool(
        np.abs(first - second).max() <= _UNCHANGED * np.abs(first).max() + _JITTER_SAFETY * spread
    )


def _same_total(x: Realization, y: Realization, origin: float, noise: float) -> bool:
    """`noise` is what the input's rounding does to that total, relatively."""
    try:
        first, twin, second = (
            z.c @ np.linalg.solve(origin * np.eye(len(A)) - A, z.b)
            for z, A in ((x, x.A), (x, jittered(x.A, EPSILON)), (y, y.A))
        )
    except np.linalg.LinAlgError:  # a pole lies there, so it has none
        return True
    spread = abs(first - twin) + noise * abs(first)
    return not abs(first - second) > _UNCHANGED * abs(first) + _JITTER_SAFETY * spread


def _is_far_from_cancelling(x: Realization) -> bool:
    """A quick test for the usual small input: its modes are apart, and clearly all matter."""
    if len(x.b) > _QUICK_TEST_UP_TO:
        return False
    poles, right = np.linalg.eig(x.A)
    gaps = np.abs(poles[:, None] - poles) + np.diag(np.full(len(poles), np.inf))
    if not gaps.min() > _CLEAR * np.abs(x.A).max() or not abs(np.linalg.det(right)) > _SUSPICIOUS:
        return False
    left = np.linalg.inv(right)
    inputs = np.abs(left @ x.b) / np.linalg.norm(left, axis=1) / np.linalg.norm(x.b)
    return bool(min(inputs.min(), np.abs(x.c @ right).min() / np.linalg.norm(x.c)) > _CLEAR)


def _connected(x: Realization) -> Realization:
    kept = x.connected()
    return Realization(x.c[kept], x.A[np.ix_(kept, kept)], x.b[kept])


def _projections(x: Realization, noise: float, watch: Watch) -> Iterator[Realization]:
    for method in (_by_krylov, _by_modes):
        for side in (lambda z: z, Realization.dual):
            watch()
            with contextlib.suppress(np.linalg.LinAlgError):
                yield side(method(side(x), noise))


def _drift(whole: Array, part: Array, norm: float) -> float:
    """Cutting a coupling keeps the sequence, but may move a pole that has almost no weight."""
    gaps = np.abs(np.linalg.eigvals(part)[:, None] - np.linalg.eigvals(whole))
    return min(float(gaps.min(1).max()) / (norm or 1), _SUSPICIOUS)


def _truest(x: Realization, projections: Iterator[Realization]) -> Realization | None:
    """The first that keeps its poles, or else the first."""
    first = None
    for y in projections:
        if _drift(x.A, y.A, float(np.linalg.norm(x.A))) <= _UNCHANGED:
            return y
        first = first or y
    return first


def _may_grow(A: Array, *, continuous: bool) -> bool:
    poles = np.linalg.eigvals(A)
    sizes = 1 + poles.real / (np.abs(A).max() or 1) if continuous else np.abs(poles)
    return bool(sizes.max() > _GROWING)


def _origins(law: Law) -> set[float]:
    """Where a response's transform is its total: once scaled down, and if it is stable, before."""
    origin = float(not law.continuous)
    unscaled = -law.units.shift if law.continuous else 1 / law.units.scale
    if law.is_survival or unscaled == origin:
        return set() if law.is_survival else {origin}
    poles = np.linalg.eigvals(law.given.A)
    is_stable = (poles.real if law.continuous else np.abs(poles)).max() < unscaled
    return {origin, unscaled} if is_stable else {origin}


def _projected(law: Law, monitor: Monitor) -> tuple[Realization, Projection]:
    original = x = _connected(law.given)
    fewest, origins = law.fewest, _origins(law)
    if len(x.b) > fewest and law.noise < _UNCHANGED and _is_far_from_cancelling(x):
        return x, Projection()
    with contextlib.suppress(StoppedError):
        while len(x.b) > fewest:
            watch = monitor.enter("cancellation", len(x.b))
            error = law.noise + len(x.b) ** 0.5 * EPSILON
            smaller = (y for y in _projections(x, error, watch) if fewest <= len(y.b) < len(x.b))
            alike = (y for y in smaller if _same_sequence(law, original, y, error))
            found = _truest(
                x, (y for y in alike if all(_same_total(original, y, z, error) for z in origins))
            )
            if found is None:
                break
            x = found
    if len(x.b) == len(original.b):
        return x, Projection()
    shrinkage = max(
        np.linalg.norm(whole) / np.linalg.norm(part)
        for whole, part in ((original.c, x.c), (original.b, x.b))
    )
    lost_growing_mode = _may_grow(original.A, continuous=law.continuous)
    norm = float(np.linalg.norm(original.A))
    drift = _drift(original.A, x.A, norm)
    return x, Projection(lost_growing_mode, norm, drift, EPSILON * float(shrinkage))


def _without_decay(law: Law, radius: float) -> Law:
    """Refuse a lifetime whose terms do not decay. A system was scaled to decay, so there the fault
    is in the computed poles, and the law is marked as one that floating point does not hold.
    """
    if law.is_system:
        return replace(law, noise=1.0)
    raise InputError(
        f"the input has a pole of size {radius:.6g}, so its terms do not decay",
        remedy="check the order of the coefficients, or " + AS_SYSTEM,
    )


def minimal_law(law: Law, monitor: Monitor, table: Table | None = None) -> Law:
    """The law without the modes that cancel, ready for the methods. `table` words an error."""
    if law.is_spectral or not law.has_poles:
        return law
    with np.errstate(all="ignore"):
        x, projection = _projected(law, monitor)
        if not len(x.b):
            raise constant_input()
        poles = np.linalg.eigvals(x.A)
        rate = core.safe_rate(poles) if law.continuous else None
        if law.is_system and rate is not None and not 0 < rate < np.inf:
            return replace(law, noise=1.0)
        if law.is_survival:
            check_decays(poles, law, table)
        else:
            radius = np.abs(poles if rate is None else 1 + poles / rate).max()
            if not radius < 1 - 8 * EPSILON:
                return _without_decay(law, radius)
    return replace(law, minimal=x, projection=projection).at_rate(rate)
