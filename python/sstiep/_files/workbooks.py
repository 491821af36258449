"""Converting a sheet of an xlsx workbook to the text of a table. openpyxl reads the cells."""

import csv
import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from .._base.doubles import MAX_ORDER
from .._base.errors import InputError
from .._base.words import listed
from .binary import import_reader, reading
from .cells import folded, is_number
from .rows import cell_at

# The most cells in a sheet. Empty cells left of a filled one count, and each row counts one more.
_MOST_CELLS = 5_000_000
# Beside its entries, a matrix's row may have an index, a numeric name and an initial probability.
_EXTRA_COLUMNS = 3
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


def _sheets(archive: zipfile.ZipFile) -> dict[str, tuple[str, bool]]:
    """Return, by each worksheet's name, its path in the archive and whether it is visible."""
    path = next(name for name in archive.namelist() if re.fullmatch(r"\w+/workbook\d*\.xml", name))
    folder, name = posixpath.split(path)
    links = ElementTree.fromstring(archive.read(f"{folder}/_rels/{name}.rels"))
    members = {
        link.attrib["Id"]: posixpath.join("/", folder, link.attrib["Target"]).lstrip("/")
        for link in links
        if link.attrib["Type"].endswith("/worksheet")
    }
    found = {}
    for sheet in ElementTree.fromstring(archive.read(path)).iterfind("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        if link in members:
            found[sheet.attrib["name"]] = members[link], sheet.get("state", "visible") == "visible"
    return found


def _chosen_sheet(data: bytes, sheet: str | None) -> tuple[str, bytes]:
    """Return the name and the XML of the sheet `sheet`, or else of the only visible one in use.

    A sheet with too many cells is refused here, since openpyxl would take a minute to read that
    far.
    """
    archive = zipfile.ZipFile(io.BytesIO(data))
    sheets = _sheets(archive)
    names = [name for name in sheets if name == sheet]
    if sheet is None:
        visible = [name for name, (_, is_visible) in sheets.items() if is_visible]
        written = re.compile(rb"<(?:\w+:)?[vft](?: [^>]*)?>[^<]")
        names = [x for x in visible if written.search(archive.read(sheets[x][0]))] or [*sheets][:1]
    elif not names:
        names = [name for name in sheets if folded(name) == folded(sheet)]
    if len(names) != 1:
        fault = (
            "the workbook has several sheets" if sheet is None else f"no sheet is named {sheet!r}"
        )
        choices = listed(list(map(repr, names or sheets)))
        raise InputError(fault, remedy=f"choose among {choices} with --sheet")
    xml = archive.read(sheets[names[0]][0])
    cell_tag = _CELL.search(xml)
    if cell_tag and xml.count(cell_tag[0]) + xml.count(b"</row>") > _MOST_CELLS:
        raise _too_many_cells()
    return names[0], xml


def _text(value: Any) -> str:
    """Return the value of a cell as one line of text. A duration is written in seconds."""
    if hasattr(value, "ref"):  # openpyxl gives an object for an array or data-table formula.
        value = getattr(value, "text", None) or "=TABLE()"
    elif isinstance(value, datetime.timedelta):
        value = f"{value.total_seconds():f}s"
    return "" if value is None else " ".join(str(value).splitlines())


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
        yield list(map(_text, row))


def _replace_formulas(rows: list[list[str]], page: Any, letter_of: Any) -> None:
    """Replace each formula in `rows` by the value that the workbook stored for it, if any.

    `page` is the worksheet, opened for its stored values, and `letter_of` gives a column's letter.
    Raise InputError for a formula that summarizes its own column, such as a SUM below the data.
    """
    stored_rows = _rows(page, values_only=False)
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
                row[k] = _text(stored.value)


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
    with reading("xlsx"):
        name, xml = _chosen_sheet(data, sheet)
        page = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[name]
        rows = list(_cells(page, may_be_wide))
        if any(cell.startswith("=") for row in rows for cell in row):
            page = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[name]
            _replace_formulas(rows, page, openpyxl.utils.get_column_letter)
        merged = _MERGED.findall(xml, max(xml.rfind(b"sheetData"), 0))
        _fill_merged_cells(rows, [openpyxl.utils.range_boundaries(x.decode()) for x in merged])
    # Each row ends in a tab, so that even one column is recognized as tab-separated.
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([*row, ""] if row else row for row in rows)
    return text.getvalue()
