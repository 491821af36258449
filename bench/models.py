"""Chains as modellers build them: large, sparse, with symmetries and repeated rates.

Each is (alpha, T) in continuous time, with T a SciPy sparse array.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

Model = tuple[np.ndarray, Any]
Predicate = Callable[[np.ndarray], np.ndarray]


def until(generator: Any, is_down: np.ndarray) -> Model:
    """The time from state 0 until a state that is down. `generator` has no diagonal."""
    up = np.flatnonzero(~is_down)
    T = sp.csr_array(generator - sp.diags(np.ravel(generator.sum(1))))[up][:, up]
    return np.eye(1, len(up))[0], T


def side_by_side(parts: Sequence[np.ndarray], is_down: Predicate) -> Model:
    """Independent parts, each broken in its last state. `is_down` gets one row for each part."""
    generator = sp.csr_array((1, 1))
    for part in parts:
        generator = sp.csr_array(sp.kronsum(sp.csr_array(part), generator))
    generator.eliminate_zeros()
    sizes = np.array([len(part) for part in parts])
    broken = np.indices(sizes, np.int16).reshape(len(parts), -1) == sizes[:, None] - 1
    return until(generator, is_down(broken))


def fault_tree(rates: Sequence[float], phases: int, is_down: Predicate) -> Model:
    """Parts with Erlang lifetimes, and no repair."""
    return side_by_side([rate * np.eye(phases + 1, k=1) for rate in rates], is_down)


def parallel(rates: Sequence[float], phases: int) -> Model:
    return fault_tree(rates, phases, lambda broken: broken.all(0))


def computer(phases: int) -> Model:
    """It fails with all three processors, both memories, or the bus."""
    rates = phases / np.array([5, 5, 5, 3, 3, 7])
    return fault_tree(rates, phases, lambda x: x[:3].all(0) | x[3:5].all(0) | x[5])


def repairable(failure: Sequence[float], repair: Sequence[float], fatal: int) -> Model:
    """It fails when `fatal` parts are broken at once."""
    parts = [np.array([[0, up], [down, 0]]) for up, down in zip(failure, repair, strict=True)]
    return side_by_side(parts, lambda broken: broken.sum(0) >= fatal)


def tandem(jobs: int, first: float, second: float) -> Model:
    """The time to clear a batch through two servers; a state counts what each has served."""
    step, same = sp.diags(np.ones(jobs), 1), sp.identity(jobs + 1)
    served = np.indices((jobs + 1, jobs + 1)).reshape(2, -1)
    possible = np.flatnonzero(served[1] <= served[0])
    moves = sp.csr_array(first * sp.kron(step, same) + second * sp.kron(same, step))
    return until(moves[possible][:, possible], served[1, possible] == jobs)


def random_walk(states: int, moves: int, seed: int) -> Model:
    """A ring with random shortcuts and rates, in which nothing merges."""
    rng = np.random.default_rng(seed)
    rows = np.repeat(np.arange(states), moves)
    columns = (rows + rng.integers(1, states + 1, len(rows))) % (states + 1)
    columns[::moves] = np.arange(1, states + 1)
    shape = states + 1, states + 1
    generator = sp.csr_array((rng.uniform(0.1, 1, len(rows)), (rows, columns)), shape=shape)
    return until(generator, np.arange(states + 1) == states)
