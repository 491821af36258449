"""A law as a table of its probabilities, or of its cdf."""

import numpy as np

from .._base.arrays import AnyArray
from .._base.errors import InputError, warn
from .._base.sparse import MAX_STATES
from .._base.words import listed
from .._jobs.approximate.problem import CdfTable, ProbabilityTable
from .._jobs.approximate.tables import from_time_zero, without_noise
from .cells import is_number, plain_name
from .columns import Columns, bare_name, header_in, read_columns
from .headings import DURATION, speaks_of
from .rows import cells_of, sampled_lines
from .source import Source

_CHANCES = ("probability", "probabilities", "prob", "pmf", "p", "p(t=k)", "p(x=k)")
_SHARES = ("proportion", "share", "fraction", "percent")
_CUMULATIVE = ("cdf", "ecdf", "sf", "survival", "surv", "km_estimate")
_STEPS = ("k", "t", "time", "times", "step", "steps")


def chances_source(chances: AnyArray, subject: str) -> Source:
    warn(f"{subject}, so it was read as P(X = 1), P(X = 2) and so on")
    return Source(ProbabilityTable, {"probabilities": np.append(0, chances)})


def _is_law_header(names: list[str]) -> bool:
    """Among other names, p and t may well be states."""
    named, values = {name for name in names if name}, {*_CHANCES, *_SHARES, *_CUMULATIVE}
    if named <= {*values, *_STEPS}:
        return bool(named & values)
    has_times = any(name in _STEPS or speaks_of(name, DURATION) for name in named)
    return bool(named & (values - {"p"})) and (has_times or len(names) == 2)


def _steps_of(table: Columns, others: list[int]) -> int | None:
    """An index in front is never dropped, unless it may be a mere count of the rows."""
    if (steps := table.find(_STEPS)) is not None:
        return steps
    named = [k for k in others if not table.is_index(k) and is_number(table.cells[k][0])]
    found = [k for k in named if speaks_of(table.names[k], DURATION)] or named
    if len(found) > 1:
        choices = listed([table.name(k) for k in found[:12]])
        raise InputError(f"any of {choices} may hold the times", remedy="name the right one t")
    indices = [k for k in others if table.is_index(k)]
    is_tally = table.find(_SHARES) is not None or any(
        plain_name(table.names[k]) == "x" for k in indices
    )
    return next(iter(found + indices * is_tally), None)


def read_named_law(text: str, delimiter: str) -> Source | None:
    """A table of probabilities or of a cdf. None unless its header says so."""
    if header_in(text, delimiter, _is_law_header) is None:
        return None
    table = read_columns(text, delimiter, _is_law_header)
    chances, cdf = table.find(_CHANCES), table.find(_CUMULATIVE)
    chances = table.find(_SHARES) if chances is None else chances
    others = [k for k in range(len(table.names)) if k not in (chances, cdf)]
    steps = _steps_of(table, others)
    if ignored := [table.name(k) for k in others if k != steps and not table.is_index(k)]:
        warn(f"the law was read without {listed(ignored[:12])}")
    if chances is None:
        if steps is None or cdf is None:
            raise InputError("the cdf has no times", remedy="add a column t")
        times, values = table.numbers(steps), table.numbers(cdf)
        is_cdf = bare_name(table.names[cdf]).endswith("cdf")
        times, values = from_time_zero(times, values if is_cdf else 1 - values)
        return Source(CdfTable, {"times": times, "cdf": values, "interpolated": True})
    values = without_noise(table.numbers(chances))
    if bare_name(table.names[chances]) == "percent" and values.sum() > 2:
        values = values / 100
    for row in np.flatnonzero(values < 0)[:1]:
        raise InputError(f"{table.name(chances)} is negative", line=table.lines[row])
    if steps is None:
        return chances_source(values, "the table has no column k")
    k = table.numbers(steps)
    if len(np.unique(k)) == len(k):  # value_counts sorts by share
        order = np.argsort(k)
        k, values = k[order], values[order]
        table = table._replace(lines=[table.lines[row] for row in order])
    for row in np.flatnonzero((k % 1 != 0) | (np.diff(k, prepend=-1) <= 0) | (k > MAX_STATES))[:1]:
        raise InputError(
            f"{table.name(steps)} is {k[row]:g}",
            remedy=f"give distinct whole numbers from 0 to {MAX_STATES}, or use sstiep fit",
            line=table.lines[row],
        )
    return Source(ProbabilityTable, {"probabilities": np.bincount(k.astype(int), values)})


def read_unnamed_law(text: str, delimiter: str) -> Source:
    """One column of probabilities, without a header."""
    is_narrow = len(list(filter(None, cells_of(sampled_lines(text)[-1], delimiter)))) == 1
    table = read_columns(text, delimiter, lambda _: False) if is_narrow else None
    if table is None or table.names != [""]:
        raise InputError("the table is not one column of probabilities")
    return chances_source(table.numbers(0), "the table is one column without a header")
