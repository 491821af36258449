import numpy as np
import pytest
from numpy.testing import assert_allclose

from bench import problems
from sstiep._solver.construct.closed_forms import groupings

pytestmark = pytest.mark.core


@pytest.mark.parametrize(
    ("family", "n"),
    [(problems.dense, 2), (problems.dense, 12), (problems.birth_death, 30), (problems.directed, 5)],
)
def test_groupings_split_the_poles_into_nonnegative_blocks(family, n):
    spectra = [np.linalg.eigvals(family(n, np.random.default_rng(seed))[1]) for seed in range(10)]
    found = [(poles, list(groupings(poles))) for poles in spectra]
    assert any(choices for _, choices in found)
    for poles, choices in found:
        assert len(set(choices)) == len(choices)
        for grouping in choices:
            roots = np.concatenate([group.roots for group in grouping])
            assert_allclose(np.sort_complex(roots), np.sort_complex(poles), atol=1e-14)
            for group in grouping:
                assert group.shift >= 0
                assert np.poly(np.array(group.roots) - group.shift)[1:].real.max() <= 1e-12 or (
                    len(group.roots) == 1 and group.roots[0] >= 0
                )
