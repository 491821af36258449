"""Each field of each kind of saved result is edited, and the check must notice."""

import copy
import dataclasses
import json

import numpy as np
import pytest

import sstiep
from sstiep._files.saved_results import from_record, parse_record
from tests.support.examples import CERTIFICATES, FITTED, FORMS, REDUCED, RESULTS

KINDS = {
    name: build
    for name, build in (CERTIFICATES | RESULTS | REDUCED | FITTED | FORMS).items()
    if name not in ("undecided", "blurred")
}
FOREIGN = {
    **json.loads(RESULTS["pmf"]().to_json()),
    **{key: x for key, x in json.loads(RESULTS["chain"]().to_json()).items() if x is not None},
    "lam": [0.5, 0.25],
    "given": {"lam": [0.5, 0.25], "beta": [0.5, 0.5001]},
    "n_states": 1,
    "error": -1.0,
    "log_likelihood": -1.0,
    "tol": -0.5,
}


UNCLAIMED = {"method", "message", "reason", "format_version", "sstiep_version", "witness"}


def moved(value):
    """The largest entry grows by a thousandth."""
    array = np.array(value, complex if "j" in str(value) else float)
    array.flat[np.abs(array).argmax()] *= 1.001
    return list(map(repr, array.tolist())) if np.iscomplexobj(array) else array.tolist()


def edits_of(key, value):
    """Each makes a claim that is false, or that contradicts another field."""
    if key in UNCLAIMED:
        return []
    if value is None:
        return [FOREIGN[key]]
    if isinstance(value, dict):
        return [value | {k: edit} for k in value for edit in edits_of(k, value[k])]
    if key == "every_order":  # the same goes for a narrower scope
        return [True] * (not value)
    if isinstance(value, bool):
        return [not value]
    if key == "status":
        return [str(status) for status in sstiep.Status if status != value]
    if key == "accuracy":
        return ["relative"] * (value != "relative")
    if key == "indices":
        return [[*value, 1], [k + 50 for k in value]][: 1 + bool(value)]
    if key == "kind":
        return ["trust me"]
    if key == "assumptions":
        return [[*value, "Nothing."], *[[]] * bool(value)]
    if key in ("order", "lower_bound", "n_states"):  # a lower one is a weaker claim, and true
        return [value + 1, 0]
    if key == "input_chain":
        return [FOREIGN[key]]
    if key in ("error", "log_likelihood", "tol"):
        return [value * (30 if key == "tol" else 0.9)]
    if key == "d":
        return [value + 1e-3]
    return [moved(value)]


def edited_reports(report):
    if report is None:
        return [FOREIGN["verification"]]
    names = list(report["residuals"])
    failing = [{"residuals": report["residuals"] | {name: 1.0}} for name in names]
    loosened = {"tolerances": dict.fromkeys(names, 1.0)}
    return [report | change for change in (*failing, loosened)]


def passes(record):
    try:
        return from_record(parse_record(json.dumps(record))).check()
    except sstiep.InputError:
        return False


@pytest.mark.filterwarnings("ignore::sstiep.InputWarning")
@pytest.mark.parametrize("name", KINDS)
def test_every_edited_claim_fails(name):
    record = json.loads(KINDS[name]().to_json())
    assert passes(record)
    fields = dict.fromkeys(("error", "log_likelihood", "tol")) | record
    del fields["problem"]
    if record["problem"] is None and record["certificate"]:  # it may refute the next problem too
        del fields["lam"]
    edits = [("verification", x) for x in edited_reports(fields.pop("verification"))]
    edits += [(key, x) for key, value in fields.items() for x in edits_of(key, value)]
    edits += [("format_version", version) for version in (1, 2)]
    assert {key for key, _ in edits} >= fields.keys() & record.keys() - {"accuracy", *UNCLAIMED}
    assert [(key, x) for key, x in edits if passes(record | {key: x})] == []


@pytest.mark.filterwarnings("ignore::sstiep.InputWarning")
@pytest.mark.parametrize("name", KINDS)
def test_the_answer_to_another_problem_fails(name):
    record = json.loads(KINDS[name]().to_json())
    for other in ("pgf", "continuous", "moments", "sample"):
        problem = json.loads(KINDS[other]().to_json())["problem"]
        assert passes(record | {"problem": problem}) == (other == name)


def test_a_proof_about_another_problem_fails():
    ours, theirs = (sstiep.solve([0.6, 0.4, x], [0.2727, 0.1818, 0.5455]) for x in (-0.2, -0.3))
    assert dataclasses.replace(ours, certificate=copy.deepcopy(ours.certificate)).check()
    for field in ("certificate", "bound_proof"):
        assert not dataclasses.replace(ours, **{field: getattr(theirs, field)}).check()


@pytest.mark.parametrize(
    ("name", "problem", "reach"),
    [
        ("solved", "lam = [0.8, -0.2, -0.5]", "fewer than 3 states, so this one is minimal"),
        ("pmf", "beta = [0.2727, 0.1818, 0.5455]", "rules out chains of every size"),
        ("trace", "poles and weights", "rules out 3 states. No chain has fewer than 4"),
        ("stopped", "A = 8 x 8", "fewer than 4 states. This one has 8, and is not proved minimal"),
        ("system", "a system in discrete time", "in absolute terms"),
        ("lumped", "continuous time", "in relative terms"),
        ("sample", "censored = [0, 0, 1, 0, 0]", "Nothing is proved about smaller or nearer"),
        ("near_scipy", "a table of a cdf", "No chain within 0.03 has fewer than 3 states"),
    ],
)
def test_verify_says_what_it_checked(run, name, problem, reach):
    record = json.loads(KINDS[name]().to_json()) | {"minimal": True}
    code, report, _ = run("verify", "-", stdin=json.dumps(record))
    assert code == 0
    assert problem in report.splitlines()[0]
    assert reach in report
    assert report.endswith("and the key 'minimal'.\n")


@pytest.mark.filterwarnings("ignore::sstiep.InputWarning")
@pytest.mark.parametrize("name", KINDS)
def test_no_sentence_is_compared(name):
    record = json.loads(KINDS[name]().to_json())
    record["message"], record["assumptions"] = "Voilà.", ["Oui."] * len(record["assumptions"])
    for proof in filter(None, (record["certificate"], record["bound_proof"])):
        proof["reason"] = "parce que"
    assert passes(record)


@pytest.mark.parametrize(
    ("name", "witness"),
    [
        ("lumped", {"lumpings": [{"blocks": [0, 0, 0, 1, 1, 1, 2], "shares": []}]}),
        ("lumped", {"lumpings": [{"blocks": [0, 1, 1, 1, 2, 2, 9], "shares": []}]}),
        ("lumped", {"lumpings": [{"blocks": [0.5] * 7, "shares": [1] * 7}]}),
        ("larger", {"condition": "pmf", "indices": [1]}),
        ("larger", {}),
        ("system", {"scale": 2.0**30}),
        ("system", {}),
        ("near_scipy", {}),
        ("moments", {}),
        ("moments", {"assumed": ["the best"]}),
    ],
)
def test_a_wrong_witness_proves_nothing(name, witness):
    assert not passes(json.loads(KINDS[name]().to_json()) | {"witness": witness})
