"""How a result is printed."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from .._base.arrays import Array

if TYPE_CHECKING:
    from .result import Result

NOISE = 1e-9
"""Where accuracy is absolute, an entry below this share of the largest one is shown as 0."""

DECIMALS = 6

_PRINTED_UP_TO = 8  # states; wider rows would wrap
_LINE_WIDTH = 100
_SMALL = 1e-4  # a smaller entry would lose its digits among the decimals


def without_noise(array: Array, noise: float) -> Array:
    """Set the entries to 0 that are below `noise` times the largest one."""
    return np.where(np.abs(array) > noise * np.abs(array).max(), array, 0)


def array_lines(arrays: dict[str, Array], noise: float) -> list[str]:
    """Print each array after its name. An entry that is only noise does not force exponents."""
    lines = []
    for name, array in arrays.items():
        label, sizes = f"  {name:6}", np.abs(without_noise(array, noise))
        has_small = ((sizes > 0) & (sizes < _SMALL)).any()
        lines.append(
            label + np.array2string(array, _LINE_WIDTH, DECIMALS, not has_small, prefix=label)
        )
    return lines


def report_of(result: "Result", message: str, how_to_get_it: str) -> str:
    """Print the status, the message and the answer, or for a large one `how_to_get_it`."""
    answer, *remarks = message.split("\n")
    remarks += [f"Assumed: {assumption}" for assumption in result.assumptions]
    lines = textwrap.wrap(f"{result.status}: {answer}", _LINE_WIDTH, subsequent_indent="    ")
    for remark in remarks:
        lines += textwrap.wrap(remark, _LINE_WIDTH, initial_indent="  ", subsequent_indent="    ")
    if result.A is not None:
        if result.A.shape[0] > _PRINTED_UP_TO:
            lines.append(f"  It is too large to print; {how_to_get_it}.")
        else:
            lines += result._answer_lines()
        lines += result._term_at_zero_lines()
    return "\n".join(lines)
