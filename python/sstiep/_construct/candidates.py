"""The chains that can be written down for a law without a search."""

from collections.abc import Iterator

import numpy as np

from .._base.realization import Candidate, Chain, tidy_chain
from .._laws.law import Law
from .._laws.matrix import MatrixLaw
from .._laws.spectral import SpectralLaw
from .closed_forms import ROUNDING, spectral_forms, third_order_forms
from .matrix_forms import matrix_forms


def given_chain(law: Law) -> Chain | None:
    """The user's own chain, as a candidate for the normalized law."""
    if law.given is None:
        return None
    alpha, A, _ = law.frame.inward(*law.given)
    return tidy_chain(alpha, np.maximum(A, 0))


def evident_chains(law: Law) -> Iterator[Candidate]:
    """Candidates that cost less than a look for a certificate."""
    if isinstance(law, SpectralLaw) and law.order == 3:
        yield from third_order_forms(law.lam, law.beta, ROUNDING)
    if law.given is not None and len(law.given[0]) == law.order:
        yield "input, which is already minimal", given_chain(law)


def closed_forms(law: Law) -> Iterator[Candidate]:
    if law.lam is not None and law.beta is not None:
        yield from spectral_forms(law.lam, law.beta)
    if isinstance(law, MatrixLaw):
        for poles in law.spectra:
            yield from matrix_forms(poles, law.realization, law.grid, law.survival)
