"""Small phase-type distributions and positive realizations, with proofs of their size.

A phase-type distribution is the time until a Markov chain is absorbed. sstiep finds the smallest
such chain that it can for a given lifetime law, and verifies it.

Notes
-----
Everything public is in `sstiep` or `sstiep.kernels`. Names that start with an underscore are
private.

Options are keyword-only. An argument may be any array-like, and is never changed. Vectors are 1-D
arrays. The docstrings call the lifetime X, and printed messages call it T.

Bad input raises `InputError`. A total that should be 1, and is within 1e-3 of it, is rescaled. That
gives an `InputWarning` if the gap exceeds 1e-9.

Examples
--------
>>> import sstiep
>>> sstiep.from_moments([1, 1.25], continuous=True).distribution
<PhaseType: 4 states, mean 1>
"""

import importlib as _importlib
import sys as _sys
import typing as _typing

from ._base.errors import InputError, InputWarning, SubproblemError
from ._base.version import __version__ as __version__

_importlib.import_module("sstiep._base.native")  # a missing core fails here, and not at a call

__all__ = [
    "AMResult",
    "BoundProof",
    "Bounds",
    "Certificate",
    "DiscretePhaseType",
    "InputError",
    "InputWarning",
    "PhaseType",
    "Problem",
    "Progress",
    "Result",
    "Status",
    "StopReason",
    "SubproblemError",
    "Verification",
    "alternating_minimization",
    "approximate",
    "bounds",
    "first_passage",
    "fit",
    "from_moments",
    "from_pgf",
    "from_representation",
    "from_residues",
    "kernels",
    "load",
    "maximum",
    "minimum",
    "mixture",
    "positive_realization",
    "reduce",
    "solve",
    "solve_many",
    "verify",
]

# Each part is imported when it is first used, so that programs pay only for what they need.
_PARTS = {
    "_distributions.functions": ("maximum", "minimum", "mixture"),
    "_jobs.fit.api": ("approximate", "fit", "from_moments"),
    "_files.load": ("load",),
    "_jobs.paper.api": ("alternating_minimization", "bounds", "verify"),
    "_jobs.passage.api": ("first_passage",),
    "_jobs.exact.api": (
        "from_pgf",
        "from_representation",
        "from_residues",
        "positive_realization",
        "reduce",
        "solve",
    ),
    "_jobs.exact.sweep_api": ("solve_many",),
    "_base.options": ("Progress",),
    "_distributions.phase_type": ("DiscretePhaseType", "PhaseType"),
    "_base.problem": ("Problem",),
    "_chains.verification": ("Status", "Verification"),
    "_results.proofs": ("BoundProof", "Certificate"),
    "_results.result": ("Result",),
    "_jobs.paper.result": ("AMResult",),
    "_jobs.paper.solver.alternating": ("StopReason",),
    "_jobs.paper.bounds": ("Bounds",),
}

# Release 1's pickles name these modules. All that they look for there is public here.
_FORMER_MODULES = (
    "_alternating",
    "_bounds",
    "_certificate",
    "_distributions.continuous",
    "_distributions.discrete",
    "_errors",
    "_laws",
    "_laws.target",
    "_load",
    "_options",
    "_other_forms",
    "_result",
    "_solve",
    "_sweep",
    "_verify",
)
_sys.modules.update({f"{__name__}.{name}": _sys.modules[__name__] for name in _FORMER_MODULES})

if _typing.TYPE_CHECKING:
    from . import kernels
    from ._base.options import Progress
    from ._base.problem import Problem
    from ._chains.verification import Status, Verification
    from ._distributions.functions import maximum, minimum, mixture
    from ._distributions.phase_type import DiscretePhaseType, PhaseType
    from ._files.load import load
    from ._jobs.exact.api import (
        from_pgf,
        from_representation,
        from_residues,
        positive_realization,
        reduce,
        solve,
    )
    from ._jobs.exact.sweep_api import solve_many
    from ._jobs.fit.api import approximate, fit, from_moments
    from ._jobs.paper.api import alternating_minimization, bounds, verify
    from ._jobs.paper.bounds import Bounds
    from ._jobs.paper.result import AMResult
    from ._jobs.paper.solver.alternating import StopReason
    from ._jobs.passage.api import first_passage
    from ._results.proofs import BoundProof, Certificate
    from ._results.result import Result
else:

    def __getattr__(name: str) -> object:
        if name == "kernels":
            return _importlib.import_module("sstiep.kernels")
        for part, names in _PARTS.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(f"sstiep.{part}"), name)
                return globals()[name]
        raise AttributeError(f"module 'sstiep' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
