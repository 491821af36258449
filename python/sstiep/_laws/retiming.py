"""Faster uniformizations of a law in continuous time, which larger chains need."""

from .._base.arrays import Array
from .._model.law import Law


def able_to_hold(law: Law, A: Array) -> Law:
    """The same law, uniformized fast enough for the user's matrix A if time is continuous."""
    fastest = float(law.frame.shift - A.diagonal().min())
    return law if law.frame.rate is None or fastest <= law.frame.rate else law.at_rate(fastest)
