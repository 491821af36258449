"""Proves that a generator or a root is valid, and how near it comes to the transition matrix."""

import math

import numpy as np
from flint import arb

from ..._base.doubles import Array
from ..._base.words import at_most
from ..arithmetic import Ball, balls, precision, upper
from ..claims import Findings, require
from ..structures.answers import check_entries, check_flows, moves_of
from .facts import absorbing_states
from .given import GivenPeriod

EXACT_ENTRY = 1e-9
"""An exact answer gives each entry of the transition matrix back to this."""

# A row's sum may be off by this much, relative to the largest entry.
_ROW_SUM_TOLERANCE = 2e-12
_LIKELIHOOD_TOLERANCE = 1e-9
# The error of a tiny probability is absolute, so its logarithm needs the larger precision.
_BITS, _BITS_FOR_COUNTS = 106, 384


def check_validity(A: Array, given: GivenPeriod, found: Findings) -> None:
    """Prove that A is a generator or is stochastic, with the absorbing states and the structure."""
    is_matrix = isinstance(A, np.ndarray) and np.isrealobj(A) and A.shape == given.P.shape
    require(is_matrix and np.isfinite(A).all(), "A does not suit the input.")
    require(not (A < 0)[moves_of(A) | bool(given.p)].any(), "A has a negative entry.")
    total = 1.0 if given.p else 0.0
    size = max(float(np.abs(A).max()), total) or 1.0
    gaps = [abs(math.fsum(row) - total) for row in A.tolist()]
    require(max(gaps) <= _ROW_SUM_TOLERANCE * size, f"A's rows do not sum to {total:g}.")
    require(not moves_of(A)[absorbing_states(given.P)].any(), "A leaves an absorbing state.")
    kind = "stochastic" if given.p else "a generator"
    found.proved.append(f"A is {kind}, and never leaves an absorbing state.")
    if given.pattern is not None:
        check_entries(A, given.pattern, found)
        check_flows(A, total, size, given.pattern, found)


def _shares(given: GivenPeriod) -> list[Ball]:
    """Return the entries of P row by row. Those of counts are divided in balls."""
    if not given.has_counts:
        return list(balls(given.P).entries())
    rows = np.where(given.matrix.any(1, keepdims=True), given.matrix, given.P).tolist()
    totals = [sum(row, arb(0)) for row in rows]
    return [x / total for row, total in zip(rows, totals, strict=True) for x in row]


def _check_likelihood(claimed: float, counts: Array, image: list[Ball], found: Findings) -> None:
    pairs = zip(counts.ravel().tolist(), image, strict=True)
    exact = sum((count * chance.log() for count, chance in pairs if count), arb(0))
    tolerance = _LIKELIHOOD_TOLERANCE * (abs(claimed) + counts.sum())
    require(abs(exact - claimed) <= tolerance, "The log-likelihood is not that of A.")
    found.proved.append(f"The log-likelihood of the counts is {claimed:.10g}.")


def check_misfit(
    A: Array,
    given: GivenPeriod,
    found: Findings,
    *,
    is_exact: bool,
    error: float,
    log_likelihood: float | None,
) -> None:
    """Prove the claims about the difference between P and the period's matrix for A."""
    require((log_likelihood is not None) == given.has_counts, "Only counts have a likelihood.")
    with precision(_BITS_FOR_COUNTS if given.has_counts else _BITS):
        image = (balls(A) ** given.p if given.p else (balls(A) * given.time).exp()).entries()
        gaps = [(x - y).abs_upper() for x, y in zip(image, _shares(given), strict=True)]
        distance = sum((gap * gap for gap in gaps), arb(0)).sqrt()
        largest = max(map(upper, gaps))
        require(
            not is_exact or largest <= EXACT_ENTRY,
            f"A misses an entry by up to {at_most(largest, 2)}.",
        )
        require(
            distance <= error,
            f"A misses P by up to {at_most(upper(distance), 6)}, which is more than its error.",
        )
        found.proved.append(
            f"It gives P back to {at_most(largest, 2)} in each entry, and to "
            f"{at_most(upper(distance), 3)} in the Frobenius norm."
        )
        if log_likelihood is not None:
            _check_likelihood(log_likelihood, given.matrix, image, found)
