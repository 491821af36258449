"""The drawing of a whole Picture on a bare Figure, which leaves pyplot's global state alone."""

import io
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._base.writing import FilePath, write_atomically
from .panels import Bars, Comparison, Curve, Diagram, Heatmap, History, Picture, Spectrum

try:
    from matplotlib.backend_bases import FigureCanvasBase
    from matplotlib.figure import Figure

    from . import charts
    from .diagram import draw_diagram
except ImportError as error:
    raise ImportError("pictures need matplotlib; install it, or sstiep's `plot` extra") from error

_PANEL_INCHES = 4.2
# The number of characters of the title that fit into the width of one panel.
_TITLE_CHARACTERS = 46
_DOTS_PER_INCH = 120

_PAINTERS: dict[type, Callable[[Any, Any], None]] = {
    Heatmap: charts.draw_heatmap,
    Diagram: draw_diagram,
    Spectrum: charts.draw_spectrum,
    Bars: charts.draw_bars,
    Curve: charts.draw_curve,
    Comparison: charts.draw_comparison,
    History: charts.draw_history,
}


class _Figure(Figure):
    """A Figure that a notebook can show. A plain Figure shows only after pyplot has been used."""

    def _repr_png_(self) -> bytes:
        return _rendered(self, "png")


def _rendered(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=_DOTS_PER_INCH)
    return content.getvalue()


def picture_format(path: FilePath) -> str:
    """Return the image format that the path's suffix names, or raise InputError."""
    kind = Path(path).suffix[1:].lower()
    if kind not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(
            f"{str(path)!r} has no picture format's ending",
            remedy="use .png, .svg or .pdf",
            entry=("path",),
        )
    return kind


def draw(picture: Picture, path: FilePath | None, figure: Any) -> Any:
    """Draw a picture and return its figure, which is a new one if `figure` is None.

    The figure is also saved to `path`, unless `path` is None.
    """
    title, panels = picture
    rows = 2 if len(panels) == 4 else 1
    width = max(len(panels) // rows, 2)
    if figure is None:
        size = _PANEL_INCHES * width, _PANEL_INCHES * rows
        figure = _Figure(figsize=size, layout="constrained")
    figure.suptitle(textwrap.fill(title, _TITLE_CHARACTERS * width), fontsize=11, parse_math=False)
    if panels:
        grid = figure.subplots(rows, len(panels) // rows, squeeze=False)
        for axes, panel in zip(grid.flat, panels, strict=True):
            _PAINTERS[type(panel)](axes, panel)
    if path is not None:
        write_atomically(path, _rendered(figure, picture_format(path)))
    return figure
