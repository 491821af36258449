"""The input of the paper's method: poles and weights, with a dominant pole."""

from typing import Any

import numpy as np

from ..._base.doubles import AnyArray
from ..._base.errors import entry_name, invalid
from ..._base.words import term
from ..._chains.reading.poles import read_spectrum


def as_dominant_problem(lam: Any, beta: Any) -> tuple[AnyArray, AnyArray]:
    """Return the validated (poles, weights), or raise InputError if no pole is dominant.

    As the paper assumes, one positive pole must exceed all others in size. Unlike in the paper, the
    other poles may be complex.
    """
    poles, weights = read_spectrum(lam, beta)[:2]
    top, sizes = int(poles.real.argmax()), np.abs(poles)
    # `rival` indexes the pole of the largest size, apart from a real pole at `top`.
    rival = int(np.where(poles == poles.real[top], -1, sizes).argmax())
    if poles.real[top] <= sizes[rival]:
        raise invalid(
            "lam",
            "has no dominant entry: the largest, "
            + entry_name("lam", top)
            + f" = {poles[top]}, does not "
            f"exceed |lam[{rival}]| = {sizes[rival]}",
            "the paper assumes that it does, so use " + term("solve"),
        )
    return poles, weights
