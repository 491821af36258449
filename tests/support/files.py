"""Reading a file's content as the commands do."""

import io
import warnings

from sstiep._files.reader import read_source
from sstiep._files.source import Request
from sstiep._files.streams import opened
from sstiep._files.text import read_bytes
from sstiep._tables.chains.labelled_matrix import ChainHints


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def _read(content, wanted, sheet=None, hints=ChainHints(), **columns):  # noqa: B008
    file, request = opened(io.BytesIO(as_bytes(content))), Request(wanted, sheet, columns, hints)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        source = read_source(read_bytes(file.stream, file.head), request)
    return source, [str(warning.message) for warning in caught]


def read(content, wanted="law", **options):
    return _read(content, wanted, **options)[0]


def said(content, wanted="law", **options):
    """The warnings."""
    return _read(content, wanted, **options)[1]


def written(write):
    """What `write(stream)` writes."""
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def workbook(**sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    return written(book.save)
