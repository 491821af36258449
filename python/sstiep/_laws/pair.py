"""A matrix pair (alpha, A), in discrete or continuous time."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.arrays import EPSILON, MAX_ORDER, AnyArray, Array
from .._base.errors import InputError
from .._inputs.matrices import GivenChain, fault_of, given_chain, refusal
from .._inputs.mending import (
    mended,
    only_transpose_is_valid,
    other_way_round,
    reached,
    without_printed_excess,
)
from .._inputs.poles import SILENT_GAP
from .._inputs.table import Table, read_table
from .._model.normalization import Frame, safe_rate
from .._model.problem import Problem
from .._model.realization import Realization
from .markov import Fault, mass_at_zero
from .matrix import MatrixLaw, Reduced, matrix_fields

_LARGEST_ENTRIES = 1e100  # products of a few such numbers still fit a double


@dataclass(frozen=True, eq=False)
class Pair:
    """A dense pair, perhaps with negative entries and with modes that cancel.

    A user's pair has its `table`, and the `fault` that keeps it from being a chain.
    """

    problem: Problem
    alpha: Array
    A: Array
    continuous: bool
    table: Table | None = None
    fault: Fault | None = None

    @property
    def norm(self) -> float:
        return float(np.linalg.norm(self.A, np.inf)) or 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class PairLaw(MatrixLaw):
    """`reduced` is what is left of `pair`, still in the user's time."""

    pair: Pair
    reduced: Reduced

    def at_rate(self, rate: float) -> "PairLaw":
        return _uniformized(self.pair, self.reduced, rate)


def _uniformized(pair: Pair, reduced: Reduced, rate: float | None) -> PairLaw:
    frame = Frame(mass=_mass(pair.alpha), rate=rate)
    c, A, _ = frame.inward(reduced.system.c, reduced.system.A)
    inward = reduced._replace(
        system=Realization(c, A, reduced.system.b), input_norm=reduced.input_norm / (rate or 1)
    )
    return PairLaw(
        problem=pair.problem,
        frame=frame,
        pair=pair,
        reduced=reduced,
        input_name="alpha and A",
        input_order=len(pair.alpha),
        notes=() if pair.table is None else (*pair.table.notes, *pair.table.warned_sentences),
        **matrix_fields(inward, 0.0),
    )


def pair_law(pair: Pair, reduced: Reduced) -> PairLaw:
    poles = np.linalg.eigvals(reduced.system.A)
    _check_stable(poles, pair)
    return _uniformized(pair, reduced, safe_rate(poles) if pair.continuous else None)


def _mass(alpha: Array) -> float:
    return 1 - mass_at_zero(alpha)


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
    text = f"A has the pole {pole if pole.imag else pole.real:.6g}, which does not decay"
    remedy = "pass continuous=False if A holds probabilities" if pair.continuous else "check A"
    if growth.max() < SILENT_GAP:
        text += " by more than rounding"
        remedy = "give the transient states only, or a slow law as a valid chain"
    if pair.table is not None and pair.fault is not None and pair.fault.is_excess:
        raise refusal(
            pair.table, pair.fault._replace(text=f"{pair.fault.text}, and {text}"), remedy
        )
    raise InputError(text, remedy=remedy, entry=("A",))


def as_printed_chain(pair: Pair) -> GivenChain | None:
    """The chain that the pair is, if few digits are all that is wrong with it."""
    table = None if pair.table is None else without_printed_excess(pair.table)
    return None if table is None else given_chain(table, keep_sparse=False)


def _dense_pair(table: Table, fault: Fault) -> Pair:
    alpha, A = table.alpha[~table.ends], table.A.on_states(~table.ends).dense()
    pair = Pair(table.problem(keep_sparse=False), alpha, A, table.continuous, table, fault)
    with np.errstate(all="ignore"):
        if not pair.norm * np.abs(alpha).sum() < _LARGEST_ENTRIES:
            raise InputError(
                "alpha and A have entries too large to compute with",
                remedy="rescale them",
                entry=("A",),
            )
    return pair


def _as_pair(table: Table) -> Pair | GivenChain:
    if (fault := fault_of(table)) is None:
        return given_chain(table, keep_sparse=False)
    unvisited = ~reached(table.alpha, table.A.without_rows(table.ends))
    visited = replace(table, A=table.A.without_rows(unvisited))
    if unvisited.any() and fault_of(visited) is None:
        return given_chain(visited, keep_sparse=False)
    if table.A.size <= MAX_ORDER:
        return _dense_pair(table, fault)
    if (printed := without_printed_excess(table)) is None:
        raise refusal(
            table, fault, f"only a valid chain may exceed the limit of {MAX_ORDER} states"
        )
    return given_chain(printed, keep_sparse=False)


def read_stored_pair(
    alpha: Any, A: Any, continuous: Any = False, absorbing: Any = None
) -> Pair | GivenChain:
    """A result holds its input as it was solved, so nothing is mended again."""
    return _as_pair(read_table(alpha, A, continuous, absorbing, False))


def read_pair(
    alpha: Any, A: Any, continuous: Any = False, absorbing: Any = None, by_columns: Any = False
) -> Pair | GivenChain:
    table = mended(read_table(alpha, A, continuous, absorbing, by_columns))
    if not only_transpose_is_valid(table):
        return _as_pair(table)
    cause, remedy = other_way_round(table)
    try:
        return _as_pair(table.with_caution(f"{cause}; {remedy} if so"))
    except InputError as error:
        if error.remedy == remedy:
            raise
        raise InputError(f"{error.fault}; {cause}", remedy=remedy, entry=error.entry) from None
