"""Seeded chains that are hard for one method or another. Each ends in its last state."""

import numpy as np
import scipy.sparse as sp

from bench.passages import diagonals


def _chain(n, rows, columns, rates):
    return sp.csr_array((rates, (rows, columns)), shape=(n + 1, n + 1))


def birth_and_death(rng, n):
    """With wells, so that it has several time scales and absorption may be very rare."""
    i = np.arange(n)
    tilt = rng.uniform(0, 0.8) * np.sin(i * rng.uniform(2, 20) / n + rng.uniform(0, 6))
    up = np.exp(tilt) * 10 ** (rng.uniform(-2, 2) * i / n)
    down = up * np.exp(-2 * tilt)
    return _chain(n, np.append(i, i[1:]), np.append(i + 1, i[1:] - 1), np.append(up, down[1:]))


def lattice(rng, n):
    """It drifts in a circle, so that its poles are complex."""
    side = int(n**0.5)
    x, y = np.indices((side, side)).reshape(2, -1)
    spin, drift, parts = rng.choice([0, 2]), rng.uniform(-0.4, 0.4), []
    for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        rates = np.exp(drift * (dx + dy) + spin * (dx * (y / side - 0.5) - dy * (x / side - 0.5)))
        inside = (np.minimum(x + dx, y + dy) >= 0) & (np.maximum(x + dx, y + dy) < side)
        parts.append(np.array([x * side + y, (x + dx) * side + y + dy, rates])[:, inside])
    rows, columns, rates = np.hstack(parts)
    return _chain(side * side - 1, rows.astype(int), columns.astype(int), rates)


def stiff_graph(rng, n):
    rows = np.tile(np.arange(n), 3)
    columns = np.append(
        np.arange(1, n + 1), np.clip(rows[n:] + rng.integers(-9, 6, 2 * n), 0, n - 1)
    )
    return _chain(n, rows, columns, 10 ** (rng.uniform(0, 4) * rng.uniform(-1, 1, 3 * n)))


def clusters(rng, n):
    """Groups that mix fast, and are left at rates many orders apart."""
    size, i = n // 5, np.arange(n // 5 * 5)
    inside = [i // size * size + (i + step) % size for step in (1, 7, size - 1)]
    firsts = np.arange(5) * size
    rows = np.concatenate([i, i, i, firsts + 1, firsts[1:] + 2])
    columns = np.concatenate([*inside, firsts + size, firsts[:-1]])
    slow = 10 ** -rng.uniform(0, rng.choice([4, 12, 40]), 9)
    return _chain(len(i), rows, columns, np.append(rng.uniform(0.5, 2, 3 * len(i)), slow))


def ring(rng, n):
    """Each round ends at one place only, so the density comes in waves."""
    i = np.arange(n)
    rates = np.append(rng.uniform(0.8, 1.2, n), 10 ** rng.uniform(-4, 0))
    return _chain(n, np.append(i, n // 2), np.append((i + 1) % n, n), rates)


def periodic(rng, n):
    """As a chain of jumps, it has the period 2, 3 or 4."""
    i, back = np.arange(n), rng.integers(1, 4)
    rates = np.append(np.full(n, back * rng.uniform(0.95, 1.03)), np.ones(n - back))
    return _chain(n, np.append(i, i[back:]), np.append(i + 1, i[back:] - back), rates)


def resets(rng, n):
    """Every state may fall back to the first."""
    i = np.arange(n)
    rates = np.append(np.ones(n), np.full(n - 1, 10 ** rng.uniform(-1, 1.7) / n))
    return _chain(n, np.append(i, i[1:]), np.append(i + 1, 0 * i[1:]), rates)


FAMILIES = birth_and_death, lattice, stiff_graph, clusters, ring, periodic, resets


def as_jumps(rates):
    """The chain in discrete time that takes the same transitions."""
    rates = rates - diagonals(rates.diagonal())
    return sp.csr_array(diagonals(1 / np.maximum(rates.sum(1), 1e-300)) @ rates)


def drawn(family, seed, n, continuous):
    """The start, the matrix and the target."""
    rng = np.random.default_rng(seed)
    rates = family(rng, n)
    rates = sp.csr_array(rates - diagonals(rates.diagonal()))
    last = rates.shape[0] - 1
    start = int(rng.choice([0, last // 3, last - 1]))
    return start, rates if continuous else as_jumps(rates), last
