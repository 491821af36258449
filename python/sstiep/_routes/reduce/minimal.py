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
from collections.abc import Callable, Collection, Iterator

import numpy as np

from ..._base.arrays import EPSILON, Array
from ..._base.options import Monitor, StoppedError, Watch
from ..._laws.markov import reachable
from ..._laws.matrix import Reduced
from ..._laws.pair import Pair, pair_law
from ..._laws.response import Response, response_law
from ..._model.law import Law
from ..._model.realization import Grid, Realization, jittered, krylov_basis, spectral_radius

_SUSPICIOUS = 1e-6  # a coupling above this is never taken for noise
_CLEAR = 1e-3  # nor is a gap times a coupling, if both are above this
_QUICK_TEST_UP_TO = 20  # states; a larger input seldom passes it
_UNCHANGED = 1e-11  # relative to the largest term; well inside the verifier's tolerance
_NOISE_SAFETY = 8  # roundings that a coupling of 0 may have gathered
_BLUR_SAFETY = 16  # one jitter may understate what rounding does to the sequence
_DECAYING = 1 - 1e-12  # a larger pole is on the unit circle but for rounding
_DAMPED_RADIUS = 0.98  # slow enough to show every mode, and the grid stays short
_GROWING = 1 - 1e-11  # a computed pole this large may not decay

Step = Callable[[Array], Array]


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


def _same_sequence(x: Realization, y: Realization, step: Step, noise: float) -> bool:
    matrices = [step(A) for A in (x.A, jittered(x.A, noise), y.A)]
    radius = spectral_radius(matrices[0])
    # A mode that does not decay magnifies rounding forever, so damp both sequences alike.
    damping = 1.0 if radius < _DECAYING else _DAMPED_RADIUS / radius
    grid = Grid(len(x.b), radius * damping)
    first, twin, second = (
        z.c @ grid.powers(damping * A, z.b) for z, A in zip((x, x, y), matrices, strict=True)
    )
    blur = np.abs(first - twin).max() + noise * np.abs(x.c).sum() * np.abs(x.b).max()
    return bool(
        np.abs(first - second).max() <= _UNCHANGED * np.abs(first).max() + _BLUR_SAFETY * blur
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
    blur = abs(first - twin) + noise * abs(first)
    return not abs(first - second) > _UNCHANGED * abs(first) + _BLUR_SAFETY * blur


def _is_far_from_cancelling(x: Realization) -> bool:
    """A quick test for the usual small input: its modes are apart, and all reached and seen."""
    if len(x.b) > _QUICK_TEST_UP_TO:
        return False
    poles, right = np.linalg.eig(x.A)
    gaps = np.abs(poles[:, None] - poles) + np.diag(np.full(len(poles), np.inf))
    if not gaps.min() > _CLEAR * np.abs(x.A).max() or not abs(np.linalg.det(right)) > _SUSPICIOUS:
        return False
    left = np.linalg.inv(right)
    reached = np.abs(left @ x.b) / np.linalg.norm(left, axis=1) / np.linalg.norm(x.b)
    return bool(min(reached.min(), np.abs(x.c @ right).min() / np.linalg.norm(x.c)) > _CLEAR)


def _connected(x: Realization) -> Realization:
    kept = reachable(x.c, x.A) & reachable(x.b, x.A.T)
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


def cancel_modes(
    x: Realization,
    noise: float,
    monitor: Monitor,
    fewest: int,
    step: Step,
    origins: Collection[float] = (),
) -> Reduced:
    """Reduce x, whose entries have relative errors `noise` beyond rounding.

    At least `fewest` modes stay. In continuous time, `step` maps A to a discrete matrix with the
    same modes. A response keeps the values of its transform at the `origins`.
    """
    original = x = _connected(x)
    if len(x.b) > fewest and noise < _UNCHANGED and _is_far_from_cancelling(x):
        return Reduced(x)
    with contextlib.suppress(StoppedError):
        while len(x.b) > fewest:
            watch = monitor.enter("cancellation", len(x.b))
            error = noise + len(x.b) ** 0.5 * EPSILON
            smaller = (y for y in _projections(x, error, watch) if fewest <= len(y.b) < len(x.b))
            alike = (y for y in smaller if _same_sequence(original, y, step, error))
            found = _truest(
                x, (y for y in alike if all(_same_total(original, y, z, error) for z in origins))
            )
            if found is None:
                break
            x = found
    if len(x.b) == len(original.b):
        return Reduced(x)
    shrinkage = max(
        np.linalg.norm(whole) / np.linalg.norm(part)
        for whole, part in ((original.c, x.c), (original.b, x.b))
    )
    lost_growing_mode = _may_grow(original.A, continuous=step is not np.asarray)
    norm = float(np.linalg.norm(original.A))
    drift = _drift(original.A, x.A, norm)
    return Reduced(x, lost_growing_mode, norm, drift, EPSILON * float(shrinkage))


def _step(A: Array, continuous: bool) -> Step:
    """Maps a matrix like A to a discrete one with the same modes."""

    def resolvent(T: Array) -> Array:
        norm = float(np.linalg.norm(A, np.inf)) or 1.0
        return np.asarray(np.linalg.inv(np.eye(len(T)) - T / (2 * norm)))

    return resolvent if continuous else np.asarray


def law_of_pair(pair: Pair, monitor: Monitor, fewest: int = 1) -> Law:
    system = Realization(pair.alpha, pair.A, np.ones(len(pair.alpha)))
    with np.errstate(all="ignore"):
        step = _step(pair.A, pair.continuous)
        return pair_law(pair, cancel_modes(system, 0.0, monitor, fewest, step))


def _origins(response: Response) -> set[float]:
    """Where its transform is its total: after it was scaled down, and if it is stable, before."""
    frame, origin = response.frame, float(not response.continuous)
    unscaled = -frame.shift if response.continuous else 1 / frame.scale
    if unscaled == origin:
        return {origin}
    poles = np.linalg.eigvals(response.system.A)
    is_stable = (poles.real if response.continuous else np.abs(poles)).max() < unscaled
    return {origin, unscaled} if is_stable else {origin}


def law_of_response(response: Response, monitor: Monitor) -> Law:
    x, step = response.system, _step(response.system.A, response.continuous)
    with np.errstate(all="ignore"):
        reduced = cancel_modes(
            x, response.noise, monitor, response.fewest, step, _origins(response)
        )
        return response_law(response, reduced)
