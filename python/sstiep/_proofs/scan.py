"""Looks for a violated condition in plain floating point, then has it proved."""

import itertools
from collections.abc import Iterator

import numpy as np

from .._base.arrays import AnyArray
from .._base.native import core
from .conditions import TICKS_PER_STEP, Violation, least_diagonal, prove
from .evidence import MARGIN, Evidence
from .powers import suspect_powers
from .sizes import SIZE_BOUNDS

Place = tuple[str, tuple[int, ...]]

_EVERY_TERM_UP_TO = 4096  # further out, sums vary slowly within each parity, and samples do
_FARTHEST = 2.0**30  # by here the margin on the poles has blurred every term
_FAR_SAMPLES = 600  # about 2 % apart
_DENSITY_SAMPLES = 2000  # about 1 % apart
_FIRST_BATCH, _LARGEST_BATCH = 16, 256  # most violations come early, so batches start small
_DEAD_MODE = 1e-25  # relative to the largest; such a mode can no longer decide a sign
_DOMINANT = 1 - 1e-15  # the ratio of the largest pole, but for rounding
_TRIES_PER_CONDITION = 6  # a sign too faint for intervals at one place rarely clears at the next
_MOST_OUTPUTS = 1000  # terms of the unreduced input, which cost a product each
_OUTPUT_WORK = 10**8  # operations for them, about a tenth of a second


def _standouts(terms: AnyArray, exponents: AnyArray) -> list[int]:
    """Of the columns with a clearly negative sum, the first and the clearest."""
    share = terms.sum(0).real / (np.abs(terms).sum(0) + 1e-300) + MARGIN * (1 + exponents)
    if not share.min() < 0:
        return []
    return sorted({int(exponents[np.argmax(share < 0)]), int(exponents[share.argmin()])})


def _negative_powers(weights: AnyArray, ratios: AnyArray, first: int) -> Iterator[int]:
    """Yield exponents k >= first where sum(weights ratios^k) looks negative; |ratios| <= 1."""
    top = ratios.real.argmax()
    harmful = (weights.real < 0) | (ratios.real < 0) | (ratios.imag != 0)
    leader = weights[top].real if ratios[top].real > _DOMINANT else 0.0
    k, width, current = first, _FIRST_BATCH, weights * ratios**first
    while np.abs(current[harmful]).sum() > leader:
        if k >= _EVERY_TERM_UP_TO:
            samples = np.geomspace(k, _FARTHEST, _FAR_SAMPLES).astype(np.int64)
            exponents = np.column_stack([samples, samples + 1]).ravel()
            yield from _standouts(current[:, None] * ratios[:, None] ** (exponents - k), exponents)
            return
        terms = current[:, None] * np.vander(ratios, width + 1, increasing=True)
        yield from _standouts(terms[:, :-1], np.arange(k, k + width))
        alive = np.abs(terms[:, -1]) > _DEAD_MODE * np.abs(terms[:, -1]).max()
        current, ratios, harmful = terms[alive, -1], ratios[alive], harmful[alive]
        k, width = k + width, min(2 * width, _LARGEST_BATCH)


def _limited(kind: str, indices: Iterator[int], offset: int = 0) -> Iterator[Place]:
    return ((kind, (k + offset,)) for k in itertools.islice(indices, _TRIES_PER_CONDITION))


def _negative_outputs(law: Evidence) -> Iterator[int]:
    if law.system is not None:
        c, A, b = (ball.mid for ball in law.system)
        states = core.grid_powers(A.T, c, min(_MOST_OUTPUTS, _OUTPUT_WORK // A.size), 0, 0)
        k = np.arange(1, states.shape[1] + 1)
        yield from k[b @ states < -MARGIN * k * np.abs(states).sum(0) * np.abs(b).max()].tolist()


def _modal_places(law: Evidence, poles: AnyArray, weights: AnyArray) -> Iterator[Place]:
    top, residues, ratios = poles.real.argmax(), weights * (1 - poles), poles / law.radius
    if ratios[top].real < 1:
        yield "dominant_pole", ()
    if weights[top].real < 0:
        yield "dominant_weight", ()
    if law.rate is not None:
        times = np.geomspace(1, _FARTHEST, _DENSITY_SAMPLES).astype(np.int64)
        decay = np.exp((poles - poles[top].real)[:, None] * times / TICKS_PER_STEP)
        yield from _limited("density", iter(_standouts(residues[:, None] * decay, times)))
    yield from _limited("pmf", _negative_powers(residues, ratios, 0), 1)
    yield from _limited("power_sum", _negative_powers(np.ones(len(poles)), ratios, 1))
    if law.order == 3:
        yield "third_order", ()


def _diagonal_places(law: Evidence, poles: AnyArray, weights: AnyArray) -> Iterator[Place]:
    residues, ratios = weights * (1 - poles), poles / law.radius
    first, second = ratios.sum().real, (ratios * ratios).sum().real
    if first > law.order - 1 or first * first > (law.order - 1) * second:
        shift = least_diagonal(law)
        shifted = (ratios - shift) / max(np.abs(ratios - shift).max(), 1e-300)
        yield from _limited("diagonal", _negative_powers(residues, shifted, 1))


def _power_mean_places(law: Evidence) -> Iterator[Place]:
    sums = None
    if law.poles is not None:
        sums = np.vander(law.poles.mid / law.radius, 10, increasing=True).sum(0).real
    for k, m in itertools.product((1, 2, 3), (2, 3)):
        if sums is None or sums[k] ** m > law.order ** (m - 1) * sums[k * m]:
            yield "power_mean", (k, m)


def _places(law: Evidence) -> Iterator[Place]:
    """Conditions that rule out every order come first, as they say more."""
    if law.feedthrough < 0:
        yield "feedthrough", ()
    if law.rate is None:
        yield from _limited("pmf", _negative_outputs(law))
    if law.poles is not None and law.weights is not None:
        yield from _modal_places(law, law.poles.mid, law.weights.mid)
    if law.rate is not None:
        yield from _limited("pmf", _negative_outputs(law))
    if law.order_is_certain and law.poles is None:
        yield from (("power_sum", (k,)) for k in range(1, 2 * law.order))
    if law.order_is_certain and (law.poles is None or np.iscomplexobj(law.poles.mid)):
        yield from _power_mean_places(law)
    if law.poles is not None and law.weights is not None:
        yield from _diagonal_places(law, law.poles.mid, law.weights.mid)


def _rarer_places(law: Evidence) -> Iterator[Place]:
    yield from ((kind, ()) for kind in SIZE_BOUNDS)
    if law.order_is_certain and law.order % 2:
        yield from (("odd_order", (k,)) for k in (1, 3))
    yield from suspect_powers(law)


def refute(law: Evidence, *, rarer: bool = False) -> tuple[Place, Violation] | None:
    """The `rarer` conditions cost more than the closed forms, and so are tried after them."""
    with np.errstate(all="ignore"):
        for place in _rarer_places(law) if rarer else _places(law):
            if violation := prove(law, *place):
                return place, violation
    return None
