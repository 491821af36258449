"""Lower bounds on a chain's states that may exceed the law's degree.

docs/larger.md has the theorems. Each holds in both kinds of time, for every input within the
margin. rho is the law's dominant pole, which is the spectral radius of any chain without idle
states.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._base.arrays import MAX_ORDER
from .balls import Ball
from .bound import Bound
from .evidence import Evidence, pole_name

_OUTWARD = 1e-12  # covers the rounding of the few functions that are not in interval arithmetic
_DAMPINGS = 0, -2, -1, 1, 2, 4  # of the law, as powers of 4 times its own slowest decay
_REGION_POLES = 3  # of the widest angles; each costs a walk through the orders


def _clear_pairs(law: Evidence) -> list[tuple[int, complex, float]]:
    """For each complex pole that cannot cancel, its bound by angle, its place and its radius."""
    if law.clear_poles is None or not law.tail_is_certain:
        return []
    pairs = []
    for pole in law.clear_poles.entries():
        height = pole.mid.imag - pole.radius
        if height > 0:
            angle = math.atan2(max(law.largest_real_part - pole.lower, 0), height) + _OUTWARD
            pairs.append((math.ceil(math.pi / angle), pole.mid, pole.radius))
    return sorted(pairs, key=lambda pair: -pair[0])


def pole_angle(law: Evidence) -> Bound | None:
    """With N states, every pole z has |Im z| <= (rho - Re z) cot(pi / N)."""
    for states, pole, _ in _clear_pairs(law)[:1]:
        reason = (
            f"the angle from the dominant pole to the pole {pole_name(law, pole)} takes a cycle "
            f"of at least {states} states"
        )
        return Bound("pole_angle", states, reason)
    return None


def _farey_neighbours(turn: float, order: int) -> tuple[tuple[int, int], tuple[int, int]]:
    """The fractions next to `turn` with denominators up to `order`, the shorter one first."""
    low, high = (0, 1), (1, 1)
    while low[1] + high[1] <= order:
        middle = low[0] + high[0], low[1] + high[1]
        low, high = (middle, high) if middle[0] <= turn * middle[1] else (low, middle)
    return (low, high) if low[1] < high[1] else (high, low)


def is_outside_region(size: float, angle: float, blur: float, order: int) -> bool:
    """Whether no stochastic matrix of this order has a pole of at least this size, at such angles.

    Between the Farey neighbours p/q and r/s, with d = order // q, the region ends where
    t^s (t^q - 1 + a)^d = a^d t^(q d) for a in [0, 1]. Taking the d-th root, 1 is then a convex
    combination of t^-q and t^(-s/d), which the law of sines turns into the test below.
    """
    (p, q), (r, s) = _farey_neighbours(angle / (2 * math.pi), order)
    d = order // q
    first, second = abs(q * angle - 2 * math.pi * p), abs(s * angle - 2 * math.pi * r) / d
    if first <= q * blur or second <= s / d * blur:  # the arc is not certain
        return False
    size = min(size, 1.0)
    excess = (
        size**q * math.sin(second) + size ** (s / d) * math.sin(first) - math.sin(first + second)
    )
    return bool(excess > 2 * (q + s / d) * (blur + _OUTWARD))


def pole_region(law: Evidence) -> Bound | None:
    """In discrete time, z / rho lies in Karpelevich's region for N states."""
    best = None
    for by_angle, pole, radius in _clear_pairs(law)[:_REGION_POLES] if law.rate is None else ():
        size, angle = (abs(pole) - radius) / law.largest_size, math.atan2(pole.imag, pole.real)
        states, blur = max(by_angle, 3), math.asin(radius / abs(pole))
        while states < MAX_ORDER and is_outside_region(size, angle, blur, states):
            states += 1
        if states > max(by_angle, 3, best.states if best else 0):
            reason = (
                f"the pole {pole_name(law, pole)}, over the dominant one, lies outside "
                f"Karpelevich's region for {states - 1} states"
            )
            best = Bound("pole_region", states, reason)
    return best


def _damped_moments(law: Evidence, shift: float) -> Iterator[Ball]:
    """Yield c (shift I - A)^-k b for k = 1, 2, 3."""
    if law.poles is not None and (terms := law.residues()) is not None and law.tail_is_certain:
        inverses = (shift - law.poles).reciprocal()
        for _ in range(3):
            terms = terms * inverses
            total = terms.sum()
            yield Ball(total.mid.real, total.radius)
    elif law.system is not None:
        c, A, column = law.system
        matrix = Ball(shift * np.eye(len(A.mid))) - A
        for _ in range(3):
            column = matrix.solve(column)
            yield c @ column


def _concentration(law: Evidence, shift: float) -> float:
    """A lower bound on mean^2 / variance, for the density c exp((A - shift I) t) b."""
    moments = list(_damped_moments(law, shift))
    if not moments or not moments[0].lower > 0:
        return 0.0
    mass, first, second = moments
    square, spread = (first * first).lower, (2 * second * mass - first * first).upper
    return float(square / spread) * (1 - _OUTWARD) if square > 0 and spread > 0 else 0.0


def _is_worth_proving(law: Evidence, shift: float) -> bool:
    """Whether the bound seems to exceed an order that is certain."""
    if law.poles is None or law.weights is None or not law.order_is_certain:
        return True
    poles = law.poles.mid
    terms = law.weights.mid * (1 - poles) / (shift - poles) ** np.arange(1, 4)[:, None]
    mass, first, second = terms.sum(1).real
    return bool(first * first > law.order * (2 * second * mass - first * first))


def variance(law: Evidence) -> Bound | None:
    """N >= mean^2 / variance, which holds for the law times any falling exponential too.

    A discrete chain is run on a Poisson clock, which keeps its states.
    """
    top = min(law.largest_real_part, 1.0) if law.tail_is_certain else 1.0
    best, most = None, 1
    for damping in _DAMPINGS if top < 1 else (0,):
        shift = top + (1 - top) * 4.0**damping
        ratio = _concentration(law, shift) if _is_worth_proving(law, shift) else 0.0
        if most < ratio < math.inf:
            most = math.ceil(ratio)
            formula = "variance" if law.rate is not None else "(variance + mean)"
            subject = "the law" if damping == 0 and law.gain is None else "the law, once tilted,"
            best = Bound("variance", most, f"{subject} has mean^2 / {formula} = {ratio:.6g}")
    return best


SIZE_BOUNDS = {"pole_angle": pole_angle, "pole_region": pole_region, "variance": variance}


def size_bounds(law: Evidence) -> list[Bound]:
    with np.errstate(all="ignore"):
        return [bound for prove in SIZE_BOUNDS.values() if (bound := prove(law)) is not None]
