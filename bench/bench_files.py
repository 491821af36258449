"""Reading long samples beside pandas, and writing a large chain beside NumPy."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import sstiep
from sstiep._files.csv_writer import chain_table
from sstiep._files.drn_writer import drn_text
from sstiep._files.reader import read_source
from sstiep._files.source import Request

from .timing import in_turns, median_time
from .units import seconds, spread

SAMPLES, STATES = 3_000_000, 1_000_000


def _cells(work: str, peer: str, times: list[list[float]]) -> dict[str, str]:
    ours, theirs = np.transpose(times)
    cells = {"work": work, "median time": seconds(np.median(ours))}
    return {**cells, "peer": f"{seconds(np.median(theirs))} (`{peer}`)", **spread(theirs / ours)}


@pytest.mark.long
def bench_reading(once: Callable, row: Callable, tmp_path: Path) -> None:
    rng, path = np.random.default_rng(0), tmp_path / "samples.csv"
    table = pd.DataFrame({"time": rng.lognormal(0, 0.8, SAMPLES)})
    table["event"] = rng.integers(2, size=SAMPLES)

    def race(frame: pd.DataFrame, index: bool) -> list[float]:
        frame.to_csv(path, index=index)
        calls = (
            lambda: read_source(path.read_bytes(), Request("samples")),
            partial(pd.read_csv, path),
        )
        return in_turns(*calls, rounds=3)

    layouts = (table[["time"]], False), (table.round(3), False), (table, True)
    times = once(lambda: [race(*layout) for layout in layouts])
    row("files", _cells("reading 3,000,000 samples", "pandas.read_csv", times))


@pytest.mark.long
def bench_writing(once: Callable, row: Callable, tmp_path: Path) -> None:
    rng, path, size = np.random.default_rng(0), tmp_path / "chain", 4 * STATES
    places = np.arange(size) // 4, rng.integers(STATES, size=size)
    places[1][::4] = np.roll(np.arange(STATES), 1)  # a ring, so that no state can go
    matrix = sp.csr_array((rng.random(size) / 5, places), shape=(STATES, STATES))
    result = sstiep.reduce(np.eye(1, STATES)[0], matrix)
    assert result.n_states == STATES
    entries, names = result.A.tocoo(), [f"s{k}" for k in range(STATES + 1)]
    triples = np.column_stack([entries.row, entries.col, entries.data])
    writers = (
        partial(result.save, path),
        lambda: path.write_text(chain_table(result.alpha, result.A, result.b, 0, False, names)),
        lambda: path.write_text(drn_text(result.distribution._chain)),
    )
    peer = partial(np.savetxt, path, triples, "%d %d %.17g")
    times = once(lambda: [[median_time(call, 1)[1] for call in (ours, peer)] for ours in writers])
    row("files", _cells("writing 1,000,000 states", "numpy.savetxt", times))
