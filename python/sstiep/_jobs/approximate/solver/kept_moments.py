"""The moments of a law that `approximate` takes, and the smallest chain that has them."""

import math
from typing import NamedTuple

import numpy as np

from ...._base.arrays import Array
from ...._base.errors import InputError, invalid
from ...._base.options import UNLIMITED
from ...._base.words import counted, term
from ...._chains.cdf import Cdf
from ...._chains.chain import Chain
from ...moments.problem import read_moments

_ENDED = 1e-12  # of a table's mass
_NODES, _MOST_HALVINGS, _MOST_PIECES = 8, 40, 100_000
_SETTLED = 1e-11  # relative; how far the halves of a piece may differ from the whole
_UNRESOLVED = 1e-7  # of a moment, in a tail that 1 - cdf cannot show
_VISIBLE_TAIL = 1e-12
_GRID_ERROR = 0.02  # of the trapezoid rule on a first grid, relatively


def moment_on_grid(curve: Cdf, power: int = 1) -> tuple[float, float]:
    """Roughly, up to where the cdf shows a tail; and about what a tail beyond that would add."""
    last = max(int(np.count_nonzero(curve.cdf < 1 - _VISIBLE_TAIL)), 1)
    times, left = curve.times[: last + 1], 1 - curve.cdf[: last + 1]
    ends = times[1:] if curve.is_step else (times[1:] + times[:-1] + (not curve.continuous)) / 2
    with np.errstate(all="ignore"):
        beyond = float(np.nan_to_num(max(left[-1], 0) * times[-1] ** power))
        return float(-np.diff(left) @ ends**power) + beyond, beyond


def _integrated(curve: Cdf, power: int) -> float:
    """Gauss and Legendre's rule, on pieces that are halved until they agree with their halves."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)

    def over(begin: Array, end: Array) -> Array:
        assert curve.at is not None
        x = begin[:, None] + np.outer(end - begin, (nodes + 1) / 2)
        left = 1 - curve.at(x.ravel()).reshape(x.shape)
        return np.asarray((power * x ** (power - 1) * left) @ weights * (end - begin) / 2)

    begin, end, total = curve.times[:-1], curve.times[1:], 0.0
    least = _SETTLED * moment_on_grid(curve, power)[0]
    for _ in range(_MOST_HALVINGS):
        middle = (begin + end) / 2
        halves = over(begin, middle) + over(middle, end)
        is_rough = np.abs(halves - over(begin, end)) > least + 1e-15 * (end**power - begin**power)
        total += float(halves[~is_rough].sum())
        if not 0 < is_rough.sum() < _MOST_PIECES:
            break
        begin, end = (
            np.append(a[is_rough], b[is_rough]) for a, b in ((begin, middle), (middle, end))
        )
    return total + float(halves[is_rough].sum())


def _moment(curve: Cdf, power: int) -> float:
    rough, beyond = moment_on_grid(curve, power)
    if curve.moment is not None:
        value = curve.moment(power)
        if not (rough - beyond) * (1 - _GRID_ERROR) <= value < math.inf and curve.is_monotone:
            raise invalid(
                "law", f"has no finite moment of order {power}", "lower " + term("keep_moments")
            )
        return value
    if curve.is_step and curve.cdf[-1] > 1 - _ENDED:
        return float(np.diff(curve.cdf) @ curve.times[1:] ** power)
    if curve.at is None or not beyond <= _UNRESOLVED * rough:
        raise invalid(
            "law",
            f"is known too roughly, or not far enough into its tail, to give moment {power}",
            "lower " + term("keep_moments") + ", or give a distribution that knows its moments",
        )
    return _integrated(curve, power)


class Kept(NamedTuple):
    """`reduced` are given that the lifetime is positive. `smallest` has them, if one was found."""

    values: Array
    reduced: Array
    smallest: Chain | None = None


NONE_KEPT = Kept(np.zeros(0), np.zeros(0))


def too_few_states(count: int, most: int, least: Chain | None) -> InputError:
    needs = "" if least is None else f", as they take {len(least)}"
    return invalid(
        "keep_moments",
        f"is {count}, and no chain of up to {counted(most, 'state')} was found with those{needs}",
        "raise " + term("order") + ", or keep fewer",
    )


def kept_moments(curve: Cdf, atom: float, count: int, most: int) -> Kept:
    from ...moments.solver.routes import match_moments  # it imports python-flint

    with np.errstate(all="ignore"):
        values = np.array([_moment(curve, power) for power in range(1, count + 1)])
    if not np.isfinite(values).all():
        remedy = "change the unit of time, or lower " + term("keep_moments")
        raise invalid("law", "has a moment that is too large to compute with", remedy)
    positive = read_moments(values / (1 - atom), curve.continuous)
    match = match_moments(positive, UNLIMITED)
    if match.certificate is not None:
        fault = f"has moments that no lifetime has, as {match.certificate.reason}"
        raise invalid("law", fault, "lower " + term("keep_moments"))
    if (chain := match._lifetime_chain()) is not None:
        if len(chain) > most:
            raise too_few_states(count, most, chain)
        chain = Chain((1 - atom) * chain.alpha, chain.A, chain.exits, chain.continuous)
    return Kept(values, positive.reduced, chain)
