"""Doob's transform, which conditions a chain on reaching a set of states."""

from ...._base.doubles import Array
from ...._base.sparse import Triplets


def doob_transformed(rates: Triplets, chances: Array, divisors: Array) -> Triplets:
    """Return the transitions q_ij h_j / h_i, where h_i is the chance of arriving from state i.

    `chances` supplies h_j and `divisors` supplies h_i. They are equal, except that a divisor of inf
    sets a row to 0, which avoids dividing by a chance that is near underflow.
    """
    return rates._replace(values=rates.values * (chances[rates.columns] / divisors[rates.rows]))
