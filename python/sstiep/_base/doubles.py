"""The types of arrays, and the two constants that all layers share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
AnyArray = NDArray[Any]

MAX_ORDER = 2000
"""The most poles of a law, and the most states of a dense matrix."""

EPSILON = 2.0**-52
