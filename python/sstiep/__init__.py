"""Small phase-type distributions and positive realizations, with proofs of their size.

A phase-type distribution is the time until a Markov chain is absorbed. sstiep finds the smallest
such chain that it can for a given lifetime law, and verifies it.

Notes
-----
Everything public is in `sstiep`, `sstiep.gallery` or `sstiep.kernels`. Names that start with an
underscore are private.

Options are keyword-only. An argument may be any array-like, and is never changed. Vectors are 1-D
arrays. The lifetime is called X.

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
from ._base.migrations import FORMER_MODULES as _FORMER_MODULES
from ._base.registry import JOBS as _JOBS
from ._base.version import __version__ as __version__

# Load the compiled core now, so that a missing core fails at import and not at the first call.
_importlib.import_module("sstiep._base.native")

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
    "Structure",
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
    "gallery",
    "generator",
    "kernels",
    "load",
    "maximum",
    "minimum",
    "mixture",
    "positive_realization",
    "reduce",
    "root",
    "solve",
    "solve_many",
    "verify",
]

# The public names that each module defines. A module is imported only when one of its names is
# first used, which keeps `import sstiep` fast.
_NAMES_BY_MODULE = {
    "_base.options": ("Progress",),
    "_base.problem": ("Problem",),
    "_chains.structure.structure": ("Structure",),
    "_chains.verification": ("Verification",),
    "_distributions.functions": ("maximum", "minimum", "mixture"),
    "_distributions.phase_type": ("DiscretePhaseType", "PhaseType"),
    "_files.load": ("load",),
    "_results.proofs": ("BoundProof", "Certificate"),
    "_results.result": ("Result",),
    "_results.status": ("Status",),
    **{
        f"_jobs.{name}.{module}": names
        for name, job in _JOBS.items()
        for module, names in job.names.items()
    },
}

# Release 1's pickles name modules that no longer exist, so each such name is an alias of `sstiep`.
_sys.modules.update({f"{__name__}.{name}": _sys.modules[__name__] for name in _FORMER_MODULES})

if _typing.TYPE_CHECKING:
    from . import gallery, kernels
    from ._base.options import Progress
    from ._base.problem import Problem
    from ._chains.structure.structure import Structure
    from ._chains.verification import Verification
    from ._distributions.functions import maximum, minimum, mixture
    from ._distributions.phase_type import DiscretePhaseType, PhaseType
    from ._files.load import load
    from ._jobs.approximate.api import approximate
    from ._jobs.exact.api import (
        from_pgf,
        from_representation,
        from_residues,
        positive_realization,
        solve,
    )
    from ._jobs.exact.sweep import solve_many
    from ._jobs.fit.api import fit
    from ._jobs.moments.api import from_moments
    from ._jobs.paper.api import alternating_minimization, bounds, verify
    from ._jobs.paper.bounds import Bounds
    from ._jobs.paper.result import AMResult
    from ._jobs.paper.solver.alternating import StopReason
    from ._jobs.passage.api import first_passage
    from ._jobs.reduce.api import reduce
    from ._jobs.roots.api import generator, root
    from ._results.proofs import BoundProof, Certificate
    from ._results.result import Result
    from ._results.status import Status
else:

    def __getattr__(name: str) -> object:
        if name in ("gallery", "kernels"):
            return _importlib.import_module(f"sstiep.{name}")
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(f"sstiep.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'sstiep' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
