"""The paper's problem: real, simple poles `lam` with weights `beta`."""

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import EPSILON, Array
from .._base.problem import Problem
from .._base.realization import Realization
from .law import Law
from .rules import as_problem


class SpectralLaw(Law):
    """P(T > k) = sum(beta lam^k)."""

    lam: Array
    beta: Array

    @property
    def realization(self) -> Realization:
        return Realization(self.beta, np.diag(self.lam), 1 - self.lam)


def spectral_law(lam: Array, beta: Array) -> SpectralLaw:
    return SpectralLaw(
        problem=Problem("spectral", {"lam": lam.copy(), "beta": beta.copy()}),
        poles=lam,
        lam=lam,
        beta=beta,
        resolution=EPSILON * sum(map(abs, beta.tolist())),
        input_name="the huge weights in beta",
    )


def read_spectral(lam: ArrayLike, beta: ArrayLike) -> SpectralLaw:
    return spectral_law(*as_problem(lam, beta))
