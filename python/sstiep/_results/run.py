"""The outcome of the paper's method."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.definitions import public
from .._base.words import counted
from .._model.pairs import eigenvalue_error
from .._routes.paper.alternating import KKTResiduals, StopReason
from .pictures.panels import History, Panel, Picture, Spectrum


@public
@dataclass(frozen=True, eq=False)
class AMResult:
    """The last iterate of the paper's method, which is feasible and the best of the run.

    `history[k]` is L(A_(k+1), P_k).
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

    @cached_property  # on demand, so that a stopped run at large n returns at once
    def eigenvalue_error(self) -> float:
        """The largest distance between lam and A's eigenvalues, matched as well as they can be.

        It can be large when the objective is small.
        """
        return eigenvalue_error(self.A, self.lam)

    def plot(self, path: str | os.PathLike[str] | None = None, *, figure: Any = None) -> Any:
        """Draw the objective by iteration, and the spectrum of A beside lam.

        Needs matplotlib. Returns the Figure, which is new unless given, and saves it to `path`.
        """
        from .pictures.draw import draw

        title = (
            f"Alternating minimization: objective {self.objective:.2e}, "
            f"eigenvalue error {self.eigenvalue_error:.2e}"
        )
        panels: list[Panel] = [History(self.history), Spectrum(self.lam, np.linalg.eigvals(self.A))]
        return draw(Picture(title, panels), path, figure)

    def __str__(self) -> str:
        return (
            f"Alternating minimization stopped after {counted(self.iterations, 'iteration')}: "
            f"{self.message}.\n"
            f"  objective         {self.objective:.4e}\n"
            f"  eigenvalue error  {self.eigenvalue_error:.4e}\n"
            f"  KKT residual      {self.kkt.max:.4e}\n"
            "This is an approximation: a small objective does not show that a solution exists."
        )
