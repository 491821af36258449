"""Many problems at once."""

from collections.abc import Callable, Iterable
from concurrent import futures
from typing import Any

from .._base.arrays import Array
from .._base.errors import InputError
from .._base.options import Callback, Monitor, as_flag
from .._base.public import public
from .._laws.rules import as_problem
from .._laws.spectral import spectral_law
from .._results.result import Result
from .routes import decide
from .workers import abandon_signal, usable_cores


def _validated(problem: Any) -> tuple[Array, Array]:
    """Runs on the caller's thread, which so gets the warnings and may reuse its arrays."""
    try:
        lam, beta = problem
    except (TypeError, ValueError):
        raise InputError(
            f"a problem is {problem!r:.40}", remedy="pass a pair (lam, beta)", entry=("problems",)
        ) from None
    return as_problem(lam, beta)


def _solved(
    lam: Array, beta: Array, options: dict[str, Any], allow_larger: bool
) -> Result | Exception:
    try:
        return decide(spectral_law(lam, beta), Monitor(**options), allow_larger)
    except Exception as error:  # returned, since a cluster would log a raised one
        return error


def _sweep(
    problems: Iterable[Any],
    submit: Callable[[Array, Array], futures.Future[Result | Exception]],
    progress: Callable[[int, int], object] | None,
) -> list[Result | Exception]:
    places: dict[futures.Future[Result | Exception], int] = {}
    results: dict[int, Result | Exception] = {}
    try:
        for place, problem in enumerate(problems):
            try:
                places[submit(*_validated(problem))] = place
            except Exception as error:  # a bad problem, or a broken pool
                results[place] = error
        total = len(places) + len(results)
        if progress is not None:
            for done in range(len(results)):
                progress(done + 1, total)
        for future in futures.as_completed(places):
            try:
                results[places[future]] = future.result()
            except Exception as error:
                results[places[future]] = error
            if progress is not None:
                progress(len(results), total)
    finally:
        for future in places:
            future.cancel()
    return [results[place] for place in range(total)]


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
    options: dict[str, Any] = {
        "seed": seed,
        "time_limit": time_limit,
        "threads": threads,
        "callback": callback,
    }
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
            options["abandon"] = abandon
            return _sweep(
                problems,
                lambda lam, beta: pool.submit(_solved, lam, beta, options, allow_larger),
                progress,
            )
    finally:
        if executor is None:
            pool.shutdown()
