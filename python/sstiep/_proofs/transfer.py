"""The proof that a model has a system's transfer function, at every time scale of that system.

Write the system's as N / D and the model's as n / d. They are compared on a ray that leaves the
origin between the real axis and the imaginary one. The origin is 0, or in discrete time 1. On that
ray, the claim

    |n D - N d|^2 <= tolerance^2 |N d|^2 + |change of N|^2 |d|^2 + |change of D|^2 |n|^2

says that a real polynomial in the distance from the origin is nonnegative. Descartes' rule of signs
proves that for a whole interval of distances at once. The changes are what rounding of the input
does to its two polynomials, and they are used only if the claim fails without them.

A faint mode hardly shows in a transfer function, and yet it takes over if it grows fastest. So the
two rates of growth are compared as well.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import acb, arb, arb_poly, fmpq_poly

from .._base.arrays import EPSILON, Array
from .._base.definitions import lazy
from .._base.options import Deadline
from .._base.words import at_most
from .arithmetic import Ball, precision
from .claims import RAY, SLOWER_THAN_POLES, TRANSFER_TOLERANCE, UnprovedError, require
from .given import GivenSystem
from .ratios import Polynomial, Ratio, perturbed_ratios, ratio_of, ratio_of_model, value_at

_LONG_RUN_TOLERANCE = 1e-4  # if rounding excuses more at the slow end, it decides the long run
POLE_ROUNDING = 4 * EPSILON  # in discrete time, no double holds a pole near 1 much better
_MOST_INTERVALS = 2000
_BITS, _BITS_PER_POLE = 192, 6  # a change of variable can cancel a few bits for each degree


class Standard(NamedTuple):
    """The relative tolerance, and the factors on the slowest and the fastest time scale."""

    tolerance: float
    slow_end: float
    fast_end: float


EVERY_SCALE = Standard(TRANSFER_TOLERANCE, 1 / SLOWER_THAN_POLES, 1.0)

SLOW_SCALES = Standard(2 * _LONG_RUN_TOLERANCE, 1 / 16, 1 / 5)
"""What releases up to 0.3.0 promised, for a system that they had to scale down."""


class Agreement(NamedTuple):
    """What was proved, for the distances from `slowest` to `fastest`.

    Attributes:
        needs_rounding: the transfer functions agree only up to what rounding of the input does.
        has_other_long_run: that made a clear difference at the slow end.
        has_other_growth: the rates of growth differ, by a pole that rounding can move or cancel.
    """

    slowest: float
    fastest: float
    needs_rounding: bool = False
    has_other_long_run: bool = False
    has_other_growth: bool = False

    @property
    def assumes_long_run(self) -> bool:
        return self.has_other_long_run or self.has_other_growth


def _doubtful_point(polynomial: Ball, low: float, high: float, deadline: Deadline) -> float | None:
    """None if the polynomial is proved nonnegative from low to high, else where that fails."""
    intervals = [(low, high)]
    for _ in range(_MOST_INTERVALS):
        deadline(0)
        low, high = intervals.pop()
        for end in (low, high):
            if not polynomial(arb(end)) >= 0:
                return end
        # The substitution x = low + (high - low) / (1 + t) maps t >= 0 onto the interval.
        on_unit_interval = polynomial(arb_poly([low, arb(high) - low]))
        on_half_line = arb_poly(on_unit_interval.coeffs()[::-1])(arb_poly([1, 1]))
        if not all(coefficient >= 0 for coefficient in on_half_line.coeffs()):
            middle = math.sqrt(low) * math.sqrt(high)
            intervals += [(middle, high), (low, middle)]
        if not intervals:
            return None
    return low


def _root_sizes(polynomial: Polynomial) -> list[float]:
    """Estimate the sizes of the smallest and the largest root that are not 0."""
    terms = [(k, abs(arb(x))) for k, x in enumerate(polynomial.coeffs()) if x != 0]
    if len(terms) < 2:
        return []
    (lowest, first), (highest, last) = terms[0], terms[-1]
    smallest = min(float((first / x).root(k - lowest)) for k, x in terms[1:])
    largest = max(float((x / last).root(highest - k)) for k, x in terms[:-1])
    return [smallest, largest]


@dataclass(frozen=True, eq=False)
class _Comparison:
    system: GivenSystem
    given: Ratio
    found: Ratio
    deadline: Deadline

    @property
    def origin(self) -> int:
        return 0 if self.system.continuous else 1

    def growth(self, pole: Ball) -> float:
        """How fast a pole's mode grows. It is negative if the mode decays."""
        rate = abs(pole) - 1 if self.origin else pole.real
        return 0.0 if rate.contains(0) else float(rate)

    def centred(self, polynomial: Polynomial) -> Polynomial:
        return polynomial(fmpq_poly([1, 1])) if self.origin else polynomial

    def squared_on_ray(self, polynomial: Polynomial) -> Ball:
        """Its squared modulus on the ray, as a polynomial in the distance from the origin."""
        self.deadline(0)
        direction, power, turned = acb(RAY) / abs(acb(RAY)), acb(1), []
        for coefficient in self.centred(polynomial).coeffs():
            turned.append(power * coefficient)
            power *= direction
        real, imaginary = arb_poly([z.real for z in turned]), arb_poly([z.imag for z in turned])
        return real * real + imaginary * imaginary

    @lazy
    def poles(self) -> list[Ball]:
        return self.given.poles(self.deadline)

    @lazy
    def own_poles(self) -> list[Ball]:
        return self.found.poles(self.deadline)

    @lazy
    def time_scales(self) -> tuple[float, float]:
        """The slowest and the fastest, as distances from the origin.

        They are those of the poles. A slow zero counts too, as it marks the time at which a faint
        integrator takes over. But if the system grows, its response has taken over before then.
        """
        scales = [float(abs(pole - self.origin)) for pole in self.poles if pole != self.origin]
        zeros = _root_sizes(self.centred(self.given.numerator))
        if not scales:
            scales = zeros or [1.0]
        if all(self.growth(pole) <= 0 for pole in self.poles):
            return min(scales + zeros), max(scales)
        return min(scales), max(scales)

    @lazy
    def changes(self) -> list[tuple[Polynomial, Polynomial]]:
        """What rounding does to the numerator and the denominator, in each perturbed copy."""
        numerator, denominator = self.given.numerator, self.given.denominator
        copies = perturbed_ratios(self.system, self.deadline)
        return [(copy.numerator - numerator, copy.denominator - denominator) for copy in copies]

    @lazy
    def _squares(self) -> tuple[Ball, Ball]:
        """|n D - N d|^2 and |N d|^2."""
        wanted = self.given.numerator * self.found.denominator
        difference = self.found.numerator * self.given.denominator - wanted
        return self.squared_on_ray(difference), self.squared_on_ray(wanted)

    @lazy
    def _allowance(self) -> Ball:
        above, below = (
            sum(map(self.squared_on_ray, side)) for side in zip(*self.changes, strict=True)
        )
        numerator, denominator = self.found.numerator, self.found.denominator
        return above * self.squared_on_ray(denominator) + below * self.squared_on_ray(numerator)

    def miss(
        self, tolerance: float, low: float, high: float, *, with_rounding: bool = False
    ) -> float | None:
        """A distance in this range at which the claim fails, or None if it is proved."""
        difference, wanted = self._squares
        margin = wanted * arb(tolerance) ** 2 - difference
        if with_rounding:
            margin += self._allowance
        if self.origin:  # the tolerance grows by POLE_ROUNDING over the distance
            margin = margin * arb_poly([0, 0, 1]) + wanted * POLE_ROUNDING**2
        return _doubtful_point(margin, low, high, self.deadline)

    def relative_error(self, distance: float) -> float:
        difference, wanted = (square(arb(distance)) for square in self._squares)
        return float((difference / wanted).abs_upper().sqrt())

    def may_be_pole(self, z: Ball) -> bool:
        """Whether rounding of the input can put a pole there."""
        reach = sum(abs(value_at(change, z)) for _, change in self.changes)
        return bool(abs(value_at(self.given.denominator, z)) < reach)

    def may_cancel(self, pole: Ball) -> bool:
        """Whether rounding of the input can make the numerator vanish at this pole."""
        numerator, denominator = self.given.numerator, self.given.denominator
        reach = sum(abs(value_at(change, pole)) for change, _ in self.changes)
        steepness = abs(value_at(denominator.derivative(), pole))
        if steepness > 0:  # the pole itself moves too, along the numerator's slope
            shift = sum(abs(value_at(change, pole)) for _, change in self.changes) / steepness
            reach += shift * abs(value_at(numerator.derivative(), pole))
        return bool(abs(value_at(numerator, pole)) < reach)


def _has_same_growth(x: _Comparison, tolerance: float) -> bool:
    """False if only rounding of the input explains the difference. It raises if nothing does."""
    top = max(x.own_poles, key=x.growth)
    own, wanted = max(x.growth(top), 0), max(0, *map(x.growth, x.poles))
    allowed = tolerance * max(wanted, x.time_scales[0]) + x.origin * POLE_ROUNDING
    if own > wanted + allowed:
        require(
            x.may_be_pole(top),
            f"The realization has the growing pole {float(top.real):.6g}, which the system lacks.",
        )
        return False
    lost = [pole for pole in x.poles if x.growth(pole) > own + allowed]
    for pole in lost:
        excess = x.growth(pole) - own
        slowed = pole * (1 - excess / abs(pole)) if x.origin else pole - excess
        require(
            x.may_be_pole(slowed) or x.may_cancel(pole),
            f"The realization lacks the system's growing pole {complex(pole):.6g}.",
        )
    return not lost


def compare_transfer_functions(
    system: GivenSystem,
    model: tuple[Array, Array, Array, float],
    standard: Standard = EVERY_SCALE,
    deadline: Deadline = lambda _: None,
) -> Agreement:
    """Prove that the model (c, A, b, d) has the system's transfer function, or raise."""
    require(all(np.isfinite(part).all() for part in model), "The realization is not finite.")
    x = _Comparison(system, ratio_of(system, deadline), ratio_of_model(*model, deadline), deadline)
    degree = sum(factor.degree() for factor in (*x.given.factors, *x.found.factors))
    with precision(_BITS + _BITS_PER_POLE * degree):
        require(x.poles and x.own_poles, "The transfer function is constant.")
        slowest, fastest = x.time_scales
        low, high = max(standard.slow_end * slowest, math.ulp(0)), standard.fast_end * fastest
        require(0 < low < high < math.inf, "The system's time scales are beyond the doubles.")
        has_other_growth = not _has_same_growth(x, standard.tolerance)
        if x.miss(standard.tolerance, low, high) is None:
            return Agreement(low, high, has_other_growth=has_other_growth)
        place = x.miss(standard.tolerance, low, high, with_rounding=True)
        if place is not None:
            raise UnprovedError(
                f"The realization's transfer function is off by "
                f"{at_most(x.relative_error(place), 2)}, relatively, at the frequency {place:.3g}."
            )
        has_other_long_run = x.miss(_LONG_RUN_TOLERANCE, low, slowest) is not None
    return Agreement(low, high, True, has_other_long_run, has_other_growth)
