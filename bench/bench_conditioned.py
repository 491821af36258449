"""Both preferences of solve on the gallery's problems, and warm starts along a path."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pytest

from sstiep import gallery, solve
from tests.support.conditioned import nearby_problems, spectrum_gap

from .timing import warm_time
from .units import seconds, spread

FAMILIES = (
    *("dense", "sparse", "birth_death"),
    *("no_self_loops", "hollow", "acyclic", "directed", "cyclic", "permutations"),
)
conditioned = partial(solve, prefer="conditioned")


def _cells(solver: Callable, batch: list[gallery.PlantedProblem]) -> tuple[str, str, str]:
    """The median time, the worst time, and the worst error of NumPy's eigenvalues."""
    results, times = zip(*(warm_time(partial(solver, *x[:2])) for x in batch), strict=True)
    gap = max(spectrum_gap(y.A + 1e-16, x.lam) for x, y in zip(batch, results, strict=True))
    return seconds(np.median(times)), seconds(max(times)), f"{gap:.0e}"


@pytest.mark.parametrize("family", FAMILIES)
def bench_preferences(family: str, once: Callable, row: Callable) -> None:
    batch = [gallery.planted(family, 100, seed) for seed in range(5)]
    quick, robust = once(lambda: (_cells(solve, batch), _cells(conditioned, batch)))
    names = "quick", "its worst", "its error", "conditioned", "at worst", "error"
    worst = max(conditioned(*problem[:2]).condition for problem in batch)
    cells = dict(zip(names, quick + robust, strict=True))
    row("preferences", {"family": family, **cells, "condition": f"{worst:.2g}"})


def _along_path(family: str) -> np.ndarray:
    """For each step: the cold time, the warm time, and the largest change of an entry for both."""
    first, *later = nearby_problems(family, 100, 101)
    cold = warm = conditioned(*first[:2])
    steps = []
    for lam, beta, _ in later:
        began = time.perf_counter()
        next_cold = conditioned(lam, beta)
        between = time.perf_counter()
        next_warm = conditioned(lam, beta, start=warm)
        times = between - began, time.perf_counter() - between
        steps.append(
            (*times, np.abs(next_cold.A - cold.A).max(), np.abs(next_warm.A - warm.A).max())
        )
        cold, warm = next_cold, next_warm
    return np.array(steps).T


@pytest.mark.parametrize("family", FAMILIES)
def bench_warm_start(family: str, once: Callable, row: Callable) -> None:
    cold, warm, cold_change, warm_change = once(partial(_along_path, family))
    cells = {"family": family, "cold": seconds(np.median(cold)), "warm": seconds(np.median(warm))}
    changes = {"cold change": f"{cold_change.max():.1g}", "warm change": f"{warm_change.max():.1g}"}
    row("warm", cells | spread(cold / warm) | changes)
