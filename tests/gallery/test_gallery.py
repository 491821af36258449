"""The public test problems."""

from pathlib import Path

import numpy as np
import pytest

from sstiep import InputError, gallery


@pytest.mark.parametrize("family", gallery.families())
@pytest.mark.parametrize("n", [3, 7])
def test_the_problem_is_the_law_of_its_chain(family, n):
    problem = gallery.planted(family, n=n, seed=4)
    lam, beta, (alpha, A) = problem
    assert (problem.alpha is alpha, problem.A is A, A.shape) == (True, True, (n, n))
    assert min(alpha.min(), A.min(), 1 + 1e-12 - A.sum(1).max()) >= 0
    for k in range(30):
        assert beta @ lam**k == pytest.approx(
            alpha @ np.linalg.matrix_power(A, k).sum(1), abs=1e-10
        )
    assert np.array_equal(A, gallery.planted(family, n, 4).A)
    assert not np.array_equal(A, gallery.planted(family, n, 5).A)


def test_the_manual_describes_every_family():
    page = (Path(__file__).parents[2] / "docs" / "how-to" / "paper.md").read_text("utf-8")
    assert [name for name in gallery.families() if f"`{name}`" not in page] == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("denser",), "one of dense, hollow"),
        (([],), "family"),
        (("dense", 2), "at least 3"),
        (("dense", 10**9), "at most 1000"),
        (("boundary", 100), "at most 8"),
        (("dense", 5, -1), "seed"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(InputError, match=words):
        gallery.planted(*arguments)
