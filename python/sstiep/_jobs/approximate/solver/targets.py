"""Turns whatever `approximate` is given into the curve to fit, and the problem to store."""

from typing import Any, NamedTuple

import numpy as np

from ...._base.arrays import MAX_ORDER, Array
from ...._base.errors import invalid
from ...._base.options import UNLIMITED, Monitor
from ...._chains.cdf import Cdf, table_curve, tabulated
from ...._chains.forms import Form
from ...._chains.reading.pair import Pair
from ...exact.problem.generating_function import GeneratingFunction
from .. import scipy_laws
from ..curves import rational_curve
from ..problem import CdfTable
from ..tables import read_law_table

_ROUNDING = 1e-15


class Target(NamedTuple):
    """`problem` is None until the table of a SciPy law, or of a large chain, has been refined."""

    curve: Cdf
    atom: float
    problem: Form | None


def _of_problem(problem: Form, monitor: Monitor = UNLIMITED) -> Target:
    if (curve := problem.cdf_curve()) is None:
        curve = rational_curve(problem, monitor)
        if curve.slack:  # the chain is too large for the checker, so its table will be stored
            return Target(curve, max(float(curve.cdf[0]), 0.0), None)
    atom = max(float(curve.cdf[0]), 0.0)
    # A stored table may be that of a normal law, whose tiny mass below 0 is no atom at 0.
    may_be_negative = curve.is_known_only_at_times and curve.continuous
    if may_be_negative and atom <= scipy_laws.MOST_BELOW_ZERO:
        atom = 0.0
    return Target(curve, atom, problem)


def _of_table(chances: Array, given: Array | None = None) -> Target:
    """P(X = 0), P(X = 1), ..., which may leave out a tail. `given` is before any rescaling."""
    curve, ones = table_curve(chances), np.ones(1)
    if not curve.cdf[0] < curve.cdf[-1]:
        raise invalid("law", "is always 0", "give it a positive value")
    problem: Form
    if len(np.trim_zeros(chances, "b")) <= MAX_ORDER and curve.cdf[-1] > 1 - 1e-12:
        own = None
        if given is not None and not np.array_equal(given, chances):
            own = GeneratingFunction(np.trim_zeros(given, "b"), ones)
        problem = GeneratingFunction(np.trim_zeros(chances, "b"), ones, given=own)
    else:
        own = None if given is None else GeneratingFunction(given, ones)
        problem = CdfTable(curve.times, curve.cdf, continuous=False, given=own)
    return Target(curve, float(curve.cdf[0]), problem)


def _of_scipy_law(law: Any) -> Target:
    continuous, below = not scipy_laws.is_discrete(law), scipy_laws.mass_below_zero(law)
    if (chain := scipy_laws.known_chain(law)) is not None:
        return _of_problem(Pair(**chain, continuous=continuous))
    if (chances := scipy_laws.summed_table(law)) is not None:
        target = _of_table(chances)
        if chances[-1] and len(chances) > MAX_ORDER:  # the table leaves out a tail
            curve = target.curve._replace(moment=scipy_laws.moment_of(law))
            return target._replace(curve=curve)
        return target
    curve = tabulated(scipy_laws.cdf_of(law), continuous, moment=scipy_laws.moment_of(law))
    scipy_laws.check_rising(curve.times, curve.cdf)
    has_atom = curve.cdf[0] > 2 * below + _ROUNDING
    return Target(curve, float(curve.cdf[0]) if has_atom else 0.0, None)


def target_of(law: Any, monitor: Monitor) -> Target:
    if isinstance(law, Cdf):
        return Target(law, float(law.cdf[0]), None)
    if isinstance(law, Form):
        return _of_problem(law, monitor)
    if not scipy_laws.is_scipy_law(law) and callable(law):
        law = scipy_laws.law_of_function(law)
    if not scipy_laws.is_scipy_law(law):
        with np.errstate(over="ignore"):  # a total that overflows is refused like any large one
            table = read_law_table(law)
        return _of_table(*table) if isinstance(table, list) else _of_problem(table)
    with np.errstate(all="ignore"):  # SciPy's arithmetic warns of extreme parameters
        return _of_scipy_law(scipy_laws.with_scalar_parameters(law))
