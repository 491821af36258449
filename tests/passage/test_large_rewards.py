"""Whole-number rewards that are large, with and without a common divisor."""

import pickle

import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose

from sstiep import InputError, InputWarning, first_passage

REPAIR = [[0.75, 0.25, 0], [0, 0.5, 0.5], [0, 0, 1]]
RELAPSE = np.array([[0.5, 0.25, 0.125, 0.125], [0.25, 0.5, 0.25, 0], [0, 0, 1, 0], [0, 0, 0, 1]])


def repair_cdf(first, second, x):
    """The total is first * M + second * N, for two independent geometric counts."""
    counts = np.arange(1, 200)[:, None]
    chances = scipy.stats.geom(0.25).cdf((x - second * counts) // first)
    return (scipy.stats.geom(0.5).pmf(counts) * chances).sum(0)


@pytest.mark.core
@pytest.mark.parametrize(
    ("first", "second"), [(700, 4900), (701, 4903), (1, 30011), (90_000, 150_000), (50_021, 90_001)]
)
def test_two_costs_against_their_closed_form(first, second):
    law = first_passage(0, REPAIR, 2, rewards=[first, second, 0])
    assert law.error <= 1e-8
    assert_allclose(law.stats("mv"), [4 * first + 2 * second, 12 * first**2 + 2 * second**2], 1e-9)

    atoms = np.add.outer(first * np.arange(1, 90), second * np.arange(1, 40)).ravel()
    x = np.concatenate([[-1, 0], atoms - 1, atoms, atoms + 0.5])
    assert np.abs(law.cdf(x) - repair_cdf(first, second, x)).max() <= law.error
    assert law.pmf([first + second - 1, first + second]).tolist() == [0, pytest.approx(0.125)]

    levels = np.array([0.01, 0.3, 0.77, 0.9999])
    quantiles = law.ppf(levels)
    assert (repair_cdf(first, second, quantiles) >= levels).all()
    assert (repair_cdf(first, second, quantiles - 1) < levels).all()
    draws = law.rvs(4000, 0)
    assert law.pmf(draws).all()
    assert np.mean(draws <= quantiles[2]) == pytest.approx(law.cdf(quantiles[2]), abs=0.03)


@pytest.mark.parametrize("rewards", [(1009, 2003), (1000, 3000), (0, 5000), (3001, 1)])
def test_a_cycle_and_a_competing_end_against_the_transform(rewards):
    law = first_passage([0.5, 0.25, 0.25, 0], RELAPSE, 2, rewards=[*rewards, 0, 0])
    law = pickle.loads(pickle.dumps(law))
    totals = np.arange(600_000)
    for rate in (1e-5, 3e-4, 0.002 + 0.01j):
        transforms = [
            0.25 + [0.5, 0.25] @ np.linalg.solve(costs - RELAPSE[:2, :2], RELAPSE[:2, 2])
            for costs in (np.diag(np.exp(rate * np.array(rewards))), np.eye(2))
        ]
        found = law.pmf(totals) @ np.exp(-rate * totals)
        assert abs(found - transforms[0] / transforms[1]) <= 2 * law.error <= 2e-8


def test_a_common_divisor_beside_rare_absorption():
    chance = 2.0**-40
    law = first_passage(0, [[1 - chance, chance], [0, 1]], 1, rewards=[25_000, 0])
    assert law.median() == pytest.approx(25_000 * np.log(2) / chance, rel=1e-8)
    assert law.moment(3) == pytest.approx(6 * (25_000 / chance) ** 3, rel=1e-8)


def test_a_stopped_run_has_a_true_error():
    def stop(progress):
        return progress.iteration > 100_000

    with pytest.warns(InputWarning, match="the callback stopped the work"):
        law = first_passage(0, REPAIR, 2, rewards=[400_009, 700_001, 0], callback=stop)
    x = np.linspace(0, 3e7, 500)
    assert np.abs(law.cdf(x) - repair_cdf(400_009, 700_001, x)).max() <= law.error
    assert law.mean() == pytest.approx(4 * 400_009 + 2 * 700_001)


def test_rewards_beyond_the_limit_are_refused_with_advice_that_works():
    with pytest.raises(InputError, match="a larger unit, such as thousands"):
        first_passage(0, REPAIR, 2, rewards=[2e6, 9e6, 0])
    assert first_passage(0, REPAIR, 2, rewards=[2e3, 9e3, 0]).mean() == pytest.approx(26e3)


def test_rewards_that_take_too_long_are_refused_with_advice_that_works(monkeypatch):
    monkeypatch.setattr("sstiep._distributions.survival._MOST_WORK", 1e8)
    rare = [[0.5, 0.5, 0], [0.5, 0.5 - 2.0**-20, 2.0**-20], [0, 0, 1]]
    with pytest.raises(InputError, match="round rewards to fewer digits"):
        first_passage(0, rare, 2, rewards=[1009, 2003, 0])
    assert first_passage(0, rare, 2, rewards=[1000, 2000, 0]).error <= 1e-8
