"""Long sums of doubles that are right to a few roundings, whatever their length."""

import numpy as np

from .._base.arrays import Array
from .arithmetic import rounding


def running_sums(terms: Array) -> Array:
    """Add up like cumsum, and then add the error of each step, which Knuth's two-sum gives exactly.

    This is Sum2 of Ogita, Rump and Oishi. `running_sum_error` bounds what is left.
    """
    sums = np.cumsum(terms)
    before = np.append(0, sums[:-1])
    taken = sums - before
    return np.asarray(sums + np.cumsum((before - (sums - taken)) + (terms - taken)))


def running_sum_error(count: int) -> float:
    """Bound the error of a running sum of so many terms, relative to the sum of their sizes."""
    return float(rounding(1) + rounding(count) ** 2)
