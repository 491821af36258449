"""The smallest absorbing Markov chain with a given lifetime law, or a proof that there is none."""

from . import kernels
from ._alternating import AMResult, StopReason, alternating_minimization
from ._bounds import Bounds, bounds
from ._certificate import Certificate
from ._distributions import DiscretePhaseType, PhaseType
from ._errors import InputError, InputWarning, SubproblemError
from ._load import load
from ._options import Progress
from ._result import Result, Status
from ._solve import from_pgf, from_representation, from_residues, positive_realization, solve
from ._sweep import solve_many
from ._verify import Verification, verify

__version__ = "0.1.0"

__all__ = [
    "AMResult",
    "Bounds",
    "Certificate",
    "DiscretePhaseType",
    "InputError",
    "InputWarning",
    "PhaseType",
    "Progress",
    "Result",
    "Status",
    "StopReason",
    "SubproblemError",
    "Verification",
    "alternating_minimization",
    "bounds",
    "from_pgf",
    "from_representation",
    "from_residues",
    "kernels",
    "load",
    "positive_realization",
    "solve",
    "solve_many",
    "verify",
]
