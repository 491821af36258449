"""Necessary conditions on a rational law. Each proves its violation at a given place, or is None.

Some hold at every order. The others need the Evidence of one order; docs/methods/certificates.md
proves those that are not proved in a line.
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
_INDEX_LIMIT = 2**40  # beyond every scan; bounds the work that an edited certificate can ask for
_TRANSFORM_POINTS = 8
_PERTURBED_UP_TO = 3000  # states times steps
_LARGE = 100  # states, from which stepping costs less than squaring


def _number(value: Ball) -> str:
    """It may be far below the range of a double."""
    if 1e-300 < abs(float(value)) < 1e300:
        return f"{float(value):.3g}"
    return str(value.mid().str(3, radius=False))


def _uniformized(law: Evidence) -> str:
    return "" if law.units.rate is None else f"after uniformization at rate {law.units.rate:.6g}, "


def _density_name(law: Evidence) -> str:
    return "the impulse response" if law.units.is_system else "the density"


def _radius(law: Evidence) -> Ball:
    """About the largest |pole|, so that a picture's numbers stay in range."""
    return arb(max((abs(complex(mode.pole)) for mode in law.spectrum.modes), default=0) or 1)


def dominant_pole(law: Evidence) -> Violation | None:
    """A nonnegative matrix has its spectral radius as an eigenvalue.

    In continuous time a pole's size depends on the rate, so only its real part counts at every
    order.
    """
    rivals = [z.real for z in law.spectrum.poles if z.imag.contains(0)]
    by_size = law.units.rate is None or law.order > 0
    for pole, _ in sorted(law.clear_modes, key=lambda mode: -abs(complex(mode.pole))):
        reach = abs(pole) if by_size else pole.real
        if all(reach > x for x in rivals) and (reach > 0 or not by_size):
            rival = "positive" if law.units.rate is None else "real"
            reason = f"the pole {pole_name(law, pole)} dominates every {rival} pole"
            return Violation(_uniformized(law) * by_size + reason, True)
    return None


def dominant_weight(law: Evidence) -> Violation | None:
    """The largest real pole decides the sign of the tail."""
    for pole, residue in sorted(law.clear_modes, key=lambda mode: -float(mode.pole.real))[:1]:
        rivals = [z.real for z in law.spectrum.poles if z is not pole]
        if pole.imag == 0 and residue.real < 0 and all(pole.real > x for x in (0, *rivals)):
            weight = (residue / (1 - pole)).real  # the ball of a pole near 1 may contain 1
            words = f"the negative weight {_number(weight)}" if weight < 0 else "a negative residue"
            reason = f"the dominant pole {pole_name(law, pole)} has {words}"
            return Violation(reason, True)
    return None if law.modes else _negative_transform(law)


def _negative_transform(law: Evidence) -> Violation | None:
    """It needs no simple poles: beyond every real one, a chain's transform sums its terms."""
    (c, A, b, *_), (unit, offset, _, _) = law.given, law.units
    for k in range(_TRANSFORM_POINTS) if 0 <= law.top < 1 else ():
        z = ((law.top + (1 - law.top) / 4**k) * unit + offset).upper()
        if transfer(c, A, b, z) < 0:
            return Violation(
                f"the transform is negative at {float(z):.6g}, beyond every real pole", True
            )
    return None


def transform(law: Evidence, digits: int, exponent: int) -> Violation | None:
    """Beyond all real poles, a transfer function sums its response with positive weights."""
    continuous = law.units.rate is not None
    if not law.units.is_system or exponent > 2 * POINT_EXPONENT_BIAS:
        return None
    offset = arb(digits - POINT_DIGITS_BIAS) * arb(2) ** (exponent - POINT_EXPONENT_BIAS)
    z = offset if continuous else 1 + offset
    value = law.input.value_beyond_real_poles(law.margin, z) if continuous or z > 0 else None
    if value is None or not value < 0:
        return None
    name = "transfer function" + ("" if law.given.d.contains(0) else ", less its direct term,")
    reason = f"the {name} is {_number(value)} at {float(z):.9g}, which is beyond every real pole"
    return Violation(reason, True, Terms("Transfer function", {f"at {float(z):.6g}": float(value)}))


def _perturbed_term(c: Matrix, M: Matrix, b: Matrix, k: int) -> Ball:
    """Powers of a ball grow with |M|^k, though M^k may be small, as for a companion matrix.

    With M = A + E, the vector x_j = M^j b is A^j b plus the sum of A^(j-1-i) E x_i.
    """
    with precision(128 + 8 * k):
        A = M.mid()
        powers = list(accumulate([A] * (k - 1), mul, initial=identity(A.nrows())))
        reach, radii = np.array(list(map(sizes, powers))), sizes(M - A)
        pushes = np.zeros((k, A.nrows()))
        for j, power in enumerate(powers):
            errors = np.einsum("iab,ib->a", reach[:j][::-1], pushes[:j]) * (1 + 1e-9)
            pushes[j] = radii @ (sizes(power * b)[:, 0] + errors)
        return (c * powers[-1] * b)[0, 0] + arb(0, float(sizes(c)[0] @ errors) * (1 + 1e-9))


def _terms(law: Evidence, k: int) -> Iterator[Ball]:
    """Enclosures of c M^(k-1) b, the cheapest first."""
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
    """P(X = k) >= 0. In continuous time the steps depend on the rate, but for the first."""
    unit, _, rate, is_system = law.units
    terms = _terms(law, k) if rate is None or k == 1 or law.order else ()
    if (value := next((x for x in terms if x < 0 or x > 0), None)) is None or value > 0:
        return None
    if rate is None:
        name = f"the impulse response h({k})" if is_system else f"P(X = {k})"
        return Violation(f"{name} = {_number(value * unit**k)} is negative", True)
    if k == 1:
        return Violation(f"{_density_name(law)} at 0, {_number(value * rate)}, is negative", True)
    return Violation(f"{_uniformized(law)}P(steps = {k}) = {_number(value)} is negative", False)


def feedthrough(law: Evidence) -> Violation | None:
    """A positive system's direct term is nonnegative."""
    if not (law.units.is_system and law.system.d < 0):
        return None
    name, d = "direct term d" if law.units.rate else "impulse response h(0)", float(law.system.d)
    return Violation(f"the {name} = {d:.3g} is negative", True, Terms("Direct term", {"d": d}))


def density(law: Evidence, parts: int) -> Violation | None:
    """The density is nonnegative, at a time counted in parts of a uniformized step."""
    _, offset, rate, _ = law.units
    if rate is None:
        return None
    steps = arb(parts) / PARTS_PER_STEP
    if law.modes:  # the common decay is taken out, so that its uncertainty does not count
        top = max(float(mode.pole.real) for mode in law.modes)
        value = sum(r * ((z - top) * steps).exp() for z, r in law.modes).real
    else:
        (c, M, b, *_), top = law.system, 1.0
        value = (c * ((M - identity(M.nrows())) * steps).exp() * b)[0, 0]
    if not value < 0:
        return None
    size = _number(rate * value * ((top + offset / rate) * steps).exp())
    reason = f"{_density_name(law)} at {float(steps) / rate:.6g}, {size}, is negative"
    return Violation(reason, True)


def _trace(law: Evidence, k: int) -> Ball:
    return law.power_sum(k) / _radius(law) ** k


def power_sum(law: Evidence, k: int) -> Violation | None:
    """trace(A^k) >= 0."""
    if not (value := law.power_sum(k)) < 0:
        return None
    size = _number(value if law.units.rate else value * law.units.unit**k)
    terms, matrix = ("lam", "A") if k == 1 else (f"lam^{k}", f"A^{k}")
    reason = f"the trace of {matrix}, sum({terms}) = {size}, is negative"
    return Violation(_uniformized(law) + reason, False)


def power_mean(law: Evidence, k: int, m: int) -> Violation | None:
    """trace(A^k)^m <= n^(m-1) trace(A^(km)): the inequality of Johnson, Loewy and London."""
    limit, power = arb(law.order) ** (m - 1) * _trace(law, k * m), _trace(law, k) ** m
    if not limit < power:
        return None
    return Violation(
        f"{_uniformized(law)}sum(lam^{k})^{m} exceeds {law.order}^{m - 1} sum(lam^{k * m}), "
        "which the traces of a nonnegative matrix never do",
        False,
        inequality(_TRACES, {f"{law.order}^{m - 1} s({k * m})": limit, f"s({k})^{m}": power}),
    )


def odd_order(law: Evidence, k: int) -> Violation | None:
    """At odd order, (n - 1) trace(B^4) >= (trace(B^2) - trace(B)^2)^2 for B = A^k."""
    pairs = _trace(law, 2 * k) - _trace(law, k) * _trace(law, k)
    limit = (law.order - 1) * _trace(law, 4 * k)
    if not (law.order % 2 and pairs > 0 and limit < pairs * pairs):
        return None
    sides = {f"{law.order - 1} s({4 * k})": limit, f"(s({2 * k}) - s({k})^2)^2": pairs * pairs}
    return Violation(
        f"{_uniformized(law)}(sum(lam^{2 * k}) - sum(lam^{k})^2)^2 exceeds {law.order - 1} "
        f"sum(lam^{4 * k}), which the traces of a nonnegative matrix of odd order never do",
        False,
        inequality(_TRACES, sides),
    )


def _powered(law: Evidence, k: int, j: int) -> list[Mode]:
    """The modes of (c, M^k, M^j b), which is nonnegative with the chain; or none, if unknown."""
    radius = _radius(law)
    modes = [] if law.known is None else law.known.modes
    return [Mode((z / radius) ** k, r * (z / radius) ** j) for z, r in modes]


def _least_mean_diagonal(modes: list[Mode], entries: int) -> Ball:
    """Bound the mean of any so many diagonal entries from below, by the first two traces."""
    n, (first, second) = len(modes), (sum((z**k for z, _ in modes), acb(0)).real for k in (1, 2))
    spread = (second - first * first / n) * (n - entries) / (n * entries)
    by_variance = first / n - spread.upper().max(0).sqrt()
    by_radius = (first - arb(max(upper(z) for z, _ in modes)) * (n - entries)) / entries
    return by_variance.max(by_radius).max(0).lower()


def diagonal(law: Evidence, k: int) -> Violation | None:
    """If every diagonal entry is at least t, then c (A - t I)^k b >= 0."""
    modes = _powered(law, 1, 0)
    if not (modes and 0 < (t := _least_mean_diagonal(modes, 1)) < 1):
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
    """c adj(z I - A) b has nonnegative coefficients in z - rho."""
    modes, above, below = _powered(law, k, offset - 1), acb_poly([]), acb_poly([1])
    rho = max((upper(z) for z, _ in modes), default=0)
    for pole, residue in modes:
        factor = acb_poly([rho - pole, 1])
        above, below = above * factor + below * residue, below * factor
    if not any(x.real < 0 for x in above.coeffs()):
        return None
    values = {f"power {j}": float(x.real) for j, x in enumerate(above.coeffs())}
    reason = f"c adj(z I - A^{k}) A^{offset - 1} b has a negative coefficient in z - max(lam)^{k}"
    return Violation(_uniformized(law) + reason, False, Terms("The coefficients, scaled", values))


def square(law: Evidence, k: int, offset: int) -> Violation | None:
    """(A - t I)^2 >= 0 if any two diagonal entries add up to at least 2 t."""
    if len(modes := _powered(law, k, offset - 1)) < 2:
        return None
    lowest_at = float((sum(r * z for z, r in modes) / sum(r for _, r in modes)).real)
    t = _least_mean_diagonal(modes, 2).min(max(lowest_at, 0) if math.isfinite(lowest_at) else 0)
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
    """At order 3 with real poles, one of seven forms is nonnegative if any realization is."""
    modes = sorted(_powered(law, 1, 0), key=lambda mode: -float(mode.pole.real))
    if len(modes) != 3 or not all(z.imag == 0 for z, _ in modes):
        return None
    lam, r = [z.real for z, _ in modes], [residue.real for _, residue in modes]
    if not lam[0] > lam[1] > lam[2] > -lam[0]:
        return None
    least = {}
    for form in seven_forms(lam, r):
        if not (negative := [float(x) for x in (*form.c, *form.A) if x < 0]):
            return None
        least[form.name] = min(negative)
    reason = "each of the seven canonical forms that cover order 3 has a negative entry"
    return Violation(_uniformized(law) + reason, False, Terms("Each form's least entry", least))


def _too_few_states(bound: Bound | None, order: int) -> Violation | None:
    if bound is None or not 0 < order < bound.states:
        return None
    sides = {"the order": order, "needed": bound.states}
    return Violation(bound.reason, False, inequality("States", sides))


class Condition(NamedTuple):
    """`prove` takes the evidence and `arity` indices."""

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
    """At every order if that can be proved, and else at `order`, unless that is 0."""
    if kind in SIZE_BOUNDS and not indices:
        return _too_few_states(SIZE_BOUNDS[kind](law), order)
    condition = CONDITIONS.get(kind)
    if condition is None or len(indices) != condition.arity:
        return None
    if not (all(k >= 1 for k in indices) and math.prod(indices) < _INDEX_LIMIT):
        return None
    if not condition.needs_order and (found := condition.prove(law, *indices)):
        return found
    if order < 1 or (minimal := law.at_order(order)) is None:
        return None
    found = condition.prove(minimal, *indices)
    return found and found._replace(every_order=False)
