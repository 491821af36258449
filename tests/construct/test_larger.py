import numpy as np
import pytest

from sstiep import from_representation, positive_realization, solve
from sstiep._construct.larger import delayed_block_sum, larger_chains
from sstiep._laws.spectral import read_spectral
from sstiep._proofs.evidence import evidence_of
from sstiep._proofs.scan import refute
from sstiep._verify.gate import verify_chain
from tests.api.test_rational import assert_realizes
from tests.construct.test_search import UNDECIDED
from tests.proofs.test_certificates import CASES
from tests.support.reference import assert_same_law, random_problem


@pytest.mark.parametrize("problem", [CASES["power_sum"][:2], CASES["third_order"][:2]])
def test_one_more_state_is_enough(problem):
    lam, beta = problem
    result = solve(lam, beta, allow_larger=True)
    assert_same_law(result, np.array(beta), np.diag(lam))
    assert (result.order, len(result.A)) == (len(lam), len(lam) + 1)
    assert result.P is result.certificate is None
    assert not result.minimal
    assert "not known to be minimal" in result.message


def test_an_undecided_order_is_passed_over():
    result = solve(*UNDECIDED, allow_larger=True)
    assert_same_law(result, np.array(UNDECIDED[1]), np.diag(UNDECIDED[0]))
    assert "order 4 is undecided" in result.message


def test_it_changes_nothing_when_order_n_settles_the_matter():
    assert solve([0.5, 0.2], [0.5, 0.5], allow_larger=True).minimal
    assert solve(*CASES["pmf"][:2], allow_larger=True).status == "infeasible"


def test_both_constructions_work_whenever_the_probabilities_are_nonnegative():
    rng, tried = np.random.default_rng(0), 0
    for _ in range(400):
        law = read_spectral(*random_problem(rng.integers(3, 9), rng))
        found = refute(evidence_of(law))
        if found and not found[1].every_order:
            assert verify_chain(law, delayed_block_sum(law.lam, law.beta, np.inf)).ok
            assert verify_chain(law, next(larger_chains(law.realization, [law.lam], np.inf))).ok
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


def test_a_system():
    num, den = np.poly([-2, -3.05]) + 0.01, np.poly([5, -2, -3.05])
    assert_realizes(positive_realization((num, den), allow_larger=True), num, den, 4)
