"""Reads a sheet of an xlsx workbook as a text table."""

import csv
import io
from collections.abc import Iterator
from typing import Any

from .._base.errors import InputError
from .._base.extras import optional
from .._base.words import listed
from .binary import reading

_MOST_SHEET_CELLS = 5_000_000  # with the empty ones before them in their rows


def _chosen_sheet(book: Any, sheet: str | None) -> str:
    names = [page.title for page in book.worksheets]
    if sheet is None:
        pages = (page for page in book.worksheets if page.sheet_state == "visible")
        names = [page.title for page in pages if any(map(any, _cells(page)))] or names[:1]
    if sheet in names or (sheet is None and len(names) == 1):
        return sheet or names[0]
    fault = "the workbook has several sheets" if sheet is None else f"no sheet is named {sheet!r}"
    raise InputError(fault, remedy=f"choose among {listed(list(map(repr, names)))} with --sheet")


def _cells(page: Any) -> Iterator[list[str]]:
    page.reset_dimensions()  # some writers misstate them
    count = 0
    for row in page.iter_rows(values_only=True):
        if (count := count + len(row) + 1) > _MOST_SHEET_CELLS:
            raise InputError(f"the sheet has more cells than the limit of {_MOST_SHEET_CELLS}")
        yield ["" if value is None else " ".join(str(value).splitlines()) for value in row]


def sheet_as_text(data: bytes, sheet: str | None) -> str:
    """Row k becomes line k of a table with tabs. A formula that has no stored value stays one."""
    load = optional("openpyxl", "xlsx files", "xlsx").load_workbook
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    with reading("xlsx"):
        formulas = load(io.BytesIO(data), read_only=True)
        name = _chosen_sheet(formulas, sheet)
        rows = list(_cells(formulas[name]))
        if any(cell.startswith("=") for row in rows for cell in row):
            values = _cells(load(io.BytesIO(data), read_only=True, data_only=True)[name])
            for row, computed in zip(rows, values, strict=True):
                row[:] = [value or cell for cell, value in zip(row, computed, strict=True)]
    writer.writerows(
        [*row, ""] if row else row for row in rows
    )  # a tab in each shows the delimiter
    return text.getvalue()
