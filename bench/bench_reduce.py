"""reduce beside a NumPy version and BuTools, and its growth."""

import pickle
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.linalg
from line_solver.lib.thirdparty.butools import ph

import sstiep

from . import models, numpy_reduction
from .isolated import capped, in_fresh_process
from .timing import ROUNDS, median_time
from .units import megabytes, ratio, seconds

CAP = 5.0

SMALL = {
    "two Erlang(3) in parallel": partial(models.parallel, [1, 1], 3),
    "two Erlang(10) in parallel": partial(models.parallel, [1, 1], 10),
    "rates 1 to 8 in parallel": partial(models.parallel, range(1, 9), 1),
    "tandem, 8 jobs": partial(models.tandem, 8, 1, 1.7),
    "5 of 5 repairable": partial(models.repairable, [1] * 5, [1] * 5, 5),
    "8 of 8 repairable": partial(models.repairable, [1] * 8, [1] * 8, 8),
    "computer, 2 phases": partial(models.computer, 2),
}
LARGE = {
    **{f"computer, {k} phases": partial(models.computer, k) for k in (4, 6, 9)},
    **{
        f"10 of {k} repairable": partial(models.repairable, [1e-3] * k, [0.1] * k, 10)
        for k in (14, 18, 22)
    },
    **{f"random, 1e{k} states": partial(models.random_walk, 10**k, 4, 0) for k in (4, 5, 6)},
}


def _butools(alpha: np.ndarray, T: np.ndarray, how: str) -> tuple[Any, float]:
    """Its pair, or the name of its exception, and its time."""

    def call() -> Any:
        try:
            return ph.MinimalRepFromME(np.asmatrix(alpha), np.asmatrix(T), how)
        except Exception as error:
            return type(error).__name__

    return median_time(call)


def _described(answer: Any, law: sstiep.PhaseType) -> str:
    if isinstance(answer, str):
        return f"raises {answer}"
    alpha, T = np.ravel(answer[0]), np.asarray(answer[1])
    times = law.ppf([0.01, 0.1, 0.5, 0.9, 0.99])
    error = np.abs([alpha @ scipy.linalg.expm(T * t).sum(1) for t in times] - law.sf(times)).max()
    is_chain = min(alpha.min(), (T - np.diag(np.diag(T))).min()) >= -1e-9
    return f"{len(T)} states, {'a' if is_chain else 'no'} chain, error {error:.0e}"


@pytest.mark.parametrize(("phases", "rounds"), [(5, ROUNDS), (7, 1)])
def bench_beside_numpy(phases: int, rounds: int, once: Callable, row: Callable) -> None:
    model = models.computer(phases)
    call = partial(sstiep.reduce, *model, continuous=True)
    result, ours = once(partial(median_time, call, rounds))
    (rates, weights), theirs = median_time(partial(numpy_reduction.reduce, *model), rounds)
    assert result.minimal
    assert np.isclose(weights[1:] @ np.cumsum(1 / rates), result.distribution.mean())
    cells = {"model": f"computer, {phases} phases", "states": len(model[0])}
    cells |= {"reduced": len(result.A), "sstiep": seconds(ours), "NumPy": seconds(theirs)}
    row("reduction", cells | {"ratio": ratio(theirs / ours)})


@pytest.mark.parametrize("name", SMALL)
def bench_beside_butools(name: str, once: Callable, row: Callable) -> None:
    alpha, T = SMALL[name]()
    call = partial(sstiep.reduce, alpha, T.toarray(), continuous=True)
    result, ours = once(partial(median_time, call))
    assert result.minimal
    cells = {"model": name, "states": len(alpha)}
    cells["sstiep"] = f"{len(result.A)} states, {seconds(ours)}"
    for how in ("moment", "obscont"):
        outcome = capped(partial, _butools, alpha, T.toarray(), how, seconds=ROUNDS * CAP)
        cells[f"`{how}`"] = f"> {seconds(CAP)}"
        if outcome is not None:
            answer, theirs = outcome[0]
            cells[f"`{how}`"] = f"{_described(answer, result.distribution)}, {seconds(theirs)}"
    row("minimal", cells)


@pytest.mark.parametrize("name", LARGE)
def bench_reduction_growth(name: str, once: Callable, row: Callable, tmp_path: Path) -> None:
    model, path = LARGE[name](), tmp_path / "model"
    path.write_bytes(pickle.dumps(model))
    call = "(r := sstiep.reduce(*problem, continuous=True)).lower_bound, len(r.alpha)"
    (bound, size), elapsed, peak = once(partial(in_fresh_process, call, path))
    cells = {"model": name, "states": len(model[0]), "entries": model[1].nnz}
    cells |= {"reduced": size, "lower bound": bound, "time": seconds(elapsed)}
    row("scale", cells | {"peak memory": megabytes(peak)})
