"""What the picture of a result or of a certificate shows."""

import math

import numpy as np

from .._base.arrays import MAX_ORDER, AnyArray, Array
from .._base.problem import Problem
from .._base.realization import Realization
from .._base.survival import spectral_radius
from .._distributions.base import Distribution
from .._laws.frame import Frame
from .._laws.law import BlurredLaw, Law
from .._plots.panels import Comparison, Curve, Heatmap, Panel, Picture, Spectrum
from .._proofs.conditions import Site

_MOST_POINTS = 60  # of a curve; more markers would run together
_TICK_HALVINGS = 30  # exp(x) = 1 + x to rounding after so many
_UNSEEN_MASS = 0.01  # a law is drawn until this much is left
_FEWEST_STEPS = 8
_LONGEST_LAW = 2**60  # steps
_LONGEST_TAIL = 2**40
_LEAST_RADIUS = 1e-3  # dividing by a smaller decay would overflow
_TRACES_BEFORE, _TRACES_AFTER = 30, 10  # the negative one
_STEPS_PER_VIOLATION = 1.5, 20  # the axis is this many times as long as the way to the violation


def _outputs(x: Realization, step: Array, first: int, stride: int, count: int) -> Array:
    """c step^k b for k = first, first + stride, and so on."""
    state, jump = x.c @ np.linalg.matrix_power(step, first), np.linalg.matrix_power(step, stride)
    values = np.empty(count)
    for k in range(count):
        values[k], state = state @ x.b, state @ jump
    return values


def _sampled(
    x: Realization, frame: Frame, last: float, radius: float = 1, through: int = 1
) -> tuple[Array, Array]:
    """Sample the user's law up to step `last`, step `through` included, divided by radius^k."""
    if frame.rate is not None:
        tick = (x.A - radius * np.eye(len(x.A))) * last / _MOST_POINTS / 2**_TICK_HALVINGS
        for _ in range(_TICK_HALVINGS):  # squares I + tick without ever rounding it to I
            tick = 2 * tick + tick @ tick
        values = _outputs(x, np.eye(len(x.A)) + tick, 0, 1, _MOST_POINTS + 1)
        return np.linspace(0, last / frame.rate, len(values)), frame.mass * frame.rate * values
    stride = math.ceil(last / _MOST_POINTS) | 1  # odd, so that both parities show
    k = np.arange(1 + (through - 1) % stride, math.ceil(last) + 1, stride)
    values = _outputs(x, x.A / radius, int(k[0]) - 1, stride, len(k))
    return k.astype(float), (frame.gain or frame.mass) * values


def _law_label(frame: Frame, radius: float) -> str:
    if frame.rate is not None:
        return "density" if radius == 1 else "density / slowest decay"
    label = "P(T = k)" if frame.gain is None else "h(k)"
    if frame.scale != 1:
        label += f" / {frame.scale:g}^k"
    if radius != 1:
        label += f" / {radius:.4g}^(k-1)"
    return label


def _law_curve(law: Law, last: float, radius: float = 1, through: int = 1) -> Curve:
    times, values = _sampled(law.realization, law.frame, last, radius, through)
    discrete = law.frame.rate is None
    label = _law_label(law.frame, radius)
    return Curve("Law", "k" if discrete else "t", label, times, values, discrete)


def _horizon(law: Law) -> float:
    """A number of steps by which nearly all of the law has happened."""
    x = law.realization
    power, last, absorbed = x.A, 1, x.absorbed()
    while last < _LONGEST_LAW and (last < 4 or abs(x.c @ power @ absorbed) > _UNSEEN_MASS):
        power, last = power @ power, 2 * last
    steps = max(last, _FEWEST_STEPS)
    return steps if law.frame.rate is None else 1.5 * steps  # Poisson ticks spread the law


def _traces(law: Law, negative: int) -> Curve:
    k = np.arange(max(1, negative - _TRACES_BEFORE), negative + _TRACES_AFTER)
    poles = law.spectra[0]
    sums = ((poles / np.abs(poles).max())[:, None] ** k).sum(0).real
    return Curve("Traces", "k", "sum(lam^k) / max|lam|^k", k, sums, discrete=True)


def _violation(law: Law, site: Site) -> Curve:
    if site.sequence == "traces":
        return _traces(law, int(site.step))
    x, in_the_tail = law.realization, site.sequence == "tail"
    last, radius = _horizon(law), 1.0
    # Far out, a negative probability is too small to see until the decay is divided out.
    if in_the_tail or site.step > last / 2:
        radius = max(spectral_radius(x.A), _LEAST_RADIUS)
    if site.step:
        least, most = _STEPS_PER_VIOLATION
        last = max(min(last, most * site.step), least * site.step)
    if in_the_tail:
        while last < _LONGEST_TAIL and _sampled(x, law.frame, last / 2, radius)[1].min() >= 0:
            last *= 2
    return _law_curve(law, last, radius, max(int(site.step), 1))


def _user_poles(law: Law) -> AnyArray:
    return law.frame.user_poles(law.spectra[0])


def violation_picture(law: Law | None, site: Site, title: str) -> Picture:
    if law is None:
        return Picture(title, [])
    curve = _violation(law, site)._replace(marks_negative=True)
    return Picture(title, [curve, Spectrum(_user_poles(law))])


def undecided_picture(law: Law | None, message: str) -> Picture:
    if law is None or isinstance(law, BlurredLaw):
        return Picture(f"Undecided: {message}", [])
    panels: list[Panel] = [_law_curve(law, _horizon(law)), Spectrum(_user_poles(law))]
    return Picture("Undecided: no chain and no proof was found", panels)


def chain_picture(law: Law | None, alpha: Array, A: Array, method: str) -> Picture:
    title = f"Solved with {len(alpha)} states, from the {method}"
    if len(alpha) > MAX_ORDER:
        return Picture(f"{title}; too many to draw", [])
    if law is None:
        return Picture(title, [Heatmap(A, signed=bool(A.min() < 0))])
    start, step, _ = law.frame.inward(alpha, A)
    horizon = _horizon(law)
    achieved = _sampled(Realization(start, step, 1 - step.sum(1)), law.frame, horizon)[1]
    panels: list[Panel] = [
        Heatmap(A, signed=law.frame.rate is not None),
        Spectrum(_user_poles(law), np.linalg.eigvals(A)),
        _law_curve(law, horizon)._replace(found=achieved),
    ]
    return Picture(title, panels)


def moments_picture(problem: Problem, law: Distribution | None, title: str) -> Picture:
    """The k-th roots of the moments never fall, for any law."""
    moments = problem.data["moments"]
    k = np.arange(1, len(moments) + 1)
    wanted = np.sign(moments) * np.abs(moments) ** (1 / k)
    curves = {"target": wanted}
    if law is not None:
        curves["achieved"] = np.array([law.moment(int(j)) ** (1 / j) for j in k])
    return Picture(title, [Comparison("Moments", "k", "E[T^k]^(1/k)", k, curves, has_markers=True)])
