"""The law that a user's table of a cdf stands for.

It is straight from each point to the next. Beyond the last, it keeps the mean hazard that it had
since its cdf was last lower, so its tail is exponential. In discrete time it is that law's cdf at
the whole numbers.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array


class Interpolated(NamedTuple):
    times: Array
    cdf: Array
    continuous: bool

    @property
    def hazard(self) -> float:
        """Of the tail. Without one, any value will do."""
        if self.cdf[-1] == 1:
            return 1 / float(self.times[-1])
        before = int(np.searchsorted(self.cdf, self.cdf[-1])) - 1
        fall = math.log1p((self.cdf[-1] - self.cdf[before]) / (1 - self.cdf[-1]))
        return float(fall / (self.times[-1] - self.times[before]))

    def _tail(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            decay = np.exp(-self.hazard * np.maximum(x - self.times[-1], 0))
        return np.asarray((1 - self.cdf[-1]) * decay)

    def at(self, x: Array) -> Array:
        return np.where(x > self.times[-1], 1 - self._tail(x), np.interp(x, self.times, self.cdf))

    def bend(self, x: Array) -> Array:
        """Bounds the second derivative from each time up to the next point."""
        return np.where(x < self.times[-1], 0, self._tail(x) * self.hazard * self.hazard)

    def parts_of_moment(self, power: int) -> Array:
        """What each interval adds to E[X^power], and last the tail. The power is up to 3."""
        w, p = np.diff(self.times), np.float64(self.hazard)
        if self.continuous:
            inside, beyond = [w**0, w / 2, w**2 / 3, w**3 / 4], [1, 1 / p, 2 / p**2, 6 / p**3]
        else:
            p = -np.expm1(-p)
            inside = [w**0, (w + 1) / 2, (w + 1) * (2 * w + 1) / 6, w * (w + 1) ** 2 / 4]
            beyond = [1, 1 / p, (2 - p) / p**2, (6 - 6 * p + p**2) / p**3]
        terms = (
            math.comb(power, j) * self.times ** (power - j) * np.append(inside[j], beyond[j])
            for j in range(power + 1)
        )
        return np.asarray(np.diff(self.cdf, append=1) * sum(terms))

    def moment(self, power: int) -> float:
        with np.errstate(all="ignore"):
            return float(self.parts_of_moment(power).sum())
