"""Judges generators and roots with NumPy and SciPy."""

import numpy as np
import pytest

import sstiep
from bench.roots import image_of


def solved_for(P, p, **options):
    """Call `root`, or for p = 0 `generator`."""
    return sstiep.root(P, p, **options) if p else sstiep.generator(P, **options)


def assert_is_valid(result, P, p):
    """Assert that A is a generator or a root, and that its status and its error are true."""
    A, P = result.A, np.asarray(P, float)
    assert A[~np.eye(len(A), dtype=bool) | bool(p)].min(initial=0) >= 0
    assert np.abs(A.sum(1) - bool(p)).max() <= 1e-12 * max(np.abs(A).max(), 1)
    gaps = image_of(A, p) - P
    assert np.linalg.norm(gaps) == pytest.approx(result.error, abs=1e-9)
    assert (np.abs(gaps).max() <= 1e-9) == (result.status == "solved")
    assert result.check()
