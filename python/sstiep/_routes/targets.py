"""The law that `approximate` aims at, from any of the forms that it takes."""

from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import MAX_ORDER, Array, as_vector
from .._base.errors import InputError, invalid
from .._base.sparse import MAX_STATES
from .._base.words import passing, sum_of, term
from .._inputs import scipy_laws
from .._inputs.totals import unit_divisor
from .._model.problem import Problem
from .curves import curve_of, table_curve, tabulated
from .gate.distance import Cdf

_ROUNDING = 1e-15
_WIDEST_RATIO = 1e55  # to the median; the chances of a slower stage would underflow
_MOST_FIT_POINTS = 4000  # of a table; the verifier sees them all


class Target(NamedTuple):
    """`problem` is None until the table of a SciPy law has been refined."""

    curve: Cdf
    atom: float
    problem: Problem | None


def _of_problem(problem: Problem) -> Target:
    curve = curve_of(problem)
    atom = max(float(curve.cdf[0]), 0.0)
    is_negative = problem.form == "cdf" and curve.continuous and atom <= scipy_laws.MOST_BELOW_ZERO
    return Target(curve, 0.0 if is_negative else atom, problem)


def _of_table(chances: Array, given: Array | None = None) -> Target:
    """P(T = 0), P(T = 1), ..., which may leave out a tail. `given` is before any rescaling."""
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


def _as_chances(name: str, table: Any) -> tuple[Array, Array]:
    """Rescaled to a total of 1, and as given."""
    chances = as_vector(name, table, most=MAX_STATES)
    for i in np.flatnonzero(chances < 0)[:1]:
        raise invalid((name, i), f"is {chances[i]:g}", passing("probabilities"))
    total = float(chances.sum())
    if total > 2:
        raise InputError(
            sum_of(name) + f" is {total:.6g}",
            remedy=passing("probabilities, or give samples to ") + term("fit"),
            entry=(name,),
        )
    return chances / unit_divisor(name, f"sum({name})", total, total), chances


def _as_table(law: Any) -> list[Array]:
    if isinstance(law, str) or not hasattr(law, "__len__"):
        raise invalid(
            "law",
            f"is {law!r:.40}",
            passing("a distribution, a Result or a table of probabilities"),
        )
    return [np.append(0, chances) for chances in _as_chances("law", law)]


def target_of(law: Any) -> Target:
    if isinstance(law, Problem):
        if law.form == "table":
            return _of_table(*_as_chances("probabilities", law.data["probabilities"]))
        return _of_problem(law)
    if not scipy_laws.is_scipy_law(law):
        return _of_table(*_as_table(law))
    continuous, below = not scipy_laws.is_discrete(law), scipy_laws.mass_below_zero(law)
    if (chain := scipy_laws.known_chain(law)) is not None:
        return _of_problem(Problem("pair", chain | {"continuous": continuous}))
    if (table := scipy_laws.summed_table(law)) is not None:
        return _of_table(table)
    curve = tabulated(scipy_laws.cdf_of(law), continuous)
    scipy_laws.check_rising(curve.times, curve.cdf)
    has_atom = curve.cdf[0] > 2 * below + _ROUNDING
    return Target(curve, float(curve.cdf[0]) if has_atom else 0.0, None)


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
