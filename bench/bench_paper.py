"""The paper's method beside general QP solvers, and its timing tables."""

import statistics
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pytest

from sstiep import alternating_minimization, kernels

from . import problems, qp_peers
from .timing import median_time, warm_time
from .units import ratio, seconds

STARTS = ("diagonal", "zero", "random")


@pytest.mark.parametrize("name", ["OP[A]", "OP[P]"])
@pytest.mark.parametrize(("n", "kind"), [(10, "mixed"), (100, "positive"), (100, "mixed")])
def bench_subproblem(n: int, kind: str, name: str, once: Callable, row: Callable) -> None:
    lam, beta = problems.KINDS[kind](n, 0)
    start, steps = ("random", 2) if kind == "mixed" else ("diagonal", 1)
    A = alternating_minimization(lam, beta, start=start, max_iter=steps).A
    if name == "OP[A]":
        P, ours = once(partial(warm_time, lambda: kernels.minimize_P(A, lam, beta)))
        peer, theirs = qp_peers.race(qp_peers.for_P(A, lam, beta), P.ravel())
    else:
        P = kernels.minimize_P(A, lam, beta)
        A, ours = once(partial(warm_time, lambda: kernels.minimize_A(P, lam)))
        peer, theirs = qp_peers.race(qp_peers.for_A(P, lam), A.T.ravel())
    cells = {"n": n, "poles": kind, "subproblem": name, "sstiep": seconds(ours)}
    row(
        "subproblems",
        {**cells, "fastest peer": f"{seconds(theirs)} ({peer})", "ratio": ratio(theirs / ours)},
    )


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
    ratios = [theirs / ours for _, ours, theirs in cells.values()]
    summary = {"median ratio": statistics.median(ratios), "worst ratio": min(ratios)}
    row("run_ratios", {name: ratio(value) for name, value in summary.items()})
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
