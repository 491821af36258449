"""A smaller realization of a law whose modes are many, but mostly negligible.

The matrix P(X > s + t) is the product of the rows c A^s and the columns A^t u. Projecting onto its
leading singular vectors is balanced truncation (Moore, 1981), here on a grid of times. The poles
move, and the law changes by about the first singular value that is left out.
"""

from collections.abc import Iterator

import numpy as np

from ..._chains.law import Law
from ..._chains.realization import Realization

_LEVELS = 1e-11, 1e-12, 1e-13, 1e-10  # of the singular values; the law is verified to 1e-9


def truncations(law: Law) -> Iterator[tuple[Realization, float]]:
    """Yield realizations of lower order, each with the level at which it was cut."""
    c, A, u, _ = law.survival
    rows, columns = law.grid.powers(A.T, c).T, law.columns
    if not np.isfinite(hankel := rows @ columns).all():
        return
    U, values, V = np.linalg.svd(hankel)
    for k in dict.fromkeys(int((values > level).sum()) for level in _LEVELS):
        if 0 < k < law.order:
            roots = np.sqrt(values[:k])
            left, right = (U[:, :k] / roots).T @ rows, columns @ (V[:k].T / roots)
            left = np.linalg.solve(left @ right, left)
            smaller, ones = left @ A @ right, left @ u
            yield Realization(c @ right, smaller, ones - smaller @ ones), float(values[k])
