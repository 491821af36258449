"""The saved form of a result. docs/command-line.md describes it."""

import dataclasses

from .._files.json_values import dumps
from .fields import ResultFields

FORMAT_VERSION = 1

ARRAYS = {"lam": 1, "beta": 1, "A": 2, "P": 2, "alpha": 1, "b": 1, "c": 1}
"""The arrays of a result, and how many axes each has."""

_CERTIFICATE_KEYS = ("kind", "indices", "reason", "order", "every_order")


def to_json(result: ResultFields) -> str:
    proof, report, chain = result.certificate, result.verification, result.input_chain
    plain = ("status", "method", "message", "order", "continuous", *ARRAYS, "d")
    return dumps(
        {
            "format_version": FORMAT_VERSION,
            "problem": None if result.problem.form == "spectral" else result.problem.data,
            **{name: getattr(result, name) for name in plain},
            "certificate": None
            if proof is None
            else {key: getattr(proof, key) for key in _CERTIFICATE_KEYS},
            "verification": None if report is None else dataclasses.asdict(report),
            "input_chain": None if chain is None else {"alpha": chain[0], "A": chain[1]},
        }
    )
