"""Pieces of the sentences that results and errors are made of."""

import decimal
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple


class Term(NamedTuple):
    """Words that suit a Python program: an argument's name, or advice on what to call."""

    key: str
    words: str


class Text(str):
    """A message that knows its terms, so that the command line can put its own in their place."""

    parts: tuple[str | Term, ...]

    def __new__(cls, *pieces: str | Term) -> "Text":
        parts = tuple(part for piece in pieces for part in getattr(piece, "parts", (piece,)))
        text = super().__new__(cls, "".join(x.words if isinstance(x, Term) else x for x in parts))
        text.parts = parts
        return text

    def __add__(self, other: str) -> "Text":
        return Text(self, other)

    def __radd__(self, other: str) -> "Text":
        return Text(other, self)

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return str, (str(self),)

    def reworded(self, words: Mapping[str, str]) -> "Text":
        """With other words for the terms that have these keys."""
        return Text(
            *(
                Term(part.key, words.get(*part)) if isinstance(part, Term) else part
                for part in self.parts
            )
        )


def term(key: str, words: str | None = None) -> Text:
    """An argument is its own key."""
    return Text(Term(key, key if words is None else words))


def passing(what: str) -> Text:
    return term("pass") + " " + what


def in_time(continuous: bool, words: str = "") -> Text:
    """The advice to choose a kind of time."""
    return term("continuous time" if continuous else "discrete time", f"pass {continuous=}{words}")


def joined(sentences: Iterable[str]) -> Text:
    """Put each sentence on a line of its own."""
    return Text(*[piece for sentence in sentences for piece in ("\n", sentence)][1:])


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listed(words: Sequence[str]) -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def as_sentence(clause: str) -> Text:
    first, *rest = Text(clause).parts
    words = Text(first)
    return Text(words[0].upper() + words[1:], *rest, ".")


def _rounded(value: float, digits: int, rounding: str) -> float:
    context = decimal.Context(prec=digits, rounding=rounding)
    return float(context.create_decimal(repr(float(value)))) if math.isfinite(value) else value


def at_most(value: float, digits: int) -> str:
    """An upper bound, which printing must not lower."""
    return f"{_rounded(value, digits, decimal.ROUND_CEILING):.{digits - 1}e}"


def at_least(value: float, digits: int) -> str:
    return f"{_rounded(value, digits, decimal.ROUND_FLOOR):.{digits}g}"


def sum_of(argument: str) -> Text:
    return "sum(" + term(argument) + ")"


AS_SYSTEM = term("a system", "use positive_realization")
