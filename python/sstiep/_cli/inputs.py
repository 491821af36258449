"""Assembling a command's input from its file and its flags."""

import contextlib
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError, warn
from .._base.options import Watch
from .._base.sparse import is_sparse
from .._chains.reading.state_sets import is_mask
from .._files.model_parts import plain_path
from .._files.models import model_header, read_model
from .._files.reader import read_source
from .._files.source import TIME_KEYS, Request, Source, Wanted, poles_source
from .._files.streams import Opened, opened
from .._files.text import MOST_BYTES, read_bytes
from .._tables.chains.labelled_matrix import ChainHints, LabelledMatrix, label_key
from .._tables.flags import ROLES, flag_of
from .._tables.laws import guess_continuous
from .pasted import mentioned, number_list
from .progress import ProgressLine
from .states import LabelledStates, States

_FLAGS = {"alpha": "--start", "absorbing": "--absorbing", "by_columns": "--by-columns"}
_BEGINNINGS = {
    ".tra": "dtmc, ctmc, or its numbers of states and transitions",
    ".drn": "a header, whose first key is @type",
}


def _axes(matrix: Any, by_columns: bool) -> tuple[list[str], list[str]]:
    """Return the names of the states moved from and moved to. Both are empty without names."""
    if not isinstance(matrix, LabelledMatrix):
        return [], []
    rows, columns = list(map(str, matrix.rows or ())), list(map(str, matrix.columns or ()))
    return (columns, rows) if by_columns else (rows, columns)


def _row_count(matrix: Any) -> int:
    """Return the number of rows of a file's matrix, or 1 for a scalar, which is refused later."""
    shape = (len(matrix),) if isinstance(matrix, list) else getattr(matrix, "shape", ())
    return shape[0] if shape else 1


def _warn_of_a_row_of_zeros(matrix: Any, by_columns: bool) -> None:
    """Warn of the first state that has only zeros in its row of a discrete-time matrix.

    In a table of counts or of rates, a row of zeros marks an absorbing state. Read as
    probabilities, the state is transient, and adds one step to the lifetime.
    """
    values = matrix.values if isinstance(matrix, LabelledMatrix) else matrix
    try:
        values = values if is_sparse(values) else np.array(values, float, ndmin=2)
        sums = np.ravel(abs(values).sum(axis=0 if by_columns else 1))
    except (TypeError, ValueError):  # The validation of the chain reports the fault later.
        return
    zero_rows = np.flatnonzero(sums == 0)
    if zero_rows.size:
        k = int(zero_rows[0])
        names = _axes(matrix, by_columns)[0]
        rates = "" if values.diagonal().any() else ", or add --continuous for rates"
        warn(
            f"state {names[k] if names else k!r:.40} has no moves, so it is absorbed after one "
            f"more step; name it with --absorbing if it ends the lifetime{rates}"
        )


def _absorbing_without_target(
    absorbing: Any, target: list[Any], from_flag: list[Any], names: list[str], size: int
) -> list[Any]:
    """Return the `absorbing` states as a list, without those that are in the `target`.

    A state that the file makes absorbing may well be the target. But a state in `from_flag`, which
    the user named with --absorbing, is kept, so that the conflict is reported later. `names` are
    the names of all `size` states, and are empty if the matrix has none.
    """
    known, kept = set(names), set(from_flag)

    def name_of(key: Any) -> Any:
        """Return the name of a state given by name or index. Without names, return `key`."""
        if not names:
            return key
        is_index = key not in known and not isinstance(key, str) and 0 <= key < len(names)
        return label_key(names[int(key)] if is_index else key)

    target_names = {name_of(key) for key in target}
    keys = np.ravel(np.array(absorbing, object)).tolist()
    if is_mask(keys, size):
        keys = list(compress(names or range(size), keys))
    return [key for key in keys if key in kept or name_of(key) not in target_names]


def with_chain_flags(source: Source, options: Namespace) -> Source:
    """Add --start, --absorbing, --target, --rewards and --by-columns to a chain's arguments.

    Raise InputError if the chain has no start, or if a flag does not suit the input.
    """
    data, keys = dict(source.data), dict(source.keys)
    used = [name for name in _FLAGS if getattr(options, name) not in (None, False)]
    if not source.has_matrix:
        if used:
            raise InputError(
                "the input is no chain's matrix", remedy=f"leave out {_FLAGS[used[0]]}"
            )
        return source
    table = data["A"] if isinstance(data["A"], LabelledMatrix) else LabelledMatrix(data["A"])
    moved_from, moved_to = _axes(table, options.by_columns or data.get("by_columns") is True)
    names = list(dict.fromkeys(moved_from + moved_to))
    size = len(names) or _row_count(data["A"])
    states = States(names, size) if source.labels is None else LabelledStates(source)
    if (start := states.start(options.alpha)) is not None:
        data["alpha"], keys["alpha"] = start, "--start"
    elif table.start is not None:
        data["alpha"] = table.start
    if "alpha" not in data:
        raise InputError(
            "the input is a matrix, and does not say where the chain starts",
            remedy="name that state with --start",
        )
    named = states.chosen("--absorbing", options.absorbing or ())
    if options.absorbing is not None:
        data["absorbing"], keys["absorbing"] = named, "--absorbing"
    if options.target is not None:
        data["target"], keys["target"] = states.chosen("--target", options.target), "--target"
        if source.labels is None and "absorbing" in data:
            data["absorbing"] = _absorbing_without_target(
                data["absorbing"], data["target"], named, names, size
            )
    if options.rewards is not None:
        data["rewards"], keys["rewards"] = states.rewards(options.rewards), "--rewards"
    if options.by_columns:
        if source.labels is not None:
            raise InputError("a model lists its transitions", remedy="leave out --by-columns")
        data["by_columns"] = True
    has_ends = "absorbing" in data or "target" in data or table.ends
    if options.alpha is not None and not has_ends and not data.get("continuous"):
        _warn_of_a_row_of_zeros(data["A"], data.get("by_columns") is True)
    return source._replace(data=data, keys=keys)


@contextlib.contextmanager
def _reading(file: str | None, progress: ProgressLine) -> Iterator[Opened]:
    """Open the input file, or standard input for "-" or None, and show the stage "reading"."""
    if file not in (None, "-"):
        with open(str(file), "rb") as stream:
            progress.begin("reading", at_once=os.fstat(stream.fileno()).st_size > MOST_BYTES)
            yield opened(stream)
        return
    if sys.stdin is None or (file is None and sys.stdin.isatty()):
        raise InputError("no problem was given", remedy="name a file, or use --lam and --beta")
    progress.pause()  # The user may be typing the input, so draw no progress line over it.
    piped = opened(sys.stdin.buffer)
    progress.begin("reading", at_once=len(piped.head) > MOST_BYTES)
    yield piped


def bytes_of(file: str | None, progress: ProgressLine) -> bytes:
    """Return the whole content of the input file, or of standard input for "-" or None."""
    with _reading(file, progress) as (head, stream):
        return read_bytes(stream, head)


def _request(options: Namespace, wanted: Wanted) -> Request:
    """Return what the flags ask of the input file."""
    flags = {role: getattr(options, role, None) for role in (*ROLES, "ignore", "layout")}
    columns = {role: name for role, name in flags.items() if name is not None}
    hints = ChainHints(
        start=mentioned([options.alpha] if options.alpha else []),
        ends=mentioned([*(options.absorbing or ()), *(options.target or ())]),
        continuous=options.continuous,
        by_columns=bool(options.by_columns),
        layout=options.layout,
    )
    return Request(wanted, options.sheet, columns if wanted == "samples" else {}, hints)


def from_file(options: Namespace, wanted: Wanted, progress: ProgressLine, watch: Watch) -> Source:
    """Read the command's input file or standard input, which may be a model checker's file."""
    path = None if options.file in (None, "-") else Path(options.file)
    may_be_model = wanted in ("law", "matrix")
    with _reading(options.file, progress) as file:
        if may_be_model and (header := model_header(file, path)) is not None:
            asked = {"continuous": options.continuous, "wants_rewards": bool(options.rewards)}
            return read_model(file, header, path, watch, **asked)
        data = read_bytes(file.stream, file.head)
    request = _request(options, wanted)
    try:
        source = read_source(data, request)
    except InputError:
        suffix = plain_path(path).suffix if path is not None else ""
        if not may_be_model or suffix not in _BEGINNINGS:
            raise
        fault = f"a {suffix} file begins with {_BEGINNINGS[suffix]}"
        raise InputError(fault, remedy="export the model again", line=1) from None
    for role in () if source.has_roles else request.columns:
        if role != "column":
            raise InputError("this file has no named columns", remedy=f"leave out {flag_of(role)}")
        warn("this file has no named columns, so --column played no part")
    return source


def _from_file_or_flags(
    options: Namespace, wanted: Wanted, progress: ProgressLine, watch: Watch
) -> Source:
    """Return the input from --lam and --beta if they are given, and else from the file."""
    if options.lam is None and options.beta is None:
        return from_file(options, wanted, progress, watch)
    if options.file is not None or options.lam is None:
        raise InputError("give either a file, or both --lam and --beta, or --lam alone")
    weights = None if options.beta is None else number_list("--beta", options.beta)
    return poles_source(number_list("--lam", options.lam), weights)


def _guess_continuous(source: Source) -> bool:
    """Guess whether the times of samples or of a cdf are continuous (True) or count steps.

    Whole numbers count steps, unless they are the ends of intervals. Raise InputError for moments,
    which allow no guess.
    """
    if not any(source.takes(key) for key in (*TIME_KEYS, "times")):
        raise InputError(
            "the moments do not say which kind of time they are in",
            remedy="add --continuous or --discrete",
        )
    try:
        times = np.hstack(
            [np.ravel(source.data.get(key, ())) for key in (*TIME_KEYS, "times")]
        ).astype(float)
    except (TypeError, ValueError):  # The validation of the times reports the fault later.
        return True
    return guess_continuous(times, are_intervals="upper" in source.data)


def _with_time(source: Source, continuous: bool | None) -> Source:
    """Return the input with its kind of time: from the file, from a flag, or else guessed.

    `continuous` is True for --continuous, False for --discrete, and None for neither. Raise
    InputError if the flag contradicts the file.
    """
    required = source.form._keys()[0]
    stated = source.data.get("continuous")
    if continuous and not source.takes("continuous"):
        raise InputError(
            "residues, generating functions and probabilities are in discrete time",
            remedy="leave out --continuous, or give a matrix of rates",
        )
    if None not in (stated, continuous) and stated is not continuous:
        flag = "--continuous" if continuous else "--discrete"
        raise InputError("the file states the other kind of time", remedy=f"leave out {flag}")
    if stated is not None or not (continuous or "continuous" in required):
        return source
    chosen = _guess_continuous(source) if continuous is None else continuous
    return source._replace(data=source.data | {"continuous": chosen})


def source_of(options: Namespace, wanted: Wanted, progress: ProgressLine, watch: Watch) -> Source:
    """Return a command's complete input, from its file and its flags.

    `watch` is called regularly while a model checker's file is read, and raises to stop the
    reading.
    """
    if wanted == "law" and options.alpha is not None:
        wanted = "matrix"
    source, continuous = _from_file_or_flags(options, wanted, progress, watch), options.continuous
    matrix = source.data.get("A")
    if isinstance(matrix, LabelledMatrix) and matrix.has_rates and continuous is None:
        warn("the transitions have rates, so time is continuous; add --discrete if not")
        continuous = True
    if source.has_durations and continuous is None:
        continuous = True
    return with_chain_flags(_with_time(source, continuous), options)
