"""The test that every route to "solved" passes."""

import math

import numpy as np

from .._base.arrays import EPSILON, Array
from .._base.realization import Chain
from .._base.survival import Grid
from .._check.claims import LONG_RUN_MARGIN
from .._laws.law import WORST_RESOLUTION, Law
from .._laws.matrix import MatrixLaw
from .._laws.spectral import SpectralLaw
from .given import input_error, misses_long_run
from .report import Verification, combined
from .residuals import verify_spectral, verify_survival


def _against_modes(law: SpectralLaw, chain: Chain) -> Verification:
    if chain.P is not None:
        return verify_spectral(law.lam, law.beta, chain.alpha, chain.A, chain.P)
    sizes = np.abs(law.lam)
    grid = Grid(len(chain.A), sizes.max())
    resolution = EPSILON * float(np.abs(law.beta) @ (1 / (1 - sizes)))
    return verify_survival(chain, grid, grid.survival(law.beta, np.diag(law.lam)), resolution)


def _against_matrices(law: MatrixLaw, chain: Chain) -> Verification:
    if len(chain.A) <= law.order:
        return verify_survival(chain, law.grid, law.survival, law.resolution, law.blur)
    c, A, u, _ = law.system
    grid = Grid(len(chain.A), np.abs(law.poles).max())
    return verify_survival(chain, grid, c @ grid.powers(A, u), law.resolution, law.blur)


def verify_chain(law: Law, chain: Chain) -> Verification:
    """Against the law as it was solved, and if that is not the input itself, against the input."""
    if isinstance(law, SpectralLaw):
        return _against_modes(law, chain)
    if not isinstance(law, MatrixLaw):
        return Verification({"resolution": law.resolution}, {"resolution": WORST_RESOLUTION})
    if not (report := _against_matrices(law, chain)).ok:
        return report
    error = math.inf if misses_long_run(law, chain, LONG_RUN_MARGIN) else input_error(law, chain)
    limit = report.tolerances["survival"]
    return combined([report, Verification({"input": error}, {"input": limit})])


def verified_eigenvectors(law: Law, chain: Chain) -> Array | None:
    """The P to report with a chain that has passed."""
    if isinstance(law, SpectralLaw):
        return chain.P  # it passed with the chain
    if law.lam is None or law.beta is None or len(chain.A) != law.order:
        return None
    P = chain.P
    if P is None:
        poles, columns = np.linalg.eig(chain.A.T)
        rows = columns.T.real[np.argsort(-poles.real)]
        P = rows / rows.sum(1, keepdims=True)
    return P if verify_spectral(law.lam, law.beta, chain.alpha, chain.A, P).ok else None
