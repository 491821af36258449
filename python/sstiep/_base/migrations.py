"""Everything that lets the files and the pickles of earlier releases open.

Up to release 3, one record with the fields in RELEASED_FIELDS held the result of any job. Files and
pickles still use those names, and `result_class` finds the job that such a record belongs to.

Release 1 stored no lower bound, and releases 1 and 2 stored no witness. The solver computes a
missing bound or witness when it is needed. The checker verifies it just as it would a stored one.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .errors import InputError
from .registry import JOB_OF_FORM, job_module

if TYPE_CHECKING:
    from .._chains.forms import Form
    from .._proofs.claims import Bound, Witness
    from .._results.result import Result

FORMAT_VERSION = 4

RELEASED_FIELDS = (
    *(
        "status",
        "method",
        "message",
        "order",
        "problem",
        "lam",
        "beta",
        "A",
        "P",
        "alpha",
        "b",
        "c",
    ),
    *("d", "certificate", "verification", "continuous", "input_chain", "bound_proof", "accuracy"),
    *("error", "log_likelihood", "tol", "assumptions", "witness", "sstiep_version"),
)
"""The names of the arguments of `Result`, in their positional order."""

FIRST_VERSION_OF_KEY = {
    **dict.fromkeys(
        ("lower_bound", "bound_proof", "accuracy", "error", "log_likelihood", "tol"), 2
    ),
    **dict.fromkeys(("given", "n_states", "assumptions", "witness", "labels"), 3),
    "structure": 4,
}
"""For each key of a saved result that format 1 lacks, the first format version that has it."""

FORMER_MODULES = (
    "_alternating",
    "_bounds",
    "_certificate",
    "_distributions.continuous",
    "_distributions.discrete",
    "_errors",
    "_laws",
    "_laws.target",
    "_load",
    "_options",
    "_other_forms",
    "_result",
    "_solve",
    "_sweep",
    "_verify",
)
"""The modules that release 1's pickles name. Every class that they load is public in `sstiep`."""


def result_class(fields: Mapping[str, Any]) -> "type[Result]":
    """Return the subclass of Result for a record with the released fields.

    Most results belong to the job that owns their form of input. But `structure` and `approximate`
    take the forms of laws and spectra, and `reduce` shares the form "pair".
    """
    problem, status = fields["problem"], fields["status"]
    has_error = status == "approximate" or fields.get("error") is not None
    if not problem.is_shared:
        job = JOB_OF_FORM[problem.form]
    elif problem.structure is not None:
        job = "structure"
    elif has_error and fields.get("log_likelihood") is None:
        job = "approximate"
    elif fields.get("accuracy") == "relative":
        job = "reduce"
    else:
        job = JOB_OF_FORM[problem.form]
    classes: tuple[type[Result], ...] = job_module(job, "result").RESULTS
    # A record that was edited may suit no class. It then opens as the job's first class, whose
    # check reports the fault.
    return next((cls for cls in classes if cls._suits(problem, status)), classes[0])


def format_version_of(result: "Result") -> int:
    """Return the format version in which to save a result.

    A result from an earlier release keeps its old format, because a later format promises a lower
    bound or a witness that the result lacks. Only a problem that release 3 would misread needs
    version 4.
    """
    if result.bound_proof is None:
        return 1
    if result.witness is None:
        return 2
    return result._input.first_format_version


def check_keys(record: Mapping[str, Any], version: int) -> None:
    """Raise InputError if a saved record has a key that its format version does not define."""
    for key, first_version in FIRST_VERSION_OF_KEY.items():
        if version < first_version and key in record:
            raise InputError(f"format_version is {version}, which has no {key}", entry=(key,))


def without_later_keys(record: Mapping[str, Any], version: int) -> dict[str, Any]:
    """Return the record without the keys that were introduced after this format version."""
    return {key: x for key, x in record.items() if FIRST_VERSION_OF_KEY.get(key, 1) <= version}


def claims_every_time_scale(result: "Result") -> bool:
    """Return whether the result claims to match a transfer function at its fast time scales too.

    Results of release 3 and earlier make no such claim.
    """
    return result.sstiep_version not in (None, "0.3.0")


def bound_of_release_1(result: "Result") -> "Bound":
    """Compute a lower bound on the number of states for a result of release 1, which has none."""
    is_final = result.certificate is not None and result.certificate.every_order
    states = None if result.alpha is None else len(result.alpha)
    solver = job_module("exact", "solver.witness")
    bound: Bound = solver.lower_bound(result.problem, result.order, states, is_final)
    return bound


def exact_witness(problem: "Form", bound: "Bound | None" = None) -> "Witness":
    """Compute the witness for an exact chain, a certificate, or a lower bound on exact chains."""
    if not problem.is_rational:
        return {}
    witness: Witness = job_module("exact", "solver.witness").exact_witness(problem, bound)
    return witness


def near_witness(problem: "Form", bound: "Bound", tol: float | None) -> "Witness":
    """Compute the witness for the error of an approximate chain.

    If `tol` is given, the witness also covers `bound`, which is a lower bound on the number of
    states of any chain within `tol` of the law.
    """
    witness: Witness = job_module("approximate", "solver.witness").near_witness(problem, bound, tol)
    return witness


def witness_of(result: "Result", bound: "Bound") -> "Witness":
    """Return the result's witness, or compute one if the result's release stored none."""
    if result.witness is not None:
        return result.witness
    witness = {} if result.status == "approximate" else exact_witness(result._input, bound)
    if result.error is not None:
        witness |= near_witness(result._input, bound, result.tol)
    return witness


def claimed_order(result: "Result", bound: "Bound") -> int:
    """Return the `order` that the checker must prove for this result.

    The order that release 1 stored may count modes that cancel, so it is capped at `bound`.
    """
    return result.order if result.bound_proof is not None else min(result.order, bound.states)
