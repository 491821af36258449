"""From a realization as it was read to its law, without the modes that cancel in floating point."""

import numpy as np

from .._base.arrays import Array
from .._base.options import Monitor
from .._base.realization import Realization
from .._laws.law import Law
from .._laws.pair import Pair, pair_law
from .._laws.response import Response, response_law
from .cancel import cancel_modes


def law_of_pair(pair: Pair, monitor: Monitor, fewest: int = 1) -> Law:
    def resolvent(T: Array) -> Array:
        return np.asarray(np.linalg.inv(np.eye(len(T)) - T / (2 * pair.norm)))

    system = Realization(pair.alpha, pair.A, np.ones(len(pair.alpha)))
    step = resolvent if pair.continuous else np.asarray
    with np.errstate(all="ignore"):
        return pair_law(pair, cancel_modes(system, 0.0, monitor, fewest, step))


def law_of_response(response: Response, monitor: Monitor) -> Law:
    with np.errstate(all="ignore"):
        return response_law(response, cancel_modes(response.system, response.noise, monitor))
