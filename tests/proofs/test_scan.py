import numpy as np
import pytest

from sstiep._base.native import core

pytestmark = pytest.mark.core


@pytest.mark.parametrize("is_complex", [False, True])
def test_the_scan_finds_the_first_negative_term_and_no_positive_one(is_complex):
    rng, negatives = np.random.default_rng(0), 0
    for _ in range(200):
        ratios, weights = rng.uniform(-0.97, 0.97, (2, 3)) * [[1], [2]]
        if is_complex:
            turn = np.exp(1j * rng.uniform(0, 3, (2, 3)))
            ratios, weights = (
                np.r_[x, x.conj()] for x in (ratios * turn[0], weights * turn[1] / 2)
            )
        ratios, weights = np.r_[1, ratios], np.r_[1, weights]
        terms = (weights @ ratios[:, None] ** np.arange(400)).real
        suspects = core.negative_powers(weights, ratios, 0)
        assert suspects[:1] == np.flatnonzero(terms < 0)[:1].tolist()
        assert (terms[suspects] < 0).all()
        negatives += bool(suspects)
    assert 20 < negatives < 180
