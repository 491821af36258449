"""The law that a user's table of a cdf stands for.

The cdf is linear between the table's points. Beyond the last point the tail is exponential, and its
rate is the mean hazard since the last point at which the cdf was lower. In discrete time, the law
has the same cdf at the whole numbers.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..._base.definitions import lazy
from ..._base.doubles import Array


@dataclass(frozen=True, eq=False)
class Interpolated:
    """The law whose cdf is linear between the points (times, cdf), with an exponential tail."""

    times: Array
    cdf: Array
    continuous: bool

    @lazy
    def hazard(self) -> float:
        """The rate of the exponential tail. It is arbitrary if the table's cdf reaches 1."""
        if self.cdf[-1] == 1:
            return 1 / float(self.times[-1])
        before = int(np.searchsorted(self.cdf, self.cdf[-1])) - 1
        fall = math.log1p((self.cdf[-1] - self.cdf[before]) / (1 - self.cdf[-1]))
        return float(fall / (self.times[-1] - self.times[before]))

    def _tail(self, x: Array) -> Array:
        """Return P(X > x) for times x beyond the table, and the tail's whole mass for others."""
        with np.errstate(over="ignore"):
            decay = np.exp(-self.hazard * np.maximum(x - self.times[-1], 0))
        return np.asarray((1 - self.cdf[-1]) * decay)

    def at(self, x: Array) -> Array:
        """Evaluate the cdf at the times x."""
        return np.where(x > self.times[-1], 1 - self._tail(x), np.interp(x, self.times, self.cdf))

    def bend(self, x: Array) -> Array:
        """Bound the cdf's second derivative from each time in x up to the table's next point."""
        return np.where(x < self.times[-1], 0, self._tail(x) * self.hazard * self.hazard)

    def parts_of_moment(self, power: int) -> Array:
        """Return what each interval of the table, and last the tail, adds to E[X^power].

        The power is at most 3.
        """
        # Entry j of `inside` is E[(X - t)^j] given that X is in the interval of width w that starts
        # at t. Entry j of `beyond` is the same for the tail, which is exponential or geometric with
        # the parameter p.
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
