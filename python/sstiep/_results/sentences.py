"""The sentences that the results of several jobs share."""

from typing import TYPE_CHECKING

from .._base.options import Monitor
from .._base.words import counted
from .._proofs.claims import Bound

if TYPE_CHECKING:
    from .proofs import Certificate

NOTEWORTHY_ERROR = 1e-9
"""An error of the law that is larger than this deserves a remark."""

NO_SIZE_CLAIM = "Nothing is proved about smaller or nearer chains."


def found_sentence(states: int, method: str) -> str:
    return f"Found and verified a chain with {counted(states, 'state')}, from the {method}."


def size_range(bound: Bound, states: int) -> str:
    return f"The smallest chain has from {bound.states} to {states} states."


def size_sentence(bound: Bound, states: int) -> str:
    """Say whether a chain of so many states is minimal."""
    if states == bound.states:
        return f"No chain is smaller: {bound.reason}."
    return f"It is not known to be minimal. {size_range(bound, states)}"


def stop_sentences(monitor: Monitor, advice: str = "") -> list[str]:
    """Say what stopped the run, if anything did."""
    return [f"The run was stopped by {monitor.stopped_by}{advice}."] if monitor.stopped_by else []


def cancellation_sentences(given: int, kept: int, bound: Bound, is_exact: bool) -> list[str]:
    """Say that only `kept` of the `given` modes affect the law, if some were removed.

    All of the kept modes are proved to matter only if the lower bound reaches their number.
    """
    if given == kept:
        return []
    count = f"only {kept}" if bound.states == kept else f"at most {kept}"
    beyond = "" if is_exact else " beyond rounding"
    return [f"The input has order {given}, but {count} of its modes affect the law{beyond}."]


def proved_size(states: int, least: int, scope: str = "") -> str:
    """Say what a check has proved about the size. `scope` narrows which chains are meant."""
    proved = f"No chain{scope} has fewer than {counted(least, 'state')}"
    if states == least:
        return f"{proved}, so this one is minimal."
    return f"{proved}. This one has {states}, and is not proved minimal."


def conclusion_of_refutation(certificate: "Certificate | None", order: int, least: int) -> str:
    """Say which chains a certificate that has passed its check rules out."""
    if certificate is not None and certificate.every_order:
        return "It rules out chains of every size."
    return (
        f"It rules out {counted(order, 'state')}. No chain has fewer than {least}, and a larger "
        "one may exist."
    )
