"""Rebuilding a Result from the JSON of a saved result, which is called a record here."""

from typing import Any

import numpy as np

from .._base.arrays import as_numbers
from .._base.errors import InputError, invalid
from .._base.migrations import FIRST_VERSION_OF_KEY, FORMAT_VERSION, RELEASED_FIELDS, check_keys
from .._base.sparse import MAX_ENTRIES, MAX_STATES, is_sparse
from .._chains.forms import Form
from .._chains.structure.structure import Structure
from .._chains.verification import Verification
from .._jobs.fit.problem import OPEN_ENDED
from .._proofs.claims import Witness
from .._results.proofs import BoundProof, Certificate
from .._results.result import Result
from .._results.saving import ARRAYS, AS_PROBLEM, FIT_NUMBERS
from .._results.status import Status
from .json_text import numbers_in, parse_json
from .keys import source_with, stored_source
from .source import Source

_WITNESS_NUMBERS = ("rate", "shift", "scale", "tilt", "centre", "lacks_P", "eigenvalue_condition")
_WITNESS_ARRAYS = {"times": 1, "alpha": 1, "A": 2, "b": 1, "moments": 1}


def unknown_keys(record: dict[str, Any]) -> list[str]:
    """Return the keys of a record that no saved result has."""
    known = {"format_version", *FIRST_VERSION_OF_KEY, *RELEASED_FIELDS}
    return [key for key in record if key not in known]


def _field(record: dict[str, Any], key: str, kind: type, default: Any = ...) -> Any:
    """Return record[key], which must be of the type `kind`.

    If the key is missing or null, return `default`, or raise InputError if no default is given.
    """
    value = record.get(key)
    if value is None and default is not ...:
        return default
    return _as_kind(key, value, kind)


def _as_kind(name: str, value: Any, kind: type) -> Any:
    """Return a JSON value if it has the type `kind`, else raise. A whole float may be an int."""
    if kind is int and type(value) is float and value.is_integer():
        return int(value)
    if type(value) is not kind:
        raise invalid(name, f"is {value!r:.40}, but a result has the type {kind.__name__} there")
    return value


def _as_array(key: str, value: Any, complex_hint: str | None = "") -> Any:
    """Convert a JSON value to an array, and leave a sparse matrix as it is.

    Complex entries are allowed only if `complex_hint` is None.
    """
    if is_sparse(value):
        return value
    return as_numbers(
        key, value, complex_hint=complex_hint, most=MAX_ENTRIES, may_be_infinite=key in OPEN_ENDED
    )


def _as_indices(values: Any) -> Any:
    """Convert an array of whole floats, as JSON gives indices, to integers.

    Any other array is returned unchanged, so that later validation can report it.
    """
    is_index = np.isrealobj(values) and ((values % 1 == 0) & (np.abs(values) < MAX_STATES)).all()
    return values.astype(np.intp) if is_index else values


def _array(record: dict[str, Any], key: str, dimensions: int) -> Any:
    """Return record[key] as a vector or a square matrix, or None if the key is missing or null."""
    if record.get(key) is None:
        return None
    hint = None if key in ("lam", "beta", "P") else ""
    array = _as_array(key, numbers_in(key, record[key], most=MAX_STATES), hint)
    if array.ndim != dimensions or len(set(array.shape)) > 1 or 0 in array.shape:
        raise invalid(key, f"has shape {array.shape}, which no result has")
    return array


def _certificate(record: dict[str, Any], problem: Form, witness: Witness | None) -> Certificate:
    return Certificate(
        _field(record, "kind", str),
        _list_field(record, "indices", int),
        _field(record, "reason", str),
        _field(record, "order", int),
        _field(record, "every_order", bool),
        problem,
        witness,
    )


def _verification(record: dict[str, Any]) -> Verification:
    parts = (_field(record, key, dict) for key in ("residuals", "tolerances"))
    residuals, tolerances = ({key: _field(part, key, float) for key in part} for part in parts)
    if residuals.keys() != tolerances.keys():
        raise invalid("verification", "has residuals and tolerances of different names")
    return Verification(residuals, tolerances)


def _input_chain(record: dict[str, Any], problem: Form) -> tuple[Any, Any] | None:
    """Return the saved (alpha, A) of the input chain, or None if the record has none."""
    if record.get("input_chain") == AS_PROBLEM and "alpha" in problem.data:
        return problem.data["alpha"], problem.data["A"]
    chain = _field(record, "input_chain", dict, None)
    return None if chain is None else (_array(chain, "alpha", 1), _array(chain, "A", 2))


def _list_field(record: dict[str, Any], key: str, kind: type) -> tuple[Any, ...]:
    """Return the list record[key] as a tuple. Each entry must be of the type `kind`."""
    return tuple(_as_kind(f"an entry of {key}", item, kind) for item in _field(record, key, list))


def _witness(record: dict[str, Any]) -> Witness:
    """Rebuild the witness, the data that a proof is checked from, from its JSON object."""
    witness = {key: _field(record, key, float) for key in _WITNESS_NUMBERS if key in record}
    witness |= {
        key: _array(record, key, axes) for key, axes in _WITNESS_ARRAYS.items() if key in record
    }
    if "condition" in record:
        witness["condition"] = _field(record, "condition", str)
        witness["indices"] = _list_field(record, "indices", int)
    if "assumed" in record:
        witness["assumed"] = _list_field(record, "assumed", str)
    if "lumpings" in record:
        steps = _list_field(record, "lumpings", dict)
        witness["blocks"] = tuple(
            _as_indices(_array({"blocks": _field(x, "blocks", list)}, "blocks", 1)) for x in steps
        )
        witness["shares"] = tuple(
            _array(x, "shares", 1) if _field(x, "shares", list) else np.zeros(0) for x in steps
        )
    return witness


def _problem(source: Source, given: Form | None = None) -> Form:
    """Build the problem that a Source holds. `given` is the user's input, if that differed."""
    flags = source.form.flags()
    arrays = {key: x if key in flags else _as_array(key, x, None) for key, x in source.data.items()}
    if "absorbing" in arrays:
        arrays["absorbing"] = _as_indices(arrays["absorbing"])
    return source.form(**arrays, given=given)


def structure_in(record: dict[str, Any]) -> Structure | None:
    """Return the structure of a saved result, or None if it has none."""
    saved = _field(record, "structure", dict, None)
    return None if saved is None else Structure._from_record(saved)


def problem_in(record: dict[str, Any]) -> Form:
    """Return the problem of a saved result, with the user's own numbers if they differ from it."""
    given = _field(record, "given", dict, None)
    problem = _problem(
        stored_source(record), None if given is None else _problem(source_with(given))
    )
    return problem.with_structure(structure_in(record))


def _fields_since_version_2(
    record: dict[str, Any], problem: Form, witness: Witness | None
) -> dict[str, Any]:
    """Return the Result's arguments that version 1 of the format lacks, or {} for version 1."""
    version = int(record["format_version"])
    check_keys(record, version)
    if version == 1:
        return {}
    proof, accuracy = _field(record, "bound_proof", dict), _field(record, "accuracy", str)
    if accuracy not in ("absolute", "relative"):
        raise invalid("accuracy", f"is {accuracy!r:.40}, not absolute or relative")
    kind, reason = _field(proof, "kind", str), _field(proof, "reason", str)
    numbers = {key: _field(record, key, float, None) for key in FIT_NUMBERS}
    states = _field(record, "lower_bound", int)
    bound_proof = BoundProof(kind, states, reason, problem, numbers["tol"], witness)
    sized = record.get("alpha") or record.get("A")
    states = len(sized) if isinstance(sized, list) else None
    if _field(record, "n_states", int, states) != states:
        raise invalid("n_states", "is not the length of alpha")
    assumptions = () if witness is None else _list_field(record, "assumptions", str)
    return {"bound_proof": bound_proof, "accuracy": accuracy, "assumptions": assumptions, **numbers}


def parse_record(text: str) -> dict[str, Any]:
    """Parse the JSON of a saved result. Raise InputError unless its format_version is known."""
    record = parse_json(text)
    if not isinstance(record, dict) or "format_version" not in record:
        raise InputError("this is not a saved result: it has no format_version")
    if (version := _field(record, "format_version", int)) not in range(1, FORMAT_VERSION + 1):
        raise invalid(
            "format_version",
            f"is {version}, but this release reads 1 to {FORMAT_VERSION}",
            "upgrade sstiep",
        )
    return record


def from_record(record: dict[str, Any]) -> Result:
    """Build the Result that a parsed record describes, without verifying its claims."""
    if "command" in record:
        raise InputError(f"this is the output of {record['command']!r:.20}, not a result of solve")
    if _field(record, "status", str) not in list(Status):
        raise invalid(
            "status",
            f"is {record['status']!r:.40}, not solved, infeasible, undecided or approximate",
        )
    problem = problem_in(record)
    witness = _witness(_field(record, "witness", dict)) if record["format_version"] >= 3 else None
    proof, report = (_field(record, key, dict, None) for key in ("certificate", "verification"))
    result = Result(
        status=Status(record["status"]),
        method=_field(record, "method", str, ""),
        message=_field(record, "message", str, ""),
        order=_field(record, "order", int, np.size(problem.data.get("lam", ()))),
        problem=problem,
        d=_field(record, "d", float, 0.0),
        certificate=None if proof is None else _certificate(proof, problem, witness),
        verification=None if report is None else _verification(report),
        continuous=_field(record, "continuous", bool, False),
        input_chain=_input_chain(record, problem),
        witness=witness,
        sstiep_version=_field(record, "sstiep_version", str, None),
        **_fields_since_version_2(record, problem, witness),
        **{key: _array(record, key, dimensions) for key, dimensions in ARRAYS.items()},
    )
    if "labels" in record:
        labels = _list_field(record, "labels", str)
        if len(labels) != result.n_states:
            raise invalid("labels", "does not have a name for each state")
        vars(result)["_labels"] = labels
    return result
