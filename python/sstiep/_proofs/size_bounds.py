"""Lower bounds on a chain's states that may exceed the law's degree.

docs/methods/lower-bounds.md has the theorems. Each holds for every input within the margin. rho is
the law's dominant pole, which is the spectral radius of any chain without idle states.
"""

import math

from flint import arb

from .._base.arrays import MAX_ORDER
from .._base.words import at_least
from .arithmetic import Ball, identity, upper
from .claims import DAMPINGS, Bound
from .enclosures import Evidence

_REGION_POLES = 3  # of the widest angles; each costs a walk through the orders
_LARGEST = 2.0**60


def pole_name(law: Evidence, pole: Ball) -> str:
    given = complex(pole * law.units.unit + law.units.offset)
    if abs(given.real) < 1e-12 * abs(given.imag):  # only rounding
        given = complex(0, given.imag)
    return f"{given if given.imag else given.real:.6g}"


def whole_bound(ratio: Ball) -> int:
    """The least whole number that is at least some point of the ball."""
    return int(ratio.lower().min(_LARGEST).lower().ceil().unique_fmpz()) if ratio > 0 else 0


def _clear_pairs(law: Evidence) -> list[tuple[int, Ball]]:
    """Each complex pole that cannot cancel, after its bound by angle."""
    poles = [mode.pole for mode in law.clear_modes if mode.pole.imag > 0]
    angles = (((law.top - z.real).upper().max(0) / z.imag).atan().upper() for z in poles)
    pairs = [(whole_bound(arb.pi() / angle), z) for angle, z in zip(angles, poles, strict=True)]
    return sorted(pairs, key=lambda pair: -pair[0])


def pole_angle(law: Evidence) -> Bound | None:
    """With N states, every pole z has |Im z| <= (rho - Re z) cot(pi / N)."""
    for states, pole in _clear_pairs(law)[:1]:
        reason = (
            f"the angle from the dominant pole to the pole {pole_name(law, pole)} takes a cycle "
            f"of at least {states} states"
        )
        return Bound("pole_angle", states, reason)
    return None


def _farey_neighbours(turn: float, order: int) -> tuple[tuple[int, int], tuple[int, int]]:
    low, high = (0, 1), (1, 1)
    while low[1] + high[1] <= order:
        middle = low[0] + high[0], low[1] + high[1]
        low, high = (middle, high) if middle[0] <= turn * middle[1] else (low, middle)
    return low, high


def is_outside_region(size: float, angle: Ball, order: int) -> bool:
    """Whether no stochastic matrix of this order has a pole of at least this size, at this angle.

    Between the Farey neighbours p/q and r/s, with q < s and d = order // q, the region ends where
    t^s (t^q - 1 + a)^d = a^d t^(q d) for a in [0, 1]. Taking the d-th root, 1 is then a convex
    combination of t^-q and t^(-s/d), which the law of sines turns into the test below.
    """
    turn = arb(angle) / (2 * arb.pi())
    low, high = _farey_neighbours(float(turn), order)
    if not (low[0] < turn * low[1] and turn * high[1] < high[0]):
        return False
    (p, q), (r, s) = sorted((low, high), key=lambda fraction: fraction[1])
    d, t = order // q, arb(min(size, 1.0))
    first, second = 2 * abs(q * turn - p), 2 * abs(s * turn - r) / d
    reach = t**q * second.sin_pi() + t ** (arb(s) / d) * first.sin_pi()
    return bool(reach > (first + second).sin_pi())


def pole_region(law: Evidence) -> Bound | None:
    """In discrete time, z / rho lies in Karpelevich's region for N states."""
    best = None
    for by_angle, pole in _clear_pairs(law)[:_REGION_POLES] if law.units.rate is None else ():
        size, states = math.nextafter(1 / upper(law.top / pole), 0), max(by_angle, 3)
        while states < MAX_ORDER and is_outside_region(size, pole.arg(), states):
            states += 1
        if states > max(by_angle, 3, best.states if best else 0):
            reason = (
                f"the pole {pole_name(law, pole)}, over the dominant one, lies outside "
                f"Karpelevich's region for {states - 1} states"
            )
            best = Bound("pole_region", states, reason)
    return best


def _damped_moments(law: Evidence, shift: Ball) -> list[Ball]:
    """c (shift I - M)^-k b for k = 1, 2, 3."""
    if law.listed_modes:
        return [sum(r / (shift - z) ** k for z, r in law.listed_modes).real for k in (1, 2, 3)]
    c, M, b, *_ = law.system
    inverse = (identity(M.nrows()) * shift - M).inv(nonstop=True)
    row, column = c * inverse, inverse * b
    return [(row * x)[0, 0] for x in (b, column, inverse * column)]


def variance(law: Evidence) -> Bound | None:
    """N >= mean^2 / variance, which holds for the law times any falling exponential too.

    That law is the density c exp((M - shift I) t) b. A discrete chain so runs on a Poisson clock,
    which keeps its states.
    """
    best, most = None, 1
    for damping in DAMPINGS if law.top < 1 else () if law.units.is_system else (0,):
        shift = (law.top + (1 - law.top) * 4.0**damping).upper() if damping else arb(1)
        mass, first, second = _damped_moments(law, shift)
        spread = (2 * second * mass / (first * first) - 1).upper()
        if mass > 0 and spread > 0 and (states := whole_bound(1 / spread)) > most:
            formula = "variance" if law.units.rate is not None else "(variance + mean)"
            subject = "the law, once tilted," if damping or law.units.is_system else "the law"
            ratio = at_least(float(1 / spread), 6)
            best = Bound("variance", states, f"{subject} has mean^2 / {formula} >= {ratio}")
            most = states
    return best


SIZE_BOUNDS = {"pole_angle": pole_angle, "pole_region": pole_region, "variance": variance}
