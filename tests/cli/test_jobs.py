"""reduce, approximate, fit and moments; and the words of the command's remedies."""

import json

import numpy as np
import pytest

import sstiep
from tests.support.chain_files import CLEAN
from tests.support.examples import RESULTS

POLES = ["--lam", "0.6", "0.4", "-0.2", "--beta", "0.2727", "0.1818", "0.5455"]
CLEAR = ["--beta", "0.9", "0.1"]
PRINTED_DIE = "\n".join(",".join(["0.167"] * 6) for _ in range(6))


def saved(run, *arguments, stdin="", code=0):
    found, output, errors = run(*arguments, "--json", stdin=stdin)
    assert found == code, errors
    assert run("verify", "-", stdin=output)[0] == 0
    return json.loads(output)


@pytest.mark.parametrize(
    "words",
    [
        ["--lam", "[0.8, -0.2]"],
        ["--lambda", "[0.8,", "-0.2]"],
        ["--lam", "0.8,-0.2"],
        ["--lam", "0.8,", "-0.2,"],
        ["--lam", "c(0.8, -0.2)"],
        ["--lam", "array([ 0.8, -0.2])"],
        ["--lam", "[0.8; -1/5]"],
        ["--lam", "[ 0.8 -0.2]"],
        ["--lam", "0,8", "-0,2"],
        ["--lam", "0,8; -0,2"],
        ["--lam=0.8 \u22120.2"],
    ],
)
def test_pasted_lists(run, words):
    assert saved(run, "solve", *words, *CLEAR)["lam"] == [0.8, -0.2]


def test_pasted_whole_numbers_and_complex_poles(run):
    assert saved(run, "solve", "--lam", "0.75,0.5", "--beta", "[2,-1]")["beta"] == [2, -1]
    poles = "[(0.75+0j), (0.1+0.2j), 0.1 - 0.2i]"
    found = saved(run, "solve", "--lam", poles, "--beta", "0.9", "0.05", "0.05")
    eigenvalues = np.sort_complex(np.linalg.eigvals(found["A"]))
    assert eigenvalues == pytest.approx([0.1 - 0.2j, 0.1 + 0.2j, 0.75])


@pytest.mark.parametrize(
    ("flags", "stdin"),
    [
        (POLES, ""),
        (["-"], RESULTS["pmf"]().to_json()),
        (["-"], "k,p\n0,0.1\n1,0.1\n2,0.4\n3,0.2\n4,0.2\n"),
        (["-"], "t,cdf\n" + "".join(f"{t / 10},{1 - 0.99**t**2}\n" for t in range(1, 60))),
        (["-", "--start", "0", "--absorbing", "5"], PRINTED_DIE),
        (["-"], '{"samples": [0.5, 1, 2.5]}'),
    ],
)
def test_approximate(run, flags, stdin):
    found = saved(run, "approximate", *flags, "--order", "2", stdin=stdin)
    assert len(found["A"]) <= 2
    assert found["error"] < 0.3


def test_approximate_gives_the_librarys_answer_and_says_if_it_misses(run):
    table, flags = [0.1, 0.2, 0.3, 0.2, 0.1, 0.1], ["approximate", "-", "--order", "3"]
    text = "\n".join(map(str, table))
    expected = json.loads(sstiep.approximate(table, order=3).to_json())
    assert saved(run, *flags, stdin=text) == expected
    assert saved(run, *flags, "--tol", "0.1", stdin=text)["error"] <= 0.1
    assert saved(run, *flags, "--tol", "1e-6", stdin=text, code=3)["error"] > 1e-6
    assert saved(run, "solve", stdin=text)["lower_bound"] == 6


@pytest.mark.parametrize(
    ("samples", "flags", "continuous", "warns"),
    [
        ([0.5, 2, 6.5], [], True, False),
        ([1, 2, 6], [], False, True),
        ([1, 2, 6], ["--discrete"], False, False),
        ([1, 2, 6], ["--continuous"], True, False),
    ],
)
def test_fit_and_its_kind_of_time(run, samples, flags, continuous, warns):
    arguments, text = ["fit", "-", "--order", "1", *flags], "\n".join(["time", *map(str, samples)])
    expected = sstiep.fit(samples, continuous=continuous, order=1)
    assert saved(run, *arguments, stdin=text) == json.loads(expected.to_json())
    assert ("whole numbers" in run(*arguments, stdin=text)[2]) == warns


@pytest.mark.parametrize("command", ["solve", "fit"])
def test_moments(run, command):
    narrow = saved(run, command, "-", stdin='{"moments": [1, 1.25], "continuous": true}')
    assert len(narrow["A"]) == narrow["lower_bound"] == 4
    saved(run, command, "-", "--continuous", stdin='{"moments": [1, 0.5]}', code=1)


@pytest.mark.parametrize(
    ("arguments", "stdin", "words"),
    [
        ("solve", CLEAN, "name that state with --start"),
        ("reduce - --start sick", CLEAN, "--start names the state 'sick'"),
        ("reduce - --start well --absorbing x", CLEAN, "--absorbing names the state 'x'"),
        ("reduce - --start dead --absorbing dead", CLEAN, "starts in an absorbing state"),
        ("reduce - --start 1", CLEAN, "read as an index from 0"),
        ("reduce - --start 0", "-2,2\n0,-1", "so add --continuous\n"),
        ("solve - --start 0", "-2,2\n0,-3", "add --continuous"),
        ("reduce - --start 0 --continuous", "0.5,0.25\n0,0.5", "so leave out --continuous\n"),
        ("reduce - --start 0", "0.5,0.9\n0.4,0.1", "so add --by-columns"),
        ("reduce - --start 0 --by-columns", "0.5,0.4\n0.9,0.1", "leave out --by-columns"),
        ("reduce - --start 0", "0.5,0.5\n0.5,0.5", "the lifetime with --absorbing"),
        ("reduce - --start 0", "0.5,-0.5\n0,0.5", "sstiep solve can look"),
        ("reduce - --start alpha", ",A,b\nA,0.5,0\nb,0,0.5", "'alpha', which A does not have"),
        ("reduce -", '{"lam": [0.5, 0.2], "beta": [0.5, 0.5]}', "needs a chain's matrix"),
        ("solve", '{"alpha": [1], "T": [[-1, 0]]}', "T has shape (1, 2); give a square"),
        ("solve", '{"Poles": [0.5, 0.5], "Weights": [0.5, 0.5]}', "Poles[1] repeats Poles[0]"),
        ("solve", "pole,weight\n0.5,0.5\n0.5,0.5", "use the keys poles, residues and powers"),
        ("solve", "lambda,beta\n0.5,0.5\n0.1+0.1i,0.5", "line 3: lambda[1] = 0.1+0.1j"),
        ("solve", '{"moments": [1, 2]}', "add --continuous or --discrete"),
        ("solve", '{"samples": [0.5]}', "sstiep approximate or sstiep fit"),
        ("solve --continuous", "lambda,beta\n0.5,0.5\n0.2,0.5", "leave out --continuous"),
        ("solve --time-limit -1", "lambda,beta\n0.5,0.5\n0.2,0.5", "--time-limit is -1.0; give"),
        ("solve - --discrete", '{"alpha": [1], "T": [[-1]]}', "the other kind of time"),
        ("approximate -", "0.5\n0.5", "give --order, --tol or both"),
        ("approximate - --order 0", "0.5\n0.5", "--order is 0"),
        ("approximate - --order 2", "3\n4", "give samples to sstiep fit"),
        (
            "fit - --discrete",
            "wait\n1\n2.5",
            "line 3: wait[1] is 2.5; give whole numbers, or --cont",
        ),
    ],
)
def test_a_remedy_names_flags_and_the_files_own_keys(run, arguments, stdin, words):
    assert words in run(*arguments.split(), stdin=stdin)[2]


def test_a_report_names_commands_and_the_saved_message_functions(run):
    assert "sstiep approximate finds" in " ".join(run("solve", *POLES)[1].split())
    assert "sstiep.approximate finds" in run("solve", *POLES, "--json")[1]


def test_a_report_shows_the_answer_or_says_how_to_get_it(run):
    assert "  d     2\nRead a" in run("solve", stdin='{"num": [2, 0, 0], "den": [1, -1, -1]}')[1]
    assert "P(X = 0) = 0.25" in run("solve", stdin='{"alpha": [0.75], "A": [[0.5]]}')[1]
    assert "1.e-09" in run("solve", stdin='{"alpha": [1, 0], "T": [[-1, 1], [0, -1e-9]]}')[1]
    assert "states 'well', 'very ill'" in run("reduce", "-", "--start", "well", stdin=CLEAN)[1]
    large = {"lam": np.linspace(0.1, 0.9, 10).tolist(), "beta": [0.1] * 10}
    assert "add --json, --output FILE or --csv FILE" in run("solve", stdin=json.dumps(large))[1]
    assert "read the result's alpha and A" in str(sstiep.solve(**large))
