"""The relative verifier must notice what an absolute one cannot."""

import dataclasses

import numpy as np
import pytest

from bench import models
from sstiep import reduce


def with_start(result, state, change):
    alpha = result.alpha.copy()
    alpha[state] = change(alpha[state])
    return dataclasses.replace(result, alpha=alpha, c=alpha)


def test_a_filled_zero_and_an_error_in_the_left_tail():
    result = reduce(*models.tandem(12, 1, 30), continuous=True)
    assert result.alpha[-1] == 0
    assert with_start(result, -1, lambda x: x).check()
    assert not with_start(result, -1, lambda _: 1e-100).check()
    quickest = np.flatnonzero(result.alpha)[-1]
    assert result.alpha[quickest] < 1e-12
    assert not with_start(result, quickest, lambda x: x * (1 + 1e-6)).check()


@pytest.mark.parametrize("back", [0, 1])
def test_an_error_in_a_tail_that_no_count_of_ticks_reaches(back):
    """A rare start in a part that is 1e12 times slower, with or without a cycle."""
    T = np.array([[-1, 0, 0], [0, -2e-12, 1e-12], [0, back * 1e-12, -3e-12]])
    result = reduce([1, 1e-25, 0], T, continuous=True)
    slow = result.A.diagonal().argmax()
    A = result.A.copy()
    A[slow] *= 1 + 1e-6
    b = result.b * np.where(np.arange(len(A)) == slow, 1 + 1e-6, 1)
    assert result.check()
    assert not dataclasses.replace(result, A=A, b=b).check()


def test_another_chain_with_the_same_law_passes():
    result = reduce(*models.repairable([0.001] * 6, [1] * 6, 4), continuous=True)
    order = [2, 0, 3, 1]
    moved = {name: getattr(result, name)[order] for name in ("alpha", "b", "c")}
    assert dataclasses.replace(result, A=result.A[np.ix_(order, order)], **moved).check()
