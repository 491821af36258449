"""The states that flags name: by a matrix's names, by a model checker's labels, or by number."""

import re
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.errors import InputError, warn
from .._base.words import listed
from .._chains.reading.state_sets import is_mask
from .._files.source import Source
from .pasted import start_of, state_key

_NAMED_AT_MOST = 12


def _parts(words: Sequence[str], names: Any) -> list[str]:
    parts = (part for word in words for part in ([word] if word in names else word.split(",")))
    return [part for part in parts if part.strip()]


def _known(noun: str, names: Mapping[str, Any]) -> str:
    shown = [f"{name!r:.40}" for name in list(names)[:_NAMED_AT_MOST]]
    return f"its {noun} are {listed(shown + ['others'] * (len(names) > len(shown)))}"


class States:
    """A matrix's states keep their names, for its reader to look up."""

    def __init__(self, names: Sequence[str], size: int) -> None:
        self._names = dict.fromkeys(names)  # to look many up
        self._size = size

    def _marks(self, parts: Sequence[str]) -> list[int] | None:
        """Return the entries of a mask of 0s and 1s, or None if the parts are no such mask."""
        marks = [int(part) for part in parts if part.strip() in ("0", "1")]
        return marks if len(marks) == len(parts) and is_mask(marks, self._size) else None

    def chosen(self, flag: str, words: Sequence[str]) -> Any:
        parts = _parts(words, self._names)
        if (marks := self._marks(parts)) is not None:
            return list(compress(self._names or range(self._size), marks))
        return [state_key(part, self._names) for part in parts]

    def start(self, text: str | None) -> Any:
        return None if text is None else start_of(text, self._names)

    def rewards(self, text: str) -> Any:
        """Weights by state, a list of them all, or the states whose time is counted."""
        found = start_of(text, self._names, "--rewards")
        is_numbers = isinstance(found, dict | list)
        return found if is_numbers else dict.fromkeys(self.chosen("--rewards", [text]), 1.0)


class LabelledStates(States):
    """A label names a set of states, and with ! in front all the others."""

    def __init__(self, source: Source) -> None:
        self._labels, self._rewards = source.labels or {}, source.rewards
        super().__init__(list(self._labels), source.data["A"].shape[0])

    def _mask(self, flag: str, word: str | int) -> AnyArray:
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
        parts = _parts(words, self._labels)
        if (marks := self._marks(parts)) is not None:
            return np.array(marks, bool)
        masks = [self._mask(flag, part) for part in parts]
        return np.asarray(np.any([np.zeros(self._size, bool), *masks], 0))

    def _weighted(self, flag: str, text: str) -> list[tuple[AnyArray, float]] | Array:
        found = start_of(text, self._names, flag) if "=" in text or "[" in text else None
        if isinstance(found, list):
            return np.array(found)
        if isinstance(found, dict):
            return [(self._mask(flag, word), weight) for word, weight in found.items()]
        return [(self.chosen(flag, [text]), 1.0)]

    def start(self, text: str | None) -> Any:
        if text is None and not len(self._labels.get("init", ())):
            return None
        if isinstance(parts := self._weighted("--start", text or "init"), np.ndarray):
            return parts
        for mask, _ in parts:
            if not mask.any():
                raise InputError("--start names a label that no state has")
            if mask.sum() > 1:
                warn(f"the start has {mask.sum()} states, which were taken to be equally likely")
        return sum(weight * mask / mask.sum() for mask, weight in parts)

    def rewards(self, text: str) -> Any:
        if text not in self._rewards:
            parts = self._weighted("--rewards", text)
            return parts if isinstance(parts, np.ndarray) else sum(w * mask for mask, w in parts)
        if self._rewards[text] is None:
            raise InputError(
                f"the reward model {text!r:.40} rewards jumps, and in continuous time their total "
                "is not phase-type",
                remedy="name one that has state rewards only",
            )
        return self._rewards[text]
