"""The HTML with which a notebook shows a result."""

from typing import TYPE_CHECKING

from .._base.words import listed
from .._display import html

if TYPE_CHECKING:
    from .result import Result


def as_html(result: "Result") -> str:
    """Return the result's status, message and assumptions as HTML, with the answer if small."""
    answer, *remarks = result.message.split("\n")
    parts = [html.paragraph(answer, f"{result.status}:"), *map(html.paragraph, remarks)]
    parts += [html.paragraph(assumption, "Assumed:") for assumption in result.assumptions]
    if result.A is not None and result.A.shape[0] > html.MOST_STATES:
        arrays = listed(list(result._answer_arrays()))
        parts.append(html.paragraph(f"It is too large to show; read the result's {arrays}."))
    elif result.A is not None:
        parts.append(result._answer_html())
    if result.d and result._lifetime_chain() is not None:
        parts.append(html.figures({"mass at 0": result.d}))
    return html.block(parts)
