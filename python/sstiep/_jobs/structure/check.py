"""Proves that an answer has its spectrum or its law, and its structure, or that none can."""

from typing import TYPE_CHECKING, cast

import numpy as np

from ..._proofs.claims import require
from ..._proofs.given import GivenSystem
from ..._proofs.structures.answers import check_matrix, check_mechanism
from ..._proofs.structures.pattern import Pattern
from ..._proofs.systems import damping_of
from ..._results.checks.chains import check_absolute_accuracy, lifetime_by_row_sums
from ..._results.checks.modes import check_eigenvectors, check_modes
from ..._results.checks.run import CheckRun, mismatch
from ..._results.checks.sizes import (
    check_certificate,
    check_lower_bound,
    check_order,
    check_sizes_of_exact_law,
)
from ..._results.checks.systems import check_damped_chain

if TYPE_CHECKING:
    from ..._results.result import Result


def _pattern_of(result: "Result") -> Pattern:
    structure = result.problem.structure
    require(structure is not None and structure.n_states, mismatch("structure"))
    assert structure is not None
    return structure._pattern(result.continuous)


def _check_certificate(result: "Result", run: CheckRun) -> None:
    """Prove the certificate, which is about as many states as the structure has."""
    states = len(_pattern_of(result).entries)
    check_certificate(result, run._replace(given=result._input.as_refutable(), order=states))


def _check_mechanism(
    result: "Result", run: CheckRun, damping: tuple[float, float] = (1.0, 0.0)
) -> None:
    """Prove that a chain or a model has the structure, and that any P holds its eigenvectors."""
    c, A, b = result.c, result.A, result.b
    require(
        c is not None and b is not None and isinstance(A, np.ndarray), "The answer lacks A, b or c."
    )
    assert c is not None
    assert b is not None
    assert result.alpha is not None
    require(((c != 0) == (result.alpha != 0)).all(), "c does not belong to this chain.")
    check_mechanism(c, A, b, _pattern_of(result), run.found)
    if result.P is not None:
        check_eigenvectors(result, damping)


def check_spectrum(result: "Result", run: CheckRun) -> None:
    lam = result.problem.data["lam"]
    require(result.lam is not None and np.array_equal(result.lam, lam), mismatch("lam"))
    if result.status == "solved":
        require(isinstance(result.A, np.ndarray), "The result claims a matrix, but lacks A.")
        check_matrix(lam, result.A, result.P, _pattern_of(result), run.found)
    else:
        _check_certificate(result, run)
    check_lower_bound(result, run)
    check_order(run, run.order == len(lam))


def check_law(result: "Result", run: CheckRun) -> None:
    chain = None
    if result.status == "solved":
        chain = lifetime_by_row_sums(result, run)
        check_absolute_accuracy(result, run, chain)
        _check_mechanism(result, run)
    else:
        _check_certificate(result, run)
    check_modes(result, run, chain)
    check_sizes_of_exact_law(result, run)


def check_system(result: "Result", run: CheckRun) -> None:
    damping = damping_of(cast(GivenSystem, run.given), run.witness)
    if result.status == "solved":
        check_damped_chain(result, run, damping)
        _check_mechanism(result, run, damping)
    else:
        _check_certificate(result, run)
    check_modes(result, run, None, damping)
    check_sizes_of_exact_law(result, run)
