"""Finds a matrix among the rows of a text table: where it starts, and whether it has a header."""

import itertools

from .._base.arrays import MAX_ORDER
from .._base.errors import InputError, warn
from .._base.words import counted
from .cells import is_number
from .rows import LONGEST_PREAMBLE, Row, are_numbers, is_running, lines_of, split

NOTHING = ("", "-", ".", "\u2013", "\u2014")
"""What people, and R's sparse matrices, put for a 0."""

_MOST_CELLS = MAX_ORDER + LONGEST_PREAMBLE  # in a row or a column, with names and margins
_TITLE_WORDS = 20  # tell a title from a row of numbers


def _rows(text: str, delimiter: str) -> list[Row]:
    rows: list[Row] = []
    for row in split(lines_of(text), 1, delimiter, keeps_dashes=True):
        is_first_dashes = set(row.cells) == {"", "-"} and not any(map(_is_data, rows))
        if delimiter == "|" and rows and is_first_dashes and len(rows[-1].cells) == len(row.cells):
            continue  # Markdown's shortest rule
        if max(len(rows), len(row.cells)) > _MOST_CELLS:
            raise InputError(
                f"the table is larger than the limit of {MAX_ORDER} states",
                remedy="give a large chain as a list of moves, in npz or in Matrix Market",
                line=row.line,
            )
        rows.append(row)
    return rows


def _is_data(row: Row) -> bool:
    """Whether there are numbers after the first cell, and nothing else."""
    cells = set(row.cells[_indent(row) + 1 :] or row.cells) - set(NOTHING)
    return bool(cells) and are_numbers(cells)


def _indent(row: Row) -> int:
    return next(k for k, cell in enumerate(row.cells) if cell)


def _is_numeric(row: Row) -> bool:
    """A title may start with a number, but has more words."""
    cells = list(filter(None, row.cells))[:_TITLE_WORDS]
    return is_number(cells[0]) and 2 * sum(map(is_number, cells)) >= len(cells)


def _without_titles(rows: list[Row]) -> list[Row]:
    """The table starts at the first row that is about as wide as its numbers, and is no title."""
    data = [row for row in rows if _is_data(row)]
    if not data:
        raise InputError(
            "found no matrix of numbers",
            remedy="give each state a row, with any name first",
            line=rows[0].line,
        )
    untitled = (row for k, row in enumerate(data) if 2 * k + 1 >= len(data) or _is_numeric(row))
    margin = min(map(_indent, untitled))
    width = max(len(row.cells) for row in data) - margin
    rows = [Row(line, cells[margin:]) for line, cells in rows if cells[margin:]]
    for k, (row, below) in enumerate(itertools.pairwise(rows)):
        is_wide = len(row.cells) >= width - 1 and sum(map(bool, row.cells)) >= min(width - 1, 2)
        is_numeric = _is_numeric(row) or (_is_data(row) and _is_data(below))
        has_body = _is_data(below) or len(below.cells) == 1 or k == len(rows) - 2
        if is_numeric or (is_wide and (has_body or _is_misspelt(below, width))):
            return rows[k:]
    return rows[-1:]


def _is_misspelt(row: Row, width: int) -> bool:
    return len(row.cells) == width and 2 * sum(map(is_number, row.cells)) >= width - 1


def _has_header(top: Row, body: list[Row]) -> bool:
    """Names may be numbers. The table then has a row too many, or its first column repeats them."""
    names, firsts = top.cells, {row.cells[0] for row in body}
    if not body:
        return False
    if not names[0] or not _is_data(top):
        return bool(set(names[1:] or names) - set(NOTHING))
    if names[0] in NOTHING:  # the first 0 of a matrix, or the first of a diagonal left to fill
        return False
    if not is_number(names[0]):
        return firsts <= set(names[1:]) or (is_running(names[1:]) and len(body) == len(names) - 1)
    is_repeated = firsts == set(names) and all(len(row.cells) > len(names) for row in body)
    return len(body) == len(names) and (is_repeated or is_running(names))


def _with_names_first(rows: list[Row]) -> list[Row]:
    """Of the columns of text, one may name the states. The others are remarks."""
    if _is_data(rows[-1]) or not any(map(is_number, rows[-1].cells)):
        return rows
    numeric = [row.cells for row in rows if any(map(is_number, row.cells))]
    lower = list(itertools.zip_longest(*numeric[len(numeric) // 2 :], fillvalue=""))
    words = {k: set(cells) - set(NOTHING) for k, cells in enumerate(lower)}
    texts = [k for k, cells in words.items() if cells and not any(map(is_number, cells))]
    header = next((row for row in rows if any(words[k] <= set(row.cells) for k in texts)), None)
    if header is None or header.cells in numeric:
        return rows
    named = next(k for k in texts if words[k] <= set(header.cells))
    order = [named, *(k for k in range(len(lower)) if k not in texts and words[k])]
    if not header.cells[0] and is_running([cells[0] for cells in numeric]):
        order.remove(0)  # the index of pandas or of R
    order += [k for k, name in enumerate(header.cells) if name and k not in (*order, *texts)]
    if len(texts) > 1:
        warn(f"{counted(len(texts) - 1, 'column')} of text beside the matrix played no part")
    table = (Row(line, ["".join(cells[k : k + 1]) for k in order]) for line, cells in rows)
    return [row for row in table if row.line >= header.line and any(row.cells)]


def matrix_rows(text: str, delimiter: str) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows below it."""
    top, *body = _without_titles(_with_names_first(_rows(text, delimiter)))
    is_title = len(top.cells) < len(body) and all(len(row.cells) == len(body) for row in body)
    if is_title and not _is_data(top) and all(is_number(row.cells[0]) for row in body):
        top, *body = body
    return (top, body) if _has_header(top, body) else (None, [top, *body])
