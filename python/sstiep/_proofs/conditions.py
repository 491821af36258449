"""Necessary conditions. Each proves its violation at a given place, or returns None."""

import math
from collections.abc import Callable
from decimal import Context, Decimal
from functools import partial
from typing import NamedTuple

import numpy as np

from .balls import Ball
from .evidence import MARGIN, Evidence, pole_name
from .powers import adjugate_coefficients, centred_square, least_mean_diagonal
from .sizes import SIZE_BOUNDS
from .third_order import seven_forms
from .violation import Site, Terms, Violation, inequality, negative_sum

TICKS_PER_STEP = 16
"""A density certificate counts time in these parts of a uniformized step. Files store the count."""

_SHOWN_TERMS = 8
_TRACES = "s(k) = sum(lam^k) / max|lam|^k"
_INDEX_LIMIT = 2**40  # beyond every scan; bounds the work that an edited certificate can ask for


def _number(value: complex, base: float = 1.0, exponent: int = 0) -> str:
    """Write value * base^exponent, which may be far below the range of a double."""
    if value.imag:
        return f"{value:.6g}"
    context = Context(prec=20, Emin=-(10**15), Emax=10**15)
    exact = context.multiply(Decimal(value.real), context.power(Decimal(base), exponent))
    return f"{float(exact):.3g}" if 1e-300 < abs(float(exact)) < 1e300 else f"{exact:.2e}"


def _uniformized(law: Evidence) -> str:
    return "" if law.rate is None else f"after uniformization at rate {law.rate:.6g}, "


def _density_name(law: Evidence) -> str:
    return "the density" if law.gain is None else "the impulse response"


def dominant_pole(law: Evidence) -> Violation | None:
    """A nonnegative matrix has its spectral radius as an eigenvalue."""
    if law.poles is None or law.weights is None:
        return None
    poles = law.poles
    top = np.max(poles.upper, where=np.abs(poles.mid.imag) <= poles.radius, initial=0.0)
    beyond = abs(poles).lower > top
    # In continuous time, a pole's size depends on the rate, but its real part does not.
    surely = (beyond if law.rate is None else poles.lower > top) & (abs(law.weights).lower > 0)
    if not (surely.any() or (beyond.any() and law.order_is_certain)):
        return None
    suspects = surely if surely.any() else beyond
    culprit = poles.mid[np.where(suspects, np.abs(poles.mid), 0).argmax()]
    rival = "positive" if law.rate is None else "real"
    reason = f"the pole {pole_name(law, culprit)} dominates every {rival} pole"
    return Violation(
        reason if surely.any() else _uniformized(law) + reason,
        bool(surely.any()) and law.tail_is_certain,
    )


def dominant_weight(law: Evidence) -> Violation | None:
    """The largest real pole decides the sign of the tail."""
    if law.poles is None or law.weights is None:
        return None
    top = int(law.poles.mid.real.argmax())
    rivals = np.max(np.delete(law.poles.upper, top), initial=0.0)
    if law.poles.mid[top].imag or not (
        law.poles.lower[top] > rivals and law.weights.upper[top] < 0
    ):
        return None
    return Violation(
        f"the dominant pole {pole_name(law, law.poles.mid[top])} has the negative weight "
        f"{_number(law.weights.mid[top].real)}",
        law.tail_is_certain,
    )


def _negative_term(law: Evidence, k: int, value: Ball, base: float) -> Violation | None:
    if not value.upper < 0:
        return None
    if law.gain is not None and law.rate is None:
        size = _number(law.gain * law.scale * value.mid.real, base * law.scale, k - 1)
        return Violation(f"the impulse response h({k}) = {size} is negative", True)
    if law.rate is not None and k == 1:
        size = _number((law.gain or 1) * law.rate * value.mid.real)
        return Violation(f"{_density_name(law)} at 0, {size}, is negative", True)
    if law.rate is not None and not law.order_is_certain:
        return None
    size = _number(value.mid.real, base, k - 1)
    name = "T" if law.rate is None else "steps"
    return Violation(f"{_uniformized(law)}P({name} = {k}) = {size} is negative", law.rate is None)


def pmf(law: Evidence, k: int) -> Violation | None:
    """P(T = k) = c A^(k-1) b >= 0."""
    residues = law.residues()
    if law.poles is not None and residues is not None:
        value = (residues * (law.poles / law.radius).power(k - 1)).sum()
        by_modes = _negative_term(law, k, value, law.radius)
    else:
        by_modes = None
    if law.system is not None and not (by_modes and law.tail_is_certain):
        c, A, b = law.system
        if by_matrix := _negative_term(law, k, c @ A.power(k - 1, matrix=True) @ b, 1.0):
            return by_matrix
    if by_modes is None:
        return None
    return Violation(by_modes.reason, by_modes.every_order and law.tail_is_certain)


def feedthrough(law: Evidence) -> Violation | None:
    """A positive system's direct term is nonnegative."""
    if law.gain is None or not law.feedthrough < -MARGIN * law.gain:
        return None
    name = "impulse response h(0)" if law.rate is None else "direct term d"
    terms = Terms("Direct term", {"d": law.feedthrough})
    return Violation(f"the {name} = {law.feedthrough:.3g} is negative", True, terms)


def density(law: Evidence, ticks: int) -> Violation | None:
    """The density is nonnegative, at a time counted in ticks of a uniformized step."""
    residues = law.residues()
    if law.rate is None or law.poles is None or residues is None:
        return None
    time, top = ticks / TICKS_PER_STEP, law.poles.mid.real.max()
    value = (residues * ((law.poles - top) * time).exp()).sum()
    if not value.upper < 0:
        return None
    decay = math.exp((top - 1 + law.shift / law.rate) / TICKS_PER_STEP)
    size = _number((law.gain or 1) * law.rate * value.mid.real, decay, ticks)
    return Violation(
        f"{_density_name(law)} at {time / law.rate:.6g}, {size}, is negative", law.tail_is_certain
    )


def power_sum(law: Evidence, k: int) -> Violation | None:
    """trace(A^k) >= 0."""
    value = law.power_sum(k)
    if not (law.order_is_certain and value.upper < 0):
        return None
    size = _number(value.mid.real, law.radius * law.scale, k)
    terms, matrix = ("lam", "A") if k == 1 else (f"lam^{k}", f"A^{k}")
    reason = f"the trace of {matrix}, sum({terms}) = {size}, is negative"
    return Violation(_uniformized(law) + reason, False)


def power_mean(law: Evidence, k: int, m: int) -> Violation | None:
    """trace(A^k)^m <= n^(m-1) trace(A^(km)): the inequality of Johnson, Loewy and London."""
    limit = Ball(float(law.order)).power(m - 1) * law.power_sum(k * m)
    power = law.power_sum(k).power(m)
    if not (law.order_is_certain and (limit - power).upper < 0):
        return None
    sides = {f"{law.order}^{m - 1} s({k * m})": limit.mid, f"s({k})^{m}": power.mid}
    return Violation(
        f"{_uniformized(law)}sum(lam^{k})^{m} exceeds {law.order}^{m - 1} sum(lam^{k * m}), "
        "which the traces of a nonnegative matrix never do",
        False,
        inequality(_TRACES, sides),
    )


def odd_order(law: Evidence, k: int) -> Violation | None:
    """At odd order, (n - 1) trace(B^4) >= (trace(B^2) - trace(B)^2)^2 for B = A^k.

    It is Laffey and Meehan's inequality, with slack for the diagonal. docs/larger.md proves it.
    """
    pairs = law.power_sum(2 * k) - law.power_sum(k).power(2)
    limit, paired = (law.order - 1) * law.power_sum(4 * k), pairs * pairs
    slack = limit - paired
    if not (law.order_is_certain and law.order % 2 and pairs.lower > 0 and slack.upper < 0):
        return None
    sides = {f"{law.order - 1} s({4 * k})": limit.mid, f"(s({2 * k}) - s({k})^2)^2": paired.mid}
    return Violation(
        f"{_uniformized(law)}(sum(lam^{2 * k}) - sum(lam^{k})^2)^2 exceeds {law.order - 1} "
        f"sum(lam^{4 * k}), which the traces of a nonnegative matrix of odd order never do",
        False,
        inequality(_TRACES, sides),
    )


def _too_few_states(kind: str, law: Evidence) -> Violation | None:
    bound = SIZE_BOUNDS[kind](law)
    if bound is None or bound.states <= law.order:
        return None
    sides: dict[str, complex] = {"the order": law.order, "needed": bound.states}
    return Violation(bound.reason, False, inequality("States", sides))


def least_diagonal(law: Evidence) -> float:
    """Bound every diagonal entry of A / radius from below, by its first two traces."""
    return 0.0 if law.poles is None else least_mean_diagonal(law.poles / law.radius, 1)


def diagonal(law: Evidence, k: int) -> Violation | None:
    """If every diagonal entry is at least t, then c (A - t I)^k b >= 0."""
    residues, t = law.residues(), least_diagonal(law)
    if law.poles is None or residues is None or not (law.order_is_certain and 0 < t < 1):
        return None
    shifted = (law.poles / law.radius - t) / (1 - t)
    if not (residues * shifted.power(k)).sum().upper < 0:
        return None
    shown = range(max(k - _SHOWN_TERMS, 0), k + 1)
    values = {f"k = {j}": float((residues.mid @ shifted.mid**j).real) for j in shown}
    return Violation(
        f"{_uniformized(law)}the traces of A and A^2 force every diagonal entry up to "
        f"t = {t * law.radius * law.scale:.6g}, but the law makes c (A - t I)^{k} b negative",
        False,
        Terms("c (A - t I)^k b, over its decay", values),
    )


def adjugate(law: Evidence, k: int, offset: int) -> Violation | None:
    coefficients = adjugate_coefficients(law, k, offset - 1)
    if coefficients is None or not (coefficients.upper < 0).any():
        return None
    values = {f"power {j}": x for j, x in enumerate(coefficients.mid.real[:-1].tolist())}
    reason = f"c adj(z I - A^{k}) A^{offset - 1} b has a negative coefficient in z - max(lam)^{k}"
    return Violation(_uniformized(law) + reason, False, Terms("The coefficients, scaled", values))


def square(law: Evidence, k: int, offset: int) -> Violation | None:
    terms = centred_square(law, k, offset - 1)
    if terms is None or not terms.sum().upper < 0:
        return None
    return Violation(
        f"{_uniformized(law)}the traces force (A^{k} - t I)^2 >= 0 for a t at which the law makes "
        f"c (A^{k} - t I)^2 A^{offset - 1} b negative",
        False,
        negative_sum("The square's terms, one for each pole", terms.mid),
    )


def third_order(law: Evidence) -> Violation | None:
    """At order 3 with real poles, one of seven forms is nonnegative if any realization is.

    docs/third-order.md has the proof.
    """
    residues = law.residues()
    if law.poles is None or residues is None or law.order != 3 or not law.order_is_certain:
        return None
    if np.iscomplexobj(law.poles.mid):
        return None
    modes = zip((law.poles / law.radius).entries(), residues.entries(), strict=True)
    lam, r = zip(*sorted(modes, key=lambda mode: -mode[0].mid), strict=True)
    if not all(gap.lower > 0 for gap in (lam[0] - lam[1], lam[1] - lam[2], lam[0] + lam[2])):
        return None
    least = {}
    for form in seven_forms(lam, r):
        negative = [x.mid for x in (*form.c, *form.A) if isinstance(x, Ball) and x.upper < 0]
        if not negative:
            return None
        least[form.name] = float(min(negative))
    reason = "each of the seven canonical forms that cover order 3 has a negative entry"
    return Violation(_uniformized(law) + reason, False, Terms("Each form's least entry", least))


class Condition(NamedTuple):
    """`prove` takes the evidence and `arity` indices. So does `site`, if a curve shows it."""

    prove: Callable[..., Violation | None]
    arity: int
    site: Callable[..., Site | None] = lambda *_: None


# The names are stored in result files, so they must never change.
CONDITIONS = {
    "dominant_pole": Condition(dominant_pole, 0, lambda: Site("tail")),
    "dominant_weight": Condition(dominant_weight, 0, lambda: Site("tail")),
    "pmf": Condition(pmf, 1, lambda k: Site("steps", k)),
    "feedthrough": Condition(feedthrough, 0),
    "density": Condition(density, 1, lambda ticks: Site("law", ticks / TICKS_PER_STEP)),
    "power_sum": Condition(power_sum, 1, lambda k: Site("traces", k)),
    "power_mean": Condition(power_mean, 2),
    "diagonal": Condition(diagonal, 1),
    "third_order": Condition(third_order, 0),
    "adjugate": Condition(adjugate, 2),
    "square": Condition(square, 2),
    "odd_order": Condition(odd_order, 1),
    **{kind: Condition(partial(_too_few_states, kind), 0) for kind in SIZE_BOUNDS},
}


def _condition(kind: str, indices: tuple[int, ...]) -> Condition | None:
    condition = CONDITIONS.get(kind)
    if condition is None or len(indices) != condition.arity:
        return None
    return condition if all(1 <= k < _INDEX_LIMIT for k in indices) else None


def site_of(kind: str, indices: tuple[int, ...]) -> Site | None:
    condition = _condition(kind, indices)
    return None if condition is None else condition.site(*indices)


def prove(law: Evidence, kind: str, indices: tuple[int, ...]) -> Violation | None:
    """Test one condition rigorously. An unknown or misplaced one proves nothing."""
    condition = _condition(kind, indices)
    with np.errstate(all="ignore"):
        return None if condition is None else condition.prove(law, *indices)
