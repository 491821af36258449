"""Finding the table of a structure's entries in a text.

Such a table may hold no number at all, and the other readings find their way by the numbers.
"""

import contextlib

from .._base.errors import InputError
from .._tables.cells import is_number
from .._tables.chains.structures import is_list_of_entries, is_mark
from .._tables.table import LabelledTable
from .long_tables import header_in, long_table
from .matrix_tables import matrix_rows, matrix_table
from .rows import DELIMITERS, Row, cells_of, sampled_lines, table_of, table_text
from .text_tables import says_from_and_to

# A list has the columns from and to, and perhaps one of values.
_WIDEST_UNHEADED_LIST = 3


def _delimiter_of(text: str) -> str:
    """Return the first delimiter that occurs outside quotes. The table has several columns."""
    lines = sampled_lines(text)
    for delimiter in DELIMITERS:
        # The added cell keeps the blank cells at the end of a line from being dropped.
        rows = [cells_of(f"{line}{delimiter}0", delimiter) for line in lines if delimiter in line]
        if 2 * sum(len(cells) > 2 for cells in rows) >= len(lines):
            return delimiter
    return DELIMITERS[0]


def _list_table(text: str, delimiter: str) -> LabelledTable | None:
    """Return a list of entries, or None if the text holds none.

    A list without the headings "from" and "to" has no header at all, since its first row of names
    could not be told from one.
    """
    if (header := header_in(text, delimiter, says_from_and_to)) is not None:
        table = long_table(text, delimiter, header)
        if is_list_of_entries(table):
            return table
    if len(cells_of(sampled_lines(text)[-1], delimiter)) <= _WIDEST_UNHEADED_LIST:
        with contextlib.suppress(InputError):
            table = long_table(text, delimiter, Row(0, []))
            if is_list_of_entries(table):
                return table
    return None


def _worded_matrix(rows: list[Row], delimiter: str) -> LabelledTable | None:
    """Return a matrix that is known by its names or its marks alone, or None.

    Its cells may be marks such as TRUE or x, and most of them may be blank.
    """
    if delimiter == "|" and not any(row.cells[0] for row in rows):
        rows = [Row(line, cells[1:]) for line, cells in rows]  # Markdown starts a row with a bar.
    for k, (_, names) in enumerate(rows[:-1]):
        body = rows[k + 1 :]
        if len(names) - len(body) not in (0, 1):
            continue
        firsts, headings = [row.cells[0] for row in body], names[-len(body) :]
        if set(firsts) == set(headings) and not any(is_number(x) for x in headings):
            is_distinct = len(set(firsts)) == len(firsts)
            if is_distinct and max(len(row.cells) for row in body) <= len(body) + 1:
                return table_of(["", *headings], body)
    if all(len(row.cells) <= len(rows) and all(map(is_mark, row.cells)) for row in rows):
        return table_of([""] * len(rows), rows)
    return None


def structure_table(text: str) -> LabelledTable:
    """Return the table of a structure's entries, which is a list or a matrix."""
    text = table_text(text)
    delimiter = _delimiter_of(text)
    table = _list_table(text, delimiter)
    if table is None and (rows := matrix_rows(text, delimiter)):
        table = _worded_matrix(rows, delimiter)
    return matrix_table(text, delimiter) if table is None else table
