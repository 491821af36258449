"""The description of one subcommand."""

from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .job import Job
from .outputs import Outcome


class Command(NamedTuple):
    """A subcommand.

    Attributes:
        run: reads the input, calls a public function, and returns what there is to deliver.
        summary, file, examples: for the help, what the command does, what its input file may be,
            and example arguments.
        flags: the functions that add its groups of flags, such as those in flags.py.
        needs_file: false if --lam and --beta can stand in for the file.
    """

    run: Callable[[Job], Outcome]
    summary: str
    file: str
    examples: Sequence[str]
    flags: Sequence[Callable[[ArgumentParser], None]]
    needs_file: bool = True
