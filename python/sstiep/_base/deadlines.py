"""How a proof learns that its time is up."""

from collections.abc import Callable

Deadline = Callable[[float], None]
"""A function that a proof calls before each step, with the step's expected duration in seconds.

It raises StoppedError if the step would end too late.
"""


def without_deadline(seconds: float) -> None:
    """The Deadline of a proof that may take any time."""
