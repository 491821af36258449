"""Draws on a bare Figure, so that pyplot's global state is untouched."""

import io
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.writing import FilePath, write_atomically
from .panels import Comparison, Curve, Heatmap, History, Picture, Spectrum

try:
    from matplotlib.backend_bases import FigureCanvasBase
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError("pictures need matplotlib; install it, or sstiep's `plot` extra") from error

_TARGET: dict[str, Any] = {"color": "tab:blue", "label": "target"}
_FOUND: dict[str, Any] = {
    "color": "tab:orange",
    "marker": "x",
    "linestyle": "none",
    "label": "achieved",
}
_PANEL_INCHES = 4.2
_TITLE_CHARACTERS = 46  # that fit above one panel
_DOTS_PER_INCH = 120
_MOST_TICKS = 6
_MOST_MARKERS = 100  # more would run together
_ROUNDING = 1e-12  # relative to the largest value; a smaller one is not marked as negative


def picture_format(path: FilePath) -> str:
    kind = Path(path).suffix[1:].lower()
    if kind not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(
            f"{str(path)!r} has no picture format's ending",
            remedy="use .png, .svg or .pdf",
            entry=("path",),
        )
    return kind


def _whole_ticks(*axes: Any) -> None:
    for axis in axes:
        axis.set_major_locator(MaxNLocator(_MOST_TICKS, integer=True, min_n_ticks=1))


def _draw_heatmap(axes: Any, panel: Heatmap) -> None:
    top = np.abs(panel.A).max() or 1.0
    colours = {"cmap": "RdBu", "vmin": -top} if panel.signed else {"cmap": "Blues", "vmin": 0}
    axes.figure.colorbar(axes.imshow(panel.A, vmax=top, **colours), ax=axes, shrink=0.8)
    axes.set(title="A", xlabel="to state", ylabel="from state")
    _whole_ticks(axes.xaxis, axes.yaxis)


def _draw_spectrum(axes: Any, panel: Spectrum) -> None:
    wanted, found = panel
    axes.axhline(0, color="0.85", zorder=0)
    axes.plot(0, 0, "+", color="0.7")
    axes.plot(wanted.real, wanted.imag, "o", fillstyle="none", markersize=9, **_TARGET)
    if found is not None:
        axes.plot(found.real, found.imag, **_FOUND)
    axes.set(title="Spectrum", xlabel="real part", ylabel="imaginary part")
    axes.set_aspect("equal", "datalim")
    axes.legend()


def _draw_curve(axes: Any, panel: Curve) -> None:
    x, y = panel.x, panel.wanted
    axes.axhline(0, color="0.6", linewidth=0.8)
    if panel.discrete:
        axes.vlines(x, 0, y, color=_TARGET["color"], alpha=0.35)
        axes.plot(x, y, "o", fillstyle="none", **_TARGET)
        _whole_ticks(axes.xaxis)
    else:
        axes.plot(x, y, **_TARGET)
    if panel.found is not None:
        axes.plot(x, panel.found, markersize=4, **_FOUND)
    negative = y < -_ROUNDING * np.abs(y).max()
    if panel.marks_negative and negative.any():
        axes.plot(x[negative], y[negative], "o", color="tab:red", label="negative")
    axes.set(title=panel.title, xlabel=panel.xlabel, ylabel=panel.ylabel)
    axes.legend()


def _draw_comparison(axes: Any, panel: Comparison) -> None:
    styles = [{"color": _TARGET["color"]}, {"color": _FOUND["color"], "linestyle": "--"}]
    for (label, values), style, marker in zip(panel.curves.items(), styles, "ox", strict=False):
        shape = {
            "marker": marker * panel.has_markers,
            "drawstyle": "steps-post" if panel.has_steps else "default",
        }
        axes.plot(panel.x, values, label=label, **style, **shape)
    if panel.band is not None:
        axes.axhspan(-panel.band, panel.band, color="0.92", zorder=0, label="verified bound")
    if panel.has_markers:
        _whole_ticks(axes.xaxis)
    if panel.is_wide:
        axes.set_xscale("log")
    axes.set(title=panel.title, xlabel=panel.xlabel, ylabel=panel.ylabel)
    axes.legend()


def _draw_history(axes: Any, panel: History) -> None:
    count = len(panel.objective)
    axes.plot(np.arange(1, count + 1), panel.objective, marker="." if count < _MOST_MARKERS else "")
    axes.set(title="Convergence", xlabel="iteration", ylabel="objective")
    if count and panel.objective.min() > 0:
        axes.set_yscale("log")
    _whole_ticks(axes.xaxis)


_PAINTERS: dict[type, Callable[[Any, Any], None]] = {
    Heatmap: _draw_heatmap,
    Spectrum: _draw_spectrum,
    Curve: _draw_curve,
    Comparison: _draw_comparison,
    History: _draw_history,
}


def draw(picture: Picture, path: FilePath | None, figure: Any) -> Any:
    """Draw on `figure`, or on a new one, and save it to `path` if there is one."""
    title, panels = picture
    width = max(len(panels), 2)
    if figure is None:
        figure = Figure(figsize=(_PANEL_INCHES * width, _PANEL_INCHES), layout="constrained")
    figure.suptitle(textwrap.fill(title, _TITLE_CHARACTERS * width), fontsize=11, parse_math=False)
    if panels:
        row = figure.subplots(1, len(panels), squeeze=False)[0]
        for axes, panel in zip(row, panels, strict=True):
            _PAINTERS[type(panel)](axes, panel)
    if path is not None:
        content = io.BytesIO()
        figure.savefig(content, format=picture_format(path), dpi=_DOTS_PER_INCH)
        write_atomically(path, content.getvalue())
    return figure
