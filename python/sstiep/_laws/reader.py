"""Builds the target for a stored problem, so that a result can be checked from its input alone."""

import importlib

from .target import Problem, Target

# By name, so that a program imports only the forms that it meets.
_READERS = {
    "spectral": ("spectral", "read_spectral"),
    "residues": ("residues", "read_residues"),
    "pgf": ("rational", "read_pgf"),
    "pair": ("pair", "read_pair"),
    "transfer": ("rational", "read_transfer_function"),
    "state_space": ("rational", "read_state_space"),
}


def target_of(problem: Problem) -> Target:
    module, reader = _READERS[problem.form]
    target: Target = getattr(importlib.import_module(f".{module}", __package__), reader)(
        **problem.data
    )
    return target
