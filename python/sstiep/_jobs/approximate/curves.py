"""Builds the cdf of a chain or a rational law, for the fits and for their error bounds."""

import functools
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..._base.doubles import MAX_ORDER, Array
from ..._base.native import core
from ..._base.options import Monitor, unlimited
from ..._chains.cdf import Cdf, tabulated
from ..._chains.chain import CDF, Chain
from ..._chains.forms import Form
from ..._distributions.survival import PROMISED_ERROR, survival_of
from ..._proofs.claims import Witness
from ..._solver.analysis import AnalysedLaw, Analysis
from ..._solver.records import reduction_witness
from ..exact.lifetimes import lifetime_fault

# A lumping counts as exact if its rates agree within this many times the chain's tolerance. That is
# half of the mismatch that a lumping may have.
_CLEARLY_EQUAL = 8

# The coefficients that give X, X^2 and X^3 from X, X (X + 1) and X (X + 1) (X + 2).
_FROM_RISING = [1], [-1, 1], [1, -3, 1]

# A fit ignores times beyond this factor from the median, since the probabilities of a stage that
# slow would underflow.
_WIDEST_RATIO = 1e55

# A longer table is thinned to about this many points for the fit. The error bound uses all points.
_MOST_FIT_POINTS = 4000


def chain_cdf(chain: Chain) -> Cdf:
    """Return the chain's cdf with an empty grid, to be evaluated on the grid of another law."""
    return Cdf(
        times=np.zeros(0),
        cdf=np.zeros(0),
        continuous=chain.continuous,
        at=partial(chain.evaluator.at, CDF),
        bend=chain.evaluator.curvatures,
        moment=lambda power: chain.moments.raw(power),
    )


def _signed_curve(law: AnalysedLaw, witness: Witness) -> Cdf:
    """Return the cdf of a rational law that is not given as a valid chain, and so may fall."""
    x, units = law.pmf, law.normalization
    mass = units.mass if units.gain is None else units.gain / (units.gain + units.feedthrough)
    generator, absorbed = x.A - np.eye(len(x.A)), law.survival.b

    def at(times: Array) -> Array:
        states = core.propagated(x.c, generator, times * (units.rate or 1), units.rate is not None)
        return np.asarray(1 - mass * (states @ absorbed))

    def moment(power: int) -> float:
        columns = [absorbed]
        for k in range(1, power + 1):
            columns.append(
                k * core.solve_linear(-generator, columns[-1][:, None])[:, 0] / (units.rate or 1)
            )
        rising = mass * (np.array(columns[1:]) @ x.c)
        return float(rising[-1] if law.continuous else np.dot(_FROM_RISING[power - 1], rising))

    resolution = mass * (law.resolution + law.direct_noise)
    return tabulated(
        at, law.continuous, moment=moment, is_monotone=False, resolution=resolution, witness=witness
    )


def survival_curve(
    found: "core.Survival", continuous: bool, error: float, moment: Callable[[int], float]
) -> Cdf:
    """Return the cdf of a survival curve from the core, whose values are right within `error`."""
    return tabulated(lambda x: found.at(CDF, x, np.inf), continuous, moment=moment, slack=error)


def _large_curve(chain: Chain, monitor: Monitor) -> Cdf:
    """Return the cdf of a chain that is too large or too stiff to be evaluated by its matrix.

    The values come from the core's survival curve, whose error becomes the cdf's `slack`.
    """

    @functools.cache
    def to_the_end() -> Any:
        return survival_of(chain, unlimited(), to_the_end=True)

    found = survival_of(chain, monitor)
    return survival_curve(
        found, chain.continuous, found.error, lambda k: to_the_end().moments.raw(k)
    )


def _merging_drift(problem: Form, reduction: core.Reduction) -> float:
    """Return a bound on how far lumping states with nearly equal rates has moved the cdf.

    The bound is 0 if the rates are clearly equal. The proof kernel rounds differently from the fast
    test, so the kernel is asked about any lumping that passed the fast test narrowly.
    """
    if reduction.lumping_error <= _CLEARLY_EQUAL * reduction.given.tolerance:
        return 0.0
    from ..._proofs.distances import merging_drift

    with np.errstate(all="ignore"):
        reading = problem.as_solved().chain_reading
        assert reading is not None
        return merging_drift(reading.chain, reduction_witness(reduction))


def _valid_chain_curve(problem: Form, reduction: core.Reduction, monitor: Monitor) -> Cdf:
    """Return the cdf of a valid chain, from its reduced chain if that is small and accurate."""
    if reduction.size > MAX_ORDER:
        return _large_curve(Chain.of(reduction.given), monitor)
    drift = _merging_drift(problem, reduction)
    if drift > PROMISED_ERROR:
        # Lumping has moved this stiff chain's cdf too far, so tabulate the chain as it was given.
        return _large_curve(Chain.of(reduction.given), monitor)
    exact, witness = chain_cdf(Chain.of(reduction.smallest)), reduction_witness(reduction)
    assert exact.at is not None
    return tabulated(
        exact.at,
        exact.continuous,
        bend=exact.bend,
        moment=exact.moment,
        drift=drift,
        witness=witness,
        needs_grid=True,
    )


def rational_curve(problem: Form, monitor: Monitor) -> Cdf:
    """Return the cdf of a rational input, or raise InputError if it cannot be a lifetime's."""
    analysis = Analysis(problem)
    if analysis.reduction is not None:
        return _valid_chain_curve(problem, analysis.reduction, monitor)
    law = analysis.law
    assert law is not None
    if (fault := lifetime_fault(law)) is not None:
        raise fault
    return _signed_curve(law, analysis.compiled.witness(has_chain=True))


def curve_of(problem: Form) -> Cdf:
    """Return the cdf of any input that has one."""
    return problem.cdf_curve() or rational_curve(problem, unlimited())


def fit_points(curve: Cdf) -> tuple[Array, Array]:
    """Return the times and the values of the cdf that a chain should be fitted to.

    A long table is thinned, so that its points are evenly spaced in the sum of two coordinates: the
    logarithm of time, and the cdf.
    """
    times, cdf = curve.times, curve.cdf
    if curve.is_step and curve.continuous:
        # A continuous cdf comes nearest to a jump by passing through the middle of the jump.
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
