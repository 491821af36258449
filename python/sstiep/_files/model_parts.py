"""A model's labels and rewards: in files beside its .tra file, or further down in the same file."""

import contextlib
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._base.doubles import AnyArray, Array
from .._base.errors import InputError
from .._base.native import core
from .._base.options import Watch
from .._base.sparse import MAX_ENTRIES, sparse_module
from .model_headers import label_header
from .model_text import SECTION, ModelText
from .streams import opened

_COMPRESSED_SUFFIXES = ".gz", ".xz", ".bz2", ".bzip2"


class RewardList(NamedTuple):
    """The entries of a list of rewards. A state's reward has that state as row and column."""

    name: str
    rows: AnyArray
    columns: AnyArray
    values: Array


def reward_names(names: Sequence[str]) -> list[str]:
    """Return the names of reward models, with "unnamed", "unnamed2" and so on for those without."""
    spare = (f"unnamed{k if k > 1 else ''}" for k in itertools.count(1))
    return [name or next(x for x in spare if x not in names) for name in names]


def plain_path(path: Path) -> Path:
    """Return the name that a compressed file has once it is unpacked."""
    return path.with_suffix("") if path.suffix.lower() in _COMPRESSED_SUFFIXES else path


def _reward_by_state(listed: RewardList, matrix: Any) -> Array | None:
    """Return each state's reward if all its transitions earn the same, and else None."""
    size = matrix.shape[0]
    rewards = np.zeros(size)
    rewards[listed.rows] = listed.values
    places = np.unique(listed.rows.astype(np.int64) * size + listed.columns)
    rewarded = sparse_module().csr_array((np.ones(len(places)), divmod(places, size)), matrix.shape)
    transitions = matrix != 0
    missed = transitions.sum(1) - (rewarded * transitions).sum(1)
    is_even = (rewards[listed.rows] == listed.values).all() and not missed[rewards != 0].any()
    return rewards if is_even else None


@dataclass
class Parts:
    """What has been read beside the transitions of a model with `states` states.

    The reward structures are keyed by their position. Each may have a list for the states and one
    for the transitions. `has_counts` says whether a list begins with its sizes, as PRISM's do.
    """

    states: int
    has_counts: bool
    watch: Watch
    labels: dict[str, AnyArray] = field(default_factory=dict)
    of_states: dict[int, RewardList] = field(default_factory=dict)
    of_transitions: dict[int, RewardList] = field(default_factory=dict)

    def _read_labels(self, text: ModelText, *, has_sections: bool) -> None:
        names = label_header(text.lines())
        lines = core.ModelLines(core.Layout.LABELS, self.states, 0, 0, text.number)
        text.feed(lines, self.watch, has_sections=has_sections)
        labels = {name: self.labels.get(name, np.zeros(0, int)) for name in names.values()}
        for word, members, line in lines.labels:
            if (key := word.decode(errors="replace")) not in names:
                raise InputError(f"the label {key!r:.40} is not declared", line=line)
            labels[names[key]] = members
        self.labels |= labels

    def _read_rewards(self, text: ModelText, name: str, *, of_states: bool) -> RewardList:
        """Read one list of rewards. A comment above it may give the name in place of `name`."""
        first = None
        for line in text.lines():
            if not line.is_comment:
                first = line
                break
            if (found := SECTION.match(line.text)) and found[2]:
                name = found[2]
        stated = None
        if self.has_counts:
            counts = re.fullmatch(r"(\d{1,18})\s+(\d{1,18})", first.text, re.A) if first else None
            if counts is None or int(counts[1]) != self.states:
                fault = f"the rewards do not begin with the {self.states} states and their number"
                raise InputError(fault, remedy="export the model again", line=text.number)
            stated = int(counts[2])
        elif first is not None:
            text.put_back(first)
        layout = core.Layout.STATE_REWARDS if of_states else core.Layout.TRANSITION_REWARDS
        lines = core.ModelLines(layout, self.states, MAX_ENTRIES, 0, text.number)
        text.feed(lines, self.watch, has_sections=True)
        if stated not in (None, len(lines.values)):
            fault = f"the list has {len(lines.values)} rewards, but its header says {stated}"
            raise InputError(fault, remedy="export the model again", line=text.number)
        return RewardList(name, lines.rows, lines.columns, lines.values)

    def read_sections(self, text: ModelText) -> None:
        """Read the parts that follow the transitions in PRISM's combined file."""
        name = ""
        for line in text.lines():
            found = SECTION.match(line.text)
            if found is None or found[1] == "States":
                text.skip_section(self.watch)
            elif found[1] == "Labels":
                self._read_labels(text, has_sections=True)
            elif found[1] == "Reward structure":
                name = found[2] or ""
            else:
                of_states = found[1] == "State rewards"
                lists = self.of_states if of_states else self.of_transitions
                lists[len(lists)] = self._read_rewards(text, name, of_states=of_states)
                name = ""

    def read_beside(self, path: Path, *, wants_rewards: bool) -> None:
        """Read the files that have the name of the model at `path`, and other suffixes.

        PRISM numbers its files of rewards from 1 if there are several, as in model1.srew.
        """
        with _file_beside(path, ".lab") as text:
            if text is not None:
                self._read_labels(text, has_sections=False)
        for number in itertools.count() if wants_rewards else ():
            for lists, suffix in (self.of_states, ".srew"), (self.of_transitions, ".trew"):
                with _file_beside(path, f"{number or ''}{suffix}") as text:
                    if text is not None:
                        of_states = lists is self.of_states
                        lists[number] = self._read_rewards(text, "", of_states=of_states)
            if number and number not in self.of_states and number not in self.of_transitions:
                break

    def rewards(self, matrix: Any, continuous: bool) -> dict[str, Array | None]:
        """Return each state's reward by the structure's name, or None if states cannot carry it.

        That is so for any reward of a jump in continuous time. In discrete time, a state can carry
        a reward that all its transitions earn alike.
        """
        names, totals = [], []
        for key in sorted({*self.of_states, *self.of_transitions}):
            states, jumps = self.of_states.get(key), self.of_transitions.get(key)
            names.append((states and states.name) or (jumps and jumps.name) or "")
            total: Array | None = np.zeros(self.states)
            if jumps is not None and jumps.values.any():
                total = None if continuous else _reward_by_state(jumps, matrix)
            if total is not None and states is not None:
                total = total + np.bincount(states.rows, states.values, self.states)
            totals.append(total)
        return dict(zip(reward_names(names), totals, strict=True))


@contextlib.contextmanager
def _file_beside(model: Path, ending: str) -> Iterator[ModelText | None]:
    """Open the file that has the model's stem and this ending, or give None if there is none.

    The file may be compressed. An InputError in the block is given the file's name.
    """
    name = plain_path(model).stem + ending
    own = model.suffix if plain_path(model) != model else ""
    candidates = (model.with_name(name + suffix) for suffix in (own, "", *_COMPRESSED_SUFFIXES))
    path = next((candidate for candidate in candidates if candidate.is_file()), None)
    if path is None:
        yield None
        return
    try:
        with open(path, "rb") as stream:
            yield ModelText.of(opened(stream))
    except InputError as error:
        raise InputError(f"{path.name!r}, " + error.args[0]) from None
