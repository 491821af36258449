"""Builds the target for a stored problem, so that a result can be checked from its input alone."""

from collections.abc import Callable

from .pair import read_pair
from .rational import read_pgf, read_state_space, read_transfer_function
from .residues import read_residues
from .spectral import read_spectral
from .target import Problem, Target

_READERS: dict[str, Callable[..., Target]] = {
    "spectral": read_spectral,
    "residues": read_residues,
    "pgf": read_pgf,
    "pair": read_pair,
    "transfer": read_transfer_function,
    "state_space": read_state_space,
}


def target_of(problem: Problem) -> Target:
    return _READERS[problem.form](**problem.data)
