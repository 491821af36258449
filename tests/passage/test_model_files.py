"""Model checkers' files, through the command."""

import bz2
import gzip
import io
import json
import lzma
import random
import tarfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sstiep
from bench import passages

DRN = """// A machine that wears, and is mended or scrapped
@type: CTMC
@value_type: double
@parameters

@reward_models
cost jumps
@nr_states
4
@nr_choices
4
@model
state 0 !3.5 [1, 0] init
//[x=0]
\taction wear [0, 1]
\t\t0 : 0.5
\t\t1 : 2
\t\t3 : 1
state 1 !4 [5/2, 0] worn
\taction 0 [0, 0]
\t\t0 : 9/3
\t\t2 : 1
state 2 !1 [0, 0] deadlock failed
\taction 0 [0, 0]
\t\t2 : 1
state 3 !1 [0, 0] deadlock "sold off"
\taction 0 [0, 0]
\t\t3 : 1
"""
BODY = "0 1 2\n0 3 1\n1 0 3\n1 2 1\n2 2 1\n3 3 1\n"
STORM = {
    "m.tra": f"ctmc\n{BODY}",
    "m.lab": "#DECLARATION\ninit worn failed\n#END\n0 init\n1 worn\n2 failed\n",
}
PRISM = {
    "m.tra": f"4 6\n{BODY}",
    "m.lab": '0="init" 1="deadlock" 2="worn" 3="failed"\n0: 0\n1: 2\n2: 1 3\n',
}
ACTIONS = PRISM | {"m.tra": "# Transitions (CTMC)\n4 7\n0 1 1.5 a\n0 1 0.5 b\n" + BODY[6:]}
COST = '# Reward structure "cost"\n# State rewards\n4 2\n0 1\n1 5/2\n'
JUMPS = '# Reward structure "jumps"\n# Transition rewards\n4 1\n0 1 1\n'
COMBINED = (
    f"# Transitions (CTMC)\n4 6\n{BODY}\n# States\n(x,up)\n0:(0,true)\n1:(1,true)\n2:(2,false)\n"
    f"3:(3,false)\n\n# Labels\n{PRISM['m.lab']}\n{COST}\n"
    '# Reward structure "cost"\n# Transition rewards\n4 0\n\n'
    f'# Reward structure "jumps"\n# State rewards\n4 1\n0 -1\n\n{JUMPS}'
)
MODELS = [{"m.drn": DRN}, STORM, PRISM, ACTIONS, {"m.pexp": COMBINED}]


def written(files, encode=str.encode):
    for name, text in files.items():
        Path(name).write_bytes(encode(text))
    return next(iter(files))


def summary(run, *arguments):
    code, output, errors = run("passage", *arguments, "--json")
    assert code == 0, errors
    return json.loads(output)


@pytest.mark.parametrize(
    "encode",
    [
        str.encode,
        lambda text: text.replace("\n", " \r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\n\n").rstrip().encode("utf-16"),
    ],
)
@pytest.mark.parametrize("files", MODELS)
def test_every_dialect(run, files, encode):
    found = summary(run, written(files, encode), "--target", "failed", "--times", "1")
    exact = sstiep.PhaseType([1, 0], [[-3, 3], [2, -4]])
    assert_allclose([found[key] for key in ("probability", "mean")], [1 / 3, 7 / 6])
    assert_allclose(found["cdf"], [exact.cdf(1)])


@pytest.mark.parametrize(
    ("flags", "probability", "mean"),
    [
        (["--target", "failed", "sold off"], 1, 1),
        (["--target", "deadlock"], 1, 1),
        (["--target", "2"], 1 / 3, 7 / 6),
        (["--target", "!init"], 1, 1 / 3),
        (["--target", "failed", "--start", "worn"], 1 / 2, 5 / 6),
        (["--target", "failed", "--start", "worn", "--absorbing", "init"], 1 / 4, 1 / 4),
        (["--target", "failed", "--rewards", "worn"], 1 / 3, 1 / 2),
        (["--target", "failed", "--rewards", "worn=2,init=3"], 1 / 3, 3),
        (["--target", "failed", "--rewards", "cost"], 1 / 3, 2 / 3 + 5 / 4),
    ],
)
def test_flags(run, flags, probability, mean):
    found = summary(run, written({"m.drn": DRN}), *flags)
    assert_allclose([found["probability"], found["mean"]], [probability, mean])


def test_a_table_with_names(run):
    table = "from,to,rate\nwell,ill,2\nwell,moved,1\nill,well,3\nill,dead,1\n"
    found = summary(
        run, written({"t.csv": table}), "--start", "well", "--target", "dead", "--rewards", "ill"
    )
    assert_allclose([found["probability"], found["mean"]], [1 / 3, 1 / 2])


def test_a_files_own_end_may_be_the_target(run):
    A = [[0.5, 0.125, 0.375], [0, 1, 0], [0, 0, 1]]
    name = written({"m.json": json.dumps({"alpha": [1, 0, 0], "A": A, "absorbing": [1, 2]})})
    assert summary(run, name, "--target", "1")["probability"] == pytest.approx(0.25)
    assert "both name" in run("passage", name, "--target", "1", "--absorbing", "1")[2]
    name = written({"t.csv": "from,to,p\na,b,0.25\na,c,0.75\n"})
    assert summary(run, name, "--start", "a", "--target", "1")["probability"] == 0.25


def test_an_open_kind_of_time_is_reported(run):
    name = written({"m.tra": "2 3\n0 0 0.75\n0 1 0.25\n1 1 1\n"})
    assert "read as discrete" in run("passage", name, "--start", "0", "--target", "1")[1]
    assert "read as discrete" in run("reduce", name, "--start", "0")[1]
    assert summary(run, name, "--start", "0", "--target", "1", "--continuous")["continuous"]
    assert ".lab file beside it" in run("passage", name, "--start", "0", "--target", "end")[2]


@pytest.mark.parametrize(
    ("files", "old", "new", "message"),
    [
        (0, "CTMC", "MDP", "line 2: this model is of the type 'MDP'"),
        (0, "@parameters\n", "@parameters\np q", "line 5: this is a parametric model"),
        (0, "@nr_states\n4", "@nr_states\nfour", "line 9: 'four' stands in place of the number"),
        (0, "@nr_states\n4", "@nr_states\n5", "line 28: the file ends after 4 states, but its"),
        (0, "@model\n", "", "line 12: the line @model is missing"),
        (0, "1 : 2\n", "1 : 2,5\n", "line 17: '2,5' stands in place of a finite number"),
        (0, "1 : 2\n", "1 : -2\n", "line 17: the value is negative"),
        (0, "1 : 2\n", "7 : 2\n", "line 17: state '7' is beyond the last, 3"),
        (0, "\t\t1 : 2\n", "", "line 13: the transitions of state 0 sum to 1.5, and not 3.5"),
        (0, "3 : 1\nstate 1", "1 : 1\nstate 1", "line 18: this transition is listed twice"),
        (0, "state 1", "state 2", "line 19: state 2 stands in place of state 1"),
        (0, "\t\t1 : 2", "\taction b\n\t\t1 : 2", "line 17: the state has a second action"),
        (1, "ctmc", "dtmc", "line 4: the transitions of state 1 sum to 4, and not 1"),
        (1, "ctmc", "cmtc", "line 1: a .tra file begins with"),
        (1, "1 worn", "1 torn", "'m.lab', line 5: the label 'torn' is not declared"),
        (1, "#END\n", "", "the labels lack #END"),
        (2, "4 6\n0 1 2", "4 5 6\n0 0 1 2", "line 1: this model is of the type 'MDP'"),
        (2, "3 3 1\n", "", "line 6: the file ends after 5 transitions, but its header says 6"),
        (2, "1 2 1\n", "1 2\n", "line 5: the line ends where a finite number should stand"),
        (2, "2: 1 3", "9: 1 3", "'m.lab', line 4: state '9' is beyond the last"),
        (2, "4 6\n", "4 6\n- 0 0.5\n", "line 2: a line that names the start must be"),
        (4, "2: 1 3", "9: 1 3", "line 21: state '9' is beyond the last"),
        (4, "1 5/2\n", "", "the list has 1 rewards, but its header says 2"),
        (4, "4 2\n", "5 2\n", "line 25: the rewards do not begin with the 4 states"),
    ],
)
def test_a_damaged_file_names_its_line(run, files, old, new, message):
    name = written({name: text.replace(old, new, 1) for name, text in MODELS[files].items()})
    code, _, errors = run("passage", name, "--target", "failed")
    assert code == 2
    assert message in errors


def test_flags_that_name_nothing(run):
    name = written({"m.drn": DRN})
    assert "its labels are 'deadlock', 'failed'" in run("passage", name, "--target", "lost")[2]
    assert "rewards jumps" in run("passage", name, "--target", "2", "--rewards", "jumps")[2]
    assert (
        "before the file was read" in run("passage", name, "--target", "2", "--time-limit", "0")[2]
    )


def test_no_damage_is_an_internal_error(run):
    rng, pieces = (
        random.Random(0),
        ["", "\n", "-", "9", "1e999", "/0", "\0", "[", '"', "é", "@", " "],
    )
    for _ in range(600):
        files = dict(rng.choice(MODELS))
        name = rng.choice(list(files))
        at = rng.randrange(len(files[name]))
        files[name] = (
            files[name][:at] + rng.choice(pieces) + files[name][at + rng.choice([0, 1, 9, 999]) :]
        )
        assert run("passage", written(files), "--target", "failed")[0] in (0, 2), files


@pytest.mark.parametrize("model", [passages.predators(80), passages.gambler(60)], ids=range(2))
def test_from_a_model_to_a_small_model(run, model):
    passages.write_drn(model, Path("large.drn"))
    law = sstiep.first_passage(*model[:3], continuous=model.continuous)
    times = list(map(str, law.ppf([0.1, 0.5, 0.9])))
    flags = ["--tol", "5e-3", "--drn", "small.drn", "-o", "small.json", "--plot", "small.png"]
    large = summary(run, "large.drn", "--target", "goal", "--times", *times, *flags)
    assert large["mean"] == pytest.approx(law.mean(), rel=1e-7)
    assert run("verify", "small.json")[0] == 0
    small = summary(
        run, "small.drn", "--target", "absorbed", "--times", *times, "--plot", "cdf.png"
    )
    assert_allclose(small["cdf"], sstiep.load("small.json").distribution.cdf(large["times"]), 1e-9)
    assert (
        run("approximate", "large.drn", "--absorbing", "goal", "--order", "2")[0]
        == 2 - 2 * model.continuous
    )


@pytest.mark.parametrize("continuous", [True, False])
def test_a_start_vector_becomes_a_start_state(run, continuous):
    alpha, A = (
        [0.2, 0.3, 0.4],
        np.array([[0.1, 0.6, 0], [0, 0.2, 0.7], [0.5, 0, 0.1]]) - np.eye(3) * continuous,
    )
    problem = json.dumps({"alpha": alpha, "A": A.tolist(), "continuous": continuous})
    assert (
        "cannot hold the mass of 0.1 at 0" in run("reduce", "-", "--drn", "m.drn", stdin=problem)[2]
    )
    law = (sstiep.PhaseType if continuous else sstiep.DiscretePhaseType)(np.divide(alpha, 0.9), A)
    found = summary(run, "m.drn", "--target", "absorbed", "--times", "1", "2", "7")
    assert_allclose(found["cdf"], law.cdf([1, 2, 7]), 1e-12)


@pytest.mark.parametrize("model", [passages.predators(40), passages.search(25)], ids=range(2))
def test_round_trips_through_storm(run, model):
    stormpy = pytest.importorskip("stormpy", reason="it has wheels for few platforms")

    def chance_by(path, label, time):
        read = stormpy.build_model_from_drn(path)
        found = stormpy.model_checking(read, stormpy.parse_property(f'P=? [F<={time} "{label}"]'))
        return found.get_value(read.initial_states[0])

    passages.write_drn(model, Path("ours.drn"))
    stormpy.io.export_to_drn(stormpy.build_model_from_drn("ours.drn"), "storms.drn")
    time = int(sstiep.first_passage(*model[:3], continuous=model.continuous).median())
    flags = ["--times", str(time), "--order", "6", "--drn", "small.drn"]
    found = summary(run, "storms.drn", "--target", "goal", *flags)
    assert found["cdf"][0] == pytest.approx(chance_by("storms.drn", "goal", time), abs=1e-6)
    assert abs(chance_by("small.drn", "absorbed", time) - found["cdf"][0]) <= found["error"] + 1e-6
    stormpy.io.export_to_drn(stormpy.build_model_from_drn("small.drn"), "again.drn")
    again = summary(run, "again.drn", "--target", "absorbed", "--times", str(time))
    assert again["cdf"][0] == pytest.approx(chance_by("small.drn", "absorbed", time), abs=1e-6)


def tar_of(data, *more):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, content in zip(["model", "other"], [data, *more], strict=False):
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


@pytest.mark.parametrize(("suffix", "library"), [(".gz", gzip), (".xz", lzma), (".bz2", bz2)])
@pytest.mark.parametrize("archived", [bytes, tar_of])
@pytest.mark.parametrize("files", MODELS)
def test_compressed_exports(run, files, archived, suffix, library):
    packed = {name + suffix: text for name, text in files.items()}
    name = written(packed, lambda text: library.compress(archived(text.encode())))
    assert summary(run, name, "--target", "failed")["mean"] == pytest.approx(7 / 6)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(DRN.encode())[:-20], "no readable compressed file"),
        (lzma.compress(DRN.encode())[:30] + bytes(99), "no readable compressed file"),
        (gzip.compress(tar_of(DRN.encode(), b"more")), "several files"),
        (gzip.compress(b"X\n\0\0\0\3\0\4"), "R's data"),
    ],
    ids=range(4),
)
def test_an_archive_that_cannot_be_read(run, content, message):
    code, _, errors = run("passage", "-", "--target", "failed", stdin=content)
    assert (code, message in errors) == (2, True), errors


COST_MEAN = 2 / 3 + 5 / 4


@pytest.mark.parametrize(
    ("files", "name"),
    [
        ({"m.pexp": COMBINED}, "cost"),
        (PRISM | {"m.srew": COST}, "cost"),
        (PRISM | {"m.srew": "4 2\n0 1\n1 2.5\n"}, "unnamed"),
        (PRISM | {"m1.srew": "4 0\n", "m1.trew": JUMPS, "m2.srew": COST}, "cost"),
        (STORM | {"m.srew": "0 1\n1 2.5\n"}, "unnamed"),
        # Storm writes a blank after each name, and PRISM one between the names.
        ({"m.drn": DRN.replace("cost jumps", " jumps ")}, "unnamed"),
        ({"m.drn": DRN.replace("cost jumps", "cost  ")}, "cost"),
        ({"m.drn": DRN.replace("cost jumps", "cost ")}, "cost"),
        ({"m.drn": DRN.replace("cost jumps", "")}, "unnamed"),
    ],
)
def test_rewards_as_they_are_exported(run, files, name):
    found = summary(run, written(files), "--target", "failed", "--rewards", name)
    assert found["mean"] == pytest.approx(COST_MEAN)


COIN = "# Transitions (DTMC)\n3 4\n- 1 -\n0 0 1\n1 1 0.75\n1 2 0.25\n2 2 1\n"


def test_the_start_may_have_a_line_of_its_own(run):
    for text in COIN, COIN.partition("\n")[2]:
        assert summary(run, written({"coin": text}), "--target", "2")["mean"] == pytest.approx(4)


@pytest.mark.parametrize(
    ("jumps", "mean"), [("2\n1 1 3\n1 2 3", 20), ("1\n1 1 3", None), ("2\n1 1 3\n1 2 4", None)]
)
def test_a_reward_of_steps_counts_if_it_is_the_same_for_all_of_a_states(run, jumps, mean):
    name = written({"m.tra": COIN, "m.srew": "3 1\n1 2\n", "m.trew": f"3 {jumps}\n"})
    flags = name, "--target", "2", "--rewards", "unnamed"
    if mean is None:
        assert "rewards jumps" in run("passage", *flags)[2]
    else:
        assert summary(run, *flags)["mean"] == pytest.approx(mean)


def test_a_transition_that_is_listed_twice_adds_up(run):
    name = written(PRISM | {"m.tra": "4 7\n0 1 1.5\n0 1 0.5\n" + BODY[6:]})
    assert summary(run, name, "--target", "failed")["mean"] == pytest.approx(7 / 6)
    assert "line 3: this transition is listed twice" in run("passage", name, "--target", "2")[2]


@pytest.mark.parametrize("kind", ["dtmc", "ctmc"])
@pytest.mark.parametrize("name", ["", '"time"'])
def test_what_storm_exports_for_a_negated_target(run, kind, name):
    stormpy = pytest.importorskip("stormpy", reason="it has wheels for few platforms")
    Path("m.pm").write_text(
        f"{kind}\nmodule m\nup : bool init true;\n{'[]' if kind == 'dtmc' else '<>'} up -> "
        "0.75 : true + 0.25 : (up'=false);\n"
        f"endmodule\nrewards {name}\ntrue : 2;\nendrewards\n"
    )
    program = stormpy.io.parse_prism_program("m.pm")
    model = stormpy.build_model(program, stormpy.parse_properties("R=? [F !up]", program))
    (label,) = model.labeling.get_labels() - {"init", "deadlock"}
    assert label.startswith("!")
    for path in "m.drn", "m.drn.gz", "m.drn.xz":
        stormpy.io.export_to_drn(model, path)
        found = summary(run, path, "--target", label, "--rewards", name.strip('"') or "unnamed")
        assert found["mean"] == pytest.approx(8)
