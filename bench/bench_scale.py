"""Growth with n, instruction sets and import time."""

import math
import pickle
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from sstiep import alternating_minimization, kernels, solve

from . import problems
from .isolated import in_fresh_process, python
from .timing import warm_time
from .units import seconds

ORDERS = (100, 300, 1000)
CAP = 300.0


def _growth_row(work: str, calls: list[Callable], once: Callable, row: Callable) -> None:
    times = once(lambda: [warm_time(partial(call, time_limit=CAP), 0.5)[1] for call in calls])
    cells, exponents = {"work": work}, {}
    for n, time in zip(ORDERS, times, strict=True):
        cells[f"n = {n}"] = seconds(time) if time < CAP else f"> {seconds(CAP)}"
        if n > ORDERS[0]:
            exponent = math.log(time / times[0], n / ORDERS[0])
            exponents[f"exponent to {n}"] = f"{exponent:.2f}" if time < CAP else "unknown"
    row("growth", cells | exponents)


def bench_growth_of_solve(once: Callable, row: Callable) -> None:
    calls = [partial(solve, *problems.planted(problems.dense, n, 0)) for n in ORDERS]
    _growth_row("`solve`, planted dense", calls, once, row)


@pytest.mark.long
@pytest.mark.parametrize("start", ["diagonal", "zero", "random"])
@pytest.mark.parametrize("kind", ["positive", "mixed", "planted dense"])
def bench_growth_of_an_iteration(kind: str, start: str, once: Callable, row: Callable) -> None:
    pairs = [problems.KINDS[kind](n, 0) for n in ORDERS]
    calls = [partial(alternating_minimization, *pair, start=start, max_iter=1) for pair in pairs]
    _growth_row(f"first iteration, {kind}, {start} start", calls, once, row)


def bench_memory(once: Callable, row: Callable, tmp_path: Path) -> None:
    n, path = ORDERS[-1], tmp_path / "problem"

    def peak(call: str, problem: problems.Pair) -> str:
        path.write_bytes(pickle.dumps(problem))
        succeeded, _, size = in_fresh_process(call, path)
        assert succeeded
        return f"{size / 1e6:.0f} MB"

    work = {
        "`solve`, planted dense": (
            "sstiep.solve(*problem).minimal",
            problems.planted(problems.dense, n, 0),
        ),
        "first iteration, positive, diagonal start": (
            "sstiep.alternating_minimization(*problem, max_iter=1).iterations == 1",
            problems.unplanted(n, 0, mixed=False),
        ),
    }
    row("memory", once(lambda: {name: peak(*task) for name, task in work.items()}))


def bench_import(once: Callable, row: Callable) -> None:
    script = "from time import perf_counter as t; a = t(); import numpy; b = t()\n"
    script += "import sstiep; c = t(); sstiep.solve([0.5, 0.2], [0.5, 0.5])\n"
    script += "print(b - a, c - b, t() - c)"
    outputs = once(lambda: [python("-c", script).split() for _ in range(7)])
    steps = ("`import numpy`", "then `import sstiep`", "then the first `solve`")
    medians = np.median(np.array(outputs, float), 0)
    row("import", dict(zip(steps, map(seconds, medians), strict=True)))


@pytest.mark.parametrize("variant", kernels.available_variants())
def bench_variant(
    variant: str, once: Callable, row: Callable, monkeypatch: pytest.MonkeyPatch
) -> None:
    script = """
import sstiep
from bench import problems, timing
easy, hard = problems.unplanted(100, 0, mixed=False), problems.planted(problems.hollow, 100, 0)
for call in (lambda: sstiep.alternating_minimization(*easy), lambda: sstiep.solve(*hard)):
    print(timing.warm_time(call, 1)[1])
"""
    monkeypatch.setenv("SSTIEP_VARIANT", variant)
    paper, search = map(float, once(lambda: python("-c", script)).split())
    cells = {"the paper's method, positive": seconds(paper), "the search, hollow": seconds(search)}
    row("variants", {"core": f"`{variant}`", **cells})
