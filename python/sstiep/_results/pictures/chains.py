"""The picture of a lifetime's chain: its matrix, its diagram and its comparison with the input."""

from collections.abc import Callable

import numpy as np

from ..._base.doubles import MAX_ORDER
from ..._base.words import counted
from ..._display.panels import MOST_DRAWN_STATES, Heatmap, Panel, Picture, state_diagram
from ..lifetime import LifetimeResult
from ..text import without_noise


def solved_title(states: int, method: str) -> str:
    return f"Solved with {counted(states, 'state')}, from the {method}"


def chain_picture(
    result: LifetimeResult, title: str, comparisons: Callable[[], list[Panel]]
) -> Picture:
    """Return the picture of a result's chain: its matrix, its diagram if small, and comparisons.

    `comparisons` returns the panels that compare the chain with the input. Above MAX_ORDER states
    it is not called, and the picture has only a title.
    """
    alpha, exits = result.alpha, result.b
    assert alpha is not None
    if len(alpha) > MAX_ORDER:
        return Picture(f"{title}; too many to draw", [])
    A = without_noise(result.A, result._noise)
    panels: list[Panel] = [
        Heatmap(
            result.A,
            sizes=np.abs(A),
            signed=result.continuous,
            axes=("to state", "from state"),
            labels=result._labels,
        )
    ]
    if len(A) <= MOST_DRAWN_STATES and exits is not None:
        alpha, exits = without_noise(alpha, result._noise), without_noise(exits, result._noise)
        panels += state_diagram(alpha, A, exits, result.continuous, result._labels)
    return Picture(title, [*panels, *comparisons()])
