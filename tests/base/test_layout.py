"""A job is one folder, and the code does not ask which job or which form of input it is in."""

import ast
import copy
import dataclasses
import pickle
import shutil
from fnmatch import fnmatch
from pathlib import Path

import numpy as np
import pytest

import sstiep
from sstiep._base.migrations import RELEASED_FIELDS
from sstiep._base.problem import form_class
from sstiep._base.registry import JOB_OF_FORM, JOBS
from tests.support.examples import FITTED, FORMS, REDUCED, RESULTS
from tests.support.processes import run_python

PACKAGE = Path(sstiep.__file__).parent
EXAMPLES = RESULTS | REDUCED | FITTED | FORMS


def test_the_other_jobs_work_without_the_folder_of_first_passage(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "sstiep", ignore=shutil.ignore_patterns("*.pyc"))
    shutil.rmtree(copy / "_jobs" / "passage")
    for registration in (copy / "__init__.py", copy / "_base" / "registry.py"):
        lines = registration.read_text("utf-8").splitlines(keepends=True)
        registration.write_text("".join(x for x in lines if "first_passage" not in x), "utf-8")
    script = f"""
import sys
sys.path.insert(0, {str(tmp_path)!r})
import sstiep, sstiep._cli
from sstiep import *
assert sstiep.__file__.startswith({str(tmp_path)!r}) and not hasattr(sstiep, "first_passage")
results = [
    solve([0.8, -0.1], [0.9, 0.1]),
    reduce([1, 0, 0], [[-2, 1, 1], [0, -1, 0], [0, 0, -1]], continuous=True),
    fit([1, 2, 3, 6], continuous=True, order=1),
]
print([(result.n_states, result.check()) for result in results])
"""
    assert run_python(script).stdout.strip() == "[(2, True), (2, True), (1, True)]"


def test_each_job_has_a_folder_and_a_folder_of_tests():
    folders = {path.parent.name for path in PACKAGE.glob("_jobs/*/api.py")}
    assert folders == set(JOBS)
    assert folders <= {path.parent.name for path in Path(__file__).parents[1].glob("*/test_*.py")}


def form_tests_in(path):
    """Yield the lines that compare something with a form's name, or test for a form's class."""
    classes = {form_class(name).__name__ for name in JOB_OF_FORM}
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        is_isinstance = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "isinstance"
        if not (is_isinstance or isinstance(node, ast.Compare | ast.MatchClass)):
            continue
        parts = list(ast.walk(node))
        constructors = [part.func for part in parts if isinstance(part, ast.Call)]
        parts = [part for part in parts if part not in constructors]
        names_a_class = any(getattr(part, "id", None) in classes for part in parts)
        reads_the_name = any(getattr(part, "attr", None) == "form" for part in parts)
        if names_a_class or reads_the_name:
            yield node.lineno


def test_only_loading_asks_for_the_form_of_an_input():
    places = [
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        for _ in form_tests_in(path)
    ]
    assert set(places) == {"_chains/reading/stored.py", "_files/keys.py"}
    assert len(places) <= 10


@pytest.mark.filterwarnings("ignore::sstiep.InputWarning")
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_released_constructors_give_the_class_of_the_job(name):
    result = EXAMPLES[name]()
    fields = [getattr(result, field) for field in RELEASED_FIELDS]
    copies = [
        sstiep.Result(*fields),
        dataclasses.replace(result, method=result.method),
        pickle.loads(pickle.dumps(result)),
    ]
    assert type(result) is not sstiep.Result
    assert [(type(x), x.to_json()) for x in copies] == [(type(result), result.to_json())] * 3
    problem = sstiep.Problem(result.problem.form, result.problem.data)
    assert type(problem) is type(result.problem)
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.given = problem


def test_a_problem_can_be_given_other_data():
    problem = sstiep.solve([0.5, 0.2], [0.5, 0.5]).problem
    changed = dataclasses.replace(problem, data=problem.data | {"lam": np.array([0.4, 0.2])})
    assert (changed.form, changed.data["lam"].tolist()) == ("spectral", [0.4, 0.2])
    with pytest.raises(sstiep.InputError, match="needs lam and beta"):
        sstiep.Problem("spectral", {"lam": [0.5]})


def test_an_assignment_to_the_data_reaches_the_problem():
    result = sstiep.solve([0.5, 0.2], [0.5, 0.5])
    copy.copy(result.problem.data)["lam"] = np.array([0.4, 0.2])
    assert result.check()
    result.problem.data["lam"] = np.array([0.4, 0.2])
    assert result.problem.data["lam"].tolist() == [0.4, 0.2]
    assert not result.check()


def uses_linear_algebra(path):
    """Return whether a file imports or names numpy.linalg, scipy.linalg or scipy.optimize."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Attribute):
            names.add(node.attr)
        elif isinstance(node, ast.alias):
            names.update(node.name.split("."))
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.update(node.module.split("."))
    return not names.isdisjoint({"linalg", "optimize"})


def test_the_solvers_leave_linear_algebra_to_the_core():
    allowed = [
        "_proofs/*",
        "_results/checks/*",
        "_jobs/*/check.py",
        "_jobs/*/picture.py",
        "_chains/reading/*",
        "_jobs/paper/bounds.py",
        # The test problems must not depend on the core that they test.
        "_gallery/planting.py",
        # These two compute only what a picture shows.
        "_results/pictures/responses.py",
        "_results/pictures/systems.py",
        "_jobs/paper/result.py",
    ]
    users = [
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        if uses_linear_algebra(path)
    ]
    assert "_proofs/spectra.py" in users
    assert [name for name in users if not any(fnmatch(name, x) for x in allowed)] == []
