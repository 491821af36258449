"""A law or a system that was given as a ratio of two polynomials."""

import abc
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate, combinations
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb, acb_poly, arb, arb_mat, arb_poly, fmpq, fmpq_poly

from ..._base.deadlines import Deadline
from ..._base.doubles import EPSILON, MAX_ORDER, AnyArray, Array
from ..arithmetic import Ball, fraction
from ..claims import (
    Findings,
    Witness,
    require,
)
from ..given import (
    LEAST_SHARE,
    UNEXPLAINED,
    GivenSystem,
    Mode,
    System,
    has_positive_derivatives,
)
from ..ratios import Ratio, centred_at_one
from .rational import RationalInput

if TYPE_CHECKING:
    from ..tables import Table

# A polynomial vanishes at 1 if its value there is below this fraction of its absolute coefficients'
# sum.
_VANISHES = 10 * EPSILON
# The most coefficients for which the roots are enclosed one by one. With more coefficients, the
# enclosures are seldom disjoint.
_SEPARATE_UP_TO = 32
# The steady-state gain is in doubt if rounding can change the denominator at 1 by this fraction.
_BLURRED_SUM = 1e-13

Coefficients = list[Any]
"""The coefficients of a polynomial as exact fractions.

They are in ascending powers of z for a generating function, and of 1 / z for a transfer function.
"""


def _vanishes_at_one(coefficients: list[Any]) -> bool:
    """Return whether the polynomial is 0 at z = 1, up to the rounding of its coefficients."""
    return bool(abs(sum(coefficients)) < fraction(_VANISHES) * sum(map(abs, coefficients)))


def _nearness_to_one(coefficients: list[Any]) -> Ball:
    """Bound 1 / |z - 1| over the polynomial's roots z other than 1, by Fujiwara's bound."""
    centred = centred_at_one(fmpq_poly(coefficients)).coeffs()
    while centred[0] == 0:
        centred = centred[1:]
    nearness = arb(1)
    for k, coefficient in enumerate(centred[1:], 1):
        if coefficient != 0:
            nearness = nearness.max(2 * abs(arb(coefficient / centred[0])).root(k))
    return nearness


def in_lowest_terms(top: list[Any], bottom: list[Any]) -> tuple[list[Any], list[Any]]:
    """Cancel the common factor of two polynomials, and pad both to one length of at least 2."""
    common = fmpq_poly(top).gcd(fmpq_poly(bottom))
    top, bottom = ((fmpq_poly(side) // common).coeffs() for side in (top, bottom))
    length = max(len(top), len(bottom), 2)
    return [*top, *[fmpq(0)] * (length - len(top))], [*bottom, *[fmpq(0)] * (length - len(bottom))]


def _radii(coefficients: list[Ball], continuous: bool, *, is_numerator: bool) -> list[Ball]:
    """Return each coefficient's radius for a margin of 1, from the highest power of z down.

    A numerator's leading coefficient may be a rounded 0, so it gets the scale of the later ones. In
    continuous time, slow poles and zeros make the later coefficients small but no less accurate. So
    their radii are small too, and trailing zeros stay exact.
    """
    # later[k] is the largest absolute coefficient from position k on.
    later = list(accumulate(map(abs, reversed(coefficients)), max))[::-1]
    own = [abs(x) for x in coefficients]
    if not continuous:
        own = [later[0]] * len(own) if is_numerator else own
        return [size + LEAST_SHARE * later[0] for size in own]
    before = [later[0], *later[:-1]]
    return [
        arb(0) if rest.is_zero() else size + LEAST_SHARE * previous
        for size, previous, rest in zip(later if is_numerator else own, before, later, strict=True)
    ]


def _of_one_length(top: list[float], bottom: list[float]) -> tuple[Coefficients, Coefficients]:
    """Return two coefficient lists as exact fractions, padded to the least common length.

    A power of the variable that divides both polynomials is cancelled.
    """
    length = max(len(np.trim_zeros(np.array(side), "b")) for side in (top, bottom))
    above, below = (
        [fraction(x) for x in (*side, *[0] * length)[:length]] for side in (top, bottom)
    )
    while above and above[0] == below[0] == 0:
        above, below = above[1:], below[1:]
    return above, below


class _Polynomials(RationalInput):
    """The base class of the inputs that are a ratio of two polynomials."""

    @abc.abstractmethod
    def _read_coefficients(self) -> tuple[Coefficients, Coefficients]:
        """Return the numerator's and the denominator's coefficients, as lists of one length."""

    def coefficients(self) -> tuple[Coefficients, Coefficients]:
        top, bottom = self._read_coefficients()
        require(len(top) > 1 and bottom[0] != 0, "The input has no law.")
        return top, bottom

    def degree(self, wanted: int, witness: Witness, found: Findings) -> int:
        return len(in_lowest_terms(*self.coefficients())[0]) - 1

    def enclosed(self, margin: float) -> tuple[list[Ball], list[Ball], Any]:
        """Return balls for the numerator's and the denominator's coefficients, and a unit.

        The coefficients are in descending powers of z / unit. In discrete time the unit is 1.
        """
        top, bottom = self.coefficients()
        if not margin:
            top, bottom = in_lowest_terms(top, bottom)
        require(len(top) - 1 <= MAX_ORDER, "The input's degree is too high.")
        continuous, unit = self.continuous, fmpq(1)
        if continuous:
            # Measuring z in units of the fastest pole puts the coefficients on a common scale.
            fastest = np.abs(np.roots(np.array(bottom, float))).max(initial=0)
            unit = fmpq(2) ** math.frexp(fastest)[1]

        def with_radii(side: list[Any], *, is_numerator: bool) -> list[Ball]:
            exact = [arb(x / unit**k) for k, x in enumerate(side)]
            radii = _radii(exact, continuous, is_numerator=is_numerator)
            return [x + arb(0, margin) * radius for x, radius in zip(exact, radii, strict=True)]

        return with_radii(top, is_numerator=True), with_radii(bottom, is_numerator=False), unit

    def system(self, margin: float = 0.0) -> System:
        """Return the companion form."""
        top, bottom, unit = self.enclosed(margin)
        n = len(top) - 1
        d, A, b = top[0] / bottom[0], arb_mat(n, n), arb_mat(n, 1)
        for k in range(n):
            A[0, k] = -bottom[k + 1] / bottom[0] * unit
            if k:
                A[k, k - 1] = unit
        b[0, 0] = unit
        c = [(x - d * y) / bottom[0] for x, y in zip(top[1:], bottom[1:], strict=True)]
        return System(arb_mat([c]), A, b, d)


@dataclass(frozen=True, eq=False)
class GivenGeneratingFunction(_Polynomials):
    """E[z^X] as a ratio of polynomials in ascending powers of z."""

    numerator: Array
    denominator: Array

    must_total_one = True

    def _without_factors_at_one(self) -> tuple[Coefficients, Coefficients, list[bool]]:
        """Divide the numerator and the denominator by 1 - z for as long as both vanish at 1.

        Return the two quotients, and for each division whether it dropped a nonzero remainder.
        """
        top, bottom = _of_one_length(list(self.numerator), list(self.denominator))
        divisions = []
        while len(top) > 2 and _vanishes_at_one(top) and _vanishes_at_one(bottom):
            divisions.append(sum(top) != 0 or sum(bottom) != 0)
            top, bottom = (list(accumulate(side))[:-1] for side in (top, bottom))
        return top, bottom, divisions

    def _read_coefficients(self) -> tuple[Coefficients, Coefficients]:
        return self._without_factors_at_one()[:2]

    def enclosed(self, margin: float) -> tuple[list[Ball], list[Ball], Any]:
        """Widen a positive margin by what the division by 1 - z may have magnified.

        The factor may be there only through rounding. To a pole at the distance r from 1, each
        division then acts like a change of the coefficients that is 1 / r times that rounding.
        """
        _, bottom, divisions = self._without_factors_at_one()
        if margin and divisions:
            magnified = _VANISHES * _nearness_to_one(bottom) ** len(divisions)
            margin += float(magnified.min(1).upper())
        return super().enclosed(margin)

    def cdf_table(self) -> "Table | None":
        if self.denominator[1:].any():
            return None
        from ..tables import table_of_probabilities

        return table_of_probabilities(self.numerator / self.denominator[0])

    def probabilities(self) -> Array:
        require(not self.denominator[1:].any(), UNEXPLAINED)
        return self.numerator

    def _check_changes(
        self, given: "GivenGeneratingFunction", may_merge: bool, found: Findings
    ) -> None:
        from ..repairs import check_polynomials

        check_polynomials(
            np.array(given.coefficients(), float), np.array(self.coefficients(), float), found
        )
        if any(given._without_factors_at_one()[2]):
            found.repairs["factor"] = (
                "Both polynomials vanish at 1, to rounding, and were divided by 1 - z."
            )


@dataclass(frozen=True, eq=False)
class GivenTransferFunction(_Polynomials, GivenSystem):
    """A transfer function as a ratio of polynomials in descending powers."""

    num: Array
    den: Array
    continuous: bool

    def _read_coefficients(self) -> tuple[Coefficients, Coefficients]:
        num, den = np.trim_zeros(self.num, "f"), np.trim_zeros(self.den, "f")
        require(0 < len(num) <= len(den), "The input is no causal system.")
        return _of_one_length([0.0] * (len(den) - len(num)) + list(num), list(den))

    def float_poles(self) -> AnyArray:
        return np.roots(self.den)

    def has_blurred_gain(self) -> bool:
        return bool(EPSILON * np.abs(self.den).sum() > _BLURRED_SUM * abs(self.den.sum()))

    def ratio(self, moved: Callable[[Any], Any], deadline: Deadline) -> Ratio:
        numerator, denominator = (
            fmpq_poly([fraction(x) for x in moved(side)[::-1]]) for side in (self.num, self.den)
        )
        return Ratio(numerator, [denominator])

    def value_beyond_real_poles(self, margin: float, z: Ball) -> Ball | None:
        """Enclose the transfer function at z, without its direct term, from the polynomials.

        Return None unless z is proved to be larger than every real pole. A companion matrix is not
        used, because it would spread the margin of a fast pole to the slow poles.
        """
        top, bottom, unit = self.enclosed(margin)
        denominator = arb_poly([x / bottom[0] for x in bottom[::-1]])
        rest = [(x - top[0] / bottom[0] * y) / bottom[0] for x, y in zip(top, bottom, strict=True)]
        if not has_positive_derivatives(denominator, z / unit):
            return None
        return arb_poly(rest[:0:-1])(z / unit) / denominator(z / unit)

    def separate_modes(self, margin: float) -> list[Mode] | None:
        """Enclose each mode to its own relative accuracy, or return None if two poles may meet.

        For distinct points z_i, the discs about them with the radii n |D(z_i)| / |prod(z_i - z_j)|
        contain the roots of a monic D, and a disc that is disjoint from the others contains exactly
        one (Smith, 1970). This is tried only in continuous time, and for a low degree.
        """
        if not self.continuous or len(self.den) > _SEPARATE_UP_TO:
            return None
        top, bottom, unit = self.enclosed(margin)
        n, denominator = len(top) - 1, acb_poly([x / bottom[0] for x in bottom[::-1]])
        middle = fmpq_poly([x.mid().fmpq() for x in bottom[::-1]])
        centres = [root.mid() for root, _ in middle.complex_roots()]
        if len(centres) < n:
            return None

        def product_of_differences(points: list[Ball], i: int) -> Ball:
            return math.prod((points[i] - z for z in points[:i] + points[i + 1 :]), start=acb(1))

        radii = [
            (n * denominator(z) / product_of_differences(centres, i)).abs_upper()
            for i, z in enumerate(centres)
        ]
        for (y, y_radius), (z, z_radius) in combinations(zip(centres, radii, strict=True), 2):
            if not abs(y - z) > y_radius + z_radius:
                return None
        poles = [
            z + acb(arb(0, radius), 0 if z.imag.is_zero() else arb(0, radius))
            for z, radius in zip(centres, radii, strict=True)
        ]
        numerator = acb_poly([x / bottom[0] for x in top[::-1]])
        return [
            Mode(z * unit, numerator(z) / product_of_differences(poles, i) * unit)
            for i, z in enumerate(poles)
        ]
