"""The closed forms for up to three moments, against planted chains and published bounds."""

import math

import numpy as np
import pytest

from sstiep import DiscretePhaseType, PhaseType, from_moments
from tests.moments.test_moments import assert_meets

pytestmark = pytest.mark.core


def triple(rng):
    mean, second = 10 ** rng.uniform(-6, 6), 1 + 10 ** rng.uniform(-1.3, 2)
    return [mean, second * mean**2, second**2 * (1 + 10 ** rng.uniform(-1.3, 2)) * mean**3]


def series_moments(rng, continuous):
    """Round rates, and mostly no early exit: such laws lie on the edge of their size."""
    k = rng.integers(1, 6)
    rates = rng.choice([0.1, 0.25, 0.5], k)
    T = np.diag(rng.choice([1, 1, 0.5], k - 1) * rates[:-1], 1) - np.diag(rates)
    start = np.eye(k)[0]
    law = PhaseType(start, T) if continuous else DiscretePhaseType(start, np.eye(k) + T)
    return [law.moment(j) for j in (1, 2, 3)], k


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_chain_is_minimal_for_up_to_two_moments_and_always_has_them(count):
    rng = np.random.default_rng(count)
    for _ in range(30):
        moments = triple(rng)[:count]
        result = from_moments(moments, continuous=True)
        assert_meets(result, moments)
        assert result.minimal or count == 3


@pytest.mark.parametrize("continuous", [False, True])
def test_a_planted_chain_is_never_smaller(continuous):
    rng = np.random.default_rng(0)
    for _ in range(60):
        moments, states = series_moments(rng, continuous)
        result = from_moments(moments, continuous=continuous)
        assert_meets(result, moments)
        assert result.n_states <= states


def test_three_moments_get_the_size_that_bobbio_horvath_and_telek_give():
    def is_enough(n, second, third):
        if n == 1 or second < (n + 1) / n:
            return False
        if second <= (n + 4) / (n + 1):
            p = (n + 1) * (second - 2) / (3 * second * (n - 1))
            p *= -2 * math.sqrt(n + 1) / math.sqrt(4 * (n + 1) - 3 * n * second) - 1
            a = (second - 2) / (
                p * (1 - second) + math.sqrt(p * p + p * n * (second - 2) / (n - 1))
            )
            least = ((3 + a) * (n - 1) + 2 * a) / ((n - 1) * (1 + a * p))
            least -= 2 * a * (n + 1) / (2 * (n - 1) + a * p * (n * a + 2 * n - 2))
        else:
            least = (n + 1) / n * second
        if second > n / (n - 1):
            return third >= least
        root = math.sqrt(1 + n * (second - 2) / (n - 1))
        most = 2 * (n - 2) * (n * second - n - 1) * root + (n + 2) * (3 * n * second - 2 * n - 2)
        return least <= third <= most / (n * n * second)

    rng = np.random.default_rng(5)
    for _ in range(300):
        m1, m2, m3 = triple(rng)
        least = next(n for n in range(1, 100) if is_enough(n, m2 / m1**2, m3 / m2 / m1))
        assert from_moments([m1, m2, m3], continuous=True).n_states == least


@pytest.mark.parametrize("stages", [1, 2, 7, 300])
def test_the_moments_of_an_erlang_law_give_it_back(stages):
    law = PhaseType.erlang(stages, 0.3)
    result = from_moments([law.moment(k) for k in (1, 2, 3)], continuous=True)
    assert result.minimal
    assert result.alpha.tolist() == law.alpha.tolist()
    np.testing.assert_allclose(result.A, law.T, rtol=1e-12)


@pytest.mark.parametrize(
    ("moments", "continuous", "status"),
    [
        ([1, 0.9], True, "infeasible"),
        ([1, 3, 8], True, "infeasible"),
        ([1, 1], True, "undecided"),
        ([-1], True, "infeasible"),
        ([0.5], False, "solved"),
    ],
)
def test_what_has_no_closed_form_goes_on_to_the_other_routes(moments, continuous, status):
    assert from_moments(moments, continuous=continuous).status == status
