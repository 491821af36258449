"""sstiep solve with a structure from a file and from flags."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import io, sparse

import sstiep
from sstiep import Structure
from sstiep._files.reader import read_structure_part
from tests.support.structures import assert_has_law, assert_has_spectrum

MASK = np.array([[1, 1, 0], [1, 0, 1], [0, 1, 0]], bool)
LAW = "solve", "--continuous", "--lam", "-1", "-4", "-20", "--beta", "0.5", "0.3", "0.2"
STAR = "from,to\nblood,liver\nliver,blood\nblood,fat\nfat,blood\n"


@pytest.mark.parametrize(
    "text",
    [
        "from,to\na,a\na,b\nb,a\nb,c\nc,b\n",
        "to;from\na;a\nb;a\na;b\nc;b\nb;c\n",
        "a a\na b\nb a\nb c\nc b\n",
        "\ufeffa,a\r\na,b\r\nb,a\r\nb,c\r\nc,b\r\n\r\n",
        '[["a", "a"], ["a", "b"], ["b", "a"], ["b", "c"], ["c", "b"]]',
        "My model\n\n,a,b,c\na,1,1,\nb,1,,1\nc,,1,\n",
        "\ta\tb\tc\na\tx\tx\t\nb\tx\t\tx\nc\t\tx\t\n",
        '"","a","b","c"\n"a",TRUE,TRUE,FALSE\n"b",TRUE,FALSE,TRUE\n"c",FALSE,TRUE,FALSE\n',
        "a b c\na TRUE TRUE FALSE\nb TRUE FALSE TRUE\nc FALSE TRUE FALSE\n",
        "| | a | b | c |\n|---|---|---|---|\n| a | x | x | |\n| b | x | | x |\n| c | | x | |\n",
    ],
)
def test_a_file_lists_the_transitions_or_marks_them(text):
    structure = Structure(read_structure_part(text.encode()))
    assert structure.labels == ("a", "b", "c")
    assert np.array_equal(structure.transitions, MASK)


@pytest.mark.parametrize("name", ["mask.npy", "mask.npz", "mask.mat", "mask.mtx"])
def test_a_file_holds_an_array(name, tmp_path):
    writers = {
        "npy": np.save,
        "npz": lambda path, x: sparse.save_npz(path, sparse.csr_matrix(x)),
        "mat": lambda path, x: io.savemat(path, {"allowed": x}),
        "mtx": lambda path, x: io.mmwrite(path, sparse.coo_matrix(1.0 * x)),
    }
    writers[name[-3:]](tmp_path / name, MASK)
    assert Structure(read_structure_part((tmp_path / name).read_bytes())) == Structure(MASK)


@pytest.mark.parametrize(
    "text", [",a,b,c\na,,0.1,\nb,,,\nc,,,\n", "from,to,rate\na,b,0.1\n", "a;b;0,1\n"]
)
def test_a_file_of_fixed_entries_leaves_the_others_free(text):
    complete = [(x, y) for x in "abc" for y in "abc"]
    structure = Structure(complete, fixed=read_structure_part(text.encode()))
    assert structure == Structure(complete, fixed={("a", "b"): 0.1})


def test_a_mechanism_is_solved_saved_verified_and_solved_again(run):
    Path("star.csv").write_text(STAR)
    flags = "--structure", "star.csv", "--starts", "blood", "--exits", "blood"
    code, out, err = run(*LAW, *flags, "--output", "star.json", "--csv", "rates.csv")
    assert (code, err) == (0, "")
    assert "liver" in out
    assert "Read a structure with 3 states, 4 transitions, 1 start and 1 exit." in out
    assert "liver" in Path("rates.csv").read_text()
    result = sstiep.load("star.json")
    assert_has_law(result, [-1, -4, -20], [0.5, 0.3, 0.2], result.problem.structure)
    assert result.problem.structure.starts.tolist() == [True, False, False]
    assert run("verify", "star.json")[0] == 0
    assert json.loads(run("solve", "star.json", "--json")[1])["A"] == result.A.tolist()


def test_alternatives_are_printed(run):
    Path("tree.csv").write_text("a,b\nb,a\na,c\nc,a\nc,d\nd,c\n")
    law = "--lam", "-1", "-3", "-9", "-27", "--beta", "0.4", "0.3", "0.2", "0.1"
    flags = "--structure", "tree.csv", "--starts", "a", "--exits", "a", "--alternatives", "9"
    code, out, _ = run("solve", "--continuous", *law, *flags, "--json")
    assert (code, len(json.loads(out)["alternatives"])) == (0, 2)


@pytest.mark.parametrize(
    ("flags", "parts"),
    [
        ("--stationary uniform", {"stationary": np.full(3, 1 / 3)}),
        (
            "--stationary 0.5 0.3 0.2 --reversible",
            {"stationary": [0.5, 0.3, 0.2], "reversible": True},
        ),
        ("--fixed 0,1=0.25 2,2=0.5", {"fixed": {(0, 1): 0.25, (2, 2): 0.5}}),
    ],
)
def test_flags_need_no_file(flags, parts, run):
    assert run("solve", "--lam", "1", "0.5", "0.2", *flags.split(), "--output", "a.json")[0] == 0
    structure = Structure(np.ones((3, 3)), **parts)
    assert_has_spectrum(sstiep.load("a.json"), [1, 0.5, 0.2], structure)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--structure missing.csv", "missing.csv"),
        ("--structure star.csv --starts bone", "bone"),
        ("--structure star.csv --fixed liver,fat=1", "from 'liver' to 'fat'"),
        ("--structure star.csv --fixed liver=1", "FROM,TO=VALUE"),
        ("--structure star.csv --stationary uniform", "--stationary"),
        ("--structure empty.csv", "in --structure: the input is empty"),
    ],
)
def test_a_bad_structure_is_explained(flags, words, run):
    Path("star.csv").write_text(STAR)
    Path("empty.csv").write_text("\n")
    code, out, err = run(*LAW, *flags.split())
    assert (code, out) == (2, "")
    assert words in err
