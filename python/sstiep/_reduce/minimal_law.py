"""From an input as it was read to its law."""

import numpy as np

from .._base.arrays import Array
from .._base.problem import Problem
from .._base.realization import Realization
from .._laws.law import Law
from .._laws.pair import Pair, pair_law
from .._laws.reader import Reading, read
from .._laws.response import response_law
from .cancel import cancel_modes


def _of_pair(pair: Pair) -> Law:
    def resolvent(T: Array) -> Array:
        return np.asarray(np.linalg.inv(np.eye(len(T)) - T / (2 * pair.norm)))

    system = Realization(pair.alpha, pair.A, np.ones(len(pair.alpha)))
    return pair_law(pair, cancel_modes(system, step=resolvent if pair.continuous else np.asarray))


def minimal_law(reading: Reading) -> Law:
    """Cancel the modes that do not affect the law."""
    if isinstance(reading, Law):
        return reading
    with np.errstate(all="ignore"):
        if isinstance(reading, Pair):
            return _of_pair(reading)
        return response_law(reading, cancel_modes(reading.system, reading.noise))


def law_of(problem: Problem) -> Law:
    return minimal_law(read(problem))
