"""The paper's problem: real, simple poles `lam` with weights `beta`."""

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import EPSILON, Array
from .._base.problem import Problem
from .._base.realization import Realization
from .law import Law
from .rules import read_problem


class SpectralLaw(Law):
    """P(T > k) = sum(beta lam^k)."""

    lam: Array
    beta: Array

    @property
    def realization(self) -> Realization:
        return Realization(self.beta, np.diag(self.lam), 1 - self.lam)


def given_weights(lam: Array, beta: Array, given: Array) -> Problem | None:
    return None if given is beta else Problem("spectral", {"lam": lam.copy(), "beta": given})


def spectral_law(lam: Array, beta: Array, given: Problem | None = None) -> SpectralLaw:
    return SpectralLaw(
        problem=Problem("spectral", {"lam": lam.copy(), "beta": beta.copy()}, given),
        poles=lam,
        lam=lam,
        beta=beta,
        resolution=EPSILON * sum(map(abs, beta.tolist())),
        input_name="the huge weights in beta",
    )


def read_spectral(lam: ArrayLike, beta: ArrayLike) -> SpectralLaw:
    problem = read_problem(lam, beta)
    return spectral_law(*problem[:2], given_weights(*problem))
