"""The smallest absorbing Markov chain with a given lifetime law, or a proof that there is none."""

import importlib as _importlib
import typing as _typing

from . import kernels
from ._errors import InputError, InputWarning, SubproblemError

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

# Each part is imported when it is first used, so that programs pay only for what they need.
_PARTS = {
    "_alternating": ("AMResult", "StopReason", "alternating_minimization"),
    "_bounds": ("Bounds", "bounds"),
    "_certificate": ("Certificate",),
    "_distributions": ("DiscretePhaseType", "PhaseType"),
    "_load": ("load",),
    "_options": ("Progress",),
    "_other_forms": ("from_pgf", "from_representation", "from_residues", "positive_realization"),
    "_result": ("Result", "Status"),
    "_solve": ("solve",),
    "_sweep": ("solve_many",),
    "_verify": ("Verification", "verify"),
}

if _typing.TYPE_CHECKING:
    from ._alternating import AMResult, StopReason, alternating_minimization
    from ._bounds import Bounds, bounds
    from ._certificate import Certificate
    from ._distributions import DiscretePhaseType, PhaseType
    from ._load import load
    from ._options import Progress
    from ._other_forms import from_pgf, from_representation, from_residues, positive_realization
    from ._result import Result, Status
    from ._solve import solve
    from ._sweep import solve_many
    from ._verify import Verification, verify
else:

    def __getattr__(name: str) -> object:
        for part, names in _PARTS.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(f"sstiep.{part}"), name)
                return globals()[name]
        raise AttributeError(f"module 'sstiep' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
