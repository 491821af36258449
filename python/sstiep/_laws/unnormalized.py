"""From an impulse response c A^(k-1) b, of any total, to a target."""

import dataclasses

import numpy as np

from .._arrays import EPSILON
from .._errors import InputError
from .._proofs.evidence import enclose
from .._realization import Realization
from .._survival import spectral_radius
from .matrix import MatrixTarget, reduction_note
from .reduction import minimal
from .target import Frame, Problem


def response_target(
    problem: Problem, x: Realization, frame: Frame, noise: float = 0.0
) -> MatrixTarget:
    """Reduce x and divide it by its total, which a system's frame takes as its gain."""
    with np.errstate(all="ignore"):
        reduced = minimal(x, noise)
        c, A, b, _ = reduced.system
        if not len(b):
            raise InputError(
                "the input is constant, so there is nothing to realize; give it a pole"
            )
        if not (radius := spectral_radius(A)) < 1 - 8 * EPSILON:
            raise InputError(
                f"the input has a pole of size {radius:.6g}, so its terms do not decay; "
                "check the order of the coefficients, or use positive_realization"
            )
        u = reduced.system.absorbed()
        # A total that is negative, or 0, stays so; a certificate then finds a negative term.
        total = max(abs(c @ u), 1e-12 * np.abs(c).sum() * np.abs(u).max())
        size = np.abs(u).max()
        survival = Realization(c * size / total, A, u / size)
        if frame.gain is not None:
            frame = dataclasses.replace(frame, gain=float(total))
        given = (x.c * frame.mass / total, x.A, x.b)
        system = enclose(given[0], 100 * noise), enclose(x.A, 100 * noise), enclose(x.b)
        target = MatrixTarget(problem, frame, reduced._replace(system=survival), system, noise)
    target.notes = reduction_note(len(x.b), target.order)
    return target
