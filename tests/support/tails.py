"""Relative comparison of two chains by uniformization, which only adds."""

import numpy as np
import scipy.sparse as sp
from numpy.testing import assert_allclose


def absorption(alpha, A, clock, ticks):
    """The chance of absorption at each tick. `clock` is None in discrete time."""
    step = sp.csr_array(A if clock is None else sp.identity(len(alpha)) + sp.csr_array(A) / clock)
    exits = 1 - np.ravel(step.sum(1))
    exits[exits < 1e-14] = 0
    backward, chances = step.T.tocsr(), []
    for _ in range(ticks):
        chances.append(alpha @ exits)
        alpha = backward @ alpha
    return np.array(chances)


def assert_same_tails(found, given, continuous, ticks=400):
    """Every probability agrees relatively, so zeros must be zeros."""
    alpha, A = found
    entries = sp.coo_array(A)
    assert alpha.min() >= 0
    assert entries.data[(entries.row != entries.col) | (not continuous)].min(initial=0) >= 0
    clock = 1.5 * max(-pair[1].diagonal().min() for pair in (found, given)) if continuous else None
    chances = [absorption(*pair, clock, ticks) for pair in (found, given)]
    assert chances[1].max() > 0
    assert_allclose(*chances, rtol=1e-8, atol=1e-250)
