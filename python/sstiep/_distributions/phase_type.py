"""The continuous and the discrete phase-type distribution."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.definitions import public
from .._base.doubles import Array
from .._base.errors import invalid
from .._base.native import core
from .._base.options import as_positive
from .._chains.chain import LOG_POINT, POINT, Chain
from . import families
from .base import Distribution, as_real_or_complex, smallest

# The pgf is computed from the shift 1 / z - 1 only up to this |z|. For a larger one, the
# subtraction would lose digits of 1 / z.
_LARGEST_SHIFTED_Z = 2


@public
class PhaseType(Distribution):
    """The time until a Markov chain in continuous time is absorbed.

    Its methods are named as in a frozen `scipy.stats` distribution, and take numbers or arrays.
    `X + Y` is the sum of two independent lifetimes, so `X + X` adds two independent copies.
    `2.5 * X` scales the time.

    Parameters
    ----------
    alpha : array_like, mapping or label
        Where the chain starts, as in `reduce`. If it sums to less than 1, the rest is P(X = 0).
    T : array_like, sparse matrix or DataFrame
        The rates, with or without the absorbing states. Above 2000 states, the chain is reduced
        first.
    absorbing, by_columns : optional
        As in `reduce`.

    Raises
    ------
    InputError
        If the input is no valid chain, or if it can reach states from which it is never absorbed.

    Notes
    -----
    Its accuracy is stated in docs/reference/guarantees.md.

    Examples
    --------
    >>> import sstiep
    >>> erlang = sstiep.PhaseType([1, 0], [[-2, 2], [0, -2]])
    >>> erlang.mean(), erlang.var()
    (1.0, 0.5)
    >>> erlang + 3 * erlang
    <PhaseType: 4 states, mean 4>
    """

    _continuous = True

    def __init__(
        self, alpha: Any, T: Any, *, absorbing: Any = None, by_columns: bool = False
    ) -> None:
        super().__init__(alpha, T, absorbing, by_columns, "T")

    @property
    def T(self) -> Any:
        """The subgenerator, which holds the rates. Above 2000 states it is a SciPy sparse array."""
        return self._matrix

    @staticmethod
    def erlang(stages: int, rate: float) -> "PhaseType":
        """Build the sum of independent exponential times that all have the same rate.

        Parameters
        ----------
        stages : int
            The number of exponential times, from 1 to 2000.
        rate : float
            The rate of each stage.

        Returns
        -------
        PhaseType
            The Erlang law, whose mean is `stages / rate`.

        Raises
        ------
        InputError
            If `stages` is out of range, or `rate` is not positive.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.PhaseType.erlang(3, 2)
        <PhaseType: 3 states, mean 1.5>
        """
        return PhaseType(*families.erlang(stages, rate))

    @staticmethod
    def hypoexponential(rates: ArrayLike) -> "PhaseType":
        """Build the sum of exponential times with any rates.

        Parameters
        ----------
        rates : array_like
            The rate of each stage.

        Returns
        -------
        PhaseType
            The law of the stages in series.

        Raises
        ------
        InputError
            If there is no rate, or one is not positive.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.PhaseType.hypoexponential([1, 2])
        <PhaseType: 2 states, mean 1.5>
        """
        return PhaseType(*families.hypoexponential(rates))

    @staticmethod
    def hyperexponential(weights: ArrayLike, rates: ArrayLike) -> "PhaseType":
        """Build a mixture of exponential times.

        Parameters
        ----------
        weights : array_like
            The probability of each exponential time. They sum to 1.
        rates : array_like
            The rate of each exponential time.

        Returns
        -------
        PhaseType
            The mixture, reduced.

        Raises
        ------
        InputError
            If a rate is not positive, or `weights` are not one probability for each rate.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.PhaseType.hyperexponential([0.5, 0.5], [1, 2])
        <PhaseType: 2 states, mean 0.75>
        """
        return _reduced_distribution(*families.hyperexponential(weights, rates))

    @staticmethod
    def coxian(rates: ArrayLike, onward_probabilities: ArrayLike) -> "PhaseType":
        """Build stages in series, after each of which the lifetime may end.

        Parameters
        ----------
        rates : array_like
            The rate of each stage.
        onward_probabilities : array_like
            For each stage but the last, the probability of going on to the next.

        Returns
        -------
        PhaseType
            The Coxian law, reduced.

        Raises
        ------
        InputError
            If a rate is not positive, a probability is not between 0 and 1, or the lengths
            disagree.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.PhaseType.coxian([4, 1], [0.5])
        <PhaseType: 2 states, mean 0.75>
        """
        return _reduced_distribution(*families.coxian(rates, onward_probabilities))

    def __mul__(self, factor: float) -> "PhaseType":
        """Return the distribution of the lifetime times a positive number, with a reduced chain."""
        if not isinstance(factor, Real):
            return NotImplemented
        divisor = as_positive("factor", factor)
        chain = self._chain.slowed(np.full(len(self.alpha), divisor))
        if chain is None:
            raise invalid("factor", f"is {divisor:g}, which takes the rates out of range")
        return self._of(smallest(chain))

    __rmul__ = __mul__

    def support(self) -> tuple[float, float]:
        """Give the least and the greatest lifetime.

        Returns
        -------
        tuple of float
            In continuous time, they are always 0 and inf.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.PhaseType.erlang(2, 2).support()
        (0.0, inf)
        """
        return 0.0, math.inf

    def pdf(self, x: ArrayLike) -> Any:
        """Evaluate the density, which leaves out any mass at 0.

        Parameters
        ----------
        x : float or array_like
            The times.

        Returns
        -------
        float or numpy.ndarray
            The density, in the shape of `x`.

        Raises
        ------
        InputError
            If `x` does not hold real numbers.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.PhaseType.erlang(2, 2).pdf([0, 1]).round(4)
        array([0.    , 0.5413])
        """
        return self._at(POINT, x)

    def logpdf(self, x: ArrayLike) -> Any:
        """Evaluate the logarithm of the density, which does not underflow.

        Parameters
        ----------
        x : float or array_like
            The times.

        Returns
        -------
        float or numpy.ndarray
            The logarithm, in the shape of `x`.

        Raises
        ------
        InputError
            If `x` does not hold real numbers.

        Examples
        --------
        >>> import sstiep
        >>> round(float(sstiep.PhaseType.erlang(1, 1).logpdf(1000)), 6)
        -1000.0
        """
        return self._at(LOG_POINT, x)

    def mgf(self, s: ArrayLike) -> Any:
        """Evaluate the moment generating function `E[exp(s X)]`.

        `mgf(-s)` is the Laplace transform at s. Where the expectation diverges, the value is that
        of its analytic continuation, which is a rational function.

        Parameters
        ----------
        s : complex or array_like
            Real or complex points.

        Returns
        -------
        float, complex or numpy.ndarray
            The values, in the shape of `s`. At a pole, it is NaN.

        Raises
        ------
        InputError
            If `s` does not hold numbers.

        Examples
        --------
        >>> import sstiep
        >>> float(sstiep.PhaseType.erlang(2, 2).mgf(-2))
        0.25
        """
        points = as_real_or_complex("s", s)
        return self._transform(
            points,
            shifts=-points,
            dense_form=lambda s: (-s, np.ones_like(s)),
            only_at_zero=np.isinf(points),
        )


def _reduced_distribution(alpha: Array, T: Array) -> PhaseType:
    """Return the distribution of (alpha, T), with the smallest chain that reduction finds."""
    return PhaseType._of(smallest(PhaseType(alpha, T)._chain))


@public
class DiscretePhaseType(Distribution):
    """The number of steps until a Markov chain in discrete time is absorbed.

    The count starts at 1. The methods are named as in a frozen `scipy.stats` distribution, and take
    numbers or arrays. `X + Y` is the sum of two independent lifetimes.

    Parameters
    ----------
    alpha : array_like, mapping or label
        Where the chain starts, as in `reduce`. If it sums to less than 1, the rest is P(X = 0).
    A : array_like, sparse matrix or DataFrame
        The transition probabilities, with or without the absorbing states. Above 2000 states, the
        chain is reduced first.
    absorbing, by_columns : optional
        As in `reduce`.

    Raises
    ------
    InputError
        In the same cases as `PhaseType`.

    Examples
    --------
    >>> import sstiep
    >>> geometric = sstiep.DiscretePhaseType([1], [[0.5]])
    >>> geometric + geometric
    <DiscretePhaseType: 2 states, mean 4>
    """

    _continuous = False

    def __init__(
        self, alpha: Any, A: Any, *, absorbing: Any = None, by_columns: bool = False
    ) -> None:
        super().__init__(alpha, A, absorbing, by_columns, "A")

    @property
    def A(self) -> Any:
        """The transition probabilities. Above 2000 states it is a SciPy sparse array."""
        return self._matrix

    def support(self) -> tuple[float, float]:
        """Give the least and the greatest number of steps.

        Returns
        -------
        tuple
            The two ends. The second is inf if the chain can return to a state.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.DiscretePhaseType([1, 0], [[0, 1], [0, 0.5]]).support()
        (2, inf)
        """
        chain = self._chain.visited
        fewest, most = core.path_lengths(chain.compiled)
        least = 0 if chain.at_zero else fewest
        # The core reports 0 as the longest path of a chain that can return to a state.
        greatest = math.inf if most == 0 else most
        return least, greatest

    def pmf(self, k: ArrayLike) -> Any:
        """Evaluate P(X = k).

        Parameters
        ----------
        k : float or array_like
            The numbers of steps.

        Returns
        -------
        float or numpy.ndarray
            The probabilities, in the shape of `k`.

        Raises
        ------
        InputError
            If `k` does not hold real numbers.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.DiscretePhaseType([1], [[0.5]]).pmf([0, 1, 2]).tolist()
        [0.0, 0.5, 0.25]
        """
        return self._at(POINT, k)

    def logpmf(self, k: ArrayLike) -> Any:
        """Evaluate the logarithm of P(X = k), which does not underflow.

        Parameters
        ----------
        k : float or array_like
            The numbers of steps.

        Returns
        -------
        float or numpy.ndarray
            The logarithm, in the shape of `k`.

        Raises
        ------
        InputError
            If `k` does not hold real numbers.

        Examples
        --------
        >>> import sstiep
        >>> round(float(sstiep.DiscretePhaseType([1], [[0.5]]).logpmf(10_000)), 3)
        -6931.472
        """
        return self._at(LOG_POINT, k)

    def pgf(self, z: ArrayLike) -> Any:
        """Evaluate the probability generating function `E[z^X]`.

        Where the series diverges, the value is that of its analytic continuation, which is a
        rational function.

        Parameters
        ----------
        z : complex or array_like
            Real or complex points.

        Returns
        -------
        float, complex or numpy.ndarray
            The values, in the shape of `z`. At a pole, it is NaN.

        Raises
        ------
        InputError
            If `z` does not hold numbers.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.DiscretePhaseType([1], [[0.5]]).pgf([0, 0.5, 1]).round(4)
        array([0.    , 0.3333, 1.    ])
        """
        points = as_real_or_complex("z", z)
        with np.errstate(all="ignore"):
            has_shift = (np.abs(points) <= _LARGEST_SHIFTED_Z) & (points != 0)
            shifts = np.where(has_shift, (1 - points) / points, np.nan)
        return self._transform(
            points,
            shifts=shifts,
            dense_form=lambda z: (np.ones_like(z), z),
            only_at_zero=points == 0,
        )


def distribution_of(
    chain: Chain, labels: tuple[str, ...] | None = None
) -> PhaseType | DiscretePhaseType:
    """Return the distribution of a chain that is known to be valid. `labels` names its states."""
    law = PhaseType._of(chain) if chain.continuous else DiscretePhaseType._of(chain)
    law._labels = labels
    return law
