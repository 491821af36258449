"""The command line's grammar and help."""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from .._base.options import START_NAMES
from .._base.version import __version__
from .._tables.cells import parse_number
from .._tables.flags import CHAIN_LAYOUTS, SAMPLE_LAYOUTS

_EXIT_CODES = """exit codes:
  0 solved, approximated or verified, 1 infeasible or failed verification, 2 bad input,
  3 undecided or --tol missed"""
_PROBLEM = "--lam 0.8 -0.2 -0.5 --beta 0.9375 -0.1042 0.1667"
_POLES = "a table with columns lambda and beta"

_COLUMNS = {
    "--column": "that holds the samples, by its heading or its number from 1",
    "--censored": "that is 1 where a sample is only a lower bound; or NAME=VALUE",
    "--event": "that is 1 (or in R's coding 2) where a lifetime ended; or NAME=VALUE",
    "--weights": "of counts or shares",
    "--upper": "of upper ends, if each lifetime lies in an interval above its sample",
    "--entry": "of the times above which a lifetime could be seen",
    "--truncated-at": "of the times up to which a lifetime could be seen",
}


class _Command(NamedTuple):
    """A subcommand's help: its summary, what its input file may be, and example arguments."""

    summary: str
    file: str
    examples: list[str]


_COMMANDS = {
    "solve": _Command(
        "find a verified chain, or prove that there is none",
        f"{_POLES}, a matrix, or any problem in JSON, npz or mat",
        [
            _PROBLEM,
            "--lam 1 0.2+0.3j 0.2-0.3j",
            "--lam -1 -6 --beta 0.4 0.6 --continuous --structure scheme.csv --starts C1 --exits C1",
            "--lam 1 0.9 0.5 --stationary 0.5 0.3 0.2 --reversible",
            "problem.csv --output result.json --plot result.png",
            "- --json < problem.json",
        ],
    ),
    "reduce": _Command(
        "shrink a chain, and prove how few states could do",
        "a matrix, as text, xlsx, npy, npz, mat or Matrix Market, or a .drn or .tra model",
        [
            "matrix.csv --start well",
            "rates.xlsx --start up --continuous --absorbing down --csv small.csv",
        ],
    ),
    "approximate": _Command(
        "find the nearest small chain, with a verified error",
        "whatever solve takes, a saved result, or a table of probabilities or of a cdf",
        ["problem.csv --order 3", "matrix.csv --start well --tol 1e-3"],
    ),
    "passage": _Command(
        "find the time until a chain of any size reaches a target",
        "whatever reduce takes",
        [
            "model.drn --target failed --times 10 100",
            "model.tra --target failed --tol 1e-3 --drn small.drn",
            "matrix.csv --start well --target dead --rewards ill",
        ],
    ),
    "fit": _Command(
        "fit a chain to samples",
        "a column of samples, perhaps beside flags, counts or bounds",
        [
            "samples.csv",
            "log.xlsx --column minutes --continuous --order 4",
            "trial.csv --column days --event died --entry joined --ignore age sex",
        ],
    ),
    "am": _Command(
        "run the paper's alternating minimization",
        _POLES,
        [f"{_PROBLEM} --start bar", "problem.csv --tol 1e-9 --plot convergence.png"],
    ),
    "bounds": _Command(
        "compute the paper's a priori bounds", _POLES, [_PROBLEM, "problem.csv --json"]
    ),
    "verify": _Command(
        "check a saved result again, without trusting it", "a saved result", ["result.json"]
    ),
}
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
]


def _number(text: str) -> float:
    if (value := parse_number(text)) is None:
        raise argparse.ArgumentTypeError(f"{text.strip()!r} is not a finite number")
    return value


def _with_examples(examples: list[str]) -> dict[str, Any]:
    """Return the arguments for an ArgumentParser whose help ends in examples and exit codes."""
    lines = "".join(f"  sstiep {example}\n" for example in examples)
    epilog = f"examples:\n{lines}\n{_EXIT_CODES}"
    return {
        "epilog": epilog,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }


def _add_input(name: str, command: argparse.ArgumentParser) -> None:
    """Add the arguments that give the input of the subcommand `name`, and say how to read it."""
    add, takes_poles = command.add_argument, name in ("solve", "approximate", "am", "bounds")
    about = f"{_COMMANDS[name].file}; - is standard input"
    add("file", nargs="?" if takes_poles else None, help=about)
    if takes_poles:
        add("--lam", "--lambda", nargs="+", metavar="X", help="the poles, in place of a file")
        about = "their weights, which sum to 1"
        if name == "solve":
            about += "; without them, any stochastic matrix will do"
        add("--beta", nargs="+", metavar="X", help=about)
    if name != "verify":
        add("--sheet", metavar="NAME", help="the sheet of a workbook that has several")
    if name == "fit":
        for flag, about in _COLUMNS.items():
            add(flag, metavar="NAME", help=f"the column {about}")
        add("--ignore", nargs="+", metavar="NAME", help="columns that have no role")
        about = "whether the weights are running totals, or the intervals include both their ends"
        add("--layout", choices=SAMPLE_LAYOUTS, help=about)
    if name in ("solve", "reduce", "approximate", "passage"):
        about = "the first state, several such as well,ill, or weights such as well=0.9,ill=0.1"
        add("--start", dest="alpha", metavar="STATE", help=about)
        about = "end the run without an arrival" if name == "passage" else "end the lifetime"
        add("--absorbing", nargs="+", metavar="STATE", help=f"the states that {about}")
        add("--by-columns", action="store_true", help="the columns are the states moved from")
        add(
            "--layout", choices=CHAIN_LAYOUTS, help="how to read a table that fits several readings"
        )
    if name == "passage":
        about = "states, or a model's labels; '!label' is every state without it"
        add("--target", nargs="+", required=True, metavar="STATE", help=about)
        about = (
            "count the time in these states only, or costs such as ill=2,icu=9, or a reward model"
        )
        add("--rewards", metavar="R", help=about)
        add("--times", nargs="+", type=_number, metavar="T", help="where to print the cdf")
    if name in ("solve", "reduce", "approximate", "passage", "fit"):
        kind = command.add_mutually_exclusive_group().add_argument
        shared: dict[str, Any] = {"dest": "continuous", "action": "store_const"}
        kind("--continuous", const=True, help="time is continuous; a matrix holds rates", **shared)
        kind("--discrete", const=False, help="time counts steps", **shared)


def _add_structure(name: str, command: argparse.ArgumentParser) -> None:
    """Add the flags that prescribe a structure, which only `solve` takes."""
    if name != "solve":
        return
    add = command.add_argument_group("a prescribed structure").add_argument
    about = "the allowed transitions: a list of from and to, or a matrix that is 0 elsewhere"
    add("--structure", metavar="FILE", help=about)
    add("--starts", nargs="+", metavar="STATE", help="the states in which a lifetime may start")
    add("--exits", nargs="+", metavar="STATE", help="the states from which it may end")
    about = "entries such as well,ill=0.1; or a file with a list of them, or a matrix with blanks"
    add("--fixed", nargs="+", metavar="ENTRY", help=about)
    about = "the stationary distribution: numbers, weights such as a=0.3,b=0.7, or uniform"
    add("--stationary", nargs="+", metavar="X", help=about)
    add("--reversible", action="store_true", help="require detailed balance")
    about = "also report up to K other solutions"
    add("--alternatives", type=int, default=0, metavar="K", help=about)


def _add_output(name: str, command: argparse.ArgumentParser) -> None:
    """Add the flags that choose what the subcommand `name` prints and writes."""
    add = command.add_argument
    add("--json", action="store_true", help="print one JSON object in place of the report")
    add("-o", "--output", metavar="FILE", help="also write that JSON to FILE, atomically")
    if name in ("solve", "reduce", "approximate", "passage", "fit"):
        add("--csv", metavar="FILE", help="write the chain as a labelled table")
        add("--drn", metavar="FILE", help="write the chain as a model for Storm")
    if name not in ("bounds", "verify"):
        add("--plot", metavar="FILE", help="draw a picture (.png, .svg, .pdf); needs matplotlib")


def _add_settings(name: str, command: argparse.ArgumentParser) -> None:
    """Add the flags that control the computation of the subcommand `name`."""
    add = command.add_argument
    if name == "solve":
        add("--allow-larger", action="store_true", help="accept more states than poles if need be")
        about = "conditioned looks for eigenvalues that survive rounding (default: quick)"
        add("--prefer", choices=("quick", "conditioned"), help=about)
        add("--effort", type=_number, metavar="F", help="a factor on the search's budget")
    if name in ("approximate", "passage", "fit"):
        add("--order", type=int, metavar="K", help="the most states")
    if name in ("approximate", "passage"):
        add("--tol", type=_number, metavar="E", help="the largest error of the cdf to accept")
        about = "give the chain the law's first 1, 2 or 3 moments"
        add("--keep-moments", type=int, default=0, metavar="M", help=about)
    if name == "am":
        add("--start", choices=START_NAMES, default="diagonal", help="default: diagonal")
        add("--tol", type=_number, default=1e-6, help="the stop rule's threshold (default 1e-6)")
        add("--max-iter", type=int, default=10_000, metavar="N", help="default: 10000")
    if name not in ("bounds", "verify"):
        add("--seed", type=int, default=0, help="for random starts (default 0)")
        add("--time-limit", type=_number, metavar="SECONDS", help="stop early")
        add("--threads", type=int, default=1, help="for large n (default 1)")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Parse the command line. An option in `_UNSET` is None if the subcommand lacks its flag."""
    parser = argparse.ArgumentParser(
        prog="sstiep",
        description="Small phase-type distributions: Markov chains with a given lifetime law.",
        **_with_examples([f"{name} {command.examples[0]}" for name, command in _COMMANDS.items()]),
    )
    parser.add_argument("--version", action="version", version=f"sstiep {__version__}")
    parser.set_defaults(**dict.fromkeys(_UNSET))
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (summary, _, examples) in _COMMANDS.items():
        layout = _with_examples([f"{name} {example}" for example in examples])
        command = commands.add_parser(name, help=summary, description=summary, **layout)
        for add in (_add_input, _add_structure, _add_settings, _add_output):
            add(name, command)
    # argparse would take numbers such as -2e-1 and -1/3 for flags. A leading space prevents that.
    return parser.parse_args([re.sub(r"^(?=-(?:[\d.,]|inf|nan))", " ", word) for word in argv])
