"""Systems with integrators, growing modes and time constants that span many decades."""

import dataclasses
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import sstiep
from sstiep import positive_realization
from sstiep._files.saved_results import from_record
from sstiep._results.verdict import recheck
from tests.support import plants

FORMS = "transfer", "zpk", "state_space"


def realized(system, **options):
    result = positive_realization(system, **options)
    assert (result.status, result.minimal, result.assumptions) == ("solved", True, ())
    assert result.check(), recheck(result).report
    return result


def lags(*constants):
    return np.poly(-1 / np.array(constants)) * np.prod(constants)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("family", plants.POSITIVE)
def test_every_time_scale_is_met(family, form):
    for seed in range(4):
        plant = family(np.random.default_rng(seed), 8)
        result = realized(plant.in_form(form), continuous=True)
        assert result.n_states <= len(plant.poles)
        assert plant.error_of(result) < 1e-6


@pytest.mark.parametrize("form", ["transfer", "zpk"])
@pytest.mark.parametrize("family", plants.NOT_POSITIVE)
def test_a_stiff_response_that_changes_its_sign_is_refuted(family, form):
    for seed in range(6):
        plant = family(np.random.default_rng(seed), 8)
        result = positive_realization(plant.in_form(form), continuous=True)
        assert (result.status, result.check()) == ("infeasible", True)


@pytest.mark.parametrize(
    "poles",
    [
        [0, -1],
        [0, 0, -4],
        [0, -1, -1, -1],
        [0, -0.25, -3, -7, -20, -2000],
        [0, -0.001, -0.02, -0.3, -500],
        [-0.002, -0.05, -2, -300],
        [1e3, -1e-3, -1e-2],
        [1e-4, 0, -1e4],
    ],
)
def test_the_poles_of_a_cascade_stand_on_the_diagonal(poles):
    """With no absolute tolerance, an integrator has to be exactly 0."""
    result = realized(([1], np.poly(poles)), continuous=True)
    assert_allclose(np.sort(result.A.diagonal()), np.sort(poles), rtol=1e-13, atol=0)
    assert not np.tril(result.A, -1).any()


def test_a_controller_that_cancels_a_lag_saves_its_state():
    numerator, denominator = [70, 1], np.append(lags(70, 0.003, 9e3), 0)
    result = realized((numerator, denominator), continuous=True)
    assert_allclose(np.sort(result.A.diagonal()), [-1 / 0.003, -1 / 9e3, 0], rtol=1e-12, atol=0)


def test_slow_zeros_beside_a_fast_growing_pole():
    plant = plants.Plant(np.array([-3e-3, -8e-4]), np.array([0, 300, -5e-4]), np.logspace(-6, 4))
    assert plant.error_of(realized(plant.in_form("transfer"), continuous=True)) < 1e-12


def test_a_faint_integrator_is_kept():
    result = realized(([1 + 1e-13, 1e-13], [1, 1, 0]), continuous=True)
    (gain,) = plants.response_of(result, [1e-20])
    assert gain == pytest.approx(1e7 + 1, rel=1e-9)


@pytest.mark.parametrize("poles", [[1, 0.5], [1, 0.3, 0.6], [1, 1, 0.25], [1.5, 1, 0.999]])
def test_an_accumulator_needs_no_assumption(poles):
    result = realized(([1], np.poly(poles)))
    assert_allclose(np.sort(result.A.diagonal()), np.sort(poles), rtol=1e-11)


def test_slow_discrete_poles_keep_their_digits_as_roots():
    poles = np.exp(-np.array([0, 1e-8, 1e-5, 1e-2, 3]))
    assert_array_equal(realized(([], poles, 1, 1)).A.diagonal(), poles)


def test_coefficients_that_have_lost_their_slow_poles_are_said_to():
    result = positive_realization(([1], np.poly(1 - np.array([1e-4, 3e-4, 9e-4, 0.5]))))
    assert "Rounding of the coefficients can change the transfer function" in result.message
    assert result.check()


def test_a_triple_in_continuous_time_says_how_it_was_read():
    assert "(zeros, poles, gain)" in realized(([-3], [-1, -2], 2), continuous=True).message


def compartments(rng, decades):
    """A chain of five tanks with flows both ways, in arbitrary units."""
    flows = sum(np.diag(10 ** rng.uniform(-decades / 2, decades / 2, 4), k) for k in (1, -1))
    return flows - np.diag(flows.sum(0) + np.eye(5)[0]), 3 * np.eye(5)[0], np.eye(5)[0] / 7, 0.5


@pytest.mark.parametrize("decades", [1, 4, 8])
@pytest.mark.parametrize("growth", [0, 2])
@pytest.mark.parametrize("continuous", [False, True])
def test_a_positive_minimal_model_keeps_its_coordinates(continuous, growth, decades):
    A, b, c, d = compartments(np.random.default_rng(decades), decades)
    A = (A if continuous else np.eye(5) + A / np.abs(A).max()) + growth * np.eye(5)
    result = realized((A, b, c, d), continuous=continuous)
    for found, given in zip((result.A, result.b, result.c, result.d), (A, b, c, d), strict=True):
        assert_array_equal(found, given)
    assert not dataclasses.replace(result, c=result.c * 1.001).check()


def test_a_model_in_its_own_coordinates_has_its_modes():
    result = realized(([[-3, 1], [2, -1.5]], [1, 0], [0.1, 0.4]), continuous=True)
    assert_allclose(result.P @ result.A, result.lam[:, None] * result.P)
    assert_allclose(result.beta @ result.P, result.alpha)


def test_a_positive_model_whose_states_cancel_but_for_rounding_is_reduced():
    rng = np.random.default_rng(0)
    shares, mixing = rng.dirichlet([1, 1]), rng.dirichlet([1, 1], 2)
    A, b, c = np.kron([[0.3, 0.2], [0.1, 0.6]], mixing), np.ones(4), np.kron([1, 0], shares)
    assert realized((A, b, c)).n_states == 2


def with_pole_moved(result, state, pole):
    """The same chain, but that one stage has another pole. Its rows still add up."""
    A, shift = result.A.copy(), result.witness["shift"]
    A[state, state], A[state, state + 1] = pole, shift - pole
    return dataclasses.replace(result, A=A, P=None, lam=None, beta=None)


@pytest.mark.parametrize(
    ("state", "pole", "words"),
    [(0, 1e-8, "growing pole"), (0, -1e-8, "off by"), (1, -1.001e-4, "off by")],
)
def test_the_checker_sees_a_slow_pole_that_damping_hides(state, pole, words):
    result = realized(([1], np.poly([0, -1e-4, -1e3])), continuous=True)
    assert words in recheck(with_pole_moved(result, state, pole)).report


def test_the_checker_sees_a_slow_pole_beside_a_growing_one():
    result = realized(([1], np.poly([1e3, -1e-5, -1e-4])), continuous=True)
    assert "off by" in recheck(with_pole_moved(result, 0, -1.01e-5)).report


def test_the_checker_sees_noise_that_only_the_fastest_scale_shows():
    result = realized(([1], np.poly([-1e-3, -1, -1e3])), continuous=True)
    alpha = np.array([1, 0, 1e-13])
    noisy = dataclasses.replace(result, alpha=alpha, c=result.c[0] * alpha, P=None)
    assert "off by" in recheck(noisy).report
    assert dataclasses.replace(noisy, sstiep_version="0.3.0").check()


def test_an_assumption_excuses_nothing_that_the_digits_determine():
    result = realized(([1], np.poly([0, -1e-4, -1e3])), continuous=True)
    record = json.loads(with_pole_moved(result, 1, -1.001e-4).to_json())
    record["witness"]["assumed"], record["assumptions"] = ["long_run"], ["It is rounding."]
    assert not from_record(record).check()


def test_a_stable_system_may_not_be_damped():
    result = realized(([1], [1, 3, 2]), continuous=True)
    damped = dataclasses.replace(result, witness=result.witness | {"shift": 1.0})
    assert "further than its poles need" in recheck(damped).report


def test_a_negative_response_with_a_double_pole_rules_out_every_order():
    """(t^2 - 2 t + 0.9) exp(-t) has a positive transform, and dips below 0 about t = 1."""
    numerator = np.polyadd(0.9 * np.poly([-1, -1]), [-2, 0])
    proof = positive_realization((numerator, np.poly([-1] * 3)), continuous=True).certificate
    assert (proof.kind, proof.every_order, proof.check()) == ("density", True, True)


def test_the_comparison_of_a_large_system_keeps_the_time_limit(monkeypatch):
    monkeypatch.setattr("sstiep._proofs.ratios._ROOT_SECONDS_PER_CUBE", 1e3)
    system = [], -np.arange(50.0), 1
    stopped = positive_realization(system, continuous=True, time_limit=60)
    assert (stopped.status, "time limit" in stopped.message) == ("undecided", True)
    assert positive_realization(system, continuous=True).status == "solved"


def test_the_picture_of_a_sampled_plant_shows_its_whole_response():
    sampled = signal.cont2discrete(([1], lags(8, 4, 1)), 0.05)
    figure = positive_realization(sampled).plot()
    (axes,) = [axes for axes in figure.axes if axes.get_title() == "Response"]
    (target,) = [line for line in axes.lines if line.get_label() == "target"]
    steps, values = target.get_xydata().T
    system = np.trim_zeros(sampled[0][0], "f"), sampled[1], 1
    wanted = signal.dimpulse(system, n=int(steps[-1]) + 1)[1][0][:, 0]
    assert_allclose(values, wanted[steps.astype(int)], atol=1e-6 * wanted.max())
    assert wanted[-1] < wanted.max() / 20


@pytest.mark.parametrize("family", plants.POSITIVE + plants.NOT_POSITIVE)
def test_stiff_results_are_saved_and_drawn(family, tmp_path):
    system = family(np.random.default_rng(1), 8).in_form("transfer")
    positive_realization(system, continuous=True).save(tmp_path / "result.json")
    loaded = sstiep.load(tmp_path / "result.json")
    assert loaded.check()
    assert loaded.plot().axes


def test_a_model_with_a_huge_entry_is_checked():
    A = np.array([[1, -1e300, 1, 0], [1e-12, 1.8, 0, 0], [-1, 0.3, 1, -0.6], [2, -1.9, 0.1, -0.1]])
    result = positive_realization((A, [1, -1.9, 1.3, 5e4], [-1.3, 0, -1.5, 0.1], -1.0))
    assert result.status == "infeasible"
    assert result.check()
