"""solve with a structure, beside a baseline in NumPy, and its time and memory at n = 1000."""

import pickle
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from . import structures
from .isolated import in_fresh_process
from .races import Race, race_summary
from .timing import warm_time
from .units import megabytes, seconds


def _race(problem: structures.Problem) -> Race:
    result, ours = warm_time(problem.solve)
    is_found, theirs = warm_time(partial(structures.by_baseline, problem))
    return ours if result.status == "solved" else None, theirs if is_found else None


@pytest.mark.parametrize("name", structures.FAMILIES)
def bench_structures(name: str, once: Callable, row: Callable) -> None:
    family, sizes = structures.FAMILIES[name]
    problems = [family(n, np.random.default_rng([n, seed])) for n in sizes for seed in range(3)]
    races = once(lambda: [_race(problem) for problem in problems])
    row("structures", {"problem": name, "n": ", ".join(map(str, sizes)), **race_summary(races)})


def _large_run(name: str, seed: int, path: Path) -> tuple[str, float, float]:
    problem = structures.FAMILIES[name][0](1000, np.random.default_rng(seed))
    path.write_bytes(pickle.dumps(problem._asdict()))
    structure = "sstiep.Structure(problem['mask'], stationary=problem['stationary'])"
    options = f"structure={structure}, continuous=problem['continuous'], threads=1"
    return in_fresh_process(f"sstiep.solve(problem['lam'], {options}).status.value", path)


@pytest.mark.long
@pytest.mark.parametrize("name", ["A sparse generator", "A doubly stochastic matrix"])
def bench_large_structure(name: str, once: Callable, row: Callable, tmp_path: Path) -> None:
    runs = once(lambda: [_large_run(name, seed, tmp_path / "problem.pickle") for seed in range(3)])
    statuses, times, peaks = zip(*runs, strict=True)
    cells = {
        "problem": name,
        "solved": f"{statuses.count('solved')} of {len(runs)}",
        "median time": seconds(np.median(times)),
        "worst time": seconds(max(times)),
        "peak memory": megabytes(max(peaks)),
    }
    row("structures_1000", cells)
