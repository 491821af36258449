"""An impulse response c A^(k-1) b, of any total."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from .._base.arrays import EPSILON
from .._base.errors import InputError
from .._model.normalization import Frame, safe_rate
from .._model.problem import Problem
from .._model.realization import Realization, spectral_radius
from .matrix import MatrixLaw, Reduced, matrix_fields

_LEAST_TOTAL = 1e-12  # relative to its terms; a smaller total is rounding


@dataclass(frozen=True, eq=False)
class Response:
    """A response as it was read, perhaps with modes that cancel.

    Attributes:
        noise: the relative error that the entries have beyond rounding.
        continuous: the response is c exp(A t) b.
        fewest: so many modes are known to matter, however faint they are.
        blur: as in Law.
    """

    problem: Problem
    system: Realization
    frame: Frame
    noise: float = 0.0
    notes: tuple[str, ...] = ()
    continuous: bool = False
    fewest: int = 1
    blur: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class ResponseLaw(MatrixLaw):
    """`unreduced` is the input with all its modes, in the law's scale."""

    unreduced: Realization
    response: Response
    reduced: Reduced

    def at_rate(self, rate: float) -> "ResponseLaw":
        return _normalized(self.response, self.reduced, rate)


def _uniformized(x: Realization, rate: float | None) -> Realization:
    return x if rate is None else Realization(x.c, np.eye(len(x.A)) + x.A / rate, x.b / rate)


def _normalized(response: Response, reduced: Reduced, rate: float | None) -> ResponseLaw:
    """Divide what is left of the response by its total, which a system takes as its gain."""
    x, left = _uniformized(response.system, rate), _uniformized(reduced.system, rate)
    if not (radius := spectral_radius(left.A)) < 1 - 8 * EPSILON:
        raise InputError(
            f"the input has a pole of size {radius:.6g}, so its terms do not decay",
            remedy="check the order of the coefficients, or use positive_realization",
        )
    c, u, frame = left.c, left.absorbed(), response.frame
    # A total that is negative, or 0, stays so; a certificate then finds a negative term.
    total = max(abs(c @ u), _LEAST_TOTAL * np.abs(c).sum() * np.abs(u).max())
    size = np.abs(u).max()
    survival = reduced._replace(
        system=Realization(c * size / total, left.A, u / size),
        input_norm=reduced.input_norm / (rate or 1),
    )
    if frame.gain is not None:
        frame = dataclasses.replace(frame, gain=frame.gain * float(total), rate=rate)
    return ResponseLaw(
        problem=response.problem,
        frame=frame,
        unreduced=Realization(x.c * frame.mass / total, x.A.copy(), x.b.copy()),
        response=response,
        reduced=reduced,
        input_order=len(x.b),
        notes=response.notes,
        blur=response.blur,
        **matrix_fields(survival, response.noise),
    )


def response_law(response: Response, reduced: Reduced) -> ResponseLaw:
    if not len(reduced.system.b):
        raise InputError(
            "the input is constant, so there is nothing to realize", remedy="give it a pole"
        )
    rate = safe_rate(np.linalg.eigvals(reduced.system.A)) if response.continuous else None
    return _normalized(response, reduced, rate)
