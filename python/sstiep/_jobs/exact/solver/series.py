"""Realizes a system as a series of stages and cycles, by the method in cpp/systems/series.cpp."""

import itertools
from collections.abc import Iterator

import numpy as np

from ...._base.arrays import Array
from ...._base.native import portable
from ...._base.options import Deadline
from ...._chains.chain import Chain
from ...._chains.law import Law


def series_chains(law: Law, deadline: Deadline) -> Iterator[tuple[Chain, float]]:
    """Yield distinct candidates (chain, gain) that realize the system as a series.

    The chains are in the user's units, and are not yet verified. Those in which a pole may cancel
    against a nearby zero come first.
    """
    if (factored := law.system.factors(law, deadline)) is None:
        return
    origin = law.units.shift if law.continuous else law.units.scale
    # The stages go in the order of their growth rates. If the system had to be damped, the order
    # of their time scales is tried first.
    orderings = (True, False) if law.units.is_damped else (False,)
    tried: list[Array] = []
    for may_cancel, by_time_scale in itertools.product((True, False), orderings):
        series = portable.series_form(*factored, law.continuous, origin, may_cancel, by_time_scale)
        if series is not None and not any(np.array_equal(series[1], A) for A in tried):
            weights, A, exits = series
            tried.append(A)
            gain = float(weights.sum())
            yield Chain(weights / gain, A, exits, law.continuous), gain
