"""The paper's problem: real, simple poles `lam` with weights `beta`."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import EPSILON, Array
from .._construct.closed_forms import ROUNDING, Named, spectral_forms, third_order_forms
from .._construct.groupings import groupings
from .._construct.search_starts import balanced_modes
from .._native import core
from .._problem import as_problem
from .._proofs.evidence import Evidence, spectral_evidence
from .._realization import Chain, Realization, exits_of
from .._survival import Grid
from .._verify import Verification, verify_law, verify_spectral
from .target import Problem, Target


class SpectralTarget(Target):
    lam: Array
    beta: Array
    input_name = "the huge weights in beta"

    def __init__(self, lam: Array, beta: Array) -> None:
        self.poles = self.lam = lam
        self.beta = beta
        self.problem = Problem("spectral", {"lam": lam.copy(), "beta": beta.copy()})
        self.resolution = EPSILON * sum(map(abs, beta.tolist()))

    def evidence(self) -> Evidence:
        return spectral_evidence(self.lam, self.beta)

    def evident_chains(self) -> Iterator[Named]:
        if self.order == 3:
            yield from third_order_forms(self.lam, self.beta, ROUNDING)

    def closed_forms(self) -> Iterator[Named]:
        return spectral_forms(self.lam, self.beta)

    def realization(self) -> Realization:
        return Realization(self.beta, np.diag(self.lam), 1 - self.lam)

    def normal_realization(self) -> Realization:
        return balanced_modes(self.lam, self.beta * (1 - self.lam))

    def guesses(self) -> list[Realization]:
        """The first chain form, whose only negative entries are in its start."""
        for grouping in groupings(self.lam):
            A, _, P = core.chain_form(grouping, self.lam)
            return [Realization(self.beta @ P, A, exits_of(A), P)]
        return []

    def verify(self, chain: Chain) -> Verification:
        if chain.P is not None:
            return verify_spectral(self.lam, self.beta, chain.alpha, chain.A, chain.P)
        grid, sizes = Grid(len(chain.A), np.abs(self.lam).max()), np.abs(self.lam)
        resolution = EPSILON * float(np.abs(self.beta) @ (1 / (1 - sizes)))
        return verify_law(chain, grid, grid.survival(self.beta, np.diag(self.lam)), resolution)


def read_spectral(lam: ArrayLike, beta: ArrayLike) -> SpectralTarget:
    return SpectralTarget(*as_problem(lam, beta))
