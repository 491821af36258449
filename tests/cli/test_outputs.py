"""Files, standard output and progress."""

import contextlib
import csv
import io
import json
import os
import stat
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import sstiep
from bench import models
from tests.cli.test_cli import COMMAND, IMPOSSIBLE, SOLVABLE, on_posix
from tests.support.examples import REDUCED, RESULTS

AWKWARD = ["=1+1", "001", "-x", "Mar-1", "TRUE", "'a", "start", 'b, "c"', "Zoë – $x$"]  # noqa: RUF001


@pytest.mark.parametrize(
    "build",
    [
        *(RESULTS[name] for name in ("solved", "pgf", "continuous")),
        REDUCED["series"],
        lambda: sstiep.reduce(0, [[0, 1e-9, 0], [1e9, 0, 1e-9], [0, 0, 0]], continuous=True),
        lambda: sstiep.reduce(*models.random_walk(2100, 2, 0), continuous=True),
    ],
)
def test_a_written_chain_reads_back_whole(run, build):
    first = json.loads(run("solve", "--json", "--csv", "chain.csv", stdin=build().to_json())[1])
    flags = ["--continuous"] * first["continuous"]
    code, output, errors = run("reduce", "chain.csv", "--json", *flags)
    assert (code, errors) == (0, "")
    again = json.loads(output)
    if isinstance(first["A"], dict):
        assert sorted(again["A"]["values"]) == sorted(first["A"]["values"])
        assert sorted(again["alpha"]) == pytest.approx(sorted(first["alpha"]), rel=1e-12)
    else:
        for key in ("alpha", "A", "b", "d"):
            np.testing.assert_allclose(
                again[key], first[key], rtol=1e-12, atol=1e-15 * (key != "b")
            )


def test_names_stay_text(run, tmp_path):
    n = len(AWKWARD)
    matrix = np.diag(np.linspace(0.1, 0.5, n)) + np.eye(n, k=1) / 2
    given = json.dumps({"A": matrix.tolist(), "states": AWKWARD})
    assert run("reduce", "-", "--start", "=1+1", "--csv", "out.csv", stdin=given)[0] == 0
    table = pd.read_csv(tmp_path / "out.csv", index_col=0)
    guarded = [f"'{name}" for name in AWKWARD[:6]] + AWKWARD[6:]
    assert table.index.tolist() == table.columns.tolist()[:-1] == [*guarded, "absorbed"]
    assert_array_equal(table["alpha"], np.eye(n + 1)[0])
    again = run("reduce", "out.csv", "--start", "001", "--csv", "-")[1]
    assert next(csv.reader(io.StringIO(again)))[1:-2] == guarded[1:]


def test_a_system_is_written_as_its_blocks(run):
    table = run("solve", "--csv", "-", stdin='{"num": [3, -5], "den": [1, -2]}')[1]
    (A, b), (c, d) = pd.read_csv(io.StringIO(table), index_col=0).to_numpy()
    assert (A, b * c, d) == pytest.approx((2, 1, 3))


def test_no_chain_writes_no_table(run, tmp_path):
    code, _, errors = run("solve", *IMPOSSIBLE, "--csv", "out.csv")
    assert (code, list(tmp_path.iterdir())) == (1, [])
    assert "was not written" in errors


def test_a_dash_is_standard_output(run, tmp_path):
    assert run("solve", *SOLVABLE, "-o", "-") == run("solve", *SOLVABLE, "--json")
    assert list(tmp_path.iterdir()) == []


@on_posix
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "/dev/stderr", "log"])
def test_a_log_is_kept(name, tmp_path):
    log = tmp_path / "log"
    log.write_text("KEEP\n")
    with log.open("a") as stream:
        streams = {"stderr" if "err" in name else "stdout": stream}
        subprocess.run([*COMMAND, "solve", *SOLVABLE, "-o", name], cwd=tmp_path, **streams)
    assert log.read_text().startswith('KEEP\n{\n  "format_version"')


@on_posix
def test_the_draft_of_a_private_file_is_private(tmp_path, monkeypatch):
    path, modes = tmp_path / "result.json", []
    path.touch()
    path.chmod(0o640)
    monkeypatch.setattr(
        os, "fsync", lambda file: modes.append(stat.S_IMODE(os.fstat(file).st_mode))
    )
    RESULTS["solved"]().save(path)
    assert (modes, stat.S_IMODE(path.stat().st_mode)) == ([0o600], 0o640)


def test_a_picture_that_fails_is_no_verdict(run, monkeypatch):
    monkeypatch.setenv("PATH", "")  # the format needs LaTeX
    code, output, errors = run("solve", *SOLVABLE, "--plot", "picture.pgf")
    assert (code, output[:7]) == (2, "solved:")
    assert errors.startswith("sstiep: 'picture.pgf' could not be drawn")
    assert errors.count("\n") == 1


def test_an_error_of_ours_is_no_verdict(run, monkeypatch):
    monkeypatch.setattr("sstiep.solve", lambda **_: 1 / 0)
    code, _, errors = run("solve", *SOLVABLE)
    assert code == 70
    assert "ZeroDivisionError" in errors


@on_posix
@pytest.mark.parametrize(
    ("stage", "slow", "arguments"),
    [
        ("reading", "inputs.read_source", ["solve", "r.json"]),
        ("solving", "commands.sstiep.solve", ["solve", "r.json"]),
        ("writing", "outputs.write_atomically", ["solve", "r.json", "-o", "out.json"]),
        ("drawing", "outputs._draw", ["solve", "r.json", "--plot", "out.png"]),
        ("verifying", "commands._verify_result", ["verify", "r.json"]),
    ],
)
def test_progress_shows_in_a_stage_that_reports_nothing(stage, slow, arguments, tmp_path):
    """The stage waits for a key, which is pressed only when the line has shown its name twice."""
    RESULTS["solved"]().save(tmp_path / "r.json")
    script = f"""
import select, sys
from sstiep._cli import commands, inputs, main, outputs
quick = {slow}
{slow} = lambda *a, **k: (select.select([0], [], [], 60), quick(*a, **k))[1]
sys.exit(main({arguments}))
"""
    screen, terminal = os.openpty()
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": terminal}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **streams) as process:
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):
            while shown.count(f"\r{stage}, ".encode()) < 2 and (more := os.read(screen, 1000)):
                shown += more
        assert process.poll() is None
    os.close(screen)
    assert process.returncode == 0
