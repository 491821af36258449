"""Lumping and the series form in NumPy: what a modeller could write in an afternoon.

It neither proves nor verifies, and is for continuous time only.
"""

import graphlib
from collections import Counter

import numpy as np
import scipy.sparse as sp

from .models import Model

DIGITS = 10  # rates that agree to so many decimals are equal

Law = tuple[np.ndarray, np.ndarray]  # descending rates, and the weight of each count of stages


def lump(alpha: np.ndarray, T: sp.csr_array) -> Model:
    """Refine by a random combination of each state's rates into the blocks."""
    rng, blocks = np.random.default_rng(0), np.zeros(len(alpha), int)
    while True:
        signature = T @ rng.random(blocks.max() + 1)[blocks]
        order = np.lexsort((signature, blocks))
        cuts = (np.diff(blocks[order]) != 0) | (np.diff(signature[order]) > 10.0**-DIGITS)
        if cuts.sum() == blocks.max():
            break
        blocks[order] = np.append(0, np.cumsum(cuts))
    merge = sp.csr_array((np.ones(len(blocks)), (np.arange(len(blocks)), blocks)))
    return alpha @ merge, sp.csr_array(T[order[np.append(True, cuts)]] @ merge)


def _respelled(law: Law, rate: float) -> Law:
    rates, weights = law
    faster = np.count_nonzero(rates >= rate)
    staying = weights[faster + 1 :] * rates[faster:] / rate
    longer = np.concatenate([weights[: faster + 1], staying, [0]])
    longer[faster + 2 :] += weights[faster + 1 :] - staying
    return np.insert(rates, faster, rate), longer


def _delayed(law: Law, rate: float) -> Law:
    rates, weights = law
    faster, longer = np.count_nonzero(rates >= rate), np.append(0, weights)
    for j in range(faster):
        passed = longer[j + 1] * (1 - rate / rates[j])
        longer[j + 1] -= passed
        longer[j + 2] += passed
    return np.insert(rates, faster, rate), longer


def _mixed(laws: list[Law], shares: np.ndarray) -> Law:
    counts = [Counter(rates.tolist()) for rates, _ in laws]
    union: Counter[float] = Counter()
    for count in counts:
        union |= count
    total = np.zeros(union.total() + 1)
    for law, count, share in zip(laws, counts, shares, strict=True):
        for rate in (union - count).elements():
            law = _respelled(law, rate)
        total += share * law[1]
    return law[0], total


def reduce(alpha: np.ndarray, T: sp.csr_array) -> Law:
    alpha, T = lump(alpha, T)
    leaving, exits = -T.diagonal(), -T.sum(1)
    moves = sp.csr_array(T + sp.diags(leaving))
    moves.eliminate_zeros()
    rows = [slice(*ends) for ends in zip(moves.indptr[:-1], moves.indptr[1:], strict=True)]
    graph = {i: moves.indices[row].tolist() for i, row in enumerate(rows)}
    laws: dict[int, Law] = {}
    for i in graphlib.TopologicalSorter(graph).static_order():
        parts, rates = [laws[j] for j in graph[i]], moves.data[rows[i]]
        if exits[i] > 10.0**-DIGITS:
            parts, rates = [*parts, (np.zeros(0), np.ones(1))], np.append(rates, exits[i])
        laws[i] = _delayed(_mixed(parts, rates / leaving[i]), round(leaving[i], DIGITS))
    return _mixed([laws[i] for i in np.flatnonzero(alpha)], alpha[alpha > 0])
