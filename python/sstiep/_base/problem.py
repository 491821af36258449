"""An input as plain data."""

from dataclasses import dataclass
from typing import Any

from .definitions import public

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
    """The input of a result, as it was read.

    Attributes
    ----------
    form : str
        What kind of input it is:

        - "spectral" or "spectrum", from `solve` with weights or without
        - "residues", "pgf" or "pair", from partial fractions, polynomials, or a vector and a matrix
        - "transfer", "zpk" or "state_space", from a linear system
        - "table" or "cdf", from a table of probabilities or of a cdf
        - "sample" or "moments"
    data : dict
        Its arguments, by name.
    given : Problem
        Your own numbers, if reading changed any, as by rescaling a total. Otherwise it is None.

    Examples
    --------
    >>> import sstiep
    >>> problem = sstiep.solve([0.5, 0.2], [0.5, 0.5]).problem
    >>> problem.form, problem.data["lam"].tolist()
    ('spectral', [0.5, 0.2])
    """

    form: str
    data: dict[str, Any]
    given: "Problem | None" = None
