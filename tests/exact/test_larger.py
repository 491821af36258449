import re

import numpy as np
import pytest

from bench import larger_laws, problems
from bench.problems import random_problem
from sstiep import from_representation, positive_realization, solve
from tests.exact.test_rational import assert_realizes
from tests.proofs.test_certificates import CASES
from tests.solver.test_search import UNDECIDED
from tests.support.reference import assert_same_law
from tests.support.routes import refutation_of


@pytest.mark.parametrize("problem", [CASES["power_sum"][:2], CASES["third_order"][:2]])
def test_one_more_state_is_enough(problem):
    lam, beta = problem
    result = solve(lam, beta, allow_larger=True)
    assert_same_law(result, np.array(beta), np.diag(lam))
    assert (result.order, len(result.A)) == (len(lam), len(lam) + 1)
    assert result.P is result.certificate is None
    assert result.minimal
    assert "No chain is smaller" in result.message


def test_an_undecided_order_is_passed_over():
    result = solve(*UNDECIDED, allow_larger=True)
    assert_same_law(result, np.array(UNDECIDED[1]), np.diag(UNDECIDED[0]))
    assert "not known to be minimal" in result.message
    assert f"from 4 to {len(result.A)} states" in result.message


def test_it_changes_nothing_when_order_n_settles_the_matter():
    assert solve([0.5, 0.2], [0.5, 0.5], allow_larger=True).minimal
    assert solve(*CASES["pmf"][:2], allow_larger=True).status == "infeasible"


def test_a_larger_chain_is_found_whenever_the_probabilities_are_nonnegative():
    rng, tried = np.random.default_rng(0), 0
    for _ in range(400):
        lam, beta = random_problem(rng.integers(3, 9), rng)
        found = refutation_of(lam, beta)
        if found and not found.every_order:
            assert_same_law(solve(lam, beta, allow_larger=True), beta, np.diag(lam))
            tried += 1
    assert tried > 20


@pytest.mark.parametrize("angle", [0.3, 1, 2, 3])
def test_complex_poles_outside_the_triangle(angle):
    x, y = 0.72 * np.cos(angle), 0.72 * np.sin(angle)
    alpha, A = np.array([0.98, 0.01, 0.01]), np.array([[0.8, 0, 0], [0, x, y], [0, -y, x]])
    assert from_representation(alpha, A).status == "infeasible"
    assert_same_law(from_representation(alpha, A, allow_larger=True), alpha, A)


def test_a_repeated_negative_pole():
    alpha, A = np.array([0.98, 0.01, 0.01]), np.array([[0.5, 0, 0], [0, -0.4, 1], [0, 0, -0.4]])
    assert_same_law(from_representation(alpha, A, allow_larger=True), alpha, A)


@pytest.mark.parametrize(
    ("alpha", "T"),
    [
        ([1.05, -2.0, 1.35], -np.diag([1.0, 2, 3])),  # its density comes close to 0
        ([0.9, 0.05, 0.05], [[-1, 0, 0], [0, -2, 3], [0, -3, -2]]),
    ],
)
def test_continuous_time_raises_its_rate(alpha, T):
    alpha = np.array(alpha) / sum(alpha)
    assert not from_representation(alpha, T, continuous=True).certificate.every_order
    assert_same_law(
        from_representation(alpha, T, continuous=True, allow_larger=True), alpha, np.array(T)
    )


@pytest.mark.parametrize("states", [14, 15])
def test_a_faint_dominant_pole_is_found_well_enough_for_the_transfer_function(states):
    result = positive_realization(larger_laws.late_zeros(states), allow_larger=True)
    assert (result.n_states, result.check()) == (states, True)


def test_a_system():
    num, den = np.poly([-2, -3.05]) + 0.01, np.poly([5, -2, -3.05])
    assert_realizes(positive_realization((num, den), allow_larger=True), num, den, 4)


@pytest.mark.parametrize("states", [4, 5, 7, 10, 12, 13])
def test_two_late_zeros_take_as_many_states_as_their_place(states):
    num, den = larger_laws.late_zeros(states)
    result = positive_realization((num, den), allow_larger=True)
    k = np.arange(40)
    exact = 1 - 25 * 0.4 ** (4.0 - states + k) + 75 * 0.2 ** (4.0 - states + k)
    found = [result.c @ np.linalg.matrix_power(result.A, power) @ result.b for power in k]
    assert found == pytest.approx(exact, rel=1e-9, abs=1e-14 * exact[0])
    assert min(result.A.min(), result.b.min(), result.c.min()) >= 0
    assert (len(result.A), result.lower_bound) == (states, 4)


@pytest.mark.parametrize(
    ("states", "radius"), [(4, 0.9), (5, 1), (8, 0.98), (9, 0.98), (16, 0.995)]
)
def test_a_pole_at_a_root_of_unity_takes_its_cycle(states, radius):
    num, den = larger_laws.turning(states, radius)
    result = positive_realization((num, den), allow_larger=True)
    assert_realizes(result, num, den, states)
    assert result.minimal
    assert result.check()


def test_a_periodic_realization_may_grow_by_rounding():
    """Rounding has moved the pole 1, and the cycle of 12 states has a pole near -1 too."""
    num = [2.0, -3.5720954492397827, 1.8374651497465944]
    den = [1.0, -2.714730299493189, 2.6948302994931885, -0.9801]
    result = positive_realization((num, den), allow_larger=True)
    assert_realizes(result, num, den, 12)
    assert result.check()


@pytest.mark.parametrize("states", [4, 7, 10, 25])
def test_the_cycle_carries_the_dominant_pole(states):
    alpha, T = larger_laws.damped_wave(states)
    result = from_representation(alpha, T, continuous=True, allow_larger=True)
    assert_same_law(result, alpha, T)
    assert len(result.A) == result.lower_bound == states
    refused = from_representation(alpha, T, continuous=True)
    assert (refused.status, refused.order, refused.lower_bound) == ("infeasible", 3, states)


@pytest.mark.parametrize("seed", range(12))
def test_a_positive_density_gets_a_chain(seed):
    alpha, T = larger_laws.random_density(3 + 2 * (seed % 3), seed)
    result = from_representation(alpha, T, continuous=True, allow_larger=True)
    assert_same_law(result, alpha, T)
    assert result.check()


def test_a_chain_that_is_too_large_is_sized():
    wave = from_representation(*larger_laws.damped_wave(900), continuous=True, allow_larger=True)
    assert wave.status == "infeasible"
    assert f"would need at least {wave.lower_bound} states" in wave.message
    dip = from_representation(*larger_laws.dip(1e-4), continuous=True, allow_larger=True)
    assert re.search(r"would need \d{4,} states", dip.message)


def test_shrinking_reports_and_can_be_stopped():
    seen = []

    def stop(progress):
        seen.append(progress.stage)
        return True

    result = positive_realization(larger_laws.late_zeros(6), allow_larger=True, callback=stop)
    assert (seen, result.status) == (["shrinking"], "solved")


@pytest.mark.exhaustive
def test_a_large_sparse_chain_with_one_start_is_matched_by_moving_its_poles():
    rng, n = np.random.default_rng(0), 100
    links = (np.roll(np.eye(n), 1, 1) + (rng.random((n, n)) < 2 / n)) * 10 ** rng.uniform(
        -1, 1, (n, n)
    )
    T = links - np.diag(links.sum(1) + (rng.random(n) < 0.3))
    result = from_representation(*problems.disguised(np.eye(n)[0], T, rng), continuous=True)
    assert_same_law(result, np.eye(n)[0], T)
    assert result.lower_bound <= len(result.A) < n
    assert "fewer states than the law has modes" in result.message
    assert result.check()


def test_a_cycle_that_the_search_misses_is_written_down():
    T = np.eye(16, k=1) - np.eye(16)
    T[-1, 0] = 0.6
    hidden = problems.disguised(np.eye(16)[0], T, np.random.default_rng(0))
    result = from_representation(*hidden, continuous=True)
    assert result.minimal
    assert result.n_states == 16


def test_many_negative_poles_are_smallest_as_a_block_sum():
    rng = np.random.default_rng(34)
    lam = np.append(0.95, rng.uniform(-0.94, 0, 13))
    beta = np.append(1, 0.3 * rng.normal(size=13)) / (1 - lam)
    result = solve(lam, beta / beta.sum(), allow_larger=True)
    assert_same_law(result, beta / beta.sum(), np.diag(lam))
    assert result.n_states <= 19
