"""Where a condition seems violated, and which bounds seem to exceed the degree, in floating point.

Nothing here is a proof. It spares the checker the places at which it could prove nothing.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..._base.arrays import AnyArray, Array
from ..._base.native import core
from ..._chains.law import Law
from ..._chains.realization import Realization
from ..._proofs.claims import (
    DAMPINGS,
    MARGIN,
    PARTS_PER_STEP,
    POINT_DIGITS_BIAS,
    POINT_EXPONENT_BIAS,
)

Place = tuple[str, tuple[int, ...]]

_TRIES_PER_CONDITION = 6  # a sign too small for the margin at one place rarely clears at the next
_MOST_OUTPUTS = 1000  # terms of the unreduced input, which cost a product each
_OUTPUT_WORK = 10**8  # operations for them, about a tenth of a second
_HIGHEST_POWER, _OFFSETS = 4, 32  # of (c, A^k, A^j b); higher ones were never the first to fire
_POLYNOMIALS_UP_TO = 16  # poles; beyond, the polynomials cancel too much to have sure signs
_TRANSFORM_UP_TO = 64  # states; each point costs their cube
_POINTS, _BEYOND_SCALES = 100, 1e4  # a zero may be much slower or faster than every pole
_DENSITY_TIMES, _DECAYS, _LATEST_STEP = 200, 10, 2.0**32


class _Modes(NamedTuple):
    """`ratios` are the poles over the largest, and `errors` those of the residues."""

    poles: AnyArray
    ratios: AnyArray
    residues: AnyArray
    errors: Array


def _ratios(law: Law) -> AnyArray:
    return np.asarray(law.poles / (np.abs(law.poles).max() or 1))


def _modes(law: Law) -> _Modes | None:
    if not law.is_modal:
        return None
    poles, weights, _, errors = law.modes
    errors = (errors + MARGIN * np.abs(weights)) * np.abs(1 - poles)
    return _Modes(poles, _ratios(law), weights * (1 - poles), errors)


def _limited(kind: str, indices: Iterable[int], offset: int = 0) -> Iterator[Place]:
    return ((kind, (k + offset,)) for k in itertools.islice(indices, _TRIES_PER_CONDITION))


def _negative(weights: AnyArray, errors: Array | float, factors: AnyArray) -> bool:
    return bool((weights * factors).real.sum() < -(errors * np.abs(factors)).sum())


def _negative_powers(
    weights: AnyArray, errors: Array | float, ratios: AnyArray, first: int
) -> Iterator[int]:
    suspects = core.negative_powers(weights, ratios, first)
    return (k for k in suspects if _negative(weights, errors, ratios**k))


def _negative_outputs(law: Law) -> Iterator[int]:
    if law.is_spectral:
        return
    c, A, b, _ = law.unreduced
    states = core.grid_powers(A.T, c, min(_MOST_OUTPUTS, _OUTPUT_WORK // A.size), 0)
    k = np.arange(1, states.shape[1] + 1)
    yield from k[b @ states < -MARGIN * k * np.abs(states).sum(0) * np.abs(b).max()].tolist()


def _tail_and_density_places(law: Law, modes: _Modes) -> Iterator[Place]:
    poles, ratios, residues, errors = modes
    top = poles.real.argmax()
    if ratios[top].real < 1 - MARGIN:
        yield "dominant_pole", ()
    if residues[top].real < -errors[top]:
        yield "dominant_weight", ()
    if law.continuous:
        rates = (poles - poles[top].real) / PARTS_PER_STEP
        parts = core.negative_times(residues, rates)
        yield from _limited(
            "density", (k for k in parts if _negative(residues, errors, np.exp(k * rates)))
        )


def _density_places(law: Law) -> Iterator[Place]:
    """Look for a negative density where the poles are not simple, so that no modes describe it."""
    c, A, b, _ = law.pmf
    top = float(law.poles.real.max())
    last = min(_DECAYS * law.order / max(1 - top, MARGIN), _LATEST_STEP)
    parts = np.unique(np.rint(np.geomspace(1, last * PARTS_PER_STEP, _DENSITY_TIMES)))
    states = core.propagated(c, A - top * np.eye(len(A)), parts / PARTS_PER_STEP, True)
    depths = np.nan_to_num((states @ b) / (np.abs(states) @ np.abs(b)))
    negative = np.flatnonzero(depths < -MARGIN)
    if len(negative):  # an early time has the narrowest enclosure, and a deep one the most room
        chosen = [negative[depths[negative] <= depths.min() / 2][0], negative[0]]
        yield from _limited("density", dict.fromkeys(int(parts[k]) for k in chosen))


def _point_indices(offset: float) -> tuple[int, int]:
    mantissa, exponent = math.frexp(offset)
    bits = POINT_DIGITS_BIAS.bit_length() - 2
    return POINT_DIGITS_BIAS + round(mantissa * 2**bits), POINT_EXPONENT_BIAS + exponent - bits


def _system_places(law: Law) -> Iterator[Place]:
    """The places that a system's own numbers suggest, however far apart its time scales are."""
    poles, origin = law.input_poles, 0 if law.continuous else 1
    if poles is None or law.input_order > _TRANSFORM_UP_TO:
        return
    reach = poles.real if law.continuous else np.abs(poles)
    top = poles[reach.argmax()]
    if top.imag or top.real < reach.max():
        yield "dominant_pole", ()
    scales = law.time_scales
    nearest = max(scales.min() / _BEYOND_SCALES, math.ulp(0))
    distances = np.geomspace(nearest, scales.max() * _BEYOND_SCALES, _POINTS)
    points = reach.max() + distances
    negative = points[law.problem.transform(points).real < 0]
    if len(negative):  # the middle of a stretch is furthest from a zero and from a pole
        chosen = negative[[len(negative) // 2, len(negative) // 4, 0, -1]] - origin
        yield from (("transform", _point_indices(x)) for x in dict.fromkeys(chosen.tolist()))


def _order_places(law: Law, modes: _Modes) -> Iterator[Place]:
    poles, ratios, residues, errors = modes
    yield from _limited("pmf", _negative_powers(residues, errors, ratios, 0), 1)
    yield from _limited("power_sum", _negative_powers(np.ones(len(poles)), MARGIN, ratios, 1))
    if law.order == 3:
        yield "third_order", ()


def _least_mean_diagonal(ratios: AnyArray, entries: int) -> float:
    n, first = len(ratios), ratios.sum().real
    spread = ((ratios * ratios).sum().real - first * first / n) * (n - entries) / (n * entries)
    return float(max(0, first / n - math.sqrt(max(spread, 0)), (first - n + entries) / entries))


def _diagonal_places(modes: _Modes) -> Iterator[Place]:
    if (shift := _least_mean_diagonal(modes.ratios, 1)) > 0:
        shifted = (modes.ratios - shift) / max(np.abs(modes.ratios - shift).max(), 1e-300)
        yield from _limited("diagonal", _negative_powers(modes.residues, modes.errors, shifted, 1))


def _traces(law: Law, count: int) -> Array:
    """They are accurate even where rounding has split a multiple pole."""
    return np.asarray(np.vander(_ratios(law), count, increasing=True).sum(0).real)


def places(law: Law) -> Iterator[Place]:
    """Conditions that rule out every order come first, as they say more."""
    modes = _modes(law)
    if law.normalization.feedthrough < 0:
        yield "feedthrough", ()
    if not law.continuous:
        yield from _limited("pmf", _negative_outputs(law))
    if modes is not None:
        yield from _tail_and_density_places(law, modes)
    elif law.continuous and law.order <= _TRANSFORM_UP_TO:
        yield from _density_places(law)
    yield from _system_places(law)
    if modes is not None:
        yield from _order_places(law, modes)
    if law.continuous:
        yield from _limited("pmf", _negative_outputs(law))
    if modes is None:
        yield from _limited(
            "power_sum", np.flatnonzero(_traces(law, 2 * law.order) < -MARGIN).tolist()
        )
    if modes is None or np.iscomplexobj(law.poles):
        sums = _traces(law, 10)
        for k, m in itertools.product((1, 2, 3), (2, 3)):
            if sums[k] ** m > law.order ** (m - 1) * sums[k * m] + MARGIN:
                yield "power_mean", (k, m)
    if modes is not None:
        yield from _diagonal_places(modes)


def _power_places(modes: _Modes) -> Iterator[Place]:
    """The second index is j + 1."""
    n, terms = len(modes.poles), modes.residues * modes.ratios ** np.arange(_OFFSETS)[:, None]
    for k in range(1, _HIGHEST_POWER + 1):
        poles, shares = modes.ratios**k, np.zeros((n, n), modes.ratios.dtype)
        shares[:, 0] = 1
        for i, pole in enumerate(poles):
            others = np.arange(n) != i
            shares[others] = np.roll(shares[others], 1, 1) + (1 - pole) * shares[others]
        for j in np.flatnonzero((terms @ shares).real.min(1) < 0)[:1]:
            yield "adjugate", (k, int(j) + 1)
        mass, first, second = ((terms @ poles**m).real for m in range(3))
        t = np.clip(first / mass, 0, _least_mean_diagonal(poles, 2))
        for j in np.flatnonzero(second - 2 * t * first + t * t * mass < 0)[:1]:
            yield "square", (k, int(j) + 1)


def rarer_places(law: Law) -> Iterator[Place]:
    """They cost more than the closed forms, and so are tried after them."""
    yield from ((kind, ()) for kind in promising_bounds(law, law.order))
    s = _traces(law, 13)
    for k in (1, 3) if law.order % 2 else ():
        if (law.order - 1) * s[4 * k] < max(s[2 * k] - s[k] ** 2, 0) ** 2:
            yield "odd_order", (k,)
    if 2 <= law.order <= _POLYNOMIALS_UP_TO and (modes := _modes(law)) is not None:
        yield from _power_places(modes)


def _concentration(x: Realization, shift: float) -> float:
    """mean^2 / variance, for the density c exp((A - shift I) t) b."""
    try:
        inverse = np.linalg.inv(shift * np.eye(len(x.A)) - x.A)
    except np.linalg.LinAlgError:
        return 0.0
    row, column = x.c @ inverse, inverse @ x.b
    mass, first, second = row @ x.b, row @ column, row @ inverse @ column
    return float(first * first / (2 * second * mass - first * first))


def outside_angles(pairs: AnyArray, top: float, states: int, continuous: bool) -> Iterator[str]:
    """The kinds of bound by which a pole above the axis seems to need more states."""
    if (np.arctan2(top - pairs.real, pairs.imag) * states < math.pi).any():
        yield "pole_angle"
    # The region for N states holds every polygon of roots of unity with up to N corners.
    corner = 2 * math.pi / max(states, 3)
    reach = np.abs(pairs) * np.cos(np.angle(pairs) % corner - corner / 2)
    is_outside = (len(pairs) > 0 and states < 3) or (reach > top * math.cos(corner / 2)).any()
    if is_outside and not continuous:
        yield "pole_region"


def promising_bounds(law: Law, known: int) -> Iterator[str]:
    """The kinds of bound that seem to exceed this many states."""
    top, poles = law.poles.real.max(), law.poles
    if np.iscomplexobj(poles):
        poles = poles[law.modes.is_simple & (np.abs(law.modes.weights) > law.modes.weight_errors)]
    yield from outside_angles(poles[poles.imag > 0], top, known, law.continuous)
    shifts = (top + (1 - top) * 4.0**damping for damping in DAMPINGS)
    if any(_concentration(law.pmf, shift) > known * (1 + MARGIN) for shift in shifts):
        yield "variance"
