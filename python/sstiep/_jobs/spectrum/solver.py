"""Has the core decide a spectrum alone, and builds the result. The routes are in cpp/spectrum/."""

from typing import Any

import numpy as np

from ..._base.native import core
from ..._base.options import Monitor
from ..._base.words import counted, term
from ..._chains.verification import Verification
from ..._proofs.claims import Bound, Refutation
from ..._results.building import new_result, refutation_sentence, with_remarks
from ..._results.condition import fragility_sentences
from ..._results.preferences import Preferences, with_preferences_noted
from ..._results.status import Status
from .problem import Eigenvalues
from .result import SpectrumResult

# A matrix is called stochastic if its rows sum to within this of 1.
_STOCHASTIC_GAP = 1e-12


class SpectrumProofs:
    """The one proof that the core asks for about a spectrum: that it violates a condition."""

    def __init__(self, problem: Eigenvalues) -> None:
        self._problem = problem

    def refutation(
        self, kind: str, indices: tuple[int, ...], order: int, rate: float, margin: float
    ) -> tuple[bool, str] | None:
        claim = Refutation(kind, indices, len(self._problem.lam), every_order=False)
        with np.errstate(all="ignore"):
            violation = self._problem.as_given().violation({}, claim, margin)
        return None if violation is None else (False, violation.reason)


def kind_of_matrix(top: float, continuous: bool) -> str:
    """Return the words for a matrix whose rows sum to `top`."""
    if continuous:
        return "generator" if top == 0 else f"matrix of rates whose rows sum to {top:.6g}"
    if abs(top - 1) <= _STOCHASTIC_GAP:
        return "stochastic matrix"
    return f"nonnegative matrix whose rows sum to {top:.6g}"


def failed_search_sentences(
    record: "core._SpectrumRecord | core._StructureRecord", monitor: Monitor, remedy: str
) -> list[str]:
    """Return the sentences on what a search has tried, and on what to try next."""
    sentences = []
    if record.starts:
        sentences.append(
            f"The search made {record.steps} steps from {counted(record.starts, 'start')}."
        )
    if monitor.stopped_by:
        return [*sentences, f"It was stopped by {monitor.stopped_by}; let it run longer."]
    advice = "Try a larger " + term("effort") + " or another " + term("seed")
    return [*sentences, advice + f", or {remedy}."]


def _undecided_sentences(record: "core._SpectrumRecord", monitor: Monitor) -> list[str]:
    return [
        "No certificate applies, and no well-conditioned matrix was found.",
        *failed_search_sentences(record, monitor, "add zeros to the spectrum"),
    ]


def _result(
    problem: Eigenvalues, status: Status, method: str, sentences: list[str], **own: Any
) -> SpectrumResult:
    n = len(problem.lam)
    return new_result(
        SpectrumResult,
        status=status,
        method=method,
        sentences=sentences,
        problem=problem,
        order=n,
        bound=Bound("eigenvalues", n, f"it has {counted(n, 'eigenvalue')}"),
        witness={},
        lam=problem.lam.copy(),
        **own,
    )


def decide_eigenvalues(
    problem: Eigenvalues, monitor: Monitor, preferences: Preferences
) -> SpectrumResult:
    """Return the result for a spectrum: a matrix, a certificate, or "undecided"."""
    record = core.solve_spectrum(
        problem.lam, monitor, SpectrumProofs(problem), preferences.compiled
    )
    n = len(problem.lam)
    if record.refutation is not None:
        kind, indices, _, reason = record.refutation
        proof = Refutation(kind, indices, n, every_order=False, reason=reason)
        sentences = [refutation_sentence(problem, proof)]
        return _result(problem, Status.INFEASIBLE, "certificate", sentences, refutation=proof)
    if not record.is_solved:
        return _result(problem, Status.UNDECIDED, "search", _undecided_sentences(record, monitor))
    matrix = kind_of_matrix(record.top, continuous=False)
    result = _result(
        problem,
        Status.SOLVED,
        record.method,
        [f"Found and verified a {matrix}, of order {n}, from the {record.method}."],
        A=record.top * record.A,
        P=record.P,
        verification=Verification(record.residuals, record.tolerances),
    )
    if not preferences.is_conditioned:
        result = with_remarks(result, *fragility_sentences(result))
    return with_preferences_noted(result, preferences, monitor)
