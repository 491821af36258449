"""Converting a sheet of an xlsx workbook to the text of a table. openpyxl reads the cells."""

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from .._base.doubles import MAX_ORDER
from .._base.errors import InputError, warn
from .._base.words import listed
from .._tables.cells import folded, is_number
from .binary import import_reader, reading
from .rows import cell_at

# The most cells in a sheet. Empty cells left of a filled one count, and each row counts one more.
_MOST_CELLS = 5_000_000
# Beside its entries, a matrix's row may have an index, a numeric name and an initial probability.
_EXTRA_COLUMNS = 3
_LONGEST_DURATION = 366  # In days. A cell with a date this near to the epoch holds a duration.
# Three facts are taken from the workbook's XML, as openpyxl cannot give them in time. It reads
# under 300,000 cells a second, so it cannot count a sheet that is over the limit. It lists merged
# cells only after loading every sheet whole. And it reports fullCalcOnLoad where the file has none.
_TO_BE_CALCULATED = re.compile(rb"fullCalcOnLoad=.(?:1|true)")
_CELL = re.compile(rb"<(?:\w+:)?c[ >]")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell [^>]*?ref=.([A-Z]+\d+:[A-Z]+\d+)")
_SUMMARY = re.compile(
    r"=\+?(?:ROUND\()?(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|COUNTA?|MIN|MAX|(?:_xlfn\.)?(?:STDEV|VAR)[.\w]*)"
    r"\((?:\d+,)?(?:([A-Z]+)\d*:\1\d*|\w*\[[^@]+\])\)(?:,\d\))?",
    re.I,
)


def _too_many_cells() -> InputError:
    return InputError(
        f"the sheet has more cells than the limit of {_MOST_CELLS}", remedy="save it as CSV"
    )


def _has_content(page: Any) -> bool:
    return any(x is not None for row in _rows(page, values_only=True) for x in row)


def _chosen_sheet(book: Any, sheet: str | None) -> Any:
    """Return the worksheet named `sheet`, or else the only visible one that is in use."""
    pages = book.worksheets
    if sheet is None:
        found = [page for page in pages if page.sheet_state == "visible"]
        if len(found) > 1:
            found = [page for page in found if _has_content(page)]
        found = found or pages[:1]
    else:
        found = [page for page in pages if page.title == sheet]
        found = found or [page for page in pages if folded(page.title) == folded(sheet)]
    if len(found) != 1:
        fault = (
            "the workbook has several sheets" if sheet is None else f"no sheet is named {sheet!r}"
        )
        choices = listed([repr(page.title) for page in found or pages])
        raise InputError(fault, remedy=f"choose among {choices} with --sheet")
    return found[0]


def _text(value: Any, epoch: datetime.datetime) -> str:
    """Return the value of a cell as one line of text. A duration is written in seconds.

    Excel stores a duration as a number of days. From one day on, openpyxl takes it for a date just
    after the workbook's `epoch`, unless the cell has a format such as [h]:mm:ss.
    """
    if isinstance(value, str | float | int):
        return " ".join(str(value).splitlines())
    from openpyxl.utils.datetime import to_excel
    from openpyxl.worksheet.formula import ArrayFormula, DataTableFormula

    if isinstance(value, ArrayFormula | DataTableFormula):
        return str(value.text if isinstance(value, ArrayFormula) and value.text else "=TABLE()")
    if isinstance(value, datetime.datetime) and 0 <= to_excel(value, epoch) < _LONGEST_DURATION:
        value = datetime.timedelta(days=to_excel(value, epoch))
    return f"{value.total_seconds():f}s" if isinstance(value, datetime.timedelta) else str(value)


def _rows(page: Any, *, values_only: bool) -> Iterator[Any]:
    """Yield the rows of a worksheet, and raise InputError once there are too many cells."""
    page.reset_dimensions()  # Some programs write a wrong size into the sheet.
    count = 0
    for row in page.iter_rows(values_only=values_only):
        count += len(row) + 1
        if count > _MOST_CELLS:
            raise _too_many_cells()
        yield row


def _cells(page: Any, may_be_wide: bool) -> Iterator[list[str]]:
    """Yield each row of a worksheet as text.

    Unless `may_be_wide`, raise InputError for a row with more numbers than a dense matrix may have.
    """
    for line, row in enumerate(_rows(page, values_only=True), 1):
        if (
            not may_be_wide
            and sum(isinstance(x, int | float) for x in row) > MAX_ORDER + _EXTRA_COLUMNS
        ):
            raise InputError(
                f"the table is larger than the limit of {MAX_ORDER} states",
                remedy="give a large chain as a list of transitions, in npz or in Matrix Market",
                line=line,
            )
        yield ["" if value is None else _text(value, page.parent.epoch) for value in row]


def _replace_formulas(rows: list[list[str]], page: Any, letter_of: Any) -> list[tuple[int, str]]:
    """Replace each formula in `rows` by the value that the workbook stored for it, if any.

    `page` is the worksheet, opened for its stored values, and `letter_of` gives a column's letter.
    Raise InputError for a formula that summarizes its own column, such as a SUM below the data.
    Return the line and the stored value of each formula that has one.
    """
    stored_rows, results = _rows(page, values_only=False), []
    for line, (row, stored_row) in enumerate(zip(rows, stored_rows, strict=True), 1):
        for k, (cell, stored) in enumerate(zip(row, stored_row, strict=True)):
            summary = _SUMMARY.fullmatch(re.sub(r"[$ ]", "", cell)) if cell[:1] == "=" else None
            if summary and line > 2:
                letter = letter_of(k + 1)
                is_of_own_column = not summary[1] or summary[1].upper() == letter
                cell_above = cell_at(rows[line - 2], k)
                if is_of_own_column and (not cell_above or is_number(cell_above)):
                    fault = f"{cell!r:.60} sums up its column, and such totals are no data"
                    raise InputError(fault, remedy="remove them", line=line)
            if stored.value is not None or stored.data_type in ("s", "str"):
                row[k] = "" if stored.value is None else _text(stored.value, page.parent.epoch)
                if cell.startswith("=") and row[k] != cell:
                    results.append((line, row[k]))
    return results


def _check_calculated(results: list[tuple[int, str]], is_to_be_calculated: bool) -> None:
    """Raise InputError or warn if the stored values of formulas may be placeholders.

    A program that cannot calculate, such as XlsxWriter, stores 0 for each formula, and marks the
    workbook to be calculated when it is opened.
    """
    zeros = [line for line, value in results if value in ("0", "0.0", "00:00:00", "0.000000s")]
    remedy = "open the workbook in a spreadsheet, recalculate it and save it"
    if zeros and len(zeros) == len(results) and is_to_be_calculated:
        fault = "the workbook's formulas were never calculated, and each has the value 0"
        raise InputError(fault, remedy=remedy, line=zeros[0])
    if zeros and (len(zeros) == len(results) or is_to_be_calculated):
        warn(f"line {zeros[0]}: a formula has the value 0; if it was never calculated, {remedy}")


def _fill_merged_cells(rows: list[list[str]], spans: list[tuple[int, int, int, int]]) -> None:
    """Copy the value of each merged range down into the range's other non-empty rows.

    Each span is (left, top, right, bottom), counted from 1. Raise InputError for a number that is
    merged across columns in a row of numbers.
    """
    has_cells = [any(row) for row in rows]
    for left, top, right, bottom in spans:
        value = cell_at(rows[top - 1], left - 1) if top <= len(rows) else ""
        if left < right and is_number(value) and sum(map(is_number, rows[top - 1])) > 1:
            fault = f"the number {value} is merged across columns"
            raise InputError(fault, remedy="unmerge it, and fill each cell", line=top)
        for k in range(top, min(bottom, len(rows))):
            if value and has_cells[k]:
                rows[k] += [""] * (left - len(rows[k]))
                rows[k][left - 1] = value


def sheet_as_text(data: bytes, sheet: str | None, *, may_be_wide: bool) -> str:
    """Return a workbook's sheet as tab-separated text, in which line k is the sheet's row k.

    Unless `may_be_wide`, a row may hold no more numbers than one of the largest dense matrix.
    """
    openpyxl, text = import_reader("openpyxl", "xlsx", "xlsx"), io.StringIO()
    results = []
    with reading("xlsx"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        page = _chosen_sheet(openpyxl.load_workbook(io.BytesIO(data), read_only=True), sheet)
        xml = archive.read(page._worksheet_path)
        cell_tag = _CELL.search(xml)
        if cell_tag and xml.count(cell_tag[0]) + xml.count(b"</row>") > _MOST_CELLS:
            raise _too_many_cells()
        rows = list(_cells(page, may_be_wide))
        if any(cell.startswith("=") for row in rows for cell in row):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            results = _replace_formulas(rows, book[page.title], openpyxl.utils.get_column_letter)
        settings = (x for x in archive.namelist() if re.fullmatch(r"\w+/workbook\d*\.xml", x))
        is_to_be_calculated = any(_TO_BE_CALCULATED.search(archive.read(x)) for x in settings)
        merged = _MERGED.findall(xml, max(xml.rfind(b"sheetData"), 0))
        _fill_merged_cells(rows, [openpyxl.utils.range_boundaries(x.decode()) for x in merged])
    _check_calculated(results, is_to_be_calculated)
    # Each row ends in a tab, so that even one column is recognized as tab-separated.
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([*row, ""] if row else row for row in rows)
    return text.getvalue()
