"""Checks the poles, the weights and the eigenvectors that a result reports."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..._base.arrays import AnyArray
from ..._proofs import distances, rational
from ..._proofs.arithmetic import Matrix, midpoints, rounding, sizes, transfer
from ..._proofs.chains import Chain
from ..._proofs.claims import (
    Findings,
    require,
)
from .run import CheckRun

if TYPE_CHECKING:
    from ..result import Result

_VECTORS = 9e-10  # P, relative to its rows
_COMPUTED_POLES = 4e-5  # relative; their chain may itself be off by twice the most tolerance
_NO_TOTAL = 1e9  # a total is 0 if the sizes of its terms are this many times larger
_WRONG_MODES = "lam and beta are not those of the result's input."


def check_eigenvectors(
    result: "Result", damping: tuple[float, float] = (1.0, 0.0), *, has_unit_rows: bool = True
) -> None:
    """Require that P A = diag(lam) P and beta P = alpha, and with `has_unit_rows` that P 1 = 1.

    `damping` holds the scale and the shift of a system's response.
    """
    lam, beta, alpha, A, P = result.lam, result.beta, result.alpha, result.A, result.P
    assert alpha is not None
    listed_modes = result._input.poles_and_weights
    if P is None:
        needs_P = listed_modes is not None and len(alpha) <= len(listed_modes[0])
        # With conjugate pairs, the solver may declare that P was too ill-conditioned to verify.
        has_pairs = lam is not None and np.iscomplexobj(lam)
        if has_pairs and (result.witness or {}).get("lacks_P"):
            needs_P = False
        require(not needs_P, "The result claims a solution of order n, but holds no P.")
        return
    if lam is None or beta is None:
        lam, beta = listed_modes or (alpha[:0], alpha[:0])
    require(
        P.shape == A.shape and len(lam) == len(beta) == len(P),
        "P does not have the size of A and of the law.",
    )
    scale, shift = damping
    if result.continuous:  # the rate of the uniformization that P was found in
        decay = shift - lam
        scale = 1.01 * max(
            np.abs(A.diagonal() - shift).max(), decay.sum() - (len(lam) - 1) * decay.min()
        )
    rows, slack = np.abs(P).max(1, keepdims=True), rounding((1 + np.iscomplexobj(P)) * (len(P) + 4))
    residuals = [
        (
            np.abs(P @ A - lam[:, None] * P)
            + slack * (np.abs(P) @ np.abs(A) + np.abs(lam[:, None] * P))
        )
        / (rows * scale),
        np.abs(beta @ P - alpha) / max(1, np.abs(beta) @ rows[:, 0]) + slack,
    ]
    if has_unit_rows:
        residuals.append((np.abs(P.sum(1) - 1) + slack * np.abs(P).sum(1)) / rows.T)
    limit = distances.GRID_SLACK * _VECTORS
    require(all(x.max() <= limit for x in residuals), "P does not hold the eigenvectors of A.")


def _modes(c: Matrix, G: Matrix, u: Matrix) -> tuple[AnyArray, AnyArray]:
    """The poles and the weights of c exp(G t) u, in floating point."""
    poles, right = np.linalg.eig(midpoints(G))
    inputs = np.linalg.lstsq(right, midpoints(u)[:, 0], rcond=0)[0]
    return poles, (midpoints(c)[0] @ right) * inputs


def check_modes(
    result: "Result", run: CheckRun, chain: Chain | None, damping: tuple[float, float] = (1.0, 0.0)
) -> None:
    """Require that lam and beta give the law's transform, at points near its fastest pole.

    `chain` is the result's own, if it has been proved to have the input's law.
    """
    lam, beta = result.lam, result.beta
    if lam is None and beta is None:
        return
    require(lam is not None and beta is not None and lam.shape == beta.shape, _WRONG_MODES)
    assert lam is not None
    assert beta is not None
    if (listed_modes := result._input.poles_and_weights) is not None:
        for claimed, own in zip((lam, beta), listed_modes, strict=True):
            require(claimed.shape == own.shape, _WRONG_MODES)
            require(np.abs(claimed - own).max() <= 1e-9 * np.abs(own).max(), _WRONG_MODES)
        return
    require(np.isrealobj(lam) and np.isrealobj(beta), _WRONG_MODES)
    if (law := _survival_to_compare(run, chain, damping)) is None:
        return
    (c, G, u, _), (scale, shift) = law, damping
    poles = lam - shift if result.continuous else lam / scale - 1
    points = (np.abs(poles).max() * np.array([1, 1 / 8, 1 / 64])).tolist()
    true_poles, true_weights = _modes(c, G, u)
    for s in points:
        # The error is relative to the law's own terms. Claimed ones could be huge, and cancel.
        terms = beta / (s - poles)
        value = transfer(c, G, u, s)
        own_size = np.fmax(np.abs(true_weights / (s - true_poles)).sum(), abs(float(value)))
        size = np.fmin(np.abs(terms).sum(), 2 * own_size)
        require(abs(value - math.fsum(terms)) <= _COMPUTED_POLES * size, _WRONG_MODES)


def _survival_to_compare(
    run: CheckRun, chain: Chain | None, damping: tuple[float, float]
) -> rational.Survival | None:
    """Return the input's survival function, or None for a response whose total is 0."""
    if chain is not None and run.given.has_more_states_than(len(chain)):
        return distances.survival_of(chain)  # it has the input's law, and may be far smaller
    if not run.given.is_system:
        return rational.survival_of(run.given, Findings(), 1.0, None)
    law = rational.survival_of(run.given, Findings(), 1.0, (1.0, *damping))
    total = abs((law.c * law.u)[0, 0])
    if not total * _NO_TOTAL > float(sizes(law.c)[0] @ sizes(law.u)[:, 0]):
        return None
    return law._replace(c=law.c / total)
