"""A bound on the largest difference of two rational survival functions, over all times.

Each is c M^k u. In continuous time M = I + G / rate, and the difference at any time is a Poisson
mixture of those at the steps, so it is no larger.

Each doubling of k is covered by a grid of stride h. With D the second difference,

    max |e| <= max |e| on the grid + (h^2 / 8) max |D e|,

and the same for D e, D^2 e, .... The last term is bounded for each law alone: from step a on, it is
at most |c M^a D^p| times the largest entry that M^k u ever has.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from .._base.arrays import AnyArray, Array
from .._base.problem import Problem
from .arithmetic import (
    Matrix,
    diagonal_matrix,
    identity,
    midpoints,
    norm,
    precision,
    rounding,
    sizes,
    stacked,
    upper,
)
from .claims import Findings, UnprovedError, require
from .laws import is_continuous, system_of

_DEPTH = 10  # p above; each level gains a factor of 100 or more
_FIRST = 5  # the first 2^5 steps are all compared, and each doubling has at least so many
_MOST_POINTS = 2**16  # in one doubling
_NEGLIGIBLE = 1 / 64  # of the bound that is aimed at
_SPEEDUPS = 1, 2**8, 2**16  # of the rate; a higher one follows the time more closely
_MOST_LEVELS = 1200  # doublings; no double is so small a rate
_BITS = 192, 512, 1536, 4096, 2**15
_CHEAP = 12  # states, up to which the second precision costs no more
_LOOSE = 1e12  # a product of norms above this is replaced by a Gramian
_SLOW = 0.999  # a larger pole lives too long to follow its turns one by one
_LONGEST_PERIOD = 256
_DECAYING = 2.0**-70  # a slower mode does not decay
_CLEARLY_DECAYING = 1e-9  # by a pole in doubles
_TOTAL = 0.01  # a total may be this far from 1, by its printed digits and its rounding
_SIGN_STEPS = 300


class Survival(NamedTuple):
    """c (I + G)^k u, or c exp(G t) u."""

    c: Matrix
    G: Matrix
    u: Matrix


class _TooFewBitsError(Exception):
    """The radii have grown too large."""


def poles_of(G: Matrix) -> AnyArray:
    """Not enclosed, so they may only choose a grid."""
    return np.linalg.eigvals(np.nan_to_num(midpoints(G)))


def _decaying_part(law: Survival, continuous: bool, tolerance: float, found: Findings) -> Survival:
    """Project out the modes that do not decay, by Newton's iteration for the matrix sign."""
    c, G, u = law
    n, poles, unit = G.nrows(), poles_of(G), (norm(G) if continuous else 1.0)
    growth = poles.real / unit if continuous else np.abs(1 + poles) - 1
    if growth.max() < -_CLEARLY_DECAYING:
        return law
    one = identity(n)
    sign = G / unit + one * _DECAYING
    if not continuous:
        sign = sign * (G + one * 2 - one * _DECAYING).inv()
    for _ in range(_SIGN_STEPS):
        before, sign = sign, ((sign + sign.mid().inv()) / 2).mid()
        if norm(sign - before) < 1e-45:
            break
    kept = (one - sign) / 2
    if kept.trace() > n - 0.5:
        return law
    found.assumed.add("growing_mode")
    rest, scale = Survival(c * kept, G * kept - (one - kept) * unit, u), max(norm(G), unit)
    ours, theirs = rest.c, c
    for _ in range(2 * n):
        require(norm((ours - theirs) * u) <= tolerance, "The input's terms do not decay.")
        ours, theirs = ours * rest.G / scale, theirs * G / scale
    return rest


def survival_of(
    problem: Problem, found: Findings, tolerance: float, frame: tuple[float, float, float] | None
) -> Survival:
    """The given law, divided by its total; or a response, in a frame of (gain, scale, shift)."""
    (c, A, b, d, is_pair), continuous = system_of(problem), is_continuous(problem)
    gain, scale, shift = frame or (None, 1.0, 0.0)
    one = identity(A.nrows())
    G = A - one * shift if continuous else A / scale - one
    if is_pair:
        u = stacked([identity(1)] * A.nrows())
    else:
        u = (-G).solve(b / scale, nonstop=True)
        if not math.isfinite(size := norm(u)):
            raise _TooFewBitsError
        if gain is None:
            gain = d + (c * u)[0, 0]
            is_whole = abs(gain - 1) < _TOTAL or problem.form not in ("spectral", "residues", "pgf")
            require(is_whole, "The input's probabilities do not add up to 1.")
        c, u = c * size / gain, u / size
    return _decaying_part(Survival(c, G, u), continuous, max(tolerance, 1e-9), found)


def _checked(M: Matrix, negligible: float) -> Matrix:
    if not norm(M - M.mid()) <= negligible:
        raise _TooFewBitsError
    return M


class _Steps:
    """Every `period`-th step of a law, from each of its first steps."""

    def __init__(self, law: Survival, rate: float, period: int) -> None:
        c, G, self.u = law
        step, rows = identity(G.nrows()) + G / rate, [c]
        while len(rows) < period:
            rows.append(rows[-1] * step)
        self.rows, self._powers = stacked(rows), [step**period]
        D, columns, self.bent = self._powers[0] - identity(G.nrows()), [self.u], self.rows
        for _ in range(_DEPTH):
            columns.append(D * (D * columns[-1]))
            self.bent = self.bent * D * D
        self.columns = stacked([column.transpose() for column in columns[:-1]]).transpose()
        self.largest = self._largest_entry()

    def power(self, level: int) -> Matrix:
        """M^(2^level)."""
        while len(self._powers) <= level:
            self._powers.append(self._powers[-1] * self._powers[-1])
        return self._powers[level]

    def _largest_entry(self) -> float:
        """Of M^k u, for all k. Beyond a power whose norm is below 1, it only shrinks."""
        product, level = norm(self.u), 0
        while (size := norm(self.power(level))) >= 1:
            if size > 2:
                _checked(self.power(level), size / 2**20)
            require(level < _MOST_LEVELS and size < 1e200, "The input's terms do not decay.")
            product, level = product * size * (1 + 2**-50), level + 1
        if product <= _LOOSE:
            return product
        gramian = self.u * self.u.transpose()
        for M in self._powers[:level]:
            gramian += M * gramian * M.transpose()
        return min(product, upper(gramian.trace().abs_upper().sqrt()))

    def beyond(self, rows: Matrix, level: int, weight: float = 1) -> Matrix:
        """Its rows' sums bound |rows M^k u| times `weight`, from k = 2^level on."""
        return rows * self.power(level) * (arb(self.largest) * weight)

    def grid(self, level: int | None, stride: int) -> Matrix:
        """The rows at each 2^stride-th step from 2^level to twice that, or else from 0."""
        rows = self.rows if level is None else self.rows * self.power(level)
        last = rows * self.power(level or _FIRST)
        for bit in range(stride, level or _FIRST):
            rows = stacked([rows, rows * self.power(bit)])
        return stacked([rows, last])


def _in_doubling(a: _Steps, b: _Steps, level: int, aim: float) -> float:
    negligible, stride = _NEGLIGIBLE * aim, level - _FIRST
    finest = max(level - int(_MOST_POINTS / a.rows.nrows()).bit_length(), 0)
    while True:
        factor = arb(4) ** stride / 8 if stride else arb(0)
        parts = (x.beyond(x.bent, level, factor**_DEPTH) for x in (a, b))
        rest = sum(norm(_checked(part, negligible / 4)) for part in parts)
        if rest <= negligible or stride <= finest:
            values = a.grid(level, stride) * a.columns - b.grid(level, stride) * b.columns
            weights = diagonal_matrix([factor**j for j in range(_DEPTH)])
            terms = sizes(_checked(values * weights, negligible / 4)).max(0)
            bound = float((terms.sum() + rest) * (1 + rounding(2 * _DEPTH)))
            if bound <= aim or terms[0] > aim or stride <= finest:
                return bound
        stride -= 1


def _largest_difference(a: _Steps, b: _Steps, aim: float) -> float:
    first = a.grid(None, 0) * a.u - b.grid(None, 0) * b.u
    bound = norm(_checked(first, _NEGLIGIBLE * aim))
    for level in range(_FIRST, 2 * _MOST_LEVELS):
        parts = [x.beyond(x.rows, level) for x in (a, b)]
        if (tail := sum(map(norm, parts)) * (1 + 2**-50)) <= max(_NEGLIGIBLE * aim, bound):
            return max(bound, tail)
        bound = max(bound, min(tail, _in_doubling(a, b, level, max(aim, bound))))
    return math.inf


def _grids(laws: list[Survival], continuous: bool) -> Iterator[tuple[float, int]]:
    """Rates and periods to try."""
    poles = np.concatenate([poles_of(law.G) for law in laws])
    if continuous:
        turning = poles[(poles.real < 0) & (np.abs(poles.imag) > -poles.real)]
        stable = np.abs(turning) * np.abs(turning / turning.real)
        rate = max(2 * np.abs(poles).max(), stable.max(initial=0))
        rate = max(rate, *(float(sizes(law.G).diagonal().max()) for law in laws))
        yield from ((2.0 ** math.frexp(rate)[1] * speedup, 1) for speedup in _SPEEDUPS)
        return
    turns = np.angle(1 + poles[np.abs(1 + poles) > _SLOW]) / (2 * math.pi)
    period = math.lcm(*(Fraction(x).limit_denominator(len(poles)).denominator for x in turns))
    yield from ((1.0, p) for p in dict.fromkeys((period, 1)) if p <= _LONGEST_PERIOD)


def distance(laws: Callable[[], list[Survival]], continuous: bool, aim: float) -> float:
    """Refine until the bound is down to `aim`. `laws` builds both, in the working precision."""
    best = math.inf
    for bits in _BITS:
        try:
            with precision(bits):
                pair = laws()
                if bits == _BITS[0] and max(law.G.nrows() for law in pair) <= _CHEAP:
                    continue
                for grid in _grids(pair, continuous):
                    a, b = (_Steps(law, *grid) for law in pair)
                    best = min(best, _largest_difference(a, b, aim))
                    if not aim < best < 1000 * aim:
                        break
                return best
        except _TooFewBitsError:
            continue
    raise UnprovedError("The law is too ill-conditioned to check.")


def hankel_matrix(law: Survival, continuous: bool, times: Array) -> Matrix:
    """P(T > s + t)."""
    step = law.G + identity(law.G.nrows())
    powers = [(law.G * t).exp() if continuous else step ** int(t) for t in times.tolist()]
    columns = stacked([(M * law.u).transpose() for M in powers]).transpose()
    return stacked([law.c * M for M in powers]) * columns
