"""What check() costs."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

import sstiep

from . import models, problems
from .timing import warm_time
from .units import seconds

Call = Callable[[], sstiep.Result]


def _chains(n: int) -> list[tuple[np.ndarray, np.ndarray, bool]]:
    families = problems.directed, problems.cyclic
    pairs = [family(n, np.random.default_rng(0)) for family in families]
    return [(a, A - time * np.eye(n), time) for a, A in pairs for time in (False, True)]


def _one_way(seed: int, n: int = 100) -> Call:
    """Sparse, with rates over two orders of magnitude."""
    rng = np.random.default_rng(seed)
    links = np.roll(np.eye(n), 1, 1) + (rng.random((n, n)) < 2 / n)
    rates = links * 10 ** rng.uniform(-1, 1, (n, n))
    T = rates - np.diag(rates.sum(1) + (rng.random(n) < 0.3))
    pair = problems.disguised(np.eye(n)[0], T, rng)
    return partial(sstiep.from_representation, *pair, continuous=True)


def _cases() -> dict[str, list[Call]]:
    rng = np.random.default_rng(0)
    families = problems.dense, problems.sparse, problems.birth_death, problems.hollow
    tables = np.full(1000, 1e-3), rng.dirichlet(np.ones(1000))
    return {
        "solve, n = 100": [partial(sstiep.solve, *problems.planted(x, 100, 0)) for x in families],
        "reduce, n = 100": [
            partial(sstiep.reduce, alpha, A, continuous=time) for alpha, A, time in _chains(100)
        ],
        "signed pairs, n = 100": [
            partial(sstiep.from_representation, *problems.disguised(a, A, rng), continuous=time)
            for a, A, time in _chains(100)
        ],
        "stiffer signed pairs, n = 100": [_one_way(seed) for seed in (0, 2, 3)],
        "tables of 1000, approximated": [partial(sstiep.approximate, x, order=5) for x in tables],
        "tables of 1000, exactly": [partial(sstiep.from_pgf, np.append(0, x), [1]) for x in tables],
        "fit, 100,000 samples": [
            partial(sstiep.fit, law.rvs(100_000, random_state=0), continuous=True, order=8)
            for law in (stats.weibull_min(0.7), stats.lognorm(0.8))
        ],
        "reduce, 225,351 states": [partial(sstiep.reduce, *models.computer(7), continuous=True)],
    }


def bench_check(once: Callable, row: Callable) -> None:
    def timed(calls: list[Call]) -> list[tuple[bool, float]]:
        return [warm_time(call().check) for call in calls]

    measured = once(lambda: {name: timed(x) for name, x in _cases().items()})
    for name, runs in measured.items():
        passed, times = zip(*runs, strict=True)
        assert all(passed)
        cells = {"median": seconds(float(np.median(times))), "worst": seconds(max(times))}
        row("check", {"results": f"{name} ({len(runs)})", **cells})
