"""The public functions `generator` and `root`."""

from typing import TYPE_CHECKING, Any

from ..._base.definitions import public
from ..._base.errors import invalid
from ..._base.options import Callback, Monitor, as_count, as_flag, as_positive
from ..._results.result import Result
from .problem import MOST_STEPS, GeneratorProblem, Period, RootProblem
from .reading import read_period
from .solver import solve_period

if TYPE_CHECKING:
    from ..._chains.structure.structure import Structure

_TIME_RANGE = 1e-100, 1e100


def _solved(
    form: Any, length: float, P: Any, counts: Any, structure: Any, by_columns: Any, monitor: Monitor
) -> Result:
    """Solve the problem of this form. `length` is its time or its p."""
    counts = as_flag("counts", counts)
    values, naming, given = read_period(P, counts, as_flag("by_columns", by_columns))
    problem: Period = form(
        values, length, counts, given=None if given is None else form(given, length)
    )
    labels = naming.labels
    if structure is not None:
        from .structures import structure_for

        placed = structure_for(problem, structure, naming)
        problem, labels = problem.with_structure(placed), placed.labels
    return solve_period(problem, None if labels is None else tuple(map(str, labels)), monitor)[0]


@public
def generator(
    P: Any,
    *,
    time: float = 1.0,
    counts: bool = False,
    structure: "Structure | None" = None,
    by_columns: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
) -> Result:
    """Find the rates A behind a transition matrix, so that exp(time A) = P, or the nearest ones.

    Parameters
    ----------
    P : array_like, sparse matrix or table
        The probabilities of one period, as fractions or in percent. A table may have labels, and
        may list the transitions. A state that has a column but no row is absorbing.
    time : float, default 1
        The length of the period, in the unit of time that the rates should have.
    counts : bool, default False
        Whether P holds counts of observed transitions. A then makes them likeliest, and a row
        without counts is absorbing.
    structure : Structure, optional
        The transitions that A may have, its fixed entries, its stationary distribution or detailed
        balance. Its states are paired with those of P by label.
    by_columns : bool, default False
        Whether the columns of P are the states moved from. A is always by rows.
    seed, time_limit, threads, callback : optional
        As in `solve`. A stopped run returns the best valid matrix so far.

    Returns
    -------
    Result
        It is "solved" if A gives each entry of P back to 1e-9. Otherwise it is "approximate", and A
        is the nearest or the likeliest that a local search found. `error` bounds the Frobenius norm
        of the difference, and a `certificate` proves that no exact answer exists. Absorbing states
        stay absorbing. There is no A only if none with the structure was found.

    Raises
    ------
    InputError
        If a row of P is not stochastic, or if the structure contradicts itself or the counts.

    Warns
    -----
    InputWarning
        If the rows of P miss 1 by what printing explains. They are then rescaled.

    Notes
    -----
    See docs/how-to/generator.md.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.generator([[0.9, 0.1], [0.2, 0.8]]).A.round(4).tolist()
    [[-0.1189, 0.1189], [0.2378, -0.2378]]
    >>> nearest = sstiep.generator([[0.9, 0.1, 0], [0, 0.8, 0.2], [0, 0, 1]])
    >>> str(nearest.status), round(nearest.error, 4), nearest.certificate.kind
    ('approximate', 0.0136, 'reach')
    """
    monitor, time = Monitor(seed, time_limit, threads, callback), as_positive("time", time)
    if not _TIME_RANGE[0] <= time <= _TIME_RANGE[1]:
        raise invalid("time", f"is {time:.3g}", "use another unit")
    return _solved(GeneratorProblem, time, P, counts, structure, by_columns, monitor)


@public
def root(
    P: Any,
    p: int,
    *,
    counts: bool = False,
    structure: "Structure | None" = None,
    by_columns: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
) -> Result:
    """Find the matrix A of a shorter period, so that A^p = P, or the nearest stochastic one.

    Parameters
    ----------
    P : array_like, sparse matrix or table
        The probabilities of one period, as fractions or in percent. A table may have labels, and
        may list the transitions. A state that has a column but no row is absorbing.
    p : int
        The number of short periods in that of P, such as 12 for the months of a year.
    counts, structure, by_columns, seed, time_limit, threads, callback : optional
        As in `generator`. The structure's diagonal counts like any other entry here.

    Returns
    -------
    Result
        As from `generator`. A certificate is about the roots that keep the absorbing states
        absorbing.

    Raises
    ------
    InputError
        If `p` is no whole number from 1 to 1,000,000, or for the same causes as in `generator`.

    Notes
    -----
    See docs/how-to/generator.md.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.root([[0.83, 0.17], [0.34, 0.66]], 2).A.round(9).tolist()
    [[0.9, 0.1], [0.2, 0.8]]
    """
    monitor, p = Monitor(seed, time_limit, threads, callback), as_count("p", p, 1)
    if p > MOST_STEPS:
        raise invalid("p", f"exceeds the limit of {MOST_STEPS}", "ask for a generator instead")
    return _solved(RootProblem, p, P, counts, structure, by_columns, monitor)
