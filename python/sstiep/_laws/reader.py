"""Reads a stored problem, so that a result can be checked from its input alone."""

from collections.abc import Callable

from .._base.problem import Problem
from .chain import GivenChain
from .law import Law
from .pair import Pair, read_pair
from .rational import read_pgf, read_state_space, read_transfer_function
from .residues import read_residues
from .response import Response
from .spectral import read_spectral

Reading = Law | Pair | Response | GivenChain
"""What a reader gives. Only a Law is known to have no modes that cancel."""

_READERS: dict[str, Callable[..., Reading]] = {
    "spectral": read_spectral,
    "residues": read_residues,
    "pgf": read_pgf,
    "pair": read_pair,
    "transfer": read_transfer_function,
    "state_space": read_state_space,
}


def read(problem: Problem) -> Reading:
    return _READERS[problem.form](**problem.data)
