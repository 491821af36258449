"""The sentences that the results of several jobs share."""

from typing import TYPE_CHECKING

from .._base.options import Monitor
from .._base.words import counted
from .._proofs.claims import TRANSFER_TOLERANCE, Bound

if TYPE_CHECKING:
    from .proofs import Certificate

NOTEWORTHY_ERROR = 1e-9
"""If rounding leaves a law or its exits more uncertain than this, the result's message says so."""

ROUNDED_TRANSFER = (
    "At some time scales, the input's digits determine the transfer function to less than "
    f"{TRANSFER_TOLERANCE:g}, and it is met only as well as they do."
)

NO_SIZE_CLAIM = "Nothing is proved about smaller or nearer chains."


def found_sentence(states: int, method: str) -> str:
    """Return the first sentence of a solved result's message."""
    return f"Found and verified a chain with {counted(states, 'state')}, from the {method}."


def size_range(bound: Bound, states: int) -> str:
    """Return a sentence that puts the minimal size between the bound and the `states` found."""
    return f"The smallest chain has from {bound.states} to {states} states."


def size_sentence(bound: Bound, states: int) -> str:
    """Return text that says whether the lower bound proves a chain of `states` states minimal."""
    if states == bound.states:
        return f"No chain is smaller: {bound.reason}."
    return f"It is not known to be minimal. {size_range(bound, states)}"


def stop_sentences(monitor: Monitor, advice: str = "") -> list[str]:
    """Return a list of one sentence on what stopped the run, or [] if the run was not stopped.

    `advice` is appended before the sentence's full stop.
    """
    if not monitor.stopped_by:
        return []
    return [f"The run was stopped by {monitor.stopped_by}{advice}."]


def cut_proof_sentences(monitor: Monitor) -> list[str]:
    """Return a list of one sentence if the time limit has weakened the result, and else []."""
    if not monitor.has_cut_proof:
        return []
    return ["The time limit cut a proof short, so a longer run may prove more."]


def cancellation_sentences(given: int, kept: int, degree: int, is_exact: bool) -> list[str]:
    """Return a sentence, in a list, that `kept` of the `given` modes affect the law; [] if all do.

    The sentence says "at most" unless `degree`, a lower bound on the law's degree, equals `kept`.
    `is_exact` means that the other modes cancel exactly, and not just to rounding.
    """
    if given == kept:
        return []
    count = f"only {kept}" if degree == kept else f"at most {kept}"
    beyond = "" if is_exact else " beyond rounding"
    return [f"The input has order {given}, but {count} of its modes affect the law{beyond}."]


def proved_size(states: int, least: int, scope: str = "") -> str:
    """Return text that compares a chain's `states` with the proved lower bound `least`.

    `scope` is inserted after "No chain", to restrict the chains that the bound is about.
    """
    proved = f"No chain{scope} has fewer than {counted(least, 'state')}"
    if states == least:
        return f"{proved}, so this one is minimal."
    return f"{proved}. This one has {states}, and is not proved minimal."


def conclusion_of_refutation(certificate: "Certificate | None", order: int, least: int) -> str:
    """Return text that says which sizes of chain a proved certificate rules out.

    `order` is the size that it refutes, and `least` is the proved lower bound on the size.
    """
    if certificate is not None and certificate.every_order:
        return "It rules out chains of every size."
    return (
        f"It rules out {counted(order, 'state')}. No chain has fewer than {least}, and a larger "
        "one may exist."
    )
