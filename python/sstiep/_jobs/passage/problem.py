"""A user's matrix with a target, read as the chain that runs until it arrives or never can."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import AnyArray, Array, as_vector
from ..._base.errors import InputError, invalid
from ..._base.native import portable
from ..._base.sparse import MAX_STATES
from ..._base.words import counted, passing, term
from ..._chains.chain import Chain
from ..._chains.reading.labels import mask_of_positions, positions_from_where, weights_by_label
from ..._chains.reading.matrices import check_not_too_slow, valid_table, without_rounding
from ..._chains.reading.mending import other_way_round, seems_transposed
from ..._chains.reading.table import Table


class Passage(NamedTuple):
    """Every state of `chain` is visited, and can arrive. Its mass at 0 has arrived at once.

    Attributes:
        arriving: the part of each exit that leads to the target.
        is_certain: no run ends in any other way.
        labels: the user's names for the states.
    """

    chain: Chain
    arriving: Array
    is_certain: bool
    rewards: Array | None
    labels: tuple[str, ...] | None


def _as_numbers(rewards: Any) -> Any:
    """A mask counts the time in the states that it marks."""
    if isinstance(rewards, list | tuple):
        return [float(x) if isinstance(x, bool | np.bool_) else x for x in rewards]
    return 1.0 * rewards if getattr(rewards, "dtype", None) == np.dtype(bool) else rewards


def _read_rewards(rewards: Any, table: Table) -> Array:
    size, naming = table.A.size, table.naming
    if (positions := positions_from_where(rewards)) is not None:
        return mask_of_positions("rewards", positions, naming, size).astype(float)
    by_label: Mapping[Any, Any] | None = weights_by_label("rewards", rewards, naming)
    if by_label is None:
        values = as_vector("rewards", _as_numbers(rewards), most=MAX_STATES)
        if len(values) != size:
            fault = f"has {counted(len(values), 'number')}, but " + term(naming.matrix)
            raise invalid("rewards", fault + f" has {counted(size, 'state')}", "give one for each")
    else:
        given = _as_numbers(list(by_label.values()))
        values = naming.vector("rewards", dict(zip(by_label, given, strict=True)), size)
    for i in np.flatnonzero((values < 0) | (values % 1 != 0) & (not table.continuous))[:1]:
        raise InputError(
            term("rewards") + f" has {values[i]:g} for state {naming.state(i)}",
            remedy=passing("none below 0" if values[i] < 0 else "whole numbers in discrete time"),
            entry=("rewards", i),
        )
    return values


def _unreachable(table: Table) -> InputError:
    places = np.flatnonzero(table.targets)
    remedy = "check the start, and the direction of the transitions"
    if (table.ends & ~table.targets).any():
        remedy = "check the start, the direction of the transitions, and " + term("absorbing")
    fault = (
        f"the target, {'state' if len(places) == 1 else 'states'} {table.naming.states(places)}, "
        "cannot be reached from the start"
    )
    if seems_transposed(table):
        cause, remedy = other_way_round(table)
        fault += "; " + cause
    return InputError(fault, remedy=remedy, entry=("target",))


def read_passage(table: Table, rewards: Any) -> Passage:
    """What a row or alpha lacks ends the run, and is no arrival."""
    table = valid_table(replace(table, A=table.A.without_rows(table.ends)), "correct that entry")
    table = without_rounding(table)
    table.warn()
    values = None if rewards is None else _read_rewards(rewards, table)
    whole = Chain.of_rows(table.alpha, table.A, table.continuous)
    kept: AnyArray
    compiled, kept, arriving, may_miss = portable.until(whole.compiled, table.targets, table.ends)
    if not len(kept):
        raise _unreachable(table)
    at_once = float(table.alpha[table.targets].sum())
    is_certain = not may_miss and not whole.at_zero
    chain = Chain.of_visited(compiled, at_once)
    check_not_too_slow(chain, kept, table.naming)
    return Passage(
        chain,
        arriving,
        is_certain,
        None if values is None else values[kept],
        table.naming.labels_of(kept),
    )
