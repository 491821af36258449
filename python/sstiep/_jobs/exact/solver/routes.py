"""Chooses the route for each kind of exact input.

An easy (lam, beta) or a small signed pair takes quick.py. A system takes systems.py, and a valid
chain takes valid_chains.py. Any other law goes straight to the shared solver.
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
from ...._results.building import (
    with_remarks,
)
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
    is_small = input_size(reading) <= ALWAYS_FINISHED_UP_TO
    return Analysis(reading, UNLIMITED if is_small else monitor, monitor)


def _decide_chain(table: Table, monitor: Monitor, allow_larger: bool) -> Result:
    table.warn()
    return decide_chain(_analysed(table, monitor), monitor, allow_larger)


def _decide_law(reading: Reading, monitor: Monitor, allow_larger: bool) -> ExactResult:
    analysis, search = _analysed(reading, monitor), Search(monitor)
    law, below = analysis.law, math.inf if allow_larger else 0
    assert law is not None
    if law.is_system:
        return solve_system(analysis, search, below)
    return result_of(analysis, solve_law(analysis, law, search, below), search, below)


def _decide_pair(table: Table, fault: Fault, monitor: Monitor, allow_larger: bool) -> Result:
    """A matrix with a row that sums too high keeps its own law, if a chain has that law."""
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
    """A pair from a file, or with labels, gets the same chain as from plain arrays."""
    if not isinstance(reading, Table) or reading.chain is not None or reading.A.size > SMALL_ORDER:
        return None
    if reading.sentences or reading.problem.given or reading.ends.any():
        return None
    return pair_by_one_call(reading.alpha.copy(), reading.A.dense(), reading.continuous, monitor)


def decide(reading: Reading, monitor: Monitor, allow_larger: bool) -> Result:
    allow_larger = as_flag("allow_larger", allow_larger)
    return _by_one_call(reading, monitor) or _decide_generally(reading, monitor, allow_larger)


def _decide_generally(reading: Reading, monitor: Monitor, allow_larger: bool) -> Result:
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
    """Reading costs more than an easy pair's whole route."""
    continuous, allow_larger = (
        as_flag("continuous", continuous),
        as_flag("allow_larger", allow_larger),
    )
    is_bare = absorbing is None and by_columns is False
    pair = portable.plain_pair(alpha, A, SMALL_ORDER) if is_bare else None
    if pair is not None and (found := pair_by_one_call(*pair, continuous, monitor)):
        return found
    table = read_pair(alpha, A, continuous, absorbing, by_columns)
    return (decide if pair is None else _decide_generally)(table, monitor, allow_larger)


def _without_eigenvectors(law: Law, monitor: Monitor, below: float) -> Found | None:
    """Solve the law as partial fractions, which asks for no P. The chain must pass for both."""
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
    """Decide poles and weights by the general routes.

    With conjugate pairs, a chain may have the law although its P cannot be verified. Such a chain
    is the answer if no better one is found.
    """
    law, search = spectral_law(*spectrum), Search(monitor)
    analysis, below = _analysed(law, monitor), math.inf if allow_larger else 0
    outcome = solve_law(analysis, law, search, below)
    is_worth_retrying = outcome is None and not law.is_real_spectral and monitor.may_go_on()
    if is_worth_retrying and (found := _without_eigenvectors(law, monitor, below)):
        outcome = found
    return result_of(analysis, outcome, search, below)


def decide_spectrum(spectrum: Spectrum, monitor: Monitor, allow_larger: bool) -> Result:
    """Decide poles and weights, by one call of the core if they are easy."""
    allow_larger = as_flag("allow_larger", allow_larger)
    return by_one_call(spectrum) or decide_poles(spectrum, monitor, allow_larger)


def exact_chain(reading: Reading, monitor: Monitor, most: int) -> LifetimeResult | None:
    """Look for an exact chain of at most `most` states, before a lifetime is approximated."""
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
