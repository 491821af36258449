"""Threads in the core, Python threads, and sweeps."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from dask.distributed import Client, LocalCluster

from sstiep import alternating_minimization, solve, solve_many

from . import problems
from .timing import in_turns, warm_time
from .units import ratio, seconds

SWEEP = 100_000
TURNS = 21  # on a shared machine, the second core comes and goes for seconds at a time
_THREAD_SECONDS = 0.5  # the system takes a while to spread new threads over its cores


def _gain(work: str, one: float, two: float) -> dict[str, str]:
    return {"work": work, "one thread": seconds(one), "two": seconds(two), "gain": ratio(one / two)}


@pytest.mark.long
@pytest.mark.parametrize(
    ("kind", "start", "steps"),
    [("positive", "diagonal", 2), ("mixed", "diagonal", 10), ("mixed", "random", 2)],
)
def bench_core_threads(kind: str, start: str, steps: int, once: Callable, row: Callable) -> None:
    problem = problems.KINDS[kind](300, 0)
    run = partial(alternating_minimization, *problem, start=start, max_iter=steps)
    assert np.array_equal(run().A, run(threads=2).A)
    times = once(partial(in_turns, run, partial(run, threads=2), rounds=TURNS))
    row("threads", _gain(f"{steps} iterations, {kind}, {start} start", *times))


PYTHON_WORK = {
    "the paper's method, n = 100": lambda: partial(
        alternating_minimization, *problems.unplanted(100, 0, mixed=True), max_iter=30
    ),
    "the search, n = 100": lambda: partial(solve, *problems.planted(problems.hollow, 100, 0)),
    **{
        f"a closed form, n = {n}": lambda n=n: partial(
            solve, *problems.planted(problems.dense, n, 0)
        )
        for n in (300, 100, 30, 10)
    },
}


@pytest.mark.long
@pytest.mark.parametrize("work", PYTHON_WORK)
def bench_python_threads(work: str, once: Callable, row: Callable) -> None:
    call = PYTHON_WORK[work]()
    count = math.ceil(_THREAD_SECONDS / warm_time(call)[1])

    def repeat(times: int) -> None:
        for _ in range(times):
            call()

    with ThreadPoolExecutor(2) as pool:
        calls = partial(repeat, 2 * count), lambda: list(pool.map(repeat, [count, count]))
        times = once(partial(in_turns, *calls, rounds=TURNS))
    row("python_threads", _gain(work, *(time / (2 * count) for time in times)))


@pytest.mark.parametrize("n", [3, 10])
def bench_sweep(n: int, once: Callable, row: Callable) -> None:
    batch = [problems.planted(problems.dense, n, seed) for seed in range(1000)] * (SWEEP // 1000)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}

    def checked(sweep: Callable[[], list]) -> None:
        assert sum(result.status == "solved" for result in sweep()) == SWEEP

    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        sweeps = (
            lambda: [solve(*problem) for problem in batch],
            lambda: solve_many(batch),
            lambda: solve_many(batch, client.get_executor()),
        )
        calls = [partial(checked, sweep) for sweep in sweeps]
        loop, pool, dask = once(partial(in_turns, *calls, rounds=3))
    row(
        "sweep",
        {
            "n": n,
            "plain loop": seconds(loop),
            "default pool": f"{seconds(pool)}, {ratio(loop / pool)}",
            "Dask, two workers": f"{seconds(dask)}, {ratio(loop / dask)}",
        },
    )
