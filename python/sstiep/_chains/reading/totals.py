"""Tolerances and repairs for totals that should be 1, but are off by rounding or printing."""

import numpy as np

from ..._base.digits import printing_errors
from ..._base.doubles import EPSILON, Array
from ..._base.errors import InputError, invalid, warn
from ..._base.native import core
from ..._base.sparse import Triplets
from ..._base.words import sum_of

MOST_PRINTING_ERROR = 0.05
"""The largest relative error of a sum that is attributed to printing its terms with few digits."""

# The factor that enlarges a sum of error bounds to cover the rounding of that sum.
_ROUNDED_UP = 1 + 1e-12


def row_printing_errors(A: Triplets, scales: Array) -> Array:
    """Return how far printing A's entries with few digits can have moved the sum of each row."""
    totals = np.bincount(A.rows, printing_errors(A.values), A.size) * _ROUNDED_UP
    return np.asarray(np.minimum(totals, MOST_PRINTING_ERROR * scales))


PRINTED_GAP = 1e-3
"""How far from 1 a total may be and still be accepted as data that was rounded for printing."""
SILENT_GAP = 1e-9
"""The distance from 1 up to which a total is corrected without a warning, as mere rounding."""
# If the rounding error of a total exceeds this, the total's distance from 1 is mostly noise.
_NOISY_ROUNDING = 4e-6
# The number of roundings that a total may have gathered in the user's own computation.
_COMPUTED_ROUNDINGS = 1e3


def unit_divisor(argument: str, name: str, total: float, magnitude: float) -> float:
    """Return the number by which to divide the argument `argument` so that its `total` becomes 1.

    `name` is what messages call the total, and `magnitude` is the sum of the absolute values of its
    terms. Warn of a gap beyond rounding, and raise InputError for one above PRINTED_GAP.
    """
    gap, rounding = abs(total - 1), 4 * EPSILON * magnitude
    if gap <= rounding or (rounding > _NOISY_ROUNDING and gap <= _COMPUTED_ROUNDINGS * rounding):
        # The gap is only noise, and dividing by a noisy total would add more noise.
        return 1.0
    if not gap <= PRINTED_GAP + rounding:
        raise InputError(
            name + f" is {total:.6g}, not within {PRINTED_GAP:g} of 1",
            remedy="check the values, or divide them by this total",
            entry=(argument,),
        )
    if gap > SILENT_GAP + _COMPUTED_ROUNDINGS * rounding:
        warn(name + f" is {total:.10g}; rescaled to 1")
    return total


def from_percent(values: Array) -> Array:
    """Divide by 100, so that a number with few decimals is as if it had been written that way."""
    quotients = values / 100
    with np.errstate(over="ignore", invalid="ignore"):
        decimals = np.round(quotients, 15)
    is_decimal = np.abs(decimals - quotients) <= 2 * EPSILON * np.abs(quotients)
    return np.where(is_decimal, decimals, quotients)


def is_in_percent(alpha: Array) -> bool:
    """Return whether an initial vector has no negative entry, and sums to 100."""
    with np.errstate(over="ignore"):
        return bool(alpha.min(initial=0) >= 0 and abs(alpha.sum() / 100 - 1) <= PRINTED_GAP)


_MANY_DECIMALS = range(9, 16)


def _is_short_by_rounding(alpha: Array) -> bool:
    """Return whether rounding explains why alpha sums to slightly less than 1.

    If rounding does not, the missing probability is mass at 0, however small it is.
    """
    missing, count = core.mass_at_zero(alpha), np.count_nonzero(alpha)
    decimals = (d for d in _MANY_DECIMALS if missing <= count * 10.0**-d / 2)
    with np.errstate(over="ignore"):
        is_printed = any(np.array_equal(np.round(alpha, d), alpha) for d in decimals)
    return is_printed or alpha.min() < 0 or not missing


def as_initial_vector(alpha: Array) -> Array:
    """Validate that sum(alpha) is in (0, 1], and return alpha.

    A sum that misses 1 only by rounding or by printing is rescaled to 1, in place.
    """
    if not len(alpha):
        raise invalid("alpha", "is empty", "give at least one state")
    with np.errstate(all="ignore"):
        total, magnitude = float(alpha.sum()), len(alpha) * float(np.abs(alpha).sum())
    if not 0 < total < np.inf:
        raise InputError(
            sum_of("alpha") + f" is {total:.6g}",
            remedy="it is P(X > 0), so it must be in (0, 1]",
            entry=("alpha",),
        )
    if magnitude == np.inf:
        raise invalid("alpha", "has entries too large to add up", "rescale them")
    is_printed = PRINTED_GAP < total - 1 <= MOST_PRINTING_ERROR and alpha.min() >= 0
    if is_printed and total - 1 <= printing_errors(alpha).sum():
        warn(sum_of("alpha") + f" is {total:.10g}, which its few digits explain; rescaled to 1")
        alpha /= total
    elif total >= 1 or (total > 1 - SILENT_GAP and _is_short_by_rounding(alpha)):
        alpha /= unit_divisor("alpha", sum_of("alpha"), total, magnitude)
    return alpha
