"""How many workers to start, and how to tell running ones that nobody waits for them."""

import contextlib
import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent import futures
from functools import partial

from .._base.options import Watch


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
