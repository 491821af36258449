"""How few states could come within a tolerance of a law. docs/fitting.md has both arguments."""

import numpy as np
from flint import arb

from .._base.arrays import Array
from .arithmetic import rounding, singular_value, upper
from .tables import Table


def has_rank(low: Array, high: Array, tol: float, rank: int) -> bool:
    """Whether every matrix has it whose entries are within `tol` of these intervals (Weyl)."""
    middle = (low + high) / 2
    blur = np.linalg.norm(np.maximum(high - middle, middle - low)) + len(low) * tol
    return bool(singular_value(middle, rank) > blur * (1 + rounding(low.size + 8)))


def is_too_narrow(table: Table, tol: float, states: int, tilt: float, centre: float) -> bool:
    """Whether f(T) = ((T / c - 1)^2 - 1 / (N + 1)) exp(-s T) has a negative mean, for each law
    within `tol` of the table. For a chain of N states it has none.
    """
    if not (table.continuous and tilt > 0 and centre > 0 and states >= 1):
        return False
    kept = table.times < 1e100 * centre
    times, cdf = table.times[kept], table.cdf[kept]
    damping, parabola = np.exp(-tilt * times), (times / centre - 1) ** 2 - 1 / (states + 1)
    highest = np.maximum(parabola[:-1], parabola[1:])
    terms = np.diff(cdf) * highest * np.where(highest > 0, damping[:-1], damping[1:])
    errors = np.abs(np.diff(cdf)) * (np.abs(highest) + 2) * damping[:-1]
    within = arb(float(terms.sum()), float(errors.sum() * rounding(len(times) + 2000)))

    # f falls from its value at 0 to a minimum, and then has one more hump.
    decay, depth = arb(tilt) * centre, arb(1) / (states + 1)
    turns = (1 + 1 / decay + sign * (1 / decay**2 + depth).sqrt() for sign in (-1, 1))
    dip, hump = (((x - 1) * (x - 1) - depth) * (-decay * x).exp() for x in turns)
    ends = abs(cdf[0]) * (1 - depth) + abs(1 - cdf[-1]) * hump.max(1 - depth)
    variation = upper(1 - depth - 2 * dip + 2 * hump)
    return bool(within + ends + (arb(tol) + table.slack) * variation < 0)
