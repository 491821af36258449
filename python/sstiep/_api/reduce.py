"""The smallest chain for a chain."""

from typing import Any

from .._base.options import Callback, Monitor
from .._base.public import public
from .._laws.chain import read_chain
from .._laws.table import read_table
from .._results.result import Result
from .routes import reduce_chain


@public
def reduce(
    alpha: Any,
    A: Any,
    *,
    continuous: bool = False,
    absorbing: Any = None,
    by_columns: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
) -> Result:
    """Find the smallest chain with the lifetime of a valid chain, and prove a lower bound.

    The result is always "solved", and never has more states than the input. It keeps the relative
    accuracy of tiny probabilities, in both tails. A stopped run returns the smallest chain that it
    has verified.

    Args:
        alpha: the distribution of the first state, as a vector or by label; or the label or index
            of that state. 1 - sum(alpha) is mass at 0.
        A: an array, a SciPy sparse matrix or a labelled DataFrame, of probabilities or with
            `continuous` of rates. It may include its absorbing states.
        absorbing: the labels or indices of the states that end the lifetime.
        by_columns: the columns of A are the states moved from.
        seed, time_limit, threads, callback: as in `solve`.

    >>> both_fail = [[-2, 1, 1], [0, -1, 0], [0, 0, -1]]
    >>> result = reduce([1, 0, 0], both_fail, continuous=True)
    >>> result.A.tolist(), result.minimal
    ([[-2.0, 2.0], [0.0, -1.0]], True)
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    return reduce_chain(
        read_chain(read_table(alpha, A, continuous, absorbing, by_columns)), monitor
    )
