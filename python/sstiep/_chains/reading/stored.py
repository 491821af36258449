"""Conversions for stored problems: those that a result holds, and those that come from a file."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.sparse import Triplets
from ..chain import Chain, deficits
from ..forms import Form
from ..law import Law
from .matrices import as_printed_chain, read_pair, read_stored_pair
from .pair import Pair
from .table import Table

Reading = Law | Table
"""The outcome of reading a problem: a Table for a user's matrix, and a Law for any other input."""

# The largest relative difference between an exit and its row's deficit for which the matrix alone
# represents the exit. A larger difference would show in an error bound.
_EXACT_EXIT = 1e-13


def read_stored(problem: Form) -> Reading:
    """Read the problem of a result. Its numbers are stored as solved, so none is repaired again."""
    if isinstance(problem, Pair):
        return read_stored_pair(problem)
    law = problem.law()
    if problem.given is None:
        return law
    return law._replace(problem=replace(law.problem, given=problem.given))


def law_in_file(form: type[Form], data: dict[str, Any]) -> Any:
    """Validate and repair the data from a file, and return it as a law that `approximate` takes."""
    if form is not Pair:
        return form.as_law(data)
    table = read_pair(**data)
    if table.chain is None and table.fault is not None and table.fault.is_excess:
        table = as_printed_chain(table) or table
    table.warn()
    return table.problem


def problem_of(chain: Chain) -> Pair:
    """Return a chain as a problem of the form Pair.

    If the row sums would not give the exits accurately, the exits become transitions into one
    extra, absorbing state.
    """
    alpha, A, exits, n = chain.alpha.copy(), chain.entries, chain.exits, len(chain)
    absorbing = None
    gaps = np.abs(deficits(A, chain.continuous) - exits)
    if chain.visited.has_rare_exits or (gaps > _EXACT_EXIT * exits)[exits > 0].any():
        exiting = np.flatnonzero(exits)
        places = np.searchsorted(A.rows, exiting, "right")
        rows, columns = np.insert(A.rows, places, exiting), np.insert(A.columns, places, n)
        A = Triplets(n + 1, rows, columns, np.insert(A.values, places, exits[exiting]))
        alpha, absorbing = np.append(alpha, 0), np.array([n])
    return Pair(alpha, A.matrix(), chain.continuous, absorbing)
