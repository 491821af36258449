"""A result whose message is written only when it is read."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from .._base.definitions import lazy
from .result import Result


class LateMessage(Result):
    """The base of results whose message may cost more than the solve did."""

    # A new answer stores this function in place of its message.
    _wording: Callable[[Result], list[str]] | None = None

    if not TYPE_CHECKING:

        @lazy
        def _sentences(self) -> tuple[str, ...]:
            return () if self._wording is None else tuple(self._wording(self))

        @lazy
        def message(self) -> str:
            return "\n".join(self._sentences)
