"""Chains with more states than poles.

Extra poles complete the groups of a chain form, and further states at its exit delay the law until
the dominant pole has made the start nonnegative. This ends whenever a positive pole dominates and
all probabilities are nonnegative, but the order is not the least possible.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.native import core
from .._base.realization import Chain, Realization, block_diagonal, exits_of, tidy_chain
from .groupings import Group, Grouping, ascending, groupings
from .matrix_forms import chain_form

MOST_EXTRA_STATES = 500
_LONGEST_CYCLE = 100  # the roots of a longer one are too ill-conditioned to use
_GENEROUS_SHARES = 0.7, 0.95  # of the dominant pole: extra leaders with room for several followers
_GROUPINGS_PER_SPECTRUM = 2  # each costs a search for its delay
_START_SLACK = 1e-11  # how negative an entry of the start may be, relative to its own terms
_START_FLOOR = 1e-4  # those terms count as at least this share of the whole start
_NEGATIVE_TERM = 1e-9  # a probability this negative shows that no delay will do
_PADDING_SHARES = 0.6, 0.9, 0.2  # of the dominant pole: where the first hidden pole is tried
_PADDING_DECAY = 0.8  # keeps further hidden poles distinct


def _cycle_through(pole: complex, ceiling: float) -> Group | None:
    """A small nonnegative block with this pole, whose dominant root is below `ceiling`."""
    for m in range(3, _LONGEST_CYCLE):
        turn = np.exp(2j * np.pi / m)
        radius = pole.imag / turn.imag
        shift = pole.real - radius * turn.real
        blocks = [(shift, 1, 0.0, radius**m)] if shift >= 0 else []
        for i in range(1, m):  # z^m = a z^i + b
            if (pole**i).imag:
                a = (pole**m).imag / (pole**i).imag
                blocks.append((0.0, i, a, (pole**m - a * pole**i).real))
        for shift, i, a, b in blocks:
            room = ceiling - shift
            if min(a, b, room) >= 0 and a * room**i + b < room**m:
                coefficients = np.zeros(m + 1)
                coefficients[[0, m - i, m]] = 1, -a, -b
                roots = np.roots(coefficients) + shift
                return Group(tuple(roots[np.argsort(-roots.real)].tolist()), shift)
    return None


def _completed(poles: AnyArray) -> Iterator[Grouping]:
    """Groupings of the poles together with as few extra ones as make a grouping possible."""
    top = poles.real.max()
    cycles = [_cycle_through(pole, top) for pole in poles[poles.imag > 0].tolist()]
    real = poles.real[poles.imag == 0]
    mirrored = np.minimum(-np.sort(real[real < 0]), top)
    generous = [np.full(len(mirrored), share * top) for share in _GENEROUS_SHARES]
    for extras in (mirrored, *generous):
        counts = range(len(extras) + 1)
        fewest = next((k for k in counts if any(groupings(np.append(real, extras[:k])))), None)
        for k in sorted({fewest, len(extras)} if fewest is not None else ()):
            yield from itertools.islice(
                groupings(np.append(poles, extras[:k])), _GROUPINGS_PER_SPECTRUM
            )
            if cycles and None not in cycles:
                for grouping in itertools.islice(
                    groupings(np.append(real, extras[:k])), _GROUPINGS_PER_SPECTRUM
                ):
                    yield ascending([*grouping, *filter(None, cycles)])


def _least_delay(x: Realization, W: Array, pole: float, most: int) -> int | None:
    """How many states with this pole must come before the exit for the start to be nonnegative."""
    c = x.c
    for delay in range(most + 1):
        if (
            c @ W >= -_START_SLACK * (np.abs(c) @ np.abs(W) + _START_FLOOR * np.abs(c).sum())
        ).all():
            return delay
        if c @ x.b < -_NEGATIVE_TERM * np.abs(c).sum() * np.abs(x.b).max():
            break
        c = c @ x.A - pole * c
        c = c / np.abs(c).max()
    return None


def larger_chains(x: Realization, spectra: list[AnyArray], below: float) -> Iterator[Chain | None]:
    """Yield candidates with fewer than `below` states, the smallest first."""
    most = int(min(below - 1, len(x.b) + MOST_EXTRA_STATES))
    plans = set()
    for grouping in dict.fromkeys(g for poles in spectra for g in _completed(poles)):
        W = chain_form(grouping, x)[1]
        for pole in {0.0, grouping[0].roots[0].real / 2, grouping[0].roots[0].real}:
            delay = _least_delay(x, W, pole, most - W.shape[1])
            if delay is not None:
                plans.add((W.shape[1] + delay, (Group((pole,)),) * delay + grouping))
    for _, grouping in sorted(plans, key=lambda plan: (plan[0], repr(plan[1]))):
        A, W = chain_form(grouping, x)
        yield tidy_chain(x.c @ W, A)


def _blocks_sharing_the_top(lam: Array, residues: Array) -> list[tuple[Grouping, Array]]:
    """Split a law whose dominant residue outweighs the harmful ones; give each block's weights."""
    top = lam.argmax()
    bins: list[list[int]] = [[]]
    for i in sorted(np.flatnonzero(lam < 0).tolist(), key=lam.__getitem__):
        if lam[top] + lam[bins[-1]].sum() + lam[i] < 0:
            bins.append([])
        bins[-1].append(i)
    rising = sorted(np.flatnonzero((lam >= 0) & (residues < 0)).tolist(), key=lam.__getitem__)
    blocks, left = [], residues[top]
    for negatives in bins:
        last = negatives is bins[-1]
        followers = rising if last else []
        members = negatives + followers
        share = np.zeros(len(lam))
        share[members] = residues[members]
        share[top] = left if last else np.abs(residues[members]).sum()
        left -= share[top]
        groups = [Group((lam[top], *lam[negatives])), *(Group((x,)) for x in lam[followers])]
        blocks.append((tuple(groups), share / (1 - lam)))
    for i in np.flatnonzero((lam >= 0) & (residues > 0) & (lam < lam[top])).tolist():
        blocks.append(((Group((lam[i],)),), np.eye(len(lam))[i] * residues[i] / (1 - lam[i])))
    return blocks


def delayed_block_sum(lam: Array, beta: Array, below: float) -> Chain | None:
    """Wait until the dominant residue outweighs the harmful ones; realize the rest in blocks."""
    residues, head = beta * (1 - lam), []
    harmful = (lam < 0) | (residues < 0)
    while residues[lam.argmax()] < np.abs(residues[harmful]).sum():
        head.append(residues.sum())
        residues = residues * lam
        if len(head) > MOST_EXTRA_STATES:
            return None
    forms = [
        (core.chain_form(g, lam), weights) for g, weights in _blocks_sharing_the_top(lam, residues)
    ]
    alpha = np.concatenate([*(weights @ P for (_, _, P), weights in forms), head[::-1]])
    if len(alpha) >= below or not residues[lam.argmax()] > 0:
        return None
    A, tail = np.eye(len(alpha), k=1), len(alpha) - len(head)
    A[:tail] = 0
    A[:tail, :tail] = block_diagonal([block for (block, _, _), _ in forms])
    if head:
        A[:tail, tail] = exits_of(A[:tail])
    return tidy_chain(alpha, A)


def padded_realizations(x: Realization, radius: float, extra: int) -> Iterator[Realization]:
    """The same law with `extra` modes that are reached but not seen, or the reverse."""
    size = math.sqrt(np.linalg.norm(x.b) * np.linalg.norm(x.c) / len(x.b))
    absent, present = np.zeros(extra), np.full(extra, size)
    for share in _PADDING_SHARES:
        A = block_diagonal([x.A, np.diag(share * radius * _PADDING_DECAY ** np.arange(extra))])
        yield Realization(np.append(x.c, absent), A, np.append(x.b, present))
        yield Realization(np.append(x.c, present), A, np.append(x.b, absent))
