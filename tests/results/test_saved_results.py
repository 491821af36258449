import dataclasses
import json
import os
from pathlib import Path

import numpy as np
import pytest

import sstiep
from tests.support.examples import RESULTS

VERSION_1 = Path(__file__).parents[1] / "data" / "format_1"


def bits(value):
    if dataclasses.is_dataclass(value):
        return {field.name: bits(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: bits(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(map(bits, value))
    return (value.shape, value.dtype, value.tobytes()) if isinstance(value, np.ndarray) else value


@pytest.mark.parametrize("name", RESULTS)
def test_a_round_trip_loses_no_bit(name, tmp_path):
    result = RESULTS[name]()
    result.save(tmp_path / "result.json")
    loaded = sstiep.load(tmp_path / "result.json")
    assert bits(loaded) == bits(result)
    assert loaded.check() == result.check() == (result.status != "undecided")


@pytest.mark.parametrize("name", RESULTS)
def test_files_of_format_1_open_whole(name):
    path = VERSION_1 / f"{name}.json"
    loaded = sstiep.load(path)
    assert json.loads(loaded.to_json()) == json.loads(path.read_text())
    assert loaded.check() == (loaded.status != "undecided")


def altered(name, tmp_path, **changes):
    record = json.loads(RESULTS[name]().to_json())
    record.update({key: change(record[key]) for key, change in changes.items()})
    (tmp_path / "altered.json").write_text(json.dumps(record))
    return sstiep.load(tmp_path / "altered.json")


def shrunk(values):
    return (np.array(values) * (1 - 1e-5)).tolist()


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        *[("solved", {key: shrunk}) for key in ("lam", "A", "P", "alpha", "b")],
        *[(name, {"A": shrunk}) for name in ("larger", "pgf", "complex", "continuous", "system")],
        ("solved", {"beta": lambda _: [0.9376, -0.1043, 0.1667]}),
        ("solved", {"P": lambda _: None}),
        ("solved", {"A": lambda _: [[0.5]]}),
        ("solved", {"status": lambda _: "infeasible"}),
        ("solved", {"continuous": lambda _: True}),
        ("continuous", {"P": lambda P: P[::-1]}),
        ("continuous", {"lam": shrunk}),
        ("system", {"c": shrunk}),
        ("system", {"d": lambda _: 1.0}),
        ("larger", {"order": lambda _: 4}),
        ("undecided", {"status": lambda _: "solved"}),
        ("pmf", {"beta": lambda _: [0.6, 0.3, 0.1]}),
        ("trace", {"certificate": lambda proof: proof | {"every_order": True}}),
        ("density", {"problem": lambda problem: problem | {"alpha": [2, -1]}}),
    ],
)
def test_nothing_in_a_file_is_trusted(name, changes, tmp_path):
    assert not altered(name, tmp_path, **changes).check()


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("format_version", 3, "upgrade"),
        ("status", "great", "status"),
        ("A", [1, 2], "A has shape"),
        ("order", "three", "order"),
        ("certificate", {"kind": "pmf"}, "indices"),
    ],
)
def test_malformed_files(key, value, message, tmp_path):
    with pytest.raises(sstiep.InputError, match=message):
        altered("solved", tmp_path, **{key: lambda _: value})


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "result.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"result\.json"):
        RESULTS["solved"]().save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
