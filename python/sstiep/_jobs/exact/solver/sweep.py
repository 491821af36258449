"""Runs the problems of `solve_many` on an executor, in batches.

Submitting a task to an executor costs far more than solving an easy problem. So the problems are
sent to the workers in batches, as plain arrays, and the answers to the easy ones come back in one
array too.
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
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from ...._base.doubles import AnyArray, Array
from ...._base.errors import InputError, invalid
from ...._base.native import core
from ...._base.options import Callback, Monitor, Watch
from ...._base.problem import Problem
from ...._base.words import passing
from ...._chains.reading.poles import PolesAndWeights, Spectrum, read_spectrum, spectral_law
from ...._results.preferences import Preferences, read_preferences
from ...._results.result import Result
from ...spectrum.api import decide_spectrum
from ...spectrum.problem import Eigenvalues, read_eigenvalues
from .answers import Source, result_of
from .routes import decide_law

# After this many seconds, a worker returns its batch's unfinished problems, so that idle workers
# can share them.
_TURN = 0.25

# The most problems in a batch. This many easy ones take several times the overhead of a Dask task.
_LARGEST_BATCH = 4000

# A batch is submitted once the matrices of its answers would have this many entries in all.
_BATCH_ENTRIES = 400_000

# The unfinished problems of a batch are submitted again in about this many batches at most.
_MOST_PIECES = 64

# A problem's index in the user's list, and its poles and weights.
_Entry = tuple[int, Spectrum]


class AbandonedError(Exception):
    """The signal that stops a worker once `solve_many` has ended. The user never sees it."""


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _abandon_if_set(is_over: threading.Event) -> None:
    if is_over.is_set():
        raise AbandonedError


def _abandon_if_deleted(path: str) -> None:
    if not os.path.exists(path):
        raise AbandonedError


def _abandon_if_dask_cancelled() -> None:
    """Raise AbandonedError if this thread is running a Dask task that has been cancelled."""
    dask = sys.modules.get("distributed")
    if dask is None:
        return
    try:
        worker = dask.get_worker()
        task = worker.state.tasks.get(worker.get_current_task())
    # This thread is not running a Dask task.
    except (ValueError, KeyError, AttributeError):
        return
    if task is not None and task.state == "cancelled":
        raise AbandonedError


@contextlib.contextmanager
def abandon_signal(pool: futures.Executor) -> Iterator[Watch | None]:
    """Yield a function for workers to call, which raises AbandonedError after this context ends.

    An executor can cancel only tasks that have not started. So running tasks poll a signal: an
    event for threads, a temporary folder for processes, and the task's state on Dask.
    """
    with contextlib.ExitStack() as stack:
        if isinstance(pool, futures.ThreadPoolExecutor):
            is_over = threading.Event()
            stack.callback(is_over.set)
            yield partial(_abandon_if_set, is_over)
        elif isinstance(pool, futures.ProcessPoolExecutor):
            watch = None
            # If no temporary folder can be made, the workers get no signal and finish their tasks.
            with contextlib.suppress(OSError):
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="sstiep-"))
                watch = partial(_abandon_if_deleted, folder)
            yield watch
        else:
            yield _abandon_if_dask_cancelled


class Options(NamedTuple):
    """The options of `solve_many`, and the function from `abandon_signal` that workers poll."""

    seed: int
    time_limit: float | None
    threads: int
    callback: Callback | None
    allow_larger: bool
    prefer: str
    effort: float
    abandon: Watch | None = None

    def new_monitor(self, watch: Watch | None = None) -> Monitor:
        """Validate the options and start the clock of one problem, which will poll `watch`."""
        return Monitor(self.seed, self.time_limit, self.threads, self.callback, watch)

    def preferences(self, monitor: Monitor) -> Preferences:
        return read_preferences(self.allow_larger, self.prefer, self.effort, None, monitor)


class Answers(NamedTuple):
    """What a worker returns for a batch of problems.

    Attributes:
        packed: the results of the problems that needed no proof and no search, in one array.
        declined: the indices in the batch of the other problems.
        decided: a result or an exception for the first problems in `declined`, as far as the
            worker's time sufficed.
    """

    packed: Array
    declined: list[int]
    decided: list[Result | Exception]


class _TurnOverError(Exception):
    """The signal that a batch has used up its time on a worker. The user never sees it."""


def _until_turn_ends(abandon: Watch | None) -> Watch:
    """Return a function that calls `abandon`, and raises _TurnOverError after _TURN seconds."""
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
    """Solve a batch of problems on a worker, for _TURN seconds or, if there is only one, in full.

    `orders` has the number of poles of each problem. `numbers` has each problem's lam followed by
    its beta. `given` maps an index in the batch to the user's original numbers, if reading changed
    them.
    """
    # Only quick answers for real poles are packed. Any other problem needs a call of its own.
    packed, declined = np.zeros(0), list(range(len(orders)))
    if np.isrealobj(numbers) and options.prefer == "quick":
        packed, declined = core.pack_batch(orders.tolist(), numbers)
    watch = options.abandon if len(orders) == 1 else _until_turn_ends(options.abandon)
    ends = 2 * np.cumsum(orders)
    decided: list[Result | Exception] = []
    for k in declined:
        lam, beta = np.split(numbers[ends[k] - 2 * orders[k] : ends[k]].copy(), 2)
        monitor = options.new_monitor(watch)
        try:
            if watch is not None:
                watch()
            law = spectral_law(lam, beta, given.get(k))
            decided.append(decide_law(law, monitor, options.preferences(monitor)))
        except _TurnOverError:
            break
        except Exception as error:
            # The exception is returned as a value, since a cluster would log one that is raised.
            decided.append(error)
    return Answers(packed, declined, decided)


def solve_spectrum_alone(problem: Eigenvalues, options: Options) -> Answers:
    """Solve one problem without weights on a worker, as a batch of its own."""
    monitor = options.new_monitor(options.abandon)
    outcome: Result | Exception
    try:
        outcome = decide_spectrum(problem, monitor, options.preferences(monitor))
    except Exception as error:
        outcome = error
    return Answers(np.zeros(0), [0], [outcome])


def _validated(problem: Any) -> Spectrum | Eigenvalues:
    """Validate one pair (lam, beta) or one spectrum alone, and return a copy of its numbers.

    This runs on the caller's thread, so the caller gets any warnings and may reuse the arrays.
    """
    try:
        parts = tuple(problem)
    except TypeError:
        parts = ()
    if len(parts) == 2 and not isinstance(parts[0], Number):
        lam, beta = parts
        return read_eigenvalues(lam) if beta is None else read_spectrum(lam, beta)
    if parts and isinstance(parts[0], Number):
        return read_eigenvalues(parts)
    raise InputError(
        f"a problem is {problem!r:.40}",
        remedy=passing("a pair (lam, beta), or lam alone"),
        entry=("problems",),
    )


class _Sweep:
    """One call of `solve_many`: the batches that are running, and the results so far."""

    def __init__(self, pool: futures.Executor, options: Options) -> None:
        self._pool, self._options = pool, options
        self._running: dict[futures.Future[Answers], list[_Entry]] = {}
        self._finished: queue.SimpleQueue[futures.Future[Answers]] = queue.SimpleQueue()
        self._results: dict[int, Any] = {}

    def _submit(self, batch: list[_Entry]) -> None:
        spectra = [spectrum for _, spectrum in batch]
        orders = np.array([len(lam) for lam, _, _ in spectra])
        numbers = np.concatenate([array for lam, beta, _ in spectra for array in (lam, beta)])
        given = {k: original for k, (_, _, original) in enumerate(spectra) if original is not None}
        self._run(batch, solve_batch, orders, numbers, given)

    def _run(self, batch: list[_Entry], task: Callable[..., Answers], *arguments: Any) -> None:
        """Have a worker call task(*arguments, options), which answers for this batch."""
        try:
            future = self._pool.submit(task, *arguments, self._options)
        except Exception as error:
            # The executor is broken or shut down, so its error is each problem's outcome.
            self._results.update((place, error) for place, _ in batch)
            return
        self._running[future] = batch
        future.add_done_callback(self._finished.put)

    def _submit_in_pieces(self, entries: list[_Entry], size: int) -> None:
        for first in range(0, len(entries), size):
            self._submit(entries[first : first + size])

    def _submit_all(self, problems: Iterable[Any]) -> int:
        """Validate the problems, submit them in batches, and return how many problems there are.

        The batches start small and double in size, so that a few problems still reach several
        workers.
        """
        # A search that outlasts its batch's time is restarted, and a callback would see those steps
        # twice. So with a callback, each problem is a batch of its own.
        largest = _LARGEST_BATCH if self._options.callback is None else 1
        batch: list[_Entry] = []
        entries, total = 0, 0
        for total, problem in enumerate(problems, 1):
            try:
                spectrum = _validated(problem)
            except Exception as error:
                self._results[total - 1] = error
                continue
            if not isinstance(spectrum, tuple):
                # A batch of one problem is never submitted again, so its entry needs no weights.
                entry = total - 1, (spectrum.lam, np.zeros(0), None)
                self._run([entry], solve_spectrum_alone, spectrum)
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
        """Store the results of a finished batch, and submit its unfinished problems again."""
        batch = self._running.pop(future)
        try:
            packed, declined, decided = future.result()
        except Exception as error:
            if len(batch) == 1:
                self._results[batch[0][0]] = error
            else:
                # Submit each problem alone, so that the failure of one does not lose the others.
                self._submit_in_pieces(batch, 1)
            return
        unfinished = [batch[k] for k in declined[len(decided) :]]
        if unfinished:
            # The time ran out during the first unfinished problem. Alone, it will be run in full.
            self._submit(unfinished[:1])
            size = max(len(decided), len(unfinished) // _MOST_PIECES, 1)
            self._submit_in_pieces(unfinished[1:], size)
        for k, outcome in zip(declined, decided, strict=False):
            self._results[batch[k][0]] = outcome
        hard = set(declined)
        easy = (entry for k, entry in enumerate(batch) if k not in hard)
        monitor = self._options.new_monitor()
        for (place, (lam, beta, given)), record in zip(
            easy, core.unpack_batch(packed), strict=True
        ):
            source = Source(
                PolesAndWeights(lam, beta, given=given), len(lam), warns_if_fragile=True
            )
            self._results[place] = result_of(record, source, monitor)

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
    # Validate the options here, so that a bad one raises once instead of failing every problem.
    options.preferences(options.new_monitor())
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
