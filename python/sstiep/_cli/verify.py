"""The lines of `sstiep verify` that describe the problem, and list what was not checked."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from .._base.problem import Problem
from .._base.sparse import is_sparse
from .._base.words import listed
from .._chains.forms import Form

_SHOWN_NUMBERS = 16  # The report lists at most this many entries of an array, or unknown keys.


def _shown(value: Any) -> str:
    """Format a number or an array briefly: a large matrix by its shape, a long vector in part."""
    if is_sparse(value):
        return f"{value.shape[0]} x {value.shape[1]} with {value.nnz} entries"
    array = np.asarray(value)
    if array.ndim > 1 and array.size > _SHOWN_NUMBERS:
        return " x ".join(map(str, array.shape))
    if array.ndim == 0:
        return f"{array.item():.10g}"
    more = [f"and {len(array) - _SHOWN_NUMBERS} more"] if len(array) > _SHOWN_NUMBERS else []
    return f"[{', '.join([*map(_shown, array[:_SHOWN_NUMBERS]), *more])}]"


def described(stored: Problem) -> str:
    """Describe the input of a saved result, with the numbers that the user gave."""
    problem = cast(Form, stored.given or stored)
    arguments = {key: x for key, x in problem.data.items() if key not in problem.flags()}
    parts = [f"{key} = {_shown(value)}" for key, value in arguments.items()]
    words = f"{problem.in_words()}, with {listed(parts)}"
    if stored.structure is None:
        return words
    return f"{words}; and a structure with {stored.structure._in_words()}"


def unchecked(other_keys: Sequence[str]) -> str:
    """Return the sentence that lists what `verify` ignores, including the unknown `other_keys`."""
    parts = ["the method", "the sentences"]
    parts += [f"the key {key!r:.40}" for key in other_keys[:_SHOWN_NUMBERS]]
    return f"Not checked: {listed(parts)}."
