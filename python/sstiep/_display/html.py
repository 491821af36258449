"""The HTML that a notebook shows. All text is escaped here, since it may hold a user's labels."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

import numpy as np

from .._base.doubles import Array
from .panels import Labels, state_names

MOST_STATES = 12
"""The most states for which a chain is shown as a table. More would not fit a notebook's width."""

# Without these classes, MathJax would typeset whatever stands between two dollar signs.
_OPENING = '<div class="sstiep tex2jax_ignore mathjax_ignore">'
_FAINT = ' style="opacity: 0.35"'


def _heading(text: str) -> str:
    return f"<th>{escape(text)}</th>"


def _number(value: float) -> str:
    return f"<td>{value:.6g}</td>" if value else f"<td{_FAINT}>0</td>"


def _table(rows: Iterable[Iterable[str]]) -> str:
    return "<table>" + "".join(f"<tr>{''.join(row)}</tr>" for row in rows) + "</table>"


def paragraph(text: str, lead: str = "") -> str:
    """Return an HTML paragraph of `text`, which opens with `lead` in bold."""
    opening = f"<strong>{escape(lead)}</strong> " if lead else ""
    return f"<p>{opening}{escape(text)}</p>"


def figures(values: Mapping[str, float]) -> str:
    """Return an HTML table with one row of names and one row of their values."""
    return _table([map(_heading, values), (f"<td>{x:.6g}</td>" for x in values.values())])


def matrix(entries: Array, rows: Sequence[str], columns: Sequence[str]) -> str:
    """Return an HTML table of a matrix, with `rows` and `columns` as its headings."""
    body = ([_heading(name), *map(_number, row)] for name, row in zip(rows, entries, strict=True))
    return _table([map(_heading, ["", *columns]), *body])


def chain_table(start: Array, A: Array, exits: Array, labels: Labels) -> str:
    """Return an HTML table with a row for each state: its start, its transitions and its exit."""
    names = state_names(labels, len(A))
    columns = ["start", *(f"to {name}" for name in names), "exit"]
    return matrix(np.column_stack([start, A, exits]), names, columns)


def block(parts: Iterable[str]) -> str:
    """Wrap pieces of HTML in one <div>. They must come from this module, which escapes text."""
    return "".join([_OPENING, *parts, "</div>"])
