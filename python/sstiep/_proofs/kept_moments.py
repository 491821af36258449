"""That an approximation has the first moments of the problem's law."""

import math

import numpy as np
from flint import arb, fmpz

from .._base.arrays import Array
from .._base.words import at_most
from . import rational
from .arithmetic import Ball, precision, rounding, upper
from .chains import Chain
from .claims import Findings, Witness, require
from .distances import small_chain
from .given import Given
from .moments import moment_error
from .tables import Straight, Table

_TOLERANCE = 1e-6  # relative; a signed law, or the tail of a summed table, loses digits


def _sum(terms: Array) -> Ball:
    total = math.fsum(terms)
    return arb(total, total * float(rounding(64)))


def _of_straight_lines(law: Straight, power: int) -> Ball:
    times, cdf, continuous = law.table[:3]
    a, b = times[:-1], times[1:]
    # The mean of t^power on each interval, and what whole steps add to it (Faulhaber).
    means = sum(a**j * b ** (power - j) for j in range(power + 1)) / (power + 1)
    if not continuous:
        means += [0 * a + 0.5, (a + b) / 2 + 1 / 6, (a * a + a * b + b * b) / 2 + (a + b) / 4][
            power - 1
        ]
    rate = arb(law.rate, law.rate * 1e-15)
    p = rate if continuous else -(-rate).expm1()
    waits = [arb(1), 1 / p, 2 / p**2, 6 / p**3]
    if not continuous:
        waits[2:] = (2 - p) / p**2, (6 - 6 * p + p * p) / p**3
    beyond = sum(
        math.comb(power, j) * arb(times[-1]) ** (power - j) * waits[j] for j in range(power + 1)
    )
    return _sum(np.diff(cdf) * means) + (1 - arb(cdf[-1])) * beyond


def _of_steps(table: Table, power: int) -> Ball:
    if (chances := table.probabilities) is not None:  # a tail may be too thin for the cdf to show
        terms = chances * table.times**power / math.fsum(chances)
        return _sum(np.maximum(terms, 0)) - _sum(np.maximum(-terms, 0))
    require(table.cdf[-1] >= 1 - 1e-11, "The input does not determine its moments.")
    noise = 2 * table.slack * float(table.times[-1] ** power)
    return _sum(np.diff(table.cdf) * table.times[1:] ** power) + arb(0, noise)


def _of_rational_law(given: Given, power: int, found: Findings) -> Ball:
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
    wanted = witness["moments"]
    powers = range(1, len(wanted) + 1)
    if (table := given.cdf_table()) is not None:
        if table.is_straight:
            own = [_of_straight_lines(Straight(table), k) for k in powers]
        elif table.is_step:
            own = [_of_steps(table, k) for k in powers]
        else:
            found.assumed.add("own_moments")
            return 0.0
    elif (reading := given.chain_reading) is not None:
        return moment_error(wanted, small_chain(reading.chain, witness, Findings())[0])
    else:
        own = [_of_rational_law(given, k, found) for k in powers]
    return max(upper(x / y - 1) for x, y in zip(own, wanted.tolist(), strict=True))


def check_kept(given: Given, witness: Witness, chain: Chain, found: Findings) -> None:
    count = len(witness["moments"])
    require(1 <= count <= 3, "The witness has too many moments.")
    error = 1.01 * (moment_error(witness["moments"], chain) + _error_of_law(given, witness, found))
    require(error <= _TOLERANCE, f"The kept moments are off by up to {error:.1e}, relatively.")
    moments = "mean is" if count == 1 else f"first {count} moments are"
    found.proved.append(f"Its {moments} within {at_most(error, 2)} of the law's, relatively.")
