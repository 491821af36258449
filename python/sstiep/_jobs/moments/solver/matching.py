"""Canonical forms and rational laws with given moments.

All take the reduced moments E[X^k] / k!, or in discrete time E[binomial(X + k - 1, k)]. Both are
alpha M^k 1, where M inverts -T or I - A, so discrete time only caps the rates at 1.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...._base.arrays import Array
from ...._base.native import core
from ...._base.options import Watch
from ...._solver.series_fits import NO_WEIGHTS, Descent, Effort, Fit

_EXACT = Effort(2, 200, 1e-3)
_MET = 2e-11  # the relative error of the moments
_RATE_RANGE = 1e12
_RANDOM_STARTS, _RANDOM_UP_TO = 8, 40  # stages


def rational_law(reduced: Array, order: int) -> tuple[Array, Array]:
    """The one pair (alpha, T) of this order with the first 2 order - 1 moments: Pade's."""
    terms = np.append(1, reduced / reduced[0] ** np.arange(1, len(reduced) + 1))
    places = np.add.outer(np.arange(order), np.arange(order))
    T = -np.linalg.solve(terms[places + 1], terms[places]) / reduced[0]
    basis = np.eye(order) + np.outer(np.eye(order)[0] - 1, np.ones(order)) / order  # maps 1 to e_0
    return terms[:order] @ basis, np.linalg.solve(basis, T @ basis)


def _starts(reduced: Array, stages: int, rng: "np.random.Generator") -> Iterator[Array]:
    mean, slowest = reduced[0], np.append(reduced[0], reduced[1:] / reduced[:-1]).max()
    erlang = np.full(stages, stages / mean)
    if len(reduced) <= 2 or stages == 1:
        yield erlang
    if len(reduced) >= 3 and stages > 1:
        yield from core.moment_rates(reduced[:3], stages)
    if len(reduced) == 3:
        return
    yield from (erlang / share for share in (1, 2, 4))
    yield np.append(erlang[1:], 1 / slowest)
    for _ in range(_RANDOM_STARTS if stages <= _RANDOM_UP_TO else 0):
        yield np.exp(rng.uniform(math.log(0.3 / slowest), math.log(3 * stages / mean), stages))


def matching_fit(
    reduced: Array, stages: int, continuous: bool, seed: int, watch: Watch
) -> Fit | None:
    """A canonical form of so many stages with these moments, if one is found."""
    unit = float(reduced[0]) if continuous else 1.0
    wanted = reduced / unit ** np.arange(1, len(reduced) + 1)
    if not (np.isfinite(wanted).all() and wanted.all()):
        return None
    rates = 1 / _RATE_RANGE / wanted[0], _RATE_RANGE if continuous else 1.0
    objective = core.FitObjective.of_law(NO_WEIGHTS, not continuous, NO_WEIGHTS, wanted, *rates)
    rng = np.random.default_rng([seed, stages])
    starts = _starts(wanted, stages, rng)
    if not continuous and len(reduced) == 3:  # the closed forms may be too fast
        starts = (x for part in (starts, _starts(wanted[:2], stages, rng)) for x in part)
    for start in starts:
        fit = Descent(watch, 1).fitted(objective, (start, NO_WEIGHTS), _EXACT)
        if fit.loss <= math.log(_MET):
            return fit._replace(rates=fit.rates / unit)
    return None
