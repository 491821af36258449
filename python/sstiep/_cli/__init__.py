"""The `sstiep` command."""

import argparse
import re
import sys
from collections.abc import Sequence

from .. import InputError, alternating_minimization, bounds
from .._starts import START_NAMES


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="sstiep")
    commands = parser.add_subparsers(dest="command", required=True)
    for name in ("am", "bounds"):
        command = commands.add_parser(name)
        command._negative_number_matcher = re.compile(r"-[\d.]")
        command.add_argument("--lam", nargs="+", type=float, required=True)
        command.add_argument("--beta", nargs="+", type=float, required=True)
        if name == "am":
            command.add_argument("--start", choices=START_NAMES, default="diagonal")
    options = parser.parse_args(argv)
    try:
        if options.command == "am":
            print(alternating_minimization(options.lam, options.beta, start=options.start))
        else:
            print(bounds(options.lam, options.beta))
    except InputError as error:
        print(f"sstiep: {error}", file=sys.stderr)
        return 2
    return 0
