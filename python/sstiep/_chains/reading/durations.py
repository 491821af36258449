"""Times as other libraries hold them: timedeltas and dates."""

import datetime
from collections.abc import Sized
from typing import Any

import numpy as np

from ..._base.errors import invalid
from ..._base.sparse import MAX_ENTRIES

_DATES = datetime.date, np.datetime64
_SPANS = datetime.timedelta, np.timedelta64
_NO_DATES = "subtract the start from the end, and give those durations"


def _seconds(name: str, spans: Any) -> Any:
    if np.datetime_data(spans.dtype)[0] in ("Y", "M", "generic"):
        raise invalid(name, f"holds {spans.dtype}, which has no fixed length", "give numbers")
    return spans / np.timedelta64(1, "s")


def _first(value: Any) -> Any:
    is_listed = (
        isinstance(value, Sized) and getattr(value, "ndim", 1) > 0 and hasattr(value, "__iter__")
    )
    return next(iter(value), None) if is_listed else value


def in_seconds(name: str, value: Any) -> Any | None:
    """Timedeltas as numbers, or None if `value` holds none. Dates are refused."""
    kind, first = getattr(getattr(value, "dtype", None), "kind", ""), _first(value)
    if kind == "M" or (kind != "m" and isinstance(first, _DATES)):
        raise invalid(name, "holds dates, which are no lifetimes", _NO_DATES)
    if not (kind == "m" or isinstance(first, _SPANS)) or np.size(value) > MAX_ENTRIES:
        return None
    if np.ma.is_masked(value):
        raise invalid(name, "has masked entries", "fill or remove them")
    if (spans := np.asarray(value)).dtype.kind == "m":
        return _seconds(name, spans)
    seconds = np.empty(spans.shape)
    for index, span in np.ndenumerate(spans):
        if isinstance(span, np.timedelta64):
            seconds[index] = _seconds(name, span)
        elif hasattr(span, "total_seconds"):
            seconds[index] = span.total_seconds()
        else:
            raise invalid((name, *index), f"is {span!r:.40}", "give timedeltas only, or numbers")
    return seconds
