"""Resolving the states that flags give by name, by a model checker's label, or by index."""

import re
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from .._base.doubles import AnyArray, Array
from .._base.errors import InputError, warn
from .._base.words import listed
from .._chains.reading.state_sets import is_mask
from .._files.source import Source
from .._tables.cells import NAMED_AT_MOST
from .pasted import start_of, state_key


def _parts(words: Sequence[str], names: Any) -> list[str]:
    """Split a flag's words at commas, except for a word that is itself one of the `names`."""
    parts: list[str] = []
    for word in words:
        parts += [word] if word in names else word.split(",")
    return [part for part in parts if part.strip()]


def _known(noun: str, names: Mapping[str, Any]) -> str:
    """Return a clause that lists a model's first names, such as "its labels are 'a' and 'b'"."""
    shown = [f"{name!r:.40}" for name in list(names)[:NAMED_AT_MOST]]
    if len(names) > len(shown):
        shown.append("others")
    return f"its {noun} are {listed(shown)}"


class States:
    """The parser of the flags that name states of a matrix.

    States are passed on by name or by index, and the library looks them up when it reads the
    matrix.
    """

    def __init__(self, names: Sequence[str], size: int) -> None:
        self._names = dict.fromkeys(names)  # A dict keeps the order, and has fast lookups.
        self._size = size

    @property
    def names_and_size(self) -> tuple[list[str], int]:
        return list(self._names), self._size

    def _marks(self, parts: Sequence[str]) -> list[int] | None:
        """Return `parts` as integers if they are a 0 or a 1 for each state, and else None."""
        marks = [int(part) for part in parts if part.strip() in ("0", "1")]
        return marks if len(marks) == len(parts) and is_mask(marks, self._size) else None

    def chosen(self, flag: str, words: Sequence[str]) -> Any:
        """Return the names or indices of the states that the words after `flag` select."""
        parts = _parts(words, self._names)
        if (marks := self._marks(parts)) is not None:
            return list(compress(self._names or range(self._size), marks))
        return [state_key(part, self._names) for part in parts]

    def start(self, text: str | None) -> Any:
        """Parse --start into a state, a set of states or weights. Return None without the flag."""
        if text is None:
            return None
        found = start_of(text, self._names)
        if isinstance(found, str) and found not in self._names and "," in found:
            return set(self.chosen("--start", [text]))
        is_listed = isinstance(found, list) and re.fullmatch(r"[\d, ]+", text, re.A)
        if is_listed and 1 < sum(found) != 100 and len(_parts([text], self._names)) == len(found):
            return set(self.chosen("--start", [text]))
        return found

    def rewards(self, text: str) -> Any:
        """Parse --rewards into a dict by state, or a list with a reward for every state.

        If the text only names states, each of them gets the reward 1.
        """
        found = start_of(text, self._names, "--rewards")
        is_numbers = isinstance(found, dict | list)
        return found if is_numbers else dict.fromkeys(self.chosen("--rewards", [text]), 1.0)


class LabelledStates(States):
    """The parser of the flags that name states of a model checker's file.

    A label selects the states that have it, and !label selects all the others.
    """

    def __init__(self, source: Source) -> None:
        self._labels, self._rewards = source.labels or {}, source.rewards
        super().__init__(list(self._labels), source.data["A"].shape[0])

    def _mask(self, flag: str, word: str | int) -> AnyArray:
        """Return the boolean mask of the states that a label, a !label or an index selects."""
        mask, word = np.zeros(self._size, bool), str(word).strip()
        if word in self._labels:
            mask[self._labels[word]] = True
        elif re.fullmatch(r'!.+|".+"', word):
            inner = self._mask(flag, word[1:] if word[0] == "!" else word[1:-1])
            return ~inner if word[0] == "!" else inner
        elif re.fullmatch(r"\d{1,9}", word, re.A) and int(word) < self._size:
            mask[int(word)] = True
        else:
            known = "it has no labels; those of a .tra file belong in a .lab file beside it"
            known = _known("labels", self._labels) if self._labels else known
            if flag == "--rewards" and self._rewards:
                known += ", and " + _known("reward models", self._rewards)
            raise InputError(
                f"{flag} names {word!r:.40}, which the model does not have",
                remedy=f"its states count from 0 to {self._size - 1}, and {known}",
            )
        return mask

    def chosen(self, flag: str, words: Sequence[str]) -> AnyArray:
        """Return the boolean mask of the states that any of the words after `flag` selects."""
        parts = _parts(words, self._labels)
        if (marks := self._marks(parts)) is not None:
            return np.array(marks, bool)
        masks = [self._mask(flag, part) for part in parts]
        return np.asarray(np.any([np.zeros(self._size, bool), *masks], 0))

    def _weighted(self, flag: str, text: str) -> list[tuple[AnyArray, float]] | Array:
        """Parse a flag's text into (mask, weight) pairs, or an array of a weight per state.

        Labels that come without weights give one pair, with the weight 1.
        """
        found = start_of(text, self._names, flag) if "=" in text or "[" in text else None
        if isinstance(found, list):
            return np.array(found)
        if isinstance(found, dict):
            return [(self._mask(flag, word), weight) for word, weight in found.items()]
        return [(self.chosen(flag, [text]), 1.0)]

    def start(self, text: str | None) -> Any:
        """Return the initial vector from --start, else from the label init, else None.

        A label's weight is shared equally among its states.
        """
        if text is None and not len(self._labels.get("init", ())):
            return None
        parts = self._weighted("--start", text or "init")
        if isinstance(parts, np.ndarray):
            return parts
        for mask, _ in parts:
            if not mask.any():
                raise InputError("--start names a label that no state has")
            if mask.sum() > 1:
                warn(f"the start has {mask.sum()} states, which were taken to be equally likely")
        return sum(weight * mask / mask.sum() for mask, weight in parts)

    def rewards(self, text: str) -> Any:
        """Return each state's reward, from the name of a reward model or from labels."""
        if text not in self._rewards:
            parts = self._weighted("--rewards", text)
            return parts if isinstance(parts, np.ndarray) else sum(w * mask for mask, w in parts)
        if self._rewards[text] is None:
            raise InputError(
                f"the reward model {text!r:.40} rewards jumps, which its states cannot stand for",
                remedy="name one that has state rewards only. In discrete time, a state's "
                "transitions may also all earn the same",
            )
        return self._rewards[text]
