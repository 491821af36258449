"""Turns whatever `approximate` is given into the curve to fit, and the problem to store."""

from typing import Any, NamedTuple

import numpy as np

from ...._base.doubles import MAX_ORDER, Array
from ...._base.options import Monitor, unlimited
from ...._chains.cdf import Cdf, table_curve, tabulated
from ...._chains.forms import Form
from ...._chains.reading.pair import Pair
from ...exact.problem.generating_function import GeneratingFunction
from .. import scipy_laws
from ..curves import rational_curve
from ..problem import CdfTable, always_zero_error
from ..tables import read_law_table

# A cdf may be this far above 0 at time 0 through rounding alone, without any mass at 0.
_ROUNDING = 1e-15


class Target(NamedTuple):
    """The law to approximate.

    Attributes:
        curve: the law's cdf.
        atom: P(X = 0).
        problem: the input that the result will store. It is None for a SciPy law or a large chain,
            which is stored as a table once the grid for its error bound is known.
    """

    curve: Cdf
    atom: float
    problem: Form | None


def _of_problem(problem: Form, monitor: Monitor | None = None) -> Target:
    """Return the Target for an input that is already one of the library's forms."""
    if (curve := problem.cdf_curve()) is None:
        curve = rational_curve(problem, monitor or unlimited())
        if curve.slack:
            # The chain could only be tabulated, so the result will store the table in its place.
            return Target(curve, max(float(curve.cdf[0]), 0.0), None)
    atom = max(float(curve.cdf[0]), 0.0)
    # A stored table may come from a law with a little mass below 0, such as a normal law. That mass
    # shows in the cdf at 0, but is not an atom.
    may_be_negative = curve.is_known_only_at_times and curve.continuous
    if may_be_negative and atom <= scipy_laws.MOST_BELOW_ZERO:
        atom = 0.0
    return Target(curve, atom, problem)


def _of_table(chances: Array, given: Array | None = None) -> Target:
    """Return the Target for the probabilities P(X = 0), P(X = 1), ..., which may omit a tail.

    `given` holds the user's probabilities before they were rescaled. A short, complete table is
    stored as a generating function, and any other as a CdfTable.
    """
    curve, ones = table_curve(chances), np.ones(1)
    if not curve.cdf[0] < curve.cdf[-1]:
        raise always_zero_error()
    problem: Form
    if len(np.trim_zeros(chances, "b")) <= MAX_ORDER and curve.cdf[-1] > 1 - 1e-12:
        original = None
        if given is not None and not np.array_equal(given, chances):
            original = GeneratingFunction(np.trim_zeros(given, "b"), ones)
        problem = GeneratingFunction(np.trim_zeros(chances, "b"), ones, given=original)
    else:
        original = None if given is None else GeneratingFunction(given, ones)
        problem = CdfTable(curve.times, curve.cdf, continuous=False, given=original)
    return Target(curve, float(curve.cdf[0]), problem)


def _of_scipy_law(law: Any) -> Target:
    """Return the Target for a SciPy law: as a known chain, a table of its pmf, or by its cdf."""
    continuous = not scipy_laws.is_discrete(law)
    below = scipy_laws.mass_below_zero(law)
    if (chain := scipy_laws.known_chain(law)) is not None:
        return _of_problem(Pair(**chain, continuous=continuous))
    if (chances := scipy_laws.summed_table(law)) is not None:
        target = _of_table(chances)
        if chances[-1] and len(chances) > MAX_ORDER:
            # The table may omit a tail, so the moments come from SciPy and not from the table.
            curve = target.curve._replace(moment=scipy_laws.moment_of(law))
            return target._replace(curve=curve)
        return target
    curve = tabulated(scipy_laws.cdf_of(law), continuous, moment=scipy_laws.moment_of(law))
    scipy_laws.check_rising(curve.times, curve.cdf)
    has_atom = curve.cdf[0] > 2 * below + _ROUNDING
    return Target(curve, float(curve.cdf[0]) if has_atom else 0.0, None)


def target_of(law: Any, monitor: Monitor) -> Target:
    """Validate the argument `law` of `approximate`, and return its Target."""
    if isinstance(law, Cdf):
        return Target(law, float(law.cdf[0]), None)
    if isinstance(law, Form):
        return _of_problem(law, monitor)
    if not scipy_laws.is_scipy_law(law) and callable(law):
        law = scipy_laws.law_of_function(law)
    if not scipy_laws.is_scipy_law(law):
        # Overflow needs no warning, since a table whose total is far above 1 is refused.
        with np.errstate(over="ignore"):
            table = read_law_table(law)
        return _of_table(*table) if isinstance(table, list) else _of_problem(table)
    # Silence the floating-point warnings that SciPy gives for a law with extreme parameters.
    with np.errstate(all="ignore"):
        return _of_scipy_law(scipy_laws.with_scalar_parameters(law))
