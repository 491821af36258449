"""Checks of the repairs made when the input was read: each must be small and of a known kind.

In these functions, `given` is the input as the user passed it, and `read` is the input as it was
solved.
"""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._base.digits import printing_errors
from .._base.doubles import EPSILON, AnyArray, Array
from .._base.words import at_most
from .chains import (
    NOISE,
    diagonal,
    jumps,
    lacking,
    live_rows,
    off_diagonal,
    row_of_each,
    with_entries,
)
from .claims import Findings, require
from .given import UNEXPLAINED

_ROUNDING = 16 * EPSILON
# A repair that is larger than this must be reported to the user.
_NOTEWORTHY = 1e-9
# The most by which a total may be rescaled. A total of printed numbers is within 1e-3 of 1, and
# very large weights add their rounding errors to that.
_RESCALING = 5e-3
# The largest relative move of a value to make it the conjugate of another.
_PAIRING = 1e-3
# An imaginary part below this fraction of the largest eigenvalue counts as rounding.
_NEARLY_REAL = 1e-12
# In a spectrum without weights, values this close, relatively, may be merged. They are taken for a
# double eigenvalue that an eigensolver has split.
_MERGING = 1.001e-7
# The largest relative error of a sum that printing with few digits may explain.
_PRINTING = 0.051
# Any row's sum may be repaired by this relative amount, however many digits its entries have.
_PRINTED_GAP = 1e-3


def check_rescaled(given: Array, read: Array, found: Findings, most: float = _RESCALING) -> None:
    """Require that `given` is `read` times a factor that is within `most` of 1."""
    require(given.shape == read.shape and read.any(), UNEXPLAINED)
    place = np.abs(read).argmax()
    total = float(abs(given[place] / read[place]))
    is_multiple = np.abs(given - total * read) <= _ROUNDING * (np.abs(given) + abs(given[place]))
    require(is_multiple.all() and abs(total - 1) <= most, UNEXPLAINED)
    if abs(total - 1) > _NOTEWORTHY:
        found.repairs["total"] = f"The total, {total:.10g}, was rescaled to 1."


def _printing_allowance(old: Any, new: Any, continuous: bool) -> Array:
    """Return the relative error in each row's sum that printing or a narrow float type explains.

    `old` is the matrix as the user gave it, and `new` is the repaired one.
    """
    rows = row_of_each(old)
    # In continuous time, a nonnegative diagonal entry is ignored, so its digits do not count.
    is_printed = (rows != old.indices) | (old.data < 0) | (not continuous)
    errors = np.bincount(rows[is_printed], printing_errors(old.data[is_printed]), old.shape[0])
    scales = np.minimum(np.abs(old.diagonal()), np.abs(new.diagonal())) if continuous else 1.0
    by_digits = np.minimum(np.nan_to_num(errors / scales), _PRINTING)
    by_type = (2 + np.sqrt(np.diff(old.indptr))) * _type_rounding(old.data)
    allowance = np.maximum(np.maximum(by_digits, by_type), _PRINTED_GAP)
    # The extra factor allows for a row's error being relative to a diagonal that has itself moved.
    return np.asarray(allowance * (1 + _PRINTING))


def _type_rounding(values: Array) -> float:
    """Return the machine epsilon of the narrowest float type that holds all the values exactly."""
    for kind in (np.float16, np.float32):
        if (values.astype(kind) == values).all():
            return float(np.finfo(kind).eps)
    return float(np.finfo(np.float64).eps)


def _deficits_may_be_rounding(A: Any, ends: AnyArray, continuous: bool) -> bool:
    """Return whether a row's deficit in this matrix may be a rounding error, and not an exit.

    It may if the matrix has an absorbing state, or if its entries fit a float type narrower than
    double.
    """
    has_no_transition = np.diff(off_diagonal(A).indptr) == 0
    stays = A.diagonal() >= 0 if continuous else A.diagonal() >= 1 - _ROUNDING
    has_absorbing_state = (ends | (has_no_transition & stays)).any()
    return bool(has_absorbing_state or _type_rounding(A.data) > EPSILON)


def check_rows(
    given: Any, read: Any, alpha: Array, ends: AnyArray, continuous: bool, found: Findings
) -> None:
    """Raise UnprovedError unless the matrix `read` is `given` with small repairs of row sums.

    A repaired row must add up exactly. In continuous time only its diagonal entry may have changed,
    and in discrete time the whole row is rescaled. Negative entries of rounding size may have
    become 0.
    """
    old, new = live_rows(given, ends), live_rows(read, ends)
    require(old.shape == new.shape, UNEXPLAINED)
    row_total = 0.0 if continuous else 1.0
    is_visited = jumps(new, alpha != 0) < np.inf
    largest = max(abs(old).max(), row_total)
    is_transition = (row_of_each(old) != old.indices) | (not continuous)
    if (off_diagonal(new) if continuous else new).min() >= 0:
        is_zero = is_transition & (old.data < 0) & (old.data >= -_ROUNDING * largest)
        old = with_entries(old, np.where(is_zero, 0, old.data))
    changed = is_visited & (abs(old - new).sum(axis=1) > 0)
    if continuous:
        before, after = old.diagonal(), new.diagonal()
        wanted, new_transitions = off_diagonal(old), off_diagonal(new)
        gaps = np.where(changed & (before < 0), np.abs(after / before - 1), 0)
        require((np.abs(lacking(new, 0.0)) <= NOISE * np.abs(after))[changed].all(), UNEXPLAINED)
        if (changed & (before >= 0)).any():
            found.repairs["diagonal"] = "Where the diagonal was not negative, the rates gave it."
    else:
        gaps = np.where(changed, lacking(old, 1.0), 0)
        wanted, new_transitions, gaps = diagonal(1 / (1 - gaps)) @ old, new, np.abs(gaps)
    excess = sp.csr_array(abs(wanted - new_transitions) - _ROUNDING * abs(new_transitions))
    is_same = not (excess.data > 0)[is_visited[row_of_each(excess)]].any()
    require(is_same and (gaps <= _printing_allowance(old, new, continuous)).all(), UNEXPLAINED)
    lacks_clearly = changed & (gaps > _NOTEWORTHY) & (lacking(old, row_total) > 0)
    require(
        not lacks_clearly.any() or _deficits_may_be_rounding(old, ends, continuous), UNEXPLAINED
    )
    if gaps.max() > _NOTEWORTHY:
        found.repairs["rows"] = (
            f"Rows that were off by up to {at_most(gaps.max(), 2)} were made to add up."
        )


def _needed_moves(values: AnyArray, partners: AnyArray, neighbours: AnyArray) -> Array:
    """Return how far each value may move to become the conjugate of its partner.

    When the input was read, close values may have been paired differently. So each value is allowed
    twice the largest mismatch among its `neighbours`.
    """
    misses = np.abs(values - values[partners].conj())
    return np.asarray(2 * np.where(neighbours, misses, 0).max(1))


def check_conjugates(
    given: dict[str, Any], data: dict[str, Any], may_merge: bool, found: Findings
) -> None:
    """Raise UnprovedError unless `data` is `given` with its values paired into exact conjugates.

    Both map "lam", and perhaps "beta", to arrays. A value may move only about as far as it missed
    its conjugate, and beta may be rescaled to total 1. With `may_merge`, a multiple eigenvalue that
    an eigensolver has split into close values may also have been merged again.
    """
    from scipy.optimize import linear_sum_assignment

    lam = given["lam"]
    size, distances = float(np.abs(lam).max()) or 1.0, np.abs(lam[:, None] - lam)
    partners = linear_sum_assignment((np.abs(lam[:, None] - lam.conj()) / size) ** 2)[1]
    neighbours, gaps = distances <= 2 * _PAIRING * size, []
    for key, values in data.items():
        own = given[key]
        total = math.fsum(own.real) if key == "beta" else 1.0
        require(values.shape == own.shape and abs(total - 1) <= _RESCALING, UNEXPLAINED)
        allowed = _needed_moves(own, partners, neighbours)
        # A nearly real eigenvalue, and its weight, may lose their imaginary parts.
        is_nearly_real = np.abs(lam.imag) <= _NEARLY_REAL * size
        allowed += np.where(is_nearly_real, np.abs(own.imag), 0)
        if may_merge:
            allowed += np.where(distances <= _MERGING * size + allowed, distances, 0).max(1)
        changes = min((np.abs(own / x - values) for x in (total, 1.0)), key=np.max)
        require((changes <= allowed + _ROUNDING * np.abs(own).max()).all(), UNEXPLAINED)
        gaps.append(changes.max() / np.abs(own).max())
        if abs(total - 1) > _NOTEWORTHY:
            found.repairs["total"] = f"The total, {total:.10g}, was rescaled to 1."
    require(max(gaps) <= _PAIRING, UNEXPLAINED)
    if max(gaps) > _NOTEWORTHY:
        found.repairs["conjugates"] = (
            f"Values moved by up to {at_most(max(gaps), 2)}, relatively, to be conjugate or equal."
        )


def check_polynomials(given: Array, read: Array, found: Findings) -> None:
    """Require that only the numerator was rescaled. Each array has a row for each polynomial."""
    require(given.shape == read.shape, UNEXPLAINED)
    require(np.abs(given[1] - read[1]).max() <= NOISE * np.abs(given[1]).max(), UNEXPLAINED)
    check_rescaled(given[0], read[0], found)


def check_summed_table(probabilities: Array, cdf: Array, found: Findings) -> None:
    """Require that a cdf is the running sum of the probabilities, rescaled to end at 1."""
    sums = np.cumsum(probabilities)
    is_same = cdf.shape == sums.shape and np.abs(cdf - sums / sums[-1]).max() <= _NOTEWORTHY
    require(is_same, UNEXPLAINED)
    check_rescaled(sums[-1:], np.ones(1), found)


def check_total_weight(lam: AnyArray, beta: AnyArray) -> None:
    """Require that the weights beta add up to 1.

    A weight may have been computed as a residue divided by 1 - lam, so the tolerance grows as lam
    nears 1.
    """
    noise = NOISE * (np.abs(beta) / np.clip(np.abs(1 - lam), EPSILON, 1)).sum()
    require(abs(math.fsum(beta.real) - 1) <= _NOTEWORTHY + noise, "beta does not add up to 1.")


def check_start(given: Array, read: Array, found: Findings) -> None:
    """Require that an initial vector was changed only by the two permitted repairs.

    Negative entries of rounding size may have become 0, and the vector may have been rescaled to
    total 1.
    """
    start = np.where((given < 0) & (given > -_ROUNDING) & (read.min() >= 0), 0, given)
    check_rescaled(start, read, found, _PRINTING)
    if np.array_equal(start, read):
        return
    require(abs(math.fsum(read) - 1) <= NOISE * np.abs(start).sum(), UNEXPLAINED)
    # An initial vector whose sum is clearly below 1 has mass at 0, so it must not be scaled up.
    lacks = 1 - math.fsum(start) - _ROUNDING * len(start) * np.abs(start).sum()
    require(lacks <= _NOTEWORTHY, UNEXPLAINED)


def unreported_rescaling(given: Array, read: Array) -> float:
    """Return the change of a total if it was too small for a warning, and otherwise 0."""
    change = abs(math.fsum(given) - math.fsum(read))
    return change if change <= _NOTEWORTHY else 0.0
