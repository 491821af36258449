import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bench import problems
from sstiep import DiscretePhaseType, InputError, PhaseType, solve


def stages(n, p):
    return p * (np.eye(n, k=1) - np.eye(n))


def negative_binomial(n, p):
    return DiscretePhaseType(np.eye(n)[0], np.eye(n) + stages(n, p))


def erlang(n, rate):
    return PhaseType(np.eye(n)[0], stages(n, rate))


PAIRS = [
    (negative_binomial(1, 0.25), stats.geom(0.25)),
    (negative_binomial(1, 2.0**-20), stats.geom(2.0**-20)),
    (negative_binomial(10, 0.375), stats.nbinom(10, 0.375, loc=10)),
    (erlang(1, 3.0), stats.expon(scale=1 / 3)),
    (erlang(10, 0.02), stats.erlang(10, scale=50)),
    (erlang(60, 7.0), stats.erlang(60, scale=1 / 7)),
]
beside_scipy = pytest.mark.parametrize(("ours", "theirs"), PAIRS)


@beside_scipy
def test_values_match_scipy(ours, theirs):
    x = np.r_[-np.inf, -1, 0, 0.5, 1, 2.5, np.ceil(theirs.mean() * np.linspace(0.1, 9, 23)), np.nan]
    for name in ("pmf" if hasattr(ours, "pmf") else "pdf", "cdf", "sf"):
        with np.errstate(invalid="ignore"):
            expected = getattr(theirs, name)(x)
        assert_allclose(getattr(ours, name)(x), expected, rtol=1e-10, atol=1e-300)
    assert (ours.cdf(np.inf), ours.sf(np.inf)) == (1, 0)


@beside_scipy
def test_quantiles_and_moments_match_scipy(ours, theirs):
    q = np.array([-0.1, 0, 1e-12, 0.01, 0.3, 0.5, 0.9, 0.999, 1, 1.1, np.nan])
    assert_allclose(ours.ppf(q), theirs.ppf(q), rtol=1e-11)
    assert_allclose(ours.isf(q[3:8]), theirs.isf(q[3:8]), rtol=1e-9)
    for name in ("mean", "var", "std", "median", "support"):
        assert_allclose(getattr(ours, name)(), getattr(theirs, name)(), rtol=1e-10)
    assert_allclose(
        [ours.moment(k) for k in range(5)], [theirs.moment(k) for k in range(5)], rtol=1e-9
    )


def test_ppf_inverts_cdf_at_the_steps():
    law = DiscretePhaseType(*problems.cyclic(7, np.random.default_rng(0)))
    k = np.arange(1, 90)
    assert_array_equal(law.ppf(law.cdf(k)), k)
    assert_array_equal(law.isf(law.sf(k)), k)


def test_the_far_tail_keeps_its_relative_accuracy():
    A = np.array([[0.25, 0.75], [0.125, 0.5]])
    exact = np.linalg.matrix_power(np.vectorize(Fraction, otypes=[object])(A), 1800)[0].sum()
    assert float(exact) < 1e-250
    assert DiscretePhaseType([1, 0], A).sf(1800) == pytest.approx(float(exact), rel=1e-12, abs=0)
    assert erlang(10, 1.0).sf(650) == pytest.approx(stats.erlang.sf(650, 10), rel=1e-11, abs=0)


def test_huge_arguments():
    steps = np.ceil(np.log(1e-200) / np.log1p(-(2.0**-20)))
    assert negative_binomial(1, 2.0**-20).isf(1e-200) == steps
    assert negative_binomial(1, 2.0**-45).sf(2.0**50) == pytest.approx(np.exp(-32), rel=1e-10)
    assert negative_binomial(3, 0.5).sf([10**18, 1e308]).tolist() == [0, 0]
    assert erlang(3, 1e10).cdf(1e308) == 1


def test_stiff_rates():
    law = PhaseType([0.5, 0.5], -np.diag([1e6, 1e-6]))
    assert law.sf(3e6) == pytest.approx(0.5 * np.exp(-3), rel=1e-11)


def test_a_general_continuous_chain_matches_expm():
    alpha, A = problems.cyclic(8, np.random.default_rng(1))
    T = np.geomspace(0.1, 30, 8)[:, None] * (A - np.eye(8))
    law, x = PhaseType(alpha, T), np.array([1e-3, 0.7, 12, 300])
    states = np.array([alpha @ scipy.linalg.expm(t * T) for t in x])
    assert_allclose(law.pdf(x), -states @ T.sum(1), rtol=1e-10)
    assert_allclose(law.isf(states.sum(1)), x, rtol=1e-9)


def test_generating_functions():
    z = np.array([[0, 0.3, 1], [-1, 0.5j, 1.1]])
    assert_allclose(negative_binomial(3, 0.25).pgf(z), (0.25 * z / (1 - 0.75 * z)) ** 3)
    assert_allclose(erlang(3, 2.0).mgf(z), (2 / (2 - z)) ** 3)
    assert np.isnan(erlang(3, 2.0).mgf(2))


@pytest.mark.parametrize("law", [negative_binomial(2, 0.5), erlang(2, 1.0)])
def test_broadcasting_and_pickling(law):
    for method in (law.cdf, law.sf, law.ppf):
        assert isinstance(method(0.5), float)
        assert method(np.full((2, 3), 0.5)).shape == (2, 3)
        assert method([]).shape == (0,)
    assert np.isscalar(law.rvs())
    assert law.rvs((2, 3), 0).shape == (2, 3)
    assert_array_equal(pickle.loads(pickle.dumps(law)).rvs(5, 1), law.rvs(5, 1))


def test_mass_at_zero_and_finite_support():
    law = DiscretePhaseType([0.75, 0], [[0, 0.5], [0, 0]])
    assert law.pmf([0, 1, 2, 3]).tolist() == [0.25, 0.375, 0.375, 0]
    assert law.ppf([0.1, 0.25, 0.26, 0.9, 1]).tolist() == [0, 0, 1, 2, 2]
    timed = PhaseType([0.25], [[-1]])
    assert (timed.cdf(0), timed.ppf(0.7), timed.mean()) == (0.75, 0, 0.25)
    assert np.mean(timed.rvs(20_000, 0) == 0) == pytest.approx(0.75, abs=0.015)


SLOW_CYCLE = np.roll(np.diag([1, 1, 1 - 3e-6]), 1, 1)  # no self-loop to skip over


@pytest.mark.core
@pytest.mark.parametrize(
    "law",
    [
        *(ours for ours, _ in PAIRS),
        DiscretePhaseType(*problems.cyclic(30, np.random.default_rng(0))),
        DiscretePhaseType(*problems.first_passage(20, np.random.default_rng(0))),
        DiscretePhaseType([0.2, 0.3, 0.4], SLOW_CYCLE),
        PhaseType([0.5, 0.5], [[-1e3, 999], [1e-2, -1e-2]]),
    ],
)
def test_samples_fit(law):
    samples = law.rvs(200_000, np.random.default_rng(7))
    edges = np.unique(law.ppf(np.r_[np.linspace(0.01, 0.99, 99), 0.999]))
    counts = np.bincount(np.searchsorted(edges, samples))
    assert (
        stats.chisquare(counts, len(samples) * np.diff(np.r_[0, law.cdf(edges), 1])).pvalue > 1e-3
    )


@pytest.mark.core
def test_long_samples_are_exact_to_the_step():
    samples = DiscretePhaseType([1, 0, 0], SLOW_CYCLE).rvs(50_000, 0)
    assert samples.dtype == np.int64
    assert (samples % 3 == 0).all()
    assert stats.chisquare(np.bincount(samples % 16)).pvalue > 1e-3


def test_sampling_uses_the_given_generator_and_no_global_state():
    law, generator = negative_binomial(3, 0.1), np.random.default_rng(3)
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    assert_array_equal(np.r_[law.rvs(4, generator), law.rvs(4, generator)], law.rvs(8, 3))
    law.rvs(3)
    assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002
    with ThreadPoolExecutor(2) as pool:
        assert (
            len({tuple(draw) for draw in pool.map(lambda _: law.rvs(50, generator), range(4))}) == 4
        )


def test_a_result_carries_its_distribution():
    assert solve([0.5, 0.25], [1.2, -0.2]).distribution.sf(2) == pytest.approx(0.2875)
    assert solve([0.5, 0.25], [-0.2, 1.2]).distribution is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DiscretePhaseType([1.1, -0.1], np.eye(2) / 2), r"alpha\[1\] = -0.1 is negative"),
        (lambda: DiscretePhaseType([1], [[-0.5]]), r"A\[0, 0\] = -0.5 is negative"),
        (lambda: DiscretePhaseType([1, 0], [[0.5, 0.7], [0, 0]]), "row 0 of A sums to 1.2"),
        (lambda: DiscretePhaseType([1, 0], [[0.5, 0.2], [0, 1]]), "state 1 is never absorbed"),
        (lambda: PhaseType([1], [[0.5]]), "row 0 of T"),
        (lambda: erlang(1, 1.0).rvs(-1), "size"),
        (lambda: erlang(1, 1.0).rvs(1, "seed"), "random_state"),
        (lambda: erlang(1, 1.0).cdf(1j), "real number"),
        (lambda: erlang(1, 1.0).moment(1.5), "order"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("n", [1, 3, 10, 70])
@pytest.mark.parametrize("stiffness", [1, 1e12])
@pytest.mark.parametrize("continuous", [False, True])
def test_a_scalar_gets_the_value_that_an_array_gets(n, stiffness, continuous):
    alpha, A = problems.directed(n, np.random.default_rng(n))
    rates = np.geomspace(1 / stiffness, 1, n)[:, None] * (A - np.eye(n))
    law = (
        PhaseType(0.9 * alpha, rates) if continuous else DiscretePhaseType(alpha, np.eye(n) + rates)
    )
    points = [0, 1, 2.5, np.int64(7), np.float64(1e-9), -1.0, 1e300, np.inf, np.nan]
    points += np.ceil(law.mean() * np.geomspace(1e-3, 300, 12)).tolist()
    for function in (law.pdf if continuous else law.pmf, law.cdf, law.sf):
        values = [function(x) for x in points]
        assert {type(value) for value in values} == {np.float64}
        assert_allclose(values, function(np.array(points)), rtol=1e-11, atol=1e-300)
