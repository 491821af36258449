"""Helpers that build the sentences in results and error messages."""

import decimal
import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple


class Term(NamedTuple):
    """A part of a message that suits only Python, such as an argument's name or a call to make.

    Attributes:
        key: the name under which the command line looks up its own wording.
        words: the wording for Python.
    """

    key: str
    words: str


class Text(str):
    """A string that remembers its Terms, so that the command line can reword them."""

    parts: tuple[str | Term, ...]

    def __new__(cls, *pieces: str | Term) -> "Text":
        parts: list[str | Term] = []
        words: list[str] = []
        for piece in pieces:
            if isinstance(piece, Text):
                parts += piece.parts
            else:
                parts.append(piece)
            words.append(piece.words if isinstance(piece, Term) else piece)
        text = super().__new__(cls, "".join(words))
        text.parts = tuple(parts)
        return text

    def __add__(self, other: str) -> "Text":
        return Text(self, other)

    def __radd__(self, other: str) -> "Text":
        return Text(other, self)

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        """Pickle the text as a plain string."""
        return str, (str(self),)

    def reworded(self, words: Mapping[str, str]) -> "Text":
        """Return the text with each Term reworded as `words[key]`, if `words` has its key."""
        return Text(
            *(
                Term(part.key, words.get(part.key, part.words)) if isinstance(part, Term) else part
                for part in self.parts
            )
        )


def term(key: str, words: str | None = None) -> Text:
    """Return a Text of one Term. `words` defaults to `key`, which suits the name of an argument."""
    return Text(Term(key, key if words is None else words))


def passing(what: str) -> Text:
    """Return the remedy "pass <what>", in which the command line can replace the verb."""
    return term("pass") + " " + what


def in_time(continuous: bool, words: str = "") -> Text:
    """Return the advice "pass continuous=True" or "pass continuous=False", followed by `words`."""
    return term("continuous time" if continuous else "discrete time", f"pass {continuous=}{words}")


def joined(sentences: Iterable[str]) -> Text:
    """Join sentences with newlines, keeping their Terms."""
    pieces: list[str] = []
    for sentence in sentences:
        if pieces:
            pieces.append("\n")
        pieces.append(sentence)
    return Text(*pieces)


def counted(count: int, noun: str) -> str:
    """Return the count with its noun, such as "1 state" or "3 states"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listed(words: Sequence[str]) -> str:
    """Join words as in "a, b and c"."""
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def as_sentence(clause: str) -> Text:
    """Capitalize a clause and end it with a full stop."""
    first, *rest = Text(clause).parts
    words = Text(first)
    return Text(words[0].upper() + words[1:], *rest, ".")


@functools.cache
def _rounding_context(digits: int, rounding: str) -> decimal.Context:
    return decimal.Context(prec=digits, rounding=rounding)


def _rounded(value: float, digits: int, rounding: str) -> float:
    """Round to `digits` significant digits, with a rounding mode of the `decimal` module."""
    context = _rounding_context(digits, rounding)
    return float(context.create_decimal(repr(float(value)))) if math.isfinite(value) else value


def at_most(value: float, digits: int) -> str:
    """Format an upper bound with `digits` significant digits, rounding up to keep it valid."""
    return f"{_rounded(value, digits, decimal.ROUND_CEILING):.{digits - 1}e}"


def at_least(value: float, digits: int) -> str:
    """Format a lower bound with `digits` significant digits, rounding down to keep it valid."""
    return f"{_rounded(value, digits, decimal.ROUND_FLOOR):.{digits}g}"


def sum_of(argument: str) -> Text:
    return "sum(" + term(argument) + ")"


AS_SYSTEM = term("a system", "use positive_realization")
"""The advice to give the input as a linear system, for input that is no probability law."""
