"""The groups of flags that commands share. Each function adds one group to a command's parser."""

from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from .._base.options import START_NAMES
from .._tables.cells import parse_number
from .._tables.flags import CHAIN_LAYOUTS, SAMPLE_LAYOUTS

_COLUMNS = {
    "--column": "that holds the samples, by its heading or its number from 1",
    "--censored": "that is 1 where a sample is only a lower bound; or NAME=VALUE",
    "--event": "that is 1 (or in R's coding 2) where a lifetime ended; or NAME=VALUE",
    "--weights": "of counts or shares",
    "--upper": "of upper ends, if each lifetime lies in an interval above its sample",
    "--entry": "of the times above which a lifetime could be seen",
    "--truncated-at": "of the times up to which a lifetime could be seen",
}


def number(text: str) -> float:
    """Parse the value of a flag as a finite number."""
    if (value := parse_number(text)) is None:
        raise ArgumentTypeError(f"{text.strip()!r} is not a finite number")
    return value


def poles(command: ArgumentParser, without_weights: str = "") -> None:
    add = command.add_argument
    add("--lam", "--lambda", nargs="+", metavar="X", help="the poles, in place of a file")
    add("--beta", nargs="+", metavar="X", help=f"their weights, which sum to 1{without_weights}")


def poles_or_spectrum(command: ArgumentParser) -> None:
    poles(command, "; without them, any stochastic matrix will do")


def sheet(command: ArgumentParser) -> None:
    command.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook that has several")


def sample_columns(command: ArgumentParser) -> None:
    add = command.add_argument
    for flag, about in _COLUMNS.items():
        add(flag, metavar="NAME", help=f"the column {about}")
    add("--ignore", nargs="+", metavar="NAME", help="columns that have no role")
    about = "whether the weights are running totals, or the intervals include both their ends"
    add("--layout", choices=SAMPLE_LAYOUTS, help=about)


def matrix_layout(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--by-columns", action="store_true", help="the columns are the states moved from")
    add("--layout", choices=CHAIN_LAYOUTS, help="how to read a table that fits several readings")


def chain(command: ArgumentParser, absorbing: str = "end the lifetime") -> None:
    about = "the first state, several such as well,ill, or weights such as well=0.9,ill=0.1"
    command.add_argument("--start", dest="alpha", metavar="STATE", help=about)
    about = f"the states that {absorbing}"
    command.add_argument("--absorbing", nargs="+", metavar="STATE", help=about)
    matrix_layout(command)


def chain_with_target(command: ArgumentParser) -> None:
    chain(command, absorbing="end the run without an arrival")
    add = command.add_argument
    about = "states, or a model's labels; '!label' is every state without it"
    add("--target", nargs="+", required=True, metavar="STATE", help=about)
    about = "count the time in these states only, or costs such as ill=2,icu=9, or a reward model"
    add("--rewards", metavar="R", help=about)
    add("--times", nargs="+", type=number, metavar="T", help="where to print the cdf")


def kind_of_time(command: ArgumentParser) -> None:
    add = command.add_mutually_exclusive_group().add_argument
    shared: dict[str, Any] = {"dest": "continuous", "action": "store_const"}
    add("--continuous", const=True, help="time is continuous; a matrix holds rates", **shared)
    add("--discrete", const=False, help="time counts steps", **shared)


def structure(command: ArgumentParser, is_for_laws: bool = False) -> None:
    add = command.add_argument_group("a prescribed structure").add_argument
    about = "the allowed transitions: a list of from and to, or a matrix that is 0 elsewhere"
    add("--structure", metavar="FILE", help=about)
    if is_for_laws:
        about = "the states in which a lifetime may start"
        add("--starts", nargs="+", metavar="STATE", help=about)
        add("--exits", nargs="+", metavar="STATE", help="the states from which it may end")
    about = "entries such as well,ill=0.1; or a file with a list of them, or a matrix with blanks"
    add("--fixed", nargs="+", metavar="ENTRY", help=about)
    about = "the stationary distribution: numbers, weights such as a=0.3,b=0.7, or uniform"
    add("--stationary", nargs="+", metavar="X", help=about)
    add("--reversible", action="store_true", help="require detailed balance")
    about = "also report up to K other solutions"
    add("--alternatives", type=int, default=0, metavar="K", help=about)


def structure_with_ends(command: ArgumentParser) -> None:
    structure(command, is_for_laws=True)


def exact_search(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--allow-larger", action="store_true", help="accept more states than poles if need be")
    about = "conditioned looks for eigenvalues that survive rounding (default: quick)"
    add("--prefer", choices=("quick", "conditioned"), help=about)
    add("--effort", type=number, metavar="F", help="a factor on the search's budget")


def order(command: ArgumentParser) -> None:
    command.add_argument("--order", type=int, metavar="K", help="the most states")


def approximation(command: ArgumentParser) -> None:
    order(command)
    add = command.add_argument
    add("--tol", type=number, metavar="E", help="the largest error of the cdf to accept")
    about = "give the chain the law's first 1, 2 or 3 moments"
    add("--keep-moments", type=int, default=0, metavar="M", help=about)


def stop_rule(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--start", choices=START_NAMES, default="diagonal", help="default: diagonal")
    add("--tol", type=number, default=1e-6, help="the stop rule's threshold (default 1e-6)")
    add("--max-iter", type=int, default=10_000, metavar="N", help="default: 10000")


def long_run(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--seed", type=int, default=0, help="for random starts (default 0)")
    add("--time-limit", type=number, metavar="SECONDS", help="stop early")
    add("--threads", type=int, default=1, help="for large n (default 1)")


def json_output(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--json", action="store_true", help="print one JSON object in place of the report")
    add("-o", "--output", metavar="FILE", help="also write that JSON to FILE, atomically")


def table_output(command: ArgumentParser) -> None:
    command.add_argument("--csv", metavar="FILE", help="write the chain as a labelled table")


def chain_output(command: ArgumentParser) -> None:
    table_output(command)
    command.add_argument("--drn", metavar="FILE", help="write the chain as a model for Storm")


def picture_output(command: ArgumentParser) -> None:
    about = "draw a picture (.png, .svg, .pdf); needs matplotlib"
    command.add_argument("--plot", metavar="FILE", help=about)
