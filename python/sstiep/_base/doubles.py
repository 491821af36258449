"""The types of arrays, and the sizes and the precision that all layers share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
AnyArray = NDArray[Any]

MAX_ORDER = 2000
"""The most poles of a law, and the most states of a dense matrix."""

EPSILON = 2.0**-52


def unit_roundoff(*arrays: Any) -> float:
    """Return the unit roundoff of the coarsest floats in these arrays, and at least a double's."""
    floats = {array.dtype for array in arrays if array.dtype.kind == "f"}
    return max([EPSILON, *[float(np.finfo(dtype).eps) for dtype in floats]]) / 2
