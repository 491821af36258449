"""A result must not be able to widen what the checker allows it."""

import dataclasses
import json
import math

import numpy as np
import pytest

import sstiep
from sstiep import InputWarning, Problem
from sstiep._results.verdict import recheck


def claimed_for(result, **given):
    """The same result, with the claim that its problem is a repair of these numbers."""
    data = result.problem.data | {key: np.array(value) for key, value in given.items()}
    problem = dataclasses.replace(result.problem, given=Problem(result.problem.form, data))
    parts = {name: getattr(result, name) for name in ("certificate", "bound_proof")}
    parts = {name: x and dataclasses.replace(x, problem=problem) for name, x in parts.items()}
    return dataclasses.replace(result, problem=problem, **parts)


@pytest.mark.parametrize(
    "build",
    [
        lambda: sstiep.from_pgf([0, 0.06], [1, -1.5, 0.56]),
        lambda: sstiep.from_residues([0.5], [0.25], powers=[2]),
        lambda: sstiep.from_representation([2, -1], [[-1, 0], [0, -2]], continuous=True),
        lambda: sstiep.positive_realization(([1, 0], [1, -1.5, 0.56])),
    ],
)
def test_a_stated_tolerance_excuses_nothing(build):
    result = build()
    alpha = result.alpha + 1e-7 * np.sign(result.alpha[1] - result.alpha[0]) * np.array([1, -1])
    tolerances = result.verification.tolerances | {"survival": 1e-5}
    edited = dataclasses.replace(
        result,
        alpha=alpha,
        c=alpha * result.c.sum() / result.alpha.sum(),
        P=None,
        verification=sstiep.Verification(result.verification.residuals, tolerances),
    )
    assert "and 2.0e-09 is allowed" in recheck(edited).report


@pytest.mark.parametrize(("chance", "stages"), [(0.01, 4), (0.03, 5)])
def test_an_ill_conditioned_input_earns_its_tolerance_without_stating_it(chance, stages):
    result = sstiep.from_pgf([0] * stages + [chance**stages], np.poly([1 - chance] * stages))
    assert result.n_states == stages
    assert "determine the law only" in result.message
    assert dataclasses.replace(result, verification=None).check()


@pytest.mark.parametrize(
    "given",
    [
        [1, -0.5 + 1e-16 + 0.5j, -0.5 - 0.5j],
        [1, -0.5 + 1e-5 + 0.5j, -0.5 - 0.5j],
        [1, -0.5 + 0.5j, -0.5 - 0.5j],
    ],
)
def test_conjugates_move_no_further_than_they_miss_each_other(given):
    refuted = sstiep.solve([1, -0.5005 + 0.5j, -0.5005 - 0.5j])
    assert (refuted.status, refuted.check()) == ("infeasible", True)
    assert not claimed_for(refuted, lam=given).check()


def test_one_pairs_miss_does_not_excuse_another_value():
    refuted = sstiep.solve([1, -0.6004, -0.2 + 0.1j, -0.2 - 0.1j])
    assert refuted.status == "infeasible"
    assert claimed_for(refuted, lam=[1, -0.6004, -0.2004 + 0.1j, -0.1996 - 0.1j]).check()
    assert not claimed_for(refuted, lam=[1, -0.6, -0.2004 + 0.1j, -0.1996 - 0.1j]).check()


def test_merging_values_cannot_refute_a_spectrum():
    refuted = sstiep.solve([1, -0.5 - 4e-8, -0.5 - 4e-8])
    assert refuted.status == "infeasible"
    assert not claimed_for(refuted, lam=[1, -0.5 + 1e-8, -0.5 - 1e-8]).check()


def test_a_mass_at_zero_cannot_be_called_a_repair():
    result = sstiep.reduce([0.5, 0.5], [[0.5, 0.25], [0, 0.25]])
    assert not claimed_for(result, alpha=[0.48, 0.48]).check()
    with pytest.warns(InputWarning):
        assert sstiep.reduce([0.5004, 0.5], [[0.5, 0.25], [0, 0.25]]).check()


def test_a_true_exit_cannot_be_called_rounding():
    closed = np.array([[0.3141592, 0.6858408, 0], [0.1, 0.2, 0.7], [0, 0, 1]])
    result = sstiep.reduce([1, 0, 0], closed)
    assert claimed_for(result, A=closed * [[1 - 1e-4], [1], [1]]).check()
    assert not claimed_for(result, A=closed * [[0.97], [1], [1]]).check()
    without_absorbing_state = sstiep.reduce([1, 0], closed[:2, :2])
    assert not claimed_for(without_absorbing_state, A=closed[:2, :2] * [[1 - 1e-4], [1]]).check()


def test_weights_that_cancel_do_not_excuse_wrong_poles():
    result = sstiep.from_pgf([0, 0.06], [1, -1.5, 0.56])
    lam, beta = np.array([0.1, 0.1 + 1e-12]), np.array([1e8, 1 - 1e8])
    assert not dataclasses.replace(result, lam=lam, beta=beta, P=None).check()
    refuted = sstiep.positive_realization(([1, -1], [1, 3, 2]), continuous=True)
    assert not dataclasses.replace(refuted, lam=lam, beta=np.array([1e12, -1e12])).check()


def test_a_fast_spare_state_does_not_excuse_wrong_exits():
    result = sstiep.from_representation([2, -1], [[-1, 0], [0, -2]], continuous=True)
    A = np.pad(result.A, (0, 1))
    A[2, 2], alpha = -1e10, np.append(result.alpha, 0)
    larger = dataclasses.replace(result, A=A, alpha=alpha, c=alpha, P=None)
    exits = np.append(result.b, 1e10)
    assert dataclasses.replace(larger, b=exits).check()
    assert not dataclasses.replace(larger, b=exits + np.array([0.01, 0.01, 0])).check()


@pytest.mark.parametrize("claim", [math.inf, -math.inf, math.nan, 1e300])
def test_a_huge_likelihood_does_not_widen_its_own_tolerance(claim):
    result = sstiep.fit([1.0, 2, 4], continuous=True)
    assert not dataclasses.replace(result, log_likelihood=claim).check()


def test_verify_refuses_an_infinite_likelihood(run, tmp_path):
    record = json.loads(sstiep.fit([1.0, 3, 4], continuous=True).to_json())
    text = json.dumps(record | {"log_likelihood": math.inf}).replace("Infinity", "1e999")
    (tmp_path / "edited.json").write_text(text)
    assert run("verify", "edited.json")[0] != 0
