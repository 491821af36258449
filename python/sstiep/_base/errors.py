"""The package's exceptions and warnings."""

import inspect
import warnings
from collections.abc import Iterable
from typing import SupportsInt

from .definitions import public

Entry = tuple[str | int, ...]


@public
class InputError(ValueError):
    """Malformed input. It prints as "line: fault; remedy".

    Attributes:
        entry: the argument at fault and then any indices, such as ("A", 0, 2) or ("seed",).
            Empty if no one argument is to blame.
        remedy: what to do about it, or "".
        line, column: where in a file the fault is, or None.
    """

    def __init__(
        self,
        *args: object,
        remedy: str = "",
        entry: Iterable[str | SupportsInt] = (),
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        if remedy:
            args = (f"{args[0]}; {remedy}",)
        if line is not None:
            place = f"line {line}" if column is None else f"line {line}, column {column}"
            args = (f"{place}: {args[0]}",)
        super().__init__(*args)
        self.remedy, self.line, self.column = remedy, line, column
        self.entry: Entry = tuple(part if isinstance(part, str) else int(part) for part in entry)

    @property
    def fault(self) -> str:
        """The message without its remedy."""
        return str(self).removesuffix(f"; {self.remedy}")

    def at_line(self, line: int) -> "InputError":
        """The same error, for an entry that came from this line of a file."""
        return InputError(self.fault, remedy=self.remedy, entry=self.entry, line=line)


@public
class InputWarning(UserWarning):
    """The input was accepted after an adjustment, or may not mean what was intended."""


@public
class SubproblemError(RuntimeError):
    """OP[A] or OP[P] ended at a point that fails its optimality test."""


def warn(message: str) -> None:
    """Issue an InputWarning at the caller's line, however deep in the package we are."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "sstiep":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)
