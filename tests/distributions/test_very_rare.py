"""Laws whose absorption takes hundreds of doublings, or more steps than a double can count."""

import math

import mpmath
import numpy as np
import pytest
import scipy.stats

from sstiep import DiscretePhaseType, InputError, PhaseType, first_passage
from sstiep._chains import chain


def ladder(rungs, up, continuous):
    """Return the matrix of a walk that mostly falls, and its mean time from bottom to top."""
    moves = up * np.eye(rungs + 1, k=1) + 0.5 * np.eye(rungs + 1, k=-1)
    mean = mpmath.fsum((rungs - j) * (0.5 / mpmath.mpf(up)) ** j / up for j in range(rungs))
    return moves if continuous else moves + np.diag(1 - moves.sum(1)), mean


def by_first_passage(matrix, continuous):
    return first_passage(0, matrix, len(matrix) - 1, continuous=continuous)


def by_class(matrix, continuous):
    return (PhaseType if continuous else DiscretePhaseType)(0, matrix, absorbing=len(matrix) - 1)


def assert_exponential(law, mean):
    assert law.mean() == pytest.approx(mean, rel=1e-10)
    assert law.median() == pytest.approx(math.log(2) * mean, rel=1e-10)
    assert law.ppf(1e-30) == pytest.approx(1e-30 * mean, rel=1e-10)
    assert law.isf(1e-100) == pytest.approx(100 * math.log(10) * mean, rel=1e-10)
    assert law.logsf(2000 * mean) == pytest.approx(-2000, rel=1e-10)
    assert scipy.stats.kstest(law.rvs(3000, 0) / mean, "expon").pvalue > 1e-3


@pytest.mark.core
@pytest.mark.parametrize("continuous", [True, False])
@pytest.mark.parametrize("build", [by_first_passage, by_class])
def test_rare_absorption_takes_few_matrices(build, continuous, monkeypatch):
    """There are over 900 squares, and room for 200."""
    monkeypatch.setattr(chain, "_MOST_SQUARED_ENTRIES", 200 * 70**2)
    matrix, mean = ladder(70, 2.0**-14, continuous)
    assert 1e270 < mean < 1e280
    assert_exponential(build(matrix, continuous), float(mean))


@pytest.mark.parametrize("period", [2, 3, 7])
def test_a_periodic_chain_takes_few_matrices(period, monkeypatch):
    monkeypatch.setattr(chain, "_MOST_SQUARED_ENTRIES", 200 * period**2)
    cycle = np.pad(np.roll(np.eye(period), 1, axis=1), (0, 1))
    cycle[0, period] = 1e-200
    assert_exponential(by_class(cycle, False), period * 1e200)


def test_a_slow_exchange_is_not_taken_for_a_mixed_chain(monkeypatch):
    rates = np.zeros((5, 5))
    rates[0, 1] = rates[1, 0] = rates[2, 3] = rates[3, 2] = 3
    rates[1, 2] = rates[3, 4] = 2e-150
    law = PhaseType(0, rates)
    assert law.sf(3e150) == pytest.approx(4 * math.exp(-3), rel=1e-10)
    assert scipy.stats.kstest(law.rvs(3000, 0) / 1e150, scipy.stats.gamma(2).cdf).pvalue > 1e-3
    monkeypatch.setattr(chain, "_MOST_SQUARED_ENTRIES", 200 * 4**2)
    for call in (PhaseType(0, rates).median, PhaseType(0, rates).rvs):
        with pytest.raises(InputError, match="too much memory"):
            call()


def test_draws_from_a_law_that_ends_at_once_or_very_late():
    law = PhaseType(0, [[0, 1, 0, 1], [0, 0, 1, 0], [0, 1, 0, 2e-200], [0, 0, 0, 0]])
    draws = law.rvs(4000, 0)
    is_early = draws < 1e100
    assert is_early.mean() == pytest.approx(0.5, abs=0.03)
    assert scipy.stats.kstest(2 * draws[is_early], "expon").pvalue > 1e-3
    assert scipy.stats.kstest(draws[~is_early] / 1e200, "expon").pvalue > 1e-3


@pytest.mark.parametrize("continuous", [True, False])
@pytest.mark.parametrize("build", [by_first_passage, by_class])
@pytest.mark.parametrize("rungs", [21, 30, 60])
def test_what_doubles_cannot_give_is_refused(build, continuous, rungs):
    matrix, mean = ladder(rungs, 2.0**-50, continuous)
    assert mean > 1e308
    law = build(matrix, continuous)
    assert (law.mean(), law.sf(1e6), law.cdf(math.inf)) == (math.inf, 1, 1)
    assert "mean" in law._repr_html_()
    calls = [law.median, law.rvs, lambda: law.isf([0.1]), lambda: law.interval(0.9)]
    calls += [lambda: law.cdf(1e299), lambda: law.logsf([1, 1e305])]
    for call in calls:
        with pytest.raises(InputError, match="too rare for doubles"):
            call()


def test_rates_whose_ratio_underflows():
    law = PhaseType.hypoexponential([1e200, 1e-200])
    assert law.mean() == pytest.approx(1e200)
    with pytest.raises(InputError, match="too rare for doubles"):
        law.cdf(1e200)
