import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sstiep import bounds, kernels


def draw(seed):
    rng = np.random.default_rng(seed)
    n = 2 + seed % 4
    lam = rng.permutation(np.r_[0.9, rng.uniform(-0.89, 0.89, n - 1)])
    beta = rng.standard_normal(n)
    return lam, beta / beta.sum(), rng.dirichlet(np.full(n + 1, 0.5), n)[:, :n]


def determinant(A, lam, beta):
    n = len(lam)
    B = np.vstack(
        [np.kron(np.eye(n), A.T) - np.kron(np.diag(lam), np.eye(n)), np.kron(beta, np.eye(n))]
    )
    return np.prod(np.linalg.svd(B, compute_uv=False) ** 2)


@pytest.mark.parametrize(
    ("n", "expected"),
    [
        (3, [2.438, -5.265, 16.618, 1.995]),
        (20, [6.364, -429.423, 1540.458, 14.908]),
        (100, [9.831, -11163.260, 52845.740, 71.310]),
    ],
)
def test_reference_values(n, expected):
    b = bounds(np.linspace(0.8, -0.7, n), np.full(n, 1 / n))
    found = [b.log10_rho_bar, b.log10_det, b.log10_rho, b.log10_lagrange.max()]
    assert_allclose(found, expected, atol=6e-4, rtol=0)


def test_proposition_1_needs_unordered_pairs():
    bound = 10 ** bounds([0.8, 0.2], [0.5, 0.5]).log10_det
    assert bound == pytest.approx(0.002025)
    assert bound < determinant(np.eye(2) / 2, [0.8, 0.2], [0.5, 0.5]) < 4 * bound


@pytest.mark.parametrize("seed", range(40))
def test_the_bounds_hold(seed):
    lam, beta, A = draw(seed)
    b, P = bounds(lam, beta), kernels.minimize_P(A, lam, beta)
    assert_allclose(b.Delta.sum(1), 1, atol=1e-11)
    assert (beta @ b.Delta).min() >= -1e-12
    assert kernels.objective(A, b.Delta, lam) <= 10**b.log10_rho_bar
    assert math.log10(determinant(A, lam, beta)) >= b.log10_det
    assert math.log10(np.abs(P).max()) <= b.log10_rho
    assert (np.log10(np.abs(P).sum(1)) <= b.log10_lagrange).all()


@pytest.mark.parametrize("seed", range(4))
def test_gamma_and_eta_match_exact_arithmetic(seed):
    lam, beta, _ = draw(seed)
    b, n = bounds(lam, beta), len(lam)
    poles, weights = zip(
        *sorted(zip(map(Fraction, lam), map(Fraction, beta), strict=True), reverse=True),
        strict=True,
    )
    gamma = [weight**2 for weight in weights]
    for k in range(1, n - 1):
        pairs = [(gamma[i], gamma[(i + 1) % n]) for i in range(n)]
        gamma = [
            x * y / (x + y) * (poles[i] - poles[(i + k) % n]) ** 2 for i, (x, y) in enumerate(pairs)
        ]
    assert_allclose(b.log10_gamma[-1], [math.log10(value) for value in gamma], atol=1e-12)
    ratios = [abs(later / earlier) for earlier, later in itertools.combinations(weights, 2)]
    assert b.eta == pytest.approx(float(max(1, *ratios)))


def test_order_1000_stays_finite():
    b = bounds(np.linspace(0.8, -0.7, 1000), np.full(1000, 1e-3))
    assert np.isfinite([b.log10_rho_bar, b.log10_det, b.log10_rho, *b.log10_lagrange]).all()
