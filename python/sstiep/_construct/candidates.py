"""The chains that can be written down for a law without a search."""

import itertools
from collections.abc import Iterator

from .._base.arrays import Array
from .._base.native import core
from .._base.realization import Candidate, Chain, to_chain
from .._laws.law import Law
from .._laws.matrix import MatrixLaw
from .._laws.response import ResponseLaw
from .._laws.spectral import SpectralLaw
from .matrix_forms import matrix_forms


def _spectral_forms(lam: Array, beta: Array, *, is_evident: bool) -> Iterator[Candidate]:
    for skipped in itertools.count():
        if (found := core.closed_form(lam, beta, is_evident, skipped)) is None:
            return
        yield found[0], Chain(*found[1])


def own_chain(law: ResponseLaw) -> Iterator[Candidate]:
    """The input's realization, if nonnegative: a table's countdown, or a cascade of lags."""
    c, A, b, _ = law.unreduced
    if law.frame.feedthrough >= 0 and all(x.min() >= -core.ROUNDING * x.max() for x in (c, A, b)):
        yield "input", to_chain(c, A, b, None)


def evident_chains(law: Law) -> Iterator[Candidate]:
    """Candidates that cost less than a look for a certificate."""
    if isinstance(law, SpectralLaw):
        yield from _spectral_forms(law.lam, law.beta, is_evident=True)
    if isinstance(law, ResponseLaw) and law.input_order == law.order:
        yield from own_chain(law)


def closed_forms(law: Law) -> Iterator[Candidate]:
    if law.lam is not None and law.beta is not None:
        yield from _spectral_forms(law.lam, law.beta, is_evident=False)
    if isinstance(law, MatrixLaw):
        for poles in law.spectra:
            yield from matrix_forms(poles, law.realization, law.grid, law.survival)
