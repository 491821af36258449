"""What a worker does with a batch of problems.

A task costs an executor far more than an easy problem costs the core. So problems travel together,
as plain numbers, and so do the answers to the easy ones.
"""

import time
from typing import NamedTuple

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.native import core
from .._base.options import Callback, Monitor, Watch
from .._laws.spectral import spectral_law
from .._results.result import Result
from .routes import decide

_TURN = 0.25  # seconds; then a batch hands its hard problems back, for idle workers to share


class Options(NamedTuple):
    seed: int
    time_limit: float | None
    threads: int
    callback: Callback | None
    allow_larger: bool
    abandon: Watch | None


class Answers(NamedTuple):
    """`declined` lists the places that `packed` leaves out. `decided` answers the first of them."""

    packed: Array
    declined: list[int]
    decided: list[Result | Exception]


class _TurnOverError(Exception):
    """It never reaches the user."""


def _until_turn_ends(abandon: Watch | None) -> Watch:
    end = time.perf_counter() + _TURN

    def watch() -> None:
        if time.perf_counter() > end:
            raise _TurnOverError
        if abandon is not None:
            abandon()

    return watch


def solve_batch(orders: AnyArray, numbers: Array, options: Options) -> Answers:
    """`numbers` has each lam and then its beta. A problem that comes alone is always finished."""
    packed, declined = core.pack_quick_chains(orders.tolist(), numbers)
    watch = options.abandon if len(orders) == 1 else _until_turn_ends(options.abandon)
    ends = 2 * np.cumsum(orders)
    decided: list[Result | Exception] = []
    for k in declined:
        lam, beta = np.split(numbers[ends[k] - 2 * orders[k] : ends[k]].copy(), 2)
        monitor = Monitor(
            options.seed, options.time_limit, options.threads, options.callback, watch
        )
        try:
            if watch is not None:
                watch()
            decided.append(decide(spectral_law(lam, beta), monitor, options.allow_larger))
        except _TurnOverError:
            break
        except Exception as error:  # returned, since a cluster would log a raised one
            decided.append(error)
    return Answers(packed, declined, decided)
