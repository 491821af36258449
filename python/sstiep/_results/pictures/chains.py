"""The picture of a lifetime's chain: its matrix and its diagram, beside what it should match."""

from collections.abc import Callable

import numpy as np

from ..._base.arrays import MAX_ORDER
from ..._base.words import counted
from ..._display.panels import MOST_DRAWN_STATES, Heatmap, Panel, Picture, state_diagram
from ..lifetime import LifetimeResult
from ..text import without_noise


def solved_title(states: int, method: str) -> str:
    return f"Solved with {counted(states, 'state')}, from the {method}"


def chain_picture(
    result: LifetimeResult, title: str, comparisons: Callable[[], list[Panel]]
) -> Picture:
    """Draw a result that has a chain. `comparisons` is called only if the chain is small enough."""
    alpha, exits = result.alpha, result.b
    assert alpha is not None
    if len(alpha) > MAX_ORDER:
        return Picture(f"{title}; too many to draw", [])
    A = without_noise(result.A, result._noise)
    panels: list[Panel] = [
        Heatmap(result.A, np.abs(A), result.continuous, ("to state", "from state"))
    ]
    if len(A) <= MOST_DRAWN_STATES and exits is not None:
        alpha, exits = without_noise(alpha, result._noise), without_noise(exits, result._noise)
        panels += state_diagram(alpha, A, exits, result.continuous, result._labels)
    return Picture(title, [*panels, *comparisons()])
