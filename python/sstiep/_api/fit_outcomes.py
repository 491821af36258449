"""What the results of approximate, fit and from_moments share."""

import contextlib
from collections.abc import Iterator
from typing import Any, TypeVar

from .._base.arrays import Array
from .._base.errors import InputError
from .._base.options import Monitor, StoppedError, as_count
from .._base.sparse import triplets_of
from .._model.chain import mass_at_zero
from .._model.claims import Bound, Witness
from .._model.problem import Problem
from .._model.solution import Verification, combined
from .._results.fields import Status
from .._results.proofs import degree_claimed_by, proof_fields
from .._results.result import Result
from .._routes.gate.relative import verify_matrices

MOST_FITTED_STATES = 500

Fit = TypeVar("Fit")


def as_order(order: Any) -> int | None:
    return None if order is None else as_count("order", order, 1)


def until_stopped(growing: Iterator[Fit], most: int) -> Iterator[Fit]:
    with contextlib.suppress(StoppedError):
        yield from (
            series for _, series in zip(range(min(most, MOST_FITTED_STATES)), growing, strict=False)
        )


def stop_sentences(monitor: Monitor) -> list[str]:
    return [f"The run was stopped by {monitor.stopped_by}."] if monitor.stopped_by else []


def fitted_result(
    status: Status,
    method: str,
    sentences: list[str],
    problem: Problem,
    chain: tuple[Array, Array, Array],
    continuous: bool,
    report: Verification,
    bound: Bound,
    witness: Witness,
    **fields: Any,
) -> Result:
    alpha, A, exits = chain
    report = combined([verify_matrices(alpha, triplets_of(A), exits, continuous), report])
    if not report.ok:
        raise InputError(
            "the input's times are too large or small to compute with", remedy="rescale them"
        )
    return Result(
        status,
        method,
        " ".join(sentences),
        degree_claimed_by(bound.kind, bound.states),
        problem,
        A=A,
        alpha=alpha,
        b=exits,
        c=alpha.copy(),
        d=mass_at_zero(alpha),
        verification=report,
        continuous=continuous,
        **proof_fields(bound, problem, witness, fields.get("tol")),
        **fields,
    )
