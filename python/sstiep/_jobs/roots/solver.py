"""Has the core look for a generator or a root, and builds its results."""

from functools import partial
from typing import Any

import numpy as np

from ..._base.native import core
from ..._base.options import Monitor
from ..._base.version import __version__
from ..._base.words import counted
from ..._chains.verification import Verification
from ..._proofs.claims import MARGIN, Bound
from ..._results.building import claim_fields, with_fields
from ..._results.proofs import Certificate
from ..._results.sentences import cut_proof_sentences
from ..._results.status import Status
from ..structure.contradictions import contradiction_error
from .problem import Period
from .result import RootResult
from .sentences import sentences_for

# A generous forecast of a condition's time, for each cube of the number of states.
_PROOF_SECONDS = 1e-8


class _Refuter:
    """Tries the conditions when the core asks, and keeps the first certificate."""

    certificate: Certificate | None = None

    def __init__(self, problem: Period, labels: tuple[str, ...] | None, monitor: Monitor) -> None:
        self._problem, self._labels, self._monitor = problem, labels, monitor

    def __call__(self, may_try_branches: bool) -> bool:
        from ..._proofs.roots.conditions import CONDITIONS

        facts = self._problem.as_solved().facts(MARGIN, self._labels)
        n, require_time = len(facts.P), self._monitor.proving()
        for kind, prove in CONDITIONS.items():
            if kind == "branches" and not may_try_branches:
                continue
            try:
                require_time(_PROOF_SECONDS * n**3)
            except core.StoppedError:
                break
            with np.errstate(all="ignore"):
                violation = prove(facts)
            if violation is not None:
                self.certificate = Certificate(
                    kind, (), violation.reason, n, False, self._problem, {}
                )
                break
        return self.certificate is not None


def _run(
    problem: Period, monitor: Monitor, refuter: _Refuter, exact_answers: int
) -> "core._RootRecord":
    P, counts, structure = problem.transition_matrix, None, problem.structure
    if problem.counts:
        P, counts = problem.as_solved().P, P
    try:
        compiled = None
        if structure is not None:
            compiled = structure._compiled(problem.continuous, is_for_law=False)
        return core.solve_root(
            P, counts, problem.power, problem.length, compiled, monitor, refuter, exact_answers
        )
    except core.Contradiction as fault:
        assert structure is not None
        raise contradiction_error(fault, structure) from None


def solve_period(
    problem: Period, labels: tuple[str, ...] | None, monitor: Monitor, exact_answers: int = 0
) -> list[RootResult]:
    """Return the best result, or else up to `exact_answers` exact ones."""
    refuter, n = _Refuter(problem, labels, monitor), len(problem.transition_matrix)
    record = _run(problem, monitor, refuter, exact_answers)
    shared: dict[str, Any] = claim_fields(
        problem, Bound("states", n, f"the input has {counted(n, 'state')}"), {}
    ) | {
        "order": n,
        "continuous": problem.continuous,
        "sstiep_version": __version__,
        "_wording": partial(
            sentences_for, record.starts, monitor.stopped_by, cut_proof_sentences(monitor)
        ),
    }
    fields: dict[str, Any]
    if not record.answers and not exact_answers:
        status = Status.UNDECIDED if refuter.certificate is None else Status.INFEASIBLE
        fields = {"status": status, "method": "search", "certificate": refuter.certificate}
        return [with_fields(RootResult, shared | fields)]
    results = []
    for answer in record.answers:
        fields = {
            "status": Status.SOLVED if answer.is_exact else Status.APPROXIMATE,
            "method": answer.method,
            "A": answer.A,
            "error": answer.error,
            "log_likelihood": answer.log_likelihood if problem.counts else None,
            "certificate": None if answer.is_exact else refuter.certificate,
            "verification": Verification(answer.residuals, answer.tolerances),
            "_labels": labels,
        }
        results.append(with_fields(RootResult, shared | fields))
    return results
