"""Faster uniformizations of a law in continuous time, which larger chains need."""

from collections.abc import Iterator

from .._base.arrays import Array
from .law import Law

_RATE_DOUBLINGS = 10  # how far a larger chain's rates may exceed the minimal order's


def able_to_hold(law: Law, A: Array) -> Law:
    """The same law, uniformized fast enough for the user's matrix A if time is continuous."""
    fastest = float(law.frame.shift - A.diagonal().min())
    return law if law.frame.rate is None or fastest <= law.frame.rate else law.at_rate(fastest)


def retimed(law: Law) -> Iterator[Law]:
    yield law
    if law.frame.rate is not None:
        for k in range(1, _RATE_DOUBLINGS + 1):
            yield law.at_rate(law.frame.rate * 2**k)
