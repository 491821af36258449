"""Reads the transition matrix of a period, as it was published or counted."""

from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import check_order, finite_numbers
from ..._base.digits import printing_errors
from ..._base.doubles import EPSILON, Array, unit_roundoff
from ..._base.errors import InputError, invalid, warn
from ..._base.native import core
from ..._base.sparse import check_matrix_size, is_sparse
from ..._base.words import term
from ..._chains.reading.labels import Naming, is_default_order
from ..._chains.reading.squaring import squared
from ..._chains.reading.totals import MOST_PRINTING_ERROR, PRINTED_GAP, SILENT_GAP, from_percent
from ..._chains.reading.whole_chain import WholeChain, matrix_of_result
from ..._tables.chains.labelled_matrix import ChainHints, LabelledMatrix
from ..._tables.objects import as_table, is_table

# A computed probability that is negative by at most this stands for 0.
_NEGATIVE_ROUNDING = 1e-12
_MOST_COUNT = 1e100
_BY_ROWS = Naming("P")


class PeriodMatrix(NamedTuple):
    """A square matrix whose rows are the states moved from.

    Attributes:
        values: counts, or probabilities whose rows sum to 1.
        given: the user's own probabilities if they had to be repaired, and else None.
    """

    values: Array
    naming: Naming = _BY_ROWS
    given: Array | None = None


def _as_labelled(P: Any, by_columns: bool) -> LabelledMatrix:
    if isinstance(P, WholeChain):
        P, has_rates = matrix_of_result("P", P, False, by_columns)
    elif is_table(P):
        from ..._tables.chains.reading import read_chain_table

        P = read_chain_table(as_table("P", P), ChainHints(continuous=False, by_columns=by_columns))
        has_rates = P.has_rates
    else:
        has_rates = isinstance(P, LabelledMatrix) and P.has_rates
    if has_rates:
        raise invalid("P", "holds rates", "give the probabilities of one period")
    if isinstance(P, LabelledMatrix):
        return P
    is_array = isinstance(P, np.ndarray) or is_sparse(P)
    return LabelledMatrix(P, rounding=unit_roundoff(P) if is_array else EPSILON / 2)


def _squared(matrix: LabelledMatrix, by_columns: bool) -> tuple[Array, Naming, list[int]]:
    """Return the matrix by rows, its Naming, and the states that have a column but no row."""
    naming, values = Naming("P", by_columns=by_columns), matrix.values
    check_matrix_size("P", values)
    check_order(
        "P",
        max(
            getattr(values, "shape", ()),
            default=len(values) if isinstance(values, list | tuple) else 0,
        ),
    )
    if matrix.rows is not None and not is_sparse(values):
        sources = Naming("P", matrix.columns if by_columns else matrix.rows)
        rows, naming = squared(
            matrix,
            naming,
            ChainHints(continuous=False, by_columns=by_columns),
            lambda targets: [x for x in targets.labels or () if sources.find(x) is None],
        )
        ends = list(range(len(sources.labels or ()), len(rows)))
    else:
        rows, ends = finite_numbers("P", values), []
        if rows.ndim != 2 or rows.shape[0] != rows.shape[1] or not rows.size:
            remedy = "make it square, or give it labels if its absorbing states have no row"
            raise invalid("P", f"has the shape {rows.shape}", remedy)
        rows = rows.T.copy() if by_columns else rows
        if matrix.rows is not None and not is_default_order(matrix.rows):
            naming = Naming("P", matrix.rows, by_columns)
    return rows, naming, ends + [naming.place("P", label, len(rows)) for label in matrix.ends]


def _check_signs(rows: Array, naming: Naming, tolerated: float) -> None:
    if rows.min() >= -tolerated:
        return
    i, j = np.argwhere(rows < -tolerated)[0]
    name, entry = naming.entry(int(i), int(j))
    remedy = "give the probabilities or the counts of one period"
    if np.abs(rows.sum(1)).max() <= PRINTED_GAP * np.abs(rows).max():
        remedy = "the rows sum to 0, so these seem to be rates already"
    fault = naming.row(int(i)) + " is not stochastic, since " + name + f" = {rows[i, j]:.6g}"
    raise InputError(fault + " is negative", remedy=remedy, entry=entry)


def _allowed_gaps(rows: Array, rounding: float) -> Array:
    """Return how far rounding or printing can have moved the sum of each row."""
    printed = printing_errors(rows.ravel()).reshape(rows.shape).sum(1) * (1 + SILENT_GAP)
    least = max(PRINTED_GAP * (1 + SILENT_GAP), 4 * rounding)
    return np.asarray(np.minimum(np.maximum(printed, least), MOST_PRINTING_ERROR))


def _sum_error(rows: Array, naming: Naming, row: int) -> InputError:
    """Return the error for a row that does not sum to 1, with the likeliest remedy."""
    total = rows[row].sum()
    remedy: str
    column_gaps = [np.abs(rows.sum(0) / unit - 1).max() for unit in (1, 100)]
    if min(column_gaps) <= 5 * PRINTED_GAP:
        change = (
            "leave out " + term("by_columns")
            if naming.by_columns
            else term("transpose", "pass by_columns=True")
        )
        remedy = "the sums along the other axis fit, so " + change
    elif rows.max() > 1 and not (rows % 1).any():
        remedy = "if these are counts, " + term("counts", "pass counts=True")
    elif total == 0:
        remedy = "if the state is absorbing, put a 1 on its diagonal"
    elif total < 1:
        remedy = "add a state for what is missing, such as withdrawals, or rescale the row"
    else:
        remedy = "check its entries"
    fault = naming.row(row) + f" sums to {total:.6g}, and not to 1"
    return InputError(fault, remedy=remedy, entry=("P", row))


def _as_probabilities(
    rows: Array, naming: Naming, ends: list[int], rounding: float
) -> PeriodMatrix:
    with np.errstate(over="ignore"):
        totals = rows.sum(1)
    if totals.any() and abs(np.median(totals[totals != 0]) / 100 - 1) <= MOST_PRINTING_ERROR:
        rows = from_percent(rows)
    rows[ends, ends] = 1
    _check_signs(rows, naming, _NEGATIVE_ROUNDING)
    if (plain := core.plain_stochastic_matrix(rows)) is not None:
        return PeriodMatrix(plain, naming)
    repaired = np.maximum(rows, 0)
    with np.errstate(over="ignore"):
        totals = repaired.sum(1)
    gaps = np.abs(totals - 1)
    if (is_faulty := ~(gaps <= _allowed_gaps(rows, rounding))).any():
        with np.errstate(over="ignore"):
            raise _sum_error(rows, naming, int(is_faulty.argmax()))
    if gaps.max() > max(SILENT_GAP, 4 * rounding):
        worst = int(gaps.argmax())
        warn(naming.row(worst) + f" sums to {totals[worst]:.10g}; each one was rescaled to 1")
    return PeriodMatrix(repaired / totals[:, None], naming, rows)


def read_period(P: Any, has_counts: bool, by_columns: bool) -> PeriodMatrix:
    """Validate the argument P. A state that has no row of its own is absorbing."""
    if not (has_counts or by_columns) and (plain := core.plain_stochastic_matrix(P)) is not None:
        return PeriodMatrix(plain)
    matrix = _as_labelled(P, by_columns)
    rows, naming, ends = _squared(matrix, by_columns)
    if not has_counts:
        return _as_probabilities(rows, naming, ends, matrix.rounding)
    _check_signs(rows, naming, 0)
    if not 0 < rows.max() <= _MOST_COUNT:
        raise invalid("P", f"has a largest count of {rows.max():.3g}", "check the counts")
    return PeriodMatrix(rows, naming)
