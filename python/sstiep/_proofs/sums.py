"""Running sums of doubles whose error is a few roundings, however many terms they have."""

import numpy as np

from .._base.doubles import Array
from .arithmetic import rounding


def running_sums(terms: Array) -> Array:
    """Return the cumulative sums, corrected by the exact rounding error of each addition.

    This is Sum2 of Ogita, Rump and Oishi, which finds the errors by Knuth's two-sum.
    `running_sum_error` bounds the error that remains.
    """
    sums = np.cumsum(terms)
    before = np.append(0, sums[:-1])
    taken = sums - before
    return np.asarray(sums + np.cumsum((before - (sums - taken)) + (terms - taken)))


def running_sum_error(count: int) -> float:
    """Bound the error of `running_sums` for `count` terms, relative to their absolute sum."""
    return float(rounding(1) + rounding(count) ** 2)
