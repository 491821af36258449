"""Recognizing the file of a model checker, Storm or PRISM, and parsing the file's header."""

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
    """What the header of a model checker's file says. A field that it does not state is None.

    Attributes:
        dialect: "drn", or for a .tra file "storm" or "prism".
        end: the offset in bytes at which the body begins.
        line: the number of the header's last line.
        continuous: True for a CTMC, and False for a DTMC.
        states, transitions: how many of each the body should have.
        reward_models: the names of the reward models of a .drn file.
    """

    dialect: str
    end: int
    line: int
    continuous: bool | None
    states: int | None = None
    transitions: int | None = None
    reward_models: tuple[str, ...] = ()


class Line(NamedTuple):
    """A line's stripped text, its number from 1, and the offset in bytes of its end."""

    text: str
    number: int
    end: int


def lines_of(head: bytes) -> Iterator[Line]:
    """Yield the lines at the start of a file, except for the blank ones."""
    for number, found in enumerate(re.finditer(rb"[^\n]*\n|[^\n]+", head), 1):
        if text := found[0].decode(errors="replace").strip("\ufeff\x1a").strip():
            yield Line(text, number, found.end())


def _is_comment(line: Line) -> bool:
    return line.text.startswith(("//", "#"))


def _is_continuous(kind: str, line: int) -> bool:
    """Return True for the model type "ctmc" and False for "dtmc". Refuse any other type."""
    if kind.lower() not in ("dtmc", "ctmc"):
        raise InputError(
            f"this model is of the type {kind.upper()!r:.40}",
            remedy="export a DTMC or a CTMC; an MDP becomes one under a scheduler",
            line=line,
        )
    return kind.lower() == "ctmc"


def _count(text: str, noun: str, line: int, most: int) -> int:
    """Parse a header's count of states or transitions. Raise InputError if it exceeds `most`."""
    if not re.fullmatch(r"\d{1,18}", text, re.A):
        raise InputError(f"{text!r:.40} stands in place of the number of {noun}", line=line)
    if int(text) > most:
        raise InputError(f"the model has {text} {noun}, above the limit of {most}", line=line)
    return int(text)


def _drn_fields(lines: Iterator[Line]) -> tuple[dict[str, tuple[list[str], int]], Line]:
    """Read the header of a .drn file up to the line @model.

    Return a dict that gives each key's words and the number of its last line, and the line @model.
    """
    fields: dict[str, tuple[list[str], int]] = {}
    key, line = "", Line("", 1, 0)
    for line in lines:
        if _is_comment(line):
            continue
        text = line.text
        if text.startswith("@"):
            key, text = re.split(r"[:\s]\s*|$", text[1:], maxsplit=1)
            if key == "model":
                break
            if key not in _DRN_KEYS or key in fields:
                fault = "is given twice" if key in fields else "is not a key of a .drn file"
                raise InputError(f"{'@' + key!r:.40} {fault}", line=line.number)
        elif re.match(r"state\s+\d", text):
            raise InputError("the line @model is missing above this one", line=line.number)
        earlier_words = fields[key][0] if key in fields else []
        fields[key] = earlier_words + text.split(), line.number
    missing = [name for name in ("type", "nr_states") if name not in fields]
    if key != "model":
        missing.append("model")
    if missing:
        raise InputError(f"the header lacks @{missing[0]}", line=line.number)
    return fields, line


def _drn_header(lines: Iterator[Line]) -> Header:
    """Parse the header of a .drn file. Raise InputError for a parametric or an interval model."""
    fields, last = _drn_fields(lines)
    stated = {name: (" ".join(words), number) for name, (words, number) in fields.items()}
    continuous = _is_continuous(*stated["type"])
    for name in ("parameters", "placeholders", "value_type"):
        text, number = stated.get(name, ("", 0))
        allowed = ("", "double", "rational") if name == "value_type" else ("",)
        if text.lower() not in allowed:
            kind = "an interval" if "interval" in text.lower() else "a parametric"
            remedy = "give each transition a number, and export it again"
            raise InputError(f"this is {kind} model", remedy=remedy, line=number)
    text, number = stated["nr_states"]
    states = _count(text, "states", number, MAX_STATES)
    names = tuple(fields["reward_models"][0]) if "reward_models" in fields else ()
    return Header("drn", last.end, last.number, continuous, states=states, reward_models=names)


def _prism_header(
    first: Line, second: Line | None, kind: tuple[str, int] | None, is_tra: bool
) -> Header | None:
    """Return the header of a PRISM .tra file, or None if the file is in another format.

    `first` and `second` are the first two lines that are no comments. `kind` is the model's type
    and the line of the comment that states it, if any. `is_tra` says whether the file's name ends
    in .tra.
    """
    counts, continuous = first.text.split(), None if kind is None else _is_continuous(*kind)
    fields = second.text.split() if second is not None and _ENTRY.fullmatch(second.text) else []
    is_counts = all(re.fullmatch(r"\d+", count, re.A) for count in counts)
    if is_counts and len(counts) == 3 and len(fields) > 3 and fields[2].isdecimal():
        _is_continuous("mdp", first.number)  # This raises the error that refuses an MDP.
    # "3 3" above rows of three numbers may be the shape of a matrix, and no header of PRISM's.
    is_evident = bool(fields) and counts != ["3", "3"]
    if kind is None and not (is_counts and len(counts) == 2 and (is_evident or is_tra)):
        return None
    states = _count(counts[0], "states", first.number, MAX_STATES)
    transitions = _count(" ".join(counts[1:]), "transitions", first.number, MAX_ENTRIES)
    return Header("prism", first.end, first.number, continuous, states, transitions)


def header_of(head: bytes, is_tra: bool) -> Header | None:
    """Return the header of a .drn or a .tra file that begins with `head`, else None.

    `is_tra` says whether the file's name ends in .tra, which decides a doubtful case.
    """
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
    """Parse the declarations of a .lab file. Return the labels and the header's last line.

    The dict maps the word that the body uses for a label to the label's name. That word is a number
    in PRISM's form, and the name itself in Storm's.
    """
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
