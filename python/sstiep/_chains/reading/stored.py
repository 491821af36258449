"""Reads a problem from plain data: a file's, or a result's own, to check that result."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.arrays import as_vector
from ..._base.errors import InputError
from ..._base.problem import FITTED_FORMS, FLAGS, Problem
from ..._base.sparse import MAX_ENTRIES, Triplets
from ..._base.words import term
from ..._jobs.exact.reading.polynomials import read_pgf
from ..._jobs.exact.reading.systems import (
    read_state_space,
    read_transfer_function,
    read_zeros_poles_gain,
)
from ..._jobs.fit.problem import read_sample
from ..chain import Chain, deficits
from ..law import Law
from .matrices import as_printed_chain, read_pair, read_stored_pair
from .poles import read_residues, read_spectral
from .table import Table

Reading = Law | Table
"""What a reader gives. A user's matrix stays in its table, with the chain or the law that it is."""

_READERS: dict[str, Callable[..., Reading]] = {
    "spectral": read_spectral,
    "residues": read_residues,
    "pgf": read_pgf,
    "table": lambda probabilities: read_pgf(probabilities, [1]),
    "pair": read_pair,
    "transfer": read_transfer_function,
    "state_space": read_state_space,
    "zpk": read_zeros_poles_gain,
}
_NOT_RATIONAL = {"moments": "moments", "sample": "samples", "cdf": "a table of a cdf"}
_EXACT_EXIT = 1e-13  # relative; a row's sum that is further off would show in an error bound


def read(problem: Problem) -> Reading:
    if problem.form == "spectrum":
        remedy = "give beta too, or give them to " + term("solve") + " for a matrix"
        raise InputError("eigenvalues alone are no law", remedy=remedy)
    if problem.form not in _READERS:
        raise InputError(
            f"this input holds {_NOT_RATIONAL[problem.form]}, and so no rational law",
            remedy="give it to " + term("the fits", "approximate, fit or from_moments"),
        )
    return _READERS[problem.form](**problem.data)


def read_stored(problem: Problem) -> Reading:
    """Read the problem of a result."""
    if problem.form == "pair":
        return read_stored_pair(problem)
    law = read(problem)
    assert isinstance(law, Law)
    if problem.given is None:
        return law
    return replace(law, problem=replace(law.problem, given=problem.given))


def validated(problem: Problem) -> Problem:
    """A file's problem as a result would hold it: mended, with a warning, and in arrays."""
    if problem.form == "sample":
        return read_sample(**problem.data).problem
    if problem.form in (*FITTED_FORMS, "table"):
        data = {
            key: value if key in (*FLAGS, "slack") else as_vector(key, value, most=MAX_ENTRIES)
            for key, value in problem.data.items()
        }
        return Problem(problem.form, data)
    reading = read(problem)
    if isinstance(reading, Table):
        if reading.chain is None and reading.fault is not None and reading.fault.is_excess:
            reading = as_printed_chain(reading) or reading
        reading.warn()
    return reading.problem


def problem_of(chain: Chain) -> Problem:
    """With an absorbing state, if the matrix alone would not hold the exits."""
    alpha, A, exits, n = chain.alpha.copy(), chain.entries, chain.exits, len(chain)
    data: dict[str, Any] = {"continuous": chain.continuous}
    gaps = np.abs(deficits(A, chain.continuous) - exits)
    if chain.visited.has_rare_exits or (gaps > _EXACT_EXIT * exits)[exits > 0].any():
        exiting = np.flatnonzero(exits)
        places = np.searchsorted(A.rows, exiting, "right")
        rows, columns = np.insert(A.rows, places, exiting), np.insert(A.columns, places, n)
        A = Triplets(n + 1, rows, columns, np.insert(A.values, places, exits[exiting]))
        alpha, data["absorbing"] = np.append(alpha, 0), np.array([n])
    return Problem("pair", {"alpha": alpha, "A": A.matrix(), **data})
