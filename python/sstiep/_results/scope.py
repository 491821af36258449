"""Says what a re-check was about, and how far its proof reaches."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.problem import Problem
from .._base.triplets import is_sparse
from .._base.words import at_least, at_most, counted, listed
from .fields import ResultFields

_SHOWN_NUMBERS = 16  # of an array
_SUBJECTS = {
    "spectral": "poles and weights",
    "residues": "partial fractions",
    "pgf": "a generating function",
    "pair": "a start and a matrix",
    "moments": "moments",
    "sample": "a sample",
    "cdf": "a table of a cdf",
}


def _shown(value: Any) -> str:
    if is_sparse(value):
        return f"{value.shape[0]} x {value.shape[1]} with {value.nnz} entries"
    array = np.asarray(value)
    if array.ndim > 1 and array.size > _SHOWN_NUMBERS:
        return " x ".join(map(str, array.shape))
    if array.ndim == 0:
        return f"{array.item():.10g}"
    more = [f"and {len(array) - _SHOWN_NUMBERS} more"] if len(array) > _SHOWN_NUMBERS else []
    return f"[{', '.join([*map(_shown, array[:_SHOWN_NUMBERS]), *more])}]"


def described(problem: Problem) -> str:
    problem = problem.given or problem
    time = "continuous" if problem.data.get("continuous") else "discrete"
    parts = [f"{key} = {_shown(x)}" for key, x in problem.data.items() if key != "continuous"]
    return f"{_SUBJECTS.get(problem.form, 'a system')} in {time} time, with {listed(parts)}"


def _size_sentence(result: ResultFields, states: int, least: int) -> str:
    near = "" if result.tol is None else f" within {at_least(result.tol, 6)}"
    proved = f"No chain{near} has fewer than {counted(least, 'state')}"
    if result.status == "approximate" and result.tol is None:
        return "Nothing is proved about smaller or nearer chains."
    if result.tol is not None and result.error is not None and result.error > result.tol:
        return f"{proved}, and this one is not that near."
    if states == least:
        return f"{proved}, so this one is minimal."
    return f"{proved}. This one has {states}, and is not proved minimal."


def reach_of(result: ResultFields, least: int) -> str:
    """For a result that has passed, with the lower bound `least`."""
    if result.certificate is not None and result.certificate.every_order:
        return "It rules out chains of every size."
    if result.alpha is None:
        return (
            f"It rules out {counted(result.order, 'state')}. No chain has fewer than {least}, "
            "and a larger one may exist."
        )
    if result.status == "approximate":
        claim = f"The chain's cdf is within {at_most(result.error or 0.0, 3)} of the problem's."
    elif result.problem.form == "moments":
        claim = "The chain has these moments."
    elif result.accuracy == "relative":
        claim = "The chain has this law, in relative terms."
    else:
        claim = "The chain has this law, in absolute terms."
    return f"{claim} {_size_sentence(result, len(result.alpha), least)}"


def unchecked(other_keys: Sequence[str]) -> str:
    parts = ["the method", "the sentences"]
    parts += [f"the key {key!r:.40}" for key in other_keys[:_SHOWN_NUMBERS]]
    return f"Not checked: {listed(parts)}."
