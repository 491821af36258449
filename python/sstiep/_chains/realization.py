"""A realization (c, A, b) of the sequence c A^k b."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.doubles import Array


class Realization(NamedTuple):
    """A realization of the sequence c A^k b."""

    c: Array
    A: Array
    b: Array


def block_diagonal(blocks: Sequence[Array]) -> Array:
    ends = np.cumsum([len(block) for block in blocks])
    A = np.zeros((ends[-1], ends[-1]))
    for block, end in zip(blocks, ends, strict=True):
        A[end - len(block) : end, end - len(block) : end] = block
    return A
