"""The law of a first passage, against closed forms, mpmath and repeated squares."""

import math
import pickle

import mpmath
import numpy as np
import pytest
import scipy.integrate
import scipy.sparse as sp
import scipy.sparse.linalg
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal

from bench import passages
from bench.passages import diagonals
from sstiep import DiscretePhaseType, InputError, InputWarning, PhaseType, first_passage
from sstiep._distributions import survival
from sstiep._proofs.chains import narrowed
from tests.support.passages import FAMILIES, as_jumps, drawn


def law_of(model, **options):
    return first_passage(*model[:3], continuous=model.continuous, **options)


def ladder(up, down):
    """From state i, with the target after the last."""
    return diagonals([np.append(down[1:], 0), up], offsets=[-1, 1], format="csr")


def times_over(law):
    ends = law.isf([1 - 1e-9, 1e-12])
    times = np.append(np.geomspace(max(ends[0], 1e-3) / 10, 9 * ends[1], 300), law.rvs(200, 0))
    return times if law._continuous else np.append(np.floor(times), np.floor(times) + 1)


@pytest.mark.core
@pytest.mark.parametrize("continuous", [True, False])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_error_is_never_exceeded(family, continuous):
    for seed in range(12):
        law = first_passage(*drawn(family, seed, 120, continuous), continuous=continuous)
        exact = type(law)._of(law._chain)  # by repeated squares
        times, levels = times_over(law), np.array([0.01, 0.3, 0.5, 0.9, 0.999])
        assert np.abs(law.cdf(times) - exact.cdf(times)).max() <= law.error <= 1e-8
        assert np.abs(law.sf(times) - exact.sf(times)).max() <= law.error
        assert_allclose(law.stats("mv"), exact.stats("mv"), 1e-7)
        quantiles = law.ppf(levels)
        assert (exact.cdf(quantiles) >= levels - 1e-8).all()
        assert (exact.cdf(quantiles * (1 - 1e-12) - (not continuous)) <= levels + 1e-8).all()
        # A larger double cannot tell one step of a period from the next.
        inner = quantiles[quantiles < (np.inf if continuous else 2.0**52)]
        assert_allclose(inner * law.hazard(inner), inner * exact.hazard(inner), 1e-4, 1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_against_mpmath(seed):
    """From its bottom, a ladder's time is a sum of exponential times at its eigenvalues."""
    rng, n = np.random.default_rng(seed), 50
    up = 10 ** rng.uniform(-seed / 2, seed / 2, n)
    down = up * rng.uniform(0.5, 1 + 2 * seed, n)
    down[0] = 0
    law = first_passage(0, ladder(up, down), n, continuous=True)
    assert law._evaluation.curve is not None
    with mpmath.workdps(120):
        T = mpmath.diag([mpmath.mpf(a) + b for a, b in zip(up, down, strict=True)])
        for i in range(n - 1):
            T[i, i + 1] = T[i + 1, i] = mpmath.sqrt(mpmath.mpf(up[i]) * down[i + 1])
        rates = list(mpmath.eigsy(T, eigvals_only=True))
        weights = [mpmath.fprod(b / (b - a) for b in rates if b is not a) for a in rates]
        times = times_over(law)[::8]
        exact = [mpmath.fdot(weights, [mpmath.exp(-a * t) for a in rates]) for t in times]
        mean = mpmath.fsum(1 / a for a in rates)
    assert np.abs(law.sf(times) - np.array(exact, float)).max() <= law.error <= 1e-8
    assert law.mean() == pytest.approx(float(mean), rel=1e-8)


def test_the_last_of_many_deaths():
    n, times = 20_000, np.linspace(0, 40, 400)
    law = first_passage(0, ladder(np.arange(n, 0, -1.0), np.zeros(n)), n, continuous=True)
    assert np.abs(law.cdf(times) - (-np.expm1(-times)) ** n).max() <= law.error + n * 1e-16
    assert law.error <= 1e-8
    assert law.mean() == pytest.approx(np.sum(1 / np.arange(1, n + 1)), rel=1e-9)
    assert law.var() == pytest.approx(np.sum(1 / np.arange(1.0, n + 1) ** 2), rel=1e-8)


def test_a_walk_with_the_period_2():
    """Between two walls, from the middle. It can only end after an even number of steps."""
    n = 3000
    P = diagonals([np.full(n, 0.5)] * 2, offsets=[-1, 1])
    law, k = first_passage(n // 2, P, [0, n]), np.arange(2e5, 1e7, 99_999)
    angles = np.pi * np.arange(1, n, 2) / n
    weights = 2 / n * np.sin(angles * n / 2) / np.tan(angles / 2)
    assert np.abs(law.sf(k) - np.cos(angles) ** k[:, None] @ weights).max() <= law.error + 1e-9
    assert law.error <= 1e-8
    assert law.mean() == pytest.approx(n * n / 4, rel=1e-9)
    assert (law.pmf(k[k % 2 == 1]) <= 1e-15).all()
    assert_allclose(
        law.pmf(k[k % 2 == 0]), -np.diff(law.sf([k - 2, k]), axis=0)[0, k % 2 == 0], 1e-4
    )
    assert law.support() == (n // 2, math.inf)


@pytest.mark.parametrize("ratio", [1.01, 1.05, 1.2])
def test_a_mean_keeps_its_digits_however_rare_the_end(ratio):
    n = 3000
    law = first_passage(0, ladder(np.ones(n), np.full(n, ratio)), n, continuous=True)
    r = mpmath.mpf(ratio)
    mean = float(r * (r**n - 1) / (r - 1) ** 2 - n / (r - 1))
    assert law.mean() == pytest.approx(mean, rel=1e-10)
    assert law.sf(mean) == pytest.approx(math.exp(-1), abs=1e-8)
    assert law.hazard(mean * 1e-3) == pytest.approx(1 / mean, rel=1e-6)
    assert law.logsf(1e4 * mean) == pytest.approx(-1e4, rel=1e-7)


def test_an_end_too_rare_for_doubles_is_refused():
    with pytest.raises(InputError, match="too rare for doubles"):
        first_passage(0, ladder(np.ones(3000), np.full(3000, 2.0)), 3000, continuous=True)


def side_by_side(parts):
    """The first of some independent chains to end. Its factors fill in."""
    T = parts[0]
    for part in parts[1:]:
        T = sp.kronsum(T, part, format="csr")
    exits = sp.csr_array(np.maximum(-T @ np.ones(T.shape[0]), 0).round(9)[:, None])
    T = T - diagonals(T.diagonal())
    return sp.csr_array(sp.bmat([[T, exits], [None, sp.csr_array((1, 1))]]))


@pytest.mark.parametrize("fast", [1, 2**14])
def test_chains_whose_factors_fill_in(fast):
    """A fast switch makes it stiff too, and then only iterative solves are quick."""
    generators = [ladder(np.full(5, 1 + k / 8), np.full(5, 2.0)).toarray() for k in range(5)]
    generators = [(Q - np.diag(Q.sum(1)))[:5, :5] for Q in generators]
    generators.append(np.array([[-fast - 0.125, fast], [fast, -fast]]))
    whole = side_by_side([sp.csr_array(T) for T in generators])
    law = first_passage(0, whole, whole.shape[0] - 1, continuous=True)
    assert law._evaluation.curve.is_steps == (fast == 1)
    parts, times = [PhaseType(0, T) for T in generators], times_over(law)

    def exact(t):
        return np.prod([part.sf(t) for part in parts], 0)

    assert np.abs(law.sf(times) - exact(times)).max() <= law.error <= 1e-8
    for order in (1, 2, 7):
        moment = scipy.integrate.quad(
            lambda t, k=order: k * t ** (k - 1) * exact(t), 0, 400, epsrel=1e-11
        )
        assert law.moment(order) == pytest.approx(moment[0], rel=1e-8)


def test_excessive_work_is_refused_with_its_cause(monkeypatch):
    monkeypatch.setattr(survival, "_MOST_WORK", 3e8)
    with pytest.raises(
        InputError, match="mixes too slowly for its fastest rate, and its factors fill"
    ):
        law_of(passages.line(5, 5, 1e6))


@pytest.mark.parametrize(
    "model", [passages.line(4, 5), passages.predators(70), passages.search(50)], ids=range(3)
)
def test_every_function(model):
    law, size = law_of(model), model.matrix.shape[0]
    assert isinstance(law, PhaseType if model.continuous else DiscretePhaseType)
    assert law.probability == 1
    draws = law.rvs(20_000, 1)
    assert draws.dtype == (float if model.continuous else np.int64)
    assert scipy.stats.kstest(draws, law.cdf).pvalue > 1e-3
    assert_array_equal(draws, law.rvs(20_000, 1))
    assert law.cdf([-1, 0, np.inf]).tolist() == [0, 0, 1]
    assert np.isnan(law.cdf(np.nan))
    assert law.cdf(law.median()) == pytest.approx(0.5, abs=1e-12 if model.continuous else 1e-3)
    assert law.logsf(law.isf(1e-6)) == pytest.approx(math.log(1e-6), abs=1e-3)
    ones = np.ones(len(law.alpha))
    matrix = sp.csc_array(law.T if model.continuous else law.A - diagonals(ones))
    assert len(law.alpha) < size
    shifted = narrowed(diagonals(ones) / law.mean() - matrix)
    transform = law.alpha @ scipy.sparse.linalg.spsolve(shifted, -matrix @ ones)
    found = law.mgf(-1 / law.mean()) if model.continuous else law.pgf(1 / (1 + 1 / law.mean()))
    assert found == pytest.approx(transform, rel=1e-8)
    again = pickle.loads(pickle.dumps(law))
    assert (again.error, again.mean(), again.cdf(draws[0])) == (
        law.error,
        law.mean(),
        law.cdf(draws[0]),
    )


def test_threads_change_no_bit():
    for model in (passages.line(5, 7), passages.storage(50, 24)):
        one, two = (law_of(model, threads=threads) for threads in (1, 2))
        assert (one.mean(), one.cdf(one.mean())) == (two.mean(), two.cdf(one.mean()))


@pytest.mark.parametrize("calls", [1, 3])
def test_a_stopped_run_has_a_true_error(calls):
    model, seen = passages.line(5, 6, 1e3), []

    def stop(progress):
        seen.append(progress)
        return len(seen) == calls

    with pytest.warns(InputWarning, match="as the callback stopped the work"):
        law = law_of(model, callback=stop)
    assert {progress.stage for progress in seen} == {"survival"}
    whole, times = law_of(passages.line(5, 6)), np.linspace(0, 900, 50)
    assert np.abs(law.cdf(times) - whole.cdf(times)).max() <= law.error + 1e-2
    assert law.error > 1e-8


def test_a_time_limit():
    with pytest.warns(InputWarning, match="as the time limit stopped the work"):
        assert law_of(passages.line(5, 7, 1e5), time_limit=0.5).error > 1e-8
    with pytest.raises(InputError, match="stopped before the chance of arriving was known"):
        law_of(passages.gambler(300), time_limit=0)


def test_ctrl_c(assert_interruptible):
    model = passages.line(5, 9, 1e5)
    assert_interruptible(lambda time_limit: law_of(model, time_limit=time_limit))


@pytest.mark.parametrize("continuous", [True, False])
def test_a_chain_of_middle_size_keeps_both_tails(continuous):
    n = 450
    rates = ladder(np.full(n, 1.0), np.full(n, 0.9))
    A = (rates - diagonals(rates.sum(1)) if continuous else as_jumps(rates))[:n, :n]
    law = (PhaseType if continuous else DiscretePhaseType)(0, A)
    times, squares = np.array([500, 1000, 4000, 9000, 1e5]), law._chain.evaluator
    assert law._evaluation.curve is not None
    assert_allclose(law.cdf(times), squares.at(1, times), 1e-9)
    assert_allclose(law.sf(times), squares.at(2, times), 1e-9)
    assert_allclose(law.isf([1e-30, 0.5]), squares.quantiles(np.array([1e-30, 0.5]), True), 1e-9)
    assert law.probability == 1
