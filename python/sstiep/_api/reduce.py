"""The smallest chain for a chain."""

from typing import Any

from numpy.typing import ArrayLike

from .._base.options import Callback, Monitor
from .._base.public import public
from .._laws.chain import read_chain
from .._results.result import Result
from .routes import reduce_chain


@public
def reduce(
    alpha: ArrayLike,
    A: Any,
    *,
    continuous: bool = False,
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
        alpha: the distribution of the first state. 1 - sum(alpha) is mass at 0.
        A: an array or a SciPy sparse matrix, of probabilities or with `continuous` of rates.
        seed, time_limit, threads, callback: as in `solve`.

    >>> both_fail = [[-2, 1, 1], [0, -1, 0], [0, 0, -1]]
    >>> result = reduce([1, 0, 0], both_fail, continuous=True)
    >>> result.A.tolist(), result.minimal
    ([[-2.0, 2.0], [0.0, -1.0]], True)
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    return reduce_chain(read_chain(alpha, A, continuous), monitor)
