"""solve(lam) beside alternating projections, and the paper's method on pairs and real poles."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pytest

import sstiep

from . import spectra
from .races import Race, race_summary
from .timing import median_time, warm_time
from .units import seconds

FAMILIES = spectra.MIXING | spectra.STRUCTURED
ITERATIONS = 10


def _race(name: str, n: int, seed: int) -> Race:
    lam = spectra.eigenvalues(FAMILIES[name], n, seed)
    result, ours = warm_time(partial(sstiep.solve, lam))
    found, theirs = median_time(partial(spectra.by_projections, lam), 1)
    if found is not None and theirs < 1:
        theirs = median_time(partial(spectra.by_projections, lam))[1]
    return ours if result.status == "solved" else None, None if found is None else theirs


@pytest.mark.parametrize(("n", "count"), [(20, 5), pytest.param(100, 3, marks=pytest.mark.long)])
def bench_spectrum_alone(n: int, count: int, once: Callable, row: Callable) -> None:
    runs = once(lambda: {x: [_race(x, n, seed) for seed in range(count)] for x in FAMILIES})
    runs["all"] = [run for group in runs.values() for run in group]
    for name, group in runs.items():
        row(f"spectra_{n}", {"matrices": name, **race_summary(group)})


@pytest.mark.long
@pytest.mark.parametrize("name", ["dense", "four clusters", "rank 3", "period 2", "network"])
def bench_large_spectrum(name: str, once: Callable, row: Callable) -> None:
    lam = spectra.eigenvalues(FAMILIES[name], 1000, 0)
    result, elapsed = once(partial(median_time, partial(sstiep.solve, lam, time_limit=60), 1))
    row("spectra_1000", {"matrices": name, "status": result.status, "time": seconds(elapsed)})


def _iteration(lam: np.ndarray, beta: np.ndarray, start: str) -> float:
    call = partial(
        sstiep.alternating_minimization, lam, beta, start=start, max_iter=ITERATIONS, tol=0
    )
    run, elapsed = warm_time(call)
    return elapsed / run.iterations


def bench_iterations_with_pairs(once: Callable, row: Callable) -> None:
    def cell(family: spectra.Family, start: str) -> tuple[float, float]:
        def symmetric(n: int, rng: np.random.Generator) -> np.ndarray:
            return (weights := family(n, rng)) + weights.T

        problems = (spectra.with_weights(x, 100, 0) for x in (family, symmetric))
        return tuple(_iteration(*problem, start) for problem in problems)

    starts = "diagonal", "zero", "random"
    cells = once(lambda: {(x, s): cell(f, s) for x, f in spectra.MIXING.items() for s in starts})
    for (name, start), (pairs, real) in cells.items():
        times = {
            "with pairs": seconds(pairs),
            "real": seconds(real),
            "ratio": f"{pairs / real:.2f}",
        }
        row("pairs", {"matrices": name, "start": start, **times})
