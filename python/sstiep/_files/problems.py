"""Reads a problem in any form from a table or from JSON."""

import re
from typing import Any

from .._base.arrays import MAX_ORDER
from .._base.errors import InputError
from .._base.problem import Problem
from .._base.triplets import MAX_ENTRIES, MAX_STATES
from .cells import column_name
from .json_values import numbers_in, parse_json
from .tables import read_table

# The required and the optional keys of each form.
FORMS = {
    "spectral": (("lam", "beta"), ()),
    "residues": (("poles", "residues"), ("powers",)),
    "pgf": (("numerator", "denominator"), ()),
    "pair": (("alpha", "A"), ("continuous", "absorbing")),
    "transfer": (("num", "den"), ("continuous",)),
    "state_space": (("A", "b", "c"), ("d", "continuous")),
    "zpk": (("zeros", "poles", "gain"), ("continuous",)),
    "moments": (("moments", "continuous"), ()),
    "sample": (("samples", "continuous"), ("censored", "weights")),
    "cdf": (("times", "cdf", "continuous"), ()),
}
FITTED_FORMS = ("moments", "sample", "cdf")
"""They have no rational law."""

_LONG_KEYS = {
    **dict.fromkeys(("alpha", "absorbing"), MAX_STATES),
    **dict.fromkeys(("samples", "censored", "weights", "times", "cdf"), MAX_ENTRIES),
}
_REMARKS = {"name", "title", "comment", "description", "note", "notes", "source"}


def _by_standard_key(record: dict[str, Any]) -> dict[str, Any]:
    keeps_its_names = any(key.strip().lower() in ("residues", "zeros", "samples") for key in record)
    found: dict[str, Any] = {}
    for key, value in record.items():
        name = key.strip().lower()
        if name in ("a", "t"):
            name = name.upper()
        elif not keeps_its_names:
            name = column_name(key) or name
        if name in found:
            raise InputError(
                f"two keys both stand for {name!r:.40}", remedy="keep one", entry=(name,)
            )
        found[name] = value
    if "T" in found and "alpha" in found and "A" not in found:
        if found.setdefault("continuous", True) is not True:
            raise InputError(
                "T is a subgenerator, but continuous is not true",
                remedy="name the matrix A",
                entry=("T",),
            )
        found["A"] = found.pop("T")
    return found


def _from_pandas(value: Any) -> Any:
    """Undo DataFrame.to_json's two common layouts: a list of rows, or columns keyed by index."""
    if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        return {key: [row.get(key) for row in value] for key in value[0]}
    if isinstance(value, dict) and value and all(isinstance(v, dict) for v in value.values()):
        labels = next(iter(value.values())).keys()
        if all(column.keys() == labels for column in value.values()):
            return {key: [column[label] for label in labels] for key, column in value.items()}
    return value


def _argument(key: str, value: Any) -> Any:
    if key == "continuous":
        return value
    return numbers_in(key, value, most=_LONG_KEYS.get(key, MAX_ORDER))


def problem_from_keys(record: Any) -> Problem:
    keys = _by_standard_key(record) if isinstance(record, dict) else {}
    matching = [form for form, (required, _) in FORMS.items() if keys.keys() >= set(required)]
    if len(matching) != 1:
        choices = "; ".join(" and ".join(required) for required, _ in FORMS.values())
        raise InputError(
            f"the JSON must be an object with exactly one of these sets of keys: {choices}"
        )
    (form,) = matching
    known = [key for group in FORMS[form] for key in group]
    for key in sorted(keys.keys() - {*known, *_REMARKS}):
        # Next to lam and beta, other keys are harmless unless they would change their meaning.
        if form != "spectral" or (key == "continuous" and keys[key] is not False):
            raise InputError(
                f"the key {key!r:.40} does not go with {' and '.join(known)}",
                remedy="remove it",
                entry=(key,),
            )
    present = (key for key in known if key in keys)
    return Problem(form, {k: _argument(k, keys[k]) for k in present})


def stored_problem(record: dict[str, Any]) -> Problem:
    """The input of a saved result. For the paper's form, that is its own lam and beta."""
    own = {key: record.get(key) for key in ("lam", "beta")}
    return problem_from_keys(record.get("problem") or own)


def read_problem(text: str) -> tuple[Problem, list[int]]:
    """Return the problem, not yet validated, and for a table the line of each entry."""
    text = re.sub(r"(?m)^```\w*$", "", text)  # pasted from Markdown
    if not re.match(r'\s*(//.*\n\s*)?(\{|\[\s*[-\d"\[\]{])', text):
        lam, beta, lines = read_table(text)
        return Problem("spectral", {"lam": lam, "beta": beta}), lines
    record = parse_json(text)
    if isinstance(record, dict) and "format_version" in record:
        return stored_problem(record), []
    return problem_from_keys(_from_pandas(record)), []
