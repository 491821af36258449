"""What a result says and assumes about a chain that has the moments."""

from ..._proofs.claims import Bound, Witness, with_assumptions
from ..._results.sentences import found_sentence, size_sentence


def matched_sentences(method: str, bound: Bound, states: int) -> list[str]:
    return [found_sentence(states, method), "It has these moments.", size_sentence(bound, states)]


def witness_of(bound: Bound) -> Witness:
    """A bound by the rank of the moments' Hankel matrix is about chains without mass at 0."""
    if bound.kind == "moment_rank" and bound.states > 1:
        return with_assumptions({}, "no_mass_at_zero")
    return {}
