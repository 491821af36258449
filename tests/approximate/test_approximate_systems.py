"""approximate on the result of a linear system, and the advice that leads there."""

import numpy as np
import pytest
from scipy import signal

from sstiep import InputError, approximate, positive_realization

ADVICE = "approximate finds the nearest chain"


@pytest.mark.parametrize(
    ("system", "continuous", "cause"),
    [
        (([3, 1], [1, 4]), True, "starts at 3 and ends at 0.25"),
        (([2, -1.5], [1, -0.25]), False, "starts at 2 and ends at 0.666667"),
        (([-5], [1, 2]), True, "negative steady-state gain -2.5"),
        (([], [0.5], -1.0, True), False, "negative steady-state gain -2"),
        (([2, 0], [1, 7, 10]), True, "gain of 0"),
        (([1, 0], [1, 3]), True, "gain of 0"),
        (([1, -1], [1, -0.7, 0.1]), False, "gain of 0"),
        (([-1, 1], [1, 1, -6]), True, "grows"),
        (([1], [1, 1.5]), False, "grows"),
    ],
)
def test_a_step_response_that_is_no_cdf_is_refused_and_not_advised(system, continuous, cause):
    result = positive_realization(system, continuous=continuous)
    assert result.status == "infeasible"
    assert ADVICE not in result.message
    with pytest.raises(InputError, match=cause):
        approximate(result, order=3)


@pytest.mark.parametrize(
    "system",
    [([4], [1, 1, 2]), ([-1, 2], [1, 3, 2]), ([-1, 3], [1, 1]), ([0.5, 1, 3], [1, 1, 1])],
    ids=["overshoot", "inverse response", "negative direct term", "positive direct term"],
)
def test_the_advice_leads_to_a_chain_near_the_step_response(system):
    result = positive_realization(system, continuous=True)
    assert ADVICE in result.message
    near = approximate(result, order=3)
    times, response = signal.step(system, T=np.linspace(0, 40, 4001))
    final_value = system[0][-1] / system[1][-1]
    gap = np.abs(response / final_value - near.distribution.cdf(times)).max()
    assert gap <= near.error <= 1.2 * gap
    assert near.check()


def test_a_step_response_that_peaks_far_above_its_final_value():
    """(1e5 s + 2) / ((s + 1) (s + 2)) has the step response below, whose peak is about 25,000."""
    near = approximate(positive_realization(([1e5, 2], [1, 3, 2]), continuous=True), order=1)
    t = np.linspace(0, 20, 2001)
    response = 1 + (1e5 - 2) * np.exp(-t) - (1e5 - 1) * np.exp(-2 * t)
    gap = np.abs(response - near.distribution.cdf(t)).max()
    assert gap <= near.error <= 1.2 * gap
    assert near.check()
