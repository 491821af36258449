"""Reads a problem from plain data: a file's, or a result's own, to check that result."""

from collections.abc import Callable

from .._base.errors import InputError
from .._base.problem import Problem
from .chain import GivenChain
from .law import Law
from .pair import Pair, read_pair, read_stored_pair
from .rational import read_pgf
from .residues import read_residues
from .response import Response
from .spectral import read_spectral
from .transfer import read_state_space, read_transfer_function, read_zeros_poles_gain

Reading = Law | Pair | Response | GivenChain
"""What a reader gives. Only a Law is known to have no modes that cancel."""

_READERS: dict[str, Callable[..., Reading]] = {
    "spectral": read_spectral,
    "residues": read_residues,
    "pgf": read_pgf,
    "pair": read_pair,
    "transfer": read_transfer_function,
    "state_space": read_state_space,
    "zpk": read_zeros_poles_gain,
}


def read(problem: Problem) -> Reading:
    if problem.form not in _READERS:
        raise InputError(
            f"this input is a {problem.form} problem, which has no rational law",
            remedy="give it to approximate, fit or from_moments",
        )
    return _READERS[problem.form](**problem.data)


def read_stored(problem: Problem) -> Reading:
    """Read the problem of a result."""
    return read_stored_pair(**problem.data) if problem.form == "pair" else read(problem)
