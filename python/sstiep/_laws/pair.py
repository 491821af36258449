"""A matrix pair (alpha, A), in discrete or continuous time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import EPSILON, MAX_ORDER, AnyArray, Array
from .._base.errors import InputError
from .._base.options import as_flag
from .._base.problem import Problem
from .._base.realization import Realization
from .._base.triplets import triplets_of
from .chain import GivenChain, given_chain, read_matrices
from .frame import Frame
from .law import Law
from .markov import chain_fault, visited_part
from .matrix import MatrixLaw, Reduced, matrix_fields
from .rules import SILENT_GAP

_TRANSPOSED = "A looks column-stochastic", "rows are the states moved from, so pass A.T"
_RATE_DOUBLINGS = 10  # how far a larger chain's rates may exceed the minimal order's
_RATE_MARGIN = 1.01  # keeps the uniformized diagonal positive in spite of errors in the poles
_LARGEST_ENTRIES = 1e100  # products of a few such numbers still fit a double


@dataclass(frozen=True, eq=False)
class Pair:
    """A dense pair, perhaps with negative entries and with modes that cancel."""

    problem: Problem
    alpha: Array
    A: Array
    continuous: bool
    looks_transposed: bool

    @property
    def norm(self) -> float:
        return float(np.linalg.norm(self.A, np.inf)) or 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class PairLaw(MatrixLaw):
    """`reduced` is what is left of `pair`, still in the user's time."""

    pair: Pair
    reduced: Reduced


def _uniformized(pair: Pair, reduced: Reduced, rate: float | None) -> PairLaw:
    frame = Frame(mass=_mass(pair.alpha), rate=rate)
    c, A, _ = frame.inward(reduced.system.c, reduced.system.A)
    return PairLaw(
        problem=pair.problem,
        frame=frame,
        pair=pair,
        reduced=reduced,
        input_name="alpha and A",
        input_order=len(pair.alpha),
        cautions=(f"{'; '.join(_TRANSPOSED)} if so.",) if pair.looks_transposed else (),
        **matrix_fields(reduced._replace(system=Realization(c, A, reduced.system.b)), 0.0),
    )


def pair_law(pair: Pair, reduced: Reduced) -> PairLaw:
    poles = np.linalg.eigvals(reduced.system.A)
    _check_stable(poles, pair)
    return _uniformized(pair, reduced, _safe_rate(poles) if pair.continuous else None)


def able_to_hold(law: Law, A: Array) -> Law:
    """The same law, uniformized fast enough for the subgenerator A if time is continuous."""
    fastest = float(-A.diagonal().min())
    if isinstance(law, PairLaw) and law.frame.rate is not None and fastest > law.frame.rate:
        return _uniformized(law.pair, law.reduced, fastest)
    return law


def retimed(law: Law) -> Iterator[Law]:
    """The law, and in continuous time the faster uniformizations that larger chains need."""
    yield law
    if isinstance(law, PairLaw) and law.frame.rate is not None:
        for k in range(1, _RATE_DOUBLINGS + 1):
            yield _uniformized(law.pair, law.reduced, law.frame.rate * 2**k)


def _mass(alpha: Array) -> float:
    total = float(alpha.sum())
    return 1.0 if total > 1 - SILENT_GAP else total


def _looks_transposed(alpha: Array, A: Array, continuous: bool) -> bool:
    start, matrix = visited_part(alpha, A)
    as_given = chain_fault(start, triplets_of(matrix), continuous, "A")
    return as_given is not None and chain_fault(alpha, triplets_of(A.T), continuous, "A") is None


def _check_stable(poles: AnyArray, pair: Pair) -> None:
    if not pair.continuous and poles.real.max() < -SILENT_GAP:
        raise InputError(
            "every pole of A has a negative real part, as a subgenerator's have",
            remedy="pass continuous=True for a continuous-time law",
            entry=("A",),
        )
    growth = poles.real / pair.norm if pair.continuous else np.abs(poles) - 1
    if growth.max() < -8 * EPSILON:
        return
    pole = poles[growth.argmax()]
    fault = f"A has the pole {pole if pole.imag else pole.real:.6g}, which does not decay"
    if pair.looks_transposed:
        cause, remedy = _TRANSPOSED
        fault += f"; {cause}"
    elif growth.max() < SILENT_GAP:
        fault += "; some mass is never absorbed"
        remedy = "give the transient states only"
    elif pair.continuous:
        remedy = "pass continuous=False if A holds probabilities"
    else:
        remedy = "check A"
    raise InputError(fault, remedy=remedy, entry=("A",))


def _safe_rate(poles: AnyArray) -> float:
    """A rate at which I + T / rate >= 0 for every chain T with these poles.

    Each -T_jj is at least the slowest decay rate, and they add up to -trace(T).
    """
    decay = -poles.real
    largest_diagonal = decay.sum() - (len(poles) - 1) * decay.min()
    return _RATE_MARGIN * float(max(largest_diagonal, (np.abs(poles) ** 2 / decay).max()))


def read_pair(alpha: Any, A: Any, continuous: Any = False) -> Pair | GivenChain:
    continuous = as_flag("continuous", continuous)
    start, entries = read_matrices(alpha, A)
    fault = chain_fault(start, entries, continuous, "A")
    if fault is None:
        return given_chain(start, entries, continuous, sparse=False)
    if len(start) > MAX_ORDER:
        remedy = f"only a valid chain may exceed the limit of {MAX_ORDER} states"
        raise InputError(fault.text, remedy=remedy, entry=fault.entry)
    matrix = entries.dense()
    problem = Problem("pair", {"alpha": start.copy(), "A": matrix.copy(), "continuous": continuous})
    pair = Pair(problem, start, matrix, continuous, _looks_transposed(start, matrix, continuous))
    with np.errstate(all="ignore"):
        if not pair.norm * np.abs(start).sum() < _LARGEST_ENTRIES:
            raise InputError(
                "alpha and A have entries too large to compute with",
                remedy="rescale them",
                entry=("A",),
            )
    return pair
