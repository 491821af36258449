"""The time until a chain of any size first reaches a target."""

from typing import Any

from ..._base.definitions import public
from ..._base.options import Callback, Monitor
from ..._chains.reading.table import read_table
from ..._distributions.phase_type import DiscretePhaseType, PhaseType
from .problem import read_passage
from .result import passage_law


@public
def first_passage(
    alpha: Any,
    A: Any,
    target: Any,
    *,
    continuous: bool = False,
    absorbing: Any = None,
    by_columns: bool = False,
    rewards: Any = None,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
) -> DiscretePhaseType | PhaseType:
    """Find the distribution of the time until a chain of any size first reaches a target.

    The chain may have cycles, and may miss the target. The distribution is that of the runs which
    reach it.

    Parameters
    ----------
    alpha, A
        The start and the matrix of the chain, as in `reduce`. A result whose `A` is a whole chain
        may stand for `A`, and brings its labels and its kind of time.
    target : label or array_like
        The states to reach, as labels, indices or a mask.
    continuous : bool, default False
        Whether time is continuous, so that `A` holds rates.
    absorbing : array_like, optional
        States that end a run without reaching the target. So does whatever a row or `alpha` lacks,
        and any state from which the target cannot be reached.
    by_columns : bool, default False
        Whether the columns of `A` are the states moved from.
    rewards : array_like or mapping, optional
        What each state earns for a unit of time in it, or for a step from it. The distribution is
        then that of the total earned on the way. Give a nonnegative vector, a mask, or a mapping by
        label in which other states earn 0. In discrete time, rewards are whole numbers.
    time_limit, threads, callback : optional
        As in `solve`. A stopped run has a larger `error`.

    Returns
    -------
    PhaseType or DiscretePhaseType
        Its `probability` is the chance of ever reaching the target, and its `error` bounds the
        error of its cdf.

    Raises
    ------
    InputError
        If the chain is not valid or cannot reach the target, or the work would pass the limits in
        docs/reference/limits.md. Also if the run is stopped before the chance of arriving or the
        rewards are known.

    Warns
    -----
    InputWarning
        If `error` is above 1e-8.

    Notes
    -----
    See docs/how-to/first-passage.md.

    Examples
    --------
    >>> import sstiep
    >>> ruin = [[1, 0, 0, 0], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0, 0, 0, 1]]
    >>> win = sstiep.first_passage(1, ruin, 3)
    >>> round(win.probability, 6), round(win.mean(), 6)
    (0.333333, 2.666667)
    """
    monitor = Monitor(0, time_limit, threads, callback)
    table = read_table(
        alpha, A, continuous, absorbing, by_columns, target=[] if target is None else target
    )
    return passage_law(read_passage(table, rewards), monitor)
