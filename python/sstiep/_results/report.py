"""A result as it is printed."""

import textwrap
from collections.abc import Sequence

import numpy as np

from .._base.arrays import Array
from .fields import ResultFields

_PRINTED_UP_TO = 8  # states; wider rows would wrap
_LINE_WIDTH = 100
_DECIMALS = 6
_SMALL = 1e-4  # a smaller entry would lose its digits among the decimals
_NOISE = 1e-9  # relative to the largest entry, where accuracy is absolute


def _labelled(name: str, array: Array, noise: float) -> str:
    label, sizes = f"  {name:6}", np.abs(array)
    has_small = ((sizes > noise * sizes.max()) & (sizes < _SMALL)).any()
    return label + np.array2string(array, _LINE_WIDTH, _DECIMALS, not has_small, prefix=label)


def report_of(result: ResultFields, how_to_get_it: str, names: Sequence[str] | None = None) -> str:
    """Either it shows the answer, or it says how to get it."""
    lines = textwrap.wrap(f"{result.status}: {result.message}", _LINE_WIDTH, subsequent_indent="  ")
    for assumption in result.assumptions:
        lines += textwrap.wrap(f"  Assumed: {assumption}", _LINE_WIDTH, subsequent_indent="  ")
    if result.A is None:
        return "\n".join(lines)
    arrays = ["A", "b", "c"] if result._is_system else ["alpha", "A"]
    if result.A.shape[0] > _PRINTED_UP_TO:
        lines.append(f"  It is too large to print; {how_to_get_it}.")
    else:
        if names is not None:
            lines.append(f"  states {', '.join(map(repr, names))}")
        if "b has them in full" in result.message:
            arrays.append("b")
        noise = 0 if result.accuracy == "relative" or result.error is not None else _NOISE
        lines += [_labelled(name, getattr(result, name), noise) for name in arrays]
    if result._is_system:
        lines.append(f"  d     {result.d:.{_DECIMALS}g}")
    elif result.d:
        lines.append(f"  P(T = 0) = {result.d:.{_DECIMALS}g}")
    return "\n".join(lines)
