"""One run of a command: its flags, its progress, and the words in which its input was given."""

import re
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

from .._base.errors import InputError
from .._base.options import Monitor
from .._inputs.files.source import Source, Wanted
from .._model.problem import Problem
from .inputs import source_of
from .progress import ProgressLine

_PHRASES = {
    "pass continuous=True or use the other class": "add --continuous",
    "pass continuous=False or use the other class": "leave out --continuous",
    "pass continuous=True": "add --continuous",
    "pass continuous=False": "leave out --continuous",
    "continuous=True": "--continuous",
    "pass A.T or by_columns=True": "add --by-columns",
    "leave out by_columns": "leave out --by-columns",
    "allow_larger=True": "--allow-larger",
    "another seed": "another --seed",
    "give an order": "give --order",
    "above tol = ": "above --tol ",
    "misses tol = ": "misses --tol ",
    "in `absorbing`": "with --absorbing",
    "see `powers`": "see the key powers",
    "from_representation can": "sstiep solve can",
    "use from_residues for complex poles": "give complex poles to sstiep solve",
    "which from_residues accepts": "which the keys poles and residues accept",
    "use from_pgf": "use the keys poles, residues and powers",
    "use positive_realization": "give a system by the keys num and den",
    "give it to approximate, fit or from_moments": "give it to sstiep approximate or sstiep fit",
    "give samples to fit": "give samples to sstiep fit",
    "so use solve": "so use sstiep solve",
    "pass the result's distribution": "give them to sstiep solve, and approximate its --csv",
    "pass True or False for each": "give 1 or 0 for each",
    "pass True or False": "write true or false",
    "sstiep.approximate": "sstiep approximate",
    "sstiep.reduce": "sstiep reduce",
    "; it is kept as input_chain": "",
}
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""  # users' text, which stays as it is
_SYMBOLS = ("lam", "beta", "alpha", "A")  # other arguments are also words, and mostly used as such
_FLAGS = {"seed", "time_limit", "threads", "tol", "max_iter", "order", "start"}

_ENTRIES_BY_LINE = ("lam", "beta", "poles", "residues", "powers", "samples", "weights")


def _replaced(text: str, words: Mapping[str, str], around: str = "{}") -> str:
    choices = "|".join(map(re.escape, words))
    pattern = f"{_QUOTED}|{around.format(f'({choices})')}"
    return re.sub(pattern, lambda found: words.get(found[1], found[0]), text) if words else text


def reworded(text: str, keys: Mapping[str, str] | None = None) -> str:
    """`keys` has the user's own names for arguments: a file's keys and columns, or flags."""
    own = {name: key for name, key in (keys or {}).items() if key.isprintable()}
    text = _replaced(_replaced(text, _PHRASES), {"; pass ": "; give "})
    symbols = {name: own.pop(name) for name in _SYMBOLS if name in own}
    text = _replaced(text, symbols, r"(?<![\w|-]){}(?![\w|])")
    return _replaced(text, own, r"(?<![\w-]){}(?=[\[)]| /| (?:is|has|names) )")


def error_text(error: InputError, keys: Mapping[str, str]) -> str:
    flags = {str(name): f"--{name}".replace("_", "-") for name in error.entry[:1] if name in _FLAGS}
    return reworded(str(error), {**flags, **keys})


class Job:
    def __init__(self, options: Namespace, progress: ProgressLine) -> None:
        self.options, self.progress = options, progress
        self._source = Source(Problem("", {}))

    def read(self, wanted: Wanted) -> Problem:
        self._source = source_of(self.options, wanted, self.progress)
        self.progress.begin("solving")
        return self._source.problem

    @property
    def settings(self) -> dict[str, Any]:
        """The options that every solver takes."""
        flags = {name: getattr(self.options, name) for name in ("seed", "time_limit", "threads")}
        return flags | {"callback": self.progress.callback}

    @property
    def monitor(self) -> Monitor:
        return Monitor(**self.settings)

    def warn(self, message: str) -> None:
        self.progress.say(f"sstiep: warning: {reworded(message, self._source.keys)}")

    def explained(self, error: InputError) -> str:
        """An error about one entry of a table gains that entry's line."""
        match error.entry:
            case (str(name), int(index)) if name in _ENTRIES_BY_LINE and self._source.lines:
                error = error.at_line(self._source.lines[index])
        return error_text(error, self._source.keys)
