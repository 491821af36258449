"""Pairing the labels of a matrix's rows with those of its columns."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ..._base.words import Text
from ..cells import folded
from ..column import is_running
from .labelled_matrix import ChainHints, label_key, layout_option

# Matches a name that a program made up by numbering, such as V1, X1, [,1] or [1,].
_COUNTER = re.compile(r"(?:[VX]|Var|Column[ _]?|\[,?)?(\d+)(?:,?\])?", re.I)

Labels = list[Hashable]


class Axes(NamedTuple):
    """The labels of the rows and of the columns, and a warning if they could pair another way."""

    rows: Labels
    columns: Labels
    caution: str | None = None


def _keys(labels: Sequence[Hashable]) -> list[str]:
    return list(map(label_key, labels))


def is_counter(labels: Sequence[Hashable]) -> bool:
    """Return whether the labels only number the states, as do 0, 1, 2 or V1, V2, V3."""
    return is_running([found[1] if (found := _COUNTER.fullmatch(x)) else "" for x in _keys(labels)])


def _as_r_writes(label: Hashable) -> str:
    """Return a key under which a name equals its spelling as a heading in R, in any case.

    R makes each heading an identifier: it turns punctuation into dots, and puts X before a digit.
    """
    return re.sub(r"^x(?=[\W\d_])", "", re.sub(r"\W", ".", folded(str(label))))


def _made_unique(keys: list[str]) -> list[str]:
    """Append .1, .2 and so on to the repeats of a key, as R does when two headings become equal."""
    seen: Counter[str] = Counter()
    unique = []
    for key in keys:
        unique.append(f"{key}.{seen[key]}" if seen[key] else key)
        seen[key] += 1
    return unique


def _may_be_spelt(row: Hashable, column: Hashable) -> bool:
    """Return whether a heading with the same key as a row's label can be that label.

    It may differ in case and in punctuation, but "AA-" is no spelling of "AA+".
    """
    return folded(str(row)) == folded(str(column)) or not str(column).endswith(("+", "-"))


def _respelt(rows: Labels, columns: Labels) -> Labels:
    """Return the columns' labels, with each that a row has in another spelling spelt as there."""
    exact, column_keys = dict(zip(_keys(rows), rows, strict=True)), _keys(columns)
    if all(key in exact for key in column_keys):
        return [exact[key] for key in column_keys]
    loose = _made_unique(list(map(_as_r_writes, rows)))
    is_rewritten = len(set(loose)) == len(loose) and loose == list(map(_as_r_writes, columns))
    if is_rewritten and all(map(_may_be_spelt, rows, columns)):
        return list(rows)
    unmatched = [exact[key] for key in exact.keys() - set(column_keys)]
    counts = Counter(map(_as_r_writes, unmatched))
    spelling = {_as_r_writes(row): row for row in unmatched if counts[_as_r_writes(row)] == 1}
    respelt = []
    for key, column in zip(column_keys, columns, strict=True):
        row = exact.get(key, spelling.get(_as_r_writes(column), column))
        respelt.append(row if key in exact or _may_be_spelt(row, column) else column)
    return respelt


def _span(labels: Labels) -> str:
    return f"{labels[0]} to {labels[-1]}"


def _paired_counts(rows: Labels, columns: Labels, is_index: bool, hints: ChainHints) -> Axes:
    """Pair two axes that count, one from 0 and the other from 1.

    The axis that counts from 0 may be the default of pandas, and the other the states' names. Or
    both are names in a crosstab, whose first state is never entered and whose last is never left.
    A reading fits only if it has the states that the user names. `is_index` says that the rows'
    labels have no heading.
    """
    by_label = Axes(rows, columns)
    if hints.layout == "crosstab":
        return by_label
    rows_from_zero = label_key(rows[0]) == "0"
    from_zero, from_one = (rows, columns) if rows_from_zero else (columns, rows)
    readings = [Axes(from_one, from_one), Axes(from_zero, from_zero)]
    if hints.layout is None:
        never_left = set(_keys(from_zero if rows_from_zero == hints.by_columns else from_one))
        never_left -= set(_keys(rows)) & set(_keys(columns))
        if never_left <= hints.ends:
            is_first = not is_index and rows_from_zero
            readings.insert(0 if is_first else 1, by_label)
    numbers = {key for key in hints.named if key.isdecimal()}
    fitting = [x for x in readings if numbers <= {*_keys(x.rows), *_keys(x.columns)}]
    chosen = (fitting or readings)[0]
    if hints.layout == "matrix":
        return chosen
    counts = f"the rows count from {_span(rows)}, and the columns from {_span(columns)}. "
    as_matrix = layout_option("matrix", "give both axes the same labels")
    as_crosstab = layout_option("crosstab", "reindex both axes to all the labels")
    if chosen is by_label:
        caution = Text(
            counts + "They were paired by label, as in a crosstab; to pair them by position, ",
            as_matrix,
        )
    else:
        caution = Text(
            counts + f"They were paired by position, and the states named {_span(chosen.rows)}; "
            "to pair them by label, as in a crosstab, ",
            as_crosstab,
        )
    return chosen._replace(caution=caution)


def paired(rows: Labels, columns: Labels, is_index: bool, hints: ChainHints) -> Axes:
    """Return the labels of both axes in one common spelling.

    If the labels of one axis only number the states, that axis takes the labels of the other.
    `is_index` says that the rows' labels have no heading.
    """
    columns = _respelt(rows, columns)
    row_keys, column_keys = set(_keys(rows)), set(_keys(columns))
    if len(rows) != len(columns) or row_keys == column_keys:
        return Axes(rows, columns)
    if is_counter(rows) and is_counter(columns):
        if all(key.isdecimal() for key in row_keys | column_keys):
            return _paired_counts(rows, columns, is_index, hints)
        if hints.named & (column_keys - row_keys):
            return Axes(columns, columns)
        numbered: Labels = [re.sub(r"\D", "", x) if isinstance(x, str) else x for x in rows]
        return Axes(numbered, numbered)
    # In a crosstab of runs with one step each, no state is both left and entered.
    is_one_step = column_keys <= hints.ends and not row_keys.isdisjoint(hints.start)
    if row_keys.isdisjoint(column_keys) and not is_one_step:
        for plain, named in ((rows, columns), (columns, rows)):
            if is_counter(plain):
                return Axes(named, named)
    return Axes(rows, columns)
