"""What reading changed in the user's numbers: each change must be of a known kind, and small."""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._base.arrays import EPSILON, AnyArray, Array
from .._base.digits import printing_errors
from .._base.problem import Problem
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
from .inputs.base import polynomials

_ROUNDING = 16 * EPSILON
_NOTEWORTHY = 1e-9
_RESCALING = 5e-3  # a printed total is within 1e-3 of 1, and huge weights add their rounding
_PAIRING = 1e-3
_NEARLY_REAL = 1e-12  # a smaller imaginary part is rounding, relative to the largest value
_MERGING = 1.001e-7  # of the values of a spectrum alone, where an eigensolver split a double one
_PRINTING = 0.051
_PRINTED_GAP = 1e-3  # any row may be so far off, whatever its digits
_UNEXPLAINED = "The problem that was solved is not the one that was given."


def _rescaled(given: Array, read: Array, most: float, found: Findings) -> None:
    require(given.shape == read.shape and read.any(), _UNEXPLAINED)
    place = np.abs(read).argmax()
    total = float(abs(given[place] / read[place]))
    is_multiple = np.abs(given - total * read) <= _ROUNDING * (np.abs(given) + abs(given[place]))
    require(is_multiple.all() and abs(total - 1) <= most, _UNEXPLAINED)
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


def _closed_rows(given: dict[str, Any], data: dict[str, Any], found: Findings) -> None:
    """A row that was changed adds up exactly: by its diagonal, or in discrete time scaled."""
    (old, ends), (new, new_ends) = live_rows(given), live_rows(data)
    continuous = bool(data.get("continuous"))
    is_alike = old.shape == new.shape and np.array_equal(ends, new_ends)
    require(is_alike and continuous == bool(given.get("continuous")), _UNEXPLAINED)
    is_visited, largest = (
        jumps(new, data["alpha"] != 0) < np.inf,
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
        require((np.abs(lacking(new, 0.0)) <= NOISE * np.abs(after))[changed].all(), _UNEXPLAINED)
        if (changed & (before >= 0)).any():
            found.repairs["diagonal"] = "Where the diagonal was not negative, the rates gave it."
    else:
        gaps = np.where(changed, lacking(old, 1.0), 0)
        wanted, new_transitions, gaps = diagonal(1 / (1 - gaps)) @ old, new, np.abs(gaps)
    excess = sp.csr_array(abs(wanted - new_transitions) - _ROUNDING * abs(new_transitions))
    is_same = not (excess.data > 0)[is_visited[row_of_each(excess)]].any()
    require(is_same and (gaps <= _printing_allowance(old, new, continuous)).all(), _UNEXPLAINED)
    lacks_clearly = changed & (gaps > _NOTEWORTHY) & (lacking(old, float(not continuous)) > 0)
    require(not lacks_clearly.any() or _may_lack_nothing(old, ends, continuous), _UNEXPLAINED)
    if gaps.max() > _NOTEWORTHY:
        found.repairs["rows"] = (
            f"Rows that were off by up to {at_most(gaps.max(), 2)} were made to add up."
        )


def _generating_function(given: Problem, problem: Problem, found: Findings) -> None:
    if problem.form == "cdf":  # a long table
        cdf, sums = problem.data["cdf"], np.cumsum(given.data["numerator"])
        is_same = cdf.shape == sums.shape and np.abs(cdf - sums / sums[-1]).max() <= _NOTEWORTHY
        require(is_same, _UNEXPLAINED)
        return _rescaled(sums[-1:], np.ones(1), _RESCALING, found)
    (*exact, is_rounded), (*read, _) = polynomials(given), polynomials(problem)
    (top, bottom), (read_top, read_bottom) = (np.array(x, float) for x in (exact, read))
    require(bottom.shape == read_bottom.shape, _UNEXPLAINED)
    require(np.abs(bottom - read_bottom).max() <= NOISE * np.abs(bottom).max(), _UNEXPLAINED)
    _rescaled(top, read_top, _RESCALING, found)
    if is_rounded:
        found.repairs["factor"] = (
            "Both polynomials vanish at 1, to rounding, and were divided by 1 - z."
        )


def _is_complex(data: dict[str, Any]) -> bool:
    return any(map(np.iscomplexobj, data.values()))


def _needed_moves(values: AnyArray, partners: AnyArray, neighbours: AnyArray) -> Array:
    """How far each value may move to become its partner's conjugate.

    Among close neighbours the reader may have chosen other partners, so those share their misses.
    """
    misses = np.abs(values - values[partners].conj())
    return np.asarray(2 * np.where(neighbours, misses, 0).max(1))


def _conjugates(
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
        require(values.shape == own.shape and abs(total - 1) <= _RESCALING, _UNEXPLAINED)
        allowed = _needed_moves(own, partners, neighbours)
        is_nearly_real = np.abs(lam.imag) <= _NEARLY_REAL * size  # such a value may become real
        allowed += np.where(is_nearly_real, np.abs(own.imag), 0)
        if may_merge:
            allowed += np.where(distances <= _MERGING * size + allowed, distances, 0).max(1)
        changes = min((np.abs(own / x - values) for x in (total, 1.0)), key=np.max)
        require((changes <= allowed + _ROUNDING * np.abs(own).max()).all(), _UNEXPLAINED)
        gaps.append(changes.max() / np.abs(own).max())
        if abs(total - 1) > _NOTEWORTHY:
            found.repairs["total"] = f"The total, {total:.10g}, was rescaled to 1."
    require(max(gaps) <= _PAIRING, _UNEXPLAINED)
    if max(gaps) > _NOTEWORTHY:
        found.repairs["conjugates"] = (
            f"Values moved by up to {at_most(max(gaps), 2)}, relatively, to be conjugate or equal."
        )


def unreported_change(problem: Problem) -> float:
    """Of a pair's total. It is too small for a warning, so an error bound has to cover it."""
    if problem.given is None or problem.form != "pair":
        return 0.0
    change = abs(math.fsum(problem.given.data["alpha"]) - math.fsum(problem.data["alpha"]))
    return change if change <= _NOTEWORTHY else 0.0


def check_repairs(problem: Problem, is_solved: bool, found: Findings) -> None:
    """Values may have been merged to find a matrix, but never to refute one."""
    if problem.form == "spectral":
        # A weight may be a residue over 1 - lam, which the rounding of lam makes uncertain.
        lam, beta = problem.data["lam"], problem.data["beta"]
        noise = NOISE * (np.abs(beta) / np.clip(np.abs(1 - lam), EPSILON, 1)).sum()
        require(abs(math.fsum(beta.real) - 1) <= _NOTEWORTHY + noise, "beta does not add up to 1.")
    if (given := problem.given) is None:
        return
    forms, old, new = (given.form, problem.form), given.data, problem.data
    if forms == ("pair", "pair"):
        start = old["alpha"]
        start = np.where((start < 0) & (start > -_ROUNDING) & (new["alpha"].min() >= 0), 0, start)
        _rescaled(start, new["alpha"], _PRINTING, found)
        is_whole = abs(math.fsum(new["alpha"]) - 1) <= NOISE * np.abs(start).sum()
        require(is_whole or np.array_equal(start, new["alpha"]), _UNEXPLAINED)
        # Weights that sum to clearly less than 1 leave a mass at 0, which needs no repair.
        lacks = 1 - math.fsum(start) - _ROUNDING * len(start) * np.abs(start).sum()
        require(lacks <= _NOTEWORTHY or np.array_equal(start, new["alpha"]), _UNEXPLAINED)
        _closed_rows(old, new, found)
    elif forms in (("pgf", "pgf"), ("pgf", "cdf")):
        _generating_function(given, problem, found)
    elif forms == ("spectrum", "spectrum") or (
        forms == ("spectral", "spectral") and _is_complex(old)
    ):
        _conjugates(old, new, is_solved and problem.form == "spectrum", found)
    elif forms == ("spectral", "spectral"):
        require(np.array_equal(old["lam"], new["lam"]), _UNEXPLAINED)
        _rescaled(old["beta"], new["beta"], _RESCALING, found)
    elif forms == ("residues", "spectral"):
        require(
            np.array_equal(old["poles"], new["lam"]) and np.max(old.get("powers", 1)) == 1,
            _UNEXPLAINED,
        )
        _rescaled(old["residues"].real / (1 - new["lam"]), new["beta"], _RESCALING, found)
    else:
        require(forms == ("residues", "residues"), _UNEXPLAINED)
        require(all(np.array_equal(old[k], new[k]) for k in ("poles", "powers")), _UNEXPLAINED)
        _rescaled(old["residues"], new["residues"], _RESCALING, found)
