"""Reading a problem from named values: a JSON object, or a file's arrays."""

from collections.abc import Collection
from typing import Any

import numpy as np

from .._base.doubles import MAX_ORDER
from .._base.errors import InputError, invalid, warn
from .._base.problem import form_class
from .._base.registry import JOB_OF_FORM
from .._base.sparse import MAX_ENTRIES, MAX_STATES, is_sparse
from .._base.words import listed
from .._chains.forms import Form
from .._chains.reading.pair import Pair
from .._chains.reading.poles import PolesAndWeights
from .._jobs.approximate.problem import ProbabilityTable
from .._jobs.exact.problem.generating_function import GeneratingFunction
from .._jobs.fit.problem import OPEN_ENDED
from .._jobs.spectrum.problem import Eigenvalues
from .._tables.cells import NAMED_AT_MOST, column_name
from .._tables.chains.labelled_matrix import LabelledMatrix
from .json_text import numbers_in
from .source import Source, poles_source

_FORMS: list[type[Form]] = [
    form for form in map(form_class, JOB_OF_FORM) if form not in (Eigenvalues, ProbabilityTable)
]
"""The forms of input that are recognized by their required keys.

Eigenvalues is not among them, since it applies only if lam is the sole key.
"""

_LONG_KEYS = {
    **dict.fromkeys(("alpha", "absorbing"), MAX_STATES),
    **dict.fromkeys((*OPEN_ENDED, "censored", "weights", "times", "cdf"), MAX_ENTRIES),
}
_OPEN_ENDS = {"inf": np.inf, "-inf": -np.inf}
_REMARKS = {"name", "title", "comment", "description", "note", "notes", "source"}
_OPTIONS = [
    "seed",
    "time_limit",
    "threads",
    "allow_larger",
    "start",
    "tol",
    "max_iter",
    "order",
    "keep_moments",
    "output",
    "plot",
]
# A user's file may have these keys beside a chain's matrix. A saved result never has them.
_CHAIN_KEYS = "states", "by_columns"
_FLAGS = {"by_columns", *(flag for form in _FORMS for flag in form.flags())}


def _by_standard_key(record: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """Return two dicts by standard key: the record's values, and its spelling of each key.

    For example, "Lambda" becomes "lam". A matrix T becomes A, and implies continuous time.
    """
    # Beside these keys, "poles" and "weights" are arguments, and no synonyms of lam and beta.
    keeps_its_names = any(key.strip().lower() in ("residues", "zeros", "samples") for key in record)
    spellings: dict[str, str] = {}
    for key in record:
        name = key.strip().lower().replace("-", "_")
        if name in ("a", "t"):
            name = name.upper()
        elif not keeps_its_names:
            name = column_name(key) or name
        if name in spellings:
            raise InputError(
                f"two keys both stand for {name!r:.40}", remedy="keep one", entry=(name,)
            )
        spellings[name] = key
    found = {name: _unwrapped_flag(name, record[key]) for name, key in spellings.items()}
    if "T" in found and "A" not in found and "lam" not in found:
        if found.setdefault("continuous", True) is not True:
            raise invalid("T", "is a subgenerator, but continuous is not true", "name the matrix A")
        found["A"], spellings["A"] = found.pop("T"), spellings.pop("T")
    return found, spellings


def _unwrapped_flag(name: str, value: Any) -> Any:
    """Return a flag as a bool if it is an array of one 0 or 1, as binary files store flags.

    Any other value is returned unchanged.
    """
    is_single = name in _FLAGS and isinstance(value, np.ndarray) and value.size == 1
    return bool(value.item()) if is_single and value.item() in (0, 1) else value


def _argument(key: str, value: Any) -> Any:
    """Convert the value of a key to numbers. A flag such as `continuous` is left as it is."""
    if key in _FLAGS:
        return value
    if key == "censored" and isinstance(value, list):
        value = [float(flag) if isinstance(flag, bool) else flag for flag in value]
    if key in OPEN_ENDED and isinstance(value, list) and not set(map(type, value)) <= {float}:
        value = [_OPEN_ENDS.get(x.strip().lower(), x) if isinstance(x, str) else x for x in value]
    return numbers_in(key, value, most=_LONG_KEYS.get(key, MAX_ORDER))


def _forms_with(keys: Collection[str]) -> list[type[Form]]:
    """Return the forms of input whose required arguments are all among `keys`."""
    return [form for form in _FORMS if set(form._keys()[0]) <= set(keys)]


def _forms_of_a_file(keys: Collection[str]) -> list[type[Form]]:
    """Return the forms of input that fit a file's keys.

    If none fits, let the file lack `continuous` or `alpha`, which the command line can supply.
    """
    return _forms_with(keys) or _forms_with({*keys, "continuous"}) or _forms_with({*keys, "alpha"})


def has_a_form(record: dict[str, Any]) -> bool:
    """Return whether the record has the keys that some form of input requires of a file."""
    return bool(_forms_of_a_file(_by_standard_key(record)[0]))


def _unrelated_keys(arrays: dict[str, Any]) -> list[str]:
    """Return the keys that are no argument of the file's form of input, no option and no remark."""
    spellings = _by_standard_key(arrays)[1]
    known = {key for form in _forms_of_a_file(spellings) for group in form._keys() for key in group}
    known |= {"continuous", *_OPTIONS, *_REMARKS, *(_CHAIN_KEYS if "alpha" in known else ())}
    return [key for name, key in spellings.items() if name not in known]


def is_plain_form(arrays: dict[str, Any]) -> bool:
    """Return whether the arrays make up a form of input, with no unrelated variable among them."""
    return has_a_form(arrays) and not _unrelated_keys(arrays)


def without_unrelated_keys(arrays: dict[str, Any]) -> dict[str, Any]:
    """Drop, with a warning, the variables of a saved workspace that are no part of the problem."""
    unrelated = _unrelated_keys(arrays)
    if unrelated:
        names = listed([f"{key!r:.40}" for key in unrelated[:NAMED_AT_MOST]])
        warn(f"the file's {names} played no part")
    return {key: value for key, value in arrays.items() if key not in unrelated}


def _source(matching: list[type[Form]], keys: dict[str, Any]) -> Source:
    """Return the Source for `keys`, given the forms of input that match them.

    Raise InputError unless exactly one form matches or lam is the only key, or if a key does not
    belong to the form.
    """
    if not matching and keys.keys() - {*_REMARKS, "continuous"} == {"lam"}:
        matching = [Eigenvalues]
    if len(matching) != 1:
        choices = "; ".join(" and ".join(form._keys()[0]) for form in _FORMS)
        raise InputError(
            f"the input must have exactly one of these sets of keys: {choices}; or lam alone"
        )
    (form,) = matching
    known = [key for group in form._keys() for key in group]
    for key in sorted(keys.keys() - {*known, *_REMARKS}):
        if form is not PolesAndWeights:  # Beside lam and beta, any other key is ignored.
            raise InputError(
                f"the key {key!r:.40} does not go with {' and '.join(known)}",
                remedy="remove it",
                entry=(key,),
            )
    return Source(form, {key: _argument(key, keys[key]) for key in known if key in keys})


def source_with(keys: dict[str, Any]) -> Source:
    """Return the Source for the keys of a problem that a saved result holds.

    A generating function may exceed the usual order here, since its numerator may be a long table
    of probabilities.
    """
    if keys.keys() == {"numerator", "denominator"}:
        data = {key: numbers_in(key, value, most=MAX_STATES) for key, value in keys.items()}
        return Source(GeneratingFunction, data)
    return _source(_forms_with(keys), keys)


def stored_source(record: dict[str, Any]) -> Source:
    """Return the input that a saved result holds.

    A record without the key "problem" has the paper's form of input, in the keys lam and beta.
    """
    given = record.get("problem") or {key: record.get(key) for key in ("lam", "beta")}
    return source_with(_by_standard_key(given)[0] if isinstance(given, dict) else {})


def _with_names(A: Any, states: Any) -> Any:
    """Return the matrix A with its rows and columns labelled by the list of names `states`."""
    names = states if isinstance(states, list) else []
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise invalid("states", "is no list of distinct names")
    values = A if is_sparse(A) else np.array(A, object if isinstance(A, list) else None)
    if values.shape != (len(names), len(names)):
        raise invalid(
            "states",
            f"has {len(names)} names, but A has shape {values.shape}",
            "give one for each row and column",
        )
    return LabelledMatrix(values, names, names)


def _is_by_name(value: Any) -> bool:
    """Return whether a JSON value names states: a string, an object or a list of strings."""
    is_list = isinstance(value, list) and all(isinstance(item, str) for item in value)
    return is_list or isinstance(value, str | dict)


def _chain_source(keys: dict[str, Any]) -> Source:
    """Return the Source for a chain's keys. With "states", alpha and absorbing may use names."""
    extra = {key: keys.pop(key) for key in _CHAIN_KEYS if key in keys}
    if "states" in extra and isinstance(keys.get("alpha"), str | dict):
        extra["alpha"] = keys.pop("alpha")
    if "states" in extra and _is_by_name(keys.get("absorbing")):
        extra["absorbing"] = keys.pop("absorbing")
    data = _source([Pair], keys).data | extra
    if "states" in data:
        data["A"] = _with_names(data["A"], data.pop("states"))
    return Source(Pair, data)


def keyed_source(record: dict[str, Any]) -> Source:
    """Return the Source for the keys of a user's file. A key that is an option only warns."""
    keys, spellings = _by_standard_key(record)
    for option in _OPTIONS:
        if option in keys:
            del keys[option]
            flag = option.replace("_", "-")
            warn(f"the key {spellings[option]!r} is ignored, as options are flags; use --{flag}")
    matching = _forms_of_a_file(keys)
    source = _chain_source(keys) if matching == [Pair] else _source(matching, keys)
    if source.takes("beta") and source.data.get("continuous", False) is False:
        return poles_source(source.data["lam"], source.data["beta"], (), spellings)
    if source.takes("interpolated"):
        source.data.setdefault("interpolated", True)
    return source._replace(keys=spellings)
