"""What the discrete and the continuous distribution share. The core does the numerics."""

import abc
import math
import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import MAX_ORDER, AnyArray, Array, check_no_clock
from .._base.errors import InputError, invalid
from .._base.options import as_count
from .._base.sparse import Triplets
from .._base.words import counted, passing
from .._chains.chain import CDF, HAZARD, LOG_CDF, LOG_SF, RATE_TOLERANCE, SF, Chain
from .._chains.reading.matrices import read_chain, transient_chain
from .._chains.reading.table import read_table
from .evaluation import Evaluation

Size = int | tuple[int, ...] | None

Kind = TypeVar("Kind", bound="Distribution")

_NUMBERS_AT_ONCE = 4_000_000  # bounds the memory of a transform at many points
_HIGHEST_ORDER = 10**6  # of a moment; each order takes a solve
_MOST_DRAWS, _MOST_AXES = 2**40, 32  # no machine holds more draws, and NumPy 1 no more axes
_SCALAR_TYPES = float, np.float64, int, np.int64
_LARGEST_SCALAR = 1e300  # excludes integers that are too large for a double


def as_points(name: str, x: ArrayLike, kind: type = float) -> AnyArray:
    try:
        if x is None or (kind is float and np.iscomplexobj(x)):
            raise TypeError
        points: AnyArray = np.asarray(x, kind)
    except (TypeError, ValueError, OverflowError):
        raise invalid(name, f"is {x!r:.40}", passing("a real number or an array of them")) from None
    check_no_clock(name, np.asarray(x))
    return points


def as_real_or_complex(name: str, x: ArrayLike) -> AnyArray:
    points = as_points(name, x, complex)
    return points if np.iscomplexobj(x) or points.imag.any() else points.real


def smallest(chain: Chain) -> Chain:
    """The routes of reduction take longer to import than many a first passage takes."""
    from . import algebra

    return algebra.smallest(chain)


def _as_shape(size: Size) -> list[int]:
    lengths = size if isinstance(size, tuple | list) else (size,)
    shape = [as_count("size", length, 0) for length in lengths]
    if len(shape) > _MOST_AXES or math.prod(max(length, 1) for length in shape) > _MOST_DRAWS:
        raise invalid("size", f"is {size!r:.40}, too large for an array", "draw fewer at a time")
    return shape


def _as_generator(random_state: Any) -> "np.random.Generator":
    if isinstance(random_state, np.random.RandomState):
        random_state = random_state.randint(2**31, size=4)
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError):
        raise invalid(
            "random_state", f"is {random_state!r:.40}", passing("a NumPy Generator, a seed or None")
        ) from None


class Distribution(abc.ABC):
    """`PhaseType` and `DiscretePhaseType` share these attributes and methods."""

    _continuous: bool
    _labels: tuple[str, ...] | None = None  # the user's names for the states
    __array_ufunc__ = None  # makes a NumPy number defer to the reflected operators

    def __init__(self, alpha: Any, A: Any, absorbing: Any, by_columns: Any, name: str) -> None:
        is_plain = absorbing is None and by_columns is False
        if is_plain and (chain := Chain.of_plain(alpha, A, self._continuous)) is not None:
            self._evaluate(chain)
            return
        table = read_chain(read_table(alpha, A, self._continuous, absorbing, by_columns, name))
        table.warn()
        chain = table.chain
        assert chain is not None
        if table.transient.sum() <= MAX_ORDER:
            chain = transient_chain(table, chain)
            self._labels = table.naming.labels_of(table.transient)
        elif len(chain) > MAX_ORDER:
            chain = smallest(chain)
        self._hold(chain, None)

    @classmethod
    def _of(cls: type[Kind], chain: Chain) -> Kind:
        """For a chain that has been verified."""
        law = cls.__new__(cls)
        law._hold(chain, chain.at_zero)
        return law

    def _hold(self, chain: Chain, at_zero: float | None) -> None:
        """The exits and any mass at 0 are kept apart, as sums may be too coarse to hold them."""
        if len(chain) > MAX_ORDER:
            self._evaluate(Chain.of(chain.compiled, at_zero))
            return
        alpha, matrix, exits = arrays = chain.alpha.copy(), chain.A.copy(), chain.exits.copy()
        for array in arrays:
            array.flags.writeable = False
        self._evaluate(Chain(alpha, matrix, exits, self._continuous, at_zero=at_zero))

    def _evaluate(self, chain: Chain, slack: float | None = None, probability: float = 1) -> None:
        self._chain, self._evaluation = chain, Evaluation(chain, slack)
        self._probability = float(probability)

    def __getstate__(self) -> dict[str, Any]:
        """A curve is not stored, but found again on first use."""
        x = self._chain
        state = {"alpha": x.alpha, "exits": x.exits, "at_zero": x.at_zero, "labels": self._labels}
        if self._evaluation.keeps_tails:
            return state | {"matrix": x.A}
        return state | {
            "transitions": tuple(x.transitions),
            "stay": x.compiled.stay,
            "slack": self._evaluation.slack,
            "probability": self._probability,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        alpha, exits, at_zero = state["alpha"], state["exits"], state.get("at_zero")
        self._labels = state.get("labels")
        if "matrix" in state:
            self._hold(Chain(alpha, state["matrix"], exits, self._continuous), at_zero)
            return
        rates = Triplets(*state["transitions"])
        x = Chain.of_transitions(alpha, rates, exits, 0 * exits, state["stay"], RATE_TOLERANCE)
        self._evaluate(Chain.of(x.compiled, at_zero), state["slack"], state["probability"])

    def __repr__(self) -> str:
        states = counted(len(self.alpha), "state")
        return f"<{type(self).__name__}: {states}, mean {self.mean():.6g}>"

    def _repr_html_(self) -> str:
        from .display import as_html

        return as_html(type(self).__name__, self._evaluation, self._probability, self._labels)

    def __add__(self: Kind, other: Kind) -> Kind:
        """The sum of two independent lifetimes, reduced."""
        if not isinstance(other, Distribution):
            return NotImplemented
        from .algebra import sum_chain

        return self._of(sum_chain(*chains_of("terms", [self, other])))

    def __radd__(self: Kind, other: int) -> Kind:
        """The built-in sum starts from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    @property
    def alpha(self) -> Array:
        """The probability of starting in each transient state. What it lacks is mass at 0."""
        return self._chain.alpha

    @property
    def _matrix(self) -> Any:
        if len(self._chain) > MAX_ORDER:
            return self._chain.matrix
        self._chain.A.flags.writeable = False
        return self._chain.A

    @property
    def probability(self) -> float:
        """The chance that a first passage ever reaches its target. Any other law has 1."""
        return self._probability

    @property
    def error(self) -> float:
        """A bound on the absolute error of `cdf` and `sf`, at any time."""
        return self._evaluation.error

    @abc.abstractmethod
    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""

    def _at(self, function: int, x: Any) -> Any:
        if type(x) in _SCALAR_TYPES and abs(x) <= _LARGEST_SCALAR:
            return np.float64(self._evaluation.at_one(function, x))
        points = as_points("x", x)
        return self._evaluation.at(function, points.ravel()).reshape(points.shape)[()]

    def cdf(self, x: ArrayLike) -> Any:
        """Evaluate the distribution function P(X <= x).

        Parameters
        ----------
        x : float or array_like
            The times.

        Returns
        -------
        float or numpy.ndarray
            The probabilities, in the shape of `x`.

        Raises
        ------
        InputError
            If `x` does not hold real numbers.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.PhaseType.erlang(2, 2).cdf([1, 2]).round(4)
        array([0.594 , 0.9084])
        """
        return self._at(CDF, x)

    def sf(self, x: ArrayLike) -> Any:
        """Evaluate the survival function P(X > x).

        In the far tail, it is more accurate than 1 - cdf.

        Parameters
        ----------
        x : float or array_like
            The times.

        Returns
        -------
        float or numpy.ndarray
            The probabilities, in the shape of `x`.

        Raises
        ------
        InputError
            If `x` does not hold real numbers.

        Examples
        --------
        >>> import sstiep
        >>> print(f"{sstiep.PhaseType.erlang(1, 1).sf(100):.4e}")
        3.7201e-44
        """
        return self._at(SF, x)

    def logcdf(self, x: ArrayLike) -> Any:
        """Evaluate the logarithm of P(X <= x), which does not underflow.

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
        >>> round(float(sstiep.PhaseType.erlang(10, 1).logcdf(1e-50)), 3)
        -1166.397
        """
        return self._at(LOG_CDF, x)

    def logsf(self, x: ArrayLike) -> Any:
        """Evaluate the logarithm of P(X > x), which does not underflow.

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
        >>> round(float(sstiep.PhaseType.erlang(1, 1).logsf(1000)), 6)
        -1000.0
        """
        return self._at(LOG_SF, x)

    def hazard(self, x: ArrayLike) -> Any:
        """Evaluate the rate at which the lifetime ends, given that it has lasted so far.

        That is the density over P(X > x), or in discrete time P(X = x) over P(X >= x). It is NaN
        beyond the support.

        Parameters
        ----------
        x : float or array_like
            The times.

        Returns
        -------
        float or numpy.ndarray
            The hazard, in the shape of `x`.

        Raises
        ------
        InputError
            If `x` does not hold real numbers.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.PhaseType.erlang(2, 2).hazard([0, 1]).round(4)
        array([0.    , 1.3333])
        """
        return self._at(HAZARD, x)

    def _quantile(self, q: ArrayLike, *, upper: bool) -> Any:
        levels = as_points("q", q)
        values = self._evaluation.quantiles(levels.ravel(), upper).reshape(levels.shape)
        if ((levels == 0) | (levels == 1)).any():
            least, greatest = self.support()
            values[levels == upper] = least if self._continuous else least - 1  # as in scipy.stats
            values[levels == 1 - upper] = greatest
        return values[()]

    def ppf(self, q: ArrayLike) -> Any:
        """Find a quantile: the least x with P(X <= x) >= q.

        Parameters
        ----------
        q : float or array_like
            Probabilities. One outside 0 to 1 gives NaN.

        Returns
        -------
        float or numpy.ndarray
            The quantiles, in the shape of `q`.

        Raises
        ------
        InputError
            If `q` does not hold real numbers.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.PhaseType.erlang(1, 1).ppf([0.5, 0.99]).round(4)
        array([0.6931, 4.6052])
        """
        return self._quantile(q, upper=False)

    def isf(self, q: ArrayLike) -> Any:
        """Find a quantile from the upper tail: the least x with P(X > x) <= q.

        Parameters
        ----------
        q : float or array_like
            Probabilities, which may be far too small for `ppf(1 - q)`.

        Returns
        -------
        float or numpy.ndarray
            The quantiles, in the shape of `q`.

        Raises
        ------
        InputError
            If `q` does not hold real numbers.

        Examples
        --------
        >>> import sstiep
        >>> round(float(sstiep.PhaseType.erlang(1, 1).isf(1e-30)), 4)
        69.0776
        """
        return self._quantile(q, upper=True)

    def median(self) -> float:
        """Find the time by which half of the lifetimes have ended.

        Returns
        -------
        float
            The quantile at 0.5.

        Examples
        --------
        >>> import sstiep
        >>> round(sstiep.PhaseType.erlang(1, 1).median(), 4)
        0.6931
        """
        return float(self.ppf(0.5))

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """Find the range that holds a given probability, and leaves equal tails beside it.

        Parameters
        ----------
        confidence : float or array_like
            The probability inside the range.

        Returns
        -------
        lower, upper : float or numpy.ndarray
            The ends of the range.

        Raises
        ------
        InputError
            If `confidence` is not between 0 and 1.

        Examples
        --------
        >>> import sstiep
        >>> lower, upper = sstiep.PhaseType.erlang(1, 1).interval(0.9)
        >>> print(f"{lower:.4f} to {upper:.4f}")
        0.0513 to 2.9957
        """
        tail = (1 - as_points("confidence", confidence)) / 2
        if ((tail < 0) | (tail > 0.5)).any():
            raise invalid("confidence", f"is {confidence!r:.40}", passing("numbers from 0 to 1"))
        return self.ppf(tail), self.isf(tail)

    def moment(self, order: int) -> float:
        """Compute a raw moment.

        Parameters
        ----------
        order : int
            The power of the lifetime.

        Returns
        -------
        float
            `E[X^order]`, which is inf if it overflows. It is also inf if, from some state, the
            chain makes over 1e308 jumps on average.

        Raises
        ------
        InputError
            If `order` is not a whole number of at least 0, or is too high to compute.

        Examples
        --------
        >>> import sstiep
        >>> round(sstiep.PhaseType.erlang(2, 2).moment(2), 9)
        1.5
        """
        order = as_count("order", order, 0)
        value = self._evaluation.moment(min(order, _HIGHEST_ORDER)) if order else 1.0
        # In discrete time, such a moment has overflowed unless the lifetime is at most 1.
        if order > _HIGHEST_ORDER and value < math.inf and self._continuous:
            raise invalid("order", f"is {order!r:.40}", passing(f"at most {_HIGHEST_ORDER}"))
        return value

    def mean(self) -> float:
        """Compute the mean lifetime.

        Returns
        -------
        float
            E[X].

        Examples
        --------
        >>> import sstiep
        >>> sstiep.PhaseType.erlang(2, 2).mean()
        1.0
        """
        return self.moment(1)

    def var(self) -> float:
        """Compute the variance.

        Returns
        -------
        float
            The mean of the squared distance from E[X].

        Examples
        --------
        >>> import sstiep
        >>> sstiep.PhaseType.erlang(2, 2).var()
        0.5
        """
        return self._evaluation.shape[0]

    def std(self) -> float:
        """Compute the standard deviation.

        Returns
        -------
        float
            The square root of the variance.

        Examples
        --------
        >>> import sstiep
        >>> round(sstiep.PhaseType.erlang(4, 1).std(), 9)
        2.0
        """
        return self._evaluation.shape[1]

    def stats(self, moments: str = "mv") -> Any:
        """Compute any of the mean, the variance, the skewness and the excess kurtosis.

        Parameters
        ----------
        moments : str, default "mv"
            Which to compute, by the letters m, v, s and k.

        Returns
        -------
        float or tuple of float
            The values, always in that order. One letter gives one number. The last two are NaN if
            the variance is 0, or if the mean overflows.

        Raises
        ------
        InputError
            If `moments` has any other letter.

        Examples
        --------
        >>> import sstiep
        >>> [round(x, 6) for x in sstiep.PhaseType.erlang(4, 1).stats("mvsk")]
        [4.0, 4.0, 1.0, 1.5]
        """
        if not isinstance(moments, str) or not set(moments) <= set("mvsk"):
            raise invalid("moments", f"is {moments!r:.40}", "use the letters mvsk")
        variance, _, skewness, kurtosis = self._evaluation.shape
        values = {"m": self.mean(), "v": variance, "s": skewness, "k": kurtosis}
        chosen = tuple(values[letter] for letter in "mvsk" if letter in moments)
        return chosen[0] if len(chosen) == 1 else chosen

    def _transform(
        self,
        shifts: AnyArray,
        by_pivoting: Callable[[Any, Array], tuple[Any, Any]],
        points: AnyArray,
    ) -> Any:
        """The transform at `points`, which is NaN at a pole.

        Elimination at the `shifts` keeps relative accuracy. Where it fails, `by_pivoting` gives
        the factor and the matrix of factor alpha matrix^-1 exits.
        """
        chain, flat = self._chain.visited, points.ravel()
        values = self._evaluation.transform(shifts.ravel())
        values[shifts.ravel() == 0] = (
            chain.alpha.sum()
        )  # even if absorption is too rare for doubles
        is_damped = (shifts.imag == 0) & (shifts.real > 0) & np.isfinite(shifts)
        if not np.isfinite(values[is_damped.ravel()]).all():  # no pole lies there
            raise InputError(
                "the chain's rates are too far apart for doubles to give its transform"
            )
        if len(chain) > MAX_ORDER:
            return chain.at_zero + values.reshape(points.shape)
        failed, size = (
            np.flatnonzero(~np.isfinite(values)),
            max(_NUMBERS_AT_ONCE // len(chain) ** 2, 1),
        )
        for places in (failed[k : k + size] for k in range(0, len(failed), size)):
            with np.errstate(all="ignore"):
                factors, matrices = by_pivoting(flat[places, None, None], chain.A)
                regular = np.linalg.slogdet(matrices)[0] != 0
                values[places] = np.nan
                values[places[regular]] = (
                    chain.alpha @ np.linalg.inv(matrices[regular]) @ chain.exits
                )
                values[places] *= np.ravel(factors)
        return chain.at_zero + values.reshape(points.shape)

    def rvs(self, size: Size = None, random_state: Any = None) -> Any:
        """Draw random lifetimes.

        A Generator gives the same lifetimes whether you draw them one at a time or in arrays. Like
        NumPy's own streams, they may change between releases.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the array to draw. By default, it draws one number.
        random_state : numpy.random.Generator or int, optional
            A Generator, or a seed. In a loop, pass a Generator: a seed starts afresh at each call.

        Returns
        -------
        float, int or numpy.ndarray
            The lifetimes. In discrete time they are integers, but an array holds floats if one is
            too large for 64 bits.

        Raises
        ------
        InputError
            If `size` is no shape, or `random_state` is neither a Generator nor a seed.

        Examples
        --------
        >>> import sstiep
        >>> times = sstiep.PhaseType.erlang(2, 2).rvs(100_000, random_state=0)
        >>> round(float(times.mean()), 1)
        1.0
        """
        if type(random_state) is not np.random.Generator:
            random_state = _as_generator(random_state)
        if size is None:
            return self._evaluation.draw_one(random_state)
        shape = _as_shape(size)
        return self._evaluation.draws(math.prod(shape), random_state).reshape(shape)

    def plot(self, path: str | os.PathLike[str] | None = None, *, figure: Any = None) -> Any:
        """Draw the density, the cdf and the hazard, and a small chain's states.

        Parameters
        ----------
        path : str or path-like, optional
            Where to save the picture. Its ending chooses the format, such as .png, .svg or .pdf.
        figure : matplotlib.figure.Figure, optional
            The figure to draw on. Pass `plt.figure()` to open it in a window through pyplot.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which a notebook shows.

        Raises
        ------
        ImportError
            If matplotlib is missing. The extra `plot` installs it.
        InputError
            If `path` does not end like a picture.
        OSError
            If the file cannot be written.

        Examples
        --------
        >>> import sstiep
        >>> figure = sstiep.PhaseType.coxian([4, 1], [0.5]).plot("coxian.png")
        """
        from .._display.draw import draw
        from .display import as_picture

        return draw(as_picture(self._evaluation, self._probability, self._labels), path, figure)


def chains_of(name: str, laws: Sequence[Any]) -> list[Chain]:
    if not laws:
        raise invalid(name, "is empty", "give at least one distribution")
    for i, law in enumerate(laws):
        if not isinstance(law, Distribution):
            remedy = "pass a PhaseType or a DiscretePhaseType, such as a result's distribution"
            raise invalid((name, i), f"is {law!r:.40}", remedy)
        if law._continuous != laws[0]._continuous:
            raise invalid(
                (name, i),
                f"and {name}[0] are in different kinds of time",
                "combine discrete laws, or continuous ones",
            )
    return [law._chain.visited for law in laws]
