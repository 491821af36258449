"""The continuous and the discrete phase-type distribution."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Array
from .._base.definitions import public
from .._base.errors import invalid
from .._base.native import portable
from .._base.options import Monitor
from .._inputs import families
from .._inputs.passages import Passage
from .._model.chain import LOG_POINT, POINT, Chain
from .._routes.passage import arrival_of
from .base import Distribution, as_points, smallest

_LARGEST_ARGUMENT = 2  # beyond it, 1 / z - 1 has lost the digits of 1 / z


@public
class PhaseType(Distribution):
    """The time until a chain, started from alpha and with the subgenerator T, is absorbed.

    1 - sum(alpha) is mass at 0. The arguments are those of `reduce`. Methods broadcast over their
    argument.

    >>> erlang = PhaseType([1, 0], [[-2, 2], [0, -2]])
    >>> erlang.mean(), erlang.var()
    (1.0, 0.5)
    """

    _continuous = True

    def __init__(
        self, alpha: Any, T: Any, *, absorbing: Any = None, by_columns: bool = False
    ) -> None:
        super().__init__(alpha, T, absorbing, by_columns, "T")

    @property
    def T(self) -> Any:
        """The subgenerator. Above 2000 states it is a SciPy sparse array."""
        return self._matrix

    @staticmethod
    def erlang(stages: int, rate: float) -> "PhaseType":
        """The sum of `stages` exponential times, each with this rate."""
        return PhaseType(*families.erlang(stages, rate))

    @staticmethod
    def hypoexponential(rates: ArrayLike) -> "PhaseType":
        """The sum of exponential times with these rates."""
        return PhaseType(*families.hypoexponential(rates))

    @staticmethod
    def hyperexponential(weights: ArrayLike, rates: ArrayLike) -> "PhaseType":
        """A mixture of exponential times, reduced."""
        return _reduced(*families.hyperexponential(weights, rates))

    @staticmethod
    def coxian(rates: ArrayLike, onward_probabilities: ArrayLike) -> "PhaseType":
        """Stages in series, reduced. Each but the last leads on with its probability, or ends."""
        return _reduced(*families.coxian(rates, onward_probabilities))

    def __mul__(self, factor: float) -> "PhaseType":
        """The lifetime times a positive number, reduced."""
        if not isinstance(factor, Real):
            return NotImplemented
        divisor = families.as_positive("factor", factor)
        if (chain := self._chain.slowed(np.full(len(self.alpha), divisor))) is None:
            raise invalid("factor", f"is {divisor:g}, which takes the rates out of range")
        return self._of(smallest(chain))

    __rmul__ = __mul__

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def pdf(self, x: ArrayLike) -> Any:
        """The density, which leaves out any mass at 0."""
        return self._at(POINT, x)

    def logpdf(self, x: ArrayLike) -> Any:
        """The logarithm of the density, which does not underflow."""
        return self._at(LOG_POINT, x)

    def mgf(self, s: ArrayLike) -> Any:
        """E[exp(s X)], for real or complex s; the same rational function where that diverges."""
        points = as_points("s", s, complex if np.iscomplexobj(s) else float)
        return self._transform(-points, lambda s, T: (1, -s * np.eye(len(T)) - T), points)


def _reduced(alpha: Array, T: Array) -> PhaseType:
    return PhaseType._of(smallest(PhaseType(alpha, T)._chain))


@public
class DiscretePhaseType(Distribution):
    """The number of steps until a chain, started from alpha and moved by A, is absorbed.

    The support starts at 1, and 1 - sum(alpha) is mass at 0. The arguments are those of `reduce`.
    Methods broadcast over their argument.

    >>> geometric = DiscretePhaseType([1], [[0.5]])
    >>> geometric.pmf([0, 1, 2]).tolist(), geometric.mean()
    ([0.0, 0.5, 0.25], 2.0)
    """

    _continuous = False

    def __init__(
        self, alpha: Any, A: Any, *, absorbing: Any = None, by_columns: bool = False
    ) -> None:
        super().__init__(alpha, A, absorbing, by_columns, "A")

    @property
    def A(self) -> Any:
        """The substochastic matrix. Above 2000 states it is a SciPy sparse array."""
        return self._matrix

    def support(self) -> tuple[float, float]:
        chain = self._chain.visited
        fewest, most = portable.path_lengths(chain.compiled)
        return 0 if chain.at_zero else fewest, most or math.inf

    def pmf(self, k: ArrayLike) -> Any:
        """P(X = k)."""
        return self._at(POINT, k)

    def logpmf(self, k: ArrayLike) -> Any:
        """log P(X = k), which does not underflow."""
        return self._at(LOG_POINT, k)

    def pgf(self, z: ArrayLike) -> Any:
        """E[z^X], for real or complex z; the same rational function where the series diverges."""
        points = as_points("z", z, complex if np.iscomplexobj(z) else float)
        with np.errstate(all="ignore"):
            is_near = (np.abs(points) <= _LARGEST_ARGUMENT) & (points != 0)
            shifts = np.where(is_near, (1 - points) / points, np.nan)
        values = self._transform(shifts, lambda z, A: (z, np.eye(len(A)) - z * A), points)
        return np.where(points == 0, self._chain.at_zero, values)[()]


def distribution_of(chain: Chain) -> PhaseType | DiscretePhaseType:
    return PhaseType._of(chain) if chain.continuous else DiscretePhaseType._of(chain)


def passage_law(passage: Passage, monitor: Monitor) -> PhaseType | DiscretePhaseType:
    chain, probability, slack = arrival_of(passage, monitor)
    law = object.__new__(PhaseType) if chain.continuous else object.__new__(DiscretePhaseType)
    law._evaluate(chain, slack, probability)
    law._evaluation.prepare(monitor)
    return law
