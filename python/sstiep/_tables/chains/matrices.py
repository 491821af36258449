"""Reading a table as a matrix, with or without the names of its states."""

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ..._base.doubles import AnyArray, unit_roundoff
from ..._base.errors import InputError
from ..._base.words import counted, term
from ..cells import BLANKS, is_number, is_total, plain_name, unguarded
from ..column import Column, numbers
from ..table import LabelledTable
from .axes import Labels, paired
from .labelled_matrix import ChainHints, LabelledMatrix, label_key

START_NAMES = ("start", "alpha", "initial")
# A total of printed numbers may be off by this share of the largest number.
_PRINTED_TOTAL = 0.02


def _labels(entries: list[Hashable]) -> Labels:
    return [unguarded(x) if isinstance(x, str) else x for x in entries]


def _words(column: Column) -> set[str]:
    """Return the cells of a column that holds text and no number, or else the empty set.

    Only the lower half is examined, since the upper one may have a typo or a second heading.
    """
    if column.typed("fiuc") is not None:
        return set()
    middle = len(column) // 2
    if is_number(column[middle]):
        return set()
    cells = set(column.part(slice(middle, None))) - set(BLANKS)
    return set() if any(map(is_number, cells)) else cells


def _first_column_has_names(table: LabelledTable) -> bool:
    """Return whether the first column of a table with a header names the states."""
    firsts, others = _labels(list(table.columns[0].cells)), set(_labels(list(table.names[1:])))
    if not table.names[0] or any(x not in BLANKS and not is_number(str(x)) for x in firsts):
        return True
    if len(table) >= table.width:
        return len(table) > table.width and not others.isdisjoint(firsts)
    has_start = plain_name(table.names[-1]) in START_NAMES and len(table) == table.width - 1
    if has_start:
        return table.columns[0].is_running or set(firsts) <= others
    return table.columns[0].is_running or all(str(x).isdecimal() for x in firsts)


def _is_only_default(table: LabelledTable, hints: ChainHints) -> bool:
    """Return whether the first column is the default index of pandas, and labels no state.

    It does label them if the headings are its numbers, and perhaps states that are never left.
    """
    if not table.has_default_index:
        return False
    surplus = set(table.names[1:]) - set(table.columns[0].cells)
    return not (surplus <= hints.ends and len(surplus) == table.width - 1 - len(table))


def _with_names_first(table: LabelledTable, hints: ChainHints) -> tuple[LabelledTable, list[str]]:
    """Return the table with the states' names as its index if it has any, and the warnings.

    A column of text names the states if its cells are also headings. The other columns of text are
    then remarks, and are dropped together with any row numbers.
    """
    words = {k: cells for k, column in enumerate(table.columns) if (cells := _words(column))}
    headings = set(table.names)
    naming = [k for k, cells in words.items() if not cells.isdisjoint(headings)]
    if naming:
        first = max(naming, key=lambda k: len(words[k] & headings))
        states = set(table.columns[first].cells)
        remarks = [k for k in words if k != first and table.names[k] not in states]
        dropped = {first, *remarks}
        if table.has_index or (not table.names[0] and table.columns[0].is_running):
            dropped.add(0)
        rest = [k for k in range(table.width) if k not in dropped]
        rest = [k for k in rest if table.names[k] or not table.columns[k].is_blank]
        cautions = []
        if remarks:
            cautions = [
                f"{counted(len(remarks), 'column')} of text beside the matrix played no part"
            ]
        return replace(table.chosen([first, *rest]), has_index=True), cautions
    if _is_only_default(table, hints):
        table = table.chosen(range(1, table.width))
    return replace(table, has_index=table.has_index or _first_column_has_names(table)), []


def _last_column_adds_up(matrix: AnyArray, tolerance: float) -> bool:
    """Return whether each row ends in the sum of its other entries, within `tolerance`."""
    with np.errstate(all="ignore"):
        gaps = np.abs(matrix[:, :-1].sum(1) - matrix[:, -1])
    return matrix.shape[1] > 1 and bool(matrix[:, :-1].any() and gaps.max() <= tolerance)


def _check_totals(matrix: AnyArray, rows: Labels, columns: Labels, table: LabelledTable) -> None:
    """Raise InputError if the last row or the last column holds the totals of the others.

    The numbers decide, since a state may be called "total" too. One margin needs such a label. Two
    margins need none, as the matrix is still square with them.
    """
    size = np.abs(matrix).max()
    if is_total(str(columns[-1])) and _last_column_adds_up(matrix, _PRINTED_TOTAL * size):
        raise table.header_error("this holds totals, which are no data", "remove them")
    if is_total(str(rows[-1])) and _last_column_adds_up(matrix.T, _PRINTED_TOTAL * size):
        raise table.totals_error(-1)
    may_have_both = min(matrix.shape) > 2 and (matrix[:-1, -1] > 0).all() and matrix.min() >= 0
    tolerance = 1e-3 * matrix[-1, -1] / len(matrix)
    if may_have_both and all(_last_column_adds_up(x, tolerance) for x in (matrix, matrix.T)):
        raise table.totals_error(-1)


def _entries(table: LabelledTable, hints: ChainHints) -> LabelledMatrix:
    """Convert all the columns of a table to a matrix without labels. A blank is as `hints` say.

    Its `ends` are the indices of the rows that have only blanks.
    """
    width, arrays = table.width, [column.typed("fiu") for column in table.columns]
    rounding = unit_roundoff(*[array for array in arrays if array is not None])
    if all(array is not None for array in arrays):
        return LabelledMatrix(np.array(arrays, float).T, rounding=rounding)

    def name(k: int) -> str:
        heading = table.names[k % width]
        return f"the cell under {heading!r:.40}" if heading else f"number {k % width + 1}"

    rows = list(zip(*(column.cells for column in table.columns), strict=True))
    cells, cautions, ends = [cell for row in rows for cell in row], [], []
    has_blanks = any(map(cells.count, BLANKS))
    is_blank = (
        np.array([cell in BLANKS for cell in cells]) if has_blanks else np.zeros(len(cells), bool)
    )
    if (blanks := int(is_blank.sum())) and hints.blank is None:
        first = int(is_blank.argmax())
        cautions.append(
            f"{counted(blanks, 'cell')} of the matrix had no number, and stood for 0; "
            f"the first blank is {name(first)} in {table.place(first // width)}"
        )
    if blanks:
        cells = ["0" if cell in BLANKS else cell for cell in cells]
        ends = [k for k, row in enumerate(rows) if set(row) <= set(BLANKS)]
    values = numbers(cells, name, lambda k, *words: table.error(k // width, *words))
    values[is_blank] = hints.blank or 0
    matrix = values.reshape(len(table), width)
    return LabelledMatrix(matrix, ends=ends, rounding=rounding, cautions=cautions)


def _start_place(rows: Labels, columns: Labels, hints: ChainHints) -> tuple[int, int] | None:
    """Return (axis, index) of the row or the column that holds the initial vector, or None.

    It is called start, alpha or initial. But it is a state if the other axis has that name too, or
    if the user names it as one.
    """
    axes = rows, columns
    for axis in (0, 1):
        for k, label in enumerate(axes[axis]):
            is_state = label in axes[1 - axis] or label_key(label) in hints.named
            if isinstance(label, str) and plain_name(label) in START_NAMES and not is_state:
                return axis, k
    return None


def _with_labels(
    matrix: LabelledMatrix, rows: Labels, columns: Labels, is_index: bool, hints: ChainHints
) -> LabelledMatrix:
    """Return the matrix with its paired labels, and with its initial vector split off."""
    values, cautions, is_blank = matrix.values, list(matrix.cautions), np.zeros(len(rows), bool)
    is_blank[np.array(matrix.ends, int)] = True
    labels, weights = [list(rows), list(columns)], None
    place = _start_place(rows, columns, hints) if hints.blank is None else None
    if place is not None:
        axis, k = place
        name, weights, values = (
            labels[axis].pop(k),
            values.take(k, axis),
            np.delete(values, k, axis),
        )
        is_blank = np.delete(is_blank, k) if axis == 0 else is_blank
        may_be_state = axis == hints.by_columns and plain_name(str(name)) != "alpha"
        if may_be_state and not hints.start:
            cautions.append(
                f"{name!r} was read as the initial vector; if it is a state that is never entered, "
                "and so takes a step of its own, name it as " + term("the start", "alpha")
            )
    if not values.size:
        raise InputError("the table has an initial vector, but no matrix", remedy="add the states")
    axes = paired(labels[0], labels[1], is_index, hints)
    start = None
    if place is not None and weights is not None:
        start = dict(zip(axes.rows if place[0] else axes.columns, weights.tolist(), strict=True))
    return replace(
        matrix,
        values=values,
        rows=axes.rows,
        columns=axes.columns,
        start=start,
        ends=[axes.rows[k] for k in np.flatnonzero(is_blank)],
        cautions=cautions if axes.caution is None else [*cautions, axes.caution],
    )


def _order_caution(table: LabelledTable) -> list[str]:
    """Return a warning if a DataFrame's default index pairs with a header that a file had as text.

    The file's rows were then in the order of its header, and the index pairs them in another.
    """
    index, headings = table.columns[0], table.headings[1:]
    if not table.has_default_index or not all(isinstance(x, str) for x in headings):
        return []
    if set(headings) != set(index.cells) or list(headings) == index.cells:
        return []
    return [
        "the rows were paired with the columns by their numbers; if the index only counts them, "
        "and they are in the order of the columns, give it the columns' labels"
    ]


def _under_header(table: LabelledTable, hints: ChainHints) -> LabelledMatrix:
    """Read a matrix whose columns have names, with or without a column of names."""
    corner = plain_name(table.names[0])
    table, cautions = _with_names_first(table, hints)
    body = table.chosen(range(table.has_index, table.width))
    columns = _labels(list(body.headings))
    if not columns:
        raise InputError("the table has names, but no matrix", remedy="add a column for each state")
    if table.has_index:
        rows = _labels(list(map(table.columns[0].label, range(len(table)))))
        cautions += _order_caution(table)
    else:
        rows = columns[: len(table)]
        has_start = plain_name(body.names[-1]) in START_NAMES
        if len(table) != len(columns) - has_start:
            raise table.header_error(
                f"the header names {counted(len(columns), 'state')}, "
                f"for {counted(len(table), 'row')}",
                "give each state a row, and start it with the state's name",
            )
    matrix = _entries(body, hints)
    if hints.blank is None:
        _check_totals(matrix.values, rows, columns, table)
    if re.fullmatch(r"to([\W_]+(from|state))?\W*", corner) and not hints.by_columns:
        advice = term("transpose", "pass by_columns=True")
        cautions.append(
            "the corner says that the rows are the states moved to; "
            + advice
            + " if the columns are moved from"
        )
    matrix = replace(matrix, cautions=[*cautions, *matrix.cautions])
    return _with_labels(matrix, rows, columns, table.is_row_numbers(0), hints)


def unnamed_caution(subject: str, size: int) -> str:
    """Return the warning that numbers without names were read as a matrix, because `subject`."""
    return f"{subject}, so it was read as a {size} x {size} matrix whose states count from 0"


def _without_header(table: LabelledTable, hints: ChainHints) -> LabelledMatrix:
    """Read a matrix whose columns have no names. Each row may start with a name."""
    first = table.columns[0]
    is_named = not any(cell in BLANKS or is_number(cell) for cell in first.cells)
    has_names = is_named or (table.width == len(table) + 1 and first.is_running)
    body = table.chosen(range(has_names, table.width))
    if body.width != len(table):
        raise table.error(
            0,
            f"{counted(body.width, 'number')}, in a matrix of {counted(len(table), 'row')}",
            "make it square, with 0 in each blank cell; decimal commas need "
            "semicolons between them",
        )
    matrix = replace(_entries(body, hints), ends=())
    if hints.blank is None:
        _check_totals(matrix.values, [""], [""], table)
    names = _labels(list(map(first.label, range(len(table)))))
    if has_names and len(set(names)) == len(names):
        caution = (
            "the matrix has no header, so the names of its states were taken from "
            "the start of each row"
        )
        return replace(matrix, rows=names, columns=names, cautions=[*matrix.cautions, caution])
    caution = unnamed_caution("the table has no header", len(table))
    return replace(matrix, cautions=[*matrix.cautions, caution])


def read_matrix(table: LabelledTable, hints: ChainHints) -> LabelledMatrix:
    """Read a table as a matrix. Raise InputError if its shape or its cells are not a matrix's."""
    return _under_header(table, hints) if any(table.names) else _without_header(table, hints)
