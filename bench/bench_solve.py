"""solve beside BuTools and beside one call of SciPy, and the speed of its search."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pytest
import scipy.stats
from line_solver.lib.thirdparty.butools import dph

from sstiep import solve

from . import problems
from .isolated import capped
from .timing import median_time, warm_time
from .units import ratio, seconds

CAP = 3.0
FAMILIES = (
    problems.dense,
    problems.sparse,
    problems.birth_death,
    problems.acyclic,
    problems.hollow,
)
_EACH = 0.005  # seconds of repeats for one problem of many

Timed = tuple[bool, float]  # whether the answer is valid, and its seconds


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


def _ours(problem: problems.Pair) -> Timed:
    result, time = warm_time(partial(solve, *problem), _EACH)
    return result.status == "solved" and is_valid(*problem, result.alpha, result.A), time


def _canonical(problem: problems.Pair) -> Timed:
    arguments = problem[1][None], np.diag(problem[0])

    def call() -> Any:
        with contextlib.suppress(Exception):  # the peer raises bare exceptions
            return dph.CanonicalFromDPH3(*arguments)

    answer, time = warm_time(call, _EACH)
    return answer is not None and is_valid(*problem, *answer), time


def _general(problem: problems.Pair) -> Timed:
    call = partial(dph.DPHFromMG, np.asmatrix(problem[1]), np.asmatrix(np.diag(problem[0])))
    if capped(lambda: call, seconds=CAP) is None:
        return False, CAP
    answer, time = warm_time(call, _EACH)
    return is_valid(*problem, *answer), time


def _race(batch: list[problems.Pair], peer: Callable[[problems.Pair], Timed]) -> dict[str, str]:
    valid, ours, their_valid, theirs = np.array([(*_ours(p), *peer(p)) for p in batch]).T
    ratios, over = theirs / ours, "> " * bool(np.median(theirs) >= CAP)
    return {
        "sstiep": seconds(np.median(ours)),
        "at worst": seconds(ours.max()),
        "valid": f"{valid.sum():.0f}/{len(batch)}",
        "peer's time": over + seconds(np.median(theirs)),
        "peer valid": f"{their_valid.sum():.0f}/{len(batch)}",
        "median ratio": over + ratio(np.median(ratios)),
        "worst ratio": "> " * bool(theirs[ratios.argmin()] >= CAP) + ratio(ratios.min()),
    }


@pytest.mark.parametrize("family", [problems.dense, problems.boundary])
def bench_order_3(family: problems.Family, once: Callable, row: Callable) -> None:
    batch = [problems.planted(family, 3, seed) for seed in range(100)]
    cells = once(partial(_race, batch, _canonical))
    row("solve", {"family": family.__name__, "n": 3, **cells})


@pytest.mark.parametrize(
    ("family", "n"),
    [(problems.boundary, 4), (problems.dense, 6), (problems.birth_death, 10)]
    + [(family, 100) for family in FAMILIES],
)
def bench_general_order(family: problems.Family, n: int, once: Callable, row: Callable) -> None:
    batch = [problems.planted(family, n, seed) for seed in range(3 if n == 100 else 5)]
    cells = once(partial(_race, batch, _general))
    row("solve", {"family": family.__name__, "n": n, **cells})


@pytest.mark.parametrize("family", FAMILIES)
def bench_order_10(family: problems.Family, once: Callable, row: Callable) -> None:
    batch = [problems.planted(family, 10, seed) for seed in range(50)]
    unit = partial(scipy.stats.erlang(10).pdf, 7.5)
    runs = once(lambda: [(*_ours(problem), warm_time(unit, _EACH)[1]) for problem in batch])
    valid, ours, units = np.array(runs).T
    assert valid.all()
    row(
        "small",
        {
            "family": family.__name__,
            "by search": sum("search" in solve(*problem).method for problem in batch),
            "median time": seconds(np.median(ours)),
            "median, in SciPy calls": f"{np.median(ours / units):.2f}",
            "worst, in SciPy calls": f"{np.max(ours / units):.2f}",
        },
    )


@pytest.mark.parametrize("sizes", ["4 to 8", "100"])
def bench_undecided(sizes: str, once: Callable, row: Callable) -> None:
    if sizes == "100":
        batch = [problems.crowded(100, weight) for weight in (1e-5, 1e-4, 3e-4, 1e-3, 1.1e-3)]
    else:
        rng = np.random.default_rng(1)
        batch = [problems.random_problem(4 + k % 5, rng) for k in range(4000)]
    runs = once(lambda: [median_time(partial(solve, *problem), 1) for problem in batch])
    times = [time for result, time in runs if result.status == "undecided"]
    cells = {"n": sizes, "problems": len(batch)}
    for status in ("solved", "infeasible", "undecided"):
        cells[status] = sum(result.status == status for result, _ in runs)
    cells |= {"its median time": seconds(np.median(times)), "its worst": seconds(max(times))}
    row("undecided", cells)


def bench_search_step(once: Callable, row: Callable) -> None:
    n, stamps = 100, []
    problem = problems.planted(problems.hollow, n, 0)
    watched = partial(solve, *problem, callback=lambda progress: stamps.append(progress.seconds))
    once(partial(warm_time, watched))
    step = float(np.median(np.diff(stamps)))
    # Five products, and an inverse at 4/3 of one.
    flops, square = (5 + 4 / 3) * 2 * n**3, np.ones((n, n))
    product = warm_time(lambda: square @ square)[1]
    ours, peak = flops / step / 1e9, 2 * n**3 / product / 1e9
    rates = {"its rate": f"{ours:.1f} GFLOP/s", "NumPy's product": f"{peak:.1f} GFLOP/s"}
    row("step", {"rotation step": seconds(step), **rates, "share": f"{ours / peak:.0%}"})
