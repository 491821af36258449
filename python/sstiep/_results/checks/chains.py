"""The checks that a result's arrays form a chain, and that the chain has the input's law."""

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from ..._base.doubles import Array
from ..._base.words import at_most
from ..._proofs import distances
from ..._proofs.chains import NOISE, Chain, chain_from, difference, lacking, off_diagonal
from ..._proofs.claims import require
from ..._proofs.resolution import distance_within_tolerance
from .run import CheckRun

if TYPE_CHECKING:
    from ..result import Result

# The rounding allowed in row sums grows with the chain's fastest rate, but only up to this multiple
# of the input's fastest rate. A chain with extra states needs states that fast for its delay line.
_MOST_RATE_FACTOR = 1e4
_TOTAL_ERROR = 1e-9  # sum(alpha) + d may differ from 1 by this much.


def _start_and_matrix(result: "Result") -> tuple[Array, Any]:
    """Require that the result has alpha and A of one size, and return them, with A as CSR."""
    require(
        result.alpha is not None and result.A is not None,
        "The result claims a chain, but holds none.",
    )
    assert result.alpha is not None
    A = sp.csr_array(result.A)
    require(A.shape[0] == len(result.alpha), "alpha and A do not have one size.")
    return result.alpha, A


def gain_of(result: "Result") -> float:
    """Require that c is a positive multiple of alpha, and return the factor, or 1 if c is None."""
    alpha, c = result.alpha, result.c
    assert alpha is not None
    if c is None:
        return 1.0
    gain = float(c.sum() / alpha.sum())
    is_multiple = c.shape == alpha.shape and gain > 0 and difference(c, gain * alpha) <= NOISE
    require(is_multiple, "c does not belong to this chain.")
    return gain


def _check_lifetime_terms(result: "Result") -> None:
    """Require that c equals alpha, and that d equals 1 - sum(alpha), as they do for a lifetime."""
    assert result.alpha is not None
    is_whole = abs(result.d + result.alpha.sum() - 1) <= _TOTAL_ERROR
    require(abs(gain_of(result) - 1) <= NOISE and is_whole, "c or d does not belong to this chain.")


def chain_by_row_sums(
    result: "Result", run: CheckRun, scale: float = 1.0, shift: float = 0.0
) -> Chain:
    """Return the result's arrays as a chain whose exit vector is computed from the row sums of A.

    For a system, A is first damped to A / scale in discrete time, or to A - shift I in continuous
    time. The row sums carry the rounding errors of the fastest state, so the result's b is required
    to match the computed exits only to that accuracy.
    """
    alpha, A = _start_and_matrix(result)
    A, b = A / scale, result.b
    exits = np.maximum(lacking(A, shift if result.continuous else 1.0), 0)
    rounding_scale = 1.0
    if result.continuous:
        # The rate is capped, so that a needlessly fast state cannot excuse errors in other rows.
        fastest = min(np.abs(A.diagonal()).max(), _MOST_RATE_FACTOR * run.given.fastest_rate())
        rounding_scale = fastest + abs(shift)
    if b is not None:
        tolerance = 4 * NOISE * rounding_scale
        is_near = b.shape == exits.shape and (np.abs(b / scale - exits) <= tolerance).all()
        require(is_near and b.min() >= 0, "b does not belong to this chain.")
    return chain_from(alpha, A, exits, result.continuous, shift, rounding_scale)


def lifetime_by_row_sums(result: "Result", run: CheckRun) -> Chain:
    """Validate the result's arrays as a lifetime's chain, with exits from A's row sums.

    Return that chain, or raise UnprovedError.
    """
    chain = chain_by_row_sums(result, run)
    _check_lifetime_terms(result)
    return chain


def lifetime_with_exits(result: "Result") -> Chain:
    """Validate the result's arrays as a lifetime's chain, whose exit vector is exactly b.

    Return that chain, or raise UnprovedError.
    """
    alpha, A = _start_and_matrix(result)
    require(result.b is not None, "The result lacks its exits b.")
    assert result.b is not None
    chain = chain_from(alpha, A, result.b, result.continuous)
    _check_lifetime_terms(result)
    return chain


def check_absolute_accuracy(result: "Result", run: CheckRun, chain: Chain) -> None:
    """Require that the chain's cdf matches the input's, within a limit set by input rounding."""
    tolerance = result._input.as_solved().closed_form_tolerance()
    if tolerance is None:
        distance, limit = distance_within_tolerance(run.given, run.witness, chain, run.found)
    else:
        limit = distances.GRID_SLACK * tolerance
        distance = distances.distance(run.given, run.witness, chain, limit, run.found)
    require(
        distance <= limit,
        f"The chain does not have this law: its cdf is up to {at_most(distance, 2)} from the "
        f"input's, and {limit:.1e} is allowed.",
    )
    run.found.proved.append(
        f"Its cdf is within {at_most(distance, 2)} of the input's at all times."
    )


def check_relative_accuracy(run: CheckRun, chain: Chain) -> None:
    """Require that the input is a valid chain, whose law `chain` has to relative accuracy."""
    reading = run.given.chain_reading
    require(reading is not None, "Relative accuracy needs a valid chain as input.")
    assert reading is not None
    distances.relative_distance(reading.chain, chain, run.witness, run.found)


def check_input_chain(result: "Result", run: CheckRun) -> None:
    """Require that any `result.input_chain` is the user's chain, without its unvisited states."""
    if result.input_chain is None:
        return
    (alpha, A), reading = result.input_chain, run.given.chain_reading
    failure = "input_chain is not the input's chain."
    require(reading is not None and A is not None, failure)
    assert reading is not None
    require(np.shape(alpha) == reading.kept.shape == A.shape[1:], failure)
    A, expected = sp.csr_array(A), reading.rows[:, reading.kept]
    gaps = (
        difference(alpha, reading.chain.alpha),
        difference(abs(off_diagonal(A)), off_diagonal(expected)),
    )
    has_same_diagonal = np.allclose(A.diagonal(), expected.diagonal(), rtol=1e-9, atol=0)
    require(has_same_diagonal and off_diagonal(A).min() >= 0 and np.max(gaps) <= 1e-9, failure)
