"""Many problems at once.

A task costs an executor far more than an easy problem costs the core. So problems travel together,
as plain numbers, and so do the answers to the easy ones.
"""

import contextlib
import os
import queue
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...._base.arrays import AnyArray, Array
from ...._base.errors import InputError, invalid
from ...._base.native import core
from ...._base.options import Callback, Monitor, Watch, as_flag
from ...._base.problem import Problem
from ...._base.words import passing
from ...._chains.reading.poles import Spectrum, read_spectrum
from ...._results.result import Result
from .quick import quick_result
from .routes import decide_poles

_TURN = 0.25  # seconds; then a batch hands its hard problems back, for idle workers to share
_LARGEST_BATCH = 4000  # problems; easy ones then take several times as long as a task on Dask
_BATCH_ENTRIES = 400_000  # in all of a batch's matrices
_MOST_PIECES = 64  # into which the unfinished rest of a batch is cut

_Entry = tuple[int, Spectrum]  # with its place among the problems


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
    abandon: Watch | None = None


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


def solve_batch(
    orders: AnyArray, numbers: Array, given: dict[int, Problem], options: Options
) -> Answers:
    """Solve a batch on a worker. A problem that comes alone is always finished.

    `numbers` has each lam and then its beta. `given` has the user's own numbers, by their place in
    the batch, where reading changed them.
    """
    packed, declined = np.zeros(0), [0]  # complex poles travel alone, and have no quick answer
    if np.isrealobj(numbers):
        packed, declined = core.pack_quick_chains(orders.tolist(), numbers)
    watch = options.abandon if len(orders) == 1 else _until_turn_ends(options.abandon)
    ends = 2 * np.cumsum(orders)
    decided: list[Result | Exception] = []
    for k in declined:
        lam, beta = np.split(numbers[ends[k] - 2 * orders[k] : ends[k]].copy(), 2)
        monitor = Monitor(*options[:4], watch)
        try:
            if watch is not None:
                watch()
            decided.append(decide_poles((lam, beta, given.get(k)), monitor, options.allow_larger))
        except _TurnOverError:
            break
        except Exception as error:  # returned, since a cluster would log a raised one
            decided.append(error)
    return Answers(packed, declined, decided)


def _validated(problem: Any) -> Spectrum:
    """Runs on the caller's thread, which so gets the warnings and may reuse its arrays."""
    try:
        lam, beta = problem
    except (TypeError, ValueError):
        raise InputError(
            f"a problem is {problem!r:.40}",
            remedy=passing("a pair (lam, beta)"),
            entry=("problems",),
        ) from None
    return read_spectrum(lam, beta)


class _Sweep:
    def __init__(self, pool: futures.Executor, options: Options) -> None:
        self._pool, self._options = pool, options
        self._running: dict[futures.Future[Answers], list[_Entry]] = {}
        self._finished: queue.SimpleQueue[futures.Future[Answers]] = queue.SimpleQueue()
        self._results: dict[int, Any] = {}

    def _submit(self, batch: list[_Entry]) -> None:
        orders = np.array([len(lam) for _, (lam, _, _) in batch])
        numbers = np.concatenate([array for _, spectrum in batch for array in spectrum[:2]])
        given = {k: own for k, (_, (_, _, own)) in enumerate(batch) if own is not None}
        try:
            future = self._pool.submit(solve_batch, orders, numbers, given, self._options)
        except Exception as error:  # a broken pool
            self._results.update((place, error) for place, _ in batch)
            return
        self._running[future] = batch
        future.add_done_callback(self._finished.put)

    def _submit_in_pieces(self, entries: list[_Entry], size: int) -> None:
        for first in range(0, len(entries), size):
            self._submit(entries[first : first + size])

    def _submit_all(self, problems: Iterable[Any]) -> int:
        """Batches start small and double, so that a few problems still reach several workers."""
        # A batch may drop a search and have it begun again, which a callback would see.
        largest = _LARGEST_BATCH if self._options.callback is None else 1
        batch: list[_Entry] = []
        entries, total = 0, 0
        for total, problem in enumerate(problems, 1):
            try:
                spectrum = _validated(problem)
            except Exception as error:
                self._results[total - 1] = error
                continue
            if spectrum[0].dtype.kind == "c":
                self._submit([(total - 1, spectrum)])
                continue
            batch.append((total - 1, spectrum))
            entries += len(spectrum[0]) ** 2
            if 2 * len(batch) >= total or len(batch) == largest or entries >= _BATCH_ENTRIES:
                self._submit(batch)
                batch, entries = [], 0
        if batch:
            self._submit(batch)
        return total

    def _collect(self, future: futures.Future[Answers]) -> None:
        batch = self._running.pop(future)
        try:
            packed, declined, decided = future.result()
        except Exception as error:
            if len(batch) == 1:
                self._results[batch[0][0]] = error
            else:  # alone, each problem has its own luck
                self._submit_in_pieces(batch, 1)
            return
        if rest := [batch[k] for k in declined[len(decided) :]]:
            self._submit(rest[:1])  # the turn ended on it
            self._submit_in_pieces(rest[1:], max(len(decided), len(rest) // _MOST_PIECES, 1))
        for k, outcome in zip(declined, decided, strict=False):
            self._results[batch[k][0]] = outcome
        hard = set(declined)
        easy = (entry for k, entry in enumerate(batch) if k not in hard)
        for (place, spectrum), answer in zip(easy, core.unpack_quick_chains(packed), strict=True):
            self._results[place] = quick_result(spectrum, answer)

    def run(
        self, problems: Iterable[Any], progress: Callable[[int, int], object] | None
    ) -> list[Any]:
        try:
            total, reported = self._submit_all(problems), 0
            while reported < total:
                if reported == len(self._results):
                    self._collect(self._finished.get())
                if progress is not None:
                    for done in range(reported, len(self._results)):
                        progress(done + 1, total)
                reported = len(self._results)
        finally:
            for future in self._running:
                future.cancel()
        return [self._results[place] for place in range(total)]


def sweep(
    problems: Iterable[Any],
    executor: futures.Executor | None,
    options: Options,
    progress: Callable[[int, int], object] | None,
) -> list[Any]:
    """Solve every problem, and return a result or an exception for each."""
    Monitor(*options[:4])  # a bad option is one error, not one per problem
    as_flag("allow_larger", options.allow_larger)
    if executor is not None and not isinstance(executor, futures.Executor):
        raise invalid(
            "executor",
            f"is {executor!r:.40}",
            passing("a concurrent.futures executor, such as a Dask client's get_executor()"),
        )
    if progress is not None and not callable(progress):
        raise invalid("progress", f"is {progress!r:.40}", passing("a function of (done, total)"))
    if not np.iterable(problems):
        raise invalid(
            "problems", f"is {problems!r:.40}", passing("an iterable of pairs (lam, beta)")
        )

    pool = executor or futures.ThreadPoolExecutor(usable_cores())
    try:
        with abandon_signal(pool) as abandon:
            return _Sweep(pool, options._replace(abandon=abandon)).run(problems, progress)
    finally:
        if executor is None:
            pool.shutdown()
