"""Ways to split poles into groups, each of which is the spectrum of a nonnegative block.

A group has one leader >= 0 and followers < 0, and sums to at least 0. Its polynomial is then
z^m - a_1 z^(m-1) - ... - a_m with every a_k >= 0, so its companion matrix is nonnegative
(Suleimanova's condition). Giving followers to leaders is bin packing, tried by four greedy rules.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._base.arrays import AnyArray, Array

_SLACK = 1e-10  # a group may sum to just below 0 through rounding, as periodic spectra do
_ZERO_POLE = 1e-15  # relative to the largest; a smaller negative pole is 0 but for rounding


class Group(NamedTuple):
    """The block is shift I plus a companion matrix. The first root is the real, dominant one."""

    roots: tuple[complex, ...]
    shift: float = 0.0


Grouping = tuple[Group, ...]

# Each rule picks a leader for the next negative pole, given the room that each has left, which of
# them it fits, and which are still alone. Leaders ascend, and the largest |pole| is placed first.
Rule = Callable[[Array, AnyArray, AnyArray], np.intp]


def _tightest(room: Array, fits: AnyArray, alone: AnyArray) -> np.intp:
    return np.where(fits, room, np.inf).argmin()


def _smallest_alone(room: Array, fits: AnyArray, alone: AnyArray) -> np.intp:
    first = (fits & alone).argmax()
    return first if fits[first] and alone[first] else _tightest(room, fits, alone)


def _smallest(room: Array, fits: AnyArray, alone: AnyArray) -> np.intp:
    return fits.argmax()


def _roomiest(room: Array, fits: AnyArray, alone: AnyArray) -> np.intp:
    return room.argmax()


def _cycles(leaders: list[float], pairs: AnyArray) -> list[Group] | None:
    """Give each complex pair a 3-cycle, taking its leader out of `leaders`."""
    groups = []
    for pole in pairs.tolist():
        least = max(pole.real + math.sqrt(3) * pole.imag, -2 * pole.real) - _SLACK
        leader = next((x for x in leaders if x >= least), None)
        if leader is None:
            return None
        leaders.remove(leader)
        groups.append(Group((leader, pole, pole.conjugate()), max(leader + 2 * pole.real, 0) / 3))
    return groups


def _pack(leaders: list[float], followers: list[float], rule: Rule) -> list[Group] | None:
    members = [[leader] for leader in leaders]
    room, alone = np.array(leaders) + _SLACK, np.ones(len(leaders), bool)
    for follower in followers:
        fits = room >= -follower
        chosen = rule(room, fits, alone) if leaders else None
        if chosen is None or not fits[chosen]:
            return None
        members[chosen].append(follower)
        room[chosen] += follower
        alone[chosen] = False
    return [Group(tuple(roots)) for roots in members]


def ascending(groups: list[Group]) -> Grouping:
    return tuple(sorted(groups, key=lambda group: group.roots[0].real))


def groupings(poles: AnyArray) -> Iterator[Grouping]:
    """Yield distinct ordered groupings, the likeliest to give a nonnegative start first."""
    real = np.sort(poles.real[poles.imag == 0])
    zero = -_ZERO_POLE * np.abs(poles).max()
    leaders, followers = np.maximum(real[real >= zero], 0).tolist(), real[real < zero].tolist()
    cycles = _cycles(leaders, poles[poles.imag > 0])
    if cycles is None:
        return
    seen = set()
    for rule in (_smallest_alone, _smallest, _tightest, _roomiest):
        groups = _pack(leaders, followers, rule)
        if groups is not None:
            ordered = ascending(groups + cycles)
            for grouping in (ordered, tuple(sorted(ordered, key=lambda g: len(g.roots) == 1))):
                if grouping not in seen:
                    seen.add(grouping)
                    yield grouping


def independent_blocks(lam: Array, residues: Array) -> list[Grouping] | None:
    """Split real poles into sets whose leader outweighs its followers, so each has a chain."""
    leading = (lam >= 0) & (residues > 0)
    leaders, weight = lam[leading], residues[leading]
    room = leaders + _SLACK
    followers: list[list[float]] = [[] for _ in leaders]
    for i in sorted(np.flatnonzero(~leading), key=lambda i: -abs(residues[i])):
        fits = (leaders > lam[i]) & (room >= -lam[i]) & (weight >= abs(residues[i]))
        if not fits.any():
            return None
        chosen = np.where(fits, weight, np.inf).argmin()
        followers[chosen].append(float(lam[i]))
        weight[chosen] -= abs(residues[i])
        room[chosen] += min(lam[i], 0)
    return [
        (
            Group((leader, *(x for x in rest if x < 0))),
            *(Group((x,)) for x in sorted(rest) if x >= 0),
        )
        for leader, rest in zip(leaders.tolist(), followers, strict=True)
    ]
