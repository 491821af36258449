"""The saved form of a result. docs/reference/saved-results.md describes it."""

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .._base.migrations import format_version_of, without_later_keys
from .._base.sparse import is_sparse
from .._proofs.claims import Witness
from .json_writer import dumps

if TYPE_CHECKING:
    from .result import Result


ARRAYS = {"lam": 1, "beta": 1, "A": 2, "P": 2, "alpha": 1, "b": 1, "c": 1}
"""The arrays of a result, and how many axes each has."""

AS_PROBLEM = "problem"
"""The saved value of `input_chain` if that is the problem's own sparse (alpha, A).

A large chain is then not written twice.
"""

FIT_NUMBERS = ("error", "log_likelihood", "tol")
"""The fields of a fit or an approximation. Each is saved only if it is not None."""

_CERTIFICATE_KEYS = ("kind", "indices", "reason", "order", "every_order")


def _saved_input_chain(result: "Result") -> Any:
    """Return the value to save for `input_chain`: None, AS_PROBLEM, or a dict of alpha and A."""
    if result.input_chain is None:
        return None
    (alpha, A), data = result.input_chain, result.problem.data
    if is_sparse(A) and A is data.get("A") and alpha is data.get("alpha"):
        return AS_PROBLEM
    return {"alpha": alpha, "A": A}


def _saved_witness(witness: Witness) -> dict[str, Any]:
    """Return the witness as it is saved, with "blocks" and "shares" paired up under "lumpings"."""
    steps = zip(witness.get("blocks", ()), witness.get("shares", ()), strict=True)
    lumpings = [{"blocks": blocks, "shares": shares} for blocks, shares in steps]
    plain = {key: value for key, value in witness.items() if key not in ("blocks", "shares")}
    if lumpings:
        plain["lumpings"] = lumpings
    return plain


def _saved_certificate(result: "Result") -> dict[str, Any] | None:
    """Return the saved fields of the result's certificate, or None if it has no certificate."""
    if result.certificate is None:
        return None
    return {key: getattr(result.certificate, key) for key in _CERTIFICATE_KEYS}


def to_json(result: "Result", more: Mapping[str, Any] | None = None) -> str:
    """Return the result as the text of one JSON object. `more` holds further keys to add."""
    problem, version = result._input, format_version_of(result)
    report, bound = result.verification, result.bound_proof
    plain_keys = ("status", "method", "message", "order", "continuous", *ARRAYS, "d")
    # A problem that consists of lam and beta is saved under those two keys, and not repeated.
    is_lam_and_beta = (
        problem.poles_and_weights is not None and result.lam is not None and not problem.continuous
    )
    record = {
        "format_version": version,
        "problem": None if is_lam_and_beta else problem.data,
        **{name: getattr(result, name) for name in plain_keys},
        "certificate": _saved_certificate(result),
        "verification": None if report is None else dataclasses.asdict(report),
        "input_chain": _saved_input_chain(result),
        "lower_bound": None if bound is None else bound.states,
        "bound_proof": None if bound is None else {"kind": bound.kind, "reason": bound.reason},
        "accuracy": result.accuracy,
        "n_states": result.n_states,
        "given": None if problem.given is None else problem.given.data,
        "assumptions": result.assumptions,
        "witness": _saved_witness(result.witness or {}),
    }
    if problem.structure is not None:
        record["structure"] = problem.structure._record()
    if result._labels is not None and getattr(problem.structure, "labels", None) is None:
        record["labels"] = result._labels
    for key in (*FIT_NUMBERS, "sstiep_version"):
        value = getattr(result, key)
        if value is not None:
            record[key] = value
    return dumps({**without_later_keys(record, version), **(more or {})})
