"""Loading a saved result."""

import os

from .._base.definitions import public
from .._inputs.files.text import read_text
from .._results.loading import from_record, parse_record
from .._results.result import Result


@public
def load(path: str | os.PathLike[str]) -> Result:
    """Read a result written by Result.save or `sstiep solve --output`, bit for bit.

    Nothing is verified on the way; call check() on the result for that.
    """
    with open(path, "rb") as stream:
        return from_record(parse_record(read_text(stream)))
