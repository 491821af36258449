"""The command line's grammar and help."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

from .._base.version import __version__
from .catalogue import COMMANDS

_EXIT_CODES = """exit codes:
  0 solved, approximated or verified, 1 infeasible or failed verification, 2 bad input,
  3 undecided or --tol missed"""

# Shared code reads these options, so they default to None even for a command without the flag.
_UNSET = [
    "lam",
    "beta",
    "sheet",
    "layout",
    "alpha",
    "absorbing",
    "by_columns",
    "continuous",
    "target",
    "rewards",
    "csv",
    "drn",
    "plot",
    "structure",
    "fixed",
    "starts",
    "exits",
]


def _with_examples(examples: list[str]) -> dict[str, Any]:
    """Return the arguments for an ArgumentParser whose help ends in examples and exit codes."""
    lines = "".join(f"  sstiep {example}\n" for example in examples)
    epilog = f"examples:\n{lines}\n{_EXIT_CODES}"
    return {
        "epilog": epilog,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Parse the command line. An option in `_UNSET` is None if the subcommand lacks its flag."""
    parser = argparse.ArgumentParser(
        prog="sstiep",
        description="Small phase-type distributions: Markov chains with a given lifetime law.",
        **_with_examples([f"{name} {command.examples[0]}" for name, command in COMMANDS.items()]),
    )
    parser.add_argument("--version", action="version", version=f"sstiep {__version__}")
    parser.set_defaults(**dict.fromkeys(_UNSET))
    commands = parser.add_subparsers(dest="command", required=True)
    for name, command in COMMANDS.items():
        layout = _with_examples([f"{name} {example}" for example in command.examples])
        own = commands.add_parser(name, help=command.summary, description=command.summary, **layout)
        about = f"{command.file}; - is standard input"
        own.add_argument("file", nargs=None if command.needs_file else "?", help=about)
        for add_flags in command.flags:
            add_flags(own)
    # argparse would take numbers such as -2e-1 and -1/3 for flags. A leading space prevents that.
    return parser.parse_args([re.sub(r"^(?=-(?:[\d.,]|inf|nan))", " ", word) for word in argv])
