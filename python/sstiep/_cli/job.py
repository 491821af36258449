"""One run of a command: its flags, its progress, and the words in which its input was given."""

from argparse import Namespace
from typing import Any

from .._base.errors import InputError
from .._base.problem import Problem
from .._files.source import Source, Wanted
from .inputs import source_of
from .progress import ProgressLine
from .wording import error_text, reworded

_ENTRIES_BY_LINE = ("lam", "beta", "poles", "residues", "powers", "samples", "weights")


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

    def warn(self, message: str) -> None:
        self.progress.say(f"sstiep: warning: {reworded(message, self._source.keys)}")

    def explained(self, error: InputError) -> str:
        """An error about one entry of a table gains that entry's line."""
        match error.entry:
            case (str(name), int(index)) if name in _ENTRIES_BY_LINE and self._source.lines:
                error = error.at_line(self._source.lines[index])
        return error_text(error, self._source.keys)
