"""Chain forms for a law given by matrices, whose poles may be complex or repeated."""

from collections.abc import Iterator

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.native import core, portable
from .._base.realization import Candidate, Chain, Realization, tidy_chain
from .._base.survival import Grid
from .groupings import Grouping, groupings

_REFIT_UP_TO = 60  # states; the fit costs n^4
_REFITTED_GROUPINGS = 2  # later ones seldom succeed where these fail


def chain_form(grouping: Grouping, x: Realization) -> tuple[Array, Array]:
    """Return the chain form's A, and the map W from x's coordinates: its start is x.c @ W."""
    A, visits, _ = core.chain_form(grouping, np.zeros(0))
    columns: list[Array] = []
    vector: AnyArray = x.b
    for roots, shift in grouping:
        columns.append(vector)
        for _ in roots[1:]:
            columns.append((x.A @ columns[-1] - shift * columns[-1]) / (1 - shift))
        for root in roots:
            vector = (x.A @ vector - root * vector) / (1 - root)
        vector = vector.real
    return A, np.array(columns[::-1]).T * visits


def with_fitted_start(A: Array, grid: Grid, survival: Array) -> Chain | None:
    design = grid.powers(A, np.ones(len(A))).T
    return tidy_chain(portable.nonnegative_fit(design, survival)[0], A)


def matrix_forms(
    poles: AnyArray, x: Realization, grid: Grid, survival: Array
) -> Iterator[Candidate]:
    for attempt, grouping in enumerate(groupings(poles)):
        A, W = chain_form(grouping, x)
        alpha = x.c @ W
        if alpha.min() >= -core.NEAR_BOUNDARY:
            yield "chain form", tidy_chain(alpha, A)
        if attempt < _REFITTED_GROUPINGS and len(A) <= _REFIT_UP_TO:
            # The recursion can magnify errors in the poles; a fit to the law does not.
            yield "chain form", with_fitted_start(A, grid, survival)
