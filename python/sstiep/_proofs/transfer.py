"""The proof that a model has a system's transfer function, at every time scale of that system.

Write the system's transfer function as N / D, and the model's as n / d. They are compared on a ray
that leaves the origin between the real and the imaginary axis. The origin is 0, or in discrete time
1. On that ray, the claim

    |n D - N d|^2 <= tolerance^2 |N d|^2 + |change of N|^2 |d|^2 + |change of D|^2 |n|^2

says that a real polynomial in the distance from the origin is nonnegative. Descartes' rule of signs
proves that for a whole interval of distances at once. The changes are the effects of the input's
rounding errors on N and D. They are used only if the claim fails without them.

A large direct term would hide any error in the rest of a transfer function. So the claim is also
proved with N replaced by its remainder modulo D, in the term that has the tolerance.

A mode with a tiny residue hardly shows in a transfer function, yet it dominates the response in the
end if it grows fastest. So the growth rates of the system and the model are compared as well.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import acb, arb, arb_poly

from .._base.deadlines import Deadline
from .._base.definitions import lazy
from .._base.doubles import EPSILON, Array
from .._base.words import at_most
from .arithmetic import Ball, precision
from .claims import RAY, SLOWER_THAN_POLES, TRANSFER_TOLERANCE, UnprovedError, require
from .given import GivenSystem
from .ratios import (
    Polynomial,
    Ratio,
    centred_at_one,
    perturbed_ratios,
    ratio_of,
    ratio_of_model,
    value_at,
)

# If the transfer functions differ by more than this at the slowest time scales, and only the
# input's rounding excuses that, the result must declare the assumption "long_run".
_LONG_RUN_TOLERANCE = 1e-4
# The absolute error allowed in a discrete pole near 1, which no double can hold much better.
POLE_ROUNDING = 4 * EPSILON
_MOST_INTERVALS = 2000
# The precision grows with the degree, since a change of variable can cancel a few bits per degree.
_BITS, _BITS_PER_POLE = 192, 6


class Standard(NamedTuple):
    """How closely, and over which frequencies, two transfer functions must agree.

    Attributes:
        tolerance: the largest relative difference.
        slow_end: the lowest frequency, as a multiple of the system's slowest rate.
        fast_end: the highest frequency, as a multiple of the system's fastest rate.
        looks_past_direct_term: whether the difference must also be small relative to the transfer
            function less its direct term.
    """

    tolerance: float
    slow_end: float
    fast_end: float
    looks_past_direct_term: bool


EVERY_SCALE = Standard(TRANSFER_TOLERANCE, 1 / SLOWER_THAN_POLES, 1.0, True)

SLOW_SCALES = Standard(2 * _LONG_RUN_TOLERANCE, 1 / 16, 1 / 5, False)
"""The weaker standard for results saved by releases up to 0.3.0, for a system that was damped."""


class Agreement(NamedTuple):
    """The proved agreement of two transfer functions on the ray.

    Attributes:
        slowest, fastest: the range of distances from the origin that the proof covers.
        needs_rounding: whether they agree only after allowing for the input's rounding errors.
        has_other_long_run: whether that allowance excuses a clear difference at the slow end.
        has_other_growth: whether the growth rates differ, through a pole that the input's rounding
            can move or cancel.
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
    """Return None if the polynomial is proved nonnegative on [low, high].

    Otherwise return a point at which the proof fails. An interval is bisected until Descartes' rule
    of signs applies to each part.
    """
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
    """Estimate the smallest and the largest modulus of the nonzero roots, if there are any."""
    terms = [(k, abs(arb(x))) for k, x in enumerate(polynomial.coeffs()) if x != 0]
    if len(terms) < 2:
        return []
    (lowest, first), (highest, last) = terms[0], terms[-1]
    smallest = min(float((first / x).root(k - lowest)) for k, x in terms[1:])
    largest = max(float((x / last).root(highest - k)) for k, x in terms[:-1])
    return [smallest, largest]


@dataclass(frozen=True, eq=False)
class _Comparison:
    """The exact transfer functions of a system (`given`) and of a model for it (`found`)."""

    system: GivenSystem
    given: Ratio
    found: Ratio
    deadline: Deadline
    looks_past_direct_term: bool

    @property
    def origin(self) -> int:
        """The point that stands for the steady state: 0 in continuous time, and 1 in discrete."""
        return 0 if self.system.continuous else 1

    def growth(self, pole: Ball) -> float:
        """Return the growth rate of a pole's mode: negative for decay, and 0 if it may be 0."""
        rate = pole.real if self.system.continuous else abs(pole) - 1
        return 0.0 if rate.contains(0) else float(rate)

    def centred(self, polynomial: Polynomial) -> Polynomial:
        """Rewrite a polynomial in z as a polynomial in z - origin."""
        return polynomial if self.system.continuous else centred_at_one(polynomial)

    def squared_on_ray(self, polynomial: Polynomial) -> Ball:
        """Return |polynomial|^2 on the ray, as a polynomial in the distance from the origin."""
        self.deadline(0)
        direction, power, turned = acb(RAY) / abs(acb(RAY)), acb(1), []
        for coefficient in self.centred(polynomial).coeffs():
            turned.append(power * coefficient)
            power *= direction
        real, imaginary = arb_poly([z.real for z in turned]), arb_poly([z.imag for z in turned])
        return real * real + imaginary * imaginary

    @lazy
    def poles(self) -> list[Ball]:
        """The system's poles, without those that its numerator cancels exactly."""
        return self.given.poles(self.deadline)

    @lazy
    def model_poles(self) -> list[Ball]:
        return self.found.poles(self.deadline)

    @lazy
    def time_scales(self) -> tuple[float, float]:
        """The system's slowest and fastest rate, as distances of its poles from the origin.

        A zero near the origin counts too, because it marks the time at which an integrator with a
        tiny weight starts to dominate. If the system has a growing mode, the zeros are ignored,
        because that mode dominates earlier.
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
        """The changes of the system's numerator and denominator, in each perturbed copy of it."""
        numerator, denominator = self.given.numerator, self.given.denominator
        copies = perturbed_ratios(self.system, self.deadline)
        return [(copy.numerator - numerator, copy.denominator - denominator) for copy in copies]

    @lazy
    def _difference(self) -> Ball:
        """|n D - N d|^2 on the ray, for the system N / D and the model n / d."""
        wanted = self.given.numerator * self.found.denominator
        return self.squared_on_ray(self.found.numerator * self.given.denominator - wanted)

    @lazy
    def _references(self) -> list[Ball]:
        """The sizes to which the difference is relative: |N d|^2, and perhaps |(N mod D) d|^2."""
        numerators = [self.given.numerator]
        remainder = self.given.numerator % self.given.denominator
        if self.looks_past_direct_term and remainder != self.given.numerator:
            numerators.append(remainder)
        return [self.squared_on_ray(x * self.found.denominator) for x in numerators]

    @lazy
    def _allowance(self) -> Ball:
        """The part of |n D - N d|^2 that the input's rounding may explain, on the ray."""
        numerator_change, denominator_change = (
            sum(map(self.squared_on_ray, side)) for side in zip(*self.changes, strict=True)
        )
        numerator, denominator = self.found.numerator, self.found.denominator
        return numerator_change * self.squared_on_ray(
            denominator
        ) + denominator_change * self.squared_on_ray(numerator)

    def miss(
        self, tolerance: float, low: float, high: float, *, with_rounding: bool = False
    ) -> float | None:
        """Return None if the transfer functions are proved to agree at all distances low to high.

        Otherwise return a distance from the origin at which the proof fails. `with_rounding` adds
        the allowance for the input's rounding errors.
        """
        for wanted in self._references:
            margin = wanted * arb(tolerance) ** 2 - self._difference
            if with_rounding:
                margin += self._allowance
            if not self.system.continuous:
                # At the distance r from 1, the squared tolerance grows by (POLE_ROUNDING / r)^2.
                margin = margin * arb_poly([0, 0, 1]) + wanted * POLE_ROUNDING**2
            if (place := _doubtful_point(margin, low, high, self.deadline)) is not None:
                return place
        return None

    def relative_error(self, distance: float) -> float:
        """Return the relative difference of the transfer functions at this distance on the ray."""
        x = arb(distance)
        squares = (self._difference(x) / wanted(x) for wanted in self._references)
        return max(float(square.abs_upper().sqrt()) for square in squares)

    def may_be_pole(self, z: Ball) -> bool:
        """Return whether the input's rounding errors can put a pole of the system at z."""
        reach = sum(abs(value_at(change, z)) for _, change in self.changes)
        return bool(abs(value_at(self.given.denominator, z)) < reach)

    def may_cancel(self, pole: Ball) -> bool:
        """Return whether the input's rounding errors can make the numerator vanish at this pole."""
        numerator, denominator = self.given.numerator, self.given.denominator
        reach = sum(abs(value_at(change, pole)) for change, _ in self.changes)
        steepness = abs(value_at(denominator.derivative(), pole))
        if steepness > 0:
            # Rounding also moves the pole, which changes the numerator's value to first order.
            shift = sum(abs(value_at(change, pole)) for _, change in self.changes) / steepness
            reach += shift * abs(value_at(numerator.derivative(), pole))
        return bool(abs(value_at(numerator, pole)) < reach)


def _has_same_growth(x: _Comparison, tolerance: float) -> bool:
    """Return whether the model's response grows at the same rate as the system's.

    False means that the rates differ, but that the input's rounding errors can explain it. If they
    cannot, UnprovedError is raised.
    """
    # A periodic model has several poles that grow alike, and its positive pole stands for them.
    top = max(x.model_poles, key=lambda pole: (x.growth(pole), float(pole.real)))
    own, wanted = max(x.growth(top), 0), max(0, *map(x.growth, x.poles))
    allowed = tolerance * max(wanted, x.time_scales[0])
    if not x.system.continuous:
        allowed += POLE_ROUNDING
    if own > wanted + allowed:
        require(
            x.may_be_pole(top),
            f"The realization has the growing pole {float(top.real):.6g}, which the system lacks.",
        )
        return False
    lost = [pole for pole in x.poles if x.growth(pole) > own + allowed]
    for pole in lost:
        excess = x.growth(pole) - own
        slowed = pole - excess if x.system.continuous else pole * (1 - excess / abs(pole))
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
    """Prove that the model (c, A, b, d) has the system's transfer function.

    Return what was proved, or raise UnprovedError.
    """
    require(all(np.isfinite(part).all() for part in model), "The realization is not finite.")
    given, found = ratio_of(system, deadline), ratio_of_model(*model, deadline)
    x = _Comparison(system, given, found, deadline, standard.looks_past_direct_term)
    degree = sum(factor.degree() for factor in (*x.given.factors, *x.found.factors))
    with precision(_BITS + _BITS_PER_POLE * degree):
        require(x.poles and x.model_poles, "The transfer function is constant.")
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
    return Agreement(
        low,
        high,
        needs_rounding=True,
        has_other_long_run=has_other_long_run,
        has_other_growth=has_other_growth,
    )
