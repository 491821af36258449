"""Recognizes a model checker's file, and reads the few lines before its body."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .._base.errors import InputError
from .._base.sparse import MAX_ENTRIES, MAX_STATES

_STORM_KINDS = "dtmc", "ctmc", "mdp", "ma", "ctmdp", "pomdp", "smg"
_DRN_KEYS = (
    "type",
    "value_type",
    "parameters",
    "placeholders",
    "reward_models",
    "nr_states",
    "nr_choices",
)
_PRISM_KIND = re.compile(r"#\s*Transitions\s*\((\w+)\)", re.I)
_ENTRY = re.compile(r"\d+\s+\d+\s+[^\s,;]+(\s+\S+)*", re.A)


class Header(NamedTuple):
    """`end` counts its bytes, and `line` its lines. What the file leaves open is None."""

    dialect: str
    end: int
    line: int
    continuous: bool | None
    states: int | None = None
    transitions: int | None = None
    reward_models: tuple[str, ...] = ()


class Line(NamedTuple):
    text: str
    number: int
    end: int


def lines_of(head: bytes) -> Iterator[Line]:
    """Those that are not blank."""
    for number, found in enumerate(re.finditer(rb"[^\n]*\n|[^\n]+", head), 1):
        if text := found[0].decode(errors="replace").strip("\ufeff\x1a").strip():
            yield Line(text, number, found.end())


def _is_comment(line: Line) -> bool:
    return line.text.startswith(("//", "#"))


def _is_continuous(kind: str, line: int) -> bool:
    if kind.lower() not in ("dtmc", "ctmc"):
        raise InputError(
            f"this model is of the type {kind.upper()!r:.40}",
            remedy="export a DTMC or a CTMC; an MDP becomes one under a scheduler",
            line=line,
        )
    return kind.lower() == "ctmc"


def _count(text: str, noun: str, line: int, most: int) -> int:
    if not re.fullmatch(r"\d{1,18}", text, re.A):
        raise InputError(f"{text!r:.40} stands in place of the number of {noun}", line=line)
    if int(text) > most:
        raise InputError(f"the model has {text} {noun}, above the limit of {most}", line=line)
    return int(text)


def _drn_header(lines: Iterator[Line]) -> Header:
    values: dict[str, tuple[list[str], int]] = {}
    key, line = "", Line("", 1, 0)
    for line in lines:
        if _is_comment(line):
            continue
        text = line.text
        if text.startswith("@"):
            key, text = re.split(r"[:\s]\s*|$", text[1:], maxsplit=1)
            if key == "model":
                break
            if key not in _DRN_KEYS or key in values:
                fault = "is given twice" if key in values else "is not a key of a .drn file"
                raise InputError(f"{'@' + key!r:.40} {fault}", line=line.number)
        elif re.match(r"state\s+\d", text):
            raise InputError("the line @model is missing above this one", line=line.number)
        values[key] = values.get(key, ([], 0))[0] + text.split(), line.number
    if missing := [name for name in ("type", "nr_states") if name not in values] + ["model"] * (
        key != "model"
    ):
        raise InputError(f"the header lacks @{missing[0]}", line=line.number)
    said = {name: (" ".join(words), number) for name, (words, number) in values.items()}
    continuous = _is_continuous(*said["type"])
    for name in ("parameters", "placeholders", "value_type"):
        text, number = said.get(name, ("", 0))
        if text.lower() not in (("", "double", "rational") if name == "value_type" else ("",)):
            kind = "an interval" if "interval" in text.lower() else "a parametric"
            remedy = "give each transition a number, and export it again"
            raise InputError(f"this is {kind} model", remedy=remedy, line=number)
    states = _count(said["nr_states"][0], "states", said["nr_states"][1], MAX_STATES)
    names = tuple(values.get("reward_models", ((), 0))[0])
    return Header("drn", line.end, line.number, continuous, states, None, names)


def _prism_header(
    first: Line, second: Line | None, kind: tuple[str, int] | None, is_tra: bool
) -> Header | None:
    counts, continuous = first.text.split(), None if kind is None else _is_continuous(*kind)
    fields = second.text.split() if second is not None and _ENTRY.fullmatch(second.text) else []
    is_counts = all(re.fullmatch(r"\d+", count, re.A) for count in counts)
    if is_counts and len(counts) == 3 and len(fields) > 3 and fields[2].isdecimal():
        _is_continuous("mdp", first.number)
    is_evident = bool(fields) and counts != ["3", "3"]  # that may be the shape of a matrix
    if kind is None and not (is_counts and len(counts) == 2 and (is_evident or is_tra)):
        return None
    states = _count(counts[0], "states", first.number, MAX_STATES)
    transitions = _count(" ".join(counts[1:]), "transitions", first.number, MAX_ENTRIES)
    return Header("prism", first.end, first.number, continuous, states, transitions)


def header_of(head: bytes, is_tra: bool) -> Header | None:
    """None unless the file, which begins so, is a .drn or a .tra. `is_tra` is by its name."""
    lines, kind = lines_of(head), None
    for first in lines:
        if stated := _PRISM_KIND.fullmatch(first.text):
            kind = stated[1], first.number
        if not _is_comment(first):
            break
    else:
        return None
    if first.text.startswith(tuple(f"@{key}" for key in _DRN_KEYS)):
        return _drn_header(lines_of(head))
    second = next((line for line in lines if not _is_comment(line)), None)
    if first.text.lower() in _STORM_KINDS and (second is None or not second.text[0].isalpha()):
        return Header("storm", first.end, first.number, _is_continuous(first.text, first.number))
    return _prism_header(first, second, kind, is_tra)


def label_header(head: bytes) -> tuple[dict[str, str], Line]:
    """Each label's name, by how the body of a .lab file writes it; and the header's last line."""
    names: list[str] | None = None
    lines, line = lines_of(head), Line("", 1, 0)
    for line in lines:
        if line.text.upper() == "#DECLARATION":
            names = []
        elif names is not None and line.text.upper() == "#END":
            return {name: name for name in names}, line
        elif names is not None:
            names += line.text.split()
        elif re.fullmatch(r'(\d+\s*=\s*"[^"]*"\s*)+', line.text):
            return dict(re.findall(r'(\d+)\s*=\s*"([^"]*)"', line.text)), line
        elif not _is_comment(line):
            break
    wanted = "#END" if names is not None else 'a declaration, such as 0="init" or #DECLARATION'
    raise InputError(f"the labels lack {wanted}", line=line.number)
