"""from_moments, against plain linear algebra and the chains that made the moments."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import stats

import sstiep
from sstiep import InputError, PhaseType, from_moments
from tests.fit.test_fit import planted
from tests.support.reference import assert_chain


def assert_meets(result, moments):
    assert_chain(result)
    if result.continuous:
        M, k = np.linalg.inv(-result.A), range(1, len(moments) + 1)
        found = [math.factorial(j) * result.alpha @ np.linalg.matrix_power(M, j).sum(1) for j in k]
    else:
        steps = np.arange(1.0, 100 * moments[-1] ** (1 / len(moments)) + 20_000)
        found = [steps ** (j + 1) @ result.distribution.pmf(steps) for j in range(len(moments))]
    assert found == pytest.approx(moments, rel=1e-8, abs=0)
    assert result.lower_bound <= len(result.A)
    assert result.check()


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 7])
@pytest.mark.parametrize("seed", range(6))
def test_no_more_states_than_the_planted_chain(seed, count, continuous):
    law = planted(seed, continuous)
    moments = [law.moment(k + 1) for k in range(count)]
    result = from_moments(moments, continuous=continuous)
    assert_meets(result, moments)
    assert len(result.A) <= len(law.alpha)
    assert result.d == 0


def fewest_acyclic_states(moments):
    """The bounds of Bobbio, Horvath and Telek on the normalized moments."""
    a, b = moments[1] / moments[0] ** 2, moments[2] / moments[0] / moments[1]
    for n in range(2, 3000):
        if a < (n + 1) / n:
            continue
        low, high = (n + 1) / n * a, math.inf
        if a <= (n + 4) / (n + 1):
            p = (n + 1) * (a - 2) / (3 * a * (n - 1))
            p *= -2 * math.sqrt(n + 1) / math.sqrt(4 * (n + 1) - 3 * n * a) - 1
            q = (a - 2) / (p * (1 - a) + math.sqrt(max(p * p + p * n * (a - 2) / (n - 1), 0)))
            low = ((3 + q) * (n - 1) + 2 * q) / ((n - 1) * (1 + q * p))
            low -= 2 * q * (n + 1) / (2 * (n - 1) + q * p * (n * q + 2 * n - 2))
        if a <= n / (n - 1):
            root = math.sqrt(max(1 + n * (a - 2) / (n - 1), 0))
            high = 2 * (n - 2) * (n * a - n - 1) * root + (n + 2) * (3 * n * a - 2 * n - 2)
            high /= n * n * a
        if low <= b <= high:
            return n
    raise AssertionError


@pytest.mark.parametrize("seed", range(60))
def test_three_moments_take_the_least_acyclic_order(seed):
    rng = np.random.default_rng(seed)
    mean, second = 10 ** rng.uniform(-6, 6), 1 + 10 ** rng.uniform(-1.5, 1.5)
    moments = [mean, second * mean**2, second**2 * (1 + 10 ** rng.uniform(-1.5, 1)) * mean**3]
    result = from_moments(moments, continuous=True)
    assert_meets(result, moments)
    assert len(result.A) <= fewest_acyclic_states(moments)


@pytest.mark.parametrize("seed", range(30))
def test_three_narrow_moments_take_the_least_acyclic_order(seed):
    rng = np.random.default_rng(seed)
    scv = 10 ** rng.uniform(-2.4, -1.8)
    moments = [1, 1 + scv, (1 + scv) * (1 + 2 * scv) * (1 + 10 ** rng.uniform(-3, 0))]
    assert len(from_moments(moments, continuous=True).A) <= fewest_acyclic_states(moments)


@pytest.mark.parametrize("moments", [[1, 1.005], [1, 1.005, 1.005 * 1.01], [1, 1.005, 1.016]])
def test_a_narrow_law(moments):
    result = from_moments(moments, continuous=True)
    assert_meets(result, moments)
    assert result.lower_bound == 200
    assert len(result.A) == (
        200 if len(moments) == 2 or moments[2] < 1.0151 else fewest_acyclic_states(moments)
    )


def test_the_rational_law_may_have_a_chain_with_cycles():
    law = PhaseType(0, [[-1, 1, 0], [0, -1, 1], [0.6, 0, -1]])
    moments = [law.moment(k + 1) for k in range(5)]
    result = from_moments(moments, continuous=True)
    assert_meets(result, moments)
    assert (len(result.A), result.method) == (3, "rational law")


@pytest.mark.parametrize("law", [stats.uniform(), stats.lognorm(0.5), stats.weibull_min(0.7)])
def test_more_states_where_the_rational_law_has_no_chain(law):
    moments = [law.moment(k + 1) for k in range(5)]
    assert_meets(from_moments(moments, continuous=True), moments)


@pytest.mark.parametrize("moments", [[3, 9, 27], [0.25], [2, 6, 22], [2.5, 6.5], [5, 30, 205]])
def test_whole_steps(moments):
    assert_meets(from_moments(moments, continuous=False), moments)


@pytest.mark.parametrize(
    ("moments", "continuous", "reason"),
    [
        ([-1], True, "is negative"),
        ([1, 0.9], True, "variance"),
        ([1, 2, 3.9], True, "X q"),
        ([1, 2, 6, 19], True, "degree 2"),
        ([2.5, 6.3], False, "whole numbers"),
    ],
)
def test_moments_that_no_law_has(moments, continuous, reason, tmp_path):
    from_moments(moments, continuous=continuous).save(tmp_path / "result.json")
    result = sstiep.load(tmp_path / "result.json")
    assert result.status == "infeasible"
    assert reason in result.message
    assert result.check()
    other = from_moments(
        [math.factorial(k + 1) * 3.0 ** (k + 1) for k in range(len(moments))], continuous=continuous
    )
    assert not dataclasses.replace(result.certificate, problem=other.problem).check()


def test_a_fixed_time_is_out_of_reach():
    result = from_moments([1, 1], continuous=True)
    assert result.status == "undecided"
    assert result.lower_bound > 10**8


@pytest.mark.parametrize("count", [1, 2, 3, 4])
@pytest.mark.parametrize("steps", [1, 2, 3])
def test_a_fixed_number_of_steps(steps, count):
    moments = [steps**k for k in range(1, count + 1)]
    result = from_moments(moments, continuous=False)
    assert_meets(result, moments)
    assert len(result.A) == (steps if count > 1 else 1)


def test_moments_whose_ratios_overflow_are_undecided():
    assert from_moments([1e-100, 1, 1e200], continuous=True).status == "undecided"


@pytest.mark.parametrize("moments", [[], [0], [1, np.inf], np.ones(31)])
def test_refusals(moments):
    with pytest.raises(InputError, match="moments"):
        from_moments(moments, continuous=True)
