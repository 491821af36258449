"""Reads a saved result back."""

from dataclasses import fields
from typing import Any

import numpy as np

from .._base.arrays import as_numbers
from .._base.errors import InputError
from .._base.problem import Problem
from .._base.triplets import MAX_ENTRIES, MAX_STATES, is_sparse
from .._files.json_text import parse_json
from .._files.json_values import numbers_in
from .._files.problems import stored_problem
from .._verify import Verification
from .bound_proof import BoundProof
from .certificate import Certificate
from .fields import Status
from .result import Result
from .saving import ARRAYS, AS_PROBLEM, FIT_NUMBERS, FORMAT_VERSION

_SINCE_VERSION_2 = ("lower_bound", "bound_proof", "accuracy", *FIT_NUMBERS)


def unknown_keys(record: dict[str, Any]) -> list[str]:
    known = {"format_version", *_SINCE_VERSION_2, *(field.name for field in fields(Result))}
    return [key for key in record if key not in known]


def _field(record: dict[str, Any], key: str, kind: type, default: Any = ...) -> Any:
    value = record.get(key)
    if value is None and default is not ...:
        return default
    return _as_kind(key, value, kind)


def _as_kind(name: str, value: Any, kind: type) -> Any:
    if kind is int and type(value) is float and value.is_integer():
        return int(value)
    if type(value) is not kind:
        raise InputError(
            f"{name} is {value!r:.40}, but a result has a {kind.__name__} there", entry=(name,)
        )
    return value


def _as_array(key: str, value: Any, complex_hint: str | None = "") -> Any:
    if is_sparse(value):
        return value
    return as_numbers(key, value, complex_hint=complex_hint, most=MAX_ENTRIES)


def _as_indices(values: Any) -> Any:
    """JSON holds them as any other numbers. Those that are no indices are left to the reader."""
    is_index = np.isrealobj(values) and ((values % 1 == 0) & (np.abs(values) < MAX_STATES)).all()
    return values.astype(np.intp) if is_index else values


def _array(record: dict[str, Any], key: str, dimensions: int) -> Any:
    if record.get(key) is None:
        return None
    array = _as_array(key, numbers_in(key, record[key], most=MAX_STATES))
    if array.ndim != dimensions or len(set(array.shape)) > 1 or 0 in array.shape:
        raise InputError(f"{key} has shape {array.shape}, which no result has", entry=(key,))
    return array


def _certificate(record: dict[str, Any], problem: Problem) -> Certificate:
    return Certificate(
        _field(record, "kind", str),
        tuple(_as_kind("an index", index, int) for index in _field(record, "indices", list)),
        _field(record, "reason", str),
        _field(record, "order", int),
        _field(record, "every_order", bool),
        problem,
    )


def _verification(record: dict[str, Any]) -> Verification:
    parts = (_field(record, key, dict) for key in ("residuals", "tolerances"))
    residuals, tolerances = ({key: _field(part, key, float) for key in part} for part in parts)
    if residuals.keys() != tolerances.keys():
        raise InputError(
            "verification has residuals and tolerances of different names", entry=("verification",)
        )
    return Verification(residuals, tolerances)


def _input_chain(record: dict[str, Any], problem: Problem) -> tuple[Any, Any] | None:
    if record.get("input_chain") == AS_PROBLEM and problem.form == "pair":
        return problem.data["alpha"], problem.data["A"]
    chain = _field(record, "input_chain", dict, None)
    return None if chain is None else (_array(chain, "alpha", 1), _array(chain, "A", 2))


def _since_version_2(record: dict[str, Any], problem: Problem) -> dict[str, Any]:
    if record["format_version"] == 1:
        for key in (key for key in _SINCE_VERSION_2 if key in record):
            raise InputError(f"format_version is 1, which has no {key}", entry=(key,))
        return {}
    proof, accuracy = _field(record, "bound_proof", dict), _field(record, "accuracy", str)
    if accuracy not in ("absolute", "relative"):
        raise InputError(
            f"accuracy is {accuracy!r:.40}, not absolute or relative", entry=("accuracy",)
        )
    kind, reason = _field(proof, "kind", str), _field(proof, "reason", str)
    numbers = {key: _field(record, key, float, None) for key in FIT_NUMBERS}
    states = _field(record, "lower_bound", int)
    bound_proof = BoundProof(kind, states, reason, problem, numbers["tol"])
    return {"bound_proof": bound_proof, "accuracy": accuracy, **numbers}


def parse_record(text: str) -> dict[str, Any]:
    record = parse_json(text)
    if not isinstance(record, dict) or "format_version" not in record:
        raise InputError("this is not a saved result: it has no format_version")
    if (version := _field(record, "format_version", int)) not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"format_version is {version}, but this release reads 1 to {FORMAT_VERSION}",
            remedy="upgrade sstiep",
            entry=("format_version",),
        )
    return record


def from_record(record: dict[str, Any]) -> Result:
    if "command" in record:
        raise InputError(f"this is the output of {record['command']!r:.20}, not a result of solve")
    if _field(record, "status", str) not in list(Status):
        raise InputError(
            f"status is {record['status']!r:.40}, not solved, infeasible, undecided or approximate",
            entry=("status",),
        )
    stored = stored_problem(record)
    arrays = {k: v if k == "continuous" else _as_array(k, v, None) for k, v in stored.data.items()}
    if "absorbing" in arrays:
        arrays["absorbing"] = _as_indices(arrays["absorbing"])
    problem = Problem(stored.form, arrays)
    proof, report = (_field(record, key, dict, None) for key in ("certificate", "verification"))
    return Result(
        status=Status(record["status"]),
        method=_field(record, "method", str, ""),
        message=_field(record, "message", str, ""),
        order=_field(record, "order", int, np.size(arrays.get("lam", ()))),
        problem=problem,
        d=_field(record, "d", float, 0.0),
        certificate=None if proof is None else _certificate(proof, problem),
        verification=None if report is None else _verification(report),
        continuous=_field(record, "continuous", bool, False),
        input_chain=_input_chain(record, problem),
        **_since_version_2(record, problem),
        **{key: _array(record, key, dimensions) for key, dimensions in ARRAYS.items()},
    )
