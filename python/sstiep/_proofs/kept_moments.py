"""The proof that an approximating chain keeps the first moments of the input's law."""

import math

import numpy as np
from flint import arb, fmpz

from .._base.doubles import Array
from .._base.words import at_most
from . import rational
from .arithmetic import Ball, precision, rounding, upper
from .chains import Chain
from .claims import Findings, Witness, require
from .distances import small_chain
from .given import Given
from .moments import moment_error
from .tables import PiecewiseLinearLaw, Table

# The relative tolerance for a kept moment. It allows for the digits that are lost in a law with
# negative weights, or in the tail of a table of running sums.
_TOLERANCE = 1e-6


def _enclosed_sum(terms: Array) -> Ball:
    """Enclose the sum of nonnegative terms, each of which may carry a few dozen roundings."""
    total = math.fsum(terms)
    return arb(total, total * float(rounding(64)))


def _moment_of_piecewise_linear(law: PiecewiseLinearLaw, power: int) -> Ball:
    """Enclose E[X^power], for power <= 3, of a piecewise linear cdf with an exponential tail."""
    times, cdf, continuous = law.table[:3]
    a, b = times[:-1], times[1:]
    # This is the mean of t^power over each interval from a to b.
    means = sum(a**j * b ** (power - j) for j in range(power + 1)) / (power + 1)
    if not continuous:
        # Faulhaber's formula gives the correction for a mean over the whole numbers a + 1, ..., b.
        corrections = [0 * a + 0.5, (a + b) / 2 + 1 / 6, (a * a + a * b + b * b) / 2 + (a + b) / 4]
        means += corrections[power - 1]
    rate = arb(law.rate, law.rate * 1e-15)
    p = rate if continuous else -(-rate).expm1()
    # These are the moments 0 to 3 of the exponential or geometric time beyond the table's end.
    tail_moments = [arb(1), 1 / p, 2 / p**2, 6 / p**3]
    if not continuous:
        tail_moments[2:] = (2 - p) / p**2, (6 - 6 * p + p * p) / p**3
    beyond = sum(
        math.comb(power, j) * arb(times[-1]) ** (power - j) * tail_moments[j]
        for j in range(power + 1)
    )
    return _enclosed_sum(np.diff(cdf) * means) + (1 - arb(cdf[-1])) * beyond


def _moment_of_step_table(table: Table, power: int) -> Ball:
    """Enclose E[X^power] for a table whose cdf is a step function."""
    # The probabilities are preferred, because tiny ones in the tail are rounded away in the cdf.
    if (chances := table.probabilities) is not None:
        terms = chances * table.times**power / math.fsum(chances)
        return _enclosed_sum(np.maximum(terms, 0)) - _enclosed_sum(np.maximum(-terms, 0))
    require(table.cdf[-1] >= 1 - 1e-11, "The input does not determine its moments.")
    noise = 2 * table.slack * float(table.times[-1] ** power)
    return _enclosed_sum(np.diff(table.cdf) * table.times[1:] ** power) + arb(0, noise)


def _moment_of_rational_law(given: Given, power: int, found: Findings) -> Ball:
    """Enclose E[X^power] for an input that has a realization.

    Solving with -G gives the moments in continuous time. In discrete time it gives the rising
    factorial moments, which Stirling numbers convert.
    """
    with precision(1024):
        c, G, column, _ = rational.survival_of(given, found, 1e-9, None)
        rising = []
        for k in range(1, power + 1):
            column = (-G).solve(column) * k
            rising.append((c * column)[0, 0])
    if given.continuous:
        return rising[-1]
    return sum(
        (-1) ** (power - j) * fmpz.stirling_s2(power, j) * x for j, x in enumerate(rising, 1)
    )


def _error_of_law(given: Given, witness: Witness, found: Findings) -> float:
    """Bound the relative difference between the witness's moments and those of the input's law.

    A table of a smooth cdf does not determine its moments. Then the result is 0, and the assumption
    "own_moments" is added to `found`.
    """
    wanted = witness["moments"]
    powers = range(1, len(wanted) + 1)
    if (table := given.cdf_table()) is not None:
        if table.is_straight:
            own = [_moment_of_piecewise_linear(PiecewiseLinearLaw(table), k) for k in powers]
        elif table.is_step:
            own = [_moment_of_step_table(table, k) for k in powers]
        else:
            found.assumed.add("own_moments")
            return 0.0
    elif (reading := given.chain_reading) is not None:
        return moment_error(wanted, small_chain(reading.chain, witness, Findings())[0])
    else:
        own = [_moment_of_rational_law(given, k, found) for k in powers]
    return max(upper(x / y - 1) for x, y in zip(own, wanted.tolist(), strict=True))


def check_kept(given: Given, witness: Witness, chain: Chain, found: Findings) -> None:
    """Raise UnprovedError unless the chain and the input's law both have the witness's moments."""
    count = len(witness["moments"])
    require(1 <= count <= 3, "The witness has too many moments.")
    error = 1.01 * (moment_error(witness["moments"], chain) + _error_of_law(given, witness, found))
    require(error <= _TOLERANCE, f"The kept moments are off by up to {error:.1e}, relatively.")
    moments = "mean is" if count == 1 else f"first {count} moments are"
    found.proved.append(f"Its {moments} within {at_most(error, 2)} of the law's, relatively.")
