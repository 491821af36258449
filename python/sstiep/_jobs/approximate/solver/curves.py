"""The cdf of any law that `approximate` takes, as the fits and their verifier see it."""

import functools
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...._base.arrays import MAX_ORDER, Array, as_vector
from ...._base.errors import InputError, invalid
from ...._base.native import core
from ...._base.options import UNLIMITED, Monitor, as_flag, as_nonnegative
from ...._base.problem import Problem
from ...._base.sparse import MAX_ENTRIES
from ...._base.words import passing, term
from ...._chains.chain import CDF, Chain
from ...._chains.law import Law
from ...._distributions.survival import PROMISED_ERROR, survival_of
from ...._proofs.claims import ONE_STATE, Bound, Witness
from ...._solver.analysis import analysis_of
from ...._solver.reduction.steps import Reduction
from ...exact.lifetimes import lifetime_fault
from ...fit.problem import read_sample
from .distance import Cdf, merged, midpoints
from .interpolation import Interpolated
from .size_bounds import suspected_bounds

_NEGLIGIBLE_TAIL = 1e-13
_DOUBLINGS_AT_ONCE, _MOST_DOUBLINGS = 8, 960
_POINTS_PER_DOUBLING = 16
_LARGEST_RISE = 1 / 256  # from one time to the next
_MOST_RISES = 8192  # of that size; a signed law may swing far beyond [0, 1], or very often
_MOST_HALVINGS = 40  # a jump never gets smaller
_CLEARLY_EQUAL = 8  # times a chain's tolerance, which is half of what a lumping may be off

_FROM_RISING = [1], [-1, 1], [1, -3, 1]  # X^k by X, X (X + 1) and X (X + 1) (X + 2)
_WIDEST_RATIO = 1e55  # to the median; the chances of a slower stage would underflow
_MOST_FIT_POINTS = 4000  # of a table; the verifier sees them all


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
        rises = np.abs(np.diff(cdf))
        largest = max(_LARGEST_RISE, rises.sum() / _MOST_RISES)
        if not len(more := midpoints(times, rises > largest, continuous)):
            break
        times, cdf = merged(times, more, (cdf, at(more)))
    return Cdf(times, cdf, continuous, at, **traits)


def chain_cdf(chain: Chain) -> Cdf:
    """Without a grid of its own, to be compared on another law's."""
    at = partial(chain.evaluator.at, CDF)
    functions = at, chain.evaluator.curvatures, lambda power: chain.moments.raw(power)
    return Cdf(np.zeros(0), np.zeros(0), chain.continuous, *functions)


def _signed_curve(law: Law, witness: Witness) -> Cdf:
    x, units = law.pmf, law.normalization
    mass = units.mass if units.gain is None else units.gain / (units.gain + units.feedthrough)
    generator, absorbed = x.A - np.eye(len(x.A)), x.absorbed()

    def at(times: Array) -> Array:
        states = core.propagated(x.c, generator, times * (units.rate or 1), units.rate is not None)
        return np.asarray(1 - mass * (states @ absorbed))

    def moment(power: int) -> float:
        columns = [absorbed]
        for k in range(1, power + 1):
            columns.append(k * np.linalg.solve(-generator, columns[-1]) / (units.rate or 1))
        rising = mass * (np.array(columns[1:]) @ x.c)
        return float(rising[-1] if law.continuous else np.dot(_FROM_RISING[power - 1], rising))

    resolution = mass * (law.resolution + law.direct_noise)
    return tabulated(
        at, law.continuous, moment=moment, is_monotone=False, resolution=resolution, witness=witness
    )


def survival_curve(
    found: "core.Survival", continuous: bool, error: float, moment: Callable[[int], float]
) -> Cdf:
    return tabulated(lambda x: found.at(CDF, x, np.inf), continuous, moment=moment, slack=error)


def _large_curve(chain: Chain, monitor: Monitor) -> Cdf:
    @functools.cache
    def to_the_end() -> Any:
        return survival_of(chain, UNLIMITED, to_the_end=True)

    found = survival_of(chain, monitor)
    return survival_curve(
        found, chain.continuous, found.error, lambda k: to_the_end().moments.raw(k)
    )


def _merging_drift(problem: Problem, reduction: Reduction) -> float:
    """Bound what the lumpings have done to the cdf, if the checker does not take them for exact.

    The checker rounds otherwise than the fast test, so it is asked about any lumping that passed
    narrowly.
    """
    report = reduction.lumped.report
    if (
        not reduction.lumpings
        or report.rates <= _CLEARLY_EQUAL * reduction.given.compiled.tolerance
    ):
        return 0.0
    from ...._proofs.distances import merging_drift

    with np.errstate(all="ignore"):
        return merging_drift(problem, reduction.whole_witness)


def _valid_chain_curve(problem: Problem, reduction: Reduction, monitor: Monitor) -> Cdf:
    if reduction.size > MAX_ORDER:
        return _large_curve(reduction.given, monitor)
    drift = _merging_drift(problem, reduction)
    if drift > PROMISED_ERROR:  # the chain is stiff, and its table is more accurate
        return _large_curve(reduction.given, monitor)
    exact, witness = chain_cdf(reduction.smallest), reduction.whole_witness
    assert exact.at is not None
    traits = {"bend": exact.bend, "moment": exact.moment, "drift": drift, "witness": witness}
    return tabulated(exact.at, exact.continuous, **traits)


def _rational_curve(problem: Problem, monitor: Monitor) -> Cdf:
    analysis = analysis_of(problem)
    if analysis.reduction is not None:
        return _valid_chain_curve(problem, analysis.reduction, monitor)
    law = analysis.law
    assert law is not None
    if (fault := lifetime_fault(law)) is not None:
        raise fault
    return _signed_curve(law, analysis.witness(ONE_STATE, has_chain=True))


def _interpolated_curve(law: Interpolated, slack: float) -> Cdf:
    if law.cdf[0] == law.cdf[-1]:
        raise invalid("cdf", "never rises after 0", "give points of a lifetime that ends")
    for time in law.times[law.times % 1 != 0][: not law.continuous]:
        remedy = passing("whole numbers, or ") + term("continuous=True")
        raise invalid("times", f"has {time:g}", remedy)
    curve = tabulated(law.at, law.continuous, bend=law.bend, moment=law.moment, slack=slack)
    times = np.union1d(curve.times, law.times)
    return curve._replace(times=times, cdf=law.at(times))


def _stored_table(
    times: Any, cdf: Any, continuous: Any, slack: Any = 0.0, interpolated: Any = False
) -> Cdf:
    x, values = (as_vector(*part, most=MAX_ENTRIES) for part in (("times", times), ("cdf", cdf)))
    is_table = len(x) == len(values) > 1 and x[0] == 0 and (np.diff(x) > 0).all()
    if not (is_table and values[0] >= 0 and values[-1] <= 1 and (np.diff(values) >= 0).all()):
        raise InputError(
            "times and cdf are no table of a cdf",
            remedy="give ascending times from 0, each with a probability that never falls",
            entry=("cdf",),
        )
    slack = as_nonnegative("slack", slack[()] if isinstance(slack, np.ndarray) else slack)
    continuous = as_flag("continuous", continuous)
    if as_flag("interpolated", interpolated):
        return _interpolated_curve(Interpolated(x, values, continuous), slack)
    return Cdf(x, values, continuous, slack=slack)


def table_curve(chances: Array) -> Cdf:
    """From P(X = 0), P(X = 1), ...."""
    leading = (chances + 2) - 2  # these are multiples of one unit, so their sums are exact
    sums = np.cumsum(leading) + np.cumsum(chances - leading)
    cdf = np.minimum(np.maximum.accumulate(sums), 1)
    steps = np.arange(len(cdf), dtype=float)
    return Cdf(steps, cdf, False, moment=lambda k: float(chances @ steps**k), is_step=True)


def curve_of(problem: Problem, monitor: Monitor = UNLIMITED) -> Cdf:
    if problem.form == "cdf":
        return _stored_table(**problem.data)
    if problem.form == "sample":
        sample = read_sample(**problem.data)
        if not sample.is_plain:
            raise InputError(
                "a sample with intervals or truncation has no empirical cdf",
                remedy="fit it with fewer states, or approximate its chain",
                entry=("law",),
            )
        times, cdf = sample.tallies[0], np.minimum(sample.empirical_cdf(), 1)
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
    return _rational_curve(problem, monitor)


def bounds_within(problem: Problem, curve: Cdf, tol: float) -> list[tuple[Bound, Witness]]:
    """Those that seem to hold, the best first. A chain's variance needs the curve's times."""
    law = curve.times, curve.cdf, curve.survival_bounds
    with np.errstate(all="ignore"):
        found = list(suspected_bounds(*law, tol, curve.continuous, curve.is_monotone))
    needs_grid = problem.form == "pair" or problem.data.get("interpolated")
    grid = {"times": curve.times} if needs_grid else {}
    found = [
        (bound, {**curve.witness, **grid, **witness})
        for bound, witness in found
        if bound.states > 1
    ]
    return sorted(found, key=lambda pair: -pair[0].states)


def fit_points(curve: Cdf) -> tuple[Array, Array]:
    """A long table is thinned evenly in the logarithm of time and in mass."""
    times, cdf = curve.times, curve.cdf
    if curve.is_step and curve.continuous:  # the middle of each jump is the best that can be met
        cdf = np.append(cdf[0], (cdf[1:] + cdf[:-1]) / 2)
    elif curve.is_step:
        times = np.union1d(times, times[1:] - 1)
        cdf = cdf[np.searchsorted(curve.times, times, "right") - 1]
    middle = times[max(int(np.argmax(cdf >= (cdf[0] + cdf[-1]) / 2)), 1)]
    is_near = (times == 0) | ((times > middle / _WIDEST_RATIO) & (times / _WIDEST_RATIO < middle))
    times, cdf = times[is_near], cdf[is_near]
    if len(times) <= _MOST_FIT_POINTS:
        return times, cdf
    measure = np.log(times[1:] / times[1]) / np.log(times[-1] / times[1]) + cdf[1:]
    kept = np.unique(np.floor(measure * _MOST_FIT_POINTS / 2), return_index=True)[1] + 1
    kept = np.unique([0, *kept, len(times) - 1])
    return times[kept], cdf[kept]
