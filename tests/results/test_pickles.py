"""Pickles are stored data. The fixtures were written by releases, and must never be regenerated."""

import json
import pickle
import pickletools
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import sstiep
from tests.support.examples import REDUCED, RESULTS
from tests.support.pickles import unpickled
from tests.support.processes import run_python

RELEASE_3 = Path(__file__).parents[1] / "data" / "release_3"
RESULT_NAMES = ["solved", "infeasible", "larger", "continuous", "system", "pgf"]


@pytest.fixture
def stored():
    return unpickled("release_1")


def modules_named(value):
    words = (word for _, word, _ in pickletools.genops(pickle.dumps(value)))
    return {word for word in words if isinstance(word, str) and word.split(".")[0] == "sstiep"}


@pytest.mark.parametrize("name", RESULT_NAMES)
def test_results_of_release_1_work(stored, name, tmp_path):
    result = stored[name]
    assert isinstance(result, sstiep.Result)
    assert result.check()
    assert str(result).startswith("infeasible" if name == "infeasible" else "solved")
    assert result.minimal == (name != "infeasible")
    assert result.plot().axes
    result.save(tmp_path / "result.json")
    assert sstiep.load(tmp_path / "result.json").check()


def test_other_objects_of_release_1_work(stored):
    lam, beta = stored["run"].lam, stored["run"].beta
    assert stored["infeasible"].certificate.check()
    assert stored["solved"].verification.ok
    assert stored["law"].mean() == pytest.approx(1.5)
    assert_allclose(stored["discrete_law"].sf(7), beta @ lam**7)
    assert_allclose(stored["solved"].distribution.sf(7), beta @ lam**7)
    assert stored["run"].stop_reason is sstiep.StopReason.TOLERANCE
    assert stored["run"].kkt.feasibility < 1e-9
    assert "5 iterations" in str(stored["run"])
    assert stored["bounds"].log10_rho == pytest.approx(sstiep.bounds(lam, beta).log10_rho)
    error = stored["error"]
    assert (type(error), str(error), error.entry, error.remedy) == (sstiep.InputError, "x", (), "")


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("_alternating", "alternating_minimization"),
        ("_bounds", "bounds"),
        ("_certificate", "Certificate"),
        ("_distributions.discrete", "DiscretePhaseType"),
        ("_errors", "SubproblemError"),
        ("_laws.target", "Problem"),
        ("_load", "load"),
        ("_options", "Progress"),
        ("_other_forms", "from_pgf"),
        ("_result", "Status"),
        ("_solve", "solve"),
        ("_sweep", "solve_many"),
        ("_verify", "verify"),
    ],
)
def test_each_former_name_loads_before_sstiep_is_imported(module, name):
    reference = f"csstiep.{module}\n{name}\n.".encode()
    script = f"import pickle; x = pickle.loads({reference})\n"
    script += f"import sstiep; assert x is sstiep.{name}"
    assert run_python(script).stderr == ""


def test_new_pickles_hold_public_names_only():
    problem = [0.8, -0.1], [0.9, 0.1]
    results = [make() for make in (RESULTS | REDUCED).values()]
    objects = [
        *results,
        *(result.distribution for result in results),
        sstiep.alternating_minimization(*problem),
        sstiep.bounds(*problem),
        sstiep.Structure(fixed={(0, 1): 0.1}),
        sstiep.solve(*problem, structure=sstiep.Structure(fixed={(0, 1): 0.1})),
        sstiep.InputError("fault", entry=("lam", 0)),
        *(getattr(sstiep, name) for name in sstiep.__all__ if name not in ("gallery", "kernels")),
        sstiep.gallery.planted("dense", 3),
        *(getattr(sstiep.kernels, name) for name in sstiep.kernels.__all__),
    ]
    assert modules_named(objects) == {"sstiep", "sstiep.gallery", "sstiep.kernels"}


def test_pickles_of_format_2_work():
    objects = unpickled("format_2")
    assert objects["approximation"].check()
    assert objects["larger"].minimal
    assert objects["stiff"].mean() == pytest.approx(1e27)
    assert objects["steps"].sf(2) == 0.25


def test_every_kind_of_object_of_release_2_works():
    objects = unpickled("release_2")
    assert len(objects["results"]) > 60
    for name, result in objects["results"].items():
        assert result.check() == (result.status != "undecided"), name
        assert (result.assumptions, result.problem.given) == ((), None)
        assert result.n_states == (None if result.A is None else len(result.A))
        assert '"format_version": 2,' in result.to_json()
    assert objects["certificate"].check()
    assert objects["bound_proof"].check()
    assert objects["verification"].ok
    assert objects["problem"].form == "pgf"
    assert objects["law"].cdf(0) == 0.25
    assert objects["discrete_law"].mean() == 2
    assert objects["run"].kkt.max == objects["kkt"].max
    assert (objects["error"].entry, objects["error"].line) == (("lam", 0), 3)


def test_pickles_of_format_3_work():
    results = unpickled("format_3")
    assert [result.check() for result in results.values()] == [True] * 6
    assert results["rescaled"].problem.given.data["beta"].tolist() == [0.5, 0.5001]
    assert "does not decay" in results["hidden_growing_mode"].assumptions[0]


def test_pickles_of_format_4_work():
    objects = unpickled("format_4")
    for name, result in objects["results"].items():
        assert result.check() == (result.status != "undecided"), name
        saved = RELEASE_3.with_name("format_4") / f"{name}.json"
        assert json.loads(result.to_json()) == json.loads(saved.read_text())
    mechanism = objects["results"]["mechanism"]
    assert (mechanism.labels, mechanism.free_parameters) == (("plasma", "muscle", "fat"), 0)
    assert objects["structure"] == mechanism.problem.structure
    symmetric = sstiep.solve([1, 0.5], structure=objects["structure_of_any_size"]).A
    assert_allclose(symmetric, [[0.75, 0.25], [0.25, 0.75]])


def test_pickles_of_release_3_keep_their_version_and_labels():
    objects = unpickled("release_3")
    assert (objects["result"].sstiep_version, objects["result"].check()) == ("0.3.0", True)
    assert objects["law"].mean() == pytest.approx(3.25)
    assert objects["passage"].probability == pytest.approx(0.5)
    assert all("<th>well</th>" in value._repr_html_() for value in objects.values())


def test_every_kind_of_result_of_release_3_works():
    results = unpickled("release_3_every_kind")["results"]
    assert len(results) > 70
    for name, result in results.items():
        stored = (RELEASE_3 / f"{name}.json").read_text()
        assert json.loads(result.to_json()) == json.loads(stored), name
        assert str(result).startswith(result.status), name
    assert results["labelled"].distribution.mean() == pytest.approx(10 / 3)
    assert results["compartments"].check()


def test_every_other_kind_of_object_of_release_3_works():
    objects = unpickled("release_3_every_kind")
    assert objects["certificate"].check()
    assert objects["bound_proof"].check()
    assert objects["verification"].ok
    assert objects["problem"].form == "pgf"
    assert objects["run"].kkt.max == objects["kkt"].max
    assert objects["run"].stop_reason is objects["stop_reason"]
    assert objects["progress"].stage == "alternating"
    assert objects["bounds"].log10_rho == sstiep.bounds([0.8, -0.1], [0.9, 0.1]).log10_rho
    assert (objects["error"].entry, objects["error"].line) == (("rates", 1), 3)
    means = {"law": 1.5, "discrete_law": 1.5, "maximum": 7 / 6, "passage": 2}
    means["rewarded_passage"] = 70 / 9
    means["large_passage"] = sum((59 - j) / 1.1 ** (j + 1) for j in range(59))
    assert {name: objects[name].mean() for name in means} == pytest.approx(means)
