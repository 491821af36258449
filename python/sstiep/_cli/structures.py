"""Assembling the structure that the flags of `sstiep solve` prescribe."""

import re
import warnings
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np

import sstiep

from .._base.errors import InputError
from .._files.reader import read_structure_part
from .._files.source import Source
from .._tables.cells import parse_number
from .inputs import bytes_of
from .pasted import number_list, start_of, state_key
from .progress import ProgressLine
from .states import States

_FLAGS = "structure", "starts", "exits", "fixed", "stationary"


def _part_in(flag: str, file: str, progress: ProgressLine) -> Any:
    """Return the table or the array in the file that a flag names. An error names the flag."""
    if file == "-":
        raise InputError(f"{flag} cannot be read from standard input", remedy="name a file")
    try:
        return read_structure_part(bytes_of(file, progress))
    except InputError as error:
        raise InputError(f"in {flag}: " + error.fault, remedy=error.remedy) from None


def _typed_entries(words: Sequence[str], names: Sequence[str]) -> dict[tuple[Any, Any], float]:
    """Parse fixed entries such as well,ill=0.1."""
    entries: dict[tuple[Any, Any], float] = {}
    for word in words:
        pair, _, number = word.rpartition("=")
        splits = [
            (pair[: x.start()].strip(), pair[x.end() :].strip()) for x in re.finditer(",", pair)
        ]
        # A name may have a comma of its own.
        splits = [split for split in splits if set(split) <= set(names)] or splits
        if len(splits) != 1 or (value := parse_number(number)) is None:
            raise InputError(
                f"--fixed has {word!r:.60}", remedy="write each entry as FROM,TO=VALUE"
            )
        source, target = (state_key(name, names) for name in splits[0])
        if entries.setdefault((source, target), value) != value:
            raise InputError(f"--fixed gives the entry {pair!r:.60} two values", remedy="keep one")
    return entries


def _stationary(words: Sequence[str], names: Sequence[str], size: int) -> Any:
    if list(words) == ["uniform"]:
        return np.full(size, 1 / size)
    if any("=" in word for word in words):
        return start_of(",".join(word.strip(" ,") for word in words), names, "--stationary")
    return number_list("--stationary", words)


def structure_of(
    options: Namespace, source: Source, progress: ProgressLine, states: States | None = None
) -> "sstiep.Structure | None":
    """Return the structure that the flags prescribe, or else that of a saved result, or None.

    `states` are those of the input, if it has any. Flags name them unless a file has its own.
    """
    if not options.reversible and all(getattr(options, flag) is None for flag in _FLAGS):
        return source.structure
    parts: dict[str, Any] = {}
    if options.structure is not None:
        parts["transitions"] = _part_in("--structure", options.structure, progress)
    is_typed = options.fixed is not None and (len(options.fixed) > 1 or "=" in options.fixed[0])
    if options.fixed is not None and not is_typed:
        parts["fixed"] = _part_in("--fixed", options.fixed[0], progress)
    # The files settle which states there are, and the other flags may then name them. Their
    # warnings are given once, when the whole structure is made.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sstiep.InputWarning)
        known = sstiep.Structure(**parts)
    names = list(map(str, known.labels or ()))
    size = known.n_states or np.size(source.data.get("lam", 1))
    if states is not None and not names:
        names, size = states.names_and_size
    for flag in ("starts", "exits"):
        if (words := getattr(options, flag)) is not None:
            parts[flag] = set(States(names, size).chosen(f"--{flag}", words))
    if is_typed:
        parts["fixed"] = _typed_entries(options.fixed, names)
    if options.stationary is not None:
        parts["stationary"] = _stationary(options.stationary, names, size)
    return sstiep.Structure(**parts, reversible=options.reversible)
