"""The checks of the poles, the weights and the eigenvectors that a result reports."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..._base.doubles import AnyArray
from ..._base.words import at_most
from ..._proofs import distances, rational
from ..._proofs.arithmetic import Matrix, midpoints, rounding, sizes, transfer
from ..._proofs.chains import Chain
from ..._proofs.claims import Findings, require
from ..._proofs.spectra import prove_conditioned_spectrum
from .run import CheckRun

if TYPE_CHECKING:
    from ..result import Result

# This is the solver's tolerance for the residuals of P, relative to the largest entry of each row.
_EIGENVECTOR_TOLERANCE = 9e-10
# Computed lam and beta must give the law's transform to this relative error. It is this wide since
# they are compared with a chain that may itself be off by twice the solver's widest tolerance.
_TRANSFORM_TOLERANCE = 4e-5
# A sum counts as 0 if the absolute values of its terms add up to this many times its own size.
_MOST_CANCELLATION = 1e9
_WRONG_MODES = "lam and beta are not those of the result's input."


def check_eigenvectors(
    result: "Result", damping: tuple[float, float] = (1.0, 0.0), *, has_unit_rows: bool = True
) -> None:
    """Require that P A = diag(lam) P and beta P = alpha, and with `has_unit_rows` that P 1 = 1.

    `damping` is the (scale, shift) that makes a system's response decay, or (1, 0) for a lifetime.
    A result may have no P, unless its input is (lam, beta) and it has at most one state per pole.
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
        # If the input lists no poles either, the empty vectors fail the test of sizes below.
        lam, beta = (np.empty(0), np.empty(0)) if listed_modes is None else listed_modes
    require(
        P.shape == A.shape and len(lam) == len(beta) == len(P),
        "P does not have the size of A and of the law.",
    )
    scale, shift = damping
    if result.continuous:
        # In continuous time, residuals are relative to the uniformization rate at which the solver
        # found P.
        decay = shift - lam.real
        scale = 1.01 * max(
            np.abs(A.diagonal() - shift).max(),
            decay.sum() - (len(lam) - 1) * decay.min(),
            (np.abs(shift - lam) ** 2 / decay).max(),
        )
    row_sizes = np.abs(P).max(1, keepdims=True)
    # `slack` bounds the relative rounding error of computing a residual in floating point.
    roundings_per_term = 2 if np.iscomplexobj(P) else 1
    slack = rounding(roundings_per_term * (len(P) + 4))
    eigenvector_errors = np.abs(P @ A - lam[:, None] * P) + slack * (
        np.abs(P) @ np.abs(A) + np.abs(lam[:, None] * P)
    )
    residuals = [
        eigenvector_errors / (row_sizes * scale),
        np.abs(beta @ P - alpha) / max(1, np.abs(beta) @ row_sizes[:, 0]) + slack,
    ]
    if has_unit_rows:
        residuals.append((np.abs(P.sum(1) - 1) + slack * np.abs(P).sum(1)) / row_sizes.T)
    limit = distances.GRID_SLACK * _EIGENVECTOR_TOLERANCE
    require(all(x.max() <= limit for x in residuals), "P does not hold the eigenvectors of A.")


def check_conditioned_spectrum(result: "Result", run: CheckRun) -> None:
    """Prove that A has the eigenvalues lam, if the result claims that they survive rounding."""
    if "eigenvalue_condition" not in run.witness:
        return
    lam, P = result.lam, result.P
    require(lam is not None and P is not None, "The result claims a spectrum, but lacks lam or P.")
    assert lam is not None
    assert P is not None
    distance = prove_conditioned_spectrum(lam, result.A, P, run.witness["eigenvalue_condition"])
    run.found.proved.append(
        f"The eigenvalues of A are within {at_most(distance, 2)} of lam, and stay so if its "
        "entries are rounded again."
    )


def _float_modes(c: Matrix, G: Matrix, u: Matrix) -> tuple[AnyArray, AnyArray]:
    """Return the poles and the weights of c exp(G t) u, computed in floating point."""
    poles, right = np.linalg.eig(midpoints(G))
    inputs = np.linalg.lstsq(right, midpoints(u)[:, 0], rcond=0)[0]
    return poles, (midpoints(c)[0] @ right) * inputs


def _gives_transform(poles: AnyArray, beta: AnyArray, law: rational.Survival) -> bool:
    """Return whether the poles and weights give the Laplace transform of a survival function.

    It is tested at three points, which lie at 1, 1/8 and 1/64 of the fastest pole's size.
    """
    c, G, u, _ = law
    true_poles, true_weights = _float_modes(c, G, u)
    for s in (np.abs(poles).max() * np.array([1, 1 / 8, 1 / 64])).tolist():
        terms = beta / (s - poles)
        value = transfer(c, G, u, s)
        # The error is relative to the size of the claimed terms, but at most to twice that of the
        # true terms. Otherwise huge claimed terms that cancel could excuse any error.
        true_size = np.fmax(np.abs(true_weights / (s - true_poles)).sum(), abs(float(value)))
        size = np.fmin(np.abs(terms).sum(), 2 * true_size)
        if not abs(value - math.fsum(terms)) <= _TRANSFORM_TOLERANCE * size:
            return False
    return True


def check_modes(
    result: "Result", run: CheckRun, chain: Chain | None, damping: tuple[float, float] = (1.0, 0.0)
) -> None:
    """Require that the result's lam and beta, if it has them, are the input's poles and weights.

    If the input lists its poles and weights, the two are compared directly. Otherwise lam and beta
    must give the Laplace transform of the input's survival function. `chain` is the result's chain
    if that is proved to have the input's law, and else None. `damping` is a system's scale and
    shift.
    """
    lam, beta = result.lam, result.beta
    if lam is None and beta is None:
        return
    require(lam is not None and beta is not None and lam.shape == beta.shape, _WRONG_MODES)
    assert lam is not None
    assert beta is not None
    listed_modes = result._input.poles_and_weights
    if listed_modes is not None:
        for claimed, listed in zip((lam, beta), listed_modes, strict=True):
            require(claimed.shape == listed.shape, _WRONG_MODES)
            require(np.abs(claimed - listed).max() <= 1e-9 * np.abs(listed).max(), _WRONG_MODES)
        return
    require(np.isrealobj(lam) and np.isrealobj(beta), _WRONG_MODES)
    law = _survival_to_compare(run, chain, damping)
    if law is None:
        return
    scale, shift = damping
    poles = lam - shift if result.continuous else lam / scale - 1
    if _gives_transform(poles, beta, law):
        return
    # A slow mode that is too faint to count in the law can still show in its transform. The chain
    # is proved to have the law without that mode, so its own poles and weights are right too.
    require(chain is not None, _WRONG_MODES)
    assert chain is not None
    require(_gives_transform(poles, beta, distances.survival_of(chain)), _WRONG_MODES)


def _survival_to_compare(
    run: CheckRun, chain: Chain | None, damping: tuple[float, float]
) -> rational.Survival | None:
    """Return a realization of the input's survival function, to compare lam and beta with.

    A system's response is damped by (scale, shift) and divided by its total. Return None if that
    total is about 0. `chain` is None, or a chain that is proved to have the input's law.
    """
    if chain is not None and run.given.has_more_states_than(len(chain)):
        # The chain stands in for the input, since it has the same law and may be far smaller.
        return distances.survival_of(chain)
    if not run.given.is_system:
        return rational.survival_of(run.given, Findings(), 1.0, None)
    law = rational.survival_of(run.given, Findings(), 1.0, (1.0, *damping))
    total = abs((law.c * law.u)[0, 0])
    if not total * _MOST_CANCELLATION > float(sizes(law.c)[0] @ sizes(law.u)[:, 0]):
        return None
    return law._replace(c=law.c / total)
