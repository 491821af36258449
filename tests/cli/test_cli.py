import contextlib
import importlib.metadata
import json
import os
import signal
import subprocess
import sys

import pytest

import sstiep
from bench import problems
from sstiep._cli.catalogue import COMMANDS

SOLVABLE = ["--lam", "0.8", "-2e-1", "-1/2", "--beta", "0.9375", "-.1042", "0.1667"]
IMPOSSIBLE = ["--lam", "0.6", "0.4", "-0.2", "--beta", "0.2727", "0.1818", "0.5455"]
OPEN = ["--lam", "0.65", "-0.59", "0.49", "0.62", "--beta", "0.06", "0.16", "0.41", "0.37"]
COMMAND = [sys.executable, "-m", "sstiep"]
on_posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


@pytest.mark.parametrize(
    ("arguments", "code", "status"),
    [
        (SOLVABLE, 0, "solved"),
        (IMPOSSIBLE, 1, "infeasible"),
        ([*OPEN, "--time-limit", "0"], 3, "undecided"),
    ],
)
def test_solve_then_verify(run, arguments, code, status, tmp_path):
    found, report, errors = run("solve", *arguments, "--output", "out.json")
    assert (found, errors) == (code, "")
    assert report.startswith(status)
    record = json.loads(run("solve", *arguments, "--json")[1])
    assert record == json.loads((tmp_path / "out.json").read_text())
    assert record.keys() >= {
        "format_version",
        "status",
        "lam",
        "beta",
        "A",
        "P",
        "alpha",
        "certificate",
    }
    assert run("verify", "out.json")[0] == (3 if status == "undecided" else 0)


def test_verify_fails_a_damaged_result(run):
    record = json.loads(run("solve", *SOLVABLE, "--json")[1])
    record["A"][0][2] += 1e-6
    code, report, _ = run("verify", "-", stdin=json.dumps(record))
    assert code == 1
    assert "FAILS" in report


def test_am_and_bounds(run):
    code, report, _ = run("am", *SOLVABLE, "--start", "bar", "--output", "run.json")
    assert code == 0
    assert "approximation" in report
    assert run("verify", "run.json")[0] == 1
    expected = sstiep.bounds([0.8, -0.2, -0.5], [0.9375, -0.1042, 0.1667]).log10_rho
    assert json.loads(run("bounds", *SOLVABLE, "--json")[1])["log10_rho"] == expected
    assert f"{expected:.3f}" in run("bounds", *SOLVABLE)[1]


@pytest.mark.parametrize(
    ("problem", "A"),
    [
        ("λ;β\n0,5;1/2\n0,25;1/2\n", [[0.5, 0], [0, 0.25]]),
        ('{"numerator": [0, 0.25], "denominator": [1, -0.75]}', [[0.75]]),
        ('{"poles": [0.75], "residues": ["1/4"]}', [[0.75]]),
        ('{"alpha": [1], "A": [[0.75]]}', [[0.75]]),
        ('{"alpha": [1], "A": [[-2]], "continuous": true}', [[-2]]),
        ('{"alpha": [1], "T": [[-2]]}', [[-2]]),
        ('{"alpha": [1], "T": {"size": 1, "rows": [0], "columns": [0], "values": ["-2"]}}', [[-2]]),
        ('{"num": [1], "den": [1, -2]}', [[2]]),
        ('{"A": [[2]], "b": [-1], "c": [-1]}', [[2]]),
    ],
)
def test_every_way_in_from_standard_input(run, problem, A):
    code, output, _ = run("solve", "-", "--json", stdin=problem)
    assert code == 0
    assert json.loads(output)["A"] == [pytest.approx(row) for row in A]
    assert run("verify", "-", stdin=output)[0] == 0
    assert run("solve", "--json", stdin=output)[1] == output


@pytest.mark.parametrize(
    ("arguments", "stdin", "message"),
    [
        (["solve", "missing.csv"], "", "'missing.csv': No such file"),
        (["solve", "."], "", "'.'"),
        (["solve", "--beta", "0.5", "0.2"], "", "--lam"),
        (["solve", "--lam", "-nan", "--beta", "1"], "", "not a finite number"),
        (["solve", *SOLVABLE, "--threads", "0"], "", "threads"),
        (["solve", *SOLVABLE, "--output", "nowhere/out.json"], "", "existing folder"),
        (["solve", *SOLVABLE, "--plot", "picture"], "", ".png"),
        (["solve", "in.csv", "--output", "in.csv"], "", "would overwrite"),
        (["solve"], "Title\nlambda,beta\n0.5,0.5\n\n1.5,0.5\n", "line 5: lambda[1] = 1.5"),
        (["solve"], "lambda,beta\n\x1b[2J,1\n", "'\\x1b[2J'"),
        (["am"], '{"alpha": [1], "A": [[0.5]]}', "needs lam and beta"),
        (["verify", "-"], '{"lam": [0.5]}', "not a saved result"),
        ([], "", "usage"),
    ],
)
def test_bad_input(run, arguments, stdin, message):
    code, output, errors = run(*arguments, stdin=stdin)
    assert (code, output) == (2, "")
    assert message in errors


def test_a_warning_is_one_line_on_stderr(run):
    code, output, errors = run("solve", "--lam", "0.5", "0.2", "--beta", "0.5", "0.5002", "--json")
    assert (code, json.loads(output)["status"]) == (0, "solved")
    assert errors == "sstiep: warning: sum(beta) is 1.0002; rescaled to 1\n"


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)])
def test_help_shows_examples(run, command):
    code, output, _ = run(*command, "--help")
    assert code == 0
    assert "examples:\n  sstiep " in output


def test_version(run):
    assert run("--version")[1] == f"sstiep {importlib.metadata.version('sstiep')}\n"


@pytest.mark.parametrize("command", ["solve", "am"])
def test_plot(run, command, tmp_path):
    assert run(command, *SOLVABLE, "--plot", "picture.png")[0] == 0
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


@on_posix
def test_a_closed_pipe_is_silent_and_the_output_file_is_kept(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [*COMMAND, "solve", *SOLVABLE, "--output", tmp_path / "out.json"]
    finished = subprocess.run(arguments, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (finished.returncode, finished.stderr) == (141, b"")
    assert sstiep.load(tmp_path / "out.json").check()


def long_run(tmp_path, seconds):
    lam, beta = problems.unplanted(60, 0, mixed=True)
    path = tmp_path / "long.json"
    path.write_text(json.dumps({"lam": lam.tolist(), "beta": beta.tolist()}))
    return [*COMMAND, "am", path, "--start", "random", "--tol", "0", "--time-limit", str(seconds)]


def test_a_long_run_is_quiet_in_a_pipe(tmp_path):
    assert subprocess.run(long_run(tmp_path, 1), capture_output=True, check=True).stderr == b""


@on_posix
def test_a_terminal_shows_progress_and_ctrl_c_leaves_no_traceback(tmp_path, sigint_raises):
    screen, terminal = os.openpty()
    with subprocess.Popen(long_run(tmp_path, 30), stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"alternating: step" not in shown:  # a slow machine shows earlier stages first
            more = os.read(screen, 1000)
            assert more, shown
            shown += more
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):  # how Linux reports the end of a terminal's output
            while more := os.read(screen, 1000):
                shown += more
    os.close(screen)
    assert process.returncode == 130
    assert shown.endswith(b"\rsstiep: interrupted\r\n")


def test_prefer_and_effort(run, tmp_path):
    lam, beta, _ = sstiep.gallery.planted("dense", 40)
    (tmp_path / "law.json").write_text(json.dumps({"lam": lam.tolist(), "beta": beta.tolist()}))
    assert "--prefer conditioned looks" in " ".join(run("solve", "law.json")[1].split())
    code, report, _ = run("solve", "law.json", "--prefer", "conditioned", "-o", "out.json")
    assert (code, "survive rounding" in report) == (0, True)
    assert "The eigenvalues of A are within" in run("verify", "out.json")[1]
    assert "--time-limit" in run("solve", "law.json", "--effort", "inf")[2]
    undecided = "--lam", "1", "0.99", "-0.6", "-0.6", "-0.6"
    assert "larger --effort" in run("solve", *undecided, "--effort", "0.01")[1]
