"""The smallest absorbing Markov chain with a given lifetime law, or a proof that there is none."""

from . import kernels
from ._alternating import AMResult, StopReason, alternating_minimization
from ._bounds import Bounds, bounds
from ._errors import InputError, InputWarning, SubproblemError
from ._options import Progress

__version__ = "0.1.0"

__all__ = [
    "AMResult",
    "Bounds",
    "InputError",
    "InputWarning",
    "Progress",
    "StopReason",
    "SubproblemError",
    "alternating_minimization",
    "bounds",
    "kernels",
]
