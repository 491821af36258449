"""The base class of PhaseType and DiscretePhaseType, and the validation of its arguments."""

import abc
import math
import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import check_no_dates
from .._base.doubles import MAX_ORDER, AnyArray, Array
from .._base.errors import InputError, invalid
from .._base.native import core
from .._base.options import as_count
from .._base.sparse import Triplets
from .._base.words import counted, passing
from .._chains.chain import CDF, HAZARD, LOG_CDF, LOG_SF, RATE_TOLERANCE, SF, Chain
from .._chains.reading.matrices import read_chain, transient_chain
from .._chains.reading.table import read_table
from .evaluation import Evaluation

Size = int | tuple[int, ...] | None

Kind = TypeVar("Kind", bound="Distribution")

DenseForm = Callable[[AnyArray], tuple[AnyArray, AnyArray]]
"""A function that maps the points of a transform to the vectors (diagonals, factors).

At each point, the chain's transform without its mass at 0 is factor alpha M^-1 exits, where M is
diagonal I - factor A.
"""

# No moment of a higher order is computed, since each order takes one linear solve.
_HIGHEST_ORDER = 10**6
_MOST_DRAWS = 2**40  # No machine has the memory for an array of more random draws.
_MOST_AXES = 32  # NumPy 1 allows no array with more axes.
_SCALAR_TYPES = float, np.float64, int, np.int64
# The fast path for one number stops at this size, to exclude integers too large for a double.
_LARGEST_SCALAR = 1e300


def as_points(name: str, x: ArrayLike, kind: type = float) -> AnyArray:
    """Convert the argument `name` to an array of the dtype `kind`, or raise InputError."""
    try:
        if x is None or (kind is float and np.iscomplexobj(x)):
            raise TypeError
        points: AnyArray = np.asarray(x, kind)
    except (TypeError, ValueError, OverflowError):
        raise invalid(name, f"is {x!r:.40}", passing("a real number or an array of them")) from None
    check_no_dates(name, np.asarray(x))
    return points


def as_real_or_complex(name: str, x: ArrayLike) -> AnyArray:
    """Convert the argument `name` to a complex array if it is complex, and else to a real one."""
    points = as_points(name, x, complex)
    return points if np.iscomplexobj(x) or points.imag.any() else points.real


def smallest(chain: Chain) -> Chain:
    """Return the smallest chain with the same law that reduction finds.

    The reduction code is imported only on this call, because importing it takes longer than many
    a call of `first_passage` does.
    """
    from . import algebra

    return algebra.smallest(chain)


def _as_shape(size: Size) -> list[int]:
    """Validate the `size` argument of `rvs`, and return the shape of the array to draw."""
    lengths = size if isinstance(size, tuple | list) else (size,)
    shape = [as_count("size", length, 0) for length in lengths]
    if len(shape) > _MOST_AXES or math.prod(max(length, 1) for length in shape) > _MOST_DRAWS:
        raise invalid("size", f"is {size!r:.40}, too large for an array", "draw fewer at a time")
    return shape


def _as_generator(random_state: Any) -> "np.random.Generator":
    """Make a Generator from a seed, None or a legacy RandomState, or raise InputError."""
    if isinstance(random_state, np.random.RandomState):
        random_state = random_state.randint(2**31, size=4)
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError):
        raise invalid(
            "random_state", f"is {random_state!r:.40}", passing("a NumPy Generator, a seed or None")
        ) from None


def _recompute_with_pivoting(
    values: AnyArray, points: AnyArray, chain: Chain, dense_form: DenseForm
) -> None:
    """Overwrite the values of a transform that are not finite, by solving dense linear systems.

    `values` and `points` are vectors of equal length. A value becomes NaN if its matrix is
    singular.
    """
    failed = np.flatnonzero(~np.isfinite(values))
    if not failed.size:
        return
    diagonals, factors = dense_form(points[failed])
    with np.errstate(all="ignore"):
        found = (
            core.dense_transform(chain.alpha, chain.A, chain.exits, diagonals, factors) * factors
        )
    values[failed] = found if np.iscomplexobj(values) else found.real


class Distribution(abc.ABC):
    """`PhaseType` and `DiscretePhaseType` share these attributes and methods."""

    _continuous: bool
    _labels: tuple[str, ...] | None = None  # These are the user's names for the states, if any.
    # With this, NumPy leaves `numpy_number * distribution` to the distribution's own __rmul__.
    __array_ufunc__ = None

    def __init__(self, alpha: Any, A: Any, absorbing: Any, by_columns: Any, name: str) -> None:
        """Read the user's chain. `name` is what messages call the matrix: "T" or "A"."""
        if absorbing is None and by_columns is False:
            # A small, valid chain in plain arrays skips the general reader.
            plain_chain = Chain.of_plain(alpha, A, self._continuous)
            if plain_chain is not None:
                self._set_chain(plain_chain)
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
        self._set_copy_of_chain(chain, at_zero=None)

    @classmethod
    def _of(cls: type[Kind], chain: Chain) -> Kind:
        """Return the distribution of a chain that is known to be valid, without validating it."""
        law = cls.__new__(cls)
        law._set_copy_of_chain(chain, chain.at_zero)
        return law

    def _set_chain(self, chain: Chain) -> None:
        """Make this object the distribution of the chain's lifetime. The chain is not copied."""
        self._chain, self._evaluation = chain, Evaluation(chain)
        self._probability = 1.0

    def _set_copy_of_chain(self, chain: Chain, at_zero: float | None) -> None:
        """Make this object the distribution of the chain, with read-only copies of dense arrays.

        `at_zero` is P(X = 0), or None to take it as 1 - sum(alpha). That mass and the exit vector
        are stored explicitly, because sums of alpha and of the rows may be too coarse to hold them.
        """
        if len(chain) > MAX_ORDER:
            self._set_chain(Chain.of(chain.compiled, at_zero))
            return
        alpha, matrix, exits = chain.alpha.copy(), chain.A.copy(), chain.exits.copy()
        for array in (alpha, matrix, exits):
            array.flags.writeable = False
        self._set_chain(Chain(alpha, matrix, exits, self._continuous, at_zero=at_zero))

    def _set_first_passage(self, chain: Chain, slack: float, probability: float) -> None:
        """Make this object the law of a first passage, given that the target is reached.

        `chain` has that law, up to an error of `slack` in the cdf. `probability` is the chance of
        ever reaching the target.
        """
        self._chain = chain
        self._evaluation = Evaluation(chain, is_first_passage=True, slack=slack)
        self._probability = float(probability)

    def __getstate__(self) -> dict[str, Any]:
        """Return the state to pickle. It omits the survival curve, which is recomputed on use."""
        chain, evaluation = self._chain, self._evaluation
        state = {
            "alpha": chain.alpha,
            "exits": chain.exits,
            "at_zero": chain.at_zero,
            "labels": self._labels,
        }
        if evaluation.keeps_tails:
            return state | {"matrix": chain.A}
        return state | {
            "transitions": tuple(chain.transitions),
            "stay": chain.compiled.stay,
            # In a pickle, a slack of None marks a law that is not a first passage.
            "slack": evaluation.slack if evaluation.is_first_passage else None,
            "probability": self._probability,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        alpha, exits, at_zero = state["alpha"], state["exits"], state.get("at_zero")
        self._labels = state.get("labels")
        if "matrix" in state:
            self._set_copy_of_chain(Chain(alpha, state["matrix"], exits, self._continuous), at_zero)
            return
        rates, exit_errors = Triplets(*state["transitions"]), 0 * exits
        chain = Chain.of_transitions(
            alpha, rates, exits, exit_errors, state["stay"], RATE_TOLERANCE, at_zero=at_zero
        )
        if state["slack"] is None:
            self._set_chain(chain)
        else:
            self._set_first_passage(chain, state["slack"], state["probability"])

    def __repr__(self) -> str:
        states = counted(len(self.alpha), "state")
        return f"<{type(self).__name__}: {states}, mean {self.mean():.6g}>"

    def _repr_html_(self) -> str:
        from .display import as_html

        return as_html(type(self).__name__, self._evaluation, self._probability, self._labels)

    def __add__(self: Kind, other: Kind) -> Kind:
        """Return the distribution of the sum of two independent lifetimes, with a reduced chain."""
        if not isinstance(other, Distribution):
            return NotImplemented
        from .algebra import sum_chain

        return self._of(sum_chain(*chains_of("terms", [self, other])))

    def __radd__(self: Kind, other: int) -> Kind:
        """Return this distribution for `0 + self`, since the built-in `sum` starts from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    @property
    def alpha(self) -> Array:
        """The probability of starting in each transient state. P(X = 0) is 1 minus their sum."""
        return self._chain.alpha

    @property
    def _matrix(self) -> Any:
        """The chain's matrix: a read-only array, or a SciPy sparse array above MAX_ORDER states."""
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
        """Return the least and the greatest value that the lifetime can take."""

    def _at(self, function: int, x: Any) -> Any:
        """Evaluate a function, given by a code such as CDF, at the user's number or array x."""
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
        """Return the quantiles at q, which holds values of P(X > x) if `upper`, else of the cdf."""
        levels = as_points("q", q)
        values = self._evaluation.quantiles(levels.ravel(), upper).reshape(levels.shape)
        if ((levels == 0) | (levels == 1)).any():
            least, greatest = self.support()
            level_of_least, level_of_greatest = (1, 0) if upper else (0, 1)
            # As in scipy.stats, a discrete law's lowest quantile is one step below its support.
            values[levels == level_of_least] = least if self._continuous else least - 1
            values[levels == level_of_greatest] = greatest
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
        """Find the range that holds a given probability, with equal tails on its two sides.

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
        # A discrete law needs no higher order: its moment of order _HIGHEST_ORDER has overflowed,
        # unless X is at most 1, and then all its moments are equal.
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
            The values, always in the order m, v, s, k. One letter gives one number. The skewness
            and the kurtosis are NaN if the variance is 0, or if the mean overflows.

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
        self, points: AnyArray, *, shifts: AnyArray, dense_form: DenseForm, only_at_zero: AnyArray
    ) -> Any:
        """Evaluate the mgf or the pgf at `points`. The value at a pole is NaN.

        Each value is P(X = 0) + alpha (s I - T)^-1 exits, where s is the point's entry in `shifts`,
        and T is A - I in discrete time. Elimination without pivoting computes that with relative
        accuracy. Where it fails, a chain of up to MAX_ORDER states falls back on `dense_form`.
        The mask `only_at_zero` marks the points at which the value is just P(X = 0).
        """
        chain = self._chain.visited
        values = self._evaluation.transform(shifts.ravel())
        # At the shift 0 the value is P(X > 0), even if absorption is too rare for elimination.
        values[shifts.ravel() == 0] = chain.alpha.sum()
        # No pole lies at a positive real shift, so a failure at one is due to the range of doubles.
        is_positive = (shifts.imag == 0) & (shifts.real > 0) & np.isfinite(shifts)
        if not np.isfinite(values[is_positive.ravel()]).all():
            raise InputError(
                "the chain's rates are too far apart for doubles to give its transform"
            )
        if len(chain) <= MAX_ORDER:
            _recompute_with_pivoting(values, points.ravel(), chain, dense_form)
        values = chain.at_zero + values.reshape(points.shape)
        return np.where(only_at_zero, self._chain.at_zero, values)[()]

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
            If `size` is not a valid shape, or `random_state` is neither a Generator nor a seed.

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
    """Return the chain of each distribution in `laws`, on the states that the chain visits.

    Raise InputError about the argument `name` unless `laws` holds one or more distributions, all
    discrete or all continuous.
    """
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
