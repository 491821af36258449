"""Builds the target for a stored problem, so that a result can be checked from its input alone."""

from collections.abc import Callable

from .spectral import read_spectral
from .target import Problem, Target

_READERS: dict[str, Callable[..., Target]] = {
    "spectral": read_spectral,
}


def target_of(problem: Problem) -> Target:
    return _READERS[problem.form](**problem.data)
