"""Reading a table as a list of transitions: from, to, and a probability or a rate."""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.doubles import MAX_ORDER, AnyArray, Array, unit_roundoff
from ..._base.errors import InputError
from ..._base.sparse import sparse_module
from ..._base.words import listed
from ..cells import BLANKS, NAMED_AT_MOST, bare_name, folded, is_number, parse_number, unguarded
from ..column import Column
from ..headings import DURATION, has_word
from ..table import LabelledTable
from .labelled_matrix import ChainHints, LabelledMatrix, label_key

_FROM, _TO = "from|source|src|origin", "to|target|destination|dest|dst"
_RATES = ("rate", "rates", "intensity")
_VALUES = ("probability", "prob", "p", "value", *_RATES)
# A heading with one of these words is about something other than a rate.
_NO_RATES = f"{DURATION}|mean|mt[tb][fr]|n|counts?|freq|frequency|id|no|nr|trans"
_WHOLE_AS_FLOAT = re.compile(r"^(\d+)\.0$")  # pandas may write the state 2 as 2.0 in one column.
_MOST_ENDS_NAMED = 6  # The warning about states that are never left names at most this many.
# Probabilities that were printed with few digits may miss their total of 1 by this much.
_PRINTED_TOTAL = 0.02


class Moves(NamedTuple):
    """Transitions: number k leads from states[rows[k]] to states[columns[k]], and has values[k].

    A row of -1 gives an entry of the initial vector. `states` lists those that are left first.
    """

    states: list[Hashable]
    rows: AnyArray
    columns: AnyArray
    values: Array

    def totals(self) -> Array:
        """Return, for each state, the total of the transitions that leave it."""
        return np.asarray(np.bincount(self.rows + 1, self.values, len(self.states) + 1)[1:], float)


def _heading_with(names: Sequence[str], words: str, others: str) -> int | None:
    """Return the index of the one heading that has one of `words` and none of `others`, or None.

    A heading that is only that word comes before one such as "state_from".
    """
    found = [k for k, x in enumerate(names) if has_word(x, words) and not has_word(x, others)]
    whole = [k for k in found if bare_name(names[k]) in words.split("|")]
    return (whole or found)[0] if len(whole or found) == 1 else None


def headed_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the indices of the columns whose headings say "from" and "to", or None."""
    source, target = _heading_with(names, _FROM, _TO), _heading_with(names, _TO, _FROM)
    return None if source is None or target is None else (source, target)


def are_plainly_headed(names: Sequence[str], state_columns: tuple[int, int]) -> bool:
    """Return whether both headings are just a word for "from" or "to", with nothing around it."""
    return all(bare_name(names[k]) in f"{_FROM}|{_TO}".split("|") for k in state_columns)


def holds_names(column: Column) -> bool:
    """Return whether a column begins with words only, which no column of a matrix does."""
    return not any(cell in BLANKS or is_number(cell) for cell in column.head)


def may_hold_states(column: Column) -> bool:
    """Return whether a column begins with names, or with whole numbers that are not negative."""
    return all(x is None or (x >= 0 and x % 1 == 0) for x in map(parse_number, column.head))


def leading_columns(table: LabelledTable) -> tuple[int, int] | None:
    """Return the first two columns after any row numbers, if both may hold states, else None."""
    has_blank_corner = not table.names[0] and any(table.names)
    has_row_numbers = table.width > 3 and (table.is_row_numbers(0) or table.has_index)
    first = 1 if has_blank_corner or has_row_numbers else 0
    if table.width < first + 3 or not all(map(may_hold_states, table.columns[first : first + 2])):
        return None
    return first, first + 1


def _value_column(table: LabelledTable, state_columns: tuple[int, int]) -> int:
    """Return the index of the column that holds the transitions' probabilities or rates."""
    if (named := table.find(_VALUES)) is not None and named not in state_columns:
        return named
    others = [k for k in range(table.has_index, table.width) if k not in state_columns]
    others = [k for k in others if not table.is_row_numbers(k)] or others
    candidates = [k for k in others if any(map(is_number, table.columns[k].head))] or others
    if len(candidates) != 1:
        raise InputError(
            f"there are {len(candidates)} columns of numbers beside from and to",
            remedy="name the right one probability or rate",
        )
    return candidates[0]


def label_in(column: Column, row: int) -> Hashable:
    """Return the state that a cell names. A number keeps its type, and a missing value gives ""."""
    label = column.label(row)
    if isinstance(label, str) or not column[row]:
        return unguarded(column[row])
    # pandas stores whole numbers as floats beside a missing value.
    return int(label) if isinstance(label, float) and label.is_integer() else label


def moves_in(table: LabelledTable, state_columns: tuple[int, int]) -> Moves:
    """Return the transitions, with the states in the order in which they first appear."""
    values = table.numbers(_value_column(table, state_columns))
    states: list[Hashable] = []
    place_of_key, axes = {"": -1}, []
    for column in (table.columns[k] for k in state_columns):
        codes = column.coded[1]
        first_rows = np.unique(codes, return_index=True)[1]
        places = np.empty(len(first_rows), np.intp)
        for code in np.argsort(first_rows).tolist():
            label = label_in(column, first_rows[code])
            key = _WHOLE_AS_FLOAT.sub(r"\1", label_key(label))
            if key not in place_of_key:
                place_of_key[key] = len(states)
                states.append(label)
            places[code] = place_of_key[key]
        axes.append(places[codes])
    if (axes[1] < 0).any():
        raise table.error(int(axes[1].argmin()), "the transition leads nowhere")
    return Moves(states, axes[0], axes[1], values)


def first_listings(rows: AnyArray, columns: AnyArray, size: int) -> AnyArray:
    """Return a mask of the transitions among `size` states that repeat no earlier one."""
    is_first = np.zeros(len(rows), bool)
    is_first[np.unique(rows.astype(np.int64) * size + columns, return_index=True)[1]] = True
    return is_first


def form_paths(moves: Moves) -> bool:
    """Return whether several moves all leave one state, or lead on to each other."""
    if len(moves.values) < 2 or moves.rows.min() < 0:
        return False
    return bool(moves.rows.max() == 0 or np.isin(moves.columns, moves.rows).any())


def times_that_fit(moves: Moves) -> set[bool]:
    """Return the values of `continuous` for which the moves make sense as a list of transitions.

    They must form paths. Probabilities may not total above 1, and no positive rate leads from a
    state to itself.
    """
    is_loop = moves.rows == moves.columns
    if not form_paths(moves) or (moves.values[~is_loop] < 0).any():
        return set()
    are_rates = (moves.values[is_loop] <= 0).all()
    are_probabilities = moves.values.min() >= 0 and moves.totals().max() <= 1 + _PRINTED_TOTAL
    return {kind for kind, fits in ((True, are_rates), (False, are_probabilities)) if fits}


def is_headed_rate(heading: str) -> bool:
    return has_word(heading, "|".join(_RATES))


def _repeat_cautions(table: LabelledTable, moves: Moves, may_be_rates: bool) -> list[str]:
    """Return the warning for transitions that are listed twice, whose values add up.

    The other reading is that a line was copied by mistake. The totals of probabilities tell the two
    apart, so there is no warning if they are 1, and an InputError if adding takes them above 1.
    """
    is_first = first_listings(moves.rows, moves.columns, len(moves.states))
    if is_first.all():
        return []
    repeats = np.flatnonzero(~is_first)
    added = np.append(moves.totals(), moves.values[moves.rows < 0].sum())[moves.rows[repeats]]
    if not may_be_rates:
        is_whole = np.minimum(np.abs(added - 1), np.abs(added / 100 - 1)) <= 1e-9
        if is_whole.all():
            return []
        if (added[~is_whole] > 1 + _PRINTED_TOTAL).any():
            worst = int(np.where(is_whole, 0, added).argmax())
            raise table.error(
                int(repeats[worst]),
                "this transition is listed twice, and if the two add up, its state's "
                f"probabilities sum to {added[worst]:.6g}",
                "keep one, or correct their values",
            )
    return [
        f"{table.place(int(repeats[0]))}: this transition is listed twice, and the values were "
        "added up; if it is a copy, remove it"
    ]


def _start_cautions(table: LabelledTable, moves: Moves) -> list[str]:
    """Return a warning, or raise InputError, if a row with an empty "from" is below a transition.

    Such rows are read as initial probabilities. But a merged cell of a spreadsheet leaves the same
    blanks in a CSV file, and means the state above. The rows are accepted if they end the table or
    their values sum to 1.
    """
    is_start = moves.rows < 0
    below = np.flatnonzero(is_start & np.logical_or.accumulate(~is_start))
    if not len(below):
        return []
    row = int(below[0])
    if not is_start[row:].all() and abs(moves.values[is_start].sum() - 1) > 1e-3:
        raise table.error(
            row,
            "this transition comes from nowhere",
            "name its state in each row; weights of the start go above all transitions",
        )
    return [f"{table.place(row)}: an empty from was read as a weight of the start, and no ditto"]


def _typo_cautions(states: list[Hashable], ends: list[Hashable]) -> list[str]:
    """Return warnings for the signs of a misspelt name, which would silently make a new state.

    The signs are several `ends`, which are states that are never left, and two names that differ
    only in case or in a final full stop.
    """
    cautions = []
    if len(ends) > 1:
        names = listed([f"{name!r:.40}" for name in ends[:_MOST_ENDS_NAMED]])
        cautions.append(f"{len(ends)} states are never left, and each ends the lifetime: {names}")
    spellings: dict[str, str] = {}
    for name in map(str, states):
        if (first := spellings.setdefault(folded(name).rstrip("."), name)) != name:
            return [*cautions, f"{first!r:.40} and {name!r:.40} were read as two states"]
    return cautions


def _column_cautions(table: LabelledTable, used: Sequence[int], may_be_rates: bool) -> list[str]:
    """Return warnings of unused columns, and of rates whose heading suggests something else.

    `used` has the columns "from" and "to", and then that of the values. Unlike probabilities, rates
    have no total by which they could be tested.
    """
    cautions, heading = [], table.names[used[-1]]
    others = [k for k in range(table.has_index, table.width) if k not in used]
    if unused := [table.name(k) for k in others if not table.is_row_numbers(k)]:
        cautions.append(f"the transitions were read without {listed(unused[:NAMED_AT_MOST])}")
    if may_be_rates and not is_headed_rate(heading) and has_word(heading, _NO_RATES):
        cautions.append(
            f"{table.name(used[-1])} was read as rates; if it holds mean times or counts, convert "
            "them to rates first"
        )
    return cautions


def read_transitions(
    table: LabelledTable, state_columns: tuple[int, int], hints: ChainHints
) -> LabelledMatrix:
    """Return the chain in a list of transitions. A row with an empty "from" gives part of alpha."""
    value_column, moves = _value_column(table, state_columns), moves_in(table, state_columns)
    states, rows, columns, values = moves
    if not states or rows.max() < 0:
        raise InputError("the table lists no transitions", remedy="name a state in the column from")
    has_rates = is_headed_rate(table.names[value_column])
    may_be_rates = has_rates if hints.continuous is None else hints.continuous
    never_left = states[rows.max() + 1 :]
    cautions = _start_cautions(table, moves) + _repeat_cautions(table, moves, may_be_rates)
    cautions += _column_cautions(table, [*state_columns, value_column], may_be_rates)
    is_start, size = rows < 0, len(states)
    if all(type(state) is int for state in states):
        # Numbered states go in the order of their numbers, which a vector by position expects.
        ranks = np.argsort(np.argsort(np.array(states, object)))
        states, rows, columns = sorted(states), ranks[rows], ranks[columns]  # type: ignore[type-var]
    start = None
    if is_start.any():
        weights = np.bincount(columns[is_start], values[is_start], size)
        start = {states[k]: weights[k] for k in dict.fromkeys(columns[is_start].tolist())}
    entries = rows[~is_start], columns[~is_start]
    if size > MAX_ORDER:
        matrix = sparse_module().csr_array((values[~is_start], entries), shape=(size, size))
    else:
        matrix = np.bincount(entries[0] * size + entries[1], values[~is_start], size * size)
        matrix = matrix.reshape(size, size)
    floats = table.columns[value_column].typed("f")
    return LabelledMatrix(
        matrix,
        states,
        states,
        start=start,
        ends=never_left,
        has_rates=has_rates,
        is_list=True,
        rounding=unit_roundoff(values if floats is None else floats),
        cautions=cautions + _typo_cautions(states, never_left),
    )
