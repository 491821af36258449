"""What the discrete and the continuous distribution share. The core does the numerics."""

import abc
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import MAX_ORDER, AnyArray, Array, check_no_clock
from .._base.errors import invalid
from .._base.options import as_count
from .._base.sparse import Triplets
from .._base.words import passing
from .._inputs.matrices import read_chain, transient_chain
from .._inputs.table import read_table
from .._model.chain import CDF, HAZARD, LOG_CDF, LOG_SF, RATE_TOLERANCE, SF, Chain
from .evaluation import Evaluation

Size = int | tuple[int, ...] | None

Kind = TypeVar("Kind", bound="Distribution")

_NUMBERS_AT_ONCE = 4_000_000  # bounds the memory of a transform at many points
_HIGHEST_ORDER = 2**62  # of a moment, for the core
_SCALAR_TYPES = float, np.float64, int, np.int64
_LARGEST_SCALAR = 1e300  # excludes integers that are too large for a double


def as_points(name: str, x: ArrayLike, kind: type = float) -> AnyArray:
    try:
        if kind is float and np.iscomplexobj(x):
            raise TypeError
        points: AnyArray = np.asarray(x, kind)
    except (TypeError, ValueError, OverflowError):
        raise invalid(name, f"is {x!r:.40}", passing("a real number or an array of them")) from None
    check_no_clock(name, np.asarray(x))
    return points


def smallest(chain: Chain) -> Chain:
    """The routes of reduction take longer to import than many a first passage takes."""
    from .._routes import algebra

    return algebra.smallest(chain)


def _as_shape(size: Size) -> list[int]:
    lengths = size if isinstance(size, tuple | list) else (size,)
    return [as_count("size", length, 0) for length in lengths]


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
    _continuous: bool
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
        state = {"alpha": x.alpha, "exits": x.exits, "at_zero": x.at_zero}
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
        if "matrix" in state:
            self._hold(Chain(alpha, state["matrix"], exits, self._continuous), at_zero)
            return
        rates = Triplets(*state["transitions"])
        x = Chain.of_transitions(alpha, rates, exits, 0 * exits, state["stay"], RATE_TOLERANCE)
        self._evaluate(Chain.of(x.compiled, at_zero), state["slack"], state["probability"])

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.alpha)} states, mean {self.mean():.6g}>"

    def __add__(self: Kind, other: Kind) -> Kind:
        """The sum of two independent lifetimes, reduced."""
        if not isinstance(other, Distribution):
            return NotImplemented
        from .._routes.algebra import sum_chain

        return self._of(sum_chain(*chains_of("terms", [self, other])))

    def __radd__(self: Kind, other: int) -> Kind:
        """The built-in sum starts from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    @property
    def alpha(self) -> Array:
        """The distribution of the first state; 1 - sum(alpha) is mass at 0."""
        return self._chain.alpha

    @property
    def _matrix(self) -> Any:
        if len(self._chain) > MAX_ORDER:
            return self._chain.matrix
        self._chain.A.flags.writeable = False
        return self._chain.A

    @property
    def probability(self) -> float:
        """That a first passage ever reaches its target. It is 1 for any other law."""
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
        """P(X <= x)."""
        return self._at(CDF, x)

    def sf(self, x: ArrayLike) -> Any:
        """P(X > x), with full relative accuracy until it underflows."""
        return self._at(SF, x)

    def logcdf(self, x: ArrayLike) -> Any:
        """log P(X <= x), which does not underflow."""
        return self._at(LOG_CDF, x)

    def logsf(self, x: ArrayLike) -> Any:
        """log P(X > x), which does not underflow."""
        return self._at(LOG_SF, x)

    def hazard(self, x: ArrayLike) -> Any:
        """The density over P(X > x), or P(X = k) over P(X >= k). NaN beyond the support."""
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
        """The least x with P(X <= x) >= q."""
        return self._quantile(q, upper=False)

    def isf(self, q: ArrayLike) -> Any:
        """The least x with P(X > x) <= q."""
        return self._quantile(q, upper=True)

    def median(self) -> float:
        return float(self.ppf(0.5))

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """The two quantiles that leave equal tails beside this probability."""
        tail = (1 - as_points("confidence", confidence)) / 2
        if ((tail < 0) | (tail > 0.5)).any():
            raise invalid("confidence", f"is {confidence!r:.40}", passing("numbers from 0 to 1"))
        return self.ppf(tail), self.isf(tail)

    def moment(self, order: int) -> float:
        """E[X^order], which is inf if it overflows."""
        order = as_count("order", order, 0)
        return self._evaluation.moment(min(order, _HIGHEST_ORDER)) if order else 1.0

    def mean(self) -> float:
        return self.moment(1)

    def var(self) -> float:
        return self._evaluation.shape[0]

    def std(self) -> float:
        return self._evaluation.shape[1]

    def stats(self, moments: str = "mv") -> Any:
        """Those of the mean, variance, skewness and excess kurtosis that "mvsk" has letters for."""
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
        """Draw one lifetime, or an array of shape `size`, from a NumPy Generator or a seed.

        A Generator gives the same lifetimes however they are split among calls. In discrete time
        they are integers, but an array holds floats if one is too large for 64 bits.
        """
        if type(random_state) is not np.random.Generator:
            random_state = _as_generator(random_state)
        if size is None:
            return self._evaluation.draw_one(random_state)
        shape = _as_shape(size)
        return self._evaluation.draws(math.prod(shape), random_state).reshape(shape)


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
