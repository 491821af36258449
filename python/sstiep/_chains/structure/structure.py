"""The public class `Structure`."""

import copy
from collections.abc import Hashable
from itertools import compress
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from ..._base.definitions import public
from ..._base.doubles import MAX_ORDER, AnyArray, Array
from ..._base.errors import InputError, invalid, warn
from ..._base.native import core
from ..._base.options import as_flag
from ..._base.words import counted, listed, term
from ..._tables.chains.labelled_matrix import LabelledMatrix
from ..._tables.chains.structures import ListedEntries
from ..reading.labels import quoted
from ..reading.state_sets import read_state_set, repeatable
from .entries import Entries, read_fixed, read_transitions
from .states import States, as_distribution, as_matrix, read_stationary, states_of

if TYPE_CHECKING:
    from ..._proofs.structures.pattern import Pattern

_ARRAYS = "transitions", "starts", "exits", "fixed", "stationary"


def _state_mask(name: str, chosen: Any, states: States) -> AnyArray | None:
    if chosen is None:
        return None
    mask = np.array(read_state_set(name, chosen, states.naming, states.size))
    if not np.count_nonzero(mask):
        raise invalid(name, "names no state", "name at least one, or leave it out to allow all")
    return mask


@public
class Structure:
    """What a chain must look like: its graph, its fixed entries, and where it starts and ends.

    Pass it as `structure` to `solve` or to another exact solver. The parts may be mixed freely,
    except that `stationary` is only for a spectrum alone, and `starts` and `exits` only for a law.

    Parameters
    ----------
    transitions : mask, list of pairs or networkx graph, optional
        Which entries (from, to) of A may be positive. By default all may. A mask is a square
        matrix, which may be sparse or a DataFrame, and is not 0 where a transition is allowed.
        Pairs are tuples of labels or indices, or a table with the columns from and to. An
        undirected graph allows both directions. In discrete time the diagonal counts like any other
        entry, so allow (i, i) if the chain may stay in i. In continuous time the diagonal is
        ignored.
    starts, exits : labels, indices or a mask, optional
        The states in which a lifetime may start, and from which it may end. By default all may. For
        a system, they are the entries of c and of b that may be positive.
    fixed : matrix or dict, optional
        Entries of A with given values: a matrix that is NaN elsewhere, or a dict by pairs.
    stationary : array_like or dict, optional
        The stationary distribution, whose entries must be positive. A uniform one makes the matrix
        doubly stochastic.
    reversible : bool, default False
        Whether detailed balance holds, for `stationary` if that is given. With a uniform one, the
        matrix is symmetric.

    Attributes
    ----------
    n_states : int
        The number of states. It is None if no argument tells it. The solver then takes one state
        for each eigenvalue or pole, and until then the other attributes are None too.
    labels : tuple
        The names of the states, or None. Names keep the order in which they first appear, and whole
        numbers are sorted.
    transitions, starts, exits, fixed, stationary : numpy.ndarray
        The arguments as masks and arrays, in the order of the states. Each is None if it was not
        given.
    reversible : bool
        The argument of that name.

    Raises
    ------
    InputError
        If an argument is malformed, names an unknown state, or contradicts another. Contradictions
        that depend on the kind of time or on the row sums are reported by the solver.

    Notes
    -----
    See docs/how-to/structured-matrix.md and docs/how-to/mechanism.md.

    Examples
    --------
    >>> import sstiep
    >>> moves = [("C1", "C2"), ("C2", "C1")]
    >>> gate = sstiep.Structure(moves, starts="C1", exits="C1")
    >>> gate
    <Structure: 2 states, 2 transitions, 1 start and 1 exit>
    >>> result = sstiep.solve([-1, -6], [0.4, 0.6], structure=gate, continuous=True)
    >>> result.labels, result.A.round(9).tolist(), result.free_parameters
    (('C1', 'C2'), [[-5.5, 1.5], [1.5, -1.5]], 0)
    """

    n_states: int | None = None
    labels: tuple[Hashable, ...] | None = None
    transitions: AnyArray | None = None
    starts: AnyArray | None = None
    exits: AnyArray | None = None
    fixed: Array | None = None
    stationary: Array | None = None
    reversible: bool = False
    # While the number of states is open, this holds the listed transitions and fixed entries, the
    # starts and the exits. They have plain types, since a pickle may name no private class.
    _unplaced: tuple[Any, ...] = ()

    def __init__(
        self,
        transitions: Any = None,
        *,
        starts: Any = None,
        exits: Any = None,
        fixed: Any = None,
        stationary: Any = None,
        reversible: bool = False,
    ) -> None:
        vars(self)["reversible"] = as_flag("reversible", reversible)
        plain = core.plain_structure(transitions, starts, exits, fixed, stationary, MAX_ORDER)
        if plain is not None:
            vars(self).update(vars(plain))
            return
        allowed, values = read_transitions(transitions), read_fixed(fixed)
        ends, weights = (repeatable(starts), repeatable(exits)), read_stationary(stationary)
        states = states_of(allowed, values, weights, ends)
        if states is None:
            lists = [tuple(x) if isinstance(x, ListedEntries) else None for x in (allowed, values)]
            vars(self)["_unplaced"] = copy.deepcopy((*lists, *ends))
        else:
            self._place(states, allowed, values, weights, *ends)

    def _place(
        self,
        states: States,
        allowed: Entries | None,
        values: Entries | None,
        weights: Any,
        starts: Any,
        exits: Any,
    ) -> None:
        """Set the attributes from the arguments, in the order of these states."""
        arrays = {
            "starts": _state_mask("starts", starts, states),
            "exits": _state_mask("exits", exits, states),
        }
        if allowed is not None:
            arrays["transitions"] = as_matrix("transitions", allowed, states, 0.0).astype(
                bool, copy=False
            )
        if values is not None:
            arrays["fixed"] = as_matrix("fixed", values, states, np.nan)
        if weights is not None:
            arrays["stationary"] = as_distribution(weights, states)
        for array in arrays.values():
            if array is not None:
                array.flags.writeable = False
        vars(self).update(arrays, n_states=states.size, labels=states.naming.labels)
        if self.fixed is not None:
            self._check_fixed(self.fixed)

    def _check_fixed(self, fixed: Array) -> None:
        """Raise InputError for a fixed entry that no chain has, in either kind of time."""
        is_faulty = fixed < 0
        if self.transitions is not None:
            is_faulty |= (fixed > 0) & ~self.transitions
        is_faulty.flat[:: len(fixed) + 1] = False
        is_faulty |= np.isinf(fixed)
        if np.count_nonzero(is_faulty):
            i, j = np.argwhere(is_faulty)[0]
            if 0 < fixed[i, j] < np.inf:
                raise self._forbidden_entry_error(i, j)
            raise self._entry_error(i, j, "", "fix it at a finite number that is not negative")

    def _state(self, i: int) -> str:
        """Return the label or the index of a state, as text for a message."""
        return str(i) if self.labels is None else f"{self.labels[i]!r:.40}"

    def _entry_error(self, i: int, j: int, fault: str, remedy: str) -> InputError:
        """Return the error that names the fixed entry (i, j), and goes on with `fault`."""
        entry = f"the entry from {self._state(i)} to {self._state(j)} is fixed"
        if self.fixed is not None and not np.isnan(self.fixed[i, j]):
            entry += f" at {self.fixed[i, j]:.6g}"
        return InputError(entry + fault, remedy=remedy, entry=("fixed", i, j))

    def _forbidden_entry_error(self, i: int, j: int) -> InputError:
        return self._entry_error(
            i, j, ", but " + term("transitions") + " forbids it", "allow it, or fix it at 0"
        )

    def _with_size(self, size: int) -> "Structure":
        """Return this structure, or if its number of states is open, a copy with this many."""
        return self if self.n_states is not None else self._on_states(States.numbered(size))

    def _on_states(self, states: States) -> "Structure":
        """Return a copy on the states of a matrix, which are paired with its own by label.

        If either has no labels, they are paired by position.
        """
        placed = object.__new__(Structure)
        vars(placed)["reversible"] = self.reversible
        if self.n_states is None:
            allowed, values = (x and ListedEntries(*x) for x in self._unplaced[:2])
            placed._place(states, allowed, values, None, *self._unplaced[2:])
            return placed
        labels = self.labels
        if labels is None and self.n_states != states.size:
            fault = f"has {counted(self.n_states, 'state')}, but the matrix has {states.size}"
            raise invalid("structure", fault, "give both the same states")
        if labels is not None and states.naming.labels is None and self.n_states == states.size:
            warn(f"the matrix has no labels, so its states were taken to be {quoted(labels)}")
            states = States.named(labels)
        matrices = self.transitions, self.fixed
        allowed, values = (
            None if x is None else LabelledMatrix(x, labels, labels) for x in matrices
        )
        weights: Any = self.stationary
        if labels is not None and weights is not None:
            weights = dict(zip(labels, weights.tolist(), strict=True))
        ends = (
            x if x is None or labels is None else set(compress(labels, x))
            for x in (self.starts, self.exits)
        )
        placed._place(states, allowed, values, weights, *ends)
        return placed

    def _compiled(self, continuous: bool, is_for_law: bool) -> core.Structure:
        """Return the structure as the core takes it, or raise core.Contradiction."""
        parts = self.transitions, self.starts, self.exits, self.fixed, self.stationary
        return core.Structure(self.n_states or 0, *parts, self.reversible, continuous, is_for_law)

    def _pattern(self, continuous: bool) -> "Pattern":
        """Return the structure as the proof kernel takes it."""
        from ..._proofs.structures.pattern import pattern_of

        parts = self.transitions, self.starts, self.exits, self.fixed, self.stationary
        return pattern_of(self.n_states or 0, *parts, self.reversible, continuous)

    def _record(self) -> dict[str, Any]:
        """Return the structure as a JSON object."""
        from .records import record_of

        return record_of(self)

    @staticmethod
    def _from_record(record: dict[str, Any]) -> "Structure":
        from .records import arguments_in

        arguments, labels = arguments_in(record)
        structure, states = Structure(**arguments)._with_size(len(labels)), States.named(labels)
        if structure.n_states != states.size:
            raise invalid("structure", "has parts for different numbers of states")
        vars(structure)["labels"] = states.naming.labels
        return structure

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError("a Structure cannot be changed; make a new one")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Structure) or self.n_states is None:
            return self is other
        if (self.n_states, self.labels, self.reversible) != (
            other.n_states,
            other.labels,
            other.reversible,
        ):
            return False
        pairs = [(getattr(self, name), getattr(other, name)) for name in _ARRAYS]
        return all(
            a is b if a is None or b is None else np.array_equal(a, b, equal_nan=True)
            for a, b in pairs
        )

    def __hash__(self) -> int:
        return hash((self.n_states, self.labels, self.reversible))

    def _in_words(self) -> str:
        """Return a phrase that counts the parts, such as "3 states and 4 transitions"."""
        parts = [
            "any number of states" if self.n_states is None else counted(self.n_states, "state")
        ]
        masks = {"transition": self.transitions, "start": self.starts, "exit": self.exits}
        masks["fixed value"] = None if self.fixed is None else ~np.isnan(self.fixed)
        parts += [counted(int(x.sum()), noun) for noun, x in masks.items() if x is not None]
        if self.stationary is not None:
            parts.append("a stationary distribution")
        if self.reversible:
            parts.append("detailed balance")
        return listed(parts)

    def __repr__(self) -> str:
        return f"<Structure: {self._in_words()}>"
