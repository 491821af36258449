"""A generating function as a ratio of polynomials."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._base.doubles import EPSILON, Array
from ...._base.errors import InputError, entry_name, invalid
from ...._base.native import core
from ...._base.words import passing
from ...._chains.cdf import Cdf, table_curve
from ...._chains.forms import RationalForm
from ...._chains.law import Law
from ...._chains.reading.totals import unit_divisor
from .polynomials import as_polynomial, padded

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

    def law(self) -> Law:
        return read_pgf(self.numerator, self.denominator, is_as_given=self.given is None)

    def cdf_curve(self) -> Cdf | None:
        """Return the cdf if the input is a table of probabilities, else None.

        The numerator is such a table if the denominator is constant and no probability is negative.
        """
        if self.denominator[1:].any():
            return None
        chances = self.numerator / self.denominator[0]
        return table_curve(chances) if chances.min() >= 0 else None

    def as_solved(self) -> "Given":
        from ...._proofs.inputs.polynomials import GivenGeneratingFunction

        return GivenGeneratingFunction(self.numerator, self.denominator)


def read_pgf(numerator: Any, denominator: Any, is_as_given: bool = True) -> Law:
    """Validate the arguments of `from_pgf`, and return their Law, rescaled to total 1.

    `is_as_given` is False for polynomials that an earlier reading has changed.
    """
    for name, value in (("numerator", numerator), ("denominator", denominator)):
        if isinstance(value, np.poly1d):
            raise invalid(name, "is a poly1d, whose powers descend", passing("its coeffs[::-1]"))
    given = as_polynomial("numerator", numerator), as_polynomial("denominator", denominator)
    top, bottom = padded(*given)
    original_top = top
    while top[0] == bottom[0] == 0:
        top, bottom = padded(top[1:], bottom[1:])
    # While both polynomials vanish at 1, divide both by 1 - z, which takes their partial sums.
    while min(core.cancellation(top), core.cancellation(bottom)) > _VANISHES:
        top, bottom = padded(np.cumsum(top)[:-1], np.cumsum(bottom)[:-1])
        is_as_given = False
    if bottom[0] == 0:
        raise invalid(("denominator", 0), "is 0", "give the coefficients in ascending powers of z")
    at_one = math.fsum(bottom.tolist())
    if at_one == 0:
        raise InputError(
            "the denominator is 0 at z = 1, so the probabilities have no finite total",
            entry=("denominator",),
        )
    unscaled_top, noise = top, core.cancellation(bottom)
    if noise <= core.WORST_RESOLUTION:
        terms = top.tolist()
        total, spread = math.fsum(terms) / at_one, math.fsum(map(abs, terms)) / abs(at_one)
        name = "the generating function at z = 1"
        divisor = unit_divisor("numerator", name, total, noise / EPSILON + spread)
        if divisor != 1:
            top = top / divisor
    at_zero = float(top[0]) / float(bottom[0])
    if not -_MASS_ROUNDING <= at_zero < 1 - _MASS_ROUNDING:
        ratio = entry_name("numerator", 0) + " / " + entry_name("denominator", 0)
        raise InputError(
            "P(X = 0) = " + ratio + f" is {at_zero:.6g}, outside [0, 1)",
            remedy="give the coefficients in ascending powers of z",
            entry=("numerator", 0),
        )
    is_changed = top is not original_top and not np.array_equal(top, original_top)
    problem = GeneratingFunction(
        top, bottom, given=GeneratingFunction(*given) if is_changed else None
    )
    mass = 1 - max(at_zero, 0)
    return Law(
        problem,
        core.generating_function_problem(top, bottom, mass, unscaled_top, bottom, is_as_given),
    )
