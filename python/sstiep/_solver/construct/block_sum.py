"""A larger chain for real, simple poles, which needs no ill-conditioned change of basis."""

import numpy as np

from ..._base.arrays import Array
from ..._base.native import core
from ..._chains.chain import Chain, exits_of
from ..._chains.realization import block_diagonal
from .closed_forms import Group, Grouping, tidy_chain
from .cones import MOST_EXTRA_STATES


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
