"""Canonical forms and rational laws with given moments.

The functions take the reduced moments: E[X^k] / k!, or in discrete time E[binomial(X + k - 1, k)].
Both equal alpha M^k 1, where M is the inverse of -T or of I - A. So the discrete problem is the
continuous one with rates of at most 1.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ...._base.arrays import Array
from ...._base.native import core
from ...._base.options import Watch
from ...._solver.series_fits import NO_WEIGHTS, Descent, Effort, Fit

_EFFORT = Effort(power=2, steps=200, least_gain=1e-3)
_MATCH_TOLERANCE = 2e-11  # A fit matches the moments if their relative error is at most this.
_RATE_RANGE = 1e12  # A fit's rates stay within this factor of 1 / mean.
# A fit of up to _RANDOM_UP_TO stages also tries _RANDOM_STARTS random starting points.
_RANDOM_STARTS, _RANDOM_UP_TO = 8, 40


def rational_law(reduced: Array, order: int) -> tuple[Array, Array]:
    """Return a pair (alpha, T) of this order that has the first 2 order - 1 reduced moments.

    Its law is unique: it is the Pade approximant of the transform. The entries may have any sign.
    """
    terms = np.append(1, reduced / reduced[0] ** np.arange(1, len(reduced) + 1))
    places = np.add.outer(np.arange(order), np.arange(order))
    T = -np.linalg.solve(terms[places + 1], terms[places]) / reduced[0]
    # This change of basis maps the vector of ones to the first unit vector.
    basis = np.eye(order) + np.outer(np.eye(order)[0] - 1, np.ones(order)) / order
    return terms[:order] @ basis, np.linalg.solve(basis, T @ basis)


def _starting_rates(reduced: Array, stages: int, rng: "np.random.Generator") -> Iterator[Array]:
    """Yield vectors of `stages` rates from which to start fitting the reduced moments.

    They are an Erlang law's rates, closed forms for three moments, variants and random rates.
    Exactly three moments get only the closed forms, or with one stage the Erlang law's rate.
    """
    mean = reduced[0]
    # The largest ratio of consecutive reduced moments estimates the slowest stage's mean time.
    slowest = np.append(reduced[0], reduced[1:] / reduced[:-1]).max()
    erlang = np.full(stages, stages / mean)
    if len(reduced) <= 2 or stages == 1:
        yield erlang
    if len(reduced) >= 3 and stages > 1:
        yield from core.moment_rates(reduced[:3], stages)
    if len(reduced) == 3:
        return
    yield from (erlang / share for share in (1, 2, 4))
    yield np.append(erlang[1:], 1 / slowest)
    if stages > _RANDOM_UP_TO:
        return
    for _ in range(_RANDOM_STARTS):
        yield np.exp(rng.uniform(math.log(0.3 / slowest), math.log(3 * stages / mean), stages))


def matching_fit(
    reduced: Array, stages: int, continuous: bool, seed: int, watch: Watch
) -> Fit | None:
    """Fit a canonical form of `stages` stages to the reduced moments, or return None on failure."""
    unit = float(reduced[0]) if continuous else 1.0
    wanted = reduced / unit ** np.arange(1, len(reduced) + 1)
    if not (np.isfinite(wanted).all() and wanted.all()):
        return None
    rates = 1 / _RATE_RANGE / wanted[0], _RATE_RANGE if continuous else 1.0
    objective = core.FitObjective.of_law(NO_WEIGHTS, not continuous, NO_WEIGHTS, wanted, *rates)
    rng = np.random.default_rng([seed, stages])
    starts = _starting_rates(wanted, stages, rng)
    if not continuous and len(reduced) == 3:
        # The closed forms for three moments may have rates above 1, which discrete time forbids.
        # So the starts for two moments are tried after them.
        starts = itertools.chain(starts, _starting_rates(wanted[:2], stages, rng))
    for start in starts:
        fit = Descent(watch, 1).fitted(objective, (start, NO_WEIGHTS), _EFFORT)
        if fit.loss <= math.log(_MATCH_TOLERANCE):
            return fit._replace(rates=fit.rates / unit)
    return None
