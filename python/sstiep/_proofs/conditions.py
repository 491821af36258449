"""Necessary conditions for a rational law to be that of a chain.

Each condition's function tries to prove that the condition fails at the given indices. It returns
the Violation, or None if it has no proof. Some conditions hold for chains of every order. The
others need the Evidence for one order. docs/methods/certificates.md proves the less obvious ones.
"""

import math
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import accumulate
from operator import mul
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, arb

from .arithmetic import Ball, Matrix, identity, precision, sizes, transfer, upper
from .claims import (
    PARTS_PER_STEP,
    POINT_DIGITS_BIAS,
    POINT_EXPONENT_BIAS,
    Bound,
    Terms,
    Violation,
    inequality,
    negative_sum,
)
from .enclosures import Evidence
from .given import Mode
from .size_bounds import SIZE_BOUNDS, pole_name
from .third_order import seven_forms

_SHOWN_TERMS = 8
_TRACES = "s(k) = sum(lam^k) / max|lam|^k"
# This limit on the product of a certificate's indices bounds the work that an edited file can ask
# for. No search of the solver comes near it.
_INDEX_LIMIT = 2**40
_TRANSFORM_POINTS = 8
# `_perturbed_term` is tried only if the states times the steps are at most this number.
_PERTURBED_UP_TO = 3000
# From this many states on, repeated vector-matrix products cost less than squaring the matrix.
_LARGE = 100


def _formatted(value: Ball) -> str:
    """Format a ball's midpoint to three digits, even if it is outside the range of doubles."""
    if 1e-300 < abs(float(value)) < 1e300:
        return f"{float(value):.3g}"
    return str(value.mid().str(3, radius=False))


def _uniformized(law: Evidence) -> str:
    """Return the words that open a reason by naming the uniformization rate, if there is one."""
    return "" if law.units.rate is None else f"after uniformization at rate {law.units.rate:.6g}, "


def _density_name(law: Evidence) -> str:
    return "the impulse response" if law.units.is_system else "the density"


def _radius(law: Evidence) -> Ball:
    """Return about the largest modulus of a pole, as a scale that keeps powers in range."""
    return arb(max((abs(complex(mode.pole)) for mode in law.spectrum.modes), default=0) or 1)


def dominant_pole(law: Evidence) -> Violation | None:
    """Prove that some pole dominates every real pole, which Perron and Frobenius rule out.

    A nonnegative matrix has its spectral radius as an eigenvalue. In continuous time, the modulus
    of a step matrix's pole depends on the uniformization rate, so a proof for every order compares
    real parts instead.
    """
    rivals = [z.real for z in law.spectrum.poles if z.imag.contains(0)]
    by_size = law.units.rate is None or law.order > 0
    for pole, _ in sorted(law.clear_modes, key=lambda mode: -abs(complex(mode.pole))):
        reach = abs(pole) if by_size else pole.real
        if all(reach > x for x in rivals) and (reach > 0 or not by_size):
            rival = "positive" if law.units.rate is None else "real"
            reason = f"the pole {pole_name(law, pole)} dominates every {rival} pole"
            if by_size:
                reason = _uniformized(law) + reason
            return Violation(reason, True)
    return None


def dominant_weight(law: Evidence) -> Violation | None:
    """Prove that the dominant real pole has a negative residue, which makes the tail negative.

    If the poles are not all known to be simple, a negative value of the transform is tried too.
    """
    by_real_part = sorted(law.clear_modes, key=lambda mode: -float(mode.pole.real))
    if by_real_part:
        pole, residue = by_real_part[0]
        rivals = [z.real for z in law.spectrum.poles if z is not pole]
        if pole.imag == 0 and residue.real < 0 and all(pole.real > x for x in (0, *rivals)):
            # The weight has no known sign if the pole's ball contains 1.
            weight = (residue / (1 - pole)).real
            words = "a negative residue"
            if weight < 0:
                words = f"the negative weight {_formatted(weight)}"
            reason = f"the dominant pole {pole_name(law, pole)} has {words}"
            return Violation(reason, True)
    return None if law.modes else _negative_transform(law)


def _negative_transform(law: Evidence) -> Violation | None:
    """Prove that the law's transform is negative at some point beyond every real pole.

    At such a point, a chain's transform is a convergent sum of nonnegative terms. The argument
    does not need the poles to be simple.
    """
    (c, A, b, *_), (unit, offset, _, _) = law.given, law.units
    if not 0 <= law.real_pole_bound < 1:
        return None
    for k in range(_TRANSFORM_POINTS):
        z = ((law.real_pole_bound + (1 - law.real_pole_bound) / 4**k) * unit + offset).upper()
        if transfer(c, A, b, z) < 0:
            reason = f"the transform is negative at {float(z):.6g}, beyond every real pole"
            return Violation(reason, True)
    return None


def transform(law: Evidence, digits: int, exponent: int) -> Violation | None:
    """Prove that a system's transfer function is negative at a point beyond all its real poles.

    At such a point, the transfer function without its direct term is a sum of the impulse response
    with positive weights. `digits` and `exponent` encode the point, as POINT_DIGITS_BIAS describes.
    """
    continuous = law.units.rate is not None
    if not law.units.is_system or exponent > 2 * POINT_EXPONENT_BIAS:
        return None
    offset = arb(digits - POINT_DIGITS_BIAS) * arb(2) ** (exponent - POINT_EXPONENT_BIAS)
    z = offset if continuous else 1 + offset
    if not (continuous or z > 0):
        return None
    value = law.input.value_beyond_real_poles(law.margin, z)
    if value is None or not value < 0:
        return None
    name = "transfer function" + ("" if law.given.d.contains(0) else ", less its direct term,")
    reason = f"the {name} is {_formatted(value)} at {float(z):.9g}, which is beyond every real pole"
    return Violation(reason, True, Terms("Transfer function", {f"at {float(z):.6g}": float(value)}))


def _perturbed_term(c: Matrix, M: Matrix, b: Matrix, k: int) -> Ball:
    """Enclose c M^(k-1) b by perturbation about the midpoint A of the ball matrix M.

    The radii of a plain power of M grow like |M|^k, even where M^k is small, as for a companion
    matrix. With M = A + E, the vector x_j = M^j b is A^j b plus the sum of A^(j-1-i) E x_i over i <
    j, and bounding that sum gives a tighter ball.
    """
    with precision(128 + 8 * k):
        A = M.mid()
        powers = list(accumulate([A] * (k - 1), mul, initial=identity(A.nrows())))
        power_sizes, radii = np.array(list(map(sizes, powers))), sizes(M - A)
        # Row i of this array bounds |E x_i|.
        perturbations = np.zeros((k, A.nrows()))
        for j, power in enumerate(powers):
            errors = np.einsum("iab,ib->a", power_sizes[:j][::-1], perturbations[:j]) * (1 + 1e-9)
            perturbations[j] = radii @ (sizes(power * b)[:, 0] + errors)
        return (c * powers[-1] * b)[0, 0] + arb(0, float(sizes(c)[0] @ errors) * (1 + 1e-9))


def _term_enclosures(law: Evidence, k: int) -> Iterator[Ball]:
    """Yield balls that each enclose the law's term c M^(k-1) b, the cheapest to compute first."""
    if not law.listed_modes:
        c, M, b, *_ = law.system
        if M.nrows() >= _LARGE and k <= 4 * M.nrows():
            yield (reduce(mul, [M] * (k - 1), c) * b)[0, 0]
        else:
            yield (c * M ** (k - 1) * b)[0, 0]
        if M.nrows() >= 4 * _LARGE:
            return
        if M.nrows() * k <= _PERTURBED_UP_TO and M.nrows() < _LARGE:
            yield _perturbed_term(c, M, b, k)
    if law.modes:
        yield sum(r * z ** (k - 1) for z, r in law.modes).real


def pmf(law: Evidence, k: int) -> Violation | None:
    """Prove that P(X = k) is negative, or in continuous time P(steps = k) after uniformization.

    The uniformized probabilities depend on the rate, so they refute only one order. The exception
    is k = 1, which has the sign of the density at 0.
    """
    unit, _, rate, is_system = law.units
    if rate is not None and k != 1 and not law.order:
        return None
    value = next((x for x in _term_enclosures(law, k) if x < 0 or x > 0), None)
    if value is None or value > 0:
        return None
    if rate is None:
        name = f"the impulse response h({k})" if is_system else f"P(X = {k})"
        return Violation(f"{name} = {_formatted(value * unit**k)} is negative", True)
    if k == 1:
        return Violation(
            f"{_density_name(law)} at 0, {_formatted(value * rate)}, is negative", True
        )
    return Violation(f"{_uniformized(law)}P(steps = {k}) = {_formatted(value)} is negative", False)


def feedthrough(law: Evidence) -> Violation | None:
    """Prove that a system's direct term is negative, which that of a positive system never is."""
    if not (law.units.is_system and law.system.d < 0):
        return None
    name, d = "direct term d" if law.units.rate else "impulse response h(0)", float(law.system.d)
    return Violation(f"the {name} = {d:.3g} is negative", True, Terms("Direct term", {"d": d}))


def density(law: Evidence, parts: int) -> Violation | None:
    """Prove that the density is negative after `parts` / PARTS_PER_STEP uniformized steps."""
    _, offset, rate, _ = law.units
    if rate is None:
        return None
    steps = arb(parts) / PARTS_PER_STEP
    if law.modes:
        # Factoring out the slowest decay keeps its uncertainty from widening the ball of the sum.
        top = max(float(mode.pole.real) for mode in law.modes)
        value = sum(r * ((z - top) * steps).exp() for z, r in law.modes).real
    else:
        (c, M, b, *_), top = law.system, 1.0
        value = (c * ((M - identity(M.nrows())) * steps).exp() * b)[0, 0]
    if not value < 0:
        return None
    size = _formatted(rate * value * ((top + offset / rate) * steps).exp())
    reason = f"{_density_name(law)} at {float(steps) / rate:.6g}, {size}, is negative"
    return Violation(reason, True)


def _scaled_trace(law: Evidence, k: int) -> Ball:
    """Enclose the trace of M^k, divided by the k-th power of about the largest |pole|."""
    return law.power_sum(k) / _radius(law) ** k


def power_sum(law: Evidence, k: int) -> Violation | None:
    """Prove that trace(A^k), the sum of the k-th powers of the poles, is negative."""
    if not (value := law.power_sum(k)) < 0:
        return None
    size = _formatted(value if law.units.rate else value * law.units.unit**k)
    terms, matrix = ("lam", "A") if k == 1 else (f"lam^{k}", f"A^{k}")
    reason = f"the trace of {matrix}, sum({terms}) = {size}, is negative"
    return Violation(_uniformized(law) + reason, False)


def power_mean(law: Evidence, k: int, m: int) -> Violation | None:
    """Prove that trace(A^k)^m <= n^(m-1) trace(A^(km)) fails (Johnson, Loewy and London)."""
    limit, power = arb(law.order) ** (m - 1) * _scaled_trace(law, k * m), _scaled_trace(law, k) ** m
    if not limit < power:
        return None
    return Violation(
        f"{_uniformized(law)}sum(lam^{k})^{m} exceeds {law.order}^{m - 1} sum(lam^{k * m}), "
        "which the traces of a nonnegative matrix never do",
        False,
        inequality(_TRACES, {f"{law.order}^{m - 1} s({k * m})": limit, f"s({k})^{m}": power}),
    )


def odd_order(law: Evidence, k: int) -> Violation | None:
    """Prove that the traces of B = A^k violate an inequality for matrices of odd order n.

    If B is nonnegative and p = trace(B^2) - trace(B)^2 is positive, then (n - 1) trace(B^4) >= p^2.
    """
    pairs = _scaled_trace(law, 2 * k) - _scaled_trace(law, k) * _scaled_trace(law, k)
    limit = (law.order - 1) * _scaled_trace(law, 4 * k)
    if not (law.order % 2 == 1 and pairs > 0 and limit < pairs * pairs):
        return None
    sides = {f"{law.order - 1} s({4 * k})": limit, f"(s({2 * k}) - s({k})^2)^2": pairs * pairs}
    return Violation(
        f"{_uniformized(law)}(sum(lam^{2 * k}) - sum(lam^{k})^2)^2 exceeds {law.order - 1} "
        f"sum(lam^{4 * k}), which the traces of a nonnegative matrix of odd order never do",
        False,
        inequality(_TRACES, sides),
    )


def _modes_of_power(law: Evidence, k: int, j: int) -> list[Mode]:
    """Return the modes of (c, M^k, M^j b), with M scaled to a spectral radius of about 1.

    That realization is nonnegative if (c, M, b) is. The list is empty if the modes of a chain of
    the evidence's order are not known.
    """
    radius = _radius(law)
    modes = [] if law.known is None else law.known.modes
    return [Mode((z / radius) ** k, r * (z / radius) ** j) for z, r in modes]


def _least_mean_diagonal(modes: list[Mode], entries: int) -> Ball:
    """Bound from below the mean of any `entries` diagonal entries of a nonnegative matrix A.

    The eigenvalues of A are the poles of `modes`. The bound uses the traces of A and A^2, and the
    spectral radius.
    """
    n = len(modes)
    first, second = (sum((z**k for z, _ in modes), acb(0)).real for k in (1, 2))
    spread = (second - first * first / n) * (n - entries) / (n * entries)
    by_variance = first / n - spread.upper().max(0).sqrt()
    by_radius = (first - arb(max(upper(z) for z, _ in modes)) * (n - entries)) / entries
    return by_variance.max(by_radius).max(0).lower()


def diagonal(law: Evidence, k: int) -> Violation | None:
    """Prove that c (A - t I)^k b is negative, for a lower bound t on the diagonal of A.

    In a nonnegative realization, A - t I would have no negative entry.
    """
    modes = _modes_of_power(law, 1, 0)
    if not modes:
        return None
    t = _least_mean_diagonal(modes, 1)
    if not 0 < t < 1:
        return None
    shown = range(max(k - _SHOWN_TERMS, 0), k + 1)
    values = {f"k = {j}": sum(r * ((z - t) / (1 - t)) ** j for z, r in modes).real for j in shown}
    if not values[f"k = {k}"] < 0:
        return None
    least = float(t * _radius(law) * (1 if law.units.rate else law.units.unit))
    return Violation(
        f"{_uniformized(law)}the traces of A and A^2 force every diagonal entry up to "
        f"t = {least:.6g}, but the law makes c (A - t I)^{k} b negative",
        False,
        Terms("c (A - t I)^k b, over its decay", {key: float(x) for key, x in values.items()}),
    )


def adjugate(law: Evidence, k: int, offset: int) -> Violation | None:
    """Prove that c adj(z I - B) A^(offset-1) b has a negative coefficient in powers of z - rho.

    Here B = A^k, and rho bounds the spectral radius of B. A nonnegative realization has no such
    coefficient.
    """
    modes = _modes_of_power(law, k, offset - 1)
    numerator, denominator = acb_poly([]), acb_poly([1])
    rho = max((upper(z) for z, _ in modes), default=0)
    for pole, residue in modes:
        factor = acb_poly([rho - pole, 1])
        numerator, denominator = numerator * factor + denominator * residue, denominator * factor
    if not any(x.real < 0 for x in numerator.coeffs()):
        return None
    values = {f"power {j}": float(x.real) for j, x in enumerate(numerator.coeffs())}
    reason = f"c adj(z I - A^{k}) A^{offset - 1} b has a negative coefficient in z - max(lam)^{k}"
    return Violation(_uniformized(law) + reason, False, Terms("The coefficients, scaled", values))


def square(law: Evidence, k: int, offset: int) -> Violation | None:
    """Prove that c (B - t I)^2 A^(offset-1) b is negative, for B = A^k and a suitable t.

    If B is nonnegative and any two of its diagonal entries add up to at least 2 t, then (B - t I)^2
    is nonnegative.
    """
    modes = _modes_of_power(law, k, offset - 1)
    if len(modes) < 2:
        return None
    # The sum of r (z - t)^2 over the modes is a parabola in t, and this is its vertex.
    vertex = float((sum(r * z for z, r in modes) / sum(r for _, r in modes)).real)
    t = _least_mean_diagonal(modes, 2).min(max(vertex, 0) if math.isfinite(vertex) else 0)
    terms = [r * (z - t) ** 2 for z, r in modes]
    if not sum(terms).real < 0:
        return None
    return Violation(
        f"{_uniformized(law)}the traces force (A^{k} - t I)^2 >= 0 for a t at which the law makes "
        f"c (A^{k} - t I)^2 A^{offset - 1} b negative",
        False,
        negative_sum("The square's terms, one for each pole", terms),
    )


def third_order(law: Evidence) -> Violation | None:
    """Prove that each of the seven canonical forms of order 3 has a negative entry.

    For three real poles, one of those forms is nonnegative if any realization of order 3 is.
    """
    modes = sorted(_modes_of_power(law, 1, 0), key=lambda mode: -float(mode.pole.real))
    if len(modes) != 3 or not all(z.imag == 0 for z, _ in modes):
        return None
    lam, r = [z.real for z, _ in modes], [residue.real for _, residue in modes]
    if not lam[0] > lam[1] > lam[2] > -lam[0]:
        return None
    least = {}
    for form in seven_forms(lam, r):
        negative = [float(x) for x in (*form.c, *form.A) if x < 0]
        if not negative:
            return None
        least[form.name] = min(negative)
    reason = "each of the seven canonical forms that cover order 3 has a negative entry"
    return Violation(_uniformized(law) + reason, False, Terms("Each form's least entry", least))


def _too_few_states(bound: Bound | None, order: int) -> Violation | None:
    """Return a Violation if the proved lower bound exceeds `order`, and else None."""
    if bound is None or not 0 < order < bound.states:
        return None
    sides = {"the order": order, "needed": bound.states}
    return Violation(bound.reason, False, inequality("States", sides))


class Condition(NamedTuple):
    """An entry in the table of necessary conditions.

    Attributes:
        prove: takes the Evidence and the indices, and returns a Violation or None.
        arity: the number of indices.
        needs_order: whether `prove` is valid only with the Evidence for one order.
    """

    prove: Callable[..., Violation | None]
    arity: int
    needs_order: bool = True


# The names are stored in result files, so they must never change.
CONDITIONS = {
    "dominant_pole": Condition(dominant_pole, 0, needs_order=False),
    "dominant_weight": Condition(dominant_weight, 0, needs_order=False),
    "pmf": Condition(pmf, 1, needs_order=False),
    "feedthrough": Condition(feedthrough, 0, needs_order=False),
    "density": Condition(density, 1, needs_order=False),
    "transform": Condition(transform, 2, needs_order=False),
    "power_sum": Condition(power_sum, 1),
    "power_mean": Condition(power_mean, 2),
    "diagonal": Condition(diagonal, 1),
    "third_order": Condition(third_order, 0),
    "adjugate": Condition(adjugate, 2),
    "square": Condition(square, 2),
    "odd_order": Condition(odd_order, 1),
}


def violation_at(
    law: Evidence, kind: str, indices: tuple[int, ...], order: int
) -> Violation | None:
    """Prove that the condition `kind` fails at `indices`, or return None.

    A proof for every order is tried first, if the condition has one. Then a proof for chains of
    `order` states is tried, unless `order` is 0.
    """
    if kind in SIZE_BOUNDS and not indices:
        return _too_few_states(SIZE_BOUNDS[kind](law), order)
    condition = CONDITIONS.get(kind)
    if condition is None or len(indices) != condition.arity:
        return None
    if not (all(k >= 1 for k in indices) and math.prod(indices) < _INDEX_LIMIT):
        return None
    if not condition.needs_order:
        found = condition.prove(law, *indices)
        if found is not None:
            return found
    if order < 1:
        return None
    minimal = law.at_order(order)
    if minimal is None:
        return None
    found = condition.prove(minimal, *indices)
    return None if found is None else found._replace(every_order=False)
