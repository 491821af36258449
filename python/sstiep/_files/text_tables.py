"""Finding the table in a text, and handing it to the reading that suits it."""

import contextlib
import re

from .._base.errors import InputError
from .._tables.cells import bare_name
from .._tables.chains.labelled_matrix import ChainHints
from .._tables.chains.reading import (
    WIDEST_UNHEADED_LIST,
    columns_of_a_list,
    fitting_matrix,
    read_chain_table,
)
from .._tables.chains.transitions import headed_columns
from .._tables.flags import ROLES
from .._tables.laws import names_a_law, read_law
from .._tables.poles import read_poles
from .._tables.samples.reading import read_samples
from .._tables.samples.roles import COUNTS, MARKS, SAMPLES
from .._tables.table import LabelledTable
from .long_tables import header_in, long_table
from .matrix_tables import matrix_table
from .pole_tables import named_poles_table, spectrum_table, unnamed_poles_table
from .rows import cells_of, delimiter_of, sampled_lines, table_text
from .source import Request, Source, chain_source, law_source, poles_table_source, sample_source
from .text import MOST_BYTES, over_the_limit

# A header of transitions has one of these in it. The search is far quicker than the exact test.
_MAY_SAY_FROM = re.compile("from|source|src|origin", re.I)


def _sample_table(text: str, delimiter: str, request: Request) -> LabelledTable:
    """Return a table of samples, whose header is the first row with a known heading."""
    known = {*SAMPLES, *MARKS, *COUNTS}
    for name in map(request.columns.get, ROLES):
        if name and not name.isdecimal():
            known.add(bare_name(name))

    def is_header(cells: list[str]) -> bool:
        """Return whether a row with these cells is the header.

        One known name suffices, unless spaces are the delimiter. Then all names must be known,
        since a title may contain a word such as "time".
        """
        is_known = [name in known for name in map(bare_name, cells) if name]
        return all(is_known) if delimiter == " " else any(is_known)

    return long_table(text, delimiter, header_in(text, delimiter, is_header))


def says_from_and_to(cells: list[str]) -> bool:
    return bool(_MAY_SAY_FROM.search(" ".join(cells))) and headed_columns(cells) is not None


def _headed_list(text: str, delimiter: str, hints: ChainHints) -> LabelledTable | None:
    """Return a list of transitions whose headings say "from" and "to", or None."""
    if (header := header_in(text, delimiter, says_from_and_to)) is None:
        return None
    table = long_table(text, delimiter, header)
    return table if columns_of_a_list(table, hints) else None


def _may_begin_with_a_header(table: LabelledTable) -> bool:
    """Return whether the first row may be a matrix's header, and so no transition.

    That is so for distinct whole numbers above as many rows, in a table without headings.
    """
    first_row = {column[0] for column in table.columns if column[0].isdecimal()}
    return not any(table.names) and len(first_row) == table.width == len(table) - 1


def _unheaded_list(text: str, delimiter: str, hints: ChainHints) -> LabelledTable | None:
    """Return any other list of transitions that has not the shape of a matrix, or None."""
    if not 3 <= len(cells_of(sampled_lines(text)[-1], delimiter)) <= WIDEST_UNHEADED_LIST:
        return None
    if hints.layout != "transitions":
        with contextlib.suppress(InputError):
            if fitting_matrix(matrix_table(text, delimiter), hints):
                return None
    with contextlib.suppress(InputError):
        table = long_table(text, delimiter, None)
        is_doubtful = hints.layout != "transitions" and _may_begin_with_a_header(table)
        if not is_doubtful and columns_of_a_list(table, hints):
            return table
    return None


def _chain(table: LabelledTable, hints: ChainHints) -> Source:
    return chain_source(read_chain_table(table, hints))


def _unheaded_list_or_matrix(text: str, delimiter: str, hints: ChainHints) -> LabelledTable:
    return _unheaded_list(text, delimiter, hints) or matrix_table(text, delimiter)


def _unnamed_poles(lines: list[str]) -> Source:
    """Read poles without a header. Empty `lines` mean that the text was too long for poles."""
    if not lines:
        raise over_the_limit(MOST_BYTES)
    return poles_table_source(read_poles(unnamed_poles_table(lines)))


def _unnamed_probabilities(text: str, delimiter: str) -> Source:
    """Read one column or one row without a header as probabilities."""
    lines = sampled_lines(text)
    is_narrow = len(list(filter(None, cells_of(lines[-1], delimiter)))) == 1
    if is_narrow or len(lines) == 1:
        table = long_table(text, delimiter, None)
        if not any(table.names):
            return law_source(read_law(table))
    raise InputError("the table is not one column of probabilities")


def _any_law(text: str, lines: list[str], delimiter: str, hints: ChainHints) -> Source:
    """Read a table by its header, or else as poles, as a chain or as probabilities, in that order.

    If the last three all fail, raise the error from reading it as poles.
    """
    if table := named_poles_table(lines) or spectrum_table(lines):
        return poles_table_source(read_poles(table))
    if table := _headed_list(text, delimiter, hints):
        return _chain(table, hints)
    if header := header_in(text, delimiter, lambda row: names_a_law(list(map(bare_name, row)))):
        return law_source(read_law(long_table(text, delimiter, header)))
    try:
        return _unnamed_poles(lines)
    except InputError:
        with contextlib.suppress(InputError):
            return _chain(_unheaded_list_or_matrix(text, delimiter, hints), hints)
        with contextlib.suppress(InputError):
            return _unnamed_probabilities(text, delimiter)
        raise


def read_text_table(text: str, request: Request) -> Source:
    """Return what a text table holds, read as the kind of input that the command expects."""
    text = table_text(text)
    delimiter = delimiter_of(text)
    if request.wanted == "samples":
        return sample_source(read_samples(_sample_table(text, delimiter, request), request.columns))
    if request.wanted == "matrix":
        hints = request.hints
        table = _headed_list(text, delimiter, hints)
        return _chain(table or _unheaded_list_or_matrix(text, delimiter, hints), hints)
    lines = text.split("\n") if len(text) <= MOST_BYTES else []
    if request.wanted == "law":
        return _any_law(text, lines, delimiter, request.hints)
    if table := named_poles_table(lines):
        return poles_table_source(read_poles(table))
    return _unnamed_poles(lines)
