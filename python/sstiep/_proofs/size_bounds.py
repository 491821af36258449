"""Lower bounds on a chain's states that may exceed the law's degree.

docs/methods/lower-bounds.md has the theorems. Each bound holds for every input within the margin.
Below, rho is the law's dominant pole. It is the spectral radius of any chain for the law in which
every state can be visited and can exit.
"""

import math

from flint import arb

from .._base.doubles import MAX_ORDER
from .._base.words import at_least
from .arithmetic import Ball, identity, upper
from .claims import DAMPINGS, Bound
from .enclosures import Evidence

# Karpelevich's region is tested only for this many poles, those with the best bounds by angle,
# because each test loops over the orders.
_REGION_POLES = 3
_LARGEST = 2.0**60


def pole_name(law: Evidence, pole: Ball) -> str:
    """Format a pole of the step matrix for a message, in the user's units."""
    given = complex(pole * law.units.unit + law.units.offset)
    # A real part this small beside the imaginary part is a rounding error, and is shown as 0.
    if abs(given.real) < 1e-12 * abs(given.imag):
        given = complex(0, given.imag)
    return f"{given if given.imag else given.real:.6g}"


def whole_bound(ratio: Ball) -> int:
    """Return the ceiling of a positive ball's lower end, capped at 2^60, and otherwise 0."""
    return int(ratio.lower().min(_LARGEST).lower().ceil().unique_fmpz()) if ratio > 0 else 0


def _bounds_by_angle(law: Evidence) -> list[tuple[int, Ball]]:
    """Return pairs (lower bound on the states, pole), with the largest bound first.

    There is one pair for each pole in the upper half-plane that cannot cancel. The bound is that of
    `pole_angle`.
    """
    poles = [mode.pole for mode in law.clear_modes if mode.pole.imag > 0]
    angles = (
        ((law.real_pole_bound - z.real).upper().max(0) / z.imag).atan().upper() for z in poles
    )
    pairs = [(whole_bound(arb.pi() / angle), z) for angle, z in zip(angles, poles, strict=True)]
    return sorted(pairs, key=lambda pair: -pair[0])


def pole_angle(law: Evidence) -> Bound | None:
    """Return the bound from the angles of the complex poles, or None if none is proved to exist.

    With N states, every pole z has |Im z| <= (rho - Re z) cot(pi / N) (Dmitriev and Dynkin).
    """
    bounds = _bounds_by_angle(law)
    if not bounds:
        return None
    states, pole = bounds[0]
    reason = (
        f"the angle from the dominant pole to the pole {pole_name(law, pole)} takes a cycle "
        f"of at least {states} states"
    )
    return Bound("pole_angle", states, reason)


def _farey_neighbours(turn: float, order: int) -> tuple[tuple[int, int], tuple[int, int]]:
    """Return the nearest fractions below and above `turn` with denominators of at most `order`.

    Each fraction is a pair (numerator, denominator).
    """
    low, high = (0, 1), (1, 1)
    while low[1] + high[1] <= order:
        middle = low[0] + high[0], low[1] + high[1]
        low, high = (middle, high) if middle[0] <= turn * middle[1] else (low, middle)
    return low, high


def is_outside_region(size: float, angle: Ball, order: int) -> bool:
    """Return whether a pole is proved to lie outside Karpelevich's region for this order.

    The pole has the argument `angle`, and a modulus of at least `size`. No stochastic matrix of the
    order has an eigenvalue outside the region.

    Between the Farey neighbours p/q and r/s, with q < s and d = order // q, the region's boundary
    is t^s (t^q - 1 + a)^d = a^d t^(q d) for a in [0, 1]. Taking the d-th root, 1 is then a convex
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
    """Return the bound from Karpelevich's region, or None if it is no better than that by angle.

    For a discrete chain with N states, z / rho lies in the region of order N for every pole z. The
    bound does not apply in continuous time.
    """
    if law.units.rate is not None:
        return None
    best = None
    for by_angle, pole in _bounds_by_angle(law)[:_REGION_POLES]:
        size, states = math.nextafter(1 / upper(law.real_pole_bound / pole), 0), max(by_angle, 3)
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
    """Enclose c (shift I - M)^-k b for k = 1, 2, 3."""
    if law.listed_modes:
        return [sum(r / (shift - z) ** k for z, r in law.listed_modes).real for k in (1, 2, 3)]
    c, M, b, *_ = law.system
    inverse = (identity(M.nrows()) * shift - M).inv(nonstop=True)
    row, column = c * inverse, inverse * b
    return [(row * x)[0, 0] for x in (b, column, inverse * column)]


def variance(law: Evidence) -> Bound | None:
    """Return the best bound N >= mean^2 / variance over a few tilts of the law, or None.

    The inequality of Aldous and Shepp also holds for the tilted density c exp((M - shift I) t) b,
    which has a chain with the same states. For a discrete chain, that density comes from taking the
    steps at the times of a Poisson process. None means that no bound above 1 was proved.
    """
    dampings: tuple[int, ...]
    if law.real_pole_bound < 1:
        dampings = DAMPINGS
    elif law.units.is_system:
        return None
    else:
        dampings = (0,)
    best, most = None, 1
    for damping in dampings:
        shift = (
            (law.real_pole_bound + (1 - law.real_pole_bound) * 4.0**damping).upper()
            if damping
            else arb(1)
        )
        mass, first, second = _damped_moments(law, shift)
        spread = (2 * second * mass / (first * first) - 1).upper()
        if not (mass > 0 and spread > 0):
            continue
        states = whole_bound(1 / spread)
        if states > most:
            formula = "variance" if law.units.rate is not None else "(variance + mean)"
            subject = "the law, once tilted," if damping or law.units.is_system else "the law"
            ratio = at_least(float(1 / spread), 6)
            best = Bound("variance", states, f"{subject} has mean^2 / {formula} >= {ratio}")
            most = states
    return best


SIZE_BOUNDS = {"pole_angle": pole_angle, "pole_region": pole_region, "variance": variance}
