"""generator and root beside a general optimizer, and their time and memory as n grows."""

import pickle
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import sstiep

from . import roots
from .isolated import in_fresh_process
from .races import Race, race_summary
from .timing import warm_time
from .units import megabytes, seconds

SEEDS = range(3)


def _race(P: np.ndarray, p: int, is_planted: bool) -> Race:
    result, ours = warm_time(partial(sstiep.root, P, p) if p else partial(sstiep.generator, P))
    try:
        X, theirs = warm_time(partial(roots.by_baseline, P, p))
    except (ValueError, np.linalg.LinAlgError):  # SciPy's logarithm fails on a singular matrix.
        X, theirs = np.full(P.shape, np.nan), None
    gaps = [roots.image_of(answer, p) - P for answer in (result.A, X)]
    if is_planted:
        is_solved = [np.abs(gap).max() <= 1e-9 for gap in gaps]
    else:
        errors = [np.linalg.norm(gap) for gap in gaps]
        is_solved = [error <= 1.001 * np.nanmin(errors) for error in errors]
    return ours if is_solved[0] else None, theirs if is_solved[1] else None


def _planted(families: dict[str, roots.Family], p: int) -> list[Race]:
    return [
        _race(roots.planted(family(n, np.random.default_rng([n, seed])), p), p, is_planted=True)
        for family in families.values()
        for n in (4, 8, 16)
        for seed in SEEDS
    ]


def _rounded(p: int) -> list[Race]:
    matrices = (roots.published(n, np.random.default_rng([n, k])) for n in (12, 16) for k in SEEDS)
    return [_race(P, p, is_planted=False) for P in matrices]


RACES = {
    "Planted generators": partial(_planted, roots.GENERATORS, 0),
    "Planted square roots": partial(_planted, roots.ROOTS, 2),
    "Planted twelfth roots": partial(_planted, roots.ROOTS, 12),
    "Generators of rounded ratings": partial(_rounded, 0),
    "Twelfth roots of rounded ratings": partial(_rounded, 12),
}


@pytest.mark.parametrize("name", RACES)
def bench_roots(name: str, once: Callable, row: Callable) -> None:
    row("roots", {"problems": name, **race_summary(once(RACES[name]))})


def _sparse_rates(n: int, rng: np.random.Generator) -> np.ndarray:
    return roots.planted(roots.GENERATORS["sparse"](n, rng), 0)


def _fast_cycle(n: int, rng: np.random.Generator) -> np.ndarray:
    return roots.planted(roots.GENERATORS["fast cycle"](n, rng), 0)


def _counts(n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.multinomial(1000, roots.published(n, rng))


GROWTH = {
    "An exact generator": (_sparse_rates, "generator(problem)"),
    "One on another branch": (_fast_cycle, "generator(problem)"),
    "The nearest generator": (roots.published, "generator(problem)"),
    "The nearest twelfth root": (roots.published, "root(problem, 12)"),
    "The likeliest generator": (_counts, "generator(problem, counts=True)"),
}


@pytest.mark.long
@pytest.mark.parametrize("name", GROWTH)
def bench_growth_of_roots(name: str, once: Callable, row: Callable, tmp_path: Path) -> None:
    family, call = GROWTH[name]

    def cell(n: int) -> str:
        path = tmp_path / "problem.pickle"
        path.write_bytes(pickle.dumps(family(n, np.random.default_rng(n))))
        outcome = f"[(x.status.value, x.certificate is not None) for x in [sstiep.{call}]][0]"
        warm_up = "sstiep.generator([[0.9, 0.1, 0], [0, 0.8, 0.2], [0, 0, 1]])"
        (status, is_refuted), elapsed, peak = in_fresh_process(outcome, path, warm_up)
        verdict = "refuted" if is_refuted else "exact" if status == "solved" else "open"
        return f"{seconds(elapsed)}, {megabytes(peak)}, {verdict}"

    row(
        "roots_growth",
        {"answer": name} | once(lambda: {f"n = {n}": cell(n) for n in (30, 100, 300)}),
    )
