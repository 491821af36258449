"""Checks of an answer that use NumPy and SciPy, and none of the package's code."""

import numpy as np
import scipy.linalg
from numpy.testing import assert_allclose


def survival(alpha, A, terms=300):
    rows = [np.asarray(alpha, float)]
    for _ in range(terms - 1):
        rows.append(rows[-1] @ A)
    return np.sum(rows, 1)


def assert_chain(result):
    assert result.status == "solved", result.message
    assert result.alpha.min() >= 0
    assert result.alpha.sum() <= 1 + 1e-12
    if result.continuous:
        assert (result.A - np.diag(np.diag(result.A))).min() >= 0
        assert result.A.sum(1).max() <= 1e-13 * np.abs(result.A).max()
    else:
        assert result.A.min() >= 0
        assert result.A.sum(1).max() <= 1 + 1e-12


def assert_solves(result, lam, beta, tolerance=1e-9):
    assert_chain(result)
    lam, beta, P = np.asarray(lam), np.asarray(beta), result.P
    sizes, weight = np.abs(P).max(1, keepdims=True), np.abs(beta).sum()
    assert_allclose((P @ result.A - lam[:, None] * P) / sizes, 0, atol=tolerance)
    assert_allclose((P.sum(1, keepdims=True) - 1) / sizes, 0, atol=tolerance)
    assert_allclose(beta @ P, result.alpha, rtol=0, atol=tolerance * weight * sizes.max())
    assert_allclose(
        np.sort(np.linalg.eigvals(result.A)), np.sort(lam), rtol=0, atol=100 * tolerance
    )
    expected = survival(beta, np.diag(lam))
    assert_allclose(
        survival(result.alpha, result.A), expected, rtol=0, atol=10 * tolerance + 1e-13 * weight
    )


def assert_same_law(result, alpha, A):
    assert_chain(result)
    pairs = [(alpha, A), (result.alpha, result.A)]
    if result.continuous:
        step = 0.1 / np.abs(np.linalg.eigvals(A).real).min()
        pairs = [(start, scipy.linalg.expm(step * T)) for start, T in pairs]
    assert_allclose(survival(*pairs[1]), survival(*pairs[0]), rtol=0, atol=2e-9)
