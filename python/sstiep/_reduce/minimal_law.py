"""From a realization as it was read to its law, without the modes that cancel in floating point."""

import numpy as np

from .._base.arrays import Array
from .._base.options import Monitor
from .._base.realization import Realization
from .._laws.law import Law
from .._laws.pair import Pair, pair_law
from .._laws.response import Response, response_law
from .cancel import Step, cancel_modes


def _step(A: Array, continuous: bool) -> Step:
    """Maps a matrix like A to a discrete one with the same modes."""

    def resolvent(T: Array) -> Array:
        norm = float(np.linalg.norm(A, np.inf)) or 1.0
        return np.asarray(np.linalg.inv(np.eye(len(T)) - T / (2 * norm)))

    return resolvent if continuous else np.asarray


def law_of_pair(pair: Pair, monitor: Monitor, fewest: int = 1) -> Law:
    system = Realization(pair.alpha, pair.A, np.ones(len(pair.alpha)))
    with np.errstate(all="ignore"):
        step = _step(pair.A, pair.continuous)
        return pair_law(pair, cancel_modes(system, 0.0, monitor, fewest, step))


def _origins(response: Response) -> set[float]:
    """Where its transform is its total: after it was scaled down, and if it is stable, before."""
    frame, origin = response.frame, float(not response.continuous)
    unscaled = -frame.shift if response.continuous else 1 / frame.scale
    if unscaled == origin:
        return {origin}
    poles = np.linalg.eigvals(response.system.A)
    is_stable = (poles.real if response.continuous else np.abs(poles)).max() < unscaled
    return {origin, unscaled} if is_stable else {origin}


def law_of_response(response: Response, monitor: Monitor) -> Law:
    x, step = response.system, _step(response.system.A, response.continuous)
    with np.errstate(all="ignore"):
        reduced = cancel_modes(
            x, response.noise, monitor, response.fewest, step, _origins(response)
        )
        return response_law(response, reduced)
