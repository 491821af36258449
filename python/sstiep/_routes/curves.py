"""The cdf of any input, as the fits and their verifier see it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._base.arrays import MAX_ORDER, Array, as_vector
from .._base.errors import InputError
from .._base.native import core
from .._base.options import as_flag
from .._base.sparse import MAX_ENTRIES
from .._base.words import passing, term
from .._inputs.statistics import read_sample
from .._model.chain import CDF, Chain
from .._model.claims import ONE_STATE, Bound, Witness
from .._model.law import Law
from .._model.problem import Problem
from .analysis import analysis_of
from .bounds.tolerance import floors
from .gate.distance import Cdf, merged, midpoints

_NEGLIGIBLE_TAIL = 1e-13
_DOUBLINGS_AT_ONCE, _MOST_DOUBLINGS = 8, 960
_POINTS_PER_DOUBLING = 16
_LARGEST_RISE = 1 / 256  # from one time to the next
_MOST_HALVINGS = 40  # a jump never gets smaller


def _last_doubling(at: Callable[[Array], Array], direction: int, limit: float) -> int:
    """Walk from 1 by doublings or halvings, until the cdf has reached its limit there."""
    for first in range(0, _MOST_DOUBLINGS, _DOUBLINGS_AT_ONCE):
        exponents = direction * np.arange(first, first + _DOUBLINGS_AT_ONCE)
        is_away = ~(np.abs(at(np.ldexp(1.0, exponents)) - limit) <= _NEGLIGIBLE_TAIL)
        if not is_away[-2:].any():
            return int(exponents[np.flatnonzero(is_away)[-1] + 1 if is_away.any() else 0])
    return direction * _MOST_DOUBLINGS


def tabulated(at: Callable[[Array], Array], continuous: bool, **traits: Any) -> Cdf:
    """The first grid. Its times have few bits, so that a chain reaches them in few products."""
    low = _last_doubling(at, -1, float(at(np.zeros(1))[0])) if continuous else 0
    doublings = np.ldexp(1.0, np.arange(low, _last_doubling(at, 1, 1.0) + 2))
    cdf = at(doublings)
    # The walk began at 1, which may be far outside the law.
    rising = np.flatnonzero(np.abs(np.diff(cdf)) > _NEGLIGIBLE_TAIL / 4)
    if len(rising):
        doublings = doublings[rising[0] if continuous else 0 : rising[-1] + 3]
    steps = 1 + np.arange(_POINTS_PER_DOUBLING) / _POINTS_PER_DOUBLING
    times = np.append(0, np.outer(doublings, steps))
    times = times if continuous else np.unique(np.floor(times))
    cdf = at(times)
    for _ in range(_MOST_HALVINGS):
        if not len(more := midpoints(times, np.abs(np.diff(cdf)) > _LARGEST_RISE, continuous)):
            break
        times, cdf = merged(times, more, (cdf, at(more)))
    return Cdf(times, cdf, continuous, at, **traits)


def chain_cdf(chain: Chain) -> Cdf:
    """Without a grid of its own, to be compared on another law's."""
    at = partial(chain.evaluator.at, CDF)
    return Cdf(np.zeros(0), np.zeros(0), chain.continuous, at, chain.evaluator.curvatures)


def _signed_cdf(law: Law) -> Callable[[Array], Array]:
    x, units = law.pmf, law.normalization
    mass = units.mass if units.gain is None else units.gain / (units.gain + units.feedthrough)
    generator, absorbed = x.A - np.eye(len(x.A)), x.absorbed()

    def at(times: Array) -> Array:
        states = core.propagated(x.c, generator, times * (units.rate or 1), units.rate is not None)
        return np.asarray(1 - mass * (states @ absorbed))

    return at


def _rational_curve(problem: Problem) -> Cdf:
    analysis = analysis_of(problem)
    if analysis.reduction is not None:
        if analysis.reduction.size > MAX_ORDER:
            raise InputError(
                f"the chain still has {analysis.reduction.size} states after reduction, above the "
                f"limit of {MAX_ORDER} for an approximation",
                remedy="fit a sample of its lifetimes",
                entry=("law",),
            )
        witness = analysis.reduction.whole_witness
        exact = chain_cdf(analysis.reduction.smallest)
        assert exact.at is not None
        return tabulated(exact.at, exact.continuous, bend=exact.bend, witness=witness)
    law = analysis.law
    if law is None or not law.is_resolved or law.units.is_damped:
        raise InputError(
            "this result's input has no lifetime law that doubles determine",
            remedy=passing("a stable system, or a well-scaled matrix pair"),
            entry=("law",),
        )
    witness = analysis.witness(ONE_STATE, has_chain=True)
    return tabulated(_signed_cdf(law), law.continuous, is_monotone=False, witness=witness)


def _stored_table(times: Any, cdf: Any, continuous: Any) -> Cdf:
    x, values = (as_vector(*part, most=MAX_ENTRIES) for part in (("times", times), ("cdf", cdf)))
    is_table = len(x) == len(values) > 1 and x[0] == 0 and (np.diff(x) > 0).all()
    if not (is_table and values[0] >= 0 and values[-1] <= 1 and (np.diff(values) >= 0).all()):
        raise InputError(
            "times and cdf are no table of a cdf",
            remedy="give ascending times from 0, each with a probability that never falls",
            entry=("cdf",),
        )
    return Cdf(x, values, as_flag("continuous", continuous))


def table_curve(chances: Array) -> Cdf:
    """From P(T = 0), P(T = 1), ...."""
    cdf = np.minimum(np.cumsum(chances, dtype=np.longdouble), 1).astype(float)
    return Cdf(np.arange(len(cdf), dtype=float), cdf, False, is_step=True)


def curve_of(problem: Problem) -> Cdf:
    if problem.form == "cdf":
        return _stored_table(**problem.data)
    if problem.form == "sample":
        sample = read_sample(**problem.data)
        times, cdf = sample.values, np.minimum(sample.empirical_cdf(), 1)
        if times[0] > 0:
            times, cdf = np.append(0, times), np.append(0, cdf)
        return Cdf(times, cdf, sample.continuous, is_step=True)
    if problem.form == "moments":
        raise InputError(
            "moments do not determine a law",
            remedy=term("their chain", "pass the result's distribution"),
            entry=("law",),
        )
    if problem.form == "pgf" and not problem.data["denominator"][1:].any():
        chances = problem.data["numerator"] / problem.data["denominator"][0]
        if chances.min() >= 0:
            return table_curve(chances)
    return _rational_curve(problem)


def floors_of(problem: Problem, curve: Cdf, tol: float) -> list[tuple[Bound, Witness]]:
    """Those that seem to hold, the best first. A chain's variance needs the curve's times."""
    law = curve.times, curve.cdf, curve.survival_bounds
    with np.errstate(all="ignore"):
        found = list(floors(*law, tol, curve.continuous, curve.is_monotone))
    grid = {"times": curve.times} if problem.form == "pair" else {}
    found = [
        (bound, {**curve.witness, **grid, **witness})
        for bound, witness in found
        if bound.states > 1
    ]
    return sorted(found, key=lambda floor: -floor[0].states)
