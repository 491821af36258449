"""The public function `solve_many`."""

from collections.abc import Callable, Iterable
from concurrent import futures
from typing import Any, Literal

from ..._base.definitions import public
from ..._base.options import Callback
from ..._results.result import Result
from .solver.sweep import Options, sweep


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
    prefer: Literal["quick", "conditioned"] = "quick",
    effort: float = 1,
) -> list[Result | Exception]:
    """Solve many problems of `solve`, on several cores or on a cluster.

    Parameters
    ----------
    problems : iterable
        Each is a pair `(lam, beta)`, or a spectrum alone: `lam` or `(lam, None)`.
    executor : concurrent.futures.Executor, optional
        The executor that runs the problems. It is not shut down afterwards. The default is a pool
        with one thread for each usable core.
    progress : callable, optional
        Is called as `progress(done, total)` on the caller's thread, as results arrive.
    seed, time_limit, threads, callback, allow_larger, prefer, effort : optional
        As in `solve`. They apply to each problem separately.

    Returns
    -------
    list
        A `Result` for each problem, in the order of `problems`. If a problem raises an exception,
        the list holds that exception in its place, so the other results are not lost.

    Raises
    ------
    InputError
        If `problems` is not iterable, or `executor` or an option has a bad value.

    Notes
    -----
    See docs/how-to/simulate.md.

    Examples
    --------
    >>> import sstiep
    >>> good, bad = sstiep.solve_many([([0.5, 0.2], [0.5, 0.5]), ([0.5, 0.5], [0.5, 0.5])])
    >>> str(good.status), type(bad).__name__
    ('solved', 'InputError')
    """
    options = Options(
        seed=seed,
        time_limit=time_limit,
        threads=threads,
        callback=callback,
        allow_larger=allow_larger,
        prefer=prefer,
        effort=effort,
    )
    return sweep(problems, executor, options, progress)
