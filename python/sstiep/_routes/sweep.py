"""Many problems at once.

A task costs an executor far more than an easy problem costs the core. So problems travel together,
as plain numbers, and so do the answers to the easy ones.
"""

import contextlib
import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent import futures
from functools import partial
from typing import NamedTuple

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.native import core
from .._base.options import Callback, Monitor, Watch
from .._inputs.poles import spectral_law
from .._results.result import Result
from .exact import decide

_TURN = 0.25  # seconds; then a batch hands its hard problems back, for idle workers to share


class AbandonedError(Exception):
    """Ends the work for a sweep that is over. It never reaches the user."""


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _unless_set(is_over: threading.Event) -> None:
    if is_over.is_set():
        raise AbandonedError


def _while_exists(path: str) -> None:
    if not os.path.exists(path):
        raise AbandonedError


def _unless_dask_cancelled() -> None:
    dask = sys.modules.get("distributed")
    if dask is None:
        return
    try:
        worker = dask.get_worker()
        task = worker.state.tasks.get(worker.get_current_task())
    except (ValueError, KeyError, AttributeError):  # this is no task of Dask's
        return
    if task is not None and task.state == "cancelled":
        raise AbandonedError


@contextlib.contextmanager
def abandon_signal(pool: futures.Executor) -> Iterator[Watch | None]:
    """Yield a function for the workers, which raises once this context has ended.

    An executor can cancel only what has not started, so each kind needs a way of its own.
    """
    with contextlib.ExitStack() as stack:
        if isinstance(pool, futures.ThreadPoolExecutor):
            is_over = threading.Event()
            stack.callback(is_over.set)
            yield partial(_unless_set, is_over)
        elif isinstance(pool, futures.ProcessPoolExecutor):
            watch = None
            with contextlib.suppress(OSError):  # nowhere to write
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="sstiep-"))
                watch = partial(_while_exists, folder)
            yield watch
        else:
            yield _unless_dask_cancelled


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
