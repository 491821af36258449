"""Judges a matrix for a spectrum, with NumPy and SciPy alone."""

import numpy as np
from scipy.optimize import linear_sum_assignment


def spectrum_gap(A, lam):
    unit = np.abs(A).max() or 1  # one LAPACK loses the scale of extreme matrices
    gaps = np.abs(unit * np.linalg.eigvals(A / unit)[:, None] - np.asarray(lam))
    return gaps[linear_sum_assignment(gaps)].max()


def assert_realizes(result, lam):
    assert result.status == "solved", result.message
    top = np.max(np.real(lam))
    assert result.A.min() >= 0
    assert np.abs(result.A.sum(1) - top).max() <= 1e-12 * top
    assert spectrum_gap(result.A, lam) <= 1e-7 * top
    assert (result.alpha, result.beta, result.distribution) == (None, None, None)
    assert result.n_states == len(lam)
    assert result.check()
