"""The package's exceptions and warnings."""

import inspect
import warnings


class InputError(ValueError):
    """Malformed input. The message names the argument, the entry and the remedy."""


class InputWarning(UserWarning):
    """The input was accepted after an adjustment, or may not mean what was intended."""


class SubproblemError(RuntimeError):
    """OP[A] or OP[P] ended at a point that fails its optimality test."""


def warn(message: str) -> None:
    """Issue an InputWarning at the caller's line, however deep in the package we are."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "sstiep":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)
