"""A law given by a real realization in which no mode cancels. It may have any poles."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import EPSILON, AnyArray, Array
from .._model.law import Law
from .._model.modes import Modes, modes_of, multiple_pole_readings
from .._model.realization import Grid, Realization, jittered

_WORST_WEIGHT_ERROR = 1e-3  # beyond this, the modes are too ill-conditioned to describe the law


class Reduced(NamedTuple):
    """What a projection left of a realization. Its errors are those of the whole.

    Attributes:
        lost_growing_mode: a mode that does not decay had a weight of about 0.
        input_norm: the norm that A had before, or 0 if nothing was projected.
        drift: how far that moved the poles, relative to input_norm.
        noise: the relative error of c and b, which may have shrunk too.
    """

    system: Realization
    lost_growing_mode: bool = False
    input_norm: float = 0.0
    drift: float = 0.0
    noise: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class MatrixLaw(Law):
    """P(T > k) = c A^k u, where (c, A, u) is `system`.

    Attributes:
        lost_growing_mode: as in Reduced.
        is_modal: the poles are simple, and `modes` is accurate.
        survival: P(T > k) on `grid`.
    """

    system: Realization
    lost_growing_mode: bool
    modes: Modes
    is_modal: bool
    grid: Grid
    survival: Array

    @property
    def realization(self) -> Realization:
        c, A, u, _ = self.system
        return Realization(c, A, u - A @ u)

    @cached_property
    def spectra(self) -> list[AnyArray]:
        merged = [] if self.modes.are_simple else multiple_pole_readings(self.modes)
        return [*merged, self.poles]


def matrix_fields(reduced: Reduced, noise: float) -> dict[str, Any]:
    """The fields of a MatrixLaw that follow from its system."""
    c, A, u, _ = reduced.system
    noise += reduced.noise
    modes = modes_of(c, A, u, noise, reduced.input_norm, reduced.drift)
    is_modal = modes.are_simple and modes.weight_errors.max() < _WORST_WEIGHT_ERROR
    grid = Grid(len(c), np.abs(modes.poles).max())
    powers = grid.powers(A, u)
    survival = c @ powers
    twin = c @ grid.powers(jittered(A, 2 * EPSILON, reduced.input_norm / len(A)), u)
    rounding = EPSILON * (np.abs(c) @ np.abs(powers)).max()
    fields = {
        "system": reduced.system,
        "lost_growing_mode": reduced.lost_growing_mode,
        "modes": modes,
        "is_modal": is_modal,
        "poles": modes.poles,
        "grid": grid,
        "survival": survival,
        "resolution": float(np.abs(twin - survival).max() + rounding + noise),
    }
    if is_modal and not np.iscomplexobj(modes.poles):
        fields.update(lam=modes.poles, beta=modes.weights)
    return fields
