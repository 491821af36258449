"""Recognizing the file of a model checker, Storm or PRISM, and parsing the file's header."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from .._base.errors import InputError
from .._base.sparse import MAX_ENTRIES, MAX_STATES
from .model_text import Line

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
# Matches a transition, or a line "- state -" that names a start.
_ENTRY = re.compile(r"\d+\s+\d+\s+[^\s,;]+(\s+\S+)*|-\s+\d+\s+-", re.A)
_FIRST_REWARDS = re.compile(r"state\s+\d+\s*(?:!\S+\s*)?\[([^\]]+)\]", re.A)


class Header(NamedTuple):
    """What the header of a model checker's file says. A field that it does not state is None.

    Attributes:
        dialect: "drn", or for a .tra file "storm" or "prism".
        line: the number of the header's last line.
        continuous: True for a CTMC, and False for a DTMC.
        states, transitions: how many of each the body should have.
        reward_models: the names of the reward models of a .drn file. One without a name has "".
    """

    dialect: str
    line: int
    continuous: bool | None
    states: int | None = None
    transitions: int | None = None
    reward_models: tuple[str, ...] = ()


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


def _drn_fields(lines: Iterator[Line]) -> tuple[dict[str, tuple[list[str], Line]], Line]:
    """Read the header of a .drn file up to the line @model.

    Return a dict that gives each key's words and its last line, and the line @model.
    """
    fields: dict[str, tuple[list[str], Line]] = {}
    key, line = "", Line("", 1)
    for line in lines:
        if line.is_comment:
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
        fields[key] = earlier_words + text.split(), line
    missing = [name for name in ("type", "nr_states") if name not in fields]
    if key != "model":
        missing.append("model")
    if missing:
        raise InputError(f"the header lacks @{missing[0]}", line=line.number)
    return fields, line


def _reward_models(words: list[str], line: Line, first_state: Line) -> tuple[str, ...]:
    """Return the names of a .drn file's reward models, which are the `words` of its `line`.

    A model without a name leaves only a blank there, so the first state's rewards are counted.
    """
    rewards = _FIRST_REWARDS.match(first_state.text)
    count = rewards[1].count(",") + 1 if rewards else 0
    if count <= len(words):
        return tuple(words)
    names = line.raw.split(" ")[:count] if words else [""] * count
    if len(names) < count or list(filter(None, names)) != words:
        fault = f"each state has {count} rewards, but this does not say which of them have no name"
        raise InputError(fault, remedy="name them all", line=line.number)
    return tuple(names)


def _drn_header(lines: Iterator[Line]) -> Header:
    """Parse the header of a .drn file. Raise InputError for a parametric or an interval model."""
    fields, last = _drn_fields(lines)
    stated = {name: (" ".join(words), x.number) for name, (words, x) in fields.items()}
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
    first_state = next((line for line in lines if not line.is_comment), last)
    names = _reward_models(*fields.get("reward_models", ([], last)), first_state)
    return Header("drn", last.number, continuous, states=states, reward_models=names)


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
    return Header("prism", first.number, continuous, states, transitions)


def header_of(lines: Iterator[Line], is_tra: bool) -> Header | None:
    """Return the header of a .drn or a .tra file that begins with these lines, else None.

    `is_tra` says whether the file's name ends in .tra, which decides a doubtful case.
    """
    kind = None
    for first in lines:
        if stated := _PRISM_KIND.fullmatch(first.text):
            kind = stated[1], first.number
        if not first.is_comment:
            break
    else:
        return None
    if first.text.startswith(tuple(f"@{key}" for key in _DRN_KEYS)):
        return _drn_header(itertools.chain([first], lines))
    second = next((line for line in lines if not line.is_comment), None)
    if first.text.lower() in _STORM_KINDS and (second is None or not second.text[0].isalpha()):
        return Header("storm", first.number, _is_continuous(first.text, first.number))
    return _prism_header(first, second, kind, is_tra)


def label_header(lines: Iterator[Line]) -> dict[str, str]:
    """Parse the declarations of a .lab file.

    The result maps the word that the body uses for a label to the label's name. That word is a
    number in PRISM's form, and the name itself in Storm's.
    """
    names: list[str] | None = None
    line = Line("", 1)
    for line in lines:
        if line.text.upper() == "#DECLARATION":
            names = []
        elif names is not None and line.text.upper() == "#END":
            return {name: name for name in names}
        elif names is not None:
            names += line.text.split()
        elif re.fullmatch(r'(\d+\s*=\s*"[^"]*"\s*)+', line.text):
            return dict(re.findall(r'(\d+)\s*=\s*"([^"]*)"', line.text))
        elif not line.is_comment:
            break
    wanted = "#END" if names is not None else 'a declaration, such as 0="init" or #DECLARATION'
    raise InputError(f"the labels lack {wanted}", line=line.number)
