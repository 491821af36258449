"""The seven realizations (c, A, b) of which one is nonnegative if any of order 3 is.

The formulas take floats, to build a chain, or balls, to prove that there is none.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple


class Candidate(NamedTuple):
    name: str
    c: tuple[Any, Any, Any]
    A: tuple[Any, ...]  # row by row
    b: tuple[float, float, float]


def first_probabilities(lam: Sequence[Any], r: Sequence[Any]) -> tuple[Any, Any, Any]:
    x, y, z = r[0] * lam[0], r[1] * lam[1], r[2] * lam[2]
    return r[0] + r[1] + r[2], x + y + z, x * lam[0] + y * lam[1] + z * lam[2]


def _quotient(top: Any, bottom: Any) -> Any:
    """A candidate that divides by zero is void, which a NaN entry marks."""
    return top / bottom if bottom != 0 else float("nan")


def _surely_positive(value: Any) -> bool:
    return bool(getattr(value, "lower", value) > 0)


def candidates(lam: Sequence[Any], r: Sequence[Any]) -> Iterator[Candidate]:
    """Yield the candidates for descending poles `lam` with residues `r`."""
    top, middle, bottom = lam
    h1, h2, h3 = first_probabilities(lam, r)
    e1, e2 = top + middle + bottom, top * (middle + bottom) + middle * bottom

    def q(t: Any) -> Any:
        return (t - top) * (t - middle) * (t - bottom)

    def shape(name: str, x: Any, d: Any, g: Any, corner: Any = None, side: Any = None) -> Candidate:
        y = e1 - x - d
        corner = (y - x) * g - q(x) if corner is None else corner
        side = x * d + (x + d) * y - e2 - g if side is None else side
        c = h1, h2 - x * h1, h3 - (x + d) * h2 + (x * d - g) * h1
        return Candidate(name, c, (x, g, corner, 1.0, d, side, 0.0, 1.0, y), (1.0, 0.0, 0.0))

    def path(name: str, t: Any) -> Candidate:
        return shape(name, t, 0.0, _quotient(q(t), e1 - 2 * t), corner=0.0)

    yield shape("bidiagonal", bottom, middle, 0.0, side=0.0)
    yield shape("companion", 0.0, 0.0, 0.0)
    yield shape("series", 0.0, middle + bottom, -middle * bottom, corner=0.0, side=0.0)
    yield path("path0", 0.0)
    yield Candidate(
        "split",
        (r[1], h1 - r[1], h2 - middle * r[1]),
        (middle, 0.0, 0.0, 0.0, 0.0, -top * bottom, 0.0, 1.0, top + bottom),
        (1.0, 1.0, 0.0),
    )
    # Comparing before dividing keeps a ball conclusive when h1 may be 0.
    m = _quotient(h2, h1)
    if _surely_positive(h2 - middle * h1):
        yield path("path", middle)
    else:
        yield path("path", m.minimum(middle) if hasattr(m, "minimum") else m)
    if not _surely_positive(h2 - e1 * h1):  # otherwise the cycle has a negative diagonal entry
        yield shape("cycle", m, (e1 - m) / 2, 0.0)
