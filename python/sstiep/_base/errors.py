"""The package's exceptions and warnings."""

import inspect
import warnings
from collections.abc import Iterable
from typing import Any, SupportsInt

from .definitions import public
from .words import Text, term

Entry = tuple[str | int, ...]
"""The place of a fault: the name of an argument and then any indices, such as ("A", 0, 2)."""


@public
class InputError(ValueError):
    """The error for bad input. It is a ValueError that names the cause and the remedy.

    Parameters
    ----------
    *args : str
        What is wrong.
    remedy, entry, line, column : optional
        They set the attributes of these names.

    Attributes
    ----------
    fault : str
        The message without its remedy.
    remedy : str
        What to do about it, or an empty string.
    entry : tuple
        The argument at fault and then any indices, such as `("A", 0, 2)`. It is empty if no
        single argument is to blame.
    line, column : int
        Where the fault is in a file, or None.

    Examples
    --------
    >>> import sstiep
    >>> try:
    ...     sstiep.PhaseType.hypoexponential([1, -2])
    ... except sstiep.InputError as error:
    ...     print(error.entry, error.remedy)
    ('rates', 1) pass positive rates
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
        """Restore a pickled error, and derive `fault` if an earlier release did not store it."""
        vars(self).update(state or {})
        if self.remedy and "fault" not in (state or {}):
            self.fault = str(self).removesuffix(f"; {self.remedy}")

    def at_line(self, line: int) -> "InputError":
        """Return a copy of this error that also names the line of a file where the fault is.

        Parameters
        ----------
        line : int
            The number of the line.

        Returns
        -------
        InputError
            A new error, whose message begins with the line.

        Examples
        --------
        >>> import sstiep
        >>> print(sstiep.InputError("the rate is negative").at_line(3))
        line 3: the rate is negative
        """
        return InputError(self.fault, remedy=self.remedy, entry=self.entry, line=line)


def entry_name(name: Any, *index: Any) -> Text:
    """Return the name of an argument's entry in Python's notation, such as A[0, 2]."""
    subscript = term("index", f"[{', '.join(map(str, index))}]") if index else ""
    return term(name) + subscript


def invalid(entry: str | tuple[Any, ...], fault: str, remedy: str = "") -> InputError:
    """Return an InputError whose message is the name of `entry`, then `fault`, then `remedy`.

    `entry` is the name of an argument, or a tuple of that name and indices.
    """
    entry = (entry,) if isinstance(entry, str) else entry
    return InputError(entry_name(*entry) + " " + fault, remedy=remedy, entry=entry)


@public
class InputWarning(UserWarning):
    """The warning for input that was adjusted, or for an answer that falls short of the request.

    Examples
    --------
    >>> import sstiep
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     result = sstiep.solve([0.5, 0.2], [0.5, 0.4999])
    >>> caught[0].category.__name__
    'InputWarning'
    """


@public
class SubproblemError(RuntimeError):
    """The error for an OP[A] or OP[P] that ended at a point which fails its test of optimality.

    It is a RuntimeError, and only `minimize_P` and `minimize_A` raise it.

    Examples
    --------
    >>> import sstiep
    >>> try:
    ...     A = sstiep.kernels.minimize_A([[1, 0], [0, 1]], [0.5, 0.25])
    ... except sstiep.SubproblemError:
    ...     A = None
    >>> A.shape
    (2, 2)
    """


def warn(message: str) -> None:
    """Issue an InputWarning that points at the nearest calling line outside sstiep."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "sstiep":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)
