"""How far the digits that numbers were printed with can have moved them."""

import numpy as np

from .arrays import Array

_DIGITS = range(2, 10)  # with one digit, 0.5 is more likely exact; with ten, nothing shows
_SAME = 1e-12  # a number is a multiple of a unit, but for the rounding of a double


def _are_multiples(values: Array, units: Array) -> bool:
    counts = values / units
    return bool((np.abs(counts - np.rint(counts)) <= _SAME * counts).all())


def printing_errors(values: Array) -> Array:
    """Half a unit in each number's last place, if all have few decimals or significant digits."""
    sizes, places = np.unique(np.abs(values), return_inverse=True)
    errors = np.zeros(len(sizes))
    with np.errstate(all="ignore"):
        decades = 10 ** np.floor(np.log10(np.where(sizes > 0, sizes, 1)) + _SAME + 1)
        for tops in (np.ones(len(sizes)), decades):
            fitting = (d for d in _DIGITS if _are_multiples(sizes, tops / 10**d))
            errors = np.maximum(errors, tops / 10 ** next(fitting, np.inf) / 2)
    return np.asarray(np.where(sizes > 0, errors, 0)[places])
