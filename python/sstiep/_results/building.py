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
    """Make a result that takes over this dict. A field that the dict lacks has its default."""
    result = object.__new__(cls)
    object.__setattr__(result, "__dict__", fields)
    return result


def message_fields(sentences: Iterable[str]) -> dict[str, Any]:
    """Put each sentence on a line of its own."""
    wording = joined(sentences)
    return {"message": str(wording), "_wording": wording}


def claim_fields(
    problem: Form, bound: Bound, witness: Witness, tol: float | None = None
) -> dict[str, Any]:
    """Return the fields that state a lower bound, and what the proofs rest on."""
    return {
        "problem": problem,
        "bound_proof": BoundProof(*bound, problem, tol, witness),
        "witness": witness,
        "assumptions": assumptions_of(witness),
    }


def chain_fields(chain: Chain, at_zero: float) -> dict[str, Any]:
    """Return the fields that hold a lifetime's chain. They take over its arrays."""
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
    """Build a result. The first sentence is the answer, and `own` has the class's own fields."""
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
        kind, indices, order, every_order, reason = refutation
        fields["certificate"] = Certificate(
            kind, indices, reason, order, every_order, problem, witness
        )
    return with_fields(cls, fields)


def deferred_result(
    cls: type[Answer], fields: dict[str, Any], pending: Callable[[], dict[str, Any]]
) -> Answer:
    """Build a solved result whose message and claims `pending` returns when one is first read.

    They cost more than a small solve does, and a caller in a loop seldom reads them.
    """
    fields["status"], fields["sstiep_version"], fields[PENDING] = (
        Status.SOLVED,
        __version__,
        pending,
    )
    return with_fields(cls, fields)


def wording_of(result: Result) -> str:
    """Return the message with its terms marked, if the result still has them."""
    message = result.message  # this computes a pending message
    return result._wording or message


def with_remarks(result: Answer, *remarks: str) -> Answer:
    """Return a copy of the result with further sentences in its message."""
    message = message_fields([wording_of(result), *remarks])
    return with_fields(type(result), vars(result) | message)


def refutation_sentence(problem: Form, proof: Refutation) -> str:
    """Say what a certificate rules out, and why."""
    return as_sentence(
        f"{problem.impossibility(proof.order, proof.every_order)}, because {proof.reason}"
    )
