"""A time limit cuts a proof short. The result then claims less, says so, and passes its check.

No test here reads a clock. Without their grace, proofs under time_limit=0 are cut at once.
"""

import mpmath
import numpy as np
import pytest
from scipy import stats

import sstiep
from sstiep import InputWarning, approximate
from sstiep._base import options
from sstiep._proofs import rational
from sstiep._proofs.arithmetic import balls, midpoints, no_deadline, ones, precision


@pytest.fixture
def no_grace(monkeypatch):
    monkeypatch.setattr(options, "_PROOF_GRACE", 0.0)


@pytest.fixture
def no_time_for_balls(monkeypatch):
    """The fit and its grid have time, but the forecast for a product of balls is too long."""
    monkeypatch.setattr("sstiep._proofs.arithmetic._SECONDS_PER_TERM", 1e9)


def rare_failure(spares, repair_rate):
    """Parts fail at rate 1 and are repaired one by one, until no spare is left."""
    Q = np.eye(spares + 1, k=1) + repair_rate * np.eye(spares + 1, k=-1)
    Q[-1] = 0
    return sstiep.first_passage(0, Q - np.diag(Q.sum(1)), spares, continuous=True)


def signed_pair(n):
    """Its negative pole dominates, which only an enclosure of the poles can prove."""
    poles = np.r_[0.9, -0.91, np.linspace(-0.5, 0.6, n - 2)]
    weights = np.r_[1, 1e-3, np.full(n - 2, 1e-3)]
    basis = np.eye(n) + np.random.default_rng(1).normal(size=(n, n)) / n
    basis /= basis.sum(1, keepdims=True)
    return weights / weights.sum() @ basis, np.linalg.solve(basis, poles[:, None] * basis)


@pytest.mark.usefixtures("no_time_for_balls")
def test_a_stiff_chain_gets_the_bound_that_needs_no_enclosure():
    law = rare_failure(6, 1000.0)
    whole, cut = approximate(law, order=1), approximate(law, order=1, time_limit=1000)
    assert whole.error < 1e-11
    assert "time limit" not in whole.message
    assert cut.error == pytest.approx(2e-4, rel=1e-3)
    assert "cut the proof of its error short" in cut.message
    assert cut.assumptions == ()
    assert cut.check()


@pytest.mark.usefixtures("no_time_for_balls")
@pytest.mark.parametrize("weights", [[3, -2], [1.5, -0.5]], ids=["infeasible", "solved"])
def test_a_signed_law_declares_what_it_had_no_time_to_prove(weights):
    law = sstiep.from_representation(weights, -np.diag([1, 2]), continuous=True)
    whole, cut = approximate(law, order=2), approximate(law, order=2, time_limit=1000)
    assert whole.assumptions == ()
    assert cut.witness["assumed"] == ("smooth_cdf",)
    assert cut.error > whole.error
    assert "cut the proof of its error short" in cut.message
    assert cut.check()


@pytest.mark.usefixtures("no_grace")
def test_a_late_run_has_a_coarse_grid_and_no_lower_bound():
    law = stats.weibull_min(1.5)
    assert approximate(law, tol=1e-2).lower_bound > 1
    with pytest.warns(InputWarning, match="above tol"):
        cut = approximate(law, tol=1e-2, time_limit=0)
    assert cut.lower_bound == 1
    assert "cut the proof of a higher lower bound short" in cut.message
    assert cut.check()

    nearly_exponential = stats.weibull_min(1.002)
    cut = approximate(nearly_exponential, order=1, time_limit=0)
    assert cut.error > 2 * approximate(nearly_exponential, order=1).error
    assert "cut the proof of its error short" in cut.message
    assert cut.check()


@pytest.mark.usefixtures("no_grace")
def test_only_a_large_input_loses_its_certificate():
    assert sstiep.from_representation(*signed_pair(20), time_limit=0).status == "infeasible"
    large = signed_pair(104)
    assert sstiep.from_representation(*large).status == "infeasible"
    cut = sstiep.from_representation(*large, time_limit=0)
    assert cut.status == "undecided"
    assert "cut a proof short" in cut.message


def test_a_callback_cuts_no_proof():
    stopped = approximate(rare_failure(6, 1000.0), order=3, callback=lambda _: True)
    assert stopped.error < 1e-11


def test_a_stiff_chain_needs_a_grid_only_where_its_cdf_moves(monkeypatch):
    """The mean is 1e40 of the shortest stay, which is 133 doublings."""
    levels, in_doubling = set(), rational._in_doubling

    def counted(laws, level, aim):
        levels.add(level)
        return in_doubling(laws, level, aim)

    monkeypatch.setattr(rational, "_in_doubling", counted)
    assert approximate(rare_failure(4, 1e10), order=1).error < 1e-11
    assert 0 < len(levels) < 70


@pytest.mark.parametrize("scale", [1e-7, 1.0, 3e9])
def test_the_hankel_matrix_from_shared_squares(scale):
    alpha, A = np.array([0.25, 0.75]), np.array([[-3, 2], [0.5, -1]]) / scale
    times = scale * np.array([0, 0.1, 1 / 3, 7])
    with precision(1024):
        survival = rational.Survival(balls(alpha), balls(A), ones(2))
        found = midpoints(rational.hankel_matrix(survival, True, times, no_deadline))
    for (i, j), value in np.ndenumerate(found):
        power = mpmath.expm(mpmath.matrix(A.tolist()) * (times[i] + times[j]))
        assert value == pytest.approx(float(sum(mpmath.matrix([alpha.tolist()]) * power)))


def test_a_rate_whose_square_overflows_is_checked():
    table = {1e-179: 0.6, 0.6: 0.66, 0.84: 0.82, 2.7: 0.82, 6.0: 1.0}
    with pytest.warns(sstiep.InputWarning, match="read as a cdf"):
        result = sstiep.approximate(table, order=1)
    assert -result.A[0, 0] > 1e160
    assert result.check()
