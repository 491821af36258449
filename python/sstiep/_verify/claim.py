"""Checks a solution that came from elsewhere."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import as_square, as_vector
from .._base.public import public
from .._laws.rules import as_problem, check_same_length
from .report import Verification
from .residuals import verify_spectral


def _is_finite(*claims: Any) -> bool:
    try:
        return all(np.isfinite(np.asarray(x)).all() for x in claims if x is not None)
    except (TypeError, ValueError):
        return True  # not numbers at all, which the usual validation explains


@public
def verify(
    lam: ArrayLike, beta: ArrayLike, A: ArrayLike, P: ArrayLike, *, alpha: ArrayLike | None = None
) -> Verification:
    """Check a claimed solution, from any source, as `solve` checks its own.

    `alpha` defaults to beta P, with negative rounding errors removed.

    >>> verify([0.5, 0.2], [0.5, 0.5], [[0.5, 0], [0, 0.2]], [[1, 0], [0, 1]]).ok
    True
    >>> verify([0.5, 0.2], [0.5, 0.5], [[0.5, 0], [0, 0.3]], [[1, 0], [0, 1]]).failures
    ['eigenvectors', 'spectrum', 'pmf']
    """
    poles, weights = as_problem(lam, beta)
    if not _is_finite(A, P, alpha):
        return Verification({"finite": math.inf}, {"finite": 0.0})
    matrix, vectors = as_square("A", A, len(poles)), as_square("P", P, len(poles))
    with np.errstate(all="ignore"):
        if alpha is None:
            start = np.maximum(weights @ vectors, 0)
            start /= start.sum() or 1
        else:
            start = as_vector("alpha", alpha)
            check_same_length("lam", poles, "alpha", start)
        return verify_spectral(poles, weights, start, matrix, vectors)
