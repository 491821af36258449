"""Many problems at once."""

from collections.abc import Callable, Iterable
from concurrent import futures
from typing import Any

from .._base.definitions import public
from .._base.options import Callback
from .._results.result import Result, result_of
from .._routes.sweep import Options, sweep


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
    options = Options(seed, time_limit, threads, callback, allow_larger)
    return sweep(problems, executor, options, progress, result_of)
