"""A random chain or sample, in any layout and container, is the same problem or is refused."""

import io
import json
import random
import warnings
from collections import Counter

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import sstiep
from sstiep import InputError
from tests.support.files import written

NAMES = [
    ["well", "ill", "worse", "gone", "dead"],
    [0, 1, 2, 3, 4],
    [1, 2, 3, 4, 5],
    [10, 7, 30, 2, 5],
    ["AA+", "AA", "AA-", "B", "D"],
    ["source", "to do", "p", "sum", "target"],
]
LIST_HEADINGS = [["from", "to", "value"], ["state_from", "state_to", "x"], ["i", "j", "q"]]


def random_chain(rng):
    """A chain that starts in its first state and ends in its last, with its mean lifetime."""
    size, continuous = rng.randint(2, 5), rng.random() < 0.5
    A = np.array([rng.choices([0, 0, 1, 2, 5], k=size) for _ in range(size)], float)
    A[np.arange(size - 1), np.arange(1, size)] += 1
    if rng.random() < 0.4:
        A[:, 0] = 0
    if continuous:
        np.fill_diagonal(A, 0)
        A[-1] = 0
        generator = A - np.diag(A.sum(1))
    else:
        A[-1] = np.eye(size)[-1]
        A /= A.sum(1, keepdims=True)
        generator = A - np.eye(size)
    mean = np.linalg.solve(-generator[:-1, :-1], np.ones(size - 1))[0]
    return A, generator, continuous, mean


def chain_layouts(rng, A, generator, continuous, names):
    """Yield (name, DataFrame, whether its index holds labels, whether it is by columns)."""
    frame = pd.DataFrame(A, names, names)
    yield "matrix", frame, True, False
    yield "by columns", frame.T, True, True
    yield "header only", frame.reset_index(drop=True).rename(columns=str), False, False
    yield "names in a column", frame.rename_axis("state").reset_index(), False, False
    yield "shuffled", frame[rng.sample(names, len(names))], True, False
    yield "no last row", frame.iloc[:-1], True, False
    if continuous:
        yield "generator", pd.DataFrame(generator, names, names), True, False
    else:
        yield "percent", 100 * frame, True, False
    if not A[:, 0].any():
        yield "crosstab", frame.iloc[:-1, 1:].rename_axis("from"), True, False
    moves = [(names[i], names[j], A[i, j]) for i, j in np.argwhere(A[:-1])]
    rng.shuffle(moves)
    headings = rng.choice(LIST_HEADINGS)
    yield "list", pd.DataFrame(moves, columns=headings), False, False
    (source, target, value), *others = moves
    halves = [(source, target, value / 2)] * 2
    yield "list with a repeat", pd.DataFrame(others + halves, columns=headings), False, False


def files_of(rng, frame, has_index):
    """Yield the contents of files that hold the DataFrame."""
    index = has_index or rng.random() < 0.3
    yield frame.to_csv(index=index)
    yield frame.to_csv(index=index, sep=";", decimal=",").encode(rng.choice(["utf-16", "cp1252"]))
    yield frame.to_json(orient="split", double_precision=15)
    if rng.random() < 0.1:
        yield written(lambda file: frame.to_excel(file, index=index))


def objects_of(frame, has_index):
    """Yield the DataFrame as each library holds it, and as pandas reads it back from its file."""
    yield frame
    yield pd.read_csv(
        io.StringIO(frame.to_csv(index=has_index)), index_col=0 if has_index else None
    )
    yield frame.convert_dtypes()
    flat = (frame.reset_index() if has_index else frame).rename(columns=str)
    yield pa.Table.from_pandas(flat, preserve_index=False)
    yield pl.DataFrame(flat.to_dict("list"))
    yield xr.DataArray(frame) if has_index else flat.to_xarray().drop_vars("index")


def outcome(call):
    """Return the call's value, or None if it is refused with a cause and a remedy."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sstiep.InputWarning)
        try:
            return call()
        except InputError as error:
            refusal = error
    assert refusal.fault
    assert refusal.remedy
    return None


def tally(counts, layout, found, mean, shown):
    assert found is None or found == pytest.approx(mean, 1e-6), (layout, shown)
    counts[layout, found is not None] += 1


def assert_mostly_read(counts):
    for layout in {layout for layout, _ in counts}:
        assert counts[layout, True] > 3 * counts[layout, False], (layout, counts)


@pytest.mark.parametrize("seed", range(2))
def test_a_chain(run, seed):
    rng, counts = random.Random(seed), Counter()
    for _ in range(30):
        A, generator, continuous, mean = random_chain(rng)
        names = rng.choice(NAMES)[: len(A)]
        for layout, frame, has_index, by_columns in chain_layouts(
            rng, A, generator, continuous, names
        ):
            flags = ["--start", str(names[0]), "--target", str(names[-1]), "--json"]
            flags += [
                "--continuous" if continuous else "--discrete",
                *["--by-columns"] * by_columns,
            ]
            for content in files_of(rng, frame, has_index):
                code, output, errors = run("passage", "-", *flags, stdin=content)
                assert code == 0 or (code == 2 and ";" in errors), errors
                tally(counts, layout, None if code else json.loads(output)["mean"], mean, content)
            options = {"continuous": continuous, "by_columns": by_columns}
            for table in objects_of(frame, has_index):
                arguments = names[0], table, names[-1]
                found = outcome(lambda: sstiep.first_passage(*arguments, **options).mean())  # noqa: B023
                tally(counts, layout, found, mean, table)
    assert_mostly_read(counts)


def sample_layouts(rng):
    """Yield (name, DataFrame, the arguments of `fit` that it stands for)."""
    times = np.array([rng.choice([0.5, 1.5, 2.5, 4.5, 8.5]) for _ in range(30)])
    has_ended = np.array([True] + [rng.random() < 0.7 for _ in times[1:]])
    values, counts = np.unique(times, return_counts=True)
    name, entry = rng.choice(["time", "Duration (h)", "wait"]), times * rng.choice([0.5, 0.25])
    censored = {"samples": times, "censored": ~has_ended}
    yield (
        "ids",
        pd.DataFrame({"job": [f"j{k}" for k in range(30)], name: times}),
        {"samples": times},
    )
    yield "event", pd.DataFrame({name: times, "event": has_ended}), censored
    yield (
        "words",
        pd.DataFrame({"status": np.where(has_ended, "dead", "alive"), name: times}),
        censored,
    )
    yield "censored", pd.DataFrame({name: times, "censored": 1 - has_ended}), censored
    yield "entry", pd.DataFrame({"entry": entry, name: times}), {"samples": times, "entry": entry}
    yield "counts", pd.DataFrame({name: values, "count": counts}), {"samples": times}
    yield "shares", pd.DataFrame({name: values, "percent": counts / 0.3}), {"samples": times}
    lower = np.append(0, values[:-1])
    grouped = {"samples": lower, "upper": values, "weights": counts}
    yield "intervals", pd.DataFrame({"lower": lower, "upper": values, "n": counts}), grouped
    yield "buckets", pd.DataFrame({"le": values, "count": counts.cumsum()}), grouped
    bands = pd.DataFrame({"from": 2 * lower + 1, "to": 2 * values, "count": counts})
    yield "bands", bands, grouped | {"samples": 2 * lower, "upper": 2 * values}


def fitted_mean(samples, **arguments):
    return sstiep.fit(samples, continuous=True, order=1, **arguments).distribution.mean()


def test_a_sample(run):
    rng, counts = random.Random(0), Counter()
    for _ in range(12):
        for layout, frame, arguments in sample_layouts(rng):
            mean = fitted_mean(**arguments)
            for content in files_of(rng, frame, has_index=False):
                flags = "--order", "1", "--continuous", "--json"
                code, output, errors = run("fit", "-", *flags, stdin=content)
                assert code == 0 or (code == 2 and ";" in errors), errors
                tally(
                    counts, layout, None if code else 1 / json.loads(output)["b"][0], mean, content
                )
            for table in objects_of(frame, has_index=False):
                tally(counts, layout, outcome(lambda: fitted_mean(table)), mean, table)  # noqa: B023
    assert_mostly_read(counts)
