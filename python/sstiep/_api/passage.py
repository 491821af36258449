"""The time until a chain of any size first reaches a target."""

from typing import Any

from .._base.definitions import public
from .._base.options import Callback, Monitor
from .._distributions.phase_type import DiscretePhaseType, PhaseType, passage_law
from .._inputs.passages import read_passage
from .._inputs.table import read_table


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
    """Find the law of the time of arrival at a target, given that there is one.

    Its `probability` is that of ever arriving, and its `error` bounds the error of its cdf.

    Args:
        alpha, A, continuous, by_columns: the chain, as in `reduce`.
        target: labels, indices or a mask.
        absorbing: states that end the run, and are no arrival. So is whatever a row lacks.
        rewards: a vector, or a mapping by label. The lifetime is then the reward gathered on the
            way: for each unit of time in a state, or for each step taken from it.
        time_limit, threads, callback: as in `solve`. A stopped run warns of its larger `error`.

    >>> ruin = [[1, 0, 0, 0], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0, 0, 0, 1]]
    >>> win = first_passage(1, ruin, 3)
    >>> round(win.probability, 6), round(win.mean(), 6)
    (0.333333, 2.666667)
    """
    monitor = Monitor(0, time_limit, threads, callback)
    table = read_table(
        alpha, A, continuous, absorbing, by_columns, target=[] if target is None else target
    )
    return passage_law(read_passage(table, rewards), monitor)
