"""allow_larger beside BuTools' MonocyclicPHFromME."""

import statistics
from collections.abc import Callable
from functools import partial

import numpy as np
from line_solver.lib.thirdparty.butools import ph

from sstiep import from_representation

from . import larger_laws
from .timing import warm_time
from .units import seconds, spread

FAMILIES = {
    "damped waves": [larger_laws.damped_wave(m) for m in (4, 5, 6, 8, 12)],
    "dips": [larger_laws.dip(depth) for depth in (1, 0.5, 0.2, 0.1)],
    **{
        f"random, n = {n}": [larger_laws.random_density(n, seed) for seed in range(10)]
        for n in (3, 5, 7)
    },
}
_EACH = 0.01  # seconds of repeats for one law


def _peer(alpha: np.ndarray, T: np.ndarray) -> int | str:
    try:
        return len(ph.MonocyclicPHFromME(np.asmatrix(alpha), np.asmatrix(T))[1])
    except Exception as error:
        return type(error).__name__


def _row(name: str, runs: list[tuple]) -> dict:
    results, ours, sizes, theirs = zip(*runs, strict=True)
    answered = [k for k, size in enumerate(sizes) if isinstance(size, int)]
    raised = sorted({size for size in sizes if isinstance(size, str)})
    middle = statistics.median
    both = [(len(results[k].A), sizes[k], ours[k], theirs[k]) for k in answered]
    our_size, their_size, our_time, their_time = map(middle, zip(*both, strict=True))
    return {
        "laws": f"{name} ({len(runs)})",
        "proved least": sum(result.minimal for result in results),
        "states": f"{our_size:g} against {their_size:g}",
        "smaller, larger": f"{sum(a < b for a, b, *_ in both)}, {sum(a > b for a, b, *_ in both)}",
        "peer raises": f"{len(runs) - len(both)} {' '.join(raised)}".strip(),
        "median time": f"{seconds(our_time)} against {seconds(their_time)}",
        **spread([theirs[k] / ours[k] for k in answered]),
        "worst time": f"{seconds(max(ours))} against {seconds(max(theirs))}",
    }


def bench_monocyclic(once: Callable, row: Callable) -> None:
    def race(law: tuple) -> tuple:
        solve = partial(from_representation, *law, continuous=True, allow_larger=True)
        return *warm_time(solve, _EACH), *warm_time(partial(_peer, *law), _EACH)

    runs = once(lambda: {name: list(map(race, laws)) for name, laws in FAMILIES.items()})
    runs["all"] = [run for family in runs.values() for run in family]
    for name, family in runs.items():
        assert all(result.status == "solved" for result, *_ in family)
        if any(isinstance(size, int) for _, _, size, _ in family):
            row("larger", _row(name, family))
