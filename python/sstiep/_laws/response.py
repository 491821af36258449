"""An impulse response c A^(k-1) b, of any total."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from .._base.arrays import EPSILON
from .._base.errors import InputError
from .._base.problem import Problem
from .._base.realization import Realization
from .._base.survival import spectral_radius
from .frame import Frame
from .matrix import MatrixLaw, Reduced, matrix_fields

_LEAST_TOTAL = 1e-12  # relative to its terms; a smaller total is rounding


@dataclass(frozen=True, eq=False)
class Response:
    """A response as it was read, perhaps with modes that cancel.

    `noise` is the relative error that the entries have beyond rounding.
    """

    problem: Problem
    system: Realization
    frame: Frame
    noise: float = 0.0
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class ResponseLaw(MatrixLaw):
    """`unreduced` is the input with all its modes, in the law's scale."""

    unreduced: Realization


def response_law(response: Response, reduced: Reduced) -> ResponseLaw:
    """Divide what is left of the response by its total, which a system takes as its gain."""
    x, frame = response.system, response.frame
    c, A, b, _ = reduced.system
    if not len(b):
        raise InputError(
            "the input is constant, so there is nothing to realize", remedy="give it a pole"
        )
    if not (radius := spectral_radius(A)) < 1 - 8 * EPSILON:
        raise InputError(
            f"the input has a pole of size {radius:.6g}, so its terms do not decay",
            remedy="check the order of the coefficients, or use positive_realization",
        )
    u = reduced.system.absorbed()
    # A total that is negative, or 0, stays so; a certificate then finds a negative term.
    total = max(abs(c @ u), _LEAST_TOTAL * np.abs(c).sum() * np.abs(u).max())
    size = np.abs(u).max()
    survival = Realization(c * size / total, A, u / size)
    if frame.gain is not None:
        frame = dataclasses.replace(frame, gain=float(total))
    return ResponseLaw(
        problem=response.problem,
        frame=frame,
        unreduced=Realization(x.c * frame.mass / total, x.A.copy(), x.b.copy()),
        input_order=len(x.b),
        notes=response.notes,
        **matrix_fields(reduced._replace(system=survival), response.noise),
    )
