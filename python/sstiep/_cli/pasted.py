"""Parsing the lists of numbers and the states that are typed or pasted on a command line."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from .._base.errors import InputError, warn
from .._tables.cells import parse_complex, parse_number
from .._tables.chains.labelled_matrix import label_key

_BRACKETS = re.compile(r"(?:c|(?:np\.|numpy\.)?array)?\s*[(\[{]+(.*?)[)\]}]+[;']?", re.S)
_SPACED_COMPLEX = re.compile(r" ([+-]) (?=[\d.][\d.eE+-]*(?:im|[ij]))")


def _split_list(text: str) -> list[str]:
    """Split a list such as "[1, 2]", "c(1,2)" or "0,5 0,25" into the texts of its entries.

    A comma between digits is a decimal mark if the text has no point, and spaces or semicolons
    separate its entries. Otherwise every comma separates entries.
    """
    inside = _BRACKETS.fullmatch(text)
    text = _SPACED_COMPLEX.sub(r"\1", inside[1] if inside else text)
    words = re.split(r"\s*[,;]\s+|[\s;]+", text.strip(" ,;\n"))
    has_decimal_commas = len(words) > 1 and "." not in text
    entries = []
    for word in words:
        if has_decimal_commas and parse_complex(word) is not None:
            entries.append(word)
        else:
            entries += word.split(",")
    return entries


def number_list(flag: str, words: Sequence[str]) -> list[complex]:
    """Return the numbers that follow a flag, or raise InputError.

    Either each word is a number, or the words together are a list as Python, R or MATLAB write it.
    """
    numbers = [parse_complex(word) for word in words]
    if None in numbers or len(words) == 1:
        words = _split_list(" ".join(word.strip() for word in words))
        numbers = [parse_complex(word.strip("()")) for word in words]
    if None in numbers:
        raise InputError(
            f"{flag} has {words[numbers.index(None)]!r:.40}, which is not a finite number",
            remedy="separate the numbers by spaces or commas",
        )
    return [number for number in numbers if number is not None]


def mentioned(words: Sequence[str]) -> frozenset[str]:
    """Return the keys of whatever states these values of flags may name.

    They decide between the readings of a table, before it is known which states there are. A list
    of weights, or a mask, names no state.
    """
    found = set()
    for word in words:
        parts = [part.rpartition("=")[0] or part for part in re.split("[,;]", word)]
        if "=" in word or len(parts) == 1 or None in map(parse_number, parts) or _are_states(parts):
            found |= {word, *parts}
    return frozenset(label_key(name.strip()) for name in found)


def _are_states(numbers: Sequence[str]) -> bool:
    """Return whether these numbers are whole and not all 0 or 1, and so states and no weights."""
    stripped = {x.strip() for x in numbers}
    return all(map(str.isdecimal, stripped)) and not stripped <= {"0", "1"}


def state_key(word: str, names: Collection[str]) -> str | int:
    """Return a word as a state's name, or as an index if it is a whole number and no name.

    If the states have names, warn that an index counts from 0, since the user may count from 1.
    """
    word = word.strip()
    if word in names or not re.fullmatch(r"\d{1,9}", word, re.A):
        return word
    if 0 < int(word) < len(names) and not any(name.isdecimal() for name in names):
        warn(f"{word} is no state's name, so it was read as an index from 0")
    return int(word)


def start_of(text: str, names: Collection[str], flag: str = "--start") -> Any:
    """Parse the value of --start, or of another `flag` that gives weights to states.

    Return one state's name or index, a dict for text such as well=0.9,ill=0.1, or a list of the
    weights of all states.
    """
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
    pieces = _split_list(text.strip())
    if len(pieces) > 1 and None not in map(parse_number, pieces):
        return list(map(parse_number, pieces))
    return state_key(text, names)
