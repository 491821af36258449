"""The paper's method beside general QP solvers, and its timing tables."""

import itertools
import statistics
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pytest

from sstiep import alternating_minimization, kernels

from . import operations, problems, qp_peers
from .timing import in_turns, median_time, warm_time
from .units import ratio, seconds, spread

STARTS = ("diagonal", "zero", "random")
SUBPROBLEMS = ("OP[A]", "OP[P]")


def _subproblem(n: int, kind: str, name: str, seed: int) -> tuple[partial, Callable]:
    """Our call, and a function of its answer that races the peers."""
    lam, beta = problems.KINDS[kind](n, seed)
    start, steps = ("random", 2) if kind == "mixed" else ("diagonal", 1)
    A = alternating_minimization(lam, beta, start=start, max_iter=steps).A
    first = partial(kernels.minimize_P, A, lam, beta)
    if name == "OP[A]":
        return first, lambda P: qp_peers.race(qp_peers.for_P(A, lam, beta), P.ravel())
    P = first()
    second = partial(kernels.minimize_A, P, lam)
    return second, lambda A: qp_peers.race(qp_peers.for_A(P, lam), A.T.ravel())


@pytest.mark.parametrize("name", SUBPROBLEMS)
@pytest.mark.parametrize(("n", "kind"), [(10, "mixed"), (100, "positive"), (100, "mixed")])
def bench_subproblem(n: int, kind: str, name: str, once: Callable, row: Callable) -> None:
    def race(seed: int) -> tuple[float, str, float]:
        call, peers = _subproblem(n, kind, name, seed)
        answer, time = warm_time(call)
        return time, *peers(answer)

    ours, peers, theirs = zip(*once(lambda: list(map(race, range(3)))), strict=True)
    cells = {"n": n, "poles": kind, "subproblem": name, "sstiep": seconds(np.median(ours))}
    cells["fastest peer"] = f"{seconds(np.median(theirs))} ({statistics.mode(peers)})"
    row("subproblems", cells | spread(np.divide(theirs, ours)))


@pytest.mark.skipif(not operations.AVAILABLE, reason="needs valgrind, objdump and the avx2 core")
def bench_operations(once: Callable, row: Callable, tmp_path: Path) -> None:
    n, cases = 100, list(itertools.product(("positive", "mixed"), SUBPROBLEMS))
    calls = [_subproblem(n, kind, name, 0)[0] for kind, name in cases]
    counts, square = once(partial(operations.count, calls, tmp_path)), np.ones((n, n))
    for (kind, name), call, count in zip(cases, calls, counts, strict=True):
        ours, product = in_turns(call, lambda: [square @ square for _ in range(50)], rounds=21)
        rate, peak = count / ours, 50 * 2 * n**3 / product
        cells = {"poles": kind, "subproblem": name, "operations": f"{count / n**3:.0f} n^3"}
        cells |= {"time": seconds(ours), "rate": f"{rate / 1e9:.1f} GFLOP/s"}
        cells |= {"NumPy's product": f"{peak / 1e9:.1f} GFLOP/s", "share": f"{rate / peak:.0%}"}
        row("operations", cells)


def _peers_on_iteration(lam: np.ndarray, beta: np.ndarray, start: np.ndarray, k: int) -> float:
    """The seconds of the fastest peers on both subproblems of iteration k, counted from 1."""
    run = partial(alternating_minimization, lam, beta, start=start)
    runs = {done: run(max_iter=done) for done in range(max(k - 2, 1), k + 1)}
    A = {0: start} | {done: result.A for done, result in runs.items()}
    first, second = qp_peers.for_P(A[k - 1], lam, beta), qp_peers.for_A(runs[k].P, lam)
    if k > 1:
        P = runs[k - 1].P
        duals = kernels.kkt_residuals(A[k - 2], P, lam, beta)
        first = replace(first, previous=(P.ravel(), np.r_[duals.alpha, duals.alpha_tilde]))
        duals = runs[k - 1].kkt
        multipliers = np.r_[duals.pi, duals.pi_tilde.T.ravel()]
        second = replace(second, previous=(A[k - 1].T.ravel(), multipliers))
    return qp_peers.race(first, runs[k].P.ravel())[1] + qp_peers.race(second, A[k].T.ravel())[1]


def _cell(kind: str, start: str, n: int = 100) -> tuple[int, float, float]:
    """The iterations of a whole run, and the mean seconds of one for us and for the peers."""
    lam, beta = problems.KINDS[kind](n, 0)
    matrix = {
        "diagonal": np.diag(lam),
        "zero": np.zeros((n, n)),
        "random": np.random.default_rng(0).dirichlet(np.ones(n + 1), n)[:, :n],
    }[start]
    run, ours = warm_time(lambda: alternating_minimization(lam, beta, start=matrix))
    assert run.stop_reason == "tolerance"
    sampled = {1 + run.iterations * sixths // 6 for sixths in (1, 3, 5)}
    theirs = statistics.mean(_peers_on_iteration(lam, beta, matrix, k) for k in sampled)
    return run.iterations, ours / run.iterations, theirs


@pytest.mark.long
def bench_whole_runs(once: Callable, row: Callable, benchmark: Any) -> None:
    cells = once(lambda: {(k, start): _cell(k, start) for k in problems.KINDS for start in STARTS})
    for (kind, start), (iterations, ours, theirs) in cells.items():
        row(
            "runs",
            {
                "problem": kind,
                "start": start,
                "iterations": iterations,
                "per iteration": seconds(ours),
                "peers per iteration": seconds(theirs),
                "ratio": ratio(theirs / ours),
            },
        )
    easy = cells["positive", "diagonal"][2]
    for name, ratios in {
        "the same iterations": [theirs / ours for _, ours, theirs in cells.values()],
        "a positive problem, from the diagonal start": [easy / cell[1] for cell in cells.values()],
    }.items():
        row("run_ratios", {"the peers' work": name, **spread(ratios)})
    benchmark.extra_info["bars"] = [
        [f"{kind}, {start} start", *times] for (kind, start), (_, *times) in cells.items()
    ]


@pytest.mark.parametrize("n", [20, 40, 60, 80, 100])
@pytest.mark.parametrize(
    ("kind", "start"), [("positive", "diagonal"), ("mixed", "diagonal"), ("mixed", "zero")]
)
def bench_timing_table(kind: str, start: str, n: int, once: Callable, row: Callable) -> None:
    batch = [problems.KINDS[kind](n, seed) for seed in range(5 if kind == "mixed" else 20)]
    calls = [partial(alternating_minimization, *problem, start=start) for problem in batch]
    runs, times = zip(*once(lambda: list(map(median_time, calls))), strict=True)
    assert {run.stop_reason for run in runs} == {"tolerance"}
    row(
        "paper",
        {
            "poles": kind,
            "start": start,
            "n": n,
            "median time": seconds(statistics.median(times)),
            "worst time": seconds(max(times)),
            "mean iterations": f"{np.mean([run.iterations for run in runs]):.1f}",
            "mean objective": f"{np.mean([run.objective for run in runs]):.3g}",
        },
    )
