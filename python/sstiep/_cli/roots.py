"""The commands `sstiep generator` and `sstiep root`."""

from argparse import ArgumentParser
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import sstiep

from .._base.errors import InputError
from .._base.options import as_count
from .._base.words import term
from .._tables.chains.labelled_matrix import LabelledMatrix
from . import flags
from .command import Command
from .job import Job
from .outputs import Outcome, outcome_of, outcome_with_alternatives
from .states import States
from .structures import structure_of

_WORDS = {"P": "the matrix", "p": "-p", "time": "--time", "counts": "add --counts"}


def _states_of(matrix: Any) -> States:
    if not isinstance(matrix, LabelledMatrix):
        return States(
            [], len(matrix) if isinstance(matrix, list) else max(np.shape(matrix), default=1)
        )
    names = list(dict.fromkeys(map(str, (*(matrix.rows or ()), *(matrix.columns or ())))))
    return States(names, len(names) or max(matrix.shape))


def _run(solver: Callable[..., "sstiep.Result"], job: Job) -> Outcome:
    options = job.options
    job.words |= _WORDS
    count = as_count("--alternatives", options.alternatives, 0)
    source = job.read_matrix("counts" if options.counts else "probabilities")
    matrix = source.data.get("A" if source.has_matrix else "transition_matrix")
    if matrix is None:
        raise InputError("this command needs a transition matrix")
    if source.data.get("continuous"):
        raise InputError(term("P") + " holds rates", remedy="give the probabilities of one period")
    if source.labels is not None or "absorbing" in source.data:
        remedy = "give a table of all its states"
        raise InputError("this file holds a model with its own ends", remedy=remedy)
    structure = structure_of(options, source, job.progress, _states_of(matrix))
    job.progress.begin("solving")
    result = solver(
        matrix,
        counts=options.counts or source.data.get("counts", False),
        structure=structure,
        by_columns=source.data.get("by_columns", False),
        **job.settings,
    )
    if count == 0 or result.A is None:
        return outcome_of(result)
    return outcome_with_alternatives(result, result.alternatives(count, **job.settings))


def run_generator(job: Job) -> Outcome:
    return _run(partial(sstiep.generator, time=job.options.time), job)


def run_root(job: Job) -> Outcome:
    return _run(partial(sstiep.root, p=job.options.p), job)


def _time(command: ArgumentParser) -> None:
    about = "the length of the period, in the rates' unit of time (default 1)"
    command.add_argument("--time", type=flags.number, default=1.0, metavar="T", help=about)


def _steps(command: ArgumentParser) -> None:
    about = "the number of short periods, such as 12 for the months of a year"
    command.add_argument("-p", "--p", type=int, required=True, help=about)


def _counts(command: ArgumentParser) -> None:
    about = "the matrix holds counts of transitions, which the answer makes likeliest"
    command.add_argument("--counts", action="store_true", help=about)


_FILE = "a transition matrix, as text, xlsx, JSON, npy, npz, mat or Matrix Market"
_SHARED_FLAGS = (
    _counts,
    flags.sheet,
    flags.matrix_layout,
    flags.structure,
    flags.long_run,
    flags.json_output,
    flags.table_output,
    flags.picture_output,
)

COMMANDS = {
    "generator": Command(
        run_generator,
        "find the rates behind a transition matrix, or the nearest ones",
        _FILE,
        ["yearly.csv --csv rates.csv", "counts.csv --counts --time 0.5 --structure moves.csv"],
        [_time, *_SHARED_FLAGS],
    ),
    "root": Command(
        run_root,
        "find the matrix of a shorter period, or the nearest one",
        _FILE,
        ["yearly.csv -p 12 --csv monthly.csv", "yearly.xlsx -p 4 --plot misses.png"],
        [_steps, *_SHARED_FLAGS],
    ),
}
