"""A sheet of a workbook, as the text of a table. openpyxl reads its cells."""

import csv
import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from .._base.arrays import MAX_ORDER
from .._base.errors import InputError
from .._base.words import listed
from .binary import reader_of, reading
from .cells import folded, is_number

_MOST_CELLS = 5_000_000  # with the empty ones before them in their rows, and one for each row
_SPARE = 3  # numbers in a row of a matrix: an index, a name and a weight of the start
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
    """The member that holds each worksheet, and whether it is visible."""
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
    """Its name and its XML. openpyxl would take a minute to find that it is too large."""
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
    if (first := _CELL.search(xml)) and xml.count(first[0]) + xml.count(b"</row>") > _MOST_CELLS:
        raise _too_many_cells()
    return names[0], xml


def _text(value: Any) -> str:
    if hasattr(value, "ref"):  # the formula of an array, or of a data table
        value = getattr(value, "text", None) or "=TABLE()"
    elif isinstance(value, datetime.timedelta):
        value = f"{value.total_seconds():f}s"
    return "" if value is None else " ".join(str(value).splitlines())


def _rows(page: Any, *, values_only: bool) -> Iterator[Any]:
    page.reset_dimensions()  # some writers misstate them
    count = 0
    for row in page.iter_rows(values_only=values_only):
        if (count := count + len(row) + 1) > _MOST_CELLS:
            raise _too_many_cells()
        yield row


def _cells(page: Any, may_be_wide: bool) -> Iterator[list[str]]:
    for line, row in enumerate(_rows(page, values_only=True), 1):
        if not may_be_wide and sum(isinstance(x, int | float) for x in row) > MAX_ORDER + _SPARE:
            raise InputError(
                f"the table is larger than the limit of {MAX_ORDER} states",
                remedy="give a large chain as a list of transitions, in npz or in Matrix Market",
                line=line,
            )
        yield list(map(_text, row))


def _with_stored_values(rows: list[list[str]], page: Any, letter_of: Any) -> None:
    """A formula that has none stays one. One that sums up its own column is no data."""
    for line, (row, computed) in enumerate(
        zip(rows, _rows(page, values_only=False), strict=True), 1
    ):
        for k, (cell, stored) in enumerate(zip(row, computed, strict=True)):
            summary = cell[:1] == "=" and _SUMMARY.fullmatch(re.sub(r"[$ ]", "", cell))
            is_own = summary and (summary[1] or letter_of(k + 1)).upper() == letter_of(k + 1)
            if is_own and line > 2 and is_number("".join(rows[line - 2][k : k + 1]) or "0"):
                fault = f"{cell!r:.60} sums up its column, and such totals are no data"
                raise InputError(fault, remedy="remove them", line=line)
            if stored.value is not None or stored.data_type in ("s", "str"):
                row[k] = _text(stored.value)


def _with_merged_cells(rows: list[list[str]], spans: list[tuple[int, int, int, int]]) -> None:
    """A value that is merged downward stands in each of its rows."""
    has_cells = [any(row) for row in rows]
    for left, top, right, bottom in spans:
        value = "".join(rows[top - 1][left - 1 : left]) if top <= len(rows) else ""
        if left < right and is_number(value) and sum(map(is_number, rows[top - 1])) > 1:
            fault = f"the number {value} is merged across columns"
            raise InputError(fault, remedy="unmerge it, and fill each cell", line=top)
        for k in (k for k in range(top, min(bottom, len(rows))) if value and has_cells[k]):
            rows[k] += [""] * (left - len(rows[k]))
            rows[k][left - 1] = value


def sheet_as_text(data: bytes, sheet: str | None, *, may_be_wide: bool) -> str:
    """Row k becomes line k of a table with tabs."""
    openpyxl, text = reader_of("openpyxl", "xlsx", "xlsx"), io.StringIO()
    with reading("xlsx"):
        name, xml = _chosen_sheet(data, sheet)
        page = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[name]
        rows = list(_cells(page, may_be_wide))
        if any(cell.startswith("=") for row in rows for cell in row):
            page = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[name]
            _with_stored_values(rows, page, openpyxl.utils.get_column_letter)
        merged = _MERGED.findall(xml, max(xml.rfind(b"sheetData"), 0))
        _with_merged_cells(rows, [openpyxl.utils.range_boundaries(x.decode()) for x in merged])
    # A tab in each row shows the delimiter.
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([*row, ""] if row else row for row in rows)
    return text.getvalue()
