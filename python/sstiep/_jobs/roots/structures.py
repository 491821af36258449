"""Puts a structure on the states of a transition matrix, and validates that the two suit."""

from typing import Any

import numpy as np

from ..._base.errors import InputError, invalid, warn
from ..._base.words import passing, term
from ..._chains.reading.labels import Naming
from ..._chains.structure.states import States
from ..._chains.structure.structure import Structure
from ..._proofs.roots.facts import absorbing_states, possible_transitions
from .problem import Period


def _with_absorbing_stays(structure: Structure, absorbing: Any) -> Structure:
    """Return a copy in which each absorbing state may stay, as it must."""
    if structure.transitions is None:
        return structure
    allowed = structure.transitions | np.diag(absorbing)
    allowed.flags.writeable = False
    other = object.__new__(Structure)
    vars(other).update(vars(structure), transitions=allowed)
    return other


def _check_fixed_entries(structure: Structure, absorbing: Any, total: float) -> None:
    if structure.fixed is None:
        return
    is_faulty = absorbing[:, None] & (np.abs(structure.fixed - total * np.eye(len(absorbing))) > 0)
    if is_faulty.any():
        i, j = np.argwhere(is_faulty)[0]
        why = f", but {structure._state(i)} is absorbing"
        raise structure._entry_error(i, j, why, "leave that entry free")


def _check_counts(problem: Period, structure: Structure) -> None:
    """Raise InputError if a transition was observed that the structure makes impossible."""
    given = problem.as_solved()
    possible = possible_transitions(given.P, given.p, structure._pattern(problem.continuous))
    is_faulty = (problem.transition_matrix > 0) & ~possible
    if is_faulty.any():
        i, j = np.argwhere(is_faulty)[0]
        move = f"from {structure._state(i)} to {structure._state(j)}"
        raise InputError(
            f"a transition {move} was observed, but the structure has no way for it in one period",
            remedy="allow more transitions, or correct the counts",
            entry=("P", i, j),
        )


def structure_for(problem: Period, structure: Any, naming: Naming) -> Structure:
    """Validate the argument `structure`, and return it in the order of the matrix's states."""
    if not isinstance(structure, Structure):
        raise invalid("structure", f"is {structure!r:.40}", passing("a sstiep.Structure"))
    P = problem.as_solved().P
    labels = None if naming.labels is None else tuple(naming.labels)
    placed = structure._on_states(States(len(P), Naming("P", labels)))
    if placed.starts is not None or placed.exits is not None:
        name = "exits" if placed.starts is None else "starts"
        raise invalid(name, "is for a lifetime, and a transition matrix has none", "leave it out")
    absorbing = absorbing_states(P)
    _check_fixed_entries(placed, absorbing, total=1 if problem.power else 0)
    if problem.power and placed.transitions is not None:
        mostly_stays = P.diagonal()[~absorbing] > 0.5
        may_stay = placed.transitions.diagonal()[~absorbing]
        if mostly_stays.any() and not may_stay.any():
            warn(
                term("transitions")
                + " lets no state stay for a step; list the pairs (i, i) to allow that"
            )
        placed = _with_absorbing_stays(placed, absorbing)
    if problem.counts:
        _check_counts(problem, placed)
    return placed
