"""Checks that a result's arrays are a chain, and that this chain has the input's law."""

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from ..._base.arrays import Array
from ..._base.words import at_most
from ..._proofs import distances
from ..._proofs.chains import NOISE, Chain, chain_from, difference, lacking, off_diagonal
from ..._proofs.claims import require
from ..._proofs.resolution import distance_within_tolerance
from .run import CheckRun

if TYPE_CHECKING:
    from ..result import Result

_FASTER = 1e4  # than the input; the delay line of a larger chain needs such fast states
_TOTAL_ERROR = 1e-9  # of alpha and d together


def _start_and_matrix(result: "Result") -> tuple[Array, Any]:
    require(
        result.alpha is not None and result.A is not None,
        "The result claims a chain, but holds none.",
    )
    assert result.alpha is not None
    A = sp.csr_array(result.A)
    require(A.shape[0] == len(result.alpha), "alpha and A do not have one size.")
    return result.alpha, A


def gain_of(result: "Result") -> float:
    """Require that c is a positive multiple of alpha, and return the factor."""
    alpha, c = result.alpha, result.c
    assert alpha is not None
    if c is None:
        return 1.0
    gain = float(c.sum() / alpha.sum())
    is_multiple = c.shape == alpha.shape and gain > 0 and difference(c, gain * alpha) <= NOISE
    require(is_multiple, "c does not belong to this chain.")
    return gain


def _check_lifetime_terms(result: "Result") -> None:
    """Require that c equals alpha, and that d is what alpha lacks."""
    assert result.alpha is not None
    is_whole = abs(result.d + result.alpha.sum() - 1) <= _TOTAL_ERROR
    require(abs(gain_of(result) - 1) <= NOISE and is_whole, "c or d does not belong to this chain.")


def chain_by_row_sums(
    result: "Result", run: CheckRun, scale: float = 1.0, shift: float = 0.0
) -> Chain:
    """Read the arrays as a chain whose exits are what its rows lack, once it has been damped.

    Those sums have the rounding of the fastest state, so b has to match them only that well.
    """
    alpha, A = _start_and_matrix(result)
    A, b, size = A / scale, result.b, 1.0
    exits = np.maximum(lacking(A, shift if result.continuous else 1.0), 0)
    if result.continuous:  # a needlessly fast state must not excuse the rounding of the others
        size = min(np.abs(A.diagonal()).max(), _FASTER * run.given.fastest_rate()) + abs(shift)
    if b is not None:
        is_near = b.shape == exits.shape and (np.abs(b / scale - exits) <= 4 * NOISE * size).all()
        require(is_near and b.min() >= 0, "b does not belong to this chain.")
    return chain_from(alpha, A, exits, result.continuous, shift, size)


def lifetime_by_row_sums(result: "Result", run: CheckRun) -> Chain:
    """Read the arrays as a lifetime's chain, whose exits are what its rows lack."""
    chain = chain_by_row_sums(result, run)
    _check_lifetime_terms(result)
    return chain


def lifetime_with_exits(result: "Result") -> Chain:
    """Read the arrays as a lifetime's chain, whose exits are exactly b."""
    alpha, A = _start_and_matrix(result)
    require(result.b is not None, "The result lacks its exits b.")
    assert result.b is not None
    chain = chain_from(alpha, A, result.b, result.continuous)
    _check_lifetime_terms(result)
    return chain


def check_absolute_accuracy(result: "Result", run: CheckRun, chain: Chain) -> None:
    """Require that the chain's cdf is as near to the input's as the input's digits allow."""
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
    """Require that the chain has a valid input's law, even in its tiny probabilities."""
    reading = run.given.chain_reading
    require(reading is not None, "Relative accuracy needs a valid chain as input.")
    assert reading is not None
    distances.relative_distance(reading.chain, chain, run.witness, run.found)


def check_input_chain(result: "Result", run: CheckRun) -> None:
    """Require that `input_chain`, if there is one, is the input on the states that it visits."""
    if result.input_chain is None:
        return
    (alpha, A), reading = result.input_chain, run.given.chain_reading
    wrong = "input_chain is not the input's chain."
    require(reading is not None and A is not None, wrong)
    assert reading is not None
    require(np.shape(alpha) == reading.kept.shape == A.shape[1:], wrong)
    A, own = sp.csr_array(A), reading.rows[:, reading.kept]
    gaps = (
        difference(alpha, reading.chain.alpha),
        difference(abs(off_diagonal(A)), off_diagonal(own)),
    )
    is_same = (
        np.allclose(A.diagonal(), own.diagonal(), rtol=1e-9, atol=0) and off_diagonal(A).min() >= 0
    )
    require(is_same and np.max(gaps) <= 1e-9, wrong)
