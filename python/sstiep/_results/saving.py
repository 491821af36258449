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
"""Stands for an input_chain that is the problem's own sparse pair, which is not written twice."""

FIT_NUMBERS = ("error", "log_likelihood", "tol")
"""Written only by the results that have them."""

_CERTIFICATE_KEYS = ("kind", "indices", "reason", "order", "every_order")


def _saved_input_chain(result: "Result") -> Any:
    if result.input_chain is None:
        return None
    (alpha, A), data = result.input_chain, result.problem.data
    if is_sparse(A) and A is data.get("A") and alpha is data.get("alpha"):
        return AS_PROBLEM
    return {"alpha": alpha, "A": A}


def _saved_witness(witness: Witness) -> dict[str, Any]:
    steps = zip(witness.get("blocks", ()), witness.get("shares", ()), strict=True)
    lumpings = [{"blocks": blocks, "shares": shares} for blocks, shares in steps]
    plain = {key: value for key, value in witness.items() if key not in ("blocks", "shares")}
    return plain | {"lumpings": lumpings} if lumpings else plain


def to_json(result: "Result", more: Mapping[str, Any] | None = None) -> str:
    """Write a result as one JSON object. `more` holds further keys for it."""
    problem, version = result._input, format_version_of(result)
    certificate, report, bound = result.certificate, result.verification, result.bound_proof
    plain = ("status", "method", "message", "order", "continuous", *ARRAYS, "d")
    is_in_arrays = problem.poles_and_weights is not None and result.lam is not None
    record = {
        "format_version": version,
        "problem": None if is_in_arrays else problem.data,
        **{name: getattr(result, name) for name in plain},
        "certificate": certificate
        and {key: getattr(certificate, key) for key in _CERTIFICATE_KEYS},
        "verification": None if report is None else dataclasses.asdict(report),
        "input_chain": _saved_input_chain(result),
        "lower_bound": bound and bound.states,
        "bound_proof": bound and {"kind": bound.kind, "reason": bound.reason},
        "accuracy": result.accuracy,
        "n_states": result.n_states,
        "given": problem.given and problem.given.data,
        "assumptions": result.assumptions,
        "witness": _saved_witness(result.witness or {}),
    }
    for key in (*FIT_NUMBERS, "sstiep_version"):
        if (value := getattr(result, key)) is not None:
            record[key] = value
    return dumps({**without_later_keys(record, version), **(more or {})})
