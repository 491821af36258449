"""Bounds on the rounding errors of numbers that were printed with few digits."""

import numpy as np

from .doubles import Array

# The numbers of digits that input may have been rounded to. A one-digit number such as 0.5 is more
# likely exact, and rounding to ten or more digits is too small to matter.
_DIGIT_COUNTS = range(2, 10)
# The relative tolerance within which a double counts as a whole multiple of a power of ten.
_MULTIPLE_TOLERANCE = 1e-12


def _are_multiples(values: Array, units: Array) -> bool:
    """Return whether each value is a whole multiple of its unit, up to rounding."""
    counts = values / units
    return bool((np.abs(counts - np.rint(counts)) <= _MULTIPLE_TOLERANCE * counts).all())


def printing_errors(values: Array) -> Array:
    """Return, for each value, a bound on the error that printing it with few digits has caused.

    The bound is half a unit in the last place, if all values have few decimals or all have few
    significant digits. It is 0 if neither holds, and for a value of 0.
    """
    sizes, places = np.unique(np.abs(values), return_inverse=True)
    errors = np.zeros(len(sizes))
    with np.errstate(all="ignore"):
        decades = 10 ** np.floor(np.log10(np.where(sizes > 0, sizes, 1)) + _MULTIPLE_TOLERANCE + 1)
        # The scale 1 counts decimals, and the power of ten above a value counts significant digits.
        for scales in (np.ones(len(sizes)), decades):
            sufficient = (d for d in _DIGIT_COUNTS if _are_multiples(sizes, scales / 10**d))
            digits = next(sufficient, np.inf)
            errors = np.maximum(errors, scales / 10**digits / 2)
    return np.asarray(np.where(sizes > 0, errors, 0)[places])
