"""from_representation: reduction, complex and repeated poles, and continuous time."""

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose

from bench import problems
from sstiep import InputError, InputWarning, from_representation
from tests.support.reference import assert_same_law, assert_solves


def first(n):
    return np.eye(n)[0]


def series(rates):
    return np.diag(rates[:-1], 1) - np.diag(rates)


def recover(alpha, A, *, continuous=False, order=None, seed=0):
    hidden = problems.disguised(alpha, A, np.random.default_rng(seed))
    result = from_representation(*hidden, continuous=continuous)
    assert_same_law(result, alpha, A)
    assert len(result.A) == result.order == (order or len(A))
    assert result.minimal
    return result


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("n", [10, 30, 50])
@pytest.mark.parametrize("family", [problems.directed, problems.cyclic])
def test_complex_spectra(family, n, continuous):
    alpha, A = family(n, problems.generator_for(family, n, 0))
    A = 7 * (A - np.eye(n)) if continuous else A
    result = recover(alpha, A, continuous=continuous)
    poles = np.linalg.eigvals(A)
    assert poles.imag.any()
    assert np.abs(poles[:, None] - np.linalg.eigvals(result.A)).min(1).max() < 1e-7
    assert result.P is None


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("n", [2, 10, 20])
def test_erlang_and_negative_binomial(n, seed):
    recover(first(n), series(np.full(n, 10.0**seed)), continuous=True, seed=seed)
    recover(first(n), np.eye(n) + series(np.full(n, 0.9 / 5**seed)), seed=seed)


@pytest.mark.parametrize("seed", range(12))
def test_repeated_poles_with_close_neighbours(seed):
    rng = np.random.default_rng(seed)
    stay = np.array([0, 0.57, 0.57, 0.6, 0.56, 0.7, 0.85, 0.85])
    recover(
        first(8), np.diag(stay) + np.diag((1 - stay[:-1]) * rng.uniform(0.3, 0.9, 7), 1), seed=seed
    )


def test_a_mixture_of_erlangs():
    T = scipy.linalg.block_diag(series(np.full(3, 5.0)), series(np.full(4, 2.0)))
    recover(0.4 * np.eye(7)[0] + 0.6 * np.eye(7)[3], T, continuous=True)


@pytest.mark.parametrize(("n", "start", "order"), [(3, 1, 2), (6, 0, 3), (9, 2, 5)])
def test_a_fair_walk_is_periodic(n, start, order):
    recover(np.eye(n)[start], (np.eye(n, k=1) + np.eye(n, k=-1)) / 2, order=order)


def test_a_cycle_and_a_finite_support():
    recover(first(5), np.roll(np.diag([1, 1, 1, 1, 0.6]), 1, 1))
    recover(first(6), np.diag([0.9, 0.8, 0.7, 0.6, 0.5], 1))


@pytest.mark.parametrize("n", [1, 4, 30])
def test_lumpable_states_are_merged(n):
    rng = np.random.default_rng(n)
    alpha, A = problems.directed(n, rng)
    result = recover(np.kron(alpha, [0.3, 0.7]), np.kron(A, rng.dirichlet([1, 1], 2)), order=n)
    assert f"order {2 * n}, but only {n}" in result.message


@pytest.mark.parametrize("pole", [0.2, 0.99, 1, 1.5, -1])
def test_a_mode_that_is_never_reached_is_cancelled_before_it_is_judged(pole):
    A = np.array([[0.5, 0.2, 0], [0.1, 0.3, 0], [0.5, 0.2, pole]])
    hidden = problems.disguised(np.array([0.5, 0.5, 0]), A, np.random.default_rng(0))
    for pair in (([0.5, 0.5, 0], A), hidden):
        assert_same_law(from_representation(*pair), np.array([0.5, 0.5]), A[:2, :2])


@pytest.mark.parametrize("gap", [1e-4, 1e-7, 1e-10])
def test_close_poles_are_not_merged(gap):
    recover(np.array([0.5, 0.5]), np.diag([0.5, 0.5 + gap]))


def test_a_cancelled_slow_mode_limits_the_claim_to_one_order():
    hidden = problems.disguised(
        np.array([0, -0.1, 1.1]), np.diag([0.9, 0.5, 0.49999]), np.random.default_rng(0)
    )
    certificate = from_representation(*hidden).certificate
    assert (certificate.order, certificate.every_order) == (2, False)


def test_real_simple_poles_come_with_eigenvectors():
    lam, beta = problems.planted(problems.sparse, 8, 0)
    result = recover(beta, np.diag(lam))
    assert_allclose(result.lam, np.sort(lam)[::-1])
    assert_solves(result, result.lam, result.beta)


def test_mass_at_zero_is_kept():
    result = from_representation([0.9, -0.15], np.diag([0.6, 0.3]))
    assert_same_law(result, np.array([0.9, -0.15]), np.diag([0.6, 0.3]))
    assert result.distribution.pmf(0) == pytest.approx(0.25)


def test_a_minimal_chain_is_returned_as_it_is():
    alpha, A = problems.cyclic(6, np.random.default_rng(0))
    result = from_representation(alpha, A)
    assert_allclose(result.A, A, rtol=0, atol=1e-15)
    assert "already minimal" in result.message


def test_a_valid_chain_that_cannot_shrink_is_kept():
    larger = from_representation(
        [0.98, 0.01, 0.01], np.diag([0.5, -0.2, -0.305]), allow_larger=True
    )
    result = from_representation(larger.alpha, larger.A)
    assert (result.status, result.order) == ("infeasible", 3)
    assert "valid chain with 4 states, and no smaller one was found" in result.message
    assert_allclose(result.input_chain[1], larger.A)
    assert len(from_representation(larger.alpha, larger.A, allow_larger=True).A) == 4


def test_row_sums_off_by_rounding():
    with pytest.warns(InputWarning, match="row 0 of A sums to 1.0001"):
        result = from_representation([1, 0], [[0.3334, 0.6667], [0.1, 0.5]])
    assert result.status == "solved"
    assert from_representation([1, 0], [[0.3, 0.7 + 1e-13], [0.1, 0.5]]).status == "solved"


@pytest.mark.parametrize("continuous", [False, True])
def test_an_included_absorbing_state_is_removed(continuous):
    full = np.array([[0.5, 0.3, 0.2], [0.1, 0.5, 0.4], [0, 0, 1]]) - continuous * np.eye(3)
    result = from_representation([1, 0, 0], full, continuous=continuous)
    assert_same_law(result, first(2), full[:2, :2])
    assert "absorbing" in result.message


def test_a_transposed_matrix_is_pointed_out():
    with pytest.warns(InputWarning, match="column-stochastic"):
        from_representation([0.5, 0.5], [[0.6, 0.7], [0.1, 0.1]])
    with pytest.raises(InputError, match=r"pass A\.T"):
        from_representation([1, 0], [[0.6, 0.7], [0.4, 0.3]])


@pytest.mark.parametrize(
    ("alpha", "A", "continuous", "message"),
    [
        ([1, 0], [[-3, 3], [0, -2]], False, "continuous=True"),
        ([1, 0], [[-0.3, 0.3], [0, -0.2]], False, "continuous=True"),
        ([1, 0], [[0.3, 0.3], [0, 0.2]], True, "continuous=False"),
        ([1, 0], [[0.5, 0.5], [0.5, 0.5]], False, "never absorbed"),
        ([1], [[0]], True, "never absorbed"),
        ([1, 1], np.eye(2) / 2, False, r"sum\(alpha\) is 2"),
        ([0, 0], np.eye(2) / 2, False, r"sum\(alpha\) is 0"),
        ([1, 0], np.eye(3) / 2, False, "shape"),
        ([], [], False, "empty"),
        ([1], [[0.5]], "yes", "True or False"),
    ],
)
def test_refusals(alpha, A, continuous, message):
    with pytest.raises(InputError, match=message):
        from_representation(alpha, A, continuous=continuous)


def test_the_fastest_pole_is_too_slow_a_rate():
    """Uniformizing at rate 3 would make this solvable law look impossible."""
    weights, T = np.array([0.2, -0.3, 1.1]), -np.diag([1.0, 2, 3])
    assert from_representation(weights, np.eye(3) + T / 3).status == "infeasible"
    result = from_representation(weights, T, continuous=True)
    assert_same_law(result, weights, T)
    assert_allclose(result.P @ result.A, result.lam[:, None] * result.P, atol=1e-12)


@pytest.mark.parametrize("seed", range(25))
def test_sparse_continuous_chains_are_never_refuted(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 8)
    rates = (rng.random((n, n)) < 0.3) * 10 ** rng.uniform(-1, 1, (n, n)) + np.eye(n, k=1)
    T = rates - np.diag(rates.sum(1) + np.eye(n)[-1])
    assert_same_law(
        from_representation(*problems.disguised(first(n), T, rng), continuous=True), first(n), T
    )


@pytest.mark.parametrize(
    ("alpha", "A", "continuous", "kind", "every_order"),
    [
        ([1, 0], [[0.3, -0.6], [0.6, 0.3]], False, "pmf", True),
        ([1, 0], [[0.5, 0.6], [0, 0.5]], False, "pmf", True),
        ([1, 0], [[-1, 2], [-2, -1]], True, "dominant_pole", True),
        ([3, -2], [[-1, 0], [0, -2]], True, "density", True),
        ([0.98, 0.01, 0.01], [[0.5, 0, 0], [0, -0.4, 1], [0, 0, -0.4]], False, "power_sum", False),
        (
            [0.98, 0.01, 0.01],
            [[0.6, 0, 0], [0, 0.3, 0.3], [0, -0.3, 0.3]],
            False,
            "power_mean",
            False,
        ),
    ],
)
def test_certificates(alpha, A, continuous, kind, every_order):
    certificate = from_representation(alpha, A, continuous=continuous).certificate
    assert (certificate.kind, certificate.every_order) == (kind, every_order)
    assert certificate.check()
