"""The saved form of a result. docs/reference/saved-results.md describes it."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from .._base.sparse import is_sparse
from .._files.json_text import dumps
from .._proofs.claims import Witness
from .fields import ResultFields

FORMAT_VERSION = 3

ARRAYS = {"lam": 1, "beta": 1, "A": 2, "P": 2, "alpha": 1, "b": 1, "c": 1}
"""The arrays of a result, and how many axes each has."""

AS_PROBLEM = "problem"
"""Stands for an input_chain that is the problem's own sparse pair, which is not written twice."""

FIT_NUMBERS = ("error", "log_likelihood", "tol")
"""Written only by the results that have them."""

_CERTIFICATE_KEYS = ("kind", "indices", "reason", "order", "every_order")


def _saved_input_chain(result: ResultFields) -> Any:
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


def to_json(result: ResultFields, more: Mapping[str, Any] | None = None) -> str:
    proof, report = result.certificate, result.verification
    plain = ("status", "method", "message", "order", "continuous", *ARRAYS, "d")
    record = {
        "format_version": FORMAT_VERSION,
        "problem": None
        if result.problem.form == "spectral" and result.lam is not None
        else result.problem.data,
        **{name: getattr(result, name) for name in plain},
        "certificate": None
        if proof is None
        else {key: getattr(proof, key) for key in _CERTIFICATE_KEYS},
        "verification": None if report is None else dataclasses.asdict(report),
        "input_chain": _saved_input_chain(result),
    }
    if result.bound_proof is None:  # release 1 made it, and version 2 would vouch for its order
        record["format_version"] = 1
    else:
        record["lower_bound"] = result.bound_proof.states
        record["bound_proof"] = {
            "kind": result.bound_proof.kind,
            "reason": result.bound_proof.reason,
        }
        record["accuracy"] = result.accuracy
        if result.witness is None:  # release 2 made it, and version 3 would vouch for more
            record["format_version"] = 2
        else:
            given = result.problem.given
            record["n_states"] = None if result.A is None else result.A.shape[0]
            record["given"] = None if given is None else given.data
            record["assumptions"], record["witness"] = (
                result.assumptions,
                _saved_witness(result.witness),
            )
    optional = *FIT_NUMBERS, "sstiep_version"
    record |= {key: value for key in optional if (value := getattr(result, key)) is not None}
    return dumps({**record, **(more or {})})
