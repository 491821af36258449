"""A generating function as a ratio of polynomials."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.polynomial.polynomial import polyval

from ...._base.arrays import EPSILON, AnyArray, Array
from ...._base.errors import InputError, entry_name, invalid
from ...._base.native import portable
from ...._base.options import Watch
from ...._base.words import passing
from ...._chains.cdf import Cdf, table_curve
from ...._chains.forms import RationalForm
from ...._chains.law import WORST_RESOLUTION, Law, Normalization
from ...._chains.reading.totals import unit_divisor
from ...._proofs.claims import Bound
from .polynomials import as_polynomial, cancellation, padded, ratio_law

if TYPE_CHECKING:
    from ...._proofs.given import Given


_VANISHES = 0.1  # a value at 1 with this relative error is 0 but for rounding
_MASS_ROUNDING = 1e-12  # P(X = 0) this near to 0 or 1 is taken for it


@dataclass(frozen=True, eq=False, repr=False)
class GeneratingFunction(RationalForm):
    """The law with E[z^X] = numerator(z) / denominator(z). The powers of z ascend."""

    numerator: Array
    denominator: Array

    form = "pgf"
    subject = "a generating function"
    function = "from_pgf"
    cancels_exactly = True

    def law(self) -> Law:
        return read_pgf(self.numerator, self.denominator)

    def cdf_curve(self) -> Cdf | None:
        """With a constant denominator, the numerator is a table of probabilities."""
        if self.denominator[1:].any():
            return None
        chances = self.numerator / self.denominator[0]
        return table_curve(chances) if chances.min() >= 0 else None

    def meant_degree(self, law: Law, watch: Watch | None) -> Bound:
        from ...._chains.ranks import ratio_rank

        return ratio_rank(self.numerator, self.denominator, law.order, watch)

    def transform(self, z: AnyArray, watch: Watch | None = None) -> AnyArray:
        numerator, denominator = padded(self.numerator, self.denominator)
        while numerator[0] == denominator[0] == 0:
            numerator, denominator = numerator[1:], denominator[1:]
        values = portable.strictly_proper_values(numerator, denominator, z).real
        return np.asarray(values + numerator[0] / denominator[0])

    def values_for_test(self, z: Array) -> Array:
        given = cast(GeneratingFunction, self.given or self)
        if abs(polyval(1, given.denominator)) < abs(polyval(1, self.denominator)) / 2:
            # Both given polynomials vanish at 1, so their ratio has no total to divide by.
            return replace(self, given=None).values_for_test(z)
        return super().values_for_test(z)

    def as_solved(self) -> "Given":
        from ...._proofs.inputs.polynomials import GivenGeneratingFunction

        return GivenGeneratingFunction(self.numerator, self.denominator)


def read_pgf(numerator: Any, denominator: Any) -> Law:
    for name, value in (("numerator", numerator), ("denominator", denominator)):
        if isinstance(value, np.poly1d):
            raise invalid(name, "is a poly1d, whose powers descend", passing("its coeffs[::-1]"))
    given = {"numerator": numerator, "denominator": denominator}
    given = {name: as_polynomial(name, value) for name, value in given.items()}
    top, bottom = whole = padded(*given.values())
    while top[0] == bottom[0] == 0:
        top, bottom = padded(top[1:], bottom[1:])
    while min(cancellation(top), cancellation(bottom)) > _VANISHES:  # a common factor 1 - z
        top, bottom = padded(np.cumsum(top)[:-1], np.cumsum(bottom)[:-1])
    if bottom[0] == 0:
        raise invalid(("denominator", 0), "is 0", "give the coefficients in ascending powers of z")
    if math.fsum(bottom) == 0:
        raise InputError(
            "the denominator is 0 at z = 1, so the probabilities have no finite total",
            entry=("denominator",),
        )
    if (noise := cancellation(bottom)) <= WORST_RESOLUTION:
        total, spread = (math.fsum(side) / math.fsum(bottom) for side in (top, np.abs(top)))
        top = top / unit_divisor(
            "numerator", "the generating function at z = 1", total, noise / EPSILON + abs(spread)
        )
    at_zero = float(top[0]) / float(bottom[0])
    if not -_MASS_ROUNDING <= at_zero < 1 - _MASS_ROUNDING:
        ratio = entry_name("numerator", 0) + " / " + entry_name("denominator", 0)
        raise InputError(
            "P(X = 0) = " + ratio + f" is {at_zero:.6g}, outside [0, 1)",
            remedy="give the coefficients in ascending powers of z",
            entry=("numerator", 0),
        )
    is_changed = not np.array_equal(top, whole[0])
    problem = GeneratingFunction(
        top, bottom, given=GeneratingFunction(**given) if is_changed else None
    )
    return ratio_law(problem, top, bottom, Normalization(mass=1 - max(at_zero, 0)))
