"""The command line's grammar and help."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

from .. import __version__
from .._files.cells import parse_number
from .._paper.starts import START_NAMES

_EXIT_CODES = """exit codes:
  0 solved or verified, 1 infeasible or failed verification, 2 bad input, 3 undecided"""
_PROBLEM = "--lam 0.8 -0.2 -0.5 --beta 0.9375 -0.1042 0.1667"
_COMMANDS = {
    "solve": (
        "find a verified chain, or prove that there is none",
        [_PROBLEM, "problem.csv --output result.json --plot result.png", "- --json < problem.json"],
    ),
    "am": (
        "run the paper's alternating minimization",
        [f"{_PROBLEM} --start bar", "problem.csv --tol 1e-9 --plot convergence.png"],
    ),
    "bounds": ("compute the paper's a priori bounds", [_PROBLEM, "problem.csv --json"]),
    "verify": ("check a saved result again, without trusting it", ["result.json"]),
}


def _number(text: str) -> float:
    value = parse_number(text)
    if value is None:
        raise argparse.ArgumentTypeError(
            f"{text.strip()!r} is not a finite number; separate numbers by spaces"
        )
    return value


def _with_examples(examples: list[str]) -> dict[str, Any]:
    lines = "".join(f"  sstiep {example}\n" for example in examples)
    epilog = f"examples:\n{lines}\n{_EXIT_CODES}"
    return {
        "epilog": epilog,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }


def _add_options(name: str, command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    if name == "verify":
        add("file", help="a result saved by solve, or - for standard input")
    else:
        add(
            "file",
            nargs="?",
            help="a table with columns lambda and beta, JSON, or - for standard input",
        )
        add("--lam", nargs="+", type=_number, metavar="X", help="the poles, in place of a file")
        add("--beta", nargs="+", type=_number, metavar="X", help="their weights, which sum to 1")
    add("--json", action="store_true", help="print one JSON object in place of the report")
    add("-o", "--output", metavar="FILE", help="also write that JSON to FILE, atomically")
    if name in ("solve", "am"):
        add("--plot", metavar="FILE", help="draw a picture (.png, .svg, .pdf); needs matplotlib")
        add("--seed", type=int, default=0, help="for random starts (default 0)")
        add("--time-limit", type=_number, metavar="SECONDS", help="stop early")
        add("--threads", type=int, default=1, help="for large n (default 1)")
    if name == "solve":
        add("--allow-larger", action="store_true", help="accept more than n states if need be")
    if name == "am":
        add("--start", choices=START_NAMES, default="diagonal", help="default: diagonal")
        add("--tol", type=_number, default=1e-6, help="the stop rule's threshold (default 1e-6)")
        add("--max-iter", type=int, default=10_000, metavar="N", help="default: 10000")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="sstiep",
        description="The smallest absorbing Markov chain with P(T > k) = sum(beta lam^k).",
        **_with_examples([f"{name} {examples[0]}" for name, (_, examples) in _COMMANDS.items()]),
    )
    parser.add_argument("--version", action="version", version=f"sstiep {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (summary, examples) in _COMMANDS.items():
        layout = _with_examples([f"{name} {example}" for example in examples])
        _add_options(name, commands.add_parser(name, help=summary, description=summary, **layout))
    # argparse takes -2e-1 and -1/3 for flags, but not once they start with a space.
    return parser.parse_args([re.sub(r"^(?=-(?:[\d.,]|inf|nan))", " ", word) for word in argv])
