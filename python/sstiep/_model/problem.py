"""An input as plain data."""

from dataclasses import dataclass
from typing import Any

from .._base.definitions import public

SYSTEMS = "transfer", "state_space", "zpk"
"""Their response need not be a probability law."""

FITTED_FORMS = ("moments", "sample", "cdf")
"""They have no rational law."""

FLAGS = "continuous", "interpolated"
"""The arguments that are truth values."""

OPEN_ENDED = "samples", "upper", "entry", "truncated_at"
"""The times of a sample. One that is infinite stands for an open end."""


@public
@dataclass(frozen=True, eq=False)
class Problem:
    """A validated input: the name of its form, and its arguments by name.

    If reading changed any number, as by rescaling a total, `given` has the user's own.
    """

    form: str
    data: dict[str, Any]
    given: "Problem | None" = None
