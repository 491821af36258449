"""The state diagram of a small chain.

The states stand on the unit circle, clockwise from the left. Points are complex numbers.
"""

import cmath
import math
from typing import Any

import numpy as np
from matplotlib.patches import Circle, FancyArrowPatch

from .panels import Diagram, shortened

# The radius of the disc that shows a state. The centres of the discs lie on the unit circle.
_NODE_RADIUS = 0.22
# The length of a stub, which is the short arrow that shows a state's start or exit.
_STUB_LENGTH = 0.42
# The angle in radians between a start or exit arrow and the direction away from the centre.
_STUB_ANGLE = 0.9
# The curvature that separates the two arrows between states with transitions in both directions.
_BEND = 0.18
# A long arrow has its label at this fraction of its length, as arrows may cross at their middles.
_LABEL_POSITION = 0.3
_TRANSITION_COLOUR, _START_COLOUR, _EXIT_COLOUR = "0.25", "tab:green", "tab:red"


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _draw_number(axes: Any, point: complex, value: float, colour: str) -> None:
    """Write a rate or probability at `point`. A value just below 1 is written like "1-1e-05"."""
    box = {"facecolor": "white", "edgecolor": "none", "pad": 0.8, "alpha": 0.9}
    style = {"ha": "center", "va": "center", "fontsize": 8, "color": colour, "bbox": box}
    text = f"{value:.3g}"
    if text == "1" and value < 1 - 1e-12:
        text = f"1-{1 - value:.1g}"
    axes.text(*_xy(point), text, **style)


def _draw_arrow(axes: Any, tail: complex, head: complex, colour: str, **shape: Any) -> None:
    style: dict[str, Any] = {
        "arrowstyle": "-|>",
        "mutation_scale": 11,
        "color": colour,
        "linewidth": 0.9,
    }
    axes.add_patch(FancyArrowPatch(_xy(tail), _xy(head), shrinkA=0, shrinkB=0, **style, **shape))


def _draw_state(axes: Any, panel: Diagram, k: int, place: complex, outward: complex) -> Any:
    """Draw state k at `place` with its self-loop, start arrow and exit arrow, and return its disc.

    `outward` is the unit vector that points away from the centre of the diagram.
    """
    if stay := panel.transitions[k, k]:
        loop = place + 1.25 * _NODE_RADIUS * outward
        axes.add_patch(
            Circle(_xy(loop), _NODE_RADIUS / 2, fill=False, color=_TRANSITION_COLOUR, linewidth=0.9)
        )
        _draw_number(
            axes,
            loop + (1.1 + 0.8 * abs(outward.real)) * _NODE_RADIUS * outward,
            stay,
            _TRANSITION_COLOUR,
        )
    for values, side, colour in ((panel.start, 1, _START_COLOUR), (panel.exits, -1, _EXIT_COLOUR)):
        if values[k]:
            way = outward * cmath.exp(1j * side * _STUB_ANGLE)
            near, far = place + _NODE_RADIUS * way, place + (_NODE_RADIUS + _STUB_LENGTH) * way
            tail, head = (far, near) if side > 0 else (near, far)
            _draw_arrow(axes, tail, head, colour)
            _draw_number(axes, far + 0.6 * _NODE_RADIUS * way, values[k], colour)
    shown = shortened(panel.names[k])
    size = 10 if len(shown) <= 4 else 7
    axes.text(
        *_xy(place), shown, ha="center", va="center", fontsize=size, parse_math=False, zorder=4
    )
    return axes.add_patch(
        Circle(_xy(place), _NODE_RADIUS, facecolor="#dbe9f6", edgecolor="tab:blue", zorder=3)
    )


def draw_diagram(axes: Any, panel: Diagram) -> None:
    n = len(panel.transitions)
    outward = [-cmath.exp(-2j * math.pi * k / n) for k in range(n)] if n > 1 else [1j]
    places = outward if n > 1 else [0j]
    nodes = [_draw_state(axes, panel, k, places[k], outward[k]) for k in range(n)]
    for i, j in np.argwhere(panel.transitions * (1 - np.eye(n))):
        tail, head = places[i], places[j]
        bend = _BEND if panel.transitions[j, i] else 0.0
        curve = f"arc3,rad={bend}"
        _draw_arrow(
            axes,
            tail,
            head,
            _TRANSITION_COLOUR,
            patchA=nodes[i],
            patchB=nodes[j],
            connectionstyle=curve,
        )
        along = _LABEL_POSITION if n > 3 and abs(head - tail) > 1.5 else 0.5
        aside = -2j * bend * along * (1 - along)
        _draw_number(
            axes,
            tail + (along + aside) * (head - tail),
            panel.transitions[i, j],
            _TRANSITION_COLOUR,
        )
    for label, colour in zip(panel.legend, (_START_COLOUR, _EXIT_COLOUR), strict=True):
        if label:
            axes.plot([], [], color=colour, label=label)
    reach = abs(places[0]) + 2 * _NODE_RADIUS + _STUB_LENGTH
    axes.set(title=panel.title, xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    if any(panel.legend):
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False)
    axes.set_axis_off()
