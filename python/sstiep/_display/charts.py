"""The functions that draw each kind of panel with axes, which is every kind but a Diagram."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize, SymLogNorm
from matplotlib.ticker import MaxNLocator

from .._base.doubles import AnyArray
from .panels import WIDE_RANGE, Bars, Comparison, Curve, Heatmap, History, Spectrum, shortened

_TARGET: dict[str, Any] = {"color": "tab:blue", "label": "target"}
_FOUND: dict[str, Any] = {
    "color": "tab:orange",
    "marker": "x",
    "linestyle": "none",
    "label": "achieved",
}
_MOST_TICKS = 6
_MOST_NAMED_TICKS = 20
# A bar chart leaves room for at least this many bars, so that one bar does not fill the panel.
_FEWEST_BARS = 5
# A curve with this many points or more gets no markers, because they would overlap.
_MOST_MARKERS = 100
# A logarithmic axis goes no lower than this fraction of its largest value, since the left tail of a
# law may fall by hundreds of decades.
_LOG_AXIS_FLOOR = 1e-30
# A value is marked as negative only if its size exceeds this fraction of the largest value.
_ROUNDING = 1e-14


def _use_integer_ticks(*axes: Any) -> None:
    for axis in axes:
        axis.set_major_locator(MaxNLocator(_MOST_TICKS, integer=True, min_n_ticks=1))


def _spans_widely(values: AnyArray) -> bool:
    """Return whether the sizes of the nonzero values differ by more than the factor WIDE_RANGE."""
    sizes = np.abs(values[values != 0])
    return bool(len(sizes) and sizes.max() > WIDE_RANGE * sizes.min())


def _decade_below(values: AnyArray) -> float:
    """Return the power of ten at or below the smallest nonzero size, to end a logarithmic axis.

    Sizes below _LOG_AXIS_FLOOR times the largest are raised to that level first.
    """
    sizes = np.abs(values[values != 0])
    return float(10 ** np.floor(np.log10(max(sizes.min(), _LOG_AXIS_FLOOR * sizes.max()))))


def _colour_scale(panel: Heatmap) -> Normalize:
    """Return a heatmap's colour scale: logarithmic if the entries vary widely, and else linear."""
    top = panel.sizes.max() or 1.0
    if not _spans_widely(panel.sizes.max(1)) and not _spans_widely(np.sqrt(panel.sizes)):
        return Normalize(-top if panel.signed else 0, top)
    least = _decade_below(panel.sizes) / 10
    return SymLogNorm(least, vmin=-top, vmax=top) if panel.signed else LogNorm(least, top)


def draw_heatmap(axes: Any, panel: Heatmap) -> None:
    image = axes.imshow(
        panel.A, norm=_colour_scale(panel), cmap="RdBu" if panel.signed else "Blues"
    )
    bar = axes.figure.colorbar(image, ax=axes, shrink=0.8)
    if isinstance(image.norm, SymLogNorm):
        bar.locator.set_params(numticks=_MOST_TICKS + 1)
    axes.set(title=panel.title, xlabel=panel.axes[0], ylabel=panel.axes[1])
    if panel.labels is None or len(panel.labels) > _MOST_NAMED_TICKS:
        _use_integer_ticks(axes.xaxis, axes.yaxis)
        return
    names = list(map(shortened, panel.labels))
    axes.set_xticks(range(len(names)), names, rotation=90, fontsize=8, parse_math=False)
    axes.set_yticks(range(len(names)), names, fontsize=8, parse_math=False)


def draw_spectrum(axes: Any, panel: Spectrum) -> None:
    """Draw the poles in the complex plane, and mark in red the complex ones outside the region."""
    wanted, found, crowded_at, region = panel

    def x_of(poles: AnyArray) -> AnyArray:
        return poles.real if crowded_at is None else crowded_at - poles.real

    axes.axhline(0, color="0.85", zorder=0)
    if region is not None:
        (shape,) = axes.fill(x_of(region), region.imag, color="0.88", zorder=0, label="bound")
        nonreal = wanted[wanted.imag != 0]
        outside = nonreal[~shape.get_path().contains_points(np.c_[x_of(nonreal), nonreal.imag])]
        axes.plot(x_of(outside), outside.imag, "o", color="tab:red", label="outside")
    axes.plot(x_of(wanted), wanted.imag, "o", fillstyle="none", markersize=9, **_TARGET)
    if found is not None:
        axes.plot(x_of(found), found.imag, **_FOUND)
    axes.set(title="Spectrum", xlabel="real part", ylabel="imaginary part")
    if crowded_at is None:
        axes.plot(0, 0, "+", color="0.7")
        axes.set_aspect("equal", "datalim")
    else:
        axes.set(
            xscale="log", xlabel="1 - real part" if crowded_at else "rate: minus the real part"
        )
    axes.legend(loc="best" if region is None else "upper right")


def draw_bars(axes: Any, panel: Bars) -> None:
    values = np.array(list(panel.values.values()))
    colours = np.where(values < 0, "tab:red", _TARGET["color"])
    bars = axes.barh(np.arange(len(values)), values, color=colours, edgecolor=colours)
    for k, (value, colour) in enumerate(zip(values, colours, strict=True)):
        place = {"xy": (1, k), "xycoords": ("axes fraction", "data"), "xytext": (3, 0)}
        axes.annotate(
            f"{value:.3g}", textcoords="offset points", va="center", color=colour, **place
        )
    # On a linear axis, a negative bar that is much shorter than the others would be invisible.
    if np.abs(values).max() > WIDE_RANGE * -values.min() > 0:
        axes.set_xscale("symlog", linthresh=_decade_below(values[values < 0]))
        axes.xaxis.get_major_locator().set_params(numticks=_MOST_TICKS - 2)
    axes.axvline(0, color="0.3", linewidth=0.8)
    axes.set_yticks(range(len(bars)), list(panel.values))
    axes.set(title=panel.title, xlabel="red would have to be at least 0")
    spare = max(_FEWEST_BARS - len(values), 0) / 2 + 0.6
    axes.set_ylim(len(values) - 1 + spare, -spare)


def draw_curve(axes: Any, panel: Curve) -> None:
    x, y = panel.x, panel.wanted
    negative = y < -_ROUNDING * np.abs(y).max()
    log_y = panel.log_y and _spans_widely(y) and not negative.any()
    if not log_y:
        axes.axhline(0, color="0.6", linewidth=0.8)
    if panel.discrete:
        axes.vlines(x, 0, y, color=_TARGET["color"], alpha=0.35)
        axes.plot(x, y, "o", fillstyle="none", **_TARGET)
        _use_integer_ticks(axes.xaxis)
    else:
        axes.plot(x, y, **_TARGET)
    if panel.found is not None:
        axes.plot(x, panel.found, markersize=4, **_FOUND)
    if panel.marks_negative and negative.any():
        axes.plot(x[negative], y[negative], "o", color="tab:red", label="negative")
        if y.max() > WIDE_RANGE * -y.min():
            axes.set_yscale("symlog", linthresh=_decade_below(y.min(keepdims=True)))
    if panel.log_x:
        axes.set_xscale("log")
    if log_y and 3 * y.max() < np.inf:
        axes.set(yscale="log", ylim=(_decade_below(y[y > 0]) / 2, 3 * y.max()))
    axes.set(title=panel.title, xlabel=panel.xlabel, ylabel=panel.ylabel)
    axes.legend()


def draw_comparison(axes: Any, panel: Comparison) -> None:
    styles = [{"color": _TARGET["color"]}, {"color": _FOUND["color"], "linestyle": "--"}]
    for (label, values), style, marker in zip(panel.curves.items(), styles, "ox", strict=False):
        shape = {
            "marker": marker if panel.has_markers else "",
            "drawstyle": "steps-post" if panel.has_steps else "default",
        }
        axes.plot(panel.x, values, label=label, **style, **shape)
    if panel.band is not None:
        axes.axhspan(-panel.band, panel.band, color="0.92", zorder=0, label="verified bound")
    if panel.has_markers or (panel.has_steps and not panel.is_wide):
        _use_integer_ticks(axes.xaxis)
    if panel.is_wide:
        axes.set_xscale("log")
    axes.set(title=panel.title, xlabel=panel.xlabel, ylabel=panel.ylabel)
    has_labels = any(label != "" for label in panel.curves)
    if has_labels or panel.band is not None:
        axes.legend()
    elif all(values.min() >= 0 for values in panel.curves.values()):
        # Extend the y-axis to 0, or a flat curve would be magnified until its rounding shows.
        axes.update_datalim([(1, 0)], updatex=False)
        axes.autoscale_view()


def draw_history(axes: Any, panel: History) -> None:
    values = panel.objective
    axes.plot(
        np.arange(1, len(values) + 1), values, marker="." if len(values) < _MOST_MARKERS else ""
    )
    axes.set(title="Convergence", xlabel="iteration", ylabel="objective")
    if values.any() and values.all():
        axes.set_yscale("log")
    elif values.any():
        axes.set_yscale("symlog", linthresh=_decade_below(values))
    if len(values) > WIDE_RANGE:
        axes.set_xscale("log")
    else:
        _use_integer_ticks(axes.xaxis)
