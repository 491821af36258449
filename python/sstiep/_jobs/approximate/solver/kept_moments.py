"""Computes the moments that `keep_moments` asks for, and the smallest chain that has them."""

import math
from typing import NamedTuple

import numpy as np

from ...._base.doubles import Array
from ...._base.errors import InputError, invalid
from ...._base.options import unlimited
from ...._base.words import counted, term
from ...._chains.cdf import Cdf
from ...._chains.chain import Chain
from ...moments.problem import read_moments
from ...moments.solver import match_moments

# A table counts as complete if its probabilities sum to within this of 1.
_NEGLIGIBLE_MASS = 1e-12

# The quadrature uses this many nodes on each piece, and has these limits on how often the pieces
# are halved and on how many are halved at once.
_NODES, _MOST_HALVINGS, _MOST_PIECES = 8, 40, 100_000

# A piece is not halved further once halving changes its integral by less than this fraction of the
# moment.
_QUADRATURE_TOLERANCE = 1e-11

# A moment is refused if more than this share of it comes from the tail that 1 - cdf cannot show.
_MOST_TAIL_SHARE = 1e-7

# A smaller survival probability cannot be read reliably from 1 - cdf.
_VISIBLE_TAIL = 1e-12

# The relative error that a moment may have when it is summed over the law's first grid.
_GRID_ERROR = 0.02


def moment_on_grid(curve: Cdf, power: int = 1) -> tuple[float, float]:
    """Estimate E[X^power] from the curve's grid, and return it with the far tail's part of it.

    The far tail is the mass left where 1 - cdf becomes too small to read, or the grid ends. It is
    counted as if it all lay at that time, so its true part may be much larger.
    """
    last = max(int(np.count_nonzero(curve.cdf < 1 - _VISIBLE_TAIL)), 1)
    times, left = curve.times[: last + 1], 1 - curve.cdf[: last + 1]
    if curve.is_step:
        ends = times[1:]
    elif curve.continuous:
        ends = (times[1:] + times[:-1]) / 2
    else:
        ends = (times[1:] + times[:-1] + 1) / 2
    with np.errstate(all="ignore"):
        beyond = float(np.nan_to_num(max(left[-1], 0) * times[-1] ** power))
        return float(-np.diff(left) @ ends**power) + beyond, beyond


def _integrated(curve: Cdf, power: int) -> float:
    """Compute E[X^power] from the cdf by adaptive Gauss-Legendre quadrature.

    The pieces are the grid's intervals. Each is halved until its integral agrees with the sum over
    its halves.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)

    def over(begin: Array, end: Array) -> Array:
        """Integrate power x^(power - 1) P(X > x) over each interval from `begin` to `end`."""
        assert curve.at is not None
        x = begin[:, None] + np.outer(end - begin, (nodes + 1) / 2)
        left = 1 - curve.at(x.ravel()).reshape(x.shape)
        return np.asarray((power * x ** (power - 1) * left) @ weights * (end - begin) / 2)

    begin, end, total = curve.times[:-1], curve.times[1:], 0.0
    least = _QUADRATURE_TOLERANCE * moment_on_grid(curve, power)[0]
    for _ in range(_MOST_HALVINGS):
        middle = (begin + end) / 2
        halves = over(begin, middle) + over(middle, end)
        is_rough = np.abs(halves - over(begin, end)) > least + 1e-15 * (end**power - begin**power)
        total += float(halves[~is_rough].sum())
        if not 0 < is_rough.sum() < _MOST_PIECES:
            break
        begin = np.append(begin[is_rough], middle[is_rough])
        end = np.append(middle[is_rough], end[is_rough])
    return total + float(halves[is_rough].sum())


def _moment(curve: Cdf, power: int) -> float:
    """Return the law's E[X^power], or raise InputError if it is infinite or cannot be computed."""
    rough, beyond = moment_on_grid(curve, power)
    if curve.moment is not None:
        value = curve.moment(power)
        # A value below what the grid already shows comes from a formula or an integral that failed.
        is_plausible = (rough - beyond) * (1 - _GRID_ERROR) <= value < math.inf
        if curve.is_monotone and not is_plausible:
            raise invalid(
                "law", f"has no finite moment of order {power}", "lower " + term("keep_moments")
            )
        return value
    if curve.is_step and curve.cdf[-1] > 1 - _NEGLIGIBLE_MASS:
        return float(np.diff(curve.cdf) @ curve.times[1:] ** power)
    if curve.at is None or not beyond <= _MOST_TAIL_SHARE * rough:
        raise invalid(
            "law",
            f"is known too roughly, or not far enough into its tail, to give moment {power}",
            "lower " + term("keep_moments") + ", or give a distribution that knows its moments",
        )
    return _integrated(curve, power)


class Kept(NamedTuple):
    """The moments that an approximation must keep.

    Attributes:
        values: E[X], E[X^2] and so on.
        reduced: the reduced moments given X > 0, which in continuous time are E[X^k | X > 0] / k!.
        smallest: the smallest chain found that has these moments, or None.
    """

    values: Array
    reduced: Array
    smallest: Chain | None = None


NONE_KEPT = Kept(np.zeros(0), np.zeros(0))


def too_few_states(count: int, most: int, least: Chain | None) -> InputError:
    """Return the error that no chain of up to `most` states keeps the first `count` moments.

    `least` is the smallest chain known to have those moments, if there is one.
    """
    needs = "" if least is None else f", as they take {len(least)}"
    return invalid(
        "keep_moments",
        f"is {count}, and no chain of up to {counted(most, 'state')} was found with those{needs}",
        "raise " + term("order") + ", or keep fewer",
    )


def kept_moments(curve: Cdf, atom: float, count: int, most: int) -> Kept:
    """Return the law's first `count` moments, with the smallest chain found that has them.

    `atom` is P(X = 0). Raise InputError if no lifetime has the moments, or if that chain has more
    than `most` states.
    """
    with np.errstate(all="ignore"):
        values = np.array([_moment(curve, power) for power in range(1, count + 1)])
    if not np.isfinite(values).all():
        remedy = "change the unit of time, or lower " + term("keep_moments")
        raise invalid("law", "has a moment that is too large to compute with", remedy)
    positive = read_moments(values / (1 - atom), curve.continuous)
    match = match_moments(positive, unlimited())
    if match.certificate is not None:
        fault = f"has moments that no lifetime has, as {match.certificate.reason}"
        raise invalid("law", fault, "lower " + term("keep_moments"))
    if (chain := match._lifetime_chain()) is not None:
        if len(chain) > most:
            raise too_few_states(count, most, chain)
        chain = Chain((1 - atom) * chain.alpha, chain.A, chain.exits, chain.continuous)
    return Kept(values, positive.reduced, chain)
