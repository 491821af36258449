"""The list of the jobs. It lets the package import a job only when that job is first needed.

A saved result names its form of input, so loading also finds a job's classes here.
"""

import importlib
from types import ModuleType
from typing import NamedTuple


class Job(NamedTuple):
    """The entry of one job in the registry.

    Attributes:
        names: the job's public functions and classes, keyed by the module that defines them.
        forms: the names of the forms of input that the job owns. The job's `problem` module lists
            their classes in `FORMS`, and its `result` module lists its result classes in `RESULTS`.
        has_commands: whether `_cli` has a module with the job's name, which lists `COMMANDS`.
    """

    names: dict[str, tuple[str, ...]]
    forms: tuple[str, ...] = ()
    has_commands: bool = False


JOBS = {
    "paper": Job(
        {
            "api": ("alternating_minimization", "bounds", "verify"),
            "bounds": ("Bounds",),
            "result": ("AMResult",),
            "solver.alternating": ("StopReason",),
        }
    ),
    "passage": Job({"api": ("first_passage",)}),
    "reduce": Job({"api": ("reduce",)}),
    "spectrum": Job({}, forms=("spectrum",)),
    "structure": Job({}),
    "exact": Job(
        {
            "api": (
                "from_pgf",
                "from_representation",
                "from_residues",
                "positive_realization",
                "solve",
            ),
            "sweep": ("solve_many",),
        },
        forms=("spectral", "residues", "pgf", "pair", "transfer", "state_space", "zpk"),
    ),
    "roots": Job({"api": ("generator", "root")}, forms=("generator", "root"), has_commands=True),
    "moments": Job({"api": ("from_moments",)}, forms=("moments",)),
    "fit": Job({"api": ("fit",)}, forms=("sample",)),
    "approximate": Job({"api": ("approximate",)}, forms=("cdf", "table")),
}

JOB_OF_FORM = {form: name for name, job in JOBS.items() for form in job.forms}


def job_module(job: str, module: str) -> ModuleType:
    """Import one module of a job."""
    return importlib.import_module(f"sstiep._jobs.{job}.{module}")
