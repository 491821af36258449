"""The input of `first_passage`: a matrix and a target, read as a chain that stops on arrival.

The chain also stops as soon as it can no longer reach the target.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import as_vector
from ..._base.doubles import AnyArray, Array
from ..._base.errors import InputError, invalid
from ..._base.native import core
from ..._base.sparse import MAX_STATES
from ..._base.words import counted, passing, term
from ..._chains.chain import Chain
from ..._chains.reading.labels import mask_of_positions, positions_from_where, weights_by_label
from ..._chains.reading.matrices import check_not_too_slow, valid_table, without_rounding
from ..._chains.reading.mending import seems_transposed, transpose_advice
from ..._chains.reading.table import Table
from ..._tables.objects import as_plain_vector


class Passage(NamedTuple):
    """A first-passage problem.

    Attributes:
        chain: the chain on the states that are visited before the target and can still reach it.
            Its mass at 0 is the probability of starting in the target.
        arriving: for each state, the part of its exit that leads to the target.
        is_certain: whether the target is reached with probability 1.
        rewards: the reward of each state of `chain`, or None if time itself is counted.
        labels: the user's names for the states of `chain`. It is None if they have no names, and
            also with rewards, where the answer has other states.
    """

    chain: Chain
    arriving: Array
    is_certain: bool
    rewards: Array | None
    labels: tuple[str, ...] | None


def _booleans_as_floats(rewards: Any) -> Any:
    """Convert boolean rewards to 0.0 and 1.0, so that a mask counts the time in its states."""
    if isinstance(rewards, list | tuple):
        return [float(x) if isinstance(x, bool | np.bool_) else x for x in rewards]
    return 1.0 * rewards if getattr(rewards, "dtype", None) == np.dtype(bool) else rewards


def _read_rewards(rewards: Any, table: Table) -> Array:
    """Return the validated reward of each state, from a vector, a mask, or a mapping by label."""
    size, naming, rewards = table.A.size, table.naming, as_plain_vector(rewards)
    if (positions := positions_from_where(rewards)) is not None:
        return mask_of_positions("rewards", positions, naming, size).astype(float)
    by_label: Mapping[Any, Any] | None = weights_by_label("rewards", rewards, naming)
    if by_label is None:
        values = as_vector("rewards", _booleans_as_floats(rewards), most=MAX_STATES)
        if len(values) != size:
            fault = f"has {counted(len(values), 'number')}, but " + term(naming.matrix)
            raise invalid("rewards", fault + f" has {counted(size, 'state')}", "give one for each")
    else:
        given = _booleans_as_floats(list(by_label.values()))
        values = naming.vector("rewards", dict(zip(by_label, given, strict=True)), size)
    is_faulty = values < 0
    if not table.continuous:
        is_faulty |= values % 1 != 0
    if is_faulty.any():
        i = int(is_faulty.argmax())
        raise InputError(
            term("rewards") + f" has {values[i]:g} for state {naming.state(i)}",
            remedy=passing("none below 0" if values[i] < 0 else "whole numbers in discrete time"),
            entry=("rewards", i),
        )
    return values


def _unreachable_error(table: Table) -> InputError:
    """Return the error for a target that cannot be reached from the start."""
    places = np.flatnonzero(table.targets)
    remedy = "check the start, and the direction of the transitions"
    if (table.ends & ~table.targets).any():
        remedy = "check the start, the direction of the transitions, and " + term("absorbing")
    fault = (
        f"the target, {'state' if len(places) == 1 else 'states'} {table.naming.states(places)}, "
        "cannot be reached from the start"
    )
    if seems_transposed(table):
        cause, remedy = transpose_advice(table)
        fault += "; " + cause
    return InputError(fault, remedy=remedy, entry=("target",))


def read_passage(table: Table, rewards: Any) -> Passage:
    """Validate the user's chain and rewards, and cut the chain down to the states that can arrive.

    Probability that is missing from a row or from alpha ends the run without an arrival.
    """
    table = valid_table(replace(table, A=table.A.without_rows(table.ends)), "correct that entry")
    table = without_rounding(table)
    table.warn()
    values = None if rewards is None else _read_rewards(rewards, table)
    whole = Chain.of_rows(table.alpha, table.A, table.continuous)
    kept: AnyArray
    compiled, kept, arriving, may_miss = core.until(whole.compiled, table.targets, table.ends)
    if not len(kept):
        raise _unreachable_error(table)
    starts_in_target = float(table.alpha[table.targets].sum())
    is_certain = not may_miss and not whole.at_zero
    chain = Chain.of_visited(compiled, starts_in_target)
    check_not_too_slow(chain, kept, table.naming)
    return Passage(
        chain=chain,
        arriving=arriving,
        is_certain=is_certain,
        rewards=None if values is None else values[kept],
        labels=table.naming.labels_of(kept) if values is None else None,
    )
