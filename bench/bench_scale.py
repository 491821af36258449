"""Threads, growth with n, instruction sets and import time."""

import pickle
import timeit
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from sstiep import alternating_minimization, kernels, solve

from . import problems
from .isolated import in_fresh_process, python
from .units import ratio, seconds


@pytest.mark.parametrize(
    ("mixed", "start", "steps"),
    [(False, "diagonal", 2), (True, "diagonal", 10), (True, "random", 2)],
)
def bench_core_threads(mixed: bool, start: str, steps: int, timed: Callable, row: Callable) -> None:
    run = partial(
        alternating_minimization,
        *problems.unplanted(300, 0, mixed=mixed),
        start=start,
        max_iter=steps,
    )
    answers = []
    one = min(timeit.repeat(lambda: answers.append(run().A), number=1, repeat=3))
    result, two = timed(partial(run, threads=2), 3)
    assert np.array_equal(result.A, answers[0])
    work = f"`threads=2`: {steps} iterations, n = 300, "
    work += f"{'mixed' if mixed else 'positive'}, {start} start"
    row(
        "threads",
        {"work": work, "one thread": seconds(one), "two": seconds(two), "gain": ratio(one / two)},
    )


@pytest.mark.parametrize(
    "work",
    [
        "the paper's method, n = 100",
        "the search, n = 100",
        "a closed form, n = 1000",
        "a closed form, n = 100",
    ],
)
def bench_python_threads(work: str, timed: Callable, row: Callable) -> None:
    n = int(work.split()[-1])
    if "paper" in work:
        call = partial(alternating_minimization, *problems.unplanted(n, 0, mixed=True), max_iter=30)
    else:
        call = partial(
            solve, *problems.planted(problems.hollow if "search" in work else problems.dense, n, 0)
        )
    one = min(timeit.repeat(call, number=2, repeat=5))
    with ThreadPoolExecutor(2) as pool:
        two = timed(lambda: [job.result() for job in [pool.submit(call), pool.submit(call)]])[1]
    cells = {"one thread": seconds(one), "two": seconds(two), "gain": ratio(one / two)}
    row("threads", {"work": f"Python threads: two calls of {work}", **cells})


@pytest.mark.parametrize("n", [100, 300, 1000])
@pytest.mark.parametrize("work", ["solve, dense", "one iteration, positive"])
def bench_growth(work: str, n: int, timed: Callable, row: Callable, tmp_path: Path) -> None:
    if work.startswith("solve"):
        problem, call = problems.planted(problems.dense, n, 0), "sstiep.solve(*problem).minimal"
    else:
        problem = problems.unplanted(n, 0, mixed=False)
        call = "sstiep.alternating_minimization(*problem, max_iter=1).iterations == 1"
    path = tmp_path / "problem"
    path.write_bytes(pickle.dumps(problem))
    succeeded, elapsed, peak = timed(partial(in_fresh_process, call, path), 1)[0]
    assert succeeded
    row(
        "growth",
        {"work": work, "n": n, "time": seconds(elapsed), "peak memory": f"{peak / 1e6:.0f} MB"},
    )


def bench_import(timed: Callable, row: Callable) -> None:
    script = "from time import perf_counter as t; a = t(); import numpy; b = t()\n"
    script += "import sstiep; c = t(); sstiep.solve([0.5, 0.2], [0.5, 0.5])\n"
    script += "print(b - a, c - b, t() - c)"
    outputs = []
    timed(lambda: outputs.append(python("-c", script).split()), 7)
    steps = ("`import numpy`", "then `import sstiep`", "then the first `solve`")
    row("import", dict(zip(steps, map(seconds, np.array(outputs, float).min(0)), strict=True)))


@pytest.mark.parametrize("variant", kernels.available_variants())
def bench_variant(
    variant: str, timed: Callable, row: Callable, monkeypatch: pytest.MonkeyPatch
) -> None:
    script = """
import timeit, sstiep
from bench import problems
easy, hard = problems.unplanted(100, 0, mixed=False), problems.planted(problems.hollow, 100, 0)
for call in (lambda: sstiep.alternating_minimization(*easy), lambda: sstiep.solve(*hard)):
    print(min(timeit.repeat(call, number=1, repeat=7)))
"""
    monkeypatch.setenv("SSTIEP_VARIANT", variant)
    paper, search = map(float, timed(lambda: python("-c", script), 1)[0].split())
    cells = {"the paper's method, positive": seconds(paper), "the search, hollow": seconds(search)}
    row("variants", {"core": f"`{variant}`", **cells})
