"""What reading changed in the user's numbers: each change must be of a known kind, and small."""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._base.arrays import EPSILON, AnyArray, Array
from .._base.digits import printing_errors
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
_NOTEWORTHY = 1e-9
_RESCALING = 5e-3  # a printed total is within 1e-3 of 1, and huge weights add their rounding
_PAIRING = 1e-3
_NEARLY_REAL = 1e-12  # a smaller imaginary part is rounding, relative to the largest value
_MERGING = 1.001e-7  # of the values of a spectrum alone, where an eigensolver split a double one
_PRINTING = 0.051
_PRINTED_GAP = 1e-3  # any row may be so far off, whatever its digits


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
    """How far the given digits, or a narrow number type, can have moved each row's sum."""
    rows = row_of_each(old)
    is_printed = (rows != old.indices) | (old.data < 0) | (not continuous)  # a self-loop is dropped
    errors = np.bincount(rows[is_printed], printing_errors(old.data[is_printed]), old.shape[0])
    scales = np.minimum(np.abs(old.diagonal()), np.abs(new.diagonal())) if continuous else 1.0
    by_digits = np.minimum(np.nan_to_num(errors / scales), _PRINTING)
    by_type = (2 + np.sqrt(np.diff(old.indptr))) * _type_rounding(old.data)
    allowance = np.maximum(np.maximum(by_digits, by_type), _PRINTED_GAP)
    return np.asarray(allowance * (1 + _PRINTING))  # the gap is relative to a diagonal that moved


def _type_rounding(values: Array) -> float:
    """The rounding of the narrowest floating-point type that holds all these numbers."""
    kinds = (kind for kind in (np.float16, np.float32) if (values.astype(kind) == values).all())
    return float(np.finfo(next(kinds, np.float64)).eps)


def _may_lack_nothing(A: Any, ends: AnyArray, continuous: bool) -> bool:
    """Whether what a row lacks can be rounding. In any other matrix, it is that state's exit."""
    has_no_transition = np.diff(off_diagonal(A).indptr) == 0
    stays = A.diagonal() >= 0 if continuous else A.diagonal() >= 1 - _ROUNDING
    has_absorbing_state = (ends | (has_no_transition & stays)).any()
    return bool(has_absorbing_state or _type_rounding(A.data) > EPSILON)


def check_rows(
    given: Any, read: Any, alpha: Array, ends: AnyArray, continuous: bool, found: Findings
) -> None:
    """A row that was changed adds up exactly: by its diagonal, or in discrete time scaled."""
    old, new = live_rows(given, ends), live_rows(read, ends)
    require(old.shape == new.shape, UNEXPLAINED)
    is_visited, largest = (
        jumps(new, alpha != 0) < np.inf,
        max(abs(old).max(), not continuous),
    )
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
    lacks_clearly = changed & (gaps > _NOTEWORTHY) & (lacking(old, float(not continuous)) > 0)
    require(not lacks_clearly.any() or _may_lack_nothing(old, ends, continuous), UNEXPLAINED)
    if gaps.max() > _NOTEWORTHY:
        found.repairs["rows"] = (
            f"Rows that were off by up to {at_most(gaps.max(), 2)} were made to add up."
        )


def _needed_moves(values: AnyArray, partners: AnyArray, neighbours: AnyArray) -> Array:
    """How far each value may move to become its partner's conjugate.

    Among close neighbours the reader may have chosen other partners, so those share their misses.
    """
    misses = np.abs(values - values[partners].conj())
    return np.asarray(2 * np.where(neighbours, misses, 0).max(1))


def check_conjugates(
    given: dict[str, Any], data: dict[str, Any], may_merge: bool, found: Findings
) -> None:
    """Each value moved no further than it missed its conjugate, and the total was rescaled.

    With `may_merge`, values that an eigensolver has split may also have become equal.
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
        is_nearly_real = np.abs(lam.imag) <= _NEARLY_REAL * size  # such a value may become real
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
    """Require that the weights add up to 1.

    A weight may be a residue divided by 1 - lam, which the rounding of lam makes uncertain.
    """
    noise = NOISE * (np.abs(beta) / np.clip(np.abs(1 - lam), EPSILON, 1)).sum()
    require(abs(math.fsum(beta.real) - 1) <= _NOTEWORTHY + noise, "beta does not add up to 1.")


def check_start(given: Array, read: Array, found: Findings) -> None:
    """Require that an initial vector only lost negative rounding, or was rescaled to total 1."""
    start = np.where((given < 0) & (given > -_ROUNDING) & (read.min() >= 0), 0, given)
    check_rescaled(start, read, found, _PRINTING)
    if np.array_equal(start, read):
        return
    require(abs(math.fsum(read) - 1) <= NOISE * np.abs(start).sum(), UNEXPLAINED)
    # Weights that sum to clearly less than 1 leave a mass at 0, which needs no repair.
    lacks = 1 - math.fsum(start) - _ROUNDING * len(start) * np.abs(start).sum()
    require(lacks <= _NOTEWORTHY, UNEXPLAINED)


def unreported_rescaling(given: Array, read: Array) -> float:
    """Return the change of a total if it was too small for a warning, and otherwise 0."""
    change = abs(math.fsum(given) - math.fsum(read))
    return change if change <= _NOTEWORTHY else 0.0
