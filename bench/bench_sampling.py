"""rvs beside a vectorized NumPy walk of the same chain."""

import timeit
from collections.abc import Callable

import numpy as np
import pytest

from sstiep import DiscretePhaseType

from . import problems
from .units import ratio, seconds

SIZE = 100_000


def numpy_walk(alpha: np.ndarray, A: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    n = len(A)
    # Row i's cumulative probabilities lie in [i, i + 1], so one sorted table serves every state.
    table = (np.column_stack([A.cumsum(1), np.ones(n)]) + np.arange(n)[:, None]).ravel()
    times, alive, states = np.zeros(SIZE, int), np.arange(SIZE), rng.choice(n, SIZE, p=alpha)
    while len(alive):
        times[alive] += 1
        states = table.searchsorted(states + rng.random(len(alive))) - states * (n + 1)
        alive, states = alive[states < n], states[states < n]
    return times


@pytest.mark.parametrize("mean", [4, 50, 10**6])
def bench_rvs(mean: int, timed: Callable, row: Callable) -> None:
    rng = np.random.default_rng(0)
    alpha, A = problems.dense(100, rng)
    A *= (1 - 1 / mean) / A.sum(1, keepdims=True)
    samples, ours = timed(lambda: DiscretePhaseType(alpha, A).rvs(SIZE, rng))
    assert samples.mean() == pytest.approx(mean, rel=0.02)
    cells = {
        "mean steps": f"{mean:,}",
        "rvs, with set-up": seconds(ours),
        "NumPy walk": "not run",
        "ratio": "",
    }
    if mean < 100:
        theirs = min(timeit.repeat(lambda: numpy_walk(alpha, A, rng), number=1, repeat=3))
        cells.update({"NumPy walk": seconds(theirs), "ratio": ratio(theirs / ours)})
    row("sampling", cells)
