"""The algebra behind docs/methods/third-order.md."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sstiep._proofs.third_order import seven_forms


@pytest.mark.parametrize("seed", range(30))
def test_every_form_realizes_the_law(seed):
    rng = np.random.default_rng(seed)
    lam, r = np.r_[0.9, -np.sort(rng.uniform(-0.8, 0.8, 2))], np.r_[1, rng.uniform(-0.3, 0.3, 2)]
    forms = list(seven_forms(lam.tolist(), r.tolist()))
    assert len(forms) >= 6
    for _, c, A, b in forms:
        terms = [c @ np.linalg.matrix_power(np.reshape(A, (3, 3)), k) @ b for k in range(6)]
        assert_allclose(terms, r @ lam[:, None] ** np.arange(6), atol=1e-9)


def test_a_form_covers_every_nonnegative_realization_and_each_form_is_needed():
    rng, needed = np.random.default_rng(0), set()
    entries = rng.random((6000, 5, 3)) ** 2 * (rng.random((6000, 5, 3)) < 0.65)
    for *A, b, c in entries:
        lam, right = np.linalg.eig(A)
        order = np.argsort(-lam.real)
        lam, right = lam[order], right[:, order]
        if lam.imag.any() or min(*-np.diff(lam.real), (lam[0] + lam[2]).real) < 1e-2:
            continue
        r = ((c @ right) * np.linalg.solve(right, b)).real
        if np.abs(r).min() > 1e-6:
            forms = seven_forms(lam.real.tolist(), r.tolist())
            valid = [name for name, c, A, _ in forms if (np.array(c + A) >= -1e-10).all()]
            assert valid
            needed.add(valid[0])
    assert len(needed) == 7
