"""Reads the parts that the records of several of the core's jobs have in common."""

from typing import Any

from .._base.native import core
from .._base.sparse import Triplets
from .._base.words import counted
from .._chains.chain import Chain
from .._chains.forms import RationalForm
from .._proofs.claims import IN_BALLS_UP_TO, ONE_STATE, Bound, Witness, with_assumptions


def chain_of(record: "core._ChainRecord", continuous: bool) -> Chain:
    """Return a record's chain, in exactly the arrays that the core has tested."""
    A = record.A
    matrix = Triplets(len(record.alpha), *A) if isinstance(A, tuple) else A
    return Chain(record.alpha, matrix, record.exits, continuous)


def arrays_of(record: "core._ChainRecord", at_zero: float) -> dict[str, Any]:
    """Return a result's fields alpha, A, b, c and d for a record's chain."""
    alpha, A = record.alpha, record.A
    matrix = Triplets(len(alpha), *A).matrix() if isinstance(A, tuple) else A
    return {"alpha": alpha, "A": matrix, "b": record.exits, "c": alpha.copy(), "d": at_zero}


def bound_of(found: "core._Bound", problem: RationalForm) -> Bound:
    """Return the core's lower bound for a rational input, with its reason in words."""
    kind, states, reason, _, _ = found
    if kind == "distinct_poles":
        reason = f"the law has {states} distinct poles with nonzero weights"
    elif kind == "modular_rank":
        kind = problem.degree_kind
        reason = f"for the numbers as given, the law has {counted(states, 'pole')} or more"
    elif kind == "shortest_path":
        reason = f"absorption takes at least {counted(states, 'jump')}"
    elif kind == "refuted_order":
        reason = f"the degree is at least {states - 1}, and at order {states - 1}, {reason}"
    elif kind == ONE_STATE.kind:
        return ONE_STATE
    return Bound(kind, states, reason)


def lumpings_witness(reduction: core.Reduction) -> Witness:
    """Return the witness of a reduction's lumpings, which the checker repeats."""
    lumpings = reduction.lumpings
    if not lumpings:
        return {}
    blocks, shares = zip(*lumpings, strict=True)
    return {"blocks": blocks, "shares": shares}


def reduction_witness(reduction: core.Reduction) -> Witness:
    """Return the witness of all the steps of a reduction.

    For a large input it holds the smallest chain too, through which the checker compares the input
    with other chains.
    """
    witness, smallest = lumpings_witness(reduction), reduction.smallest
    if len(reduction.given) > IN_BALLS_UP_TO and smallest is not reduction.lumped:
        A = core.dense_matrix(smallest)
        witness |= {"alpha": smallest.initial.copy(), "A": A, "b": smallest.exit.copy()}
    if reduction.has_unreached_tail:
        return with_assumptions(witness, "unreached_tail")
    return witness


def witness_of(entries: Witness, bound: "core._Bound", reduction: core.Reduction | None) -> Witness:
    """Return the core's `entries` of a witness, with what the checker needs for this bound."""
    if reduction is not None:
        entries |= lumpings_witness(reduction)
    kind, _, _, condition, indices = bound
    if kind == "refuted_order":
        entries |= {"condition": condition, "indices": indices}
    return entries
