"""Canonical forms and rational laws with given moments.

All take the reduced moments E[X^k] / k!, or in discrete time E[binomial(X + k - 1, k)]. Both are
alpha M^k 1, where M inverts -T or I - A, so discrete time only caps the rates at 1.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly
from numpy.polynomial import polynomial

from ..._base.arrays import Array
from ..._base.native import portable
from ..._base.options import Watch
from .growth import NO_WEIGHTS, Effort, Fit, fitted

_EXACT = Effort(2, 200, 1e-3)
_MET = 2e-11  # the relative error of the moments
_RATE_RANGE = 1e12
_NEARLY_REAL = 1e-6  # a double root comes out as a close pair
_POLISHED_UP_TO = 1e-5  # a closed form is this near, however ill-conditioned its roots
_RANDOM_STARTS, _RANDOM_UP_TO = 8, 40  # stages


def rational_law(reduced: Array, order: int) -> tuple[Array, Array]:
    """The one pair (alpha, T) of this order with the first 2 order - 1 moments: Pade's."""
    terms = np.append(1, reduced / reduced[0] ** np.arange(1, len(reduced) + 1))
    places = np.add.outer(np.arange(order), np.arange(order))
    T = -np.linalg.solve(terms[places + 1], terms[places]) / reduced[0]
    basis = np.eye(order) + np.outer(np.eye(order)[0] - 1, np.ones(order)) / order  # maps 1 to e_0
    return terms[:order] @ basis, np.linalg.solve(basis, T @ basis)


def _fraction(x: float) -> Any:
    return fmpq(*float(x).as_integer_ratio())


def _positive_roots(p: Any) -> Iterator[Any]:
    """Each gets a step of Newton's method, unless it is so nearly double that this would leap."""
    largest = max(map(abs, p.coeffs()), default=1)
    roots = polynomial.polyroots([float(term / largest) for term in p.coeffs()] or [0.0])
    for root in roots.real[(np.abs(roots.imag) <= _NEARLY_REAL * np.abs(roots)) & (roots.real > 0)]:
        x = _fraction(root)
        value, slope = p(x), p.derivative()(x)
        yield x - value / slope if abs(value) < _fraction(_NEARLY_REAL) * abs(slope) * x else x


def _three_moment_rates(reduced: Array, stages: int) -> Iterator[Array]:
    """One stage and stages - 1 equal ones, where either part is always passed and the other maybe.

    Bobbio, Horvath and Telek (2005) show that these have any three moments that an acyclic chain
    of that size has. If the sure part has a stages of mean y, the transform of the other is the
    law's times (1 + y s)^a. That it is a gamma law of b stages or 0 is a quartic equation in y.
    """
    # In exact fractions, since the terms of a narrow law cancel to a few digits.
    terms = [_fraction(x) / _fraction(reduced[0]) ** k for k, x in enumerate([1, *reduced])]
    for sure, other in ((1, stages - 1), (stages - 1, 1)):
        z1, z2, z3 = (
            fmpq_poly([math.comb(sure, j) * (-1) ** j * terms[m - j] for j in range(m + 1)])
            for m in (1, 2, 3)
        )
        for y in _positive_roots(3 * (other + 1) * z1 * z3 - 2 * (other + 2) * z2 * z2):
            first, second = z1(y), z2(y)
            if first > 0:
                mean = 2 * second / first / (other + 1)
                if first <= other * mean * _fraction(1 + _POLISHED_UP_TO):
                    yield 1 / reduced[0] / np.repeat([float(y), float(mean)], [sure, other])


def _starts(reduced: Array, stages: int, rng: "np.random.Generator") -> Iterator[Array]:
    mean, slowest = reduced[0], np.append(reduced[0], reduced[1:] / reduced[:-1]).max()
    erlang = np.full(stages, stages / mean)
    if len(reduced) <= 2 or stages == 1:
        yield erlang
    if len(reduced) >= 3 and stages > 1:
        yield from _three_moment_rates(reduced[:3], stages)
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
    objective = portable.FitObjective.of_law(NO_WEIGHTS, not continuous, NO_WEIGHTS, wanted, *rates)
    rng = np.random.default_rng([seed, stages])
    starts = _starts(wanted, stages, rng)
    if not continuous and len(reduced) == 3:  # the closed forms may be too fast
        starts = (x for part in (starts, _starts(wanted[:2], stages, rng)) for x in part)
    for start in starts:
        fit = fitted(objective, start, NO_WEIGHTS, _EXACT, watch)
        if fit.loss <= math.log(_MET):
            return fit._replace(rates=fit.rates / unit)
    return None
