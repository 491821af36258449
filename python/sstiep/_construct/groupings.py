"""Poles in groups, each of which is the spectrum of a nonnegative block."""

from collections.abc import Iterator
from typing import NamedTuple

from .._base.arrays import AnyArray
from .._base.native import core


class Group(NamedTuple):
    """The block is shift I plus a companion matrix. The first root is the real, dominant one."""

    roots: tuple[complex, ...]
    shift: float = 0.0


Grouping = tuple[Group, ...]


def groupings(poles: AnyArray) -> Iterator[Grouping]:
    """Yield distinct ordered groupings, the likeliest to give a nonnegative start first."""
    for groups in core.groupings(poles):
        yield tuple(
            Group(tuple(root if root.imag else root.real for root in roots), shift)
            for roots, shift in groups
        )
