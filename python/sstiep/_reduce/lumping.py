"""Merges the states that are alike. cpp/reduce/lumping.cpp has the derivation."""

from typing import NamedTuple

from .._base.arrays import AnyArray, Array
from .._base.native import portable
from .._base.options import Watch
from .._laws.moves import SparseChain


class Lumping(NamedTuple):
    """`share` is each state's part of its block, if the lumping is backward, and else empty."""

    chain: SparseChain
    block_of: AnyArray
    share: Array


def lumped(chain: SparseChain, backward: bool, watch: Watch) -> Lumping | None:
    found = portable.lump(chain, backward, watch)
    return None if found is None else Lumping(*found)
