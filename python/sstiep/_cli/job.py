"""One run of a command: its flags, its progress, and the words in which its input was given."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from .._base.definitions import lazy
from .._base.errors import InputError
from .._base.options import Monitor
from .._base.problem import OPEN_ENDED, Problem
from .._base.words import Text
from .._files.source import Source, Wanted
from .inputs import source_of
from .progress import ProgressLine

_FLAGS = (
    "seed",
    "time_limit",
    "threads",
    "tol",
    "max_iter",
    "order",
    "start",
    "by_columns",
    "keep_moments",
    "allow_larger",
)

WORDS = {name: f"--{name}".replace("_", "-") for name in _FLAGS} | {
    "pass": "give",
    "continuous time": "add --continuous",
    "discrete time": "leave out --continuous",
    "continuous=True": "--continuous",
    "transpose": "add --by-columns",
    "allow_larger=True": "--allow-larger",
    "an order": "--order",
    "with upper": "with --upper",
    "keep_moments=1": "--keep-moments 1",
    "tol =": "--tol",
    "in absorbing": "with --absorbing",
    "the powers": "the key powers",
    "residues accept": "the keys poles and residues accept",
    "from_pgf": "the keys poles, residues and powers",
    "a system": "give a system by the keys num and den",
    "the fits": "sstiep approximate or sstiep fit",
    "their chain": "give them to sstiep solve, and approximate its --csv",
    "flags": "1 or 0",
    "one state or booleans": "name one state",
    "a flag": "write true or false",
    "solve": "sstiep solve",
    "fit": "sstiep fit",
    "sstiep.approximate": "sstiep approximate",
    "sstiep.first_passage": "sstiep passage",
    "sstiep.reduce": "sstiep reduce",
    "input_chain": "",
}
"""What the command line says for each term of a message, by the term's key."""

_ENTRIES_BY_LINE = (
    "lam",
    "beta",
    "poles",
    "residues",
    "powers",
    "censored",
    "weights",
    *OPEN_ENDED,
)


class Job:
    def __init__(self, options: Namespace, progress: ProgressLine) -> None:
        self.options, self.progress = options, progress
        self._source = Source(Problem("", {}))

    def read(self, wanted: Wanted) -> Problem:
        self._source = source_of(self.options, wanted, self.progress, self._watch_reading)
        self.progress.begin("solving")
        return self._source.problem

    def _watch_reading(self) -> None:
        if not self.monitor.may_go_on():
            raise InputError("the time limit ended before the file was read", remedy="raise it")

    @property
    def notes(self) -> Sequence[str]:
        return self._source.notes

    @property
    def settings(self) -> dict[str, Any]:
        """The options that every solver takes."""
        flags = {name: getattr(self.options, name) for name in ("seed", "time_limit", "threads")}
        return flags | {"callback": self.progress.callback}

    @lazy
    def monitor(self) -> Monitor:
        return Monitor(**self.settings)

    def _in_own_words(self, raised: Exception) -> str:
        """An argument goes by the flag, key or column that gave it."""
        keys = {name: key for name, key in self._source.keys.items() if key.isprintable()}
        message = raised.args[0] if raised.args else None
        return message.reworded(WORDS | keys) if isinstance(message, Text) else str(raised)

    def warn(self, warning: Exception | str) -> None:
        words = warning if isinstance(warning, str) else self._in_own_words(warning)
        self.progress.say(f"sstiep: warning: {words}")

    def explained(self, error: InputError) -> str:
        """An error about one entry of a table gains that entry's line."""
        match error.entry:
            case (str(name), int(index)) if name in _ENTRIES_BY_LINE and self._source.lines:
                error = error.at_line(self._source.lines[index])
        return self._in_own_words(error)
