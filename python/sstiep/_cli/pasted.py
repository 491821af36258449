"""Lists and starts, as they are typed or pasted on a command line."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from .._base.errors import InputError, warn
from .._files.cells import parse_complex, parse_number

_BRACKETS = re.compile(r"(?:c|(?:np\.|numpy\.)?array)?\s*[(\[{]+(.*?)[)\]}]+[;']?", re.S)
_SPACED_COMPLEX = re.compile(r" ([+-]) (?=[\d.][\d.eE+-]*(?:im|[ij]))")


def _pieces(text: str) -> list[str]:
    """A comma between digits is a decimal mark, unless nothing else separates the numbers."""
    inside = _BRACKETS.fullmatch(text)
    text = _SPACED_COMPLEX.sub(r"\1", inside[1] if inside else text)
    words = re.split(r"\s*[,;]\s+|[\s;]+", text.strip(" ,;\n"))
    keeps_commas = len(words) > 1 and "." not in text
    return [
        piece
        for word in words
        for piece in (
            [word] if keeps_commas and parse_complex(word) is not None else word.split(",")
        )
    ]


def number_list(flag: str, words: Sequence[str]) -> list[complex]:
    """Each word is a number, or together they are a list in Python's, R's or MATLAB's manner."""
    numbers = [parse_complex(word) for word in words]
    if None in numbers or len(words) == 1:
        words = _pieces(" ".join(word.strip() for word in words))
        numbers = [parse_complex(word.strip("()")) for word in words]
    if None in numbers:
        raise InputError(
            f"{flag} has {words[numbers.index(None)]!r:.40}, which is not a finite number",
            remedy="separate the numbers by spaces or commas",
        )
    return [number for number in numbers if number is not None]


def state_key(word: str, names: Collection[str]) -> str | int:
    """A name, or else an index. Among names, a user may well count from 1."""
    word = word.strip()
    if word in names or not re.fullmatch(r"\d{1,9}", word, re.A):
        return word
    if 0 < int(word) < len(names) and not any(name.isdecimal() for name in names):
        warn(f"{word} is no state's name, so it was read as an index from 0")
    return int(word)


def start_of(text: str, names: Collection[str], flag: str = "--start") -> Any:
    """One state, weights by state as in well=0.9,ill=0.1, or a list of all the weights."""
    if text.strip() in names:
        return text.strip()
    if "=" in text:
        pairs = [part.rpartition("=") for part in re.split(r"(?<=[\d%.])[,;] *(?=[^,;]*=)", text)]
        weights = {state_key(name, names): parse_number(weight) for name, _, weight in pairs}
        if None in weights.values() or len(weights) < len(pairs):
            raise InputError(
                f"{flag} is {text!r:.60}", remedy="give each state once, as in well=0.9,ill=0.1"
            )
        return weights
    pieces = _pieces(text.strip())
    if len(pieces) > 1 and None not in map(parse_number, pieces):
        return list(map(parse_number, pieces))
    return state_key(text, names)
