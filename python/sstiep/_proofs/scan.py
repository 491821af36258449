"""Looks for a violated condition in plain floating point, then has it proved."""

import itertools
from collections.abc import Iterator

import numpy as np

from .._arrays import AnyArray
from .conditions import Violation, least_diagonal, prove
from .evidence import MARGIN, Evidence

Place = tuple[str, tuple[int, ...]]

_EVERY_TERM_UP_TO = 4096
_TRIES_PER_CONDITION = 6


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
    leader = weights[top].real if ratios[top].real > 1 - 1e-15 else 0.0
    k, width, current = first, 16, weights * ratios**first
    while np.abs(current[harmful]).sum() > leader:
        if k >= _EVERY_TERM_UP_TO:
            # Far out the sum varies slowly within each parity, so samples keep the scan bounded.
            samples = np.geomspace(k, 2.0**30, 600).astype(np.int64)
            exponents = np.column_stack([samples, samples + 1]).ravel()
            yield from _standouts(current[:, None] * ratios[:, None] ** (exponents - k), exponents)
            return
        terms = current[:, None] * np.vander(ratios, width + 1, increasing=True)
        yield from _standouts(terms[:, :-1], np.arange(k, k + width))
        alive = np.abs(terms[:, -1]) > 1e-25 * np.abs(terms[:, -1]).max()
        current, ratios, harmful = terms[alive, -1], ratios[alive], harmful[alive]
        k, width = k + width, min(2 * width, 256)


def _limited(kind: str, indices: Iterator[int], offset: int = 0) -> Iterator[Place]:
    return ((kind, (k + offset,)) for k in itertools.islice(indices, _TRIES_PER_CONDITION))


def _negative_outputs(law: Evidence) -> Iterator[int]:
    if law.system is not None:
        state, A, b = (ball.mid for ball in law.system)
        for k in range(1, min(1000, 2 + 10**8 // A.size)):
            if state @ b < -MARGIN * k * np.abs(state).sum() * np.abs(b).max():
                yield k
            state = state @ A


def _modal_places(law: Evidence, poles: AnyArray, weights: AnyArray) -> Iterator[Place]:
    top, residues, ratios = poles.real.argmax(), weights * (1 - poles), poles / law.radius
    if ratios[top].real < 1:
        yield "dominant_pole", ()
    if weights[top].real < 0:
        yield "dominant_weight", ()
    if law.rate is not None:
        times = np.geomspace(1, 2.0**30, 2000).astype(np.int64)
        decay = np.exp((poles - poles[top].real)[:, None] * times / 16)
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
        yield from (("power_mean", km) for km in itertools.product((1, 2, 3), (2, 3)))
    if law.poles is not None and law.weights is not None:
        yield from _diagonal_places(law, law.poles.mid, law.weights.mid)


def refute(law: Evidence) -> tuple[Place, Violation] | None:
    with np.errstate(all="ignore"):
        for place in _places(law):
            if violation := prove(law, *place):
                return place, violation
    return None
