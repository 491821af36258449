"""Nonnegative blocks that carry given poles, and the ways to put a whole law into such blocks.

Poles are those of the generator A - I here, so that one rule serves both kinds of time: a state may
be left at any rate up to `fastest`, which is 1 in discrete time. With y = 1 + pole / rate, a block
is a shift register with the polynomial y^m - sum(returns[k] y^k). It is nonnegative if the returns
are, and carries every pole at which that polynomial vanishes. To find them is a linear program.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.arrays import AnyArray, Array
from ..._base.native import portable
from .closed_forms import Group, groupings

_IN_CONE = 1e-10  # poles on the boundary of what a block can carry are there only up to rounding
_TIED = 1e-9  # poles whose sizes are this close share the dominant circle
_LONGER_CYCLES = 1.0, 1.5, 2.5  # times the shortest: a longer one leaves more room for the start
_LEADER_SHARES = 0.5, 0.85  # how far toward the dominant pole an extra leader may lie
_GENEROUS_SHARES = 0.7, 0.95  # of the dominant pole: extra leaders with room for several followers
_GROUPINGS_PER_SPECTRUM = 2  # each costs a search for its delay


class Block(NamedTuple):
    """`leader` is its dominant pole."""

    leader: float
    rate: float
    returns: tuple[float, ...]


Plan = tuple[Block, ...]


def states_of(plan: Plan) -> int:
    return sum(len(block.returns) for block in plan)


def _powers(roots: Sequence[complex], count: int) -> Array:
    """Column k stands for y^k modulo the roots' polynomial. Each pair has its upper root only."""
    k, rows = np.arange(count), []
    for root, copies in itertools.groupby(roots):
        for order, _ in enumerate(copies):
            row = root**k * (k / count) ** order
            rows += [row.real, row.imag] if root.imag else [row.real]
    return np.array(rows)


def shift_form(leader: float, riders: Sequence[complex], rate: float, most: int) -> Block | None:
    """The shortest block at this rate. y^m must be in the cone of the lower powers."""
    top = 1 + leader / rate
    if not top > 0:
        return None
    roots = [1.0, *((1 + pole / rate) / top for pole in riders)]
    if max(map(abs, roots)) > 1 + _TIED:
        return None
    powers = _powers(roots, most + 1)
    low, high, step, returns = len(powers) - 1, most + 1, 1, None
    while low + 1 < high:  # a longer block always exists, so gallop and then bisect
        m = min(low + step, most) if returns is None else (low + high) // 2
        weights, misfit = portable.nonnegative_fit(powers[:, :m], powers[:, m])
        if misfit <= _IN_CONE:
            high, returns = m, weights
        else:
            low, step = m, 2 * step
    if returns is None:
        return None
    returns = returns / returns.sum() * top ** np.arange(high, 0, -1)
    return Block(leader, rate, tuple(returns.tolist()))


def _shortest_cycle(leader: float, pole: complex) -> int:
    angle = math.atan2(max(leader - pole.real, 0) + _TIED * abs(pole), pole.imag)
    return max(3, math.ceil(math.pi / angle))


def _cycle_rate(pole: complex, states: int) -> float:
    """The rate at which the pole turns by just 1 / states of a circle in each step."""
    return pole.imag / math.tan(2 * math.pi / states) - pole.real


def _carriers(
    leader: float, riders: Sequence[complex], fastest: float, most: int
) -> Iterator[Block]:
    """Blocks with this leader and these poles, of which the first needs the longest cycle."""
    rates = [fastest] if fastest < math.inf else []
    if riders[0].imag and (least := _shortest_cycle(leader, riders[0])) <= most:
        lengths = sorted({least + 1, *(round(least * times) for times in _LONGER_CYCLES)})
        rates = [rate for m in lengths if (rate := _cycle_rate(riders[0], m)) < fastest] + rates
    return filter(None, (shift_form(leader, riders, rate, most) for rate in rates))


def _own_cycle(pole: complex, ceiling: float, fastest: float, most: int) -> Block | None:
    """A block for one pair, with an extra leader of at most `ceiling`."""
    m = _shortest_cycle(ceiling, pole)
    rate, radius = _cycle_rate(pole, m), pole.imag / math.sin(2 * math.pi / m)
    if m > most:
        return None
    if rate > fastest:
        return shift_form(ceiling, [pole], fastest, most)
    return Block(radius - rate, rate, ((radius / rate) ** m, *[0.0] * (m - 1)))


def _side_blocks(
    pairs: Sequence[complex], real: list[float], top: float, share: float, fastest: float, most: int
) -> list[Block] | None:
    """Give each pair a block. A pole that can lead one at no more cost is taken out of `real`."""
    blocks = []
    for pole in pairs:
        least = pole.real if fastest == math.inf else abs(1 + pole) - 1
        block = _own_cycle(pole, least + share * (top - least), fastest, most)
        if block is None:
            return None
        size = len(block.returns)
        for leader in (x for x in real if x > least and _shortest_cycle(x, pole) <= size):
            if carrier := next(_carriers(leader, [pole], fastest, size), None):
                block = carrier
                real.remove(leader)
                break
        blocks.append(block)
    return blocks


def _block_of(group: Group) -> Block:
    leader = group.roots[0].real - 1
    if len(group.roots) == 1:
        return Block(leader, -leader, (0.0,))
    return Block(leader, 1.0, tuple(np.maximum(-np.poly(group.roots)[:0:-1], 0).tolist()))


def _real_blocks(poles: Sequence[float], top: float, fastest: float) -> Iterator[list[Block]]:
    """Groupings of the real poles, with as few extra ones as give each negative pole a leader."""
    if min(poles, default=0) >= -fastest:
        yield [Block(pole, -pole, (0.0,)) for pole in poles]
        return
    real = 1 + np.array(poles)
    mirrored = np.minimum(-np.sort(real[real < 0]), 1 + top)
    generous = [np.full(len(mirrored), share * (1 + top)) for share in _GENEROUS_SHARES]
    for extras in (mirrored, *generous):
        counts = range(len(extras) + 1)
        fewest = next((k for k in counts if any(groupings(np.append(real, extras[:k])))), None)
        for k in sorted({fewest, len(extras)} if fewest is not None else ()):
            found = groupings(np.append(real, extras[:k]))
            for grouping in itertools.islice(found, _GROUPINGS_PER_SPECTRUM):
                yield [_block_of(group) for group in grouping]


def _plans_beside(
    carriers: Sequence[Plan],
    pairs: Sequence[complex],
    real: list[float],
    top: float,
    fastest: float,
    most: int,
) -> Iterator[Plan]:
    for share, lends in itertools.product(_LEADER_SHARES, (True, False)) if pairs else [(0, False)]:
        unused = list(real)
        sides = _side_blocks(pairs, unused if lends else [], top, share, fastest, most)
        for singles in () if sides is None else _real_blocks(unused, top, fastest):
            others = (
                sorted([*singles, *sides], key=lambda block: block.leader) if sides else singles
            )
            yield from ((*others, *carrier) for carrier in carriers)


def plans(poles: AnyArray, fastest: float, most: int) -> list[Plan]:
    """Series of blocks that carry all the poles in at most so many states, the shortest first.

    The dominant pole's block comes last. It carries none of the others, the hardest, or all that
    cannot stand alone.
    """
    real = sorted(poles.real[poles.imag == 0].tolist())
    if not real:
        return []
    top, negative = real[-1], [pole for pole in real if pole < -fastest]
    pairs = sorted(poles[poles.imag > 0].tolist(), key=lambda z: ((top - z.real) / z.imag, z.real))
    found = list(_plans_beside([()], pairs, real, top, fastest, most))
    for riders in dict.fromkeys(map(tuple, (pairs[:1], pairs, pairs + negative))):
        if riders and (carriers := [(block,) for block in _carriers(top, riders, fastest, most)]):
            others = [z for z in real[:-1] if z not in riders]
            found += _plans_beside(carriers, pairs[len(riders) :], others, top, fastest, most)
    return sorted((plan for plan in dict.fromkeys(found) if states_of(plan) <= most), key=states_of)
