import dataclasses
import json
import os
import pickle
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import sstiep
from bench import models
from sstiep._cli import main
from tests.support.examples import FITTED, FORMS, REDUCED, RESULTS

VERSION_1 = Path(__file__).parents[1] / "data" / "format_1"
VERSION_2 = VERSION_1.with_name("format_2")
ALL = RESULTS | REDUCED | FITTED | FORMS


def bits(value):
    if dataclasses.is_dataclass(value):
        return {field.name: bits(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: bits(item) for key, item in value.items()}
    if sp.issparse(value):
        return value.shape, bits((value.data, value.indices.tolist(), value.indptr.tolist()))
    if isinstance(value, tuple):
        return tuple(map(bits, value))
    return (value.shape, value.dtype, value.tobytes()) if isinstance(value, np.ndarray) else value


@pytest.mark.parametrize("name", ALL)
def test_a_round_trip_loses_no_bit(name, tmp_path):
    result = ALL[name]()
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


@pytest.mark.parametrize("name", RESULTS)
def test_files_of_format_1_gain_a_lower_bound(name):
    loaded, fresh = sstiep.load(VERSION_1 / f"{name}.json"), RESULTS[name]()
    assert (loaded.lower_bound, loaded.minimal) == (fresh.lower_bound, fresh.minimal)


def test_an_order_that_release_1_overstated(capsys):
    path = VERSION_1 / "order_overstated.json"
    loaded = sstiep.load(path)
    assert json.loads(loaded.to_json()) == json.loads(path.read_text())
    assert (len(loaded.A), loaded.lower_bound, loaded.minimal) == (62, 26, False)
    assert loaded.check()
    assert main(["verify", str(path)]) == 0
    assert "order, 62, was overstated. Only 26 is proved" in capsys.readouterr().out


@pytest.mark.parametrize(
    "path",
    [
        path
        for folder in ("format_2", "format_3", "release_3", "format_4")
        for path in sorted(VERSION_1.with_name(folder).glob("*.json"))
    ],
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_files_of_later_formats_open_whole(path):
    loaded = sstiep.load(path)
    assert json.loads(loaded.to_json()) == json.loads(path.read_text())
    is_false = path.name.startswith("false_")
    assert loaded.check() == (loaded.status != "undecided" and not is_false)
    assert loaded.bound_proof.check()
    assert loaded.certificate is None or loaded.certificate.check() != is_false


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("false_solved", 1, "its cdf is up to 5.0e-01 from the input's"),
        ("false_infeasible", 1, "by more than rounding of the input can explain"),
        ("near_smooth", 0, "assumed, and not proved: The law is smooth"),
        ("moments", 0, "assumed, and not proved: The lower bound is on chains without mass at 0"),
        ("hidden_growing_mode", 0, "does not decay"),
    ],
)
def test_verify_says_what_release_2_got_wrong_or_left_unsaid(run, name, code, words):
    found, report, _ = run("verify", str(VERSION_2 / f"{name}.json"))
    assert found == code
    assert words in report


@pytest.mark.parametrize(
    "build", [lambda: models.computer(4), lambda: models.random_walk(2100, 2, 0)]
)
def test_a_large_chain_is_saved_sparse(build, tmp_path):
    result = sstiep.reduce(*build(), continuous=True)
    result.save(tmp_path / "large.json")
    loaded = sstiep.load(tmp_path / "large.json")
    assert bits(loaded) == bits(result) == bits(pickle.loads(pickle.dumps(result)))
    assert loaded.check()
    assert main(["verify", str(tmp_path / "large.json")]) == 0


def altered(name, tmp_path, **changes):
    record = json.loads(ALL[name]().to_json())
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
        ("larger", {"lower_bound": lambda _: 5}),
        ("trace", {"lower_bound": lambda _: 5}),
        ("larger", {"order": lambda _: 4, "lower_bound": lambda _: 4}),
        ("stopped", {"order": lambda _: 8, "lower_bound": lambda _: 8}),
        ("series", {"bound_proof": lambda proof: proof | {"kind": "intuition"}}),
        ("continuous", {"accuracy": lambda _: "relative"}),
        *[(name, {key: shrunk}) for name in REDUCED for key in ("A", "alpha", "b", "c")],
        ("lumped", {"d": lambda _: 0.5}),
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
        ("format_version", 5, "upgrade"),
        ("format_version", 2, "has no given"),
        ("witness", None, "witness"),
        ("witness", {"lumpings": [{"blocks": "all"}]}, "blocks"),
        ("assumptions", [1], "assumptions"),
        ("status", "great", "status"),
        ("sstiep_version", 0.3, "sstiep_version"),
        ("A", [1, 2], "A has shape"),
        ("order", "three", "order"),
        ("lower_bound", None, "lower_bound"),
        ("accuracy", "perfect", "accuracy"),
        ("A", {"size": 3, "rows": [3], "columns": [0], "values": [1]}, "do not place"),
        ("A", {"size": 1e12, "rows": [], "columns": [], "values": []}, "limit"),
        ("certificate", {"kind": "pmf"}, "indices"),
    ],
)
def test_malformed_files(key, value, message, tmp_path):
    with pytest.raises(sstiep.InputError, match=message):
        altered("solved", tmp_path, **{key: lambda _: value})


@pytest.mark.parametrize("name", ALL)
def test_a_result_records_the_version_that_computed_it(name):
    result = ALL[name]()
    assert json.loads(result.to_json())["sstiep_version"] == sstiep.__version__
    assert pickle.loads(pickle.dumps(result)).sstiep_version == sstiep.__version__


def test_saving_again_keeps_the_version(tmp_path):
    other = altered("solved", tmp_path, sstiep_version=lambda _: "0.2.9")
    assert (json.loads(other.to_json())["sstiep_version"], other.check()) == ("0.2.9", True)
    assert sstiep.load(VERSION_2 / "solved.json").sstiep_version is None


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "result.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"result\.json"):
        RESULTS["solved"]().save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    "name",
    [
        *(f"survival/{name}" for name in ("intervals", "kept_moments", "table")),
        *(f"spectra/{name}" for name in ("pairs", "matrix", "split")),
    ],
)
def test_stored_survival_data_and_spectra_open(name, tmp_path):
    path = Path(__file__).parents[1] / "data" / f"{name}.json"
    result = sstiep.load(path)
    assert result.check()
    assert json.loads(result.to_json()) == json.loads(path.read_text())
    assert result.plot(tmp_path / "picture.png").axes
