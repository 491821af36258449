"""Goes through a result's claims. Each function raises UnprovedError at the first that fails."""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..._base.arrays import AnyArray
from ..._base.problem import FITTED_FORMS, SYSTEMS
from ..._base.words import at_most
from ..._proofs import distances as errors
from ..._proofs import rational
from ..._proofs.arithmetic import Matrix, midpoints, precision, rounding, sizes, transfer, upper
from ..._proofs.chains import NOISE, Chain, chain_from, difference, lacking, off_diagonal
from ..._proofs.claims import NO_CLAIM, Claims, Findings, require
from ..._proofs.inputs.base import as_given, chain_reading, is_continuous
from ..._proofs.moments import moment_error
from ..._proofs.refutations import has_degree, is_lower_bound, refutation
from ..._proofs.repairs import check_repairs, unreported_change
from ..._proofs.resolution import distance_within_tolerance
from ..._proofs.samples import plain_log_likelihood, read_sample, spread_agreement
from ..._proofs.spectra import check_matrix
from ..._proofs.systems import (
    check_input_itself,
    check_step_response,
    check_transfer_function,
    damping_of,
    given_poles,
    is_input_itself,
)
from ..._proofs.tables import table_distance, table_of
from ..approximate.check import check_kept

_VECTORS = 9e-10  # P, relative to its rows
_MOMENTS = _LIKELIHOOD = 1e-9
_COMPUTED_POLES = 4e-5  # relative; their chain may itself be off by twice the most tolerance
_NO_TOTAL = 1e9  # a total is 0 if the sizes of its terms are this many times larger
_FASTER = 1e4  # than the input; the delay line of a larger chain needs fast states
_DRIFT = 1e-12  # of a cdf from one CPU to another


def _fields(result: Claims) -> None:
    """A field that this status, or this kind of input, does not have must be absent."""
    form, has_chain = result.problem.form, result.status in ("solved", "approximate")
    is_near, is_fitted = result.status == "approximate", form in FITTED_FORMS
    may_have = {
        **dict.fromkeys(("alpha", "A", "b", "c"), has_chain),
        **dict.fromkeys(("lam", "beta", "input_chain"), not (is_near or is_fitted)),
        "P": result.status == "solved" and not is_fitted,
        "refutation": result.status == "infeasible",
        "error": has_chain and form != "moments",
        "log_likelihood": is_near and form == "sample",
        "tol": result.error is not None and result.log_likelihood is None and (result.tol or 0) > 0,
    }
    if form == "spectrum":
        may_have = dict.fromkeys(may_have, False) | {"lam": True, "refutation": not has_chain}
        may_have |= dict.fromkeys("AP", result.status == "solved")
        is_own = result.lam is not None and np.array_equal(result.lam, result.problem.data["lam"])
        require(
            is_own and not (is_near or result.d),
            "The result's status or lam does not go with its spectrum.",
        )
    fits = {name: may or getattr(result, name) is None for name, may in may_have.items()} | {
        "d": has_chain or result.d == 0,
        "accuracy": result.accuracy == "absolute" or (result.status, form) == ("solved", "pair"),
        "status": not (has_chain and is_fitted) or is_near != (form == "moments"),
        "kind of time": result.continuous == is_continuous(result.problem),
    }
    for name, holds in fits.items():
        require(holds, f"The result's {name} does not go with the rest of it.")


def _is_response(result: Claims) -> bool:
    return result.problem.form in SYSTEMS and result.error is None


def _input_rate(result: Claims) -> float:
    """The size of the input's fastest rate, in continuous time."""
    if result.problem.form == "pair":
        return float(abs(result.problem.data["A"]).max())
    return float(np.abs(given_poles(result.problem)).max())


def _chain(result: Claims) -> tuple[Chain, float]:
    """The result's chain, and the factor that c has over alpha."""
    alpha, A, b, c = result.alpha, result.A, result.b, result.c
    require(alpha is not None and A is not None, "The result claims a chain, but holds none.")
    assert alpha is not None
    scale, shift = damping_of(result)
    A = sp.csr_array(A) / scale
    require(A.shape[0] == len(alpha), "alpha and A do not have one size.")
    lack = np.maximum(lacking(A, shift if result.continuous else 1.0), 0)
    if (
        result.accuracy == "relative"
        or result.error is not None
        or result.problem.form == "moments"
    ):
        require(b is not None, "The result lacks its exits b.")
        chain = chain_from(alpha, A, b if b is not None else lack, result.continuous, shift)
    else:  # its rows' sums are its exits, and have the rounding of its fastest state
        size = 1.0
        if result.continuous:  # a needlessly fast state must not excuse the others' rounding
            size = min(np.abs(A.diagonal()).max(), _FASTER * _input_rate(result)) + abs(shift)
        is_b = b is None or (
            b.shape == lack.shape and (np.abs(b / scale - lack) <= 4 * NOISE * size).all()
        )
        require(is_b and (b is None or b.min() >= 0), "b does not belong to this chain.")
        chain = chain_from(alpha, A, lack, result.continuous, shift, size)
    gain = float(c.sum() / alpha.sum()) if c is not None and result.problem.form in SYSTEMS else 1.0
    is_c = c is None or (
        c.shape == alpha.shape and gain > 0 and difference(c, gain * alpha) <= NOISE
    )
    require(is_c, "c does not belong to this chain.")
    if not _is_response(result):
        require(
            abs(result.d + alpha.sum() - 1) <= 1e-9 and abs(gain - 1) <= NOISE,
            "c or d does not belong to this chain.",
        )
    return chain, gain


def _exact_law(result: Claims, chain: Chain, gain: float, found: Findings) -> None:
    if result.accuracy == "relative":
        reading = chain_reading(as_given(result.problem))
        require(reading is not None, "Relative accuracy needs a valid chain as input.")
        errors.relative_distance(reading.chain, chain, result.witness, found)
    elif _is_response(result):
        damping = damping_of(result)
        check_step_response(result.problem, chain, result.d, (gain, *damping), found)
        check_transfer_function(result, damping != (1, 0), found)
    else:
        distance, limit = distance_within_tolerance(result.problem, result.witness, chain, found)
        require(
            distance <= limit,
            f"The chain does not have this law: its cdf is up to {at_most(distance, 2)} from the "
            f"input's, and {limit:.1e} is allowed.",
        )
        found.proved.append(
            f"Its cdf is within {at_most(distance, 2)} of the input's at all times."
        )


def _eigenvectors(result: Claims) -> None:
    lam, beta, alpha, A, P = result.lam, result.beta, result.alpha, result.A, result.P
    assert alpha is not None
    if P is None:
        needs_P = result.problem.form == "spectral" and len(alpha) <= len(
            result.problem.data["lam"]
        )
        require(not needs_P, "The result claims a solution of order n, but holds no P.")
        return
    if lam is None or beta is None:
        lam, beta = (result.problem.data.get(key, alpha[:0]) for key in ("lam", "beta"))
    require(
        P.shape == A.shape and len(lam) == len(beta) == len(P),
        "P does not have the size of A and of the law.",
    )
    scale, shift = damping_of(result)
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
    if not is_input_itself(result):  # only a chain's states have the units in which P 1 = 1
        residuals.append((np.abs(P.sum(1) - 1) + slack * np.abs(P).sum(1)) / rows.T)
    limit = errors.GRID_SLACK * _VECTORS
    require(all(x.max() <= limit for x in residuals), "P does not hold the eigenvectors of A.")


def _modes(c: Matrix, G: Matrix, u: Matrix) -> tuple[AnyArray, AnyArray]:
    """The poles and the weights of c exp(G t) u, in floating point."""
    poles, right = np.linalg.eig(midpoints(G))
    inputs = np.linalg.lstsq(right, midpoints(u)[:, 0], rcond=0)[0]
    return poles, (midpoints(c)[0] @ right) * inputs


def _poles(result: Claims, chain: Chain | None) -> None:
    """Computed poles and weights must give the law's transform, near its fastest pole."""
    lam, beta, problem = result.lam, result.beta, result.problem
    if lam is None and beta is None:
        return
    wrong = "lam and beta are not those of the result's input."
    require(lam is not None and beta is not None and lam.shape == beta.shape, wrong)
    assert lam is not None
    assert beta is not None
    if problem.form == "spectral":
        pairs = (lam, problem.data["lam"]), (beta, problem.data["beta"])
        require(
            all(
                x.shape == y.shape and np.abs(x - y).max() <= 1e-9 * np.abs(y).max()
                for x, y in pairs
            ),
            wrong,
        )
        return
    require(np.isrealobj(lam) and np.isrealobj(beta), wrong)
    scale, shift = damping_of(result)
    poles = lam - shift if result.continuous else lam / scale - 1
    points = (np.abs(poles).max() * np.array([1, 1 / 8, 1 / 64])).tolist()
    if chain is not None and problem.form == "pair" and len(problem.data["alpha"]) > len(chain):
        c, G, u, _ = errors.survival_of(chain)  # it has the input's law, and may be far smaller
    else:
        units = (1.0, scale, shift) if problem.form in SYSTEMS else None
        c, G, u, _ = rational.survival_of(as_given(problem), Findings(), 1.0, units)
        if units is not None:
            total = abs((c * u)[0, 0])
            if not total * _NO_TOTAL > float(sizes(c)[0] @ sizes(u)[:, 0]):
                return  # a response whose total is 0 has no weights to speak of
            c = c / total
    true_poles, true_weights = _modes(c, G, u)
    for s in points:
        # The error is relative to the law's own terms. Claimed ones could be huge, and cancel.
        terms = beta / (s - poles)
        value = transfer(c, G, u, s)
        own_size = np.fmax(np.abs(true_weights / (s - true_poles)).sum(), abs(float(value)))
        size = np.fmin(np.abs(terms).sum(), 2 * own_size)
        require(abs(value - math.fsum(terms)) <= _COMPUTED_POLES * size, wrong)


def _input_chain(result: Claims) -> None:
    if result.input_chain is None:
        return
    (alpha, A), reading = result.input_chain, chain_reading(result.problem)
    wrong = "input_chain is not the input's chain."
    require(
        reading is not None
        and A is not None
        and np.shape(alpha) == reading.kept.shape == A.shape[1:],
        wrong,
    )
    A, own = sp.csr_array(A), reading.rows[:, reading.kept]
    gaps: Any = (
        difference(alpha, reading.chain.alpha),
        difference(abs(off_diagonal(A)), off_diagonal(own)),
    )
    is_same = (
        np.allclose(A.diagonal(), own.diagonal(), rtol=1e-9, atol=0) and off_diagonal(A).min() >= 0
    )
    require(is_same and np.max(gaps) <= 1e-9, wrong)


def _error(result: Claims, chain: Chain, found: Findings) -> None:
    require(result.error is not None and result.error >= 0, "The result has no error bound.")
    assert result.error is not None
    problem, aim = as_given(result.problem), result.error + _DRIFT
    if result.log_likelihood is None:
        change = unreported_change(result.problem)
        distance = change + errors.distance(
            problem, result.witness, chain, abs(aim - change), found
        )
    else:
        sample = read_sample(problem.data)
        if sample.is_plain:
            table = table_of(problem)
            assert table is not None
            distance = table_distance(table, chain, aim, found, to_the_end=False)
            total = plain_log_likelihood(sample, chain)
        else:
            distance, total = spread_agreement(sample, chain)
        size = abs(float(total)) + float(sample.weights.sum())
        require(
            upper(total - result.log_likelihood) <= _LIKELIHOOD * size < math.inf,
            f"The log-likelihood is {float(total):.10g}, and not as claimed.",
        )
        found.proved.append(f"Its log-likelihood is {float(total):.8g}.")
    is_any = result.error >= 1 and problem.form in FITTED_FORMS  # no two cdfs are further apart
    require(
        distance <= aim or is_any,
        f"The error bound does not hold: only {at_most(distance, 3)} can be proved.",
    )


def _with_chain(result: Claims, found: Findings) -> Chain | None:
    """Prove the claims about the arrays, and return them as a chain if they are one."""
    if is_input_itself(result):
        check_input_itself(result, found)
        _eigenvectors(result)
        return None
    chain, gain = _chain(result)
    if result.problem.form == "moments":
        error = moment_error(result.problem.data["moments"], chain)
        require(
            error <= errors.GRID_SLACK * _MOMENTS,
            f"The chain's moments are off by {error:.1e}, relatively.",
        )
        found.proved.append(
            f"Its moments are within {at_most(error, 2)} of the input's, relatively."
        )
        return chain
    if result.status == "solved":
        _exact_law(result, chain, gain, found)
        _eigenvectors(result)
    if result.status == "approximate" or result.error is not None:
        _error(result, chain, found)
    if "moments" in result.witness:
        check_kept(as_given(result.problem), result.witness, chain, found)
    return chain


def _certificate(result: Claims, found: Findings) -> None:
    claim = result.refutation
    proof = (
        None
        if claim is None or claim.order != result.order
        else refutation(result.problem, result.witness, claim)
    )
    require(
        proof is not None,
        "The certificate does not prove its claim, by more than rounding of the input can explain.",
    )
    assert proof is not None
    found.proved.append(f"The certificate holds: {proof[0].reason}.")
    inputs = (
        "input that keeps the largest value repeated,"
        if result.refutation and result.refutation.kind == "split"
        else "input"
    )
    found.proved.append(
        f"It holds for every {inputs} within 2^{math.log2(proof[1]):.0f} of this one, relatively."
    )


def _sizes(result: Claims, found: Findings) -> None:
    problem, bound, order = result.problem, result.bound, result.order
    states = math.inf if result.alpha is None or result.tol is not None else len(result.alpha)
    holds = 1 <= order <= bound.states <= states
    holds = holds and is_lower_bound(problem, result.witness, bound, result.tol, found)
    require(
        holds, f"The lower bound of {bound.states} states, by {bound.kind!r:.40}, is not proved."
    )
    if result.status == "approximate" or problem.form in FITTED_FORMS:
        holds = order == (bound.states if bound.kind in ("hankel_floor", "moment_rank") else 1)
    elif problem.form in ("spectral", "spectrum") and result.tol is None:
        holds = order == len(problem.data["lam"])
    else:
        is_implied = bound.kind in ("modular_rank", "shortest_path", "pole_orders", "hankel_floor")
        holds = is_implied or order == 1 or has_degree(problem, result.witness, order, found)
    require(holds, f"The result's order, {order}, is not proved.")


def check(result: Claims) -> Findings:
    """Prove every claim, or raise UnprovedError."""
    found = Findings()
    require(result.status != "undecided", NO_CLAIM)
    with precision(256):
        _fields(result)
        check_repairs(result.problem, result.status == "solved", found)
        found.assumed |= {"table_slack"} if result.problem.data.get("slack") else set()
        _input_chain(result)
        if result.status == "infeasible":
            _certificate(result, found)
        if result.problem.form != "spectrum":
            _poles(result, None if result.status == "infeasible" else _with_chain(result, found))
        elif result.status == "solved":
            check_matrix(result, found)
        _sizes(result, found)
    return found
