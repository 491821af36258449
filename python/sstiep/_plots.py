"""Pictures of results. They are drawn on a bare Figure, so pyplot's global state is untouched."""

import io
import math
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import AnyArray, Array
from ._errors import InputError
from ._files.text import FilePath, write_atomically
from ._laws.reader import target_of
from ._laws.target import BlurredTarget, Target
from ._realization import Realization
from ._survival import spectral_radius

if TYPE_CHECKING:
    from ._alternating import AMResult
    from ._certificate import Certificate
    from ._result import Result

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
_MOST_POINTS = 60


def picture_format(path: FilePath) -> str:
    kind = Path(path).suffix[1:].lower()
    if kind not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{str(path)!r} has no picture format's ending; use .png, .svg or .pdf")
    return kind


def _panels(figure: Any, count: int, title: str) -> tuple[Any, Any]:
    figure = figure or Figure(figsize=(4.2 * max(count, 2), 4.2), layout="constrained")
    figure.suptitle(textwrap.fill(title, 46 * max(count, 2)), fontsize=11, parse_math=False)
    return figure, figure.subplots(1, count, squeeze=False)[0] if count else []


def _saved(figure: Any, path: FilePath | None) -> Any:
    if path is not None:
        picture = io.BytesIO()
        figure.savefig(picture, format=picture_format(path), dpi=120)
        write_atomically(path, picture.getvalue())
    return figure


def _whole_ticks(*axes: Any) -> None:
    for axis in axes:
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))


def _draw_matrix(axes: Any, A: Array, continuous: bool) -> None:
    top = np.abs(A).max() or 1.0
    colours = {"cmap": "RdBu", "vmin": -top} if continuous else {"cmap": "Blues", "vmin": 0}
    axes.figure.colorbar(axes.imshow(A, vmax=top, **colours), ax=axes, shrink=0.8)
    axes.set(title="A", xlabel="to state", ylabel="from state")
    _whole_ticks(axes.xaxis, axes.yaxis)


def _draw_spectrum(axes: Any, wanted: AnyArray, A: Array | None) -> None:
    axes.axhline(0, color="0.85", zorder=0)
    axes.plot(0, 0, "+", color="0.7")
    axes.plot(wanted.real, wanted.imag, "o", fillstyle="none", markersize=9, **_TARGET)
    if A is not None:
        found = np.linalg.eigvals(A)
        axes.plot(found.real, found.imag, **_FOUND)
    axes.set(title="Spectrum", xlabel="real part", ylabel="imaginary part")
    axes.set_aspect("equal", "datalim")
    axes.legend()


def _user_poles(target: Target) -> AnyArray:
    return target.frame.user_poles(target.spectra()[0])


def _outputs(x: Realization, step: Array, first: int, stride: int, count: int) -> Array:
    """c step^k b for k = first, first + stride, and so on."""
    state, jump = x.c @ np.linalg.matrix_power(step, first), np.linalg.matrix_power(step, stride)
    values = np.empty(count)
    for k in range(count):
        values[k], state = state @ x.b, state @ jump
    return values


def _law(
    x: Realization, target: Target, last: float, radius: float = 1, through: int = 1
) -> tuple[Array, Array]:
    """Sample the user's law up to step `last`, step `through` included, divided by radius^k."""
    frame = target.frame
    if frame.rate is not None:
        tick = (x.A - radius * np.eye(len(x.A))) * last / _MOST_POINTS / 2**30
        for _ in range(30):  # squares I + tick without ever rounding it to I
            tick = 2 * tick + tick @ tick
        values = _outputs(x, np.eye(len(x.A)) + tick, 0, 1, _MOST_POINTS + 1)
        return np.linspace(0, last / frame.rate, len(values)), frame.mass * frame.rate * values
    stride = math.ceil(last / _MOST_POINTS) | 1  # odd, so that both parities show
    k = np.arange(1 + (through - 1) % stride, math.ceil(last) + 1, stride)
    values = _outputs(x, x.A / radius, int(k[0]) - 1, stride, len(k))
    return k.astype(float), (frame.gain or frame.mass) * values


def _draw_law(
    axes: Any, target: Target, last: float, radius: float = 1, through: int = 1
) -> tuple[Array, Array]:
    times, values = _law(target.realization(), target, last, radius, through)
    frame = target.frame
    axes.axhline(0, color="0.6", linewidth=0.8)
    if frame.rate is not None:
        axes.plot(times, values, **_TARGET)
        label = "density" + " / slowest decay" * (radius != 1)
    else:
        axes.vlines(times, 0, values, color=_TARGET["color"], alpha=0.35)
        axes.plot(times, values, "o", fillstyle="none", **_TARGET)
        label = (
            "P(T = k)"
            if frame.gain is None
            else "h(k)" + f" / {frame.scale:g}^k" * (frame.scale != 1)
        )
        label += f" / {radius:.4g}^(k-1)" * (radius != 1)
        _whole_ticks(axes.xaxis)
    axes.set(title="Law", xlabel="k" if frame.rate is None else "t", ylabel=label)
    return times, values


def _horizon(target: Target) -> float:
    """A number of steps by which nearly all of the law has happened."""
    x = target.realization()
    state, power, last = x.c, x.A, 1
    absorbed = x.absorbed()
    while last < 2**60 and (last < 4 or abs(state @ power @ absorbed) > 0.01):
        power, last = power @ power, 2 * last
    return max(last, 8) * (1 if target.frame.rate is None else 1.5)


def _mark_negative(axes: Any, x: AnyArray, y: Array) -> None:
    negative = y < -1e-12 * np.abs(y).max()
    if negative.any():
        axes.plot(x[negative], y[negative], "o", color="tab:red", label="negative")
    axes.legend()


def _draw_power_sums(axes: Any, target: Target, last: int) -> None:
    k = np.arange(max(1, last - 30), last + 10)
    poles = target.spectra()[0]
    sums = ((poles / np.abs(poles).max())[:, None] ** k).sum(0).real
    axes.axhline(0, color="0.6", linewidth=0.8)
    axes.vlines(k, 0, sums, color=_TARGET["color"], alpha=0.35)
    axes.plot(k, sums, "o", fillstyle="none", **_TARGET)
    axes.set(title="Traces", xlabel="k", ylabel="sum(lam^k) / max|lam|^k")
    _whole_ticks(axes.xaxis)
    _mark_negative(axes, k, sums)


def _draw_violation(axes: Any, target: Target, proof: "Certificate") -> None:
    x, horizon = target.realization(), _horizon(target)
    place = {"pmf": 1, "density": 1 / 16}.get(proof.kind, 0) * sum(proof.indices)
    in_the_tail = proof.kind.startswith("dominant")
    # Far out, a negative probability is too small to see until the decay is divided out.
    radius = max(spectral_radius(x.A), 1e-3) if in_the_tail or place > horizon / 2 else 1.0
    last = max(min(horizon, 20 * place), 1.5 * place) if place else horizon
    while in_the_tail and last < 2**40 and _law(x, target, last / 2, radius)[1].min() >= 0:
        last *= 2
    _mark_negative(axes, *_draw_law(axes, target, last, radius, max(int(place), 1)))


def plot_certificate(proof: "Certificate", path: FilePath | None, figure: Any) -> Any:
    target = target_of(proof.problem)
    figure, (left, right) = _panels(figure, 2, f"Infeasible: {proof}")
    if proof.kind == "power_sum":
        _draw_power_sums(left, target, proof.indices[0])
    else:
        _draw_violation(left, target, proof)
    _draw_spectrum(right, _user_poles(target), None)
    return _saved(figure, path)


def plot_result(result: "Result", path: FilePath | None, figure: Any) -> Any:
    if result.certificate is not None:
        return plot_certificate(result.certificate, path, figure)
    target = target_of(result.problem)
    if isinstance(target, BlurredTarget):
        return _saved(_panels(figure, 0, f"Undecided: {result.message}")[0], path)
    if result.A is None or result.alpha is None:
        figure, (law, spectrum) = _panels(figure, 2, "Undecided: no chain and no proof was found")
        _draw_law(law, target, _horizon(target))
    else:
        title = f"Solved with {len(result.A)} states, from the {result.method}"
        figure, (matrix, spectrum, law) = _panels(figure, 3, title)
        _draw_matrix(matrix, result.A, result.continuous)
        alpha, A, _ = target.frame.inward(result.alpha, result.A)
        _draw_law(law, target, horizon := _horizon(target))
        law.plot(
            *_law(Realization(alpha, A, 1 - A.sum(1)), target, horizon), markersize=4, **_FOUND
        )
    law.legend()
    _draw_spectrum(spectrum, _user_poles(target), result.A)
    return _saved(figure, path)


def plot_run(run: "AMResult", path: FilePath | None, figure: Any) -> Any:
    title = f"Alternating minimization: objective {run.objective:.2e}, "
    title += f"eigenvalue error {run.eigenvalue_error:.2e}"
    figure, (history, spectrum) = _panels(figure, 2, title)
    history.plot(np.arange(1, run.iterations + 1), run.history, marker="." * (run.iterations < 100))
    history.set(title="Convergence", xlabel="iteration", ylabel="objective")
    if run.iterations and run.history.min() > 0:
        history.set_yscale("log")
    _whole_ticks(history.xaxis)
    _draw_spectrum(spectrum, run.lam, run.A)
    return _saved(figure, path)
