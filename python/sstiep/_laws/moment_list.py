"""The moments E[T], E[T^2], ... of a lifetime."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Array, as_vector
from .._base.errors import InputError
from .._base.options import as_flag
from .._base.problem import Problem

MOST_MOMENTS = 30  # doubles say nothing new in further ones
_MOMENT_RANGE = 1e-290, 1e290


@dataclass(frozen=True, eq=False)
class MomentList:
    problem: Problem
    values: Array
    continuous: bool

    @property
    def reduced(self) -> Array:
        """E[T^k] / k!, or in discrete time E[T (T + 1) ... (T + k - 1)] / k!."""
        rising, reduced = np.ones(1), []
        for k in range(1, len(self.values) + 1):
            reduced.append(rising @ self.values[:k] / math.factorial(k))
            rising = np.convolve(rising, [0 if self.continuous else k, 1])
        return np.array(reduced)


def read_moments(moments: Any, continuous: Any) -> MomentList:
    continuous = as_flag("continuous", continuous)
    values = as_vector("moments", moments, most=MOST_MOMENTS)
    if not len(values):
        raise InputError("moments is empty", remedy="give at least the mean", entry=("moments",))
    least, most = _MOMENT_RANGE
    for i in np.flatnonzero((np.abs(values) > most) | (np.abs(values) < least)):
        raise InputError(
            f"moments[{i}] is {values[i]:g}",
            remedy="a lifetime that is not always 0 has positive moments; rescale extreme ones",
            entry=("moments", i),
        )
    problem = Problem("moments", {"moments": values, "continuous": continuous})
    return MomentList(problem, values, continuous)
