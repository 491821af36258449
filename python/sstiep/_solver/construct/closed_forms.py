"""The chains that can be written down for a law without a search."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arrays import AnyArray, Array
from ..._base.native import core, portable
from ..._chains.chain import Chain
from ..._chains.law import Law
from ..._chains.realization import Grid, Realization

_REFIT_UP_TO = 60  # states; the fit costs n^4
_REFITTED_GROUPINGS = 2  # later ones seldom succeed where these fail

Candidate = tuple[str, Chain | None]
"""The name of a construction, and its chain if it has one."""


class Group(NamedTuple):
    """The block is shift I plus a companion matrix. The first root is the real, dominant one."""

    roots: tuple[complex, ...]
    shift: float = 0.0


Grouping = tuple[Group, ...]


def groupings(poles: AnyArray) -> Iterator[Grouping]:
    """Yield distinct ordered groupings, first those most likely to give a nonnegative alpha."""
    for groups in core.groupings(poles):
        yield tuple(
            Group(tuple(root if root.imag else root.real for root in roots), shift)
            for roots, shift in groups
        )


def with_fitted_start(A: Array, grid: Grid, survival: Array) -> Chain | None:
    design = grid.powers(A, np.ones(len(A))).T
    return tidy_chain(portable.nonnegative_fit(design, survival)[0], A)


def matrix_forms(
    poles: AnyArray, x: Realization, grid: Grid, survival: Array
) -> Iterator[Candidate]:
    for attempt, grouping in enumerate(core.groupings(poles)):
        A, alpha = core.chain_form_of(grouping, x.c, x.A, x.b)
        if alpha.min() >= -core.NEAR_BOUNDARY:
            yield "chain form", tidy_chain(alpha, A)
        if attempt < _REFITTED_GROUPINGS and len(A) <= _REFIT_UP_TO:
            # The recursion can magnify errors in the poles; a fit to the law does not.
            yield "chain form", with_fitted_start(A, grid, survival)


def _spectral_forms(law: Law, *, is_evident: bool) -> Iterator[Candidate]:
    for skipped in itertools.count():
        if (found := core.closed_form(law.poles, law.modes.weights, is_evident, skipped)) is None:
            return
        yield found[0], Chain(*found[1][:2], P=found[1][2])


def own_chain(law: Law) -> Iterator[Candidate]:
    """The input's realization, if nonnegative: a table's countdown, or a cascade of lags."""
    c, A, b, _ = law.unreduced
    if law.normalization.feedthrough >= 0 and all(
        x.min() >= -core.ROUNDING * x.max() for x in (c, A, b)
    ):
        yield "input", to_chain(c, A, b, None)


def evident_chains(law: Law) -> Iterator[Candidate]:
    """Candidates that cost less than a look for a certificate."""
    if law.is_real_spectral:
        yield from _spectral_forms(law, is_evident=True)
    if not law.is_survival and law.input_order == law.order:
        yield from own_chain(law)


def closed_forms(law: Law) -> Iterator[Candidate]:
    if law.has_real_modes:
        yield from _spectral_forms(law, is_evident=False)
    if not law.is_real_spectral:
        for poles in law.spectra:
            yield from matrix_forms(poles, law.pmf, law.grid, law.survival_values)


def tidy_chain(alpha: Array, A: Array) -> Chain | None:
    """Remove rounding from alpha's signs and from the sums. A must be nonnegative."""
    tidied = core.tidied_chain(alpha, A, None)
    return None if tidied is None else Chain(*tidied[:2])


def to_chain(c: ArrayLike, A: ArrayLike, b: ArrayLike, left: ArrayLike | None) -> Chain | None:
    """Clip a realization that is nonnegative up to rounding, and scale it to a chain."""
    scaled = core.scale_to_chain(c, A, b, left)
    return None if scaled is None else Chain(*scaled[:2], P=scaled[2])
