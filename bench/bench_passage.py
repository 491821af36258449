"""First passages in large chains: beside Storm, from a file, and against the memory's bandwidth."""

import pickle
import statistics
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import sstiep
from sstiep._base.native import core

from . import passages
from .isolated import capped, in_fresh_process
from .timing import median_time, warm_time
from .units import megabytes, seconds

MODELS = {
    "call centre": partial(passages.call_centre, 150),
    "predators": partial(passages.predators, 160),
    "enzyme, stiff": partial(passages.enzyme, 600, 300),
    "storage, rare loss": partial(passages.storage, 100, 20),
    "storage, small": partial(passages.storage, 20, 8),
    "production line": partial(passages.line, 5, 8),
    "production line, stiff": partial(passages.line, 5, 6, 1e3),
    "search, discrete": partial(passages.search, 120),
}
CAP = 60.0
LEVELS = np.linspace(0.025, 0.975, 20)
AGREEMENT = 1e-4  # Storm stops at 1e-6 by default, which does not bound its error


def _law(model: passages.Model) -> Any:
    return sstiep.first_passage(*model[:3], continuous=model.continuous)


def _ours(model: passages.Model, times: list[float]) -> Callable[[], tuple[float, Any]]:
    return lambda: ((law := _law(model)).mean(), law.cdf(times))


def _storms_mean(path: Path, mean: float) -> float:
    """The time of its quickest solver that gets the mean right."""
    from . import storm_peer

    best = CAP
    for solver in storm_peer.SOLVERS:
        found = capped(storm_peer.mean, path, solver, seconds=best)
        if found is not None and abs(found[0] / mean - 1) <= AGREEMENT:
            best = min(best, found[1])
    return best


def _race(name: str, path: Path) -> tuple[dict[str, Any], float]:
    """Each side is timed once, in a process of its own."""
    from . import storm_peer

    model = MODELS[name]()
    passages.write_drn(model, path)
    law = _law(model)
    times = [float(t) if model.continuous else int(t) for t in law.ppf(LEVELS)]
    (mean, cdf), ours = capped(_ours, model, times, seconds=CAP)
    for_mean = _storms_mean(path, mean)
    curve, for_curve = capped(storm_peer.curve, path, times, seconds=CAP) or (cdf, CAP)
    assert np.abs(cdf - curve).max() <= AGREEMENT
    theirs = {"Storm, mean": for_mean, "Storm, curve": for_curve}
    ratio = (for_mean + for_curve) / ours
    cells = {"model": name, "states": len(law.alpha), "sstiep": seconds(ours)}
    cells |= {key: seconds(x) if x < CAP else f"> {seconds(CAP)}" for key, x in theirs.items()}
    return cells | {"ratio": f"{'> ' * (max(for_mean, for_curve) == CAP)}{ratio:.0f}x"}, ratio


def bench_passage_beside_storm(once: Callable, row: Callable, tmp_path: Path) -> None:
    pytest.importorskip("stormpy")
    rows, ratios = zip(*once(lambda: [_race(x, tmp_path / "m.drn") for x in MODELS]), strict=True)
    for cells in rows:
        row("storm", cells)
    summary = f"{statistics.median(ratios):.0f}x / {min(ratios):.0f}x"
    row("storm", dict.fromkeys(rows[0], "") | {"model": "median / worst", "ratio": summary})


@pytest.mark.parametrize("room", [315, 1000])
def bench_passage_from_a_file(room: int, once: Callable, row: Callable, tmp_path: Path) -> None:
    model, saved, flags = tmp_path / "m.drn", tmp_path / "small.json", tmp_path / "flags"
    passages.write_drn(passages.call_centre(room), model)
    command = "__import__('sstiep._cli')._cli.main(problem)"

    def timed(*words: str) -> tuple[Any, float, float]:
        flags.write_bytes(pickle.dumps(["passage", str(model), *words]))
        return in_fresh_process(command, flags)

    reading = timed("--target", "init")[1]  # refused as soon as the file has been read
    code, whole, peak = once(lambda: timed("--target", "goal", "--tol", "1e-3", "-o", str(saved)))
    small = sstiep.load(saved)
    assert code == 0
    assert small.check()
    cells = {"states": (room + 1) ** 2, "file": f"{model.stat().st_size / 1e6:.0f} MB"}
    cells |= {"reading": seconds(reading), "in all": seconds(whole)}
    cells |= {"peak memory": megabytes(peak), "answer": f"{small.n_states} states"}
    row("passage_file", cells)


def bench_passage_bandwidth(once: Callable, row: Callable) -> None:
    """The steps are timed with their brackets, and a solve with the passes that a moment adds."""
    block = np.ones(2**26)
    bandwidth = block.nbytes / once(lambda: warm_time(lambda: block @ block, 1))[1]

    def record(work: str, size: float, time: float) -> None:
        cells = {"work": work, "bytes": f"{size / 1e6:.0f} MB", "time": seconds(time)}
        cells["rate"] = f"{size / time / 1e9:.0f} GB/s"
        row("bandwidth", cells | {"share": f"{size / time / bandwidth:.0%}"})

    record("a dot product, for the bandwidth", block.nbytes, block.nbytes / bandwidth)
    for room in (7, 9):
        law = _law(passages.line(6, room))
        arguments = law._chain.compiled, 0, 4e-9, False, np.inf, 1, np.inf, None
        found, time = median_time(partial(core.Survival, *arguments), 1)
        assert found.is_steps
        record(f"a step, {len(law.alpha)} states", found.step_bytes, time / found.steps)
    for room in (315, 1000):
        found = (law := _law(passages.call_centre(room)))._evaluation.curve
        time = median_time(partial(found.moments.raw, 10))[1] / 10
        record(f"a solve, {len(law.alpha)} states", 8 * found.factor_entries, time)
