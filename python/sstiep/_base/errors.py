"""The package's exceptions and warnings."""

import inspect
import warnings
from collections.abc import Iterable
from typing import Any, SupportsInt

from .definitions import public
from .words import Text, term

Entry = tuple[str | int, ...]


@public
class InputError(ValueError):
    """Malformed input. It prints as "line: fault; remedy".

    Attributes:
        entry: the argument at fault and then any indices, such as ("A", 0, 2) or ("seed",).
            Empty if no one argument is to blame.
        fault: the message without its remedy.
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
        fault = args[0] if args and isinstance(args[0], str) else ""
        if line is not None:
            place = f"line {line}" if column is None else f"line {line}, column {column}"
            fault = f"{place}: " + fault
        if remedy or line is not None:
            args = (fault + "; " + remedy if remedy else fault,)
        super().__init__(*args)
        self.fault, self.remedy, self.line, self.column = fault, remedy, line, column
        self.entry: Entry = tuple(part if isinstance(part, str) else int(part) for part in entry)

    def __setstate__(self, state: dict[str, Any] | None) -> None:
        """Earlier releases stored no `fault`."""
        vars(self).update(state or {})
        if self.remedy and "fault" not in (state or {}):
            self.fault = str(self).removesuffix(f"; {self.remedy}")

    def at_line(self, line: int) -> "InputError":
        """The same error, for an entry that came from this line of a file."""
        return InputError(self.fault, remedy=self.remedy, entry=self.entry, line=line)


def entry_name(name: Any, *index: Any) -> Text:
    """An entry as it is indexed in Python, such as A[0, 2]."""
    return term(name) + (term("index", f"[{', '.join(map(str, index))}]") if index else "")


def invalid(entry: str | tuple[Any, ...], fault: str, remedy: str = "") -> InputError:
    """The error for an argument or one of its entries, whose name opens the message."""
    entry = (entry,) if isinstance(entry, str) else entry
    return InputError(entry_name(*entry) + " " + fault, remedy=remedy, entry=entry)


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
