"""The chains that can be written down for a law without a search."""

from collections.abc import Iterator

from .._base.realization import Candidate, to_chain
from .._laws.law import Law
from .._laws.matrix import MatrixLaw
from .._laws.response import ResponseLaw
from .._laws.spectral import SpectralLaw
from .closed_forms import ROUNDING, spectral_forms, third_order_forms
from .matrix_forms import matrix_forms


def own_chain(law: ResponseLaw) -> Iterator[Candidate]:
    """The input's realization, if nonnegative: a table's countdown, or a cascade of lags."""
    c, A, b, _ = law.unreduced
    if law.frame.feedthrough >= 0 and all(x.min() >= -ROUNDING * x.max() for x in (c, A, b)):
        yield "input", to_chain(c, A, b, None)


def evident_chains(law: Law) -> Iterator[Candidate]:
    """Candidates that cost less than a look for a certificate."""
    if isinstance(law, SpectralLaw) and law.order == 3:
        yield from third_order_forms(law.lam, law.beta, ROUNDING)
    if isinstance(law, ResponseLaw) and law.input_order == law.order:
        yield from own_chain(law)


def closed_forms(law: Law) -> Iterator[Candidate]:
    if law.lam is not None and law.beta is not None:
        yield from spectral_forms(law.lam, law.beta)
    if isinstance(law, MatrixLaw):
        for poles in law.spectra:
            yield from matrix_forms(poles, law.realization, law.grid, law.survival)
