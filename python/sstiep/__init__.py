"""The smallest absorbing Markov chain with a given lifetime law, or a proof that there is none."""

from . import kernels
from ._alternating import AMResult, StopReason, alternating_minimization
from ._bounds import Bounds, bounds
from ._certificate import Certificate
from ._errors import InputError, InputWarning, SubproblemError
from ._options import Progress
from ._result import Result, Status
from ._solve import solve
from ._verify import Verification, verify

__version__ = "0.1.0"

__all__ = [
    "AMResult",
    "Bounds",
    "Certificate",
    "InputError",
    "InputWarning",
    "Progress",
    "Result",
    "Status",
    "StopReason",
    "SubproblemError",
    "Verification",
    "alternating_minimization",
    "bounds",
    "kernels",
    "solve",
    "verify",
]
