"""The message and the assumptions of a result whose chain has the given moments."""

from ..._proofs.claims import Bound, Witness, with_assumptions
from ..._results.sentences import found_sentence, size_sentence


def matched_sentences(method: str, bound: Bound, states: int) -> list[str]:
    """Return the message's sentences for a chain of `states` states that has the moments."""
    return [found_sentence(states, method), "It has these moments.", size_sentence(bound, states)]


def witness_of(bound: Bound) -> Witness:
    """Return the witness for a lower bound from moments, which only declares its assumptions.

    A bound from the rank of the moments' Hankel matrix assumes that the chain has no mass at 0.
    """
    if bound.kind == "moment_rank" and bound.states > 1:
        return with_assumptions({}, "no_mass_at_zero")
    return {}
