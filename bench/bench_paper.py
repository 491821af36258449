"""The paper's method beside general QP solvers, and its timing tables."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytest

from sstiep import alternating_minimization, kernels

from . import qp_peers
from .problems import unplanted
from .units import ratio, seconds

KINDS = {"positive": False, "mixed": True}
# The paper's mean seconds for n = 20, 40, 60, 80 and 100; None is its "> 8 h".
PAPER_TABLES = {
    ("positive", "diagonal"): (0.9192, 10.566, 44.9387, 181.3309, 1589.4458),
    ("mixed", "diagonal"): (43.2514, 531.7167, 2159.346, None, None),
    ("mixed", "zero"): (1.5537, 8.0633, 31.2986, 85.7927, 909.4467),
}


@pytest.mark.parametrize("name", ["OP[A]", "OP[P]"])
@pytest.mark.parametrize(("n", "kind"), [(10, "mixed"), (100, "positive"), (100, "mixed")])
def bench_subproblem(
    n: int, kind: str, name: str, timed: Callable, row: Callable, benchmark: Any
) -> None:
    lam, beta = unplanted(n, 0, mixed=KINDS[kind])
    start, steps = ("random", 2) if KINDS[kind] else ("diagonal", 1)
    A = alternating_minimization(lam, beta, start=start, max_iter=steps).A
    if name == "OP[A]":
        P, ours = timed(lambda: kernels.minimize_P(A, lam, beta))
        peer, theirs = qp_peers.race(qp_peers.for_P(A, lam, beta), P.ravel())
    else:
        P = kernels.minimize_P(A, lam, beta)
        A, ours = timed(lambda: kernels.minimize_A(P, lam))
        peer, theirs = qp_peers.race(qp_peers.for_A(P, lam), A.T.ravel())
    cells = {"n": n, "poles": kind, "subproblem": name, "sstiep": seconds(ours)}
    row(
        "subproblems",
        {**cells, "fastest peer": f"{seconds(theirs)} ({peer})", "ratio": ratio(theirs / ours)},
    )
    if n == 100:
        benchmark.extra_info["bars"] = [f"{name}, {kind}", ours, theirs]


@pytest.mark.parametrize(
    ("kind", "start"), [("positive", "diagonal"), ("mixed", "diagonal"), ("mixed", "random")]
)
def bench_whole_run(kind: str, start: str, timed: Callable, row: Callable, benchmark: Any) -> None:
    lam, beta = unplanted(100, 0, mixed=KINDS[kind])
    run, ours = timed(
        lambda: alternating_minimization(lam, beta, start=start), 2 if KINDS[kind] else 10
    )
    assert run.stop_reason == "tolerance"
    samples = []
    for done in sorted({max(1, run.iterations * share // 4) for share in (1, 3)}):
        A = alternating_minimization(lam, beta, start=start, max_iter=done).A
        P = kernels.minimize_P(A, lam, beta)
        first = qp_peers.race(qp_peers.for_P(A, lam, beta), P.ravel())
        second = qp_peers.race(qp_peers.for_A(P, lam), kernels.minimize_A(P, lam).T.ravel())
        samples.append(first[1] + second[1])
    each, theirs = ours / run.iterations, min(samples)
    cells = {
        "poles": kind,
        "start": start,
        "iterations": run.iterations,
        "whole run": seconds(ours),
    }
    row(
        "runs",
        {
            **cells,
            "per iteration": seconds(each),
            "peer per iteration": seconds(theirs),
            "ratio": ratio(theirs / each),
        },
    )
    benchmark.extra_info["bars"] = [f"iteration, {kind}, {start} start", each, theirs]


@pytest.mark.parametrize("n", [20, 40, 60, 80, 100])
@pytest.mark.parametrize(("kind", "start"), PAPER_TABLES)
def bench_timing_table(kind: str, start: str, n: int, timed: Callable, row: Callable) -> None:
    batch = [unplanted(n, seed, mixed=KINDS[kind]) for seed in range(5 if KINDS[kind] else 20)]
    runs, total = timed(lambda: [alternating_minimization(*p, start=start) for p in batch], 1)
    assert {run.stop_reason for run in runs} == {"tolerance"}
    printed = PAPER_TABLES[kind, start][n // 20 - 1]
    row(
        "paper",
        {
            "poles": kind,
            "start": start,
            "n": n,
            "time": seconds(total / len(runs)),
            "iterations": f"{np.mean([run.iterations for run in runs]):.1f}",
            "objective": f"{np.mean([run.objective for run in runs]):.3g}",
            "paper's time": seconds(printed) if printed else "> 8 h",
        },
    )
