"""solve beside BuTools, and the speed of its search."""

import time
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pytest
from line_solver.lib.thirdparty.butools import dph

from sstiep import solve

from . import problems
from .isolated import capped
from .units import ratio, seconds

CAP = 3.0


def is_valid(lam: np.ndarray, beta: np.ndarray, alpha: Any, A: Any) -> bool:
    """One check for every solver: a chain, up to 1e-9, whose survival function is right."""
    state, A = np.asarray(alpha).ravel(), np.asarray(A)
    if not min(state.min(), A.min(), 1 - A.sum(1).max()) >= -1e-9:
        return False
    for k in range(500):
        if not abs(state.sum() - beta @ lam**k) <= 1e-7:
            return False
        state = state @ A
    return True


def _valid_results(batch: list[problems.Pair], results: list[Any]) -> int:
    pairs = zip(batch, results, strict=True)
    return sum(r.status == "solved" and is_valid(*p, r.alpha, r.A) for p, r in pairs)


def _record(
    row: Callable, cells: dict, ours: float, valid: int, theirs: list, their_valid: int
) -> None:
    median, total = float(np.median(theirs)), len(theirs)
    over = "> " * (median >= CAP)
    times = {
        "sstiep": seconds(ours),
        "valid": f"{valid}/{total}",
        "peer's time": over + seconds(median),
    }
    row(
        "solve",
        {
            **cells,
            **times,
            "peer valid": f"{their_valid}/{total}",
            "ratio": over + ratio(median / ours),
        },
    )


@pytest.mark.parametrize("family", [problems.dense, problems.boundary])
def bench_order_3(family: problems.Family, timed: Callable, row: Callable) -> None:
    batch = [problems.planted(family, 3, seed) for seed in range(100)]
    results, ours = timed(lambda: [solve(*p) for p in batch])
    times, valid = [], 0
    for lam, beta in batch:
        call = partial(dph.CanonicalFromDPH3, beta[None], np.diag(lam))
        began = time.perf_counter()
        try:
            valid += is_valid(lam, beta, *call())
            times.append(min(timeit.repeat(call, number=1, repeat=3)))
        except Exception:
            times.append(time.perf_counter() - began)
    cells = {"family": family.__name__, "n": 3, "peer": "CanonicalFromDPH3"}
    _record(row, cells, ours / len(batch), _valid_results(batch, results), times, valid)


@pytest.mark.parametrize(
    ("family", "n"),
    [(problems.boundary, 4), (problems.dense, 6), (problems.birth_death, 10)]
    + [
        (f, 100)
        for f in (
            problems.dense,
            problems.sparse,
            problems.birth_death,
            problems.acyclic,
            problems.hollow,
        )
    ],
)
def bench_general_order(family: problems.Family, n: int, timed: Callable, row: Callable) -> None:
    batch = [problems.planted(family, n, seed) for seed in range(2 if n == 100 else 5)]
    results, ours = timed(lambda: [solve(*p) for p in batch])
    times, valid = [], 0
    for lam, beta in batch:
        outcome = capped(
            partial, dph.DPHFromMG, np.asmatrix(beta), np.asmatrix(np.diag(lam)), seconds=CAP
        )
        times.append(outcome[1] if outcome else CAP)
        valid += bool(outcome) and is_valid(lam, beta, *outcome[0])
    cells = {"family": family.__name__, "n": n, "peer": "DPHFromMG"}
    _record(row, cells, ours / len(batch), _valid_results(batch, results), times, valid)


def bench_search_step(timed: Callable, row: Callable) -> None:
    n, stamps = 100, []
    problem = problems.planted(problems.hollow, n, 0)
    timed(lambda: solve(*problem, callback=lambda progress: stamps.append(progress.seconds)), 3)
    step = float(np.median(np.diff(stamps)))
    # Five products, and an inverse at 4/3 of one.
    flops, square = (5 + 4 / 3) * 2 * n**3, np.ones((n, n))
    product = min(timeit.repeat(lambda: square @ square, number=100, repeat=10)) / 100
    ours, peak = flops / step / 1e9, 2 * n**3 / product / 1e9
    rates = {"its rate": f"{ours:.1f} GFLOP/s", "NumPy's product": f"{peak:.1f} GFLOP/s"}
    row("step", {"rotation step": seconds(step), **rates, "share": f"{ours / peak:.0%}"})
