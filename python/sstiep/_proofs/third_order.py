"""Seven realizations (c, A, b) of order 3. If any of that order is nonnegative, one of these is.

docs/methods/third-order.md derives them, in this notation, and proves that they are complete. The
poles have the polynomial q(z) = z^3 - e1 z^2 + e2 z - e3, and h1, h2, h3 are the first
probabilities. In the basis b, (A - a11) b, ((A - a22)(A - a11) - a12) b, the law is

        [ a11  a12  a13 ]       [ 1 ]       [ h1                                       ]
    A = [  1   a22  a23 ]   b = [ 0 ]   c = [ h2 - a11 h1                              ]
        [  0    1   a33 ]       [ 0 ]       [ h3 - (a11 + a22) h2 + (a11 a22 - a12) h1 ]

where a11, a22 and a12 are free, and q fixes the last column. Six of the forms are choices of those
three entries. The core evaluates the formulas in floats, to build a chain. This module also
evaluates them in balls, to prove that no chain exists.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple


class Form(NamedTuple):
    """A named realization (c, A, b) of order 3. `A` lists its nine entries row by row."""

    name: str
    c: tuple[Any, Any, Any]
    A: tuple[Any, ...]
    b: tuple[float, float, float]


def _first_probabilities(lam: Sequence[Any], r: Sequence[Any]) -> tuple[Any, Any, Any]:
    """Return h1, h2 and h3, where h_k = sum(r lam^(k-1))."""
    x, y, z = r[0] * lam[0], r[1] * lam[1], r[2] * lam[2]
    return r[0] + r[1] + r[2], x + y + z, x * lam[0] + y * lam[1] + z * lam[2]


def _quotient(top: Any, bottom: Any) -> Any:
    """Return top / bottom, or NaN if `bottom` may be 0. A NaN entry marks a form as undefined."""
    return top / bottom if bottom != 0 else top * float("nan")


def seven_forms(lam: Sequence[Any], r: Sequence[Any]) -> Iterator[Form]:
    """Yield the forms for descending poles `lam` with residues `r`."""
    top, middle, bottom = lam
    h1, h2, h3 = _first_probabilities(lam, r)
    e1, e2 = top + middle + bottom, top * (middle + bottom) + middle * bottom

    def q(z: Any) -> Any:
        return (z - top) * (z - middle) * (z - bottom)

    def hessenberg(
        name: str, a11: Any, a22: Any, a12: Any, a13: Any = None, a23: Any = None
    ) -> Form:
        """Return the Hessenberg form with the free entries a11, a22 and a12.

        Pass a13 or a23 if it is exactly 0, because its formula would give 0 only up to rounding.
        """
        a33 = e1 - a11 - a22
        if a13 is None:
            a13 = (a33 - a11) * a12 - q(a11)
        if a23 is None:
            a23 = a11 * a22 + (a11 + a22) * a33 - e2 - a12
        c = h1, h2 - a11 * h1, h3 - (a11 + a22) * h2 + (a11 * a22 - a12) * h1
        return Form(name, c, (a11, a12, a13, 1.0, a22, a23, 0.0, 1.0, a33), (1.0, 0.0, 0.0))

    def path(name: str, a11: Any) -> Form:
        """Return the tridiagonal form with this a11, and with a22 = 0."""
        return hessenberg(name, a11, 0.0, _quotient(q(a11), e1 - 2 * a11), a13=0.0)

    yield hessenberg("bidiagonal", bottom, middle, 0.0, a23=0.0)
    yield hessenberg("companion", 0.0, 0.0, 0.0)
    yield hessenberg("series", 0.0, middle + bottom, -middle * bottom, a13=0.0, a23=0.0)
    yield path("path0", 0.0)
    yield Form(
        "split",
        (r[1], h1 - r[1], h2 - middle * r[1]),
        (middle, 0.0, 0.0, 0.0, 0.0, -top * bottom, 0.0, 1.0, top + bottom),
        (1.0, 1.0, 0.0),
    )
    # h2 is compared with middle * h1, because the ball of h2 / h1 is useless if h1 may be 0.
    ratio = _quotient(h2, h1)
    if h2 - middle * h1 > 0:
        yield path("path", middle)
    else:
        yield path("path", ratio.min(middle) if hasattr(ratio, "rad") else ratio)
    # If h2 > e1 h1, the form "cycle" has a negative diagonal entry, so it is left out.
    if not h2 - e1 * h1 > 0:
        yield hessenberg("cycle", ratio, (e1 - ratio) / 2, 0.0)
