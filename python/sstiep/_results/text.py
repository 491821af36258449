"""The plain text with which a result is printed."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._base.doubles import Array

if TYPE_CHECKING:
    from .result import Result

NOISE = 1e-9
"""The fraction of an array's largest entry up to which an entry is taken for rounding noise.

A result whose accuracy is only absolute displays entries that small as 0.
"""

DECIMALS = 6

PRINTED_UP_TO = 8  # A matrix with more states is not printed, since its rows would wrap.
_LINE_WIDTH = 100
# An entry smaller than this would lose its digits in fixed-point notation, so it needs an exponent.
_LEAST_FIXED_POINT = 1e-4


def without_noise(array: Array, noise: float) -> Array:
    """Return a copy with 0 for each entry whose size is at most `noise` times the largest size."""
    return np.where(np.abs(array) > noise * np.abs(array).max(), array, 0)


def label_lines(labels: Sequence[str] | None) -> list[str]:
    """Return a list with the line that names the states, or [] if they have no names."""
    return [] if labels is None else [f"  states {', '.join(map(repr, labels))}"]


def array_lines(arrays: dict[str, Array], noise: float) -> list[str]:
    """Return each array as text, after its name.

    An array is shown in fixed-point notation unless it has a small nonzero entry. An entry of at
    most `noise` times the largest one counts as 0 for that choice.
    """
    lines = []
    for name, array in arrays.items():
        label, sizes = f"  {name:6}", np.abs(without_noise(array, noise))
        has_small = ((sizes > 0) & (sizes < _LEAST_FIXED_POINT)).any()
        text = np.array2string(
            array,
            max_line_width=_LINE_WIDTH,
            precision=DECIMALS,
            suppress_small=not has_small,
            prefix=label,
        )
        lines.append(label + text)
    return lines


def report_of(result: "Result", message: str, how_to_get_it: str) -> str:
    """Return the text of a result: its status, `message`, its assumptions and its answer.

    An answer that is too large to print is replaced by the advice `how_to_get_it`.
    """
    answer, *remarks = message.split("\n")
    remarks += [f"Assumed: {assumption}" for assumption in result.assumptions]
    lines = textwrap.wrap(f"{result.status}: {answer}", _LINE_WIDTH, subsequent_indent="    ")
    for remark in remarks:
        lines += textwrap.wrap(remark, _LINE_WIDTH, initial_indent="  ", subsequent_indent="    ")
    if result.A is not None:
        if result.A.shape[0] > PRINTED_UP_TO:
            lines.append(f"  It is too large to print; {how_to_get_it}.")
        else:
            lines += result._answer_lines()
        lines += result._term_at_zero_lines()
    return "\n".join(lines)
