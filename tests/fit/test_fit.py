"""fit, against SciPy's estimates and against the chains that made the samples."""

import dataclasses
from functools import partial

import numpy as np
import pytest
import scipy.linalg
from scipy import stats

import sstiep
from sstiep import InputError, PhaseType, fit
from tests.support.samples import planted


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_a_fit_is_as_likely_as_the_planted_chain(seed, continuous):
    law = planted(seed, continuous)
    x = law.rvs(3000, seed)
    result = fit(x, continuous=continuous, order=len(law.alpha))
    assert result.log_likelihood >= (law.logpdf if continuous else law.logpmf)(x).sum()


def test_its_numbers_are_those_of_its_chain(tmp_path):
    x = stats.lognorm(0.7).rvs(400, random_state=0)
    result = fit(x, continuous=True, order=4)
    states = np.array([result.alpha @ scipy.linalg.expm(result.A * t) for t in x])
    assert result.log_likelihood == pytest.approx(np.log(states @ -result.A.sum(1)).sum())
    assert result.error == pytest.approx(stats.kstest(x, result.distribution.cdf).statistic)
    assert result.status == "approximate"
    result.save(tmp_path / "fit.json")
    loaded = sstiep.load(tmp_path / "fit.json")
    assert loaded.check()
    assert not dataclasses.replace(loaded, log_likelihood=loaded.log_likelihood + 0.01).check()
    assert not dataclasses.replace(loaded, error=0.9 * loaded.error).check()
    assert not dataclasses.replace(loaded, status=sstiep.Status.SOLVED).check()


def test_bic_finds_the_order():
    rng = np.random.default_rng(0)
    assert len(fit(rng.exponential(2, 5000), continuous=True).A) == 1
    assert len(fit(rng.gamma(5, 2, 5000), continuous=True).A) == 5
    assert (
        len(fit(PhaseType.hyperexponential([0.5, 0.5], [1, 30]).rvs(5000, 0), continuous=True).A)
        == 2
    )


def test_censoring():
    rng = np.random.default_rng(1)
    life, end = rng.gamma(3, 1, 4000), rng.uniform(0, 6, 4000)
    x, censored = np.minimum(life, end), end < life
    one = fit(x, continuous=True, order=1, censored=censored)
    assert one.distribution.mean() == pytest.approx(x.sum() / (~censored).sum(), rel=1e-12)
    three = fit(x, continuous=True, order=3, censored=list(censored))
    law = stats.gamma(3)
    assert three.log_likelihood >= law.logpdf(x[~censored]).sum() + law.logsf(x[censored]).sum()
    assert three.error < 0.05
    assert three.check()


def test_weights_are_repeats():
    values, counts = np.array([0, 1, 2, 3, 7, 50]), np.array([4, 9, 30, 21, 5, 0])
    weighted = fit(values, continuous=False, weights=counts)
    repeated = fit(np.repeat(values, counts), continuous=False)
    assert weighted.log_likelihood == pytest.approx(repeated.log_likelihood)
    assert weighted.d == pytest.approx(4 / 69)


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_zeros_ties_and_an_outlier(unit):
    x = (
        unit
        * np.r_[np.zeros(100), np.round(np.random.default_rng(0).gamma(2, 1, 3000), 1) + 0.1, 1e9]
    )
    result = fit(x, continuous=True, order=3)
    assert result.d == pytest.approx(100 / len(x))
    assert result.error < 0.06
    assert np.isfinite(result.log_likelihood)
    assert np.isfinite(fit(x, continuous=True, order=1).log_likelihood)


def test_a_single_repeated_value():
    narrow = fit([2.5] * 40, continuous=True, order=6)
    assert (narrow.distribution.mean(), narrow.distribution.var()) == pytest.approx(
        (2.5, 2.5**2 / 6), 1e-3
    )
    assert fit([4] * 40, continuous=False).log_likelihood == pytest.approx(0, abs=1e-9)
    assert "still falling" in fit([2.5] * 4000, continuous=True).message


@pytest.mark.exhaustive
def test_a_million_samples(tmp_path):
    law = PhaseType.coxian([3, 1, 0.2], [0.9, 0.3])
    x = law.rvs(10**6, 0)
    result = fit(x, continuous=True, order=3)
    assert result.log_likelihood >= law.logpdf(x).sum()
    result.save(tmp_path / "large.json")
    assert sstiep.load(tmp_path / "large.json").log_likelihood == result.log_likelihood


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        ([1, np.nan], {}, r"samples\[1\] is nan"),
        ([1, 2, -3], {}, r"samples\[2\] is -3"),
        ([1, 2.5], {"continuous": False}, r"samples\[1\] is 2.5; pass whole"),
        ([], {}, "no sample"),
        ([0, 0], {}, "no sample"),
        ([1, 2], {"censored": [True, True]}, "no sample"),
        ([1, 2], {"censored": [0, 2]}, r"censored\[1\]"),
        ([1, 2], {"weights": [1]}, "same length"),
        ([1, 2], {"weights": [1, -1]}, r"weights\[1\]"),
    ],
)
def test_refusals(samples, options, message):
    with pytest.raises(InputError, match=message):
        fit(samples, **{"continuous": True, **options})


def test_a_few_tiny_samples_get_their_fast_stage():
    """Growing only beside the old rates stalls at -3451, and a mixture of Erlangs has -3433."""
    x = stats.lognorm(1.8, scale=np.exp(-1.62)).rvs(10_000, random_state=0)
    assert fit(x, continuous=True, order=8).log_likelihood > -3410


def test_a_wavy_density_gets_its_stages_shared_well():
    """Growing without splits and merges stalls at -829.0, and EM on the same form has -827.43."""
    rng = np.random.default_rng(1)
    t = rng.exponential(1, 4000)
    x = t[rng.random(4000) < (1 - np.cos(2 * np.pi * t)) / 2][:1000]
    assert fit(x, continuous=True, order=30).log_likelihood > -827.4


def test_another_state_never_makes_it_less_likely():
    rng = np.random.default_rng(3)
    x = np.r_[rng.gamma(9, 0.1, 300), rng.gamma(12, 0.5, 300)]
    heights = [fit(x, continuous=True, order=k).log_likelihood for k in range(1, 13)]
    assert np.diff(heights).min() > -0.01


@pytest.mark.core
@pytest.mark.parametrize("order", [6, 34])
def test_threads_change_no_bit(order):
    law = stats.uniform(0.5)
    x = law.rvs(300, random_state=0)
    for call in (partial(fit, x, continuous=True), partial(sstiep.approximate, law)):
        one, three = (call(order=order, threads=threads) for threads in (1, 3))
        assert one.n_states > order // 2
        assert one.to_json() == three.to_json()


def test_rates_are_equal_or_clearly_apart():
    """SciPy's expm divides by their differences."""
    rates = -sstiep.approximate(stats.lognorm(0.2), order=20).A.diagonal()
    gaps = np.diff(rates) / rates[1:]
    assert (gaps == 0).any()
    assert not ((gaps != 0) & (np.abs(gaps) < 1e-8)).any()
