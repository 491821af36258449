"""Puts a command's problem together, from its file and its flags."""

import os
import sys
from argparse import Namespace

import numpy as np

from .._base.errors import InputError, warn
from .._base.problem import Problem
from .._files.problems import FORMS
from .._files.reader import read_source
from .._files.source import Source, Wanted, poles_source
from .._files.text import MOST_BYTES, read_bytes
from .chain_flags import with_chain_flags
from .pasted import number_list
from .progress import ProgressLine


def bytes_of(file: str | None, progress: ProgressLine) -> bytes:
    if file not in (None, "-"):
        with open(str(file), "rb") as stream:
            progress.begin("reading", at_once=os.fstat(stream.fileno()).st_size > MOST_BYTES)
            return read_bytes(stream)
    if sys.stdin is None or (file is None and sys.stdin.isatty()):
        raise InputError("no problem was given", remedy="name a file, or use --lam and --beta")
    progress.pause()  # somebody may be typing
    data = read_bytes(sys.stdin.buffer)
    progress.begin("reading", at_once=len(data) > MOST_BYTES)
    return data


def _given(options: Namespace, wanted: Wanted, progress: ProgressLine) -> Source:
    if options.lam is None and options.beta is None:
        return read_source(bytes_of(options.file, progress), wanted, options.sheet, options.column)
    if options.file is not None or options.lam is None or options.beta is None:
        raise InputError("give either a file, or both --lam and --beta")
    return poles_source(number_list("--lam", options.lam), number_list("--beta", options.beta))


def _kind_of_time(problem: Problem) -> bool:
    """For a form that has no default."""
    if problem.form == "moments":
        raise InputError(
            "the moments do not say which kind of time they are in",
            remedy="add --continuous or --discrete",
        )
    try:
        times = np.asarray(problem.data["samples" if problem.form == "sample" else "times"], float)
    except (TypeError, ValueError):  # the reader of samples will say why
        return True
    if are_whole := bool(np.isfinite(times).all() and (times % 1 == 0).all()):
        warn("all the times are whole numbers, so they count steps; add --continuous if not")
    return not are_whole


def _with_time(problem: Problem, continuous: bool | None) -> Problem:
    required, optional = FORMS.get(problem.form, ((), ()))
    stated = problem.data.get("continuous")
    if continuous and "continuous" not in (*required, *optional):
        raise InputError(
            "poles, generating functions and probabilities are in discrete time",
            remedy="leave out --continuous, or give a matrix of rates",
        )
    if None not in (stated, continuous) and stated is not continuous:
        flag = "--continuous" if continuous else "--discrete"
        raise InputError("the file states the other kind of time", remedy=f"leave out {flag}")
    if stated is not None or not (continuous or "continuous" in required):
        return problem
    chosen = _kind_of_time(problem) if continuous is None else continuous
    return Problem(problem.form, problem.data | {"continuous": chosen})


def source_of(options: Namespace, wanted: Wanted, progress: ProgressLine) -> Source:
    if wanted == "law" and options.alpha is not None:
        wanted = "matrix"
    source, continuous = _given(options, wanted, progress), options.continuous
    if source.has_rates and continuous is None:
        warn("the moves have rates, so time is continuous; add --discrete if not")
        continuous = True
    source = source._replace(problem=_with_time(source.problem, continuous))
    return with_chain_flags(source, options)
