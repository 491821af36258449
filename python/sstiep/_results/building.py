"""Builds a job's result from what its solver found."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from .._base.version import __version__
from .._base.words import as_sentence, joined
from .._chains.chain import Chain
from .._chains.forms import Form
from .._proofs.claims import Bound, Refutation, Witness, assumptions_of
from .proofs import BoundProof, Certificate
from .result import PENDING, Result
from .status import Status

Answer = TypeVar("Answer", bound=Result)


def with_fields(cls: type[Answer], fields: dict[str, Any]) -> Answer:
    """Make a result of the class `cls` that uses `fields` as its __dict__, without copying it.

    A field that is missing from the dict has its default.
    """
    result = object.__new__(cls)
    object.__setattr__(result, "__dict__", fields)
    return result


def message_fields(sentences: Iterable[str]) -> dict[str, Any]:
    """Return a result's fields `message` and `_wording`, with one sentence on each line."""
    wording = joined(sentences)
    return {"message": str(wording), "_wording": wording}


def claim_fields(
    problem: Form, bound: Bound, witness: Witness, tol: float | None = None
) -> dict[str, Any]:
    """Return a result's fields `problem`, `bound_proof`, `witness` and `assumptions`.

    With `tol`, the lower bound holds for all chains within that distance of the law.
    """
    return {
        "problem": problem,
        "bound_proof": BoundProof(*bound, problem, tol, witness),
        "witness": witness,
        "assumptions": assumptions_of(witness),
    }


def chain_fields(chain: Chain, at_zero: float) -> dict[str, Any]:
    """Return a result's fields alpha, A, b, c and d for a chain with the mass `at_zero` at 0.

    The fields alpha, A and b share the chain's arrays, and are not copies.
    """
    alpha = chain.alpha
    return {"alpha": alpha, "A": chain.matrix, "b": chain.exits, "c": alpha.copy(), "d": at_zero}


def new_result(
    cls: type[Answer],
    *,
    status: Status,
    method: str,
    sentences: Iterable[str],
    problem: Form,
    order: int,
    bound: Bound,
    witness: Witness,
    refutation: Refutation | None = None,
    **own: Any,
) -> Answer:
    """Build a result of the class `cls`.

    `sentences` become the message: first the outcome, then any remarks. A `refutation` becomes the
    certificate. The remaining keywords are fields that `cls` declares, such as alpha or tol.
    """
    fields = {
        "status": status,
        "method": method,
        "order": order,
        "continuous": problem.continuous,
        "sstiep_version": __version__,
        **message_fields(sentences),
        **claim_fields(problem, bound, witness, own.get("tol")),
        **own,
    }
    if refutation is not None:
        fields["certificate"] = Certificate(
            kind=refutation.kind,
            indices=refutation.indices,
            reason=refutation.reason,
            order=refutation.order,
            every_order=refutation.every_order,
            problem=problem,
            witness=witness,
        )
    return with_fields(cls, fields)


def deferred_result(
    cls: type[Answer], fields: dict[str, Any], pending: Callable[[], dict[str, Any]]
) -> Answer:
    """Build a solved result from `fields`, and leave its message and proofs to be computed later.

    `pending` returns the missing fields, and is called when one of them is first read. They cost
    more than a small solve does, and a caller in a loop seldom reads them.
    """
    fields["status"] = Status.SOLVED
    fields["sstiep_version"] = __version__
    fields[PENDING] = pending
    return with_fields(cls, fields)


def wording_of(result: Result) -> str:
    """Return the result's message as a Text, in which the command line can reword argument names.

    A result that was loaded or unpickled has no Text, and gives its message as a plain string.
    """
    # Reading a deferred message computes `_wording` too, so the message must be read first.
    message = result.message
    return result._wording or message


def with_remarks(result: Answer, *remarks: str) -> Answer:
    """Return a copy of the result with further sentences in its message."""
    message = message_fields([wording_of(result), *remarks])
    return with_fields(type(result), vars(result) | message)


def refutation_sentence(problem: Form, proof: Refutation) -> str:
    """Return a sentence that says what the refutation rules out, and why."""
    return as_sentence(
        f"{problem.impossibility(proof.order, proof.every_order)}, because {proof.reason}"
    )
