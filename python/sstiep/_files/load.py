"""Loading a saved result."""

import os

from .._base.definitions import public
from .._results.result import Result
from .saved_results import from_record, parse_record
from .streams import opened
from .text import decode, read_bytes


@public
def load(path: str | os.PathLike[str]) -> Result:
    """Read a saved result back, bit for bit.

    Loading verifies none of the result's claims. Call `Result.check` for that.

    Parameters
    ----------
    path : str or path-like
        A file from `Result.save` or from the flag `--output`, of this or any earlier release.

    Returns
    -------
    Result
        The result that was saved.

    Raises
    ------
    InputError
        If the file is no saved result, is damaged, or has a newer format.
    OSError
        If the file cannot be read.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.from_pgf([0, 0.25], [1, -0.75]).save("geometric.json")
    >>> sstiep.load("geometric.json").check()
    True
    """
    with open(path, "rb") as stream:
        head, rest = opened(stream)
        return from_record(parse_record(decode(read_bytes(rest, head))))
