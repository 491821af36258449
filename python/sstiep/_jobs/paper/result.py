"""The outcome of the paper's method."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.definitions import public
from ..._base.doubles import AnyArray, Array
from ..._base.native import core
from ..._base.words import counted
from ..._display.panels import History, Panel, Picture, Spectrum
from .solver.alternating import KKTResiduals, StopReason

_CAUTION = "This is an approximation: a small objective does not show that a solution exists."


@public
@dataclass(frozen=True, eq=False)
class AMResult:
    """The last iterate of the paper's method, which is feasible and the best of the run.

    Attributes
    ----------
    lam, beta : numpy.ndarray
        The problem.
    A, P : numpy.ndarray
        The iterate.
    alpha : numpy.ndarray
        The initial vector `beta P`.
    objective : float
        The value of L at the iterate.
    iterations : int
        The number of iterations that were made.
    history : numpy.ndarray
        The value of L after each iteration.
    stop_reason : StopReason
        Why the run ended.
    kkt : KKTResiduals
        How far the iterate is from a KKT point.
    message : str
        The reason for stopping, in words.

    Examples
    --------
    >>> import sstiep
    >>> run = sstiep.alternating_minimization([0.8, -0.1], [0.9, 0.1])
    >>> run.A.shape, len(run.history) == run.iterations
    ((2, 2), True)
    """

    lam: AnyArray = field(repr=False)
    beta: AnyArray = field(repr=False)
    A: Array = field(repr=False)
    P: AnyArray = field(repr=False)
    alpha: Array = field(repr=False)
    objective: float
    iterations: int
    history: Array = field(repr=False)
    stop_reason: StopReason
    kkt: KKTResiduals = field(repr=False)
    message: str = field(repr=False)

    # The eigenvalues are computed on demand, so that a stopped run at a large n returns at once.
    @cached_property
    def eigenvalue_error(self) -> float:
        """The largest distance between `lam` and the eigenvalues of `A`, in their best matching.

        It can be large when the objective is small.
        """
        return core.eigenvalue_error(self.A, self.lam)

    def plot(self, path: str | os.PathLike[str] | None = None, *, figure: Any = None) -> Any:
        """Draw the objective by iteration, and the eigenvalues of `A` beside `lam`.

        Parameters
        ----------
        path : str or path-like, optional
            Where to save the picture. Its ending chooses the format, such as .png, .svg or .pdf.
        figure : matplotlib.figure.Figure, optional
            The figure to draw on. Pass `plt.figure()` to open it in a window through pyplot.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which a notebook shows.

        Raises
        ------
        ImportError
            If matplotlib is missing. The extra `plot` installs it.
        InputError
            If `path` does not end like a picture.
        OSError
            If the file cannot be written.

        Examples
        --------
        >>> import sstiep
        >>> run = sstiep.alternating_minimization([0.8, -0.1], [0.9, 0.1])
        >>> figure = run.plot("convergence.png")
        """
        from ..._display.draw import draw

        title = (
            f"Alternating minimization: objective {self.objective:.2e}, "
            f"eigenvalue error {self.eigenvalue_error:.2e}"
        )
        panels: list[Panel] = [History(self.history), Spectrum(self.lam, np.linalg.eigvals(self.A))]
        return draw(Picture(title, panels), path, figure)

    def _repr_html_(self) -> str:
        from ..._display import html

        values = {
            "objective": self.objective,
            "eigenvalue error": self.eigenvalue_error,
            "KKT residual": self.kkt.max,
        }
        return html.block(
            [html.paragraph(self._stop_sentence), html.figures(values), html.paragraph(_CAUTION)]
        )

    @property
    def _stop_sentence(self) -> str:
        """A sentence that says after how many iterations the run stopped, and why."""
        iterations = counted(self.iterations, "iteration")
        return f"Alternating minimization stopped after {iterations}: {self.message}."

    def __str__(self) -> str:
        return (
            f"{self._stop_sentence}\n"
            f"  objective         {self.objective:.4e}\n"
            f"  eigenvalue error  {self.eigenvalue_error:.4e}\n"
            f"  KKT residual      {self.kkt.max:.4e}\n"
            f"{_CAUTION}"
        )
