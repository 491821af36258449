"""Reading a lifetime's law from a table of its probabilities, its cdf or its survival."""

import numpy as np

from .._base.doubles import AnyArray
from .._base.errors import InputError, warn
from .._base.sparse import MAX_STATES
from .._base.words import listed
from .._jobs.approximate.problem import CdfTable, ProbabilityTable
from .._jobs.approximate.tables import from_time_zero, without_noise
from .cells import NAMED_AT_MOST, is_number, plain_name
from .columns import Columns, bare_name, header_in, read_columns
from .headings import DURATION, has_word
from .rows import cells_of, sampled_lines
from .source import Source

_PROBABILITIES = ("probability", "probabilities", "prob", "pmf", "p", "p(t=k)", "p(x=k)")
_SHARES = ("proportion", "share", "fraction", "percent")
_CUMULATIVE = ("cdf", "ecdf", "sf", "survival", "surv", "km_estimate")
_STEPS = ("k", "t", "time", "times", "step", "steps")


def probabilities_source(probabilities: AnyArray, subject: str) -> Source:
    """Read a vector as P(X = 1), P(X = 2) and so on, with a warning that opens with `subject`."""
    warn(f"{subject}, so it was read as P(X = 1), P(X = 2) and so on")
    return Source(ProbabilityTable, {"probabilities": np.append(0, probabilities)})


def _is_law_header(names: list[str]) -> bool:
    """Return whether these headings are those of a table of probabilities or of a cdf.

    The heading p counts only if all the headings are known. Beside other names, p and t may well be
    states of a matrix.
    """
    named, values = {name for name in names if name}, {*_PROBABILITIES, *_SHARES, *_CUMULATIVE}
    if named <= {*values, *_STEPS}:
        return bool(named & values)
    has_times = any(name in _STEPS or has_word(name, DURATION) for name in named)
    return bool(named & (values - {"p"})) and (has_times or len(names) == 2)


def _time_column(table: Columns, others: list[int]) -> int | None:
    """Return which of the columns `others` holds the times, or None if none does.

    A column that counts up from 0 or 1 without a proper heading may only number the rows. It is
    taken for the times only in a tally: beside a column of shares, or if its heading is x.
    """
    if (steps := table.find(_STEPS)) is not None:
        return steps
    numeric = [k for k in others if not table.is_index(k) and is_number(table.cells[k][0])]
    found = [k for k in numeric if has_word(table.names[k], DURATION)] or numeric
    if len(found) > 1:
        choices = listed([table.name(k) for k in found[:NAMED_AT_MOST]])
        raise InputError(f"any of {choices} may hold the times", remedy="name the right one t")
    indices = [k for k in others if table.is_index(k)]
    has_shares = table.find(_SHARES) is not None
    is_tally = has_shares or any(plain_name(table.names[k]) == "x" for k in indices)
    if found:
        return found[0]
    return indices[0] if indices and is_tally else None


def _from_probabilities(table: Columns, column: int, time_column: int | None) -> Source:
    """Return the law whose probabilities are in `column`. Without times, they start at X = 1."""
    values = without_noise(table.numbers(column))
    if bare_name(table.names[column]) == "percent" and values.sum() > 2:
        values = values / 100
    negative_rows = np.flatnonzero(values < 0)
    if negative_rows.size:
        raise InputError(f"{table.name(column)} is negative", line=table.lines[negative_rows[0]])
    if time_column is None:
        return probabilities_source(values, "the table has no column k")
    k = table.numbers(time_column)
    # Distinct times may come in any order, since pandas' value_counts sorts by frequency.
    if len(np.unique(k)) == len(k):
        order = np.argsort(k)
        k, values = k[order], values[order]
        table = table._replace(lines=[table.lines[row] for row in order])
    bad_rows = np.flatnonzero((k % 1 != 0) | (np.diff(k, prepend=-1) <= 0) | (k > MAX_STATES))
    if bad_rows.size:
        raise InputError(
            f"{table.name(time_column)} is {k[bad_rows[0]]:g}",
            remedy=f"give distinct whole numbers from 0 to {MAX_STATES}, or use sstiep fit",
            line=table.lines[bad_rows[0]],
        )
    return Source(ProbabilityTable, {"probabilities": np.bincount(k.astype(int), values)})


def read_named_law(text: str, delimiter: str) -> Source | None:
    """Read a table of probabilities or of a cdf. Return None if no header announces either."""
    if header_in(text, delimiter, _is_law_header) is None:
        return None
    table = read_columns(text, delimiter, _is_law_header)
    pmf, cdf = table.find(_PROBABILITIES), table.find(_CUMULATIVE)
    if pmf is None:
        pmf = table.find(_SHARES)
    others = [k for k in range(len(table.names)) if k not in (pmf, cdf)]
    time_column = _time_column(table, others)
    ignored = [table.name(k) for k in others if k != time_column and not table.is_index(k)]
    if ignored:
        warn(f"the law was read without {listed(ignored[:NAMED_AT_MOST])}")
    if pmf is not None:
        return _from_probabilities(table, pmf, time_column)
    if time_column is None or cdf is None:
        raise InputError("the cdf has no times", remedy="add a column t")
    times, values = table.numbers(time_column), table.numbers(cdf)
    is_cdf = bare_name(table.names[cdf]).endswith("cdf")
    times, values = from_time_zero(times, values if is_cdf else 1 - values)
    return Source(CdfTable, {"times": times, "cdf": values, "interpolated": True})


def read_unnamed_law(text: str, delimiter: str) -> Source:
    """Read one column without a header as probabilities. Raise InputError for any other table."""
    is_narrow = len(list(filter(None, cells_of(sampled_lines(text)[-1], delimiter)))) == 1
    table = read_columns(text, delimiter, lambda _: False) if is_narrow else None
    if table is None or table.names != [""]:
        raise InputError("the table is not one column of probabilities")
    return probabilities_source(table.numbers(0), "the table is one column without a header")
