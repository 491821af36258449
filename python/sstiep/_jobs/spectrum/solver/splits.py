"""Ways to split a spectrum into parts, each with a largest value of its own.

A value that is repeated at the top needs a part for each copy, and one of the same size that is
not positive needs a periodic part (Perron and Frobenius).
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ...._base.arrays import AnyArray, Array
from ...._chains.real_form import RealForm

SAME = 1e-8
"""Values that are so near, beside a largest of 1, are taken to be equal."""

_POWERS = np.arange(1, 9)
_ALL_UP_TO = 4096  # ways to share out the values
_MOST_TRIED, _SWEEPS = 6, 8
_LEAST_GROUP, _LEAST_GAP = 4, 2  # states, and the ratio of the last slow value to the next
_ROOMY = 2  # the fast values' squares, for each group; the search is quick up to there


def _units(lam: AnyArray, places: AnyArray) -> list[AnyArray]:
    """Each real value, and each pair."""
    _, singles, above, below = RealForm.of(lam[places])
    return [*places[singles, None], *places[np.column_stack([above, below])]]


def _room(sums: Array, sizes: Array) -> Array:
    """How well each part meets the conditions on its traces; negative if it fails one."""
    spread = (sizes * sums[..., 1] - sums[..., 0] ** 2) / np.maximum(sizes - 1, 1)
    # A symmetric matrix has the most room, and the squares of its values then stay near its trace.
    crowding = 1 / (1 + np.maximum(sums[..., 1] - sums[..., 0], 0))
    return np.asarray(np.minimum(sums.min(-1) * crowding, np.where(sizes > 1, spread, 1)))


def shared_out(
    lam: AnyArray, leaders: AnyArray, rng: "np.random.Generator"
) -> Iterator[list[AnyArray]]:
    """One part for each leader, the most promising ways first."""
    units, m = _units(lam, np.setdiff1d(np.arange(len(lam)), leaders)), len(leaders)
    terms = np.array([[len(x), *(lam[x, None] ** _POWERS).sum(0).real] for x in units])
    terms = terms.reshape(len(units), len(_POWERS) + 1)

    def room(choices: AnyArray) -> Array:
        totals = 1 + (choices[:, None, :] == np.arange(m)[:, None]) @ terms
        return np.asarray(_room(totals[..., 1:], totals[..., 0]).min(1))

    def improved(choice: AnyArray) -> AnyArray:
        for k in (k for _ in range(_SWEEPS) for k in rng.permutation(len(units))):
            moves = np.tile(choice, (m, 1))
            moves[:, k] = np.roll(np.arange(m), -choice[k])
            choice = moves[room(moves).argmax()]
        return choice

    def ways() -> Iterator[AnyArray]:
        yield np.zeros(len(units), int)  # absorbing states
        if len(units) * math.log(m) <= math.log(_ALL_UP_TO):
            every = np.array(list(itertools.product([0], *[range(m)] * (len(units) - 1))))
            yield from every[np.argsort(-room(every), kind="stable")[:_MOST_TRIED]] if units else ()
        else:
            yield from (improved(rng.integers(m, size=len(units))) for _ in range(_MOST_TRIED))

    for choice in ways():
        if room(choice[None])[0] >= -SAME:
            yield [
                np.concatenate([leaders[j : j + 1], *itertools.compress(units, choice == j)])
                for j in range(m)
            ]


def under_smaller_values(lam: AnyArray) -> Iterator[list[AnyArray]]:
    """Each real value that is not negative leads a part, with the negative ones that it outweighs.

    The largest keeps the pairs, and the negative values that fit nowhere else.
    """
    is_real, top = lam.imag == 0, int(lam.real.argmax())
    leaders = np.setdiff1d(np.flatnonzero(is_real & (lam.real >= -SAME)), top)
    first, parts, room = [top, *np.flatnonzero(~is_real)], [[k] for k in leaders], lam.real[leaders]
    negatives = np.flatnonzero(is_real & (lam.real < -SAME))
    for k in negatives[np.argsort(lam.real[negatives])] if parts else ():
        left = room + lam.real[k]
        if left.max() < -SAME / 10:
            first.append(k)
        else:
            best = int(np.where(left < -SAME / 10, np.inf, left).argmin())
            parts[best].append(k)
            room[best] = left[best]
    if parts and lam.real[first].sum() >= -SAME:
        yield [np.array(part) for part in (first, *parts)]


def slow_and_fast(lam: AnyArray) -> Iterator[tuple[AnyArray, list[AnyArray]]]:
    """A few nearly real values far above the rest, and the rest dealt out among them."""
    order = np.argsort(-np.abs(lam), kind="stable")
    for m in range(len(lam) // _LEAST_GROUP, 1, -1):
        slow, fast = lam[order[:m]], lam[order[m:]]
        if (
            (np.abs(slow.imag) <= (1 - slow.real) / 2).all()
            and slow.real.min() > _LEAST_GAP * abs(fast[0])
            and np.linalg.norm(fast / slow.real.mean()) ** 2 <= _ROOMY * m
            and fast.sum().real >= -slow.sum().real / 2
        ):
            units = sorted(_units(lam, order[m:]), key=lambda x: (len(x), lam[x[0]].real))
            yield order[:m], [np.concatenate([order[:0], *units[j::m]]) for j in range(m)]
            return


def period_of(lam: AnyArray) -> int:
    """The longest that the values of size 1 call for."""
    angles = np.angle(lam[np.abs(lam) > 1 - SAME]) % (2 * np.pi)
    angles = angles[(angles > SAME) & (angles < 2 * np.pi - SAME)]
    return min(round(2 * np.pi / angles.min()), len(lam) + 1) if len(angles) else 1


def orbits_of(lam: AnyArray, period: int) -> AnyArray:
    """Each row has the places of the roots of one value, and the first row those of 1.

    They are closed under conjugation, and the other values of size 1 are left out.
    """
    turns, is_free = np.exp(2j * np.pi / period * np.arange(period)), np.ones(len(lam), bool)
    orbits: list[AnyArray] = []

    def take(value: complex) -> bool:
        gaps = np.where(is_free, np.abs(value * turns[:, None] - lam), np.inf)
        if is_whole := bool(gaps.min(1).max() <= SAME):
            orbits.append(gaps.argmin(1))
            is_free[orbits[-1]] = False
        return is_whole

    if not take(1):
        return np.zeros((0, period), int)
    for k in np.flatnonzero((np.abs(lam) < 1 - SAME) & (np.abs(lam) > math.sqrt(SAME))):
        is_real = abs((lam[k] ** period).imag) <= SAME * abs(lam[k]) ** period
        if is_free[k] and take(lam[k]) and not (is_real or take(lam[k].conjugate())):
            is_free[orbits.pop()] = True
    return np.array(orbits)
