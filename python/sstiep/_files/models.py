"""Reading a model checker's chain: a .drn file, or the explicit files of Storm or PRISM."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from .._base.doubles import Array
from .._base.errors import InputError, warn
from .._base.native import core
from .._base.options import Watch
from .._base.sparse import MAX_ENTRIES, MAX_STATES, sparse_module
from .._base.words import counted
from .._chains.reading.pair import Pair
from .._chains.reading.totals import PRINTED_GAP
from .._tables.chains.transitions import first_listings
from .model_headers import Header, header_of
from .model_parts import Parts, plain_path, reward_names
from .model_text import ModelText
from .source import Source
from .streams import Opened

# The relative error that a row sum can have if the entries were printed with ten digits.
_TEN_DIGIT_GAP = 1e-8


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


def _matrix_of(header: Header, lines: core.ModelLines, size: int) -> Any:
    """Return the parsed transitions as a CSR matrix.

    The values of a transition that is listed several times are added, since several actions may
    lead to the same state. Without named actions that gets a warning, or in a .drn file an error.
    """
    rows, columns = lines.rows, lines.columns
    matrix = sparse_module().coo_array((lines.values, (rows, columns)), shape=(size, size)).tocsr()
    if matrix.nnz < len(rows) and not lines.has_actions:
        line = int(lines.entry_lines[first_listings(rows, columns, size).argmin()])
        if header.dialect == "drn":
            raise InputError("this transition is listed twice", remedy="keep one", line=line)
        warn(f"line {line}: this transition is listed twice, and the values were added up")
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
    for k, name in enumerate(reward_names(header.reward_models)):
        states, actions = lines.state_rewards[k::count], lines.action_rewards[k::count]
        found[name] = None if header.continuous and actions.any() else states + actions
    return found


def _source(header: Header, lines: core.ModelLines, continuous: bool | None) -> Source:
    """Return the Source for a parsed model, after checking its row sums.

    The kind of time is that in the header, else `continuous`, and else is guessed from the row
    sums.
    """
    size = header.states or max(int(lines.rows.max()), int(lines.columns.max())) + 1
    matrix = _matrix_of(header, lines, size)
    sums, remarks = matrix.sum(1), []
    if not np.isfinite(sums).all():
        raise InputError("the rates of a state are too large to add up", remedy="rescale them")
    continuous = continuous if header.continuous is None else header.continuous
    if continuous is None:
        continuous = bool((np.abs(sums[sums > 0] - 1) > PRINTED_GAP).any())
        if continuous:
            how = "do not all sum to 1, so it was read as continuous"
        else:
            how = "sum to 1, so it was read as discrete; add --continuous if they are rates"
        remarks.append(f"The file does not state its kind of time. Its rows {how}.")
    if header.dialect == "drn":
        _check_sums(sums, lines.exit_rates if continuous else np.ones(size), lines)
    elif not continuous:
        _check_sums(sums, np.where(sums > 0, 1.0, 0.0), lines)
    if header.dialect == "storm" and not continuous and not sums.all():
        warn(f"state {int(sums.argmin())} has no transitions, and was taken for a deadlock")
    data = {"A": _as_chain(matrix, sums, continuous), "continuous": continuous}
    note = f"from a model of {counted(size, 'state')} and {counted(matrix.nnz, 'transition')}"
    return Source(Pair, data, note=note, remarks=remarks, rewards=_rewards_of(header, lines))


def model_header(file: Opened, path: Path | None) -> Header | None:
    """Return the header of a model checker's file, or None if the file is of another kind."""
    try:
        head = ModelText.of(Opened(file.head, io.BytesIO()))
    except InputError:  # The file is no text.
        return None
    return header_of(head.lines(), path is not None and plain_path(path).suffix.lower() == ".tra")


def _layout(header: Header) -> core.Layout:
    if header.dialect != "drn":
        return core.Layout.TRANSITIONS
    return core.Layout.DRN_OF_RATES if header.continuous else core.Layout.DRN


def read_model(
    file: Opened,
    header: Header,
    path: Path | None,
    watch: Watch,
    *,
    continuous: bool | None = None,
    wants_rewards: bool = False,
) -> Source:
    """Read the body of a model checker's file, and return its chain with its labels and rewards.

    `continuous` gives the kind of time if the header does not. The labels of a .tra file are read
    from the file beside `path`, and so are its rewards if the user wants any.
    """
    text = ModelText.of(file)
    while text.number < header.line and next(text.lines(), None):
        pass
    states = MAX_STATES if header.states is None else header.states
    lines = core.ModelLines(
        _layout(header), states, MAX_ENTRIES, len(header.reward_models), header.line
    )
    text.feed(lines, watch, has_sections=header.dialect == "prism")
    _check_counts(header, lines)
    labels = {name.decode(errors="replace"): members for name, members, _ in lines.labels}
    source = _source(header, lines, continuous)
    if header.dialect == "drn":
        return source._replace(labels=labels)
    matrix = source.data["A"]
    parts = Parts(matrix.shape[0], header.dialect == "prism", watch, labels)
    transitions_end = text.number
    parts.read_sections(text)
    if path is not None and text.number == transitions_end:
        parts.read_beside(path, wants_rewards=wants_rewards)
    rewards = parts.rewards(matrix, source.data["continuous"])
    return source._replace(labels=parts.labels, rewards=rewards)
