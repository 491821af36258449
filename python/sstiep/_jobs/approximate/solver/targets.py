"""Turns whatever `approximate` is given into the curve to fit, and the problem to store."""

from typing import Any, NamedTuple

import numpy as np

from ...._base.arrays import MAX_ORDER, Array
from ...._base.errors import invalid
from ...._base.options import UNLIMITED, Monitor
from ...._base.problem import Problem
from .. import scipy_laws
from ..tables import as_chances, read_law_table
from .curves import curve_of, table_curve, tabulated
from .distance import Cdf

_ROUNDING = 1e-15


class Target(NamedTuple):
    """`problem` is None until the table of a SciPy law, or of a large chain, has been refined."""

    curve: Cdf
    atom: float
    problem: Problem | None


def _of_problem(problem: Problem, monitor: Monitor = UNLIMITED) -> Target:
    curve = curve_of(problem, monitor)
    atom = max(float(curve.cdf[0]), 0.0)
    if curve.slack and problem.form != "cdf":
        return Target(curve, atom, None)
    is_stored = problem.form == "cdf" and curve.at is None  # perhaps of a normal law
    is_negative = is_stored and curve.continuous and atom <= scipy_laws.MOST_BELOW_ZERO
    return Target(curve, 0.0 if is_negative else atom, problem)


def _of_table(chances: Array, given: Array | None = None) -> Target:
    """P(X = 0), P(X = 1), ..., which may leave out a tail. `given` is before any rescaling."""
    curve, ones = table_curve(chances), np.ones(1)
    data: dict[str, Any]
    if not curve.cdf[0] < curve.cdf[-1]:
        raise invalid("law", "is always 0", "give it a positive value")
    if len(np.trim_zeros(chances, "b")) <= MAX_ORDER and curve.cdf[-1] > 1 - 1e-12:
        form, data = "pgf", {"numerator": np.trim_zeros(chances, "b"), "denominator": ones}
        given = (
            None if given is None or np.array_equal(given, chances) else np.trim_zeros(given, "b")
        )
    else:
        form, data = "cdf", {"times": curve.times, "cdf": curve.cdf, "continuous": False}
    own = None if given is None else Problem("pgf", {"numerator": given, "denominator": ones})
    return Target(curve, float(curve.cdf[0]), Problem(form, data, own))


def _of_scipy_law(law: Any) -> Target:
    continuous, below = not scipy_laws.is_discrete(law), scipy_laws.mass_below_zero(law)
    if (chain := scipy_laws.known_chain(law)) is not None:
        return _of_problem(Problem("pair", chain | {"continuous": continuous}))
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
    if isinstance(law, Problem):
        if law.form == "table":
            return _of_table(*as_chances("probabilities", law.data["probabilities"]))
        return _of_problem(law, monitor)
    if not scipy_laws.is_scipy_law(law) and callable(law):
        law = scipy_laws.law_of_function(law)
    if not scipy_laws.is_scipy_law(law):
        with np.errstate(over="ignore"):  # a total that overflows is refused like any large one
            table = read_law_table(law)
        return _of_problem(table) if isinstance(table, Problem) else _of_table(*table)
    with np.errstate(all="ignore"):  # SciPy's arithmetic warns of extreme parameters
        return _of_scipy_law(scipy_laws.with_scalar_parameters(law))
