"""Scalar evaluation beside SciPy, and rvs beside a vectorized NumPy walk of the same chain."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pytest
import scipy.stats

from sstiep import DiscretePhaseType, PhaseType

from . import problems
from .timing import in_turns, warm_time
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
def bench_rvs(mean: int, once: Callable, row: Callable) -> None:
    rng = np.random.default_rng(0)
    alpha, A = problems.dense(100, rng)
    A *= (1 - 1 / mean) / A.sum(1, keepdims=True)
    samples, ours = once(partial(warm_time, lambda: DiscretePhaseType(alpha, A).rvs(SIZE, rng)))
    assert samples.mean() == pytest.approx(mean, rel=0.02)
    cells = {
        "mean steps": f"{mean:,}",
        "rvs, with set-up": seconds(ours),
        "NumPy walk": "not run",
        "ratio": "",
    }
    if mean < 100:
        theirs = warm_time(lambda: numpy_walk(alpha, A, rng))[1]
        cells.update({"NumPy walk": seconds(theirs), "ratio": ratio(theirs / ours)})
    row("sampling", cells)


def _stiff(alpha: np.ndarray, A: np.ndarray) -> PhaseType:
    return PhaseType(alpha, np.geomspace(1, 1e6, len(A))[:, None] * (A - np.eye(len(A))))


LAWS = {
    "Erlang": lambda alpha, A: PhaseType.erlang(len(A), 1.0),
    "dense": lambda alpha, A: PhaseType(alpha, A - np.eye(len(A))),
    "dense, rates from 1 to 1e6": _stiff,
    "dense, discrete": DiscretePhaseType,
}


@pytest.mark.parametrize("name", LAWS)
def bench_scalar(name: str, once: Callable, row: Callable) -> None:
    law = LAWS[name](*problems.dense(10, np.random.default_rng(0)))
    times = law.ppf(np.linspace(0.001, 0.999, 200)).tolist()
    density = law.pdf if isinstance(law, PhaseType) else law.pmf
    functions = scipy.stats.erlang(10).pdf, density, law.cdf, law.sf
    loops = [lambda function=function: list(map(function, times)) for function in functions]
    unit, *ours = (time / len(times) for time in once(partial(in_turns, *loops)))
    cells = {
        column: f"{seconds(time)}, {time / unit:.2f}"
        for column, time in zip(("pdf or pmf", "cdf", "sf"), ours, strict=True)
    }
    row("scalar", {"law": name, **cells, "SciPy's call": seconds(unit)})
