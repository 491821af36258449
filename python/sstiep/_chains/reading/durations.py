"""The conversion of timedeltas, from Python, NumPy or pandas, to seconds."""

import datetime
from collections.abc import Sized
from typing import Any

import numpy as np

from ..._base.errors import invalid
from ..._base.sparse import MAX_ENTRIES
from ..._tables.objects import is_frame

_DATES = datetime.date, np.datetime64
_TIMEDELTAS = datetime.timedelta, np.timedelta64
_DATES_REMEDY = "subtract the start from the end, and give those durations"


def _seconds(name: str, spans: Any) -> Any:
    """Convert NumPy timedeltas to seconds. Raise InputError if their unit has no fixed length."""
    if np.datetime_data(spans.dtype)[0] in ("Y", "M", "generic"):
        raise invalid(name, f"holds {spans.dtype}, which has no fixed length", "give numbers")
    return spans / np.timedelta64(1, "s")


def _first_item(value: Any) -> Any:
    """Return the first item of a collection, None for an empty one, and any other value itself."""
    is_listed = (
        isinstance(value, Sized) and getattr(value, "ndim", 1) > 0 and hasattr(value, "__iter__")
    )
    return next(iter(value), None) if is_listed else value


def in_seconds(name: str, value: Any) -> Any | None:
    """Return the timedeltas in `value` as seconds, or None if it does not hold timedeltas.

    Raise InputError if it holds dates. A collection above MAX_ENTRIES also gives None.
    """
    if is_frame(value) and value.shape[1] == 1:
        value = value.iloc[:, 0]
    kind, first = getattr(getattr(value, "dtype", None), "kind", ""), _first_item(value)
    if kind == "M" or (kind != "m" and isinstance(first, _DATES)):
        raise invalid(name, "holds dates, which are no lifetimes", _DATES_REMEDY)
    if not (kind == "m" or isinstance(first, _TIMEDELTAS)) or np.size(value) > MAX_ENTRIES:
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
