"""Inputs on which a claim is easily false, each with its true value."""

import dataclasses
import math
import pickle
import re
import warnings

import numpy as np
import pytest
from scipy import signal, stats

import sstiep
from bench import models, problems
from sstiep import DiscretePhaseType, InputError, InputWarning, PhaseType, approximate
from sstiep._base.native import core
from sstiep._results.verdict import recheck


def mixture(p, weight):
    """Of two geometric laws, with the chances 1/2 and p."""
    numerator = [0, (1 - weight) / 2 + weight * p, -((1 - weight) * (1 - p) + weight * p) / 2]
    return numerator, np.convolve([1, -0.5], [1, p - 1])


@pytest.mark.parametrize("weight", [0.5, 2.0**-10])
@pytest.mark.parametrize("p", [2.0**-10, 2.0**-20, 2.0**-25, 2.0**-28])
def test_a_slow_mode_with_tiny_terms_keeps_its_mass(p, weight):
    result = sstiep.from_pgf(*mixture(p, weight))
    assert (result.n_states, result.minimal, result.check()) == (2, True, True)
    assert result.distribution.mean() == pytest.approx(2 * (1 - weight) + weight / p, rel=1e-4)
    for system in (
        mixture(p, weight),
        signal.tf2ss(mixture(p, weight)[0][1:], mixture(p, weight)[1]),
    ):
        found = sstiep.positive_realization(system)
        assert (found.n_states, found.assumptions, found.check()) == (2, (), True)
        assert found.c @ np.linalg.solve(np.eye(2) - found.A, found.b) == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize(("direct", "gain"), [(3, 1e-7), (3, 1e-5), (1e3, 1e-4), (0.7, 1e-8)])
def test_the_rounding_of_a_direct_term_is_no_proof(direct, gain, continuous):
    den = np.poly([-0.3, -0.6] if continuous else [0.3, 0.6])
    for nudge in (1 - 2**-52, 1, 1 + 2**-52):
        num = direct * den * [1, nudge, 1] + [0, 0, gain]
        result = sstiep.positive_realization((num, den), continuous=continuous)
        assert (result.n_states, result.d, result.check()) == (2, direct, True)


@pytest.mark.parametrize("seed", range(6))
def test_a_chain_beside_an_exact_smaller_one_is_not_minimal(seed):
    rng, unit = np.random.default_rng(seed), 2**24
    U, V = (
        np.array([rng.multinomial(unit, rng.dirichlet(np.ones(size))) for _ in range(count)])
        for count, size in ((128, 130), (129, 128))
    )
    result = sstiep.reduce(0, V @ U[:, :129] / unit**2)
    assert (result.lower_bound, result.minimal, result.check()) == (128, False, True)


def test_rates_that_one_prime_cannot_tell_apart():
    result = sstiep.reduce([0.5, 0.5], -np.diag([1, 2.0**-31]), continuous=True)
    assert (result.minimal, result.check()) == (True, True)


@pytest.mark.parametrize("weight", [1e-12, 1e-30, 1e-120])
def test_a_faint_slow_mode_is_kept(weight):
    X = PhaseType([1, 0], [[-math.pi, math.e], [math.sqrt(2), -math.sqrt(7)]])
    law = sstiep.mixture([X, PhaseType.erlang(1, 0.46)], [1 - weight, weight])
    assert law.logsf(1000) == pytest.approx(math.log(weight) - 460)


@pytest.mark.parametrize("p", [1e-3, 1e-8, 1e-12, 1e-20])
def test_a_rare_geometric_law_keeps_its_chance(p):
    result, k = approximate(stats.geom(p), tol=1e-6), np.floor(np.linspace(0, 5 / p, 200))
    assert np.abs(result.distribution.cdf(k) + np.expm1(k * np.log1p(-p))).max() <= result.error
    assert result.check()


def test_a_rough_rational_law_is_not_taken_for_smooth():
    table = 0.08 * 0.92 ** np.arange(200)
    table[66:68] = table[66] + table[67], 0
    table /= table.sum()
    for denominator in ([1], [1 + 1e-9, -1e-9]):
        result = approximate(
            sstiep.from_pgf(np.append(0, table), denominator, time_limit=0), order=1
        )
        gap = np.abs(result.distribution.cdf(np.arange(1, 201)) - np.cumsum(table)).max()
        assert gap - 1e-9 <= result.error <= 1.2 * gap
        assert (result.assumptions, result.check()) == ((), True)


@pytest.mark.parametrize("n", [5, 7, 11, 40, 800, 2000, 3000])
def test_a_table_passes_and_its_printed_error_is_a_bound(n, tmp_path):
    result, k = approximate(np.ones(n) / n, order=3), np.arange(3 * n)
    gap = np.abs(result.distribution.cdf(k) - np.minimum(k / n, 1)).max()
    result.save(tmp_path / "result.json")
    holds, report = recheck(sstiep.load(tmp_path / "result.json"))
    assert holds
    for text in (result.message, report):
        assert gap <= result.error <= float(re.search(r"is within (\S+)", text)[1])


def hidden(pole):
    A = np.array([[0.5, 0.2, 0], [0.1, 0.3, 0], [0.5, 0.2, pole]])
    return problems.disguised(np.array([0.5, 0.5, 0]), A, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: approximate(stats.lomax(2.5), order=5), "smooth"),
        (lambda: sstiep.from_moments([0.5, 1], continuous=True), "without mass at 0"),
        (lambda: sstiep.from_representation(*hidden(1.5)), "does not decay"),
        (lambda: sstiep.positive_realization(([2 + 2**-51], [2, 0.5], 1, 1)), "long run"),
        (lambda: sstiep.reduce(*models.parallel([1e-4, 1, 1e4], 6), continuous=True), "stiff"),
    ],
)
def test_what_is_assumed_is_declared_printed_and_saved(build, words, run, tmp_path):
    result = build()
    (sentence,) = result.assumptions
    assert words in sentence
    assert "Assumed:" in str(result)
    result.save(tmp_path / "result.json")
    assert sstiep.load(tmp_path / "result.json").assumptions == result.assumptions
    code, report, _ = run("verify", "result.json")
    assert (code, sentence in report) == (0, True)


def test_a_bound_that_is_too_dear_to_prove_as_given_says_so(monkeypatch):
    """The core gives up only on a huge chain, as cpp/tests/ shows. Here it is made to say so."""
    reduce = core.reduce

    def assuming(*arguments):
        record = reduce(*arguments)
        record.witness["assumed"] = ("equal_rates",)
        record.bound, record.degree = ("modular_rank", 8, "", "", ()), 8
        return record

    monkeypatch.setattr(core, "reduce", assuming)
    monkeypatch.setattr("sstiep._proofs.degree._MOST_WORK", 5000)
    alpha, T = models.repairable([0.1] * 8, [0.7] * 8, 8)
    T.data[T.data > 0] *= 1 + 2**-52 * np.random.default_rng(0).integers(2, size=(T.data > 0).sum())
    alpha[[0, -1]] = 0.5
    result = sstiep.reduce(alpha, T, continuous=True)
    assert (result.n_states, result.minimal, result.check()) == (8, True, True)
    assert "agree to rounding" in result.assumptions[0]


def test_n_states_counts_the_chain():
    assert sstiep.fit([1, 2, 2.5, 3, 4], continuous=True, order=4).n_states == 4
    assert sstiep.solve([0.6, 0.3], [-0.1, 1.1]).n_states is None


@pytest.mark.parametrize(
    ("call", "key", "given"),
    [
        (lambda: sstiep.solve([0.5, 0.2], [0.5, 0.5001]), "beta", [0.5, 0.5001]),
        (lambda: sstiep.solve([0.6, 0.3], [-0.1, 1.1001]), "beta", [-0.1, 1.1001]),
        (lambda: sstiep.solve_many([([0.5, 0.2], [0.5, 0.5001])])[0], "beta", [0.5, 0.5001]),
        (lambda: sstiep.solve_many([([0.6, 0.3], [-0.1, 1.1001])])[0], "beta", [-0.1, 1.1001]),
        (lambda: sstiep.from_pgf([0, 0.5001], [1, -0.5]), "numerator", [0, 0.5001]),
        (lambda: sstiep.from_residues([0.5, 0.2], [0.25, 0.4001]), "residues", [0.25, 0.4001]),
        (lambda: sstiep.reduce([0.5, 0.5001], np.diag([0.5, 0.2])), "alpha", [0.5, 0.5001]),
        (lambda: sstiep.reduce(0, [[0.3334, 0.6667], [0, 0.5]]), "A", [[0.3334, 0.6667], [0, 0.5]]),
        (lambda: approximate([0.5, 0.2, 0.3001], order=1), "numerator", [0, 0.5, 0.2, 0.3001]),
        (lambda: approximate([0.5, 0.5001], order=2), "numerator", [0, 0.5, 0.5001]),
    ],
)
def test_the_users_own_numbers_are_kept_and_the_repair_is_reported(call, key, given, tmp_path):
    with pytest.warns(InputWarning):
        call().save(tmp_path / "result.json")
    result = sstiep.load(tmp_path / "result.json")
    assert result.problem.given.data[key].tolist() == given
    holds, report = recheck(result)
    assert holds
    assert "Repaired on reading" in report


class Inflated(stats.rv_continuous):
    def _cdf(self, x):
        return np.where(x < 0, 0, 1 - 0.7 * np.exp(-np.abs(x)))


class Falling(stats.rv_continuous):
    def _cdf(self, x):
        return np.where(x < 3, 1 - np.exp(-x), 0.2)


def test_a_continuous_scipy_law_keeps_its_mass_at_zero():
    result = approximate(Inflated()(), order=1)
    assert (result.d, result.error < 1e-6, result.check()) == (pytest.approx(0.3), True, True)
    assert approximate(result, order=1).d == pytest.approx(0.3)


@pytest.mark.parametrize("scale", [1e-160, 1e160])
def test_a_scipy_law_in_an_extreme_unit(scale):
    result = approximate(stats.gamma(2, scale=scale), order=2)
    assert (result.status, result.check()) == ("solved", True)
    assert result.distribution.mean() == pytest.approx(2 * scale, abs=0)


def test_a_cdf_whose_quadrature_fails_in_the_tail():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = approximate(stats.geninvgauss(2, 1.5), order=4)
    assert result.error < 0.02
    assert result.distribution.mean() == pytest.approx(stats.geninvgauss(2, 1.5).mean(), rel=0.02)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy's new distributions")
def test_a_new_style_law_without_a_cdf_is_summed_once():
    result = approximate(stats.make_distribution(stats.zipf)(a=2.5), order=2)
    assert result.error == pytest.approx(approximate(stats.zipf(2.5), order=2).error, rel=1e-3)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (stats.rv_discrete(values=([1, 1.5, 2, 3], [0.3, 0.1, 0.3, 0.3])), "the value 1.5"),
        (stats.rv_discrete(values=([1, 2, 900.5], [0.5, 0.4, 0.1])), "the value 900.5"),
        (stats.poisson(0), "always 0"),
        (stats.bernoulli(0), "always 0"),
        (stats.expon(scale=1e300), "unit of time"),
        (Falling(a=0)(), "cdf falls"),
    ],
)
def test_scipy_laws_that_are_no_lifetimes(law, message):
    with pytest.raises(InputError, match=message):
        approximate(law, order=2)


@pytest.mark.parametrize("t", [2.0**-30, 2.0**-45])
def test_a_small_mass_at_zero_survives_every_combination(t):
    X = PhaseType([1 - t], [[-1]])
    assert (X + X).cdf(t) == pytest.approx(3.5 * t * t, rel=1e-6, abs=0)
    for law, mass in [(X + X + X, t**3), (sstiep.maximum(X, X), t * t), (2 * (X + X), t * t)]:
        assert pickle.loads(pickle.dumps(law)).cdf(0) == pytest.approx(mass, rel=1e-9, abs=0)
    assert sstiep.reduce([1 - t], [[0.5]]).d == t


def test_a_start_that_is_short_by_its_digits_has_no_mass_at_zero():
    assert DiscretePhaseType([0.3333333333] * 3, np.eye(3) / 2).cdf(0) == 0


def test_a_fast_density_does_not_underflow_early():
    wanted = math.exp(100 * math.log(10) - 800)
    found = PhaseType.erlang(1, 1e100).pdf([8e-98, 0, -1, 1])
    assert found == pytest.approx([wanted, 1e100, 0, 0], rel=1e-9, abs=0)


def test_the_distribution_of_stiff_moments_has_them():
    moments = [5e11, 1e24]
    law = sstiep.from_moments(moments, continuous=False).distribution
    assert [law.moment(1), law.moment(2)] == pytest.approx(moments, rel=1e-9)


@pytest.mark.parametrize("unit", [1, 1e-3])
@pytest.mark.parametrize("options", [{}, {"absorbing": [2]}])
@pytest.mark.parametrize("diagonal", [[0, 0, 1], [7, 0, 1], [-1, -4, 1]])
def test_self_loops_among_rates_change_nothing(diagonal, options, unit):
    rates = unit * np.array([[0, 1, 0], [3, 0, 1], [0, 0, 0]]) + np.diag(
        np.multiply(diagonal, [unit, unit, 1])
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "no row of")
        assert PhaseType(0, rates, **options).mean() == pytest.approx(5 / unit)
        for function in (sstiep.reduce, sstiep.from_representation):
            result = function(0, rates, continuous=True, **options)
            assert (result.distribution.mean(), result.check()) == (pytest.approx(5 / unit), True)


def test_probabilities_are_not_taken_for_rates_with_self_loops():
    with pytest.raises(InputError, match=r"set that diagonal to 0.*continuous=False"):
        PhaseType(0, [[0.5, 0.2, 0.3], [0.1, 0.6, 0.3], [0, 0, 1]])


@pytest.mark.parametrize("triple", [([0.2], [1, 0.5], 2), ([0.2], [1, -0.5], 2), ([1], [1, 2], 3)])
def test_a_triple_that_can_be_read_two_ways_warns(triple):
    with pytest.warns(InputWarning, match=r"read as \(num, den, dt\)"):
        sstiep.positive_realization(triple)


def test_a_realization_may_not_outgrow_its_system():
    result = sstiep.positive_realization(([1], [1, -1]))
    assert (result.assumptions, result.check()) == ((), True)

    def with_faint_mode(pole):
        A = np.diag([1, pole])
        alpha, b = np.array([1, 1e-30]), result.witness["scale"] - A.diagonal()
        return recheck(dataclasses.replace(result, A=A, alpha=alpha, b=b, c=alpha / b[0], P=None))

    assert with_faint_mode(0.5).holds
    assert "growing pole 1.01" in with_faint_mode(1.01).report
    assert "growing pole 1.25" in with_faint_mode(1.25).report


def test_an_error_covers_a_total_that_was_rescaled_in_silence():
    lacking = 2.0**-35
    signed = sstiep.from_representation([2 - lacking, -1], np.diag([-1, -2]), continuous=True)
    result = approximate(signed, order=2)
    assert result.error >= abs(result.distribution.cdf(0) - lacking)
    assert result.check()
    assert not dataclasses.replace(result, error=lacking / 2).check()
