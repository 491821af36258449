"""An input as plain data."""

from dataclasses import dataclass
from typing import Any

from .public import public

FITTED_FORMS = ("moments", "sample", "cdf")
"""They have no rational law."""


@public
@dataclass(frozen=True, eq=False)
class Problem:
    """A validated input: the name of its form, and its arguments by name."""

    form: str
    data: dict[str, Any]
