"""A proved lower bound on the number of states."""

from typing import NamedTuple


class Bound(NamedTuple):
    """`kind` and `reason` are stored in result files and compared, so their words never change."""

    kind: str
    states: int
    reason: str


ONE_STATE = Bound("one_state", 1, "the lifetime is not always 0")
