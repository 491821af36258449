"""Chain forms for a law given by matrices, whose poles may be complex or repeated."""

from collections.abc import Iterator

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.native import core
from .._base.realization import Candidate, Realization, tidy_chain
from .._base.survival import Grid
from .closed_forms import NEAR_BOUNDARY
from .groupings import Grouping, groupings

_REFIT_UP_TO = 60  # states; the fit costs n^4
_REFITTED_GROUPINGS = 2  # later ones seldom succeed where these fail
_LEAST_GAIN = 1e-14  # a column that lowers the misfit by less is fitting rounding
_FIT_RCOND = 1e-15  # keeps every direction that doubles can resolve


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


def _nonnegative_fit(design: Array, wanted: Array) -> Array:
    """Lawson and Hanson's method, on the design itself because it is very ill-conditioned."""
    n = design.shape[1]
    triangle = np.asarray(np.linalg.qr(np.column_stack([design, wanted]), "r"))
    design, wanted = triangle[:, :n], triangle[:, n]
    x, free = np.zeros(n), np.zeros(n, bool)
    for _ in range(4 * n):
        # Judging a column by its part outside the current span keeps tiny gains visible.
        span = np.linalg.qr(design[:, free])[0]
        outside = design - span @ (span.T @ design)
        gains = (wanted - design @ x) @ outside / (np.linalg.norm(outside, axis=0) + _LEAST_GAIN)
        gains[free] = 0
        if not gains.max() > _LEAST_GAIN:
            break
        free[gains.argmax()] = True
        while free.any():
            goal = np.zeros(n)
            goal[free] = np.linalg.lstsq(design[:, free], wanted, rcond=_FIT_RCOND)[0]
            blocked = np.flatnonzero(free & (goal <= 0))
            if not len(blocked):
                x = goal
                break
            lengths = x[blocked] / (x[blocked] - goal[blocked] + 1e-300)
            x = np.maximum(x + lengths.min() * (goal - x), 0)
            x[blocked[lengths.argmin()]], free[blocked[lengths.argmin()]] = 0, False
    return x


def matrix_forms(
    poles: AnyArray, x: Realization, grid: Grid, survival: Array
) -> Iterator[Candidate]:
    for attempt, grouping in enumerate(groupings(poles)):
        A, W = chain_form(grouping, x)
        alpha = x.c @ W
        if alpha.min() >= -NEAR_BOUNDARY:
            yield "chain form", tidy_chain(alpha, A)
        if attempt < _REFITTED_GROUPINGS and len(A) <= _REFIT_UP_TO:
            # The recursion can magnify errors in the poles; a fit to the law does not.
            design = grid.powers(A, np.ones(len(A))).T
            yield "chain form", tidy_chain(_nonnegative_fit(design, survival), A)
