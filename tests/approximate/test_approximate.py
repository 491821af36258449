"""approximate: the claimed error against an independent grid, and what the floors claim."""

import dataclasses
import pickle
from itertools import pairwise

import numpy as np
import pytest
import scipy.linalg
from scipy import stats

import sstiep
from bench import models
from sstiep import DiscretePhaseType, InputError, InputWarning, PhaseType, approximate
from sstiep._jobs.approximate.solver import error_bounds


def true_distance(cdf, result, times):
    """Plain powers and exponentials of the returned matrix."""
    if result.continuous:
        survival = [result.alpha @ scipy.linalg.expm(result.A * t).sum(1) for t in times]
    else:
        survival = [result.alpha @ np.linalg.matrix_power(result.A, int(k)).sum(1) for k in times]
    return np.abs(1 - np.array(survival) - cdf(times)).max()


def quantiles(ppf):
    tails = np.geomspace(1e-6, 0.02, 120)
    return np.unique(ppf(np.r_[tails, np.linspace(0.02, 0.98, 400), 1 - tails]))


def assert_honest(result, cdf, times, tmp_path):
    found = true_distance(cdf, result, times)
    assert found <= result.error <= 1.5 * found + 1e-9
    assert result.status == "approximate"
    assert "approximation" in result.message
    result.save(tmp_path / "result.json")
    loaded = sstiep.load(tmp_path / "result.json")
    assert loaded.error == result.error == pickle.loads(pickle.dumps(result)).error
    assert loaded.check()
    assert not dataclasses.replace(loaded, error=0.95 * found).check()


@pytest.mark.parametrize(
    ("law", "order", "at_most"),
    [
        (stats.weibull_min(1.5), 4, 7.5e-4),
        (stats.weibull_min(0.5, scale=1e-9), 6, 2e-3),
        (stats.lognorm(0.8, scale=1e12), 8, 2.6e-5),
        (stats.lognorm(0.2), 20, 0.05),
        (stats.lomax(0.7), 8, 2e-3),
        (stats.gamma(0.05), 6, 0.1),
        (stats.uniform(1, 2), 5, 0.13),
        (stats.norm(5, 1), 3, 0.3),
        (stats.poisson(6), 5, 0.03),
        (stats.zipf(2.5), 4, 1e-3),
        (stats.nbinom(2.5, 1e-4), 4, 1e-4),
        (stats.binom(30, 0.5), 6, 0.2),
    ],
)
def test_scipy_laws(law, order, at_most, tmp_path):
    result = approximate(law, order=order)
    times = np.arange(300) if law.dist.name == "zipf" else np.r_[0, quantiles(law.ppf)]
    assert_honest(result, law.cdf, times, tmp_path)
    assert len(result.A) <= order
    assert result.error <= at_most


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy's new distributions")
def test_the_new_style_of_scipy(tmp_path):
    law = stats.exp(stats.Normal(mu=0, sigma=0.5))
    assert_honest(approximate(law, order=4), law.cdf, quantiles(law.icdf), tmp_path)
    assert not approximate(stats.Binomial(n=20, p=0.3), order=3).continuous


def test_another_state_never_makes_it_worse():
    errors = [approximate(stats.lognorm(1.8), order=k).error for k in range(1, 8)]
    assert all(after <= before for before, after in pairwise(errors))


@pytest.mark.parametrize("order", [2, 5])
def test_a_chain_with_mass_at_zero(order, tmp_path):
    law = PhaseType(
        0.7 * np.eye(9)[0], np.diag(2.0 ** np.arange(8), 1) - np.diag(2.0 ** np.arange(9))
    )
    result = approximate(law, order=order)
    assert_honest(result, law.cdf, np.geomspace(1e-3, 20, 600), tmp_path)
    assert result.d == pytest.approx(0.3)
    assert "assumes" not in result.message


def test_a_periodic_chain(tmp_path):
    law = DiscretePhaseType(0, np.roll(np.diag([1, 1, 1, 1, 0.9]), 1, 1))
    assert_honest(approximate(law, order=3), law.cdf, np.arange(600), tmp_path)


def test_a_table(tmp_path):
    table = np.diff(stats.gamma(5.5).cdf(np.arange(61)))
    result = approximate(table / table.sum(), order=4)
    cdf = np.r_[0, np.cumsum(table)] / table.sum()
    assert_honest(result, lambda k: cdf[np.minimum(k, 60)], np.arange(100), tmp_path)


def test_an_infeasible_result_stands_for_its_law(tmp_path):
    lam, beta = np.array([0.6, 0.4, -0.2]), np.array([0.2727, 0.1818, 0.5455])
    refused = sstiep.solve(lam, beta)
    assert "sstiep.approximate" in refused.message
    result = approximate(refused, order=3)
    assert_honest(result, lambda k: 1 - lam ** k[:, None] @ beta, np.arange(80), tmp_path)
    signed = sstiep.from_representation([3, -2], -np.diag([1, 2]), continuous=True)
    t = np.linspace(0, 9, 900)
    result = approximate(signed, order=4)
    assert_honest(result, lambda t: 1 - 3 * np.exp(-t) + 2 * np.exp(-2 * t), t, tmp_path)


def test_an_approximation_stands_for_its_law(tmp_path):
    law = stats.weibull_min(1.5)
    again = approximate(approximate(law, order=5), order=2)
    assert_honest(again, law.cdf, quantiles(law.ppf), tmp_path)


@pytest.mark.parametrize(
    ("law", "states"),
    [
        (sstiep.maximum(PhaseType.erlang(1, 1), PhaseType.erlang(1, 1)), 2),
        (DiscretePhaseType(0, np.roll(np.diag([1, 1, 0.5]), 1, 1)), 3),
        (sstiep.solve([0.5, -0.2, -0.305], [0.98, 0.01, 0.01]), 4),
        (stats.erlang(3, scale=7), 3),
        (stats.geom(0.3), 1),
        ([0.25, 0, 0.75], 3),
    ],
)
def test_an_exact_chain_within_the_order_is_returned(law, states):
    result = approximate(law, order=4)
    assert (result.status, len(result.A)) == ("solved", states)
    assert result.error < 1e-9
    assert result.check()
    within = approximate(law, tol=1e-8)
    assert (within.status, len(within.A)) == ("solved", states)
    assert within.check()


@pytest.mark.parametrize(
    ("law", "tol", "least"),
    [
        (stats.weibull_min(0.5), 1e-3, 3),
        (stats.lomax(2.5), 1e-5, 3),
        (stats.lognorm(0.3), 3e-3, 6),
        (stats.poisson(4), 1e-2, 2),
        (PhaseType.hypoexponential(np.arange(1, 13)), 1e-4, 3),
    ],
)
def test_a_tolerance_gets_the_fewest_states_and_a_floor(law, tol, least, tmp_path):
    result = approximate(law, tol=tol)
    assert result.error <= tol
    assert least <= result.lower_bound <= len(result.A)
    assert approximate(law, order=len(result.A) - 1).error > tol
    result.save(tmp_path / "result.json")
    proof = sstiep.load(tmp_path / "result.json").bound_proof
    assert proof.check()
    assert not dataclasses.replace(proof, states=proof.states + 1).check()


@pytest.mark.parametrize("stages", [2, 5, 12])
@pytest.mark.parametrize("tol", [1e-2, 1e-5])
def test_no_floor_exceeds_a_chain_that_is_that_near(stages, tol):
    near = stats.gamma(stages * (1 + tol / stages))  # within tol of Erlang's law
    assert approximate(near, tol=tol).lower_bound <= stages


def test_a_miss_warns_and_returns_the_best():
    with pytest.warns(InputWarning, match="above tol"):
        result = approximate(stats.uniform(), order=3, tol=1e-4)
    assert (len(result.A), result.minimal) == (3, False)
    assert result.lower_bound > 3
    assert result.check()


def test_a_stopped_run_returns_its_best_chain():
    result = approximate(
        stats.uniform(), order=9, callback=lambda progress: progress.iteration == 4
    )
    assert len(result.A) == 3
    assert "stopped by the callback" in result.message
    assert len(approximate(stats.uniform(), order=9, time_limit=0).A) == 1


def test_a_chain_that_is_too_big():
    exact = sstiep.reduce(*models.computer(3), continuous=True)
    result = approximate(exact, tol=1e-4)
    assert len(result.A) < len(exact.A) / 3
    times = exact.distribution.ppf(np.linspace(0.001, 0.999, 200))
    assert true_distance(exact.distribution.cdf, result, times) <= result.error <= 1e-4


@pytest.mark.parametrize(
    ("law", "options", "message"),
    [
        (stats.uniform(), {}, "at least one"),
        (stats.uniform(), {"order": 0}, "order"),
        (stats.uniform(), {"tol": 0}, "tol"),
        (stats.norm(), {"order": 2}, "negative with probability 0.5"),
        (stats.gamma, {"order": 2}, "all its parameters"),
        (stats.gamma(-1), {"order": 2}, "valid parameters"),
        (stats.poisson(3, loc=0.5), {"order": 2}, "whole steps"),
        ([0.5, -0.1, 0.6], {"order": 2}, r"law\[1\]"),
        ([3.2, 1.4, 5.0], {"order": 2}, "samples to fit"),
        ("weibull", {"order": 2}, "pass a distribution"),
    ],
)
def test_refusals(law, options, message):
    with pytest.raises(InputError, match=message):
        approximate(law, **options)


@pytest.mark.parametrize(
    "law",
    [
        stats.lognorm(0.7),
        stats.nbinom(2.5, 0.01),
        PhaseType.erlang(7, 2),
        {1: 0.2, 3: 0.5, 9: 0.3},
        sstiep.from_representation([3, -2], -np.diag([1, 2]), continuous=True),
    ],
)
def test_verification_measures_the_gap_and_fails_on_a_false_bound(law, monkeypatch):
    result = approximate(law, order=2)
    assert result.verification.tolerances["distance"] == result.error
    assert 0.8 * result.error < result.verification.distance < result.error

    honest = error_bounds._bound

    def understated(*arguments):
        found, curve = honest(*arguments)
        return found._replace(bound=0.7 * found.bound), curve

    monkeypatch.setattr(error_bounds, "_bound", understated)
    with pytest.raises(InputError, match="no error can be proved"):
        approximate(law, order=2)


def test_verification_finds_a_ripple_that_vanishes_on_the_grid():
    """Every time of the first grids is a multiple of the ripple's period."""

    def cdf(t):
        ripple = 4e-7 * np.sin(np.pi * 2**16 * t) ** 2 * ((t > 0.5) & (t < 2))
        return -np.expm1(-t) + ripple

    result = approximate(cdf, order=1)
    times = 1 + np.arange(64) / 2**20
    assert true_distance(cdf, result, times) <= result.error
    assert result.check()


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        (stats.expon, {"scale": 3.0}),
        (stats.gamma, {"a": 2.0}),
        (stats.weibull_min, {"c": 1.3, "scale": 4.0}),
        (stats.geom, {"p": 0.25}),
        (stats.binom, {"n": 4, "p": 0.5}),
    ],
)
def test_parameters_in_arrays(family, parameters):
    plain = approximate(family(**parameters), order=3)
    for shape in [(1,), (1, 1)]:
        law = family(**{name: np.full(shape, x) for name, x in parameters.items()})
        assert np.array_equal(approximate(law, order=3).A, plain.A)
    with pytest.raises(InputError, match="one distribution"):
        approximate(family(**{name: [x, x] for name, x in parameters.items()}), order=3)


@pytest.mark.parametrize("step", [0.25, 1])
@pytest.mark.parametrize("is_cdf", [True, False])
def test_a_noisy_cdf_is_told_to_be_monotone(step, is_cdf):
    times = np.arange(0, 30, step)
    cdf = -np.expm1(-times / 3) + 0.003 * np.random.default_rng(4).normal(size=len(times))
    values, extreme = (cdf, np.maximum) if is_cdf else (1 - cdf, np.minimum)
    with pytest.raises(InputError, match=f"looks like.*running {extreme.__name__}"):
        approximate(dict(zip(times, values, strict=True)), order=2)
    mended = extreme.accumulate(values.clip(0, 1))
    with pytest.warns(InputWarning, match="was read as"):
        result = approximate(dict(zip(times, mended, strict=True)), order=2)
    assert result.distribution.mean() == pytest.approx(3, rel=0.05)


def test_a_system_whose_gain_underflows_is_no_lifetime():
    system = sstiep.positive_realization(([[0.8]], [1e-320], [0.1], 1e-320))
    with pytest.raises(sstiep.InputError, match="too near 0 to divide by"):
        sstiep.approximate(system, order=1, keep_moments=1)
