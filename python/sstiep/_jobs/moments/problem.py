"""A lifetime by its first moments."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import Array, as_vector
from ..._base.errors import invalid
from ..._base.native import portable
from ..._base.options import as_flag
from ..._base.problem import Problem

MOST_MOMENTS = 30  # doubles say nothing new in further ones
_MOMENT_RANGE = 1e-290, 1e290


class MomentList(NamedTuple):
    problem: Problem
    values: Array
    continuous: bool

    @property
    def reduced(self) -> Array:
        """E[X^k] / k!, or in discrete time E[X (X + 1) ... (X + k - 1)] / k!."""
        rising, reduced = np.ones(1), []
        for k in range(1, len(self.values) + 1):
            reduced.append(rising @ self.values[:k] / math.factorial(k))
            rising = np.convolve(rising, [0 if self.continuous else k, 1])
        return np.array(reduced)


def read_moments(moments: Any, continuous: Any) -> MomentList:
    continuous = as_flag("continuous", continuous)
    if (values := portable.plain_vector(moments, MOST_MOMENTS)) is None:
        values = as_vector("moments", moments, most=MOST_MOMENTS)
    if not len(values):
        raise invalid("moments", "is empty", "give at least the mean")
    least, most = _MOMENT_RANGE
    for i, value in enumerate(values.tolist()):
        if not least <= abs(value) <= most:
            raise invalid(
                ("moments", i),
                f"is {value:g}",
                "a lifetime that is not always 0 has positive moments; rescale extreme ones",
            )
    problem = Problem("moments", {"moments": values, "continuous": continuous})
    return MomentList(problem, values, continuous)
