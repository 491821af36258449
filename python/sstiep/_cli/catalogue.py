"""The list of the subcommands. A job that is registered with commands of its own adds those."""

import importlib

from .._base.registry import JOBS
from . import flags
from .command import Command
from .commands import (
    run_am,
    run_approximate,
    run_bounds,
    run_fit,
    run_passage,
    run_reduce,
    run_solve,
    run_verify,
)

_PROBLEM = "--lam 0.8 -0.2 -0.5 --beta 0.9375 -0.1042 0.1667"
_POLES = "a table with columns lambda and beta"

_CHAIN_INPUT = flags.sheet, flags.chain, flags.kind_of_time
_CHAIN_RUN = flags.long_run, flags.json_output, flags.chain_output, flags.picture_output

COMMANDS = {
    "solve": Command(
        run_solve,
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
        [
            flags.poles_or_spectrum,
            *_CHAIN_INPUT,
            flags.structure_with_ends,
            flags.exact_search,
            *_CHAIN_RUN,
        ],
        needs_file=False,
    ),
    "reduce": Command(
        run_reduce,
        "shrink a chain, and prove how few states could do",
        "a matrix, as text, xlsx, npy, npz, mat or Matrix Market, or a .drn or .tra model",
        [
            "matrix.csv --start well",
            "rates.xlsx --start up --continuous --absorbing down --csv small.csv",
        ],
        [*_CHAIN_INPUT, *_CHAIN_RUN],
    ),
    "approximate": Command(
        run_approximate,
        "find the nearest small chain, with a verified error",
        "whatever solve takes, a saved result, or a table of probabilities or of a cdf",
        ["problem.csv --order 3", "matrix.csv --start well --tol 1e-3"],
        [flags.poles, *_CHAIN_INPUT, flags.approximation, *_CHAIN_RUN],
        needs_file=False,
    ),
    "passage": Command(
        run_passage,
        "find the time until a chain of any size reaches a target",
        "whatever reduce takes",
        [
            "model.drn --target failed --times 10 100",
            "model.tra --target failed --tol 1e-3 --drn small.drn",
            "matrix.csv --start well --target dead --rewards ill",
        ],
        [
            flags.sheet,
            flags.chain_with_target,
            flags.kind_of_time,
            flags.approximation,
            *_CHAIN_RUN,
        ],
    ),
    "fit": Command(
        run_fit,
        "fit a chain to samples",
        "a column of samples, perhaps beside flags, counts or bounds",
        [
            "samples.csv",
            "log.xlsx --column minutes --continuous --order 4",
            "trial.csv --column days --event died --entry joined --ignore age sex",
        ],
        [flags.sheet, flags.sample_columns, flags.kind_of_time, flags.order, *_CHAIN_RUN],
    ),
    "am": Command(
        run_am,
        "run the paper's alternating minimization",
        _POLES,
        [f"{_PROBLEM} --start bar", "problem.csv --tol 1e-9 --plot convergence.png"],
        [
            flags.poles,
            flags.sheet,
            flags.stop_rule,
            flags.long_run,
            flags.json_output,
            flags.picture_output,
        ],
        needs_file=False,
    ),
    "bounds": Command(
        run_bounds,
        "compute the paper's a priori bounds",
        _POLES,
        [_PROBLEM, "problem.csv --json"],
        [flags.poles, flags.sheet, flags.json_output],
        needs_file=False,
    ),
    "verify": Command(
        run_verify,
        "check a saved result again, without trusting it",
        "a saved result",
        ["result.json"],
        [flags.json_output],
    ),
}

for _name, _job in JOBS.items():
    if _job.has_commands:
        COMMANDS |= importlib.import_module(f"{__package__}.{_name}").COMMANDS
