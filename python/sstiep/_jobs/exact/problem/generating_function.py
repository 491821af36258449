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


# If rounding gives a polynomial's value at 1 a larger relative error, that value is taken to be 0.
_VANISHES = 0.1

# A value of P(X = 0) within this distance of 0 or 1 is taken to be exactly 0 or 1.
_MASS_ROUNDING = 1e-12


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
        """Return the cdf if the input is a table of probabilities, else None.

        The numerator is such a table if the denominator is constant and no probability is negative.
        """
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
            # The user's polynomials share the factor 1 - z, so their ratio at 1 is 0 / 0. Evaluate
            # the polynomials from which reading has removed that factor.
            return replace(self, given=None).values_for_test(z)
        return super().values_for_test(z)

    def as_solved(self) -> "Given":
        from ...._proofs.inputs.polynomials import GivenGeneratingFunction

        return GivenGeneratingFunction(self.numerator, self.denominator)


def read_pgf(numerator: Any, denominator: Any) -> Law:
    """Validate the arguments of `from_pgf`, and return their Law, rescaled to total 1."""
    for name, value in (("numerator", numerator), ("denominator", denominator)):
        if isinstance(value, np.poly1d):
            raise invalid(name, "is a poly1d, whose powers descend", passing("its coeffs[::-1]"))
    given = {"numerator": numerator, "denominator": denominator}
    given = {name: as_polynomial(name, value) for name, value in given.items()}
    top, bottom = padded(*given.values())
    original_top = top
    while top[0] == bottom[0] == 0:
        top, bottom = padded(top[1:], bottom[1:])
    # While both polynomials vanish at 1, divide both by 1 - z, which takes their partial sums.
    while min(cancellation(top), cancellation(bottom)) > _VANISHES:
        top, bottom = padded(np.cumsum(top)[:-1], np.cumsum(bottom)[:-1])
    if bottom[0] == 0:
        raise invalid(("denominator", 0), "is 0", "give the coefficients in ascending powers of z")
    if math.fsum(bottom) == 0:
        raise InputError(
            "the denominator is 0 at z = 1, so the probabilities have no finite total",
            entry=("denominator",),
        )
    noise = cancellation(bottom)
    if noise <= WORST_RESOLUTION:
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
    is_changed = not np.array_equal(top, original_top)
    problem = GeneratingFunction(
        top, bottom, given=GeneratingFunction(**given) if is_changed else None
    )
    return ratio_law(problem, top, bottom, Normalization(mass=1 - max(at_zero, 0)))
