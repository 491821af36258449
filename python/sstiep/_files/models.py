"""Reading a model checker's chain: a .drn file, or Storm's or PRISM's .tra and .lab files."""

import io
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from .._base.doubles import AnyArray, Array
from .._base.errors import InputError, warn
from .._base.native import core
from .._base.options import Watch
from .._base.sparse import MAX_ENTRIES, MAX_STATES, sparse_module
from .._base.words import counted
from .._chains.reading.pair import Pair
from .._chains.reading.totals import PRINTED_GAP
from .model_headers import Header, header_of, label_header
from .source import Source
from .text import MOST_BYTES, is_ascii_compatible, read_text
from .transition_tables import check_listed_once

_DRN, _TRANSITIONS, _LABELS = range(3)  # the layouts of a file that core.ModelLines can parse
_CHUNK_BYTES = 4_000_000
# The relative error that a row sum can have if the entries were printed with ten digits.
_TEN_DIGIT_GAP = 1e-8


class Opened(NamedTuple):
    """An open file: `head` holds its first bytes, and `stream` continues after them."""

    head: bytes
    stream: BinaryIO


def opened(stream: BinaryIO) -> Opened:
    """Read the first bytes of a stream, by which the file's format is recognized."""
    return Opened(stream.read(MOST_BYTES + 1), stream)


def _as_utf8(file: Opened) -> Opened:
    """Return the file as bytes that the compiled parser can read, re-encoding it if need be."""
    if is_ascii_compatible(file.head):
        return file
    return opened(io.BytesIO(read_text(file.stream, file.head).encode()))


def _feed_parser(lines: core.ModelLines, first: bytes, stream: BinaryIO, watch: Watch) -> None:
    """Feed the bytes `first`, and then all of `stream`, to the compiled parser `lines`.

    Raise InputError at the first faulty line. `watch` is called before each chunk, and may raise.
    """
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
    """Read a .lab file, and return the indices of the states that have each label."""
    try:
        with open(path, "rb") as stream:
            file = _as_utf8(opened(stream))
            names, last = label_header(file.head)
            lines = core.ModelLines(_LABELS, states, 0, 0, last.number)
            _feed_parser(lines, file.head[last.end :], file.stream, watch)
        labels = {name: np.zeros(0, int) for name in names.values()}
        for word, members, line in lines.labels:
            if (key := word.decode(errors="replace")) not in names:
                raise InputError(f"the label {key!r:.40} is not declared", line=line)
            labels[names[key]] = members
    except InputError as error:
        raise InputError(f"{path.name!r}, " + error.args[0]) from None
    return labels


def _check_counts(header: Header, lines: core.ModelLines) -> None:
    """Raise InputError if the body is empty, or has another length than the header states."""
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


def _matrix_of(lines: core.ModelLines, size: int) -> Any:
    """Return the parsed transitions as a CSR matrix.

    A transition that is listed several times is an error, unless the file names actions. Then
    the values are added, since several actions may lead to the same state.
    """
    rows, columns = lines.rows, lines.columns
    matrix = sparse_module().coo_array((lines.values, (rows, columns)), shape=(size, size)).tocsr()
    if matrix.nnz < len(rows) and not lines.has_actions:
        check_listed_once(rows, columns, size, lines.entry_lines)
    return matrix


def _check_sums(sums: Array, wanted: Array, lines: core.ModelLines) -> None:
    """Compare each state's row sum with the `wanted` one, to detect a lost line or a lost digit.

    Warn of a gap that rounding can explain, and raise InputError for a larger one. A state whose
    wanted sum is NaN is not checked.
    """
    with np.errstate(all="ignore"):
        gaps = np.where(np.isnan(wanted) | (sums == wanted), 0, np.abs(sums / wanted - 1))
    state = int(gaps.argmax())
    if gaps[state] <= _TEN_DIGIT_GAP:
        return
    is_drn = len(lines.state_lines) > 0
    line = lines.state_lines[state] if is_drn else lines.entry_lines[(lines.rows == state).argmax()]
    text = f"the transitions of state {state} sum to {sums[state]:.10g}"
    text += f", and not {wanted[state]:.10g}"
    if not gaps[state] <= PRINTED_GAP:
        raise InputError(text, remedy="export the model again", line=int(line))
    warn(f"line {line}: {text}; the gap was taken for rounding")


def _as_chain(matrix: Any, sums: Array, continuous: bool) -> Any:
    """Return a model's transitions as a generator, or in discrete time as a stochastic matrix.

    The rows are made to sum to 0 or to 1, so that the file's rounding is not taken for an exit.
    `sums` are the row sums of `matrix`. A state without transitions becomes absorbing.
    """

    def diagonal(values: Array) -> Any:
        return sparse_module().dia_array((values[None], [0]), shape=matrix.shape)

    if continuous:  # A self-loop has no effect in continuous time, so it is dropped.
        matrix = matrix - diagonal(matrix.diagonal())
        return matrix - diagonal(matrix.sum(1))
    matrix.data /= np.repeat(np.where(sums > 0, sums, 1), np.diff(matrix.indptr))
    return matrix if sums.all() else matrix + diagonal(np.where(sums == 0, 1.0, 0.0))


def _rewards_of(header: Header, lines: core.ModelLines) -> dict[str, Array | None]:
    """Return each state's reward, for each reward model by name.

    In continuous time, a model that rewards jumps gets None, since its total is not phase-type.
    """
    count, found = len(header.reward_models), dict[str, Array | None]()
    for k, name in enumerate(header.reward_models):
        states, actions = lines.state_rewards[k::count], lines.action_rewards[k::count]
        found[name] = None if header.continuous and actions.any() else states + actions
    return found


def _source(header: Header, lines: core.ModelLines, continuous: bool | None) -> Source:
    """Return the Source for a parsed model, after checking its row sums.

    The kind of time is that in the header, else `continuous`, and else is guessed from the row
    sums.
    """
    size = header.states or max(int(lines.rows.max()), int(lines.columns.max())) + 1
    matrix = _matrix_of(lines, size)
    sums, notes = matrix.sum(1), []
    if not np.isfinite(sums).all():
        raise InputError("the rates of a state are too large to add up", remedy="rescale them")
    continuous = continuous if header.continuous is None else header.continuous
    if continuous is None:
        continuous = bool((np.abs(sums[sums > 0] - 1) > PRINTED_GAP).any())
        if continuous:
            how = "do not all sum to 1, so it was read as continuous"
        else:
            how = "sum to 1, so it was read as discrete; add --continuous if they are rates"
        notes.append(f"The file does not state its kind of time. Its rows {how}.")
    if header.dialect == "drn":
        _check_sums(sums, lines.exit_rates if continuous else np.ones(size), lines)
    elif not continuous:
        _check_sums(sums, np.where(sums > 0, 1.0, 0.0), lines)
    if header.dialect == "storm" and not continuous and not sums.all():
        warn(f"state {int(sums.argmin())} has no transitions, and was taken for a deadlock")
    data = {"A": _as_chain(matrix, sums, continuous), "continuous": continuous}
    return Source(Pair, data, notes=notes, rewards=_rewards_of(header, lines))


def model_header(file: Opened, path: Path | None) -> Header | None:
    """Return the header of a model checker's file, or None if the file is of another kind."""
    head = file.head
    if not is_ascii_compatible(head):
        try:
            head = read_text(io.BytesIO(head[: MOST_BYTES // 4 * 4])).encode()
        except InputError:
            return None
    return header_of(head, path is not None and path.suffix.lower() == ".tra")


def read_model(
    file: Opened, header: Header, path: Path | None, continuous: bool | None, watch: Watch
) -> Source:
    """Read the body of a model checker's file, and return its chain with its labels.

    `continuous` gives the kind of time if the header does not. The labels of a .tra file are read
    from the .lab file beside `path`, if there is one.
    """
    file, is_drn = _as_utf8(file), header.dialect == "drn"
    states = MAX_STATES if header.states is None else header.states
    lines = core.ModelLines(
        _DRN if is_drn else _TRANSITIONS,
        states,
        MAX_ENTRIES,
        len(header.reward_models),
        header.line,
    )
    _feed_parser(lines, file.head[header.end :], file.stream, watch)
    _check_counts(header, lines)
    labels = {name.decode(errors="replace"): members for name, members, _ in lines.labels}
    source = _source(header, lines, continuous)
    if not is_drn and path is not None:
        label_file = path.with_suffix(".lab")
        if label_file.is_file():
            labels = _read_labels(label_file, source.data["A"].shape[0], watch)
    return source._replace(labels=labels)
