"""Many problems at once."""

import queue
from collections.abc import Callable, Iterable
from concurrent import futures
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.definitions import public
from .._base.errors import InputError
from .._base.native import core
from .._base.options import Callback, Monitor, as_flag
from .._inputs.poles import given_weights, read_problem
from .._model.problem import Problem
from .._results.result import Result
from .._routes.quick import quick_result
from .._routes.sweep import Answers, Options, abandon_signal, solve_batch, usable_cores

_LARGEST_BATCH = 4000  # problems; easy ones then take several times as long as a task on Dask
_BATCH_ENTRIES = 400_000  # in all of a batch's matrices
_MOST_PIECES = 64  # into which the unfinished rest of a batch is cut

Entry = tuple[int, Array, Array, Array]  # a problem's place, lam, beta, and beta as given


def _validated(problem: Any) -> tuple[Array, Array, Array]:
    """Runs on the caller's thread, which so gets the warnings and may reuse its arrays."""
    try:
        lam, beta = problem
    except (TypeError, ValueError):
        raise InputError(
            f"a problem is {problem!r:.40}", remedy="pass a pair (lam, beta)", entry=("problems",)
        ) from None
    return read_problem(lam, beta)


def _with_given(outcome: Result | Exception, given: Problem | None) -> Result | Exception:
    """Only the rescaled weights travel to a worker."""
    if given is None or isinstance(outcome, Exception):
        return outcome
    problem, certificate, bound = (
        replace(outcome.problem, given=given),
        outcome.certificate,
        outcome.bound_proof,
    )
    return replace(
        outcome,
        problem=problem,
        certificate=certificate and replace(certificate, problem=problem),
        bound_proof=bound and replace(bound, problem=problem),
    )


class _Sweep:
    def __init__(self, pool: futures.Executor, options: Options) -> None:
        self._pool, self._options = pool, options
        self._running: dict[futures.Future[Answers], list[Entry]] = {}
        self._finished: queue.SimpleQueue[futures.Future[Answers]] = queue.SimpleQueue()
        self._results: dict[int, Result | Exception] = {}

    def _submit(self, batch: list[Entry]) -> None:
        orders = np.array([len(lam) for _, lam, _, _ in batch])
        numbers = np.concatenate([array for entry in batch for array in entry[1:3]])
        try:
            future = self._pool.submit(solve_batch, orders, numbers, self._options)
        except Exception as error:  # a broken pool
            self._results.update((place, error) for place, *_ in batch)
            return
        self._running[future] = batch
        future.add_done_callback(self._finished.put)

    def _submit_in_pieces(self, entries: list[Entry], size: int) -> None:
        for first in range(0, len(entries), size):
            self._submit(entries[first : first + size])

    def _submit_all(self, problems: Iterable[Any]) -> int:
        """Batches start small and double, so that a few problems still reach several workers."""
        # A batch may drop a search and have it begun again, which a callback would see.
        largest = _LARGEST_BATCH if self._options.callback is None else 1
        batch: list[Entry] = []
        entries, total = 0, 0
        for total, problem in enumerate(problems, 1):
            try:
                lam, beta, given = _validated(problem)
            except Exception as error:
                self._results[total - 1] = error
                continue
            batch.append((total - 1, lam, beta, given))
            entries += len(lam) ** 2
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
            self._results[batch[k][0]] = _with_given(outcome, given_weights(*batch[k][1:]))
        hard = set(declined)
        easy = (entry for k, entry in enumerate(batch) if k not in hard)
        for (place, lam, beta, given), chain in zip(
            easy, core.unpack_quick_chains(packed), strict=True
        ):
            self._results[place] = quick_result(lam, beta, given, chain)

    def run(
        self, problems: Iterable[Any], progress: Callable[[int, int], object] | None
    ) -> list[Result | Exception]:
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


@public
def solve_many(
    problems: Iterable[Any],
    executor: futures.Executor | None = None,
    *,
    progress: Callable[[int, int], object] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
    allow_larger: bool = False,
) -> list[Result | Exception]:
    """Solve (lam, beta) pairs, and return their results in order.

    A problem that raises has the exception in its place, so the others are not lost. `executor` is
    any concurrent.futures executor, and is left open; the default is one thread per usable core.
    `progress(done, total)` is called on this thread as results arrive. The other options go to
    `solve` for each problem.

    >>> good, bad = solve_many([([0.5, 0.2], [0.5, 0.5]), ([0.5, 0.5], [0.5, 0.5])])
    >>> good.status == "solved", type(bad).__name__
    (True, 'InputError')
    """
    Monitor(seed, time_limit, threads, callback)  # a bad option is one error, not one per problem
    allow_larger = as_flag("allow_larger", allow_larger)
    if executor is not None and not isinstance(executor, futures.Executor):
        raise InputError(
            f"executor is {executor!r:.40}",
            remedy="pass a concurrent.futures executor, such as a Dask client's get_executor()",
            entry=("executor",),
        )
    if progress is not None and not callable(progress):
        raise InputError(
            f"progress is {progress!r:.40}",
            remedy="pass a function of (done, total)",
            entry=("progress",),
        )
    if not isinstance(problems, Iterable):
        raise InputError(
            f"problems is {problems!r:.40}",
            remedy="pass an iterable of pairs (lam, beta)",
            entry=("problems",),
        )

    pool = executor or futures.ThreadPoolExecutor(usable_cores())
    try:
        with abandon_signal(pool) as abandon:
            options = Options(seed, time_limit, threads, callback, allow_larger, abandon)
            return _Sweep(pool, options).run(problems, progress)
    finally:
        if executor is None:
            pool.shutdown()
