"""The public function `reduce`."""

from typing import Any

from ..._base.definitions import public
from ..._base.options import Callback, Monitor, as_flag
from ..._chains.reading.matrices import read_chain
from ..._chains.reading.table import read_table
from ..._results.result import Result
from ..._solver.valid_chains import plain_valid_chain, valid_chain_of
from .solver import reduce_chain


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
    """Shrink a Markov chain without changing its lifetime, and prove a lower bound on its size.

    The answer never has more states than the input. Tiny probabilities keep their relative
    accuracy, in both tails.

    Parameters
    ----------
    alpha : array_like, mapping or label
        Where the chain starts. Give a vector of probabilities, a dict or Series by label, the
        label or index of one state, or a set of equally likely states. If it sums to less than 1,
        the remainder is P(X = 0). None takes the start that a table has.
    A : array_like, sparse matrix or table
        The transition probabilities, or with `continuous` the rates. It may include its absorbing
        states or leave them out. A table of pandas, Arrow, polars or xarray may also list the
        transitions.
    continuous : bool, default False
        Whether time is continuous.
    absorbing : array_like, optional
        The states that end the lifetime, as labels, indices or a mask. Their rows are ignored. By
        default, they are the states that are never left.
    by_columns : bool, default False
        Whether the columns of `A` are the states moved from. In the result, the rows always are.
    seed, time_limit, threads, callback : optional
        As in `solve`. A stopped run returns the smallest chain that it has verified.

    Returns
    -------
    Result
        Always "solved". `minimal` says whether the chain is proved to be the smallest. `lam`,
        `beta` and `P` are None.

    Raises
    ------
    InputError
        If the input is no valid chain, or if it can reach states from which it is never absorbed.

    See Also
    --------
    approximate : For a smaller chain whose lifetime is only close to the given one.
    first_passage : For a chain that may never reach its end.

    Notes
    -----
    See docs/how-to/reduce.md and docs/how-to/give-a-chain.md.

    Examples
    --------
    >>> import sstiep
    >>> both_fail = [[-2, 1, 1], [0, -1, 0], [0, 0, -1]]
    >>> result = sstiep.reduce([1, 0, 0], both_fail, continuous=True)
    >>> result.A.tolist(), result.minimal
    ([[-2.0, 2.0], [0.0, -1.0]], True)
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    chain = None
    if absorbing is None and by_columns is False:
        chain = plain_valid_chain(alpha, A, as_flag("continuous", continuous))
    if chain is None:
        table = read_chain(read_table(alpha, A, continuous, absorbing, by_columns))
        table.warn()
        chain = valid_chain_of(table)
    return reduce_chain(chain, monitor)
