"""prefer="conditioned": an answer whose eigenvalues survive rounding."""

import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pytest

import sstiep
from sstiep import gallery, solve
from sstiep._results.verdict import recheck
from tests.support.conditioned import (
    assert_has_law,
    assert_keeps_spectrum,
    numpy_condition,
    spectrum_gap,
)

SIZES = {"boundary": (4, 6), "first_passage": (5, 20), "ratings": (5, 15), "ring": (6, 20)}
CASES = [(name, n) for name in gallery.families() for n in SIZES.get(name, (3, 8, 21, 60))]
STORED = Path(__file__).parent.parent / "data" / "conditioned.json"


def conditioned(*problem, **options):
    return solve(*problem, prefer="conditioned", **options)


@pytest.mark.core
@pytest.mark.parametrize(("family", "n"), CASES)
def test_every_family(family, n):
    problem = gallery.planted(family, n, seed=1)
    result = conditioned(problem.lam, problem.beta)
    assert_has_law(result, problem)
    assert_keeps_spectrum(result.A, problem.lam)
    assert result.condition == pytest.approx(numpy_condition(result.A), rel=1e-4)
    assert result.condition < 1e5
    assert "survive rounding" in result.message
    holds, report = recheck(result)
    assert holds
    assert "The eigenvalues of A are within" in report


@pytest.mark.parametrize(
    ("family", "method"), [("dense", "hub form"), ("birth_death", "feeding form")]
)
def test_a_large_problem_needs_no_search(family, method):
    problem = gallery.planted(family, 300)
    result = conditioned(problem.lam, problem.beta)
    assert (result.method, result.condition < 10) == (method, True)
    assert_has_law(result, problem)
    assert_keeps_spectrum(result.A, problem.lam)


def test_the_quick_answer_says_that_it_is_fragile():
    lam, beta, _ = gallery.planted("dense", 100)
    result = solve(lam, beta)
    assert spectrum_gap(result.A + 1e-16, lam) > 0.01
    assert result.condition > 1e15
    [sentence] = [line for line in result.message.splitlines() if "fragile" in line]
    assert 'prefer="conditioned"' in sentence
    for other in solve(lam, beta), sstiep.solve_many([(lam, beta)])[0]:
        assert pickle.loads(pickle.dumps(other)).message == result.message
    assert sentence in str(solve(lam, beta)).replace("\n    ", " ")
    assert "fragile" not in solve(*gallery.planted("dense", 4)[:2]).message


def test_without_a_better_one_the_quick_answer_is_returned():
    # Stages in series with close rates: every chain of this order for the law is ill-conditioned.
    A = np.diag([0.5, 0.5005, 0.501, 0.5015]) + np.diag([0.4] * 3, 1)
    arguments = [1, 0, 0, 0], A
    result = sstiep.from_representation(*arguments, prefer="conditioned", effort=0.01)
    assert np.array_equal(result.A, sstiep.from_representation(*arguments).A)
    assert result.condition > 1e6
    assert "so this is the quick one" in result.message
    assert "eigenvalue_condition" not in result.witness
    assert result.check()


def test_a_stopped_search_leaves_the_quick_answer():
    problem = gallery.planted("acyclic", 60)[:2]
    result = conditioned(*problem, callback=lambda _: True)
    assert np.array_equal(result.A, solve(*problem).A)
    assert "before the callback stopped the search" in result.message


@pytest.mark.parametrize("allow_larger", [False, True])
def test_an_impossible_problem_keeps_its_certificate(allow_larger):
    result = conditioned([0.5, -0.2, -0.305], [0.98, 0.01, 0.01], allow_larger=allow_larger)
    assert (str(result.status), result.n_states) == (
        ("solved", 4) if allow_larger else ("infeasible", None)
    )
    assert result.check()


def other_forms():
    lam, beta, _ = gallery.planted("dense", 30)
    residues = beta * (1 - lam)
    return {
        "residues": (sstiep.from_residues, (lam, residues), {}),
        "pair": (sstiep.from_representation, (beta, np.diag(lam)), {}),
        "rates": (sstiep.from_representation, (beta, np.diag(lam - 1)), {"continuous": True}),
        "system": (sstiep.positive_realization, ((np.diag(2 * lam), np.ones(30), residues),), {}),
        "spectrum": (solve, (lam,), {}),
    }


@pytest.mark.parametrize("form", ["residues", "pair", "rates", "system", "spectrum"])
def test_the_other_exact_solvers_take_it(form):
    function, arguments, options = other_forms()[form]
    result = function(*arguments, **options, prefer="conditioned")
    assert result.n_states == 30
    assert numpy_condition(result.A) < 100
    assert "survive rounding" in result.message
    assert result.check()


def test_a_fragile_valid_chain_is_replaced():
    quick = solve(*gallery.planted("acyclic", 16, seed=2)[:2])
    assert quick.condition > 1e6
    result = sstiep.from_representation(quick.alpha, quick.A, prefer="conditioned")
    assert numpy_condition(result.A) < 1e3
    assert result.check()


def test_a_repeated_pole_has_no_well_conditioned_chain():
    result = sstiep.from_residues([0.5], [0.25], powers=[2], prefer="conditioned", effort=0.01)
    assert result.condition > 1e6
    assert "fragile" in result.message
    assert result.check()


def test_the_checker_refuses_a_false_claim_about_the_spectrum():
    lam, beta, _ = gallery.planted("dense", 40)
    quick, good = solve(lam, beta), conditioned(lam, beta)
    assert quick.check()
    assert good.check()
    for claimed in 2.0, 1e6, quick.condition:
        assert not dataclasses.replace(quick, witness={"eigenvalue_condition": claimed}).check()
    for claimed in 1.0, 2 * good.condition, np.nan:
        assert not dataclasses.replace(good, witness={"eigenvalue_condition": claimed}).check()
    assert not dataclasses.replace(good, P=None).check()


def test_the_claim_is_saved(tmp_path):
    result = conditioned(*gallery.planted("cyclic", 8)[:2])
    result.save(tmp_path / "result.json")
    for loaded in sstiep.load(tmp_path / "result.json"), sstiep.load(STORED):
        assert "The eigenvalues of A are within" in recheck(loaded).report
        assert loaded.condition == pytest.approx(loaded.witness["eigenvalue_condition"])


@pytest.mark.parametrize("prefer", ["fast", None, 1, np.array(["quick"])])
def test_an_unknown_preference_is_refused(prefer):
    with pytest.raises(sstiep.InputError, match='"quick" or "conditioned"'):
        solve([0.5, 0.2], [0.5, 0.5], prefer=prefer)
