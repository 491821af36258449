"""Adds --start, --absorbing and --by-columns to a matrix, and warns if one seems to be missing."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.errors import InputError, warn
from .._base.problem import Problem
from .._base.triplets import is_sparse
from .._files.source import Source
from .pasted import start_of, state_key

_FLAGS = {"alpha": "--start", "absorbing": "--absorbing", "by_columns": "--by-columns"}


def _axis(matrix: Any, name: str) -> list[str]:
    labels = getattr(matrix, name, None)
    return labels.tolist() if isinstance(labels, np.ndarray) else []


def _absorbing(words: Sequence[str], names: Sequence[str]) -> list[str | int]:
    parts = (part for word in words for part in ([word] if word in names else word.split(",")))
    return [state_key(part, names) for part in parts if part.strip()]


def _warn_of_a_row_of_zeros(matrix: Any, by_columns: bool) -> None:
    """Counts and rates give an absorbing state such a row. In discrete time it is one more step."""
    values = getattr(matrix, "values", matrix)
    try:
        values = values if is_sparse(values) else np.array(values, float, ndmin=2)
        sums = np.ravel(abs(values).sum(axis=int(not by_columns)))
    except (TypeError, ValueError):  # the chain's reader will say why
        return
    names = _axis(matrix, "columns" if by_columns else "index")
    for k in np.flatnonzero(sums == 0)[:1].tolist():
        rates = "" if values.diagonal().any() else ", or add --continuous for rates"
        warn(
            f"state {names[k] if names else k!r:.40} has no moves, so it is absorbed after one "
            f"more step; name it with --absorbing if it ends the lifetime{rates}"
        )


def with_chain_flags(source: Source, options: Namespace) -> Source:
    form, data, keys = source.problem.form, dict(source.problem.data), dict(source.keys)
    used = [name for name in _FLAGS if getattr(options, name) not in (None, False)]
    if form != "pair":
        if used:
            raise InputError(
                "the input is no chain's matrix", remedy=f"leave out {_FLAGS[used[0]]}"
            )
        return source
    names = list(dict.fromkeys(_axis(data["A"], "index") + _axis(data["A"], "columns")))
    if options.alpha is not None:
        data["alpha"], keys["alpha"] = start_of(options.alpha, names), "--start"
    if "alpha" not in data:
        raise InputError(
            "the input is a matrix, and does not say where the chain starts",
            remedy="name that state with --start",
        )
    if options.absorbing is not None or source.ends:
        named = _absorbing(options.absorbing or (), names)
        data["absorbing"], keys["absorbing"] = [*named, *source.ends], "--absorbing"
    if options.by_columns:
        if source.ends:
            raise InputError(
                "some rows have no numbers", remedy="fill them, or leave out --by-columns"
            )
        data["by_columns"] = True
    elif source.may_be_by_columns:
        warn("the corner puts to before from; add --by-columns if the columns are moved from")
    if options.alpha is not None and "absorbing" not in data and not data.get("continuous"):
        _warn_of_a_row_of_zeros(data["A"], data.get("by_columns") is True)
    return source._replace(problem=Problem(form, data), keys=keys)
