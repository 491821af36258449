"""`Job`, which is one run of a command, and the command line's wording of library messages."""

from argparse import Namespace
from typing import Any

from .._base.errors import InputError
from .._base.options import Monitor
from .._base.words import Text
from .._files.source import TIME_KEYS, Source, Wanted
from .._tables.flags import CHAIN_LAYOUTS, IN_PYTHON, flag_of
from .inputs import from_file, source_of
from .progress import ProgressLine
from .understanding import understanding_of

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
    "prefer",
    "effort",
    "starts",
    "exits",
    "fixed",
    "stationary",
    "alternatives",
)

WORDS = {name: flag_of(name) for name in _FLAGS} | {
    "pass": "give",
    "transitions": "--structure",
    "count": "--alternatives",
    "continuous time": "add --continuous",
    "discrete time": "leave out --continuous",
    "continuous=True": "--continuous",
    "transpose": "add --by-columns",
    "allow_larger=True": "--allow-larger",
    'prefer="conditioned"': "--prefer conditioned",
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
    "the start": "--start",
    "not steps": "add --continuous",
    **{flag: flag for flag in IN_PYTHON},
    **{f"--layout {layout}": f"add --layout {layout}" for layout in CHAIN_LAYOUTS},
}
"""The command line's wording for each `Term` in the library's messages, by the term's key.

For example, where the library says "time_limit", the command line says "--time-limit".
"""

# Entry k of each of these arguments comes from row k of a table, so an error can name its line.
_ENTRIES_BY_LINE = (
    "lam",
    "beta",
    "poles",
    "residues",
    "powers",
    "censored",
    "weights",
    *TIME_KEYS,
)


class Job:
    """One run of a command: its parsed flags, its progress line, its input and its time limit."""

    def __init__(self, options: Namespace, progress: ProgressLine) -> None:
        self.options, self.progress = options, progress
        self._source: Source | None = None
        self.understanding: list[str] = []  # how the input was read, which closes the report
        self._clock: Monitor | None = None
        self.words = dict(WORDS)  # A command may add words for its own arguments.

    def read(self, wanted: Wanted) -> Source:
        """Return the command's input, assembled from its file and its flags."""
        return self._take(source_of(self.options, wanted, self.progress, self._watch_reading))

    def read_matrix(self, entries: str) -> Source:
        """Return the input of a command that takes a matrix without a start, of these entries."""
        source = from_file(self.options, "matrix", self.progress, self._watch_reading)
        if self.options.by_columns:
            source = source._replace(data=source.data | {"by_columns": True})
        return self._take(source, entries)

    def _take(self, source: Source, entries: str = "") -> Source:
        self._source, self.understanding = source, understanding_of(source, entries)
        self.progress.begin("solving")
        return source

    @property
    def seconds_left(self) -> float | None:
        """The seconds left of --time-limit, or None. The clock starts at the first access."""
        if self.options.time_limit is None:
            return None
        self._clock = self._clock or Monitor(0, self.options.time_limit, 1, None)
        return max(self._clock.remaining(), 0.0)

    def _watch_reading(self) -> None:
        """Raise InputError if the time limit has passed. A long read calls this regularly."""
        if self.seconds_left == 0:
            raise InputError("the time limit ended before the file was read", remedy="raise it")

    @property
    def limits(self) -> dict[str, Any]:
        """The keyword arguments time_limit, threads and callback, for a public function."""
        return {
            "time_limit": self.seconds_left,
            "threads": self.options.threads,
            "callback": self.progress.callback,
        }

    @property
    def settings(self) -> dict[str, Any]:
        """The keyword arguments time_limit, threads, callback and seed, for a solver."""
        return self.limits | {"seed": self.options.seed}

    def _reworded(self, raised: Exception) -> str:
        """Return an exception's message, with each argument called by its flag, key or column."""
        own = {} if self._source is None else self._source.keys
        keys = {name: key for name, key in own.items() if key.isprintable()}
        message = raised.args[0] if raised.args else None
        return message.reworded(self.words | keys) if isinstance(message, Text) else str(raised)

    def warn(self, warning: Exception | str) -> None:
        """Print a warning on standard error, in the command line's wording."""
        words = warning if isinstance(warning, str) else self._reworded(warning)
        self.progress.say(f"sstiep: warning: {words}")

    def explained(self, error: InputError) -> str:
        """Return an error's message in the command line's wording.

        If the error is about one entry of a table, the message gains that entry's line number.
        """
        lines = () if self._source is None else self._source.lines
        match error.entry:
            case (str(name), int(index)) if name in _ENTRIES_BY_LINE and index < len(lines):
                error = error.at_line(lines[index])
        return self._reworded(error)
