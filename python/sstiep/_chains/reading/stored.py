"""Reads a problem again: that of a result, or the keys of a file."""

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
"""What a reader gives. A user's matrix stays in its table, with the chain or the law that it is."""

_EXACT_EXIT = 1e-13  # relative; a row's sum that is further off would show in an error bound


def read_stored(problem: Form) -> Reading:
    """Read the problem of a result. It holds its numbers as solved, so none is repaired again."""
    if isinstance(problem, Pair):
        return read_stored_pair(problem)
    law = problem.law()
    if problem.given is None:
        return law
    return replace(law, problem=replace(law.problem, given=problem.given))


def law_in_file(form: type[Form], data: dict[str, Any]) -> Any:
    """Validate and repair the keys of a file, and return a law that `approximate` takes."""
    if form is not Pair:
        return form.as_law(data)
    table = read_pair(**data)
    if table.chain is None and table.fault is not None and table.fault.is_excess:
        table = as_printed_chain(table) or table
    table.warn()
    return table.problem


def problem_of(chain: Chain) -> Pair:
    """With an absorbing state, if the matrix alone would not hold the exits."""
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
