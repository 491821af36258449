"""Seeded properties of reduce and from_representation, against exact fractions."""

import numpy as np
import pytest

import sstiep
from bench.problems import disguised
from tests.support import exact
from tests.support.tails import assert_same_tails

INFLATIONS = [exact.split_forward, exact.split_backward, exact.with_bystander]


def assert_true_claims(result, degree):
    assert 1 <= result.order <= result.lower_bound <= degree
    assert not result.minimal or len(result.alpha) == degree
    assert result.check() == (result.status != "undecided")


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("acyclic", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_an_inflated_chain_shrinks_back(seed, acyclic, continuous):
    rng = np.random.default_rng(seed)
    chain = small = exact.random_chain(rng.integers(1, 7), rng, acyclic=acyclic)
    for kind in rng.choice(3, 4, p=[0.4, 0.4, 0.2]):
        chain = exact.permuted(*INFLATIONS[kind](*chain, rng), rng)
    alpha, A = exact.in_floats(*chain, continuous)
    if continuous and seed % 2:
        A *= np.exp(rng.uniform(-20, 20))
    degree = exact.degree(*small)
    result = sstiep.reduce(alpha, A, continuous=continuous)
    assert len(result.alpha) <= len(small[0])
    assert_same_tails((result.alpha, result.A), (alpha, A), continuous, 100)
    assert_true_claims(result, degree)
    assert result.order == degree
    assert_true_claims(sstiep.from_representation(alpha, A, continuous=continuous), degree)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_no_claim_about_a_product_is_false(seed, continuous):
    rng = np.random.default_rng(seed)
    parts = [exact.random_chain(rng.integers(2, 4), rng, acyclic=seed % 3 > 0) for _ in range(2)]
    chain = exact.maximum(parts[0], parts[seed % 2])
    pair, degree = exact.in_floats(*chain, continuous), exact.degree(*chain)
    result = sstiep.reduce(*pair, continuous=continuous)
    assert_same_tails((result.alpha, result.A), pair, continuous, 100)
    assert_true_claims(result, degree)
    assert result.order == degree


@pytest.mark.parametrize("seed", range(10))
def test_states_split_by_arbitrary_shares_merge(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 9)
    alpha, A = rng.dirichlet(np.ones(n)), rng.dirichlet(np.ones(n + 1), n)[:, :n]
    spread = rng.dirichlet(np.ones(3), (3 * n, n))
    large = (np.repeat(A, 3, 0)[:, :, None] * spread).reshape(3 * n, 3 * n)
    result = sstiep.reduce(np.kron(alpha, rng.dirichlet(np.ones(3))), large)
    assert (len(result.alpha), result.minimal) == (n, True)
    assert_same_tails((result.alpha, result.A), (alpha, A), False)


@pytest.mark.parametrize("seed", range(20))
def test_the_order_of_a_signed_pair_is_never_above_its_degree(seed):
    """The change of basis has integer entries, so the pair still holds short fractions."""
    rng = np.random.default_rng(seed)
    part = exact.random_chain(3, rng, acyclic=True)
    alpha, T = exact.maximum(part, part)
    degree = exact.degree(alpha, T)
    for _ in range(8):
        i, j, k = rng.choice(len(alpha), 3, replace=False)
        shear = 0 * T
        shear[i, j], shear[i, k] = 1, -1
        basis, inverse = exact.identity(len(T)) + shear, exact.identity(len(T)) - shear
        alpha, T = alpha @ basis, inverse @ T @ basis
    pair = exact.in_floats(alpha, T, True)
    assert_true_claims(sstiep.from_representation(*pair, continuous=True), degree)
    noisy = sstiep.from_representation(*disguised(*pair, rng), continuous=True)
    assert_true_claims(noisy, degree)


@pytest.mark.parametrize("function", [sstiep.reduce, sstiep.from_representation])
@pytest.mark.parametrize("seed", range(12))
def test_a_stiff_chain_is_solved_and_keeps_its_mean(seed, function):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 8)
    links = (rng.random((n + 1, n + 1)) < 0.35) | np.eye(n + 1, k=1, dtype=bool)
    rates = links * 10 ** rng.uniform(-15, 0, links.shape) * (1 - np.eye(n + 1))
    rates[n] = 0
    result = function(np.eye(n + 1)[0], rates - np.diag(rates.sum(1)), continuous=True)
    expected = exact.mean(np.eye(n)[0], rates[:n, :n], rates[:n, n])
    assert exact.mean(result.alpha, result.A, result.b) == pytest.approx(expected, rel=1e-10)
    assert result.check()
