"""The arguments of `fit` when the samples are a table, whose columns the other arguments name."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.errors import InputError, invalid
from ..._base.words import listed
from ..._chains.reading.durations import in_seconds
from ..._tables.flags import ROLES, SAMPLE_LAYOUTS
from ..._tables.objects import as_table, has_several_columns, is_frame, is_table
from .problem import Sample, read_sample

_FOR_TABLES_ONLY = ("column", "event", "ignore", "layout")


def _has_role_in_index(samples: Any) -> bool:
    """Return whether a DataFrame's named index and its one column both have roles in a sample."""
    if not is_frame(samples) or samples.shape[1] != 1 or samples.index.name is None:
        return False
    from ..._tables.samples.roles import Roles

    with contextlib.suppress(InputError):
        return len(Roles(as_table("samples", samples), {}).places) > 1
    return False


def is_read_as_table(samples: Any, options: dict[str, Any]) -> bool:
    """Return whether `samples` is to be read as a table, and not as one vector."""
    named = [
        name
        for name, value in options.items()
        if isinstance(value, str) or (name in _FOR_TABLES_ONLY and value is not None)
    ]
    if not is_table(samples):
        if named:
            fault = "is about the columns of a table"
            raise invalid(named[0], fault, "pass the samples as a table")
        return False
    if named or has_several_columns(samples):
        return True
    return all(value is None for value in options.values()) and _has_role_in_index(samples)


def read_sample_table(samples: Any, continuous: Any, options: dict[str, Any]) -> Sample:
    """Read a table's columns by their roles, as the command line reads a file's."""
    from ..._tables.samples.reading import read_samples

    named = {name: value for name, value in options.items() if value is not None}
    constants = {}
    for role in ROLES:
        if isinstance(named.get(role, ""), str):
            continue
        if role not in ("entry", "truncated_at") or np.ndim(named[role]):
            raise invalid(role, "is no heading", "beside a table, name one of its columns")
        constants[role] = named.pop(role)
    if named.get("layout", "counts") not in SAMPLE_LAYOUTS:
        choices = listed(list(map(repr, SAMPLE_LAYOUTS)))
        raise invalid("layout", f"is {named['layout']!r:.40}", f"choose among {choices}")
    if "ignore" in named:
        named["ignore"] = [str(heading) for heading in np.ravel(named["ignore"])]
    reading = read_samples(as_table("samples", samples).without_unnamed_index(), named)
    arguments = dict(reading.arguments)
    for role, value in constants.items():
        if role in arguments:
            raise invalid(role, "is a column of the table too", "name that column in `ignore`")
        seconds = in_seconds(role, value) if reading.has_durations else None
        arguments[role] = value if seconds is None else seconds
    if arguments.pop("continuous", False) and continuous is False:
        fault = "has intervals such as [0, 5), which are in continuous time"
        raise invalid("samples", fault, "pass continuous=True")
    sample = read_sample(continuous=continuous, **arguments)
    note = f"The table was read with {reading.note}."
    return replace(sample, is_in_seconds=reading.has_durations, note=note)
