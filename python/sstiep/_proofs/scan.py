"""Looks for a violated condition in plain floating point, then has it proved."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from .._base.arrays import AnyArray
from .._base.native import core
from .conditions import TICKS_PER_STEP, least_diagonal, prove
from .evidence import MARGIN, Evidence
from .powers import suspect_powers
from .sizes import SIZE_BOUNDS
from .violation import Violation

Place = tuple[str, tuple[int, ...]]

_TRIES_PER_CONDITION = 6  # a sign too faint for intervals at one place rarely clears at the next
_MOST_OUTPUTS = 1000  # terms of the unreduced input, which cost a product each
_OUTPUT_WORK = 10**8  # operations for them, about a tenth of a second


def _limited(kind: str, indices: Iterable[int], offset: int = 0) -> Iterator[Place]:
    return ((kind, (k + offset,)) for k in itertools.islice(indices, _TRIES_PER_CONDITION))


def _negative_outputs(law: Evidence) -> Iterator[int]:
    if law.system is not None:
        c, A, b = (ball.mid for ball in law.system)
        states = core.grid_powers(A.T, c, min(_MOST_OUTPUTS, _OUTPUT_WORK // A.size), 0)
        k = np.arange(1, states.shape[1] + 1)
        yield from k[b @ states < -MARGIN * k * np.abs(states).sum(0) * np.abs(b).max()].tolist()


def _modal_places(law: Evidence, poles: AnyArray, weights: AnyArray) -> Iterator[Place]:
    top, residues, ratios = poles.real.argmax(), weights * (1 - poles), poles / law.radius
    if ratios[top].real < 1:
        yield "dominant_pole", ()
    if weights[top].real < 0:
        yield "dominant_weight", ()
    if law.rate is not None:
        rates = (poles - poles[top].real) / TICKS_PER_STEP
        yield from _limited("density", core.negative_times(residues, rates))
    yield from _limited("pmf", core.negative_powers(residues, ratios, 0), 1)
    yield from _limited("power_sum", core.negative_powers(np.ones(len(poles)), ratios, 1))
    if law.order == 3:
        yield "third_order", ()


def _diagonal_places(law: Evidence, poles: AnyArray, weights: AnyArray) -> Iterator[Place]:
    residues, ratios = weights * (1 - poles), poles / law.radius
    first, second = ratios.sum().real, (ratios * ratios).sum().real
    if first > law.order - 1 or first * first > (law.order - 1) * second:
        shift = least_diagonal(law)
        shifted = (ratios - shift) / max(np.abs(ratios - shift).max(), 1e-300)
        yield from _limited("diagonal", core.negative_powers(residues, shifted, 1))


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
