"""Reads a model checker's chain: a .drn, or a .tra and its .lab in Storm's or PRISM's form."""

import io
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.errors import InputError, warn
from .._base.native import portable
from .._base.options import Watch
from .._base.sparse import MAX_ENTRIES, MAX_STATES, sparse_module
from .._base.words import counted
from .._chains.reading.pair import Pair
from .._chains.reading.totals import PRINTED_GAP
from .model_headers import Header, header_of, label_header
from .source import Source
from .text import MOST_BYTES, is_plain, read_text

_DRN, _TRANSITIONS, _LABELS = range(3)
_CHUNK_BYTES = 4_000_000
_TEN_DIGITS = 1e-8  # what a row of them can be off by


class Opened(NamedTuple):
    """A stream, and what has been read from it."""

    head: bytes
    stream: BinaryIO


def opened(stream: BinaryIO) -> Opened:
    return Opened(stream.read(MOST_BYTES + 1), stream)


def _as_utf8(file: Opened) -> Opened:
    if is_plain(file.head):
        return file
    return opened(io.BytesIO(read_text(file.stream, file.head).encode()))


def _fed(lines: portable.ModelLines, first: bytes, stream: BinaryIO, watch: Watch) -> None:
    chunk = first or stream.read(_CHUNK_BYTES)
    while True:
        watch()
        if (fault := lines.feed(chunk)) is not None:
            text = fault.decode(errors="replace")
            shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
            raise InputError(shown, line=lines.line)
        if not chunk:
            return
        chunk = stream.read(_CHUNK_BYTES)


def _read_labels(path: Path, states: int, watch: Watch) -> dict[str, AnyArray]:
    try:
        with open(path, "rb") as stream:
            file = _as_utf8(opened(stream))
            names, last = label_header(file.head)
            lines = portable.ModelLines(_LABELS, states, 0, 0, last.number)
            _fed(lines, file.head[last.end :], file.stream, watch)
        labels = {name: np.zeros(0, int) for name in names.values()}
        for word, members, line in lines.labels:
            if (key := word.decode(errors="replace")) not in names:
                raise InputError(f"the label {key!r:.40} is not declared", line=line)
            labels[names[key]] = members
    except InputError as error:
        raise InputError(f"{path.name!r}, " + error.args[0]) from None
    return labels


def _check_counts(header: Header, lines: portable.ModelLines) -> None:
    stated, found, noun = header.states, len(lines.state_lines), "state"
    if header.dialect != "drn":
        stated, found, noun = header.transitions, len(lines.values), "transition"
    if not found or stated not in (None, found):
        but = "" if stated in (None, found) else f", but its header says {stated}"
        raise InputError(
            f"the file ends after {counted(found, noun)}{but}",
            remedy="export the model again",
            line=lines.line,
        )


def _matrix_of(lines: portable.ModelLines, size: int) -> Any:
    """Under different actions, a transition may be listed several times."""
    rows, columns = lines.rows, lines.columns
    matrix = sparse_module().coo_array((lines.values, (rows, columns)), shape=(size, size)).tocsr()
    if matrix.nnz < len(rows) and not lines.has_actions:
        firsts = np.unique(rows.astype(np.int64) * size + columns, return_index=True)[1]
        line = int(lines.entry_lines[np.setdiff1d(np.arange(len(rows)), firsts)[0]])
        raise InputError("this transition is listed twice", remedy="keep one", line=line)
    return matrix


def _check_sums(sums: Array, wanted: Array, lines: portable.ModelLines) -> None:
    """A lost line, or a lost digit, shows in its state's total."""
    with np.errstate(all="ignore"):
        gaps = np.where(np.isnan(wanted) | (sums == wanted), 0, np.abs(sums / wanted - 1))
    if not gaps[state := int(gaps.argmax())] <= _TEN_DIGITS:
        is_drn = len(lines.state_lines) > 0
        line = (
            lines.state_lines[state]
            if is_drn
            else lines.entry_lines[(lines.rows == state).argmax()]
        )
        text = f"the transitions of state {state} sum to {sums[state]:.10g}"
        text += f", and not {wanted[state]:.10g}"
        if not gaps[state] <= PRINTED_GAP:
            raise InputError(text, remedy="export the model again", line=int(line))
        warn(f"line {line}: {text}; the gap was taken for rounding")


def _as_chain(matrix: Any, sums: Array, continuous: bool) -> Any:
    """Each row adds up exactly, so that the file's rounding is no exit."""

    def diagonal(values: Array) -> Any:
        return sparse_module().dia_array((values[None], [0]), shape=matrix.shape)

    if continuous:  # a self-loop changes nothing
        matrix = matrix - diagonal(matrix.diagonal())
        return matrix - diagonal(matrix.sum(1))
    matrix.data /= np.repeat(np.where(sums > 0, sums, 1), np.diff(matrix.indptr))
    return matrix if sums.all() else matrix + diagonal(1.0 * (sums == 0))


def _rewards_of(header: Header, lines: portable.ModelLines) -> dict[str, Array | None]:
    """None for a model that rewards jumps in continuous time."""
    count, found = len(header.reward_models), dict[str, Array | None]()
    for k, name in enumerate(header.reward_models):
        states, actions = lines.state_rewards[k::count], lines.action_rewards[k::count]
        found[name] = None if header.continuous and actions.any() else states + actions
    return found


def _source(header: Header, lines: portable.ModelLines, continuous: bool | None) -> Source:
    size = header.states or max(int(lines.rows.max()), int(lines.columns.max())) + 1
    matrix = _matrix_of(lines, size)
    sums, notes = matrix.sum(1), []
    if not np.isfinite(sums).all():
        raise InputError("the rates of a state are too large to add up", remedy="rescale them")
    continuous = continuous if header.continuous is None else header.continuous
    if continuous is None:
        continuous = bool((np.abs(sums[sums > 0] - 1) > PRINTED_GAP).any())
        how = (
            "do not all sum to 1, so it was read as continuous"
            if continuous
            else ("sum to 1, so it was read as discrete; add --continuous if they are rates")
        )
        notes.append(f"The file does not state its kind of time. Its rows {how}.")
    if header.dialect == "drn":
        _check_sums(sums, lines.exit_rates if continuous else np.ones(size), lines)
    elif not continuous:
        _check_sums(sums, 1.0 * (sums > 0), lines)
    if header.dialect == "storm" and not continuous and not sums.all():
        warn(f"state {int(sums.argmin())} has no transitions, and was taken for a deadlock")
    data = {"A": _as_chain(matrix, sums, continuous), "continuous": continuous}
    return Source(Pair, data, notes=notes, rewards=_rewards_of(header, lines))


def model_header(file: Opened, path: Path | None) -> Header | None:
    head = file.head
    if not is_plain(head):
        try:
            head = read_text(io.BytesIO(head[: MOST_BYTES // 4 * 4])).encode()
        except InputError:
            return None
    return header_of(head, path is not None and path.suffix.lower() == ".tra")


def read_model(
    file: Opened, header: Header, path: Path | None, continuous: bool | None, watch: Watch
) -> Source:
    """`continuous` is for a file that does not say. The labels of a .tra lie beside its `path`."""
    file, is_drn = _as_utf8(file), header.dialect == "drn"
    states = MAX_STATES if header.states is None else header.states
    lines = portable.ModelLines(
        _DRN if is_drn else _TRANSITIONS,
        states,
        MAX_ENTRIES,
        len(header.reward_models),
        header.line,
    )
    _fed(lines, file.head[header.end :], file.stream, watch)
    _check_counts(header, lines)
    labels = {name.decode(errors="replace"): members for name, members, _ in lines.labels}
    source = _source(header, lines, continuous)
    if not is_drn and path is not None and (beside := path.with_suffix(".lab")).is_file():
        labels = _read_labels(beside, source.data["A"].shape[0], watch)
    return source._replace(labels=labels)
