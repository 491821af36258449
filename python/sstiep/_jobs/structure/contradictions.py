"""The errors for a structure that contradicts itself, as the core reports them."""

import numpy as np

from ..._base.errors import InputError
from ..._base.native import core
from ..._base.words import in_time, listed, term
from ..._chains.structure.structure import Structure
from ..._tables.cells import NAMED_AT_MOST


def _sum_error(cause: str, state: int, amount: float, structure: Structure) -> InputError:
    """Return the error for a row or a column whose fixed entries keep it from having its sum."""
    is_row, name = cause.startswith("row"), structure._state(state)
    is_fixed = np.zeros(0, bool)
    if structure.fixed is not None:
        is_fixed = np.abs(structure.fixed[state] if is_row else structure.fixed[:, state]) > 0
    others = [structure._state(k) for k in np.flatnonzero(is_fixed)[:NAMED_AT_MOST]]
    if not others and amount == 0:
        way = "out of" if is_row else "into"
        fault = f"no transition {way} the state {name} is possible, not even a stay"
        remedy = f"allow one, such as ({name}, {name})"
        return InputError(fault, remedy=remedy, entry=("transitions", state))
    if is_row:
        ends = f" to {listed(others)}" if others else ""
        fault = f"the fixed entries from {name}{ends} add up to {amount:.14g}"
    else:
        ends = f" from {listed(others)}" if others else ""
        fault = f"the fixed entries{ends} to {name} bring it {amount:.14g} times its weight"
    if cause.endswith("above"):
        fault, remedy = fault + ", which is too much", "lower one of them"
    else:
        fault, remedy = fault + ", which is too little", "leave one of them free"
    return InputError(fault, remedy=remedy, entry=("fixed", state))


def _no_exit_error(state: int, structure: Structure) -> InputError:
    two_way = " by two-way transitions" if structure.reversible else ""
    return InputError(
        f"the state {structure._state(state)} cannot reach an exit{two_way}, so a lifetime in it "
        "would never end",
        remedy="give it a way out. If it is the absorbing state, leave it out, and name the states "
        "before it in " + term("exits"),
        entry=("exits", state),
    )


def contradiction_error(fault: core.Contradiction, structure: Structure) -> InputError:
    """Return the error that names the entries in a contradiction."""
    cause, i, j, amount = fault.args
    source, target = structure._state(i), structure._state(j)
    if cause == "forbidden":
        return structure._forbidden_entry_error(i, j)
    if cause == "no_exit":
        return _no_exit_error(i, structure)
    if cause == "negative_stay":
        return structure._entry_error(i, j, "", "fix it at a probability, or " + in_time(True))
    if cause == "one_way":
        why = f", but that from {target} to {source} must be 0, and detailed balance needs both"
        return structure._entry_error(i, j, why, "allow the way back, or fix this one at 0")
    if cause == "unbalanced":
        why = f", so detailed balance needs {amount:.12g} from {target} to {source}"
        why += ", where another value is fixed"
        return structure._entry_error(i, j, why, "fix only one of the two")
    if cause == "no_way_back":
        why = f", but no way leads back from {target}, so {source} would have no stationary weight"
        return structure._entry_error(i, j, why, "allow a way back, or fix this entry at 0")
    return _sum_error(cause, i, amount, structure)
