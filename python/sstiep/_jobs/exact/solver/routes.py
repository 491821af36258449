"""Chooses the method for each kind of exact input.

An easy (lam, beta), or a small pair (alpha, A) that is not a valid chain, goes to quick.py. A
system goes to systems.py, and a valid chain to valid_chains.py. Any other law goes straight to
`solve_law`.
"""

import contextlib
import math
from typing import Any, cast

import numpy as np

from ...._base.arrays import Array
from ...._base.errors import InputError
from ...._base.native import portable
from ...._base.options import UNLIMITED, Monitor, as_flag
from ...._base.words import as_sentence
from ...._chains.chain import Chain
from ...._chains.law import Law
from ...._chains.reading.matrices import as_printed_chain, read_pair
from ...._chains.reading.poles import Spectrum, spectral_law
from ...._chains.reading.stored import Reading
from ...._chains.reading.table import Fault, Table
from ...._chains.realization import SMALL_ORDER
from ...._results.building import with_remarks
from ...._results.lifetime import LifetimeResult
from ...._results.result import Result
from ...._results.status import Status
from ...._solver.analysis import ALWAYS_FINISHED_UP_TO, Analysis, input_size
from ...._solver.candidates import Found
from ...._solver.construct.search import Search
from ...._solver.fast_test.absolute import verify_chain
from ...._solver.laws import solve_law
from ...reduce.solver import reduce_chain
from ..problem.partial_fractions import read_residues
from ..result import LawResult
from .answers import ExactResult, result_of
from .quick import by_one_call, pair_by_one_call
from .systems import solve_system
from .valid_chains import decide_chain


def _analysed(reading: Reading, monitor: Monitor) -> Analysis:
    """Return the Analysis of the input. A small input is analysed regardless of any time limit."""
    is_small = input_size(reading) <= ALWAYS_FINISHED_UP_TO
    return Analysis(reading, UNLIMITED if is_small else monitor, monitor)


def _decide_chain(table: Table, monitor: Monitor, allow_larger: bool) -> Result:
    """Issue the warnings from reading a valid chain, and return the result for that chain."""
    table.warn()
    return decide_chain(_analysed(table, monitor), monitor, allow_larger)


def _decide_law(reading: Reading, monitor: Monitor, allow_larger: bool) -> ExactResult:
    """Return the result for a system, or for a rational law that is not given as a valid chain."""
    analysis, search = _analysed(reading, monitor), Search(monitor)
    law, below = analysis.law, math.inf if allow_larger else 0
    assert law is not None
    if law.is_system:
        return solve_system(analysis, search, below)
    return result_of(analysis, solve_law(analysis, law, search, below), search, below)


def _decide_pair(table: Table, fault: Fault, monitor: Monitor, allow_larger: bool) -> Result:
    """Return the result for a pair (alpha, A) that `fault` keeps from being a valid chain.

    The pair is first solved exactly as it was given. If that fails, and the rows sum too high only
    because they were printed with few digits, the pair is repaired and solved as a valid chain.
    """
    try:
        found = _decide_law(table, monitor, allow_larger)
    except InputError:
        if (printed := as_printed_chain(table)) is None:
            raise
        return _decide_chain(printed, monitor, allow_larger)
    if found.status is not Status.SOLVED and fault.is_excess:
        if (printed := as_printed_chain(table)) is not None:
            return _decide_chain(printed, monitor, allow_larger)
        found = with_remarks(found, as_sentence(fault.text))
    table.warn()
    return found


def _by_one_call(reading: Reading, monitor: Monitor) -> Result | None:
    """Try the quick route on a small pair that has been read. Return None if it finds no chain.

    So a pair that comes from a file, or with labels, gets the same chain as from plain arrays.
    """
    if not isinstance(reading, Table) or reading.chain is not None or reading.A.size > SMALL_ORDER:
        return None
    is_changed_by_reading = reading.sentences or reading.problem.given or reading.ends.any()
    if is_changed_by_reading:
        return None
    return pair_by_one_call(reading.alpha.copy(), reading.A.dense(), reading.continuous, monitor)


def decide(reading: Reading, monitor: Monitor, allow_larger: bool) -> Result:
    """Return the result for an input that has been read, by the quick route if that succeeds."""
    allow_larger = as_flag("allow_larger", allow_larger)
    return _by_one_call(reading, monitor) or _decide_generally(reading, monitor, allow_larger)


def _decide_generally(reading: Reading, monitor: Monitor, allow_larger: bool) -> Result:
    """Return the result for an input that has been read, without trying the quick route."""
    if isinstance(reading, Law):
        return _decide_law(reading, monitor, allow_larger)
    if reading.chain is None and reading.fault is not None:
        return _decide_pair(reading, reading.fault, monitor, allow_larger)
    return _decide_chain(reading, monitor, allow_larger)


def decide_pair(
    alpha: Any,
    A: Any,
    continuous: Any,
    absorbing: Any,
    by_columns: Any,
    monitor: Monitor,
    allow_larger: bool,
) -> Result:
    """Return the result of `from_representation`, given its arguments.

    Plain small arrays try the quick route before they are read, since reading alone takes longer
    than that whole route.
    """
    continuous = as_flag("continuous", continuous)
    allow_larger = as_flag("allow_larger", allow_larger)
    has_default_layout = absorbing is None and by_columns is False
    pair = portable.plain_pair(alpha, A, SMALL_ORDER) if has_default_layout else None
    if pair is not None:
        found = pair_by_one_call(*pair, continuous, monitor)
        if found:
            return found
    table = read_pair(alpha, A, continuous, absorbing, by_columns)
    if pair is None:
        return decide(table, monitor, allow_larger)
    return _decide_generally(table, monitor, allow_larger)


def _without_eigenvectors(law: Law, monitor: Monitor, below: float) -> Found | None:
    """Find a chain for poles and weights without requiring the eigenvectors P, or return None.

    The law is solved again as partial fractions. The chain must then also pass the fast test
    against the original poles and weights.
    """
    with contextlib.suppress(InputError):
        fractions = read_residues(law.poles, law.modes.weights * (1 - law.poles))
        analysis = _analysed(fractions, monitor)
        assert analysis.law is not None
        found = solve_law(analysis, analysis.law, Search(monitor), below)
        if isinstance(found, Found) and found.states >= law.order:
            chain = Chain(found.chain.alpha, found.chain.A)
            with np.errstate(all="ignore"):
                report = verify_chain(law, chain)
            return Found(law, found.method, chain, report) if report.ok else None
    return None


def decide_poles(spectrum: Spectrum, monitor: Monitor, allow_larger: bool) -> ExactResult:
    """Return the result for poles and weights, without trying the quick route.

    With complex poles, a chain may have the law although its eigenvectors P cannot be verified.
    Such a chain is returned if neither a chain with P nor a certificate is found.
    """
    law, search = spectral_law(*spectrum), Search(monitor)
    analysis, below = _analysed(law, monitor), math.inf if allow_larger else 0
    outcome = solve_law(analysis, law, search, below)
    if outcome is None and not law.is_real_spectral and monitor.may_go_on():
        outcome = _without_eigenvectors(law, monitor, below)
    return result_of(analysis, outcome, search, below)


def decide_spectrum(spectrum: Spectrum, monitor: Monitor, allow_larger: bool) -> Result:
    """Return the result for poles and weights, by the quick route if that succeeds."""
    allow_larger = as_flag("allow_larger", allow_larger)
    return by_one_call(spectrum) or decide_poles(spectrum, monitor, allow_larger)


def exact_chain(reading: Reading, monitor: Monitor, most: int) -> LifetimeResult | None:
    """Return an exact chain of at most `most` states, or None if none is found.

    `approximate` calls this before it fits a chain. A system always gets None.
    """
    if isinstance(reading, Table) and reading.chain is not None:
        reduced = reduce_chain(reading, monitor)
        return reduced if len(cast(Array, reduced.alpha)) <= most else None
    analysis = Analysis(reading, monitor)
    law = analysis.law
    assert law is not None
    if law.is_system:
        return None
    search = Search(monitor, 1.0 if law.order <= most else 0.0)
    found = solve_law(analysis, law, search, most + 1)
    if not isinstance(found, Found) or found.states > most:
        return None
    return cast(LawResult, result_of(analysis, found, search, most + 1))
