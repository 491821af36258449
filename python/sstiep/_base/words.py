"""Pieces of the sentences that results and errors are made of."""

import decimal
import math
from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listed(words: Sequence[str]) -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def as_sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def _rounded(value: float, digits: int, rounding: str) -> float:
    context = decimal.Context(prec=digits, rounding=rounding)
    return float(context.create_decimal(repr(float(value)))) if math.isfinite(value) else value


def at_most(value: float, digits: int) -> str:
    """An upper bound, which printing must not lower."""
    return f"{_rounded(value, digits, decimal.ROUND_CEILING):.{digits - 1}e}"


def at_least(value: float, digits: int) -> str:
    return f"{_rounded(value, digits, decimal.ROUND_FLOOR):.{digits}g}"
