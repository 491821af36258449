"""Finding the header and the rows of a text table that holds a matrix."""

import itertools
from dataclasses import replace

from .._base.doubles import MAX_ORDER
from .._base.errors import InputError
from .._base.native import core
from .._base.words import counted
from .._tables.cells import BLANKS, is_number, unguarded
from .._tables.column import is_running
from .._tables.table import LabelledTable
from .rows import LONGEST_PREAMBLE, Row, comment_above, lines_of, split, table_of

# The most cells in one row or column. It leaves room for names, titles and margins.
_MOST_CELLS = MAX_ORDER + LONGEST_PREAMBLE
_AS_LIST = ". For a list of transitions, add the header from,to,value or --layout transitions"
_TITLE_WORDS = 20  # This many cells of a row are examined to tell a title from numbers.


def matrix_rows(text: str, delimiter: str) -> list[Row]:
    """Split the text of a matrix into rows. Raise InputError if the matrix is too large."""
    rows: list[Row] = []
    for row in split(lines_of(text), 1, delimiter, keeps_dashes=True):
        is_first_dashes = set(row.cells) == {"", "-"} and not any(map(_is_data, rows))
        if delimiter == "|" and rows and is_first_dashes and len(rows[-1].cells) == len(row.cells):
            continue  # This is Markdown's rule |-|-| below the header, and no row of zeros.
        if max(len(rows), len(row.cells)) > _MOST_CELLS:
            raise InputError(
                f"the table is larger than the limit of {MAX_ORDER} states",
                remedy="give a large chain as a list of transitions, in npz or in Matrix Market",
                line=row.line,
            )
        rows.append(row)
    return rows


def _is_data(row: Row) -> bool:
    """Return whether a row has only numbers and blanks after its first non-empty cell.

    The first cell may be a name. The row needs at least one number, which may be its only cell.
    """
    cells = set(row.cells[_indent(row) + 1 :] or row.cells) - set(BLANKS)
    are_plain = core.TextCells(list(cells)).numbers() is not None
    return bool(cells) and (are_plain or all(map(is_number, cells)))


def _indent(row: Row) -> int:
    """Return the number of empty cells at the start of a row."""
    return next(k for k, cell in enumerate(row.cells) if cell)


def _is_mostly_numbers(row: Row) -> bool:
    """Return whether a row starts with a number, and at least half of its cells are numbers.

    A title may start with a number too, but it has more words than numbers.
    """
    cells = list(filter(None, row.cells))[:_TITLE_WORDS]
    return is_number(cells[0]) and 2 * sum(map(is_number, cells)) >= len(cells)


def _without_titles(rows: list[Row]) -> list[Row]:
    """Drop the title rows above a matrix, and the empty columns to its left.

    The table starts at the first row that holds numbers, or that is about as wide as the rows of
    numbers and stands directly above them.
    """
    data = [row for row in rows if _is_data(row)]
    if not data:
        raise InputError(
            "found no matrix of numbers",
            remedy="give each state a row, with any name first",
            line=rows[0].line,
        )
    untitled = (
        row for k, row in enumerate(data) if 2 * k + 1 >= len(data) or _is_mostly_numbers(row)
    )
    margin = min(map(_indent, untitled))
    width = max(len(row.cells) for row in data) - margin
    rows = [Row(line, cells[margin:]) for line, cells in rows if cells[margin:]]
    for k, (row, below) in enumerate(itertools.pairwise(rows)):
        is_wide = len(row.cells) >= width - 1 and sum(map(bool, row.cells)) >= min(width - 1, 2)
        is_numeric = _is_mostly_numbers(row) or (_is_data(row) and _is_data(below))
        has_body = _is_data(below) or len(below.cells) == 1 or k == len(rows) - 2
        if is_numeric or (is_wide and (has_body or _is_data_with_typos(below, width))):
            return rows[k:]
    return rows[-1:]


def _is_data_with_typos(row: Row, width: int) -> bool:
    """Return whether a row has `width` cells, of which about half or more are numbers."""
    return len(row.cells) == width and 2 * sum(map(is_number, row.cells)) >= width - 1


def _has_header(top: Row, body: list[Row]) -> bool:
    """Return whether the row `top` names the columns of the rows in `body`.

    The names may be numbers. They are recognized if they count up and the matrix is square without
    them, or if the first column repeats them.
    """
    names, firsts = top.cells, {row.cells[0] for row in body}
    if not body:
        return False
    if not names[0] or not _is_data(top):
        return bool(set(names[1:] or names) - set(BLANKS))
    if names[0] in BLANKS:  # A dash or a dot here is the entry A[0, 0], so the row is data.
        return False
    if not is_number(names[0]):
        # In a crosstab of numbered states, the first may have no column.
        if all(map(str.isdecimal, [*firsts, *names[1:]])) and not firsts.isdisjoint(names[1:]):
            return True
        return firsts <= set(names[1:]) or (is_running(names[1:]) and len(body) == len(names) - 1)
    is_repeated = firsts == set(names) and all(len(row.cells) > len(names) for row in body)
    return len(body) == len(names) and (is_repeated or is_running(names))


def _header_above_remarks(rows: list[Row]) -> int | None:
    """Return the index of the header row if the rows have text after their first cell, else None.

    That header repeats the cells of one column of text, which names the states.
    """
    if _is_data(rows[-1]) or not any(map(is_number, rows[-1].cells)):
        return None
    numeric = [row.cells for row in rows if any(map(is_number, row.cells))]
    lower_half = itertools.zip_longest(*numeric[len(numeric) // 2 :], fillvalue="")
    words = [set(cells) - set(BLANKS) for cells in lower_half]
    texts = [cells for cells in words if cells and not any(map(is_number, cells))]
    for k, row in enumerate(rows):
        if any(cells <= set(row.cells) for cells in texts):
            return None if row.cells in numeric else k
    return None


def _without_index_name(names: list[str], body: list[Row]) -> list[Row]:
    """Drop the line below the header on which pandas prints the name of the index."""
    if len(body) < 2 or len(body[0].cells) > 1:
        return body
    first = body[0].cells[0]
    return body if is_number(first) or unguarded(first) in map(unguarded, names) else body[1:]


def _under_header(header: Row, body: list[Row], delimiter: str) -> LabelledTable:
    """Return the table of a matrix that has a header row, which may lack the corner's cell."""
    names = header.cells
    body = _without_index_name(names, body)
    firsts = {row.cells[0] for row in body}
    are_names_repeated = names[0] and firsts == set(names) and not all(map(is_number, firsts))
    if are_names_repeated or max(len(row.cells) for row in body) > len(names):
        names = ["", *names]
    has_names = not names[0] or not all(cell in BLANKS or is_number(cell) for cell in firsts)
    for line, cells in body:
        found, expected = len(cells) - has_names, len(names) - has_names
        if delimiter == " " and found != expected:
            fault = f"{counted(found, 'number')}, for {counted(expected, 'column')}"
            raise InputError(fault, remedy="write every 0, and quote names with spaces", line=line)
        if found > expected:
            raise InputError(
                f"{found} cells of numbers, where {expected} were expected",
                remedy="the matrix must be square, and decimal commas need semicolons between them",
                line=line,
            )
    return table_of(names, body)


def _without_header(rows: list[Row], comment: list[str]) -> LabelledTable:
    """Return the table of a matrix that has no header row.

    `comment` has the cells of a comment above the matrix. They name the states, unless each row
    starts with a name.
    """
    firsts = [row.cells[0] for row in rows]
    is_wider = all(len(row.cells) == len(rows) + 1 for row in rows)
    is_named = not any(cell in BLANKS or is_number(cell) for cell in firsts)
    has_names = is_named or (is_wider and is_running(firsts))
    for line, cells in rows:
        if len(cells) - has_names != len(rows):
            raise InputError(
                f"{counted(len(cells) - has_names, 'number')}, in a matrix of "
                f"{counted(len(rows), 'row')}",
                remedy="make it square, with 0 in each blank cell; decimal commas need "
                "semicolons between them" + (_AS_LIST if len(cells) == 3 else ""),
                line=line,
            )
    if has_names or not len(set(comment) - {""}) == len(comment) == len(rows):
        return table_of([""] * len(rows[0].cells), rows)
    caution = (
        "the matrix has no header, so the names of its states were taken from the comment above it"
    )
    return replace(table_of(comment, rows), cautions=[caution])


def matrix_table(text: str, delimiter: str) -> LabelledTable:
    """Return a matrix's text as a table, without the titles above it or the margin to its left."""
    rows = matrix_rows(text, delimiter)
    if not rows:
        raise InputError("the input is empty")
    if (k := _header_above_remarks(rows)) is not None and k + 1 < len(rows):
        names, body = rows[k].cells, _without_index_name(rows[k].cells, rows[k + 1 :])
        if names[0] in {row.cells[0] for row in body} - {""}:
            names = ["", *names]  # The header lacks the corner's cell.
        missing = max(len(row.cells) for row in body) - len(names)
        return table_of(names + [""] * missing, body)
    top, *body = _without_titles(rows)
    is_title = len(top.cells) < len(body) and all(len(row.cells) == len(body) for row in body)
    if is_title and not _is_data(top) and all(is_number(row.cells[0]) for row in body):
        top, *body = body
    if _has_header(top, body):
        return _under_header(top, body, delimiter)
    return _without_header([top, *body], comment_above(text, top.line, delimiter))
