"""Builds a job's result from what its solver found."""

from collections.abc import Iterable
from typing import Any, TypeVar

from .._base.version import __version__
from .._base.words import as_sentence, joined
from .._chains.chain import Chain
from .._chains.forms import Form
from .._proofs.claims import Bound, Refutation, Witness, assumptions_of
from .proofs import BoundProof, Certificate
from .result import Result
from .status import Status

Answer = TypeVar("Answer", bound=Result)
Frozen = TypeVar("Frozen")


def with_fields(cls: type[Frozen], fields: dict[str, Any]) -> Frozen:
    """Make an instance of a frozen dataclass that uses `fields` as its __dict__, without a copy.

    A field that is missing from the dict has its default. This is several times as fast as the
    class's constructor, which matters in a loop of small calls.
    """
    result = object.__new__(cls)
    object.__setattr__(result, "__dict__", fields)
    return result


def message_fields(sentences: Iterable[str]) -> dict[str, Any]:
    """Return a result's fields `message` and `_sentences`, with one sentence on each line."""
    lines = tuple(sentences)
    return {"message": "\n".join(lines), "_sentences": lines}


def claim_fields(
    problem: Form, bound: Bound, witness: Witness, tol: float | None = None
) -> dict[str, Any]:
    """Return a result's fields `problem`, `bound_proof`, `witness` and `assumptions`.

    With `tol`, the lower bound holds for all chains within that distance of the law.
    """
    kind, states, reason = bound
    proof = {
        "kind": kind,
        "states": states,
        "reason": reason,
        "problem": problem,
        "tol": tol,
        "witness": witness,
    }
    return {
        "problem": problem,
        "bound_proof": with_fields(BoundProof, proof),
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


def wording_of(result: Result) -> str:
    """Return the result's message as a Text, in which the command line can reword argument names.

    A result that was loaded or unpickled has no Text, and gives its message as a plain string.
    """
    return joined(result._sentences) if result._sentences else result.message


def with_remarks(result: Answer, *remarks: str) -> Answer:
    """Return a copy of the result with further sentences in its message."""
    message = message_fields([wording_of(result), *remarks])
    return with_fields(type(result), vars(result) | message)


def refutation_sentence(problem: Form, proof: Refutation) -> str:
    """Return a sentence that says what the refutation rules out, and why."""
    return as_sentence(
        f"{problem.impossibility(proof.order, proof.every_order)}, because {proof.reason}"
    )
