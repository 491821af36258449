"""Chains in exact fractions, and ways to inflate them. None of this uses the package.

A chain is (alpha, T) with T a subgenerator whose rates of leaving are at most 1, so that I + T is
the discrete chain with the same structure.
"""

from fractions import Fraction

import numpy as np


def fractions(values):
    return np.vectorize(Fraction, otypes=[object])(np.asarray(values, object))


def identity(n):
    return fractions(np.eye(n, dtype=int))


def shares(count, rng):
    parts = rng.integers(1, 6, count).tolist()
    return fractions(parts) / sum(parts)


def random_chain(n, rng, *, acyclic):
    """Few distinct rates, so that poles repeat and sometimes cancel."""
    flows = rng.integers(1, 4, (n, n + 1)) * (rng.random((n, n + 1)) < 0.5)
    flows[np.arange(n), np.arange(1, n + 1)] |= 1
    np.fill_diagonal(flows, 0)
    flows = np.triu(flows) if acyclic else flows
    weights = rng.integers(0, 3, n) * (rng.random(n) < 0.5)
    weights[0] += 1
    T = fractions((flows[:, :n] - np.diag(flows.sum(1))).tolist())
    return fractions(weights.tolist()) / int(weights.sum()), T / int(flows.sum(1).max())


def split_forward(alpha, T, rng):
    """Copy a state. Each move into it is shared between the copies in its own way."""
    n, state = len(alpha), rng.integers(len(alpha))
    copies = [*range(n), state]
    alpha, T = alpha[copies], T[np.ix_(copies, copies)]
    alpha[[state, n]] = alpha[state] * shares(2, rng)
    for i in range(n + 1):
        if i not in (state, n):
            T[i, [state, n]] = T[i, state] * shares(2, rng)
    T[state, n] = T[n, state] = Fraction(0)
    return alpha, T


def split_backward(alpha, T, rng):
    """Copy a state. All moves into it are shared alike, and the copies leave it differently."""
    n, state = len(alpha), rng.integers(len(alpha))
    copies, share = [*range(n), state], shares(2, rng)
    alpha, T = alpha[copies], T[np.ix_(copies, copies)]
    T[state, n] = T[n, state] = Fraction(0)
    others = [i for i in range(n) if i != state]
    alpha[[state, n]] = alpha[state] * share
    T[np.ix_(others, [state, n])] *= share
    targets = [j for j in others if T[state, j] > 0]
    if len(targets) >= 2:
        moved = min(T[state, targets[:2]]) * min(share)
        T[np.ix_([state, n], targets[:2])] += np.outer([moved, -moved] / share, [1, -1])
    return alpha, T


def with_bystander(alpha, T, rng):
    """The product with a discrete chain of two states that never ends."""
    other = np.array([shares(2, rng), shares(2, rng)])
    A = np.kron(identity(len(T)) + T, other)
    return np.kron(alpha, shares(2, rng)), A - identity(len(A))


def permuted(alpha, T, rng):
    order = rng.permutation(len(alpha))
    return alpha[order], T[np.ix_(order, order)]


def maximum(x, y):
    """In continuous time, slowed down by 2 to keep the rates at most 1."""
    starts, generators = [], []
    for alpha, T in (x, y):
        starts.append(np.append(alpha, Fraction(0)))
        generators.append(np.vstack([np.column_stack([T, -T.sum(1)]), 0 * starts[-1]]))
    first, second = generators
    T = np.kron(first, identity(len(second))) + np.kron(identity(len(first)), second)
    return np.kron(*starts)[:-1], T[:-1, :-1] / 2


def terms(alpha, A, count):
    """alpha A^k 1, for k below `count`."""
    values = []
    for _ in range(count):
        values.append(alpha.sum())
        alpha = alpha @ A
    return values


def degree(alpha, T):
    """The rank of the Hankel matrix, by elimination."""
    n = len(alpha)
    sequence = terms(alpha, T, 2 * n)
    rows, rank = np.array([sequence[i : i + n] for i in range(n)], object), 0
    for column in range(n):
        pivots = [i for i in range(rank, n) if rows[i, column] != 0]
        if pivots:
            rows[[rank, pivots[0]]] = rows[[pivots[0], rank]]
            rows[rank + 1 :] -= np.outer(rows[rank + 1 :, column] / rows[rank, column], rows[rank])
            rank += 1
    return rank


def in_floats(alpha, T, continuous):
    return alpha.astype(float), (T if continuous else identity(len(T)) + T).astype(float)


def mean(alpha, moves, exits):
    """The mean lifetime, from the exact values of these floats. The diagonal is not read."""
    moves = fractions(moves - np.diag(np.diag(moves)))
    rows = np.column_stack([np.diag(moves.sum(1) + fractions(exits)) - moves, [1] * len(alpha)])
    for k in range(len(alpha)):
        pivot = rows[k] / rows[k, k]
        rows -= np.outer(rows[:, k], pivot)
        rows[k] = pivot
    return float(fractions(alpha) @ rows[:, -1])
