"""A bound on the largest difference of two rational survival functions, over all times.

Each is c M^k u. In continuous time M = I + G / rate, and the difference at any time is a Poisson
mixture of those at the steps, so it is no larger.

Each doubling of k is covered by a grid of stride h. With D the second difference,

    max |e| <= max |e| on the grid + (h^2 / 8) max |D e|,

and the same for D e, D^2 e, .... The last term is bounded for each law alone: from step a on, it is
at most |c M^a D^p| times the largest entry that M^k u ever has.

Two chains need no grid in a doubling where they barely move, since their survival functions fall.
That spares a stiff chain most of its doublings.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import acb_mat, arb

from .._base.arrays import AnyArray, Array
from .._base.options import Deadline
from .arithmetic import (
    Matrix,
    diagonal_matrix,
    exponential_seconds,
    identity,
    krylov_rows,
    midpoints,
    no_deadline,
    norm,
    ones,
    precision,
    product_seconds,
    rounding,
    sizes,
    stacked,
    upper,
)
from .claims import Findings, UnprovedError, require
from .given import Given

_DEPTH_BITS = 3
_DEPTH = 2**_DEPTH_BITS  # p above; each term gains a factor of 100 or more
_FIRST = 5  # the first 2^5 steps are all compared, and each doubling has at least so many
_NEAR = 8  # doublings, up to which the differences cancel few enough bits
_MOST_POINTS = 2**16  # in one doubling
_NEGLIGIBLE = 1 / 64  # of the bound that is aimed at
_SPEEDUPS = 2, 2**8, 2**16  # of the rate; a higher one follows the time more closely
_MOST_LEVELS = 1200  # doublings; no double is so small a rate
_BITS = 128, 192, 512, 1536, 4096, 2**15
_CHEAP = 12  # states, up to which the third precision costs no more
_LOOSE = 1e12  # a product of norms above this is replaced by a Gramian
_SLOW = 0.999  # a larger pole lives too long to follow its turns one by one
_MOST_TURNS = 1e4  # radians of an oscillation while it decays by the factor e
_LONGEST_PERIOD = 256
_DECAYING = 2.0**-70  # a slower mode does not decay
_CLEARLY_DECAYING = 1e-9  # by a pole in doubles
_TOTAL = 0.01  # a total may be this far from 1, by its printed digits and its rounding
_SIGN_STEPS = 300
_PRODUCTS_PER_SOLVE = 3  # what a linear solve or an inverse costs


class Survival(NamedTuple):
    """c (I + G)^k u, or c exp(G t) u. For a chain, no entry of M^k u exceeds 1."""

    c: Matrix
    G: Matrix
    u: Matrix
    is_chain: bool = False


class _TooFewBitsError(ArithmeticError):
    """The radii have grown too large."""


def poles_of(G: Matrix) -> AnyArray:
    """Not enclosed, so they may only choose a grid."""
    return np.linalg.eigvals(np.nan_to_num(midpoints(G)))


def _decaying_part(
    law: Survival, continuous: bool, tolerance: float, found: Findings, deadline: Deadline
) -> Survival:
    """Project out the modes that do not decay, by Newton's iteration for the matrix sign."""
    c, G, u, _ = law
    n, poles, unit = G.nrows(), poles_of(G), (norm(G) if continuous else 1.0)
    growth = poles.real / unit if continuous else np.abs(1 + poles) - 1
    if growth.max() < -_CLEARLY_DECAYING:
        return law
    one = identity(n)
    sign = G / unit + one * _DECAYING
    if not continuous:
        sign = sign * (G + one * 2 - one * _DECAYING).inv()
    for _ in range(_SIGN_STEPS):
        deadline(_PRODUCTS_PER_SOLVE * product_seconds(n))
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
        dropped = _checked((ours - theirs) * u, _NEGLIGIBLE * tolerance)
        require(norm(dropped) <= tolerance, "The input's terms do not decay.")
        ours, theirs = ours * rest.G / scale, theirs * G / scale
    return rest


def survival_of(
    given: Given,
    found: Findings,
    tolerance: float,
    units: tuple[float, float, float] | None,
    deadline: Deadline = no_deadline,
) -> Survival:
    """The given law, divided by its total; or a response in `units`: gain, scale and shift."""
    (c, A, b, d, is_pair), continuous = given.system(), given.continuous
    deadline(_PRODUCTS_PER_SOLVE * product_seconds(A.nrows()))
    gain, scale, shift = units or (None, 1.0, 0.0)
    one = identity(A.nrows())
    G = A - one * shift if continuous else A / scale - one
    if is_pair:
        u = ones(A.nrows())
    else:
        u = (-G).solve(b / scale, nonstop=True)
        if not math.isfinite(size := norm(u)):
            raise _TooFewBitsError
        if gain is None:
            gain = d + (c * u)[0, 0]
            is_whole = abs(gain - 1) < _TOTAL or not given.must_total_one
            require(is_whole, "The input's probabilities do not add up to 1.")
        c, u = c * size / gain, u / size
    return _decaying_part(Survival(c, G, u), continuous, max(tolerance, 1e-9), found, deadline)


def _checked(M: Matrix, negligible: float) -> Matrix:
    if not norm(M - M.mid()) <= negligible:
        raise _TooFewBitsError
    return M


class _Steps:
    """Every `period`-th step of a law, from each of its first steps."""

    def __init__(self, law: Survival, rate: float, period: int, deadline: Deadline) -> None:
        c, G, self.u, self.is_chain = law
        self._deadline, self._product_seconds = deadline, product_seconds(G.nrows())
        self._afford(2 * period.bit_length())
        step = identity(G.nrows()) + G / rate
        self.rows, self._powers = krylov_rows(c, step, period), [step**period]
        change = self._powers[0] - identity(G.nrows())
        self._second = change * change
        self.largest = 1.0 if self.is_chain else self._largest_entry()

    def _afford(self, products: int) -> None:
        self._deadline(products * self._product_seconds)

    def power(self, level: int) -> Matrix:
        """M^(2^level)."""
        while len(self._powers) <= level:
            self._afford(1)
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
            self._afford(2)
            gramian += M * gramian * M.transpose()
        return min(product, upper(gramian.trace().abs_upper().sqrt()))

    def grid(self, level: int, stride: int) -> Matrix:
        """The rows at each 2^stride-th step from 0 to 2^level."""
        rows = self.rows
        for bit in range(stride, level):
            self._afford(1)
            rows = stacked([rows, rows * self.power(bit)])
        return stacked([rows, self.rows * self.power(level)])

    def differences(self, level: int) -> tuple[Matrix, Matrix]:
        """For a = 2^level, the columns D^j M^a u with j < p, and the rows c D^p M^a.

        Far out, each D meets its share of M^a first. That product is small, so little cancels.
        """
        share = self.power(level - _DEPTH_BITS)
        self._afford(1)
        factors = [self._second * share] if level > _NEAR else [self._second, share]
        columns, rows = [self.u], self.rows
        for _ in range(_DEPTH):
            column = columns[-1]
            for M in factors:  # they commute
                column, rows = M * column, rows * M
            columns = [*(share * x for x in columns), column]
        return stacked([x.transpose() for x in columns[:-1]]).transpose(), rows


def _in_doubling(laws: tuple[_Steps, _Steps], level: int, aim: float) -> float:
    negligible, stride = _NEGLIGIBLE * aim, level - _FIRST
    finest = max(level - int(_MOST_POINTS / laws[0].rows.nrows()).bit_length(), 0)
    columns, rows = zip(*(law.differences(level) for law in laws), strict=True)
    while True:
        factor = arb(4) ** stride / 8 if stride else arb(0)
        parts = (x * (factor**_DEPTH * law.largest) for law, x in zip(laws, rows, strict=True))
        rest = sum(norm(_checked(part, negligible / 4)) for part in parts)
        if rest <= negligible or stride <= finest:
            a, b = (law.grid(level, stride) * x for law, x in zip(laws, columns, strict=True))
            weights = diagonal_matrix([factor**j for j in range(_DEPTH)])
            terms = sizes(_checked((a - b) * weights, negligible / 4)).max(0)
            bound = float((terms.sum() + rest) * (1 + rounding(2 * _DEPTH)))
            if bound <= aim or terms[0] > aim or stride <= finest:
                return bound
        stride -= 1


def _by_monotonicity(a: _Steps, b: _Steps, level: int) -> float:
    """Bound the difference in one doubling by its ends. That holds only for two chains."""
    if not (a.is_chain and b.is_chain):
        return math.inf
    early_a, early_b = (x.rows * x.power(level) * x.u for x in (a, b))
    late_a, late_b = (x.rows * x.power(level + 1) * x.u for x in (a, b))
    return max(norm(early_a - late_b), norm(early_b - late_a))


def _largest_difference(a: _Steps, b: _Steps, aim: float) -> float:
    first = a.grid(_FIRST, 0) * a.u - b.grid(_FIRST, 0) * b.u
    bound = norm(_checked(first, _NEGLIGIBLE * aim))
    for level in range(_FIRST, 2 * _MOST_LEVELS):
        parts = [_checked(x.rows * x.power(level) * x.largest, 1) for x in (a, b)]
        if (tail := sum(map(norm, parts)) * (1 + 2**-50)) <= max(_NEGLIGIBLE * aim, bound):
            return max(bound, tail)
        inside = _by_monotonicity(a, b, level)
        if inside > max(_NEGLIGIBLE * aim, bound):
            inside = min(tail, _in_doubling((a, b), level, max(aim, bound)))
        bound = max(bound, inside)
    return math.inf


def _without_faint_ringing(law: Survival, negligible: float) -> tuple[Survival, float]:
    """Take out the oscillations that last too long for any grid, if their weights are negligible.

    This is for continuous time. A decaying mode never exceeds its weight, so the sum of the weights
    that were taken out is returned as a bound on the change.
    """
    poles = poles_of(law.G)
    if law.is_chain or not (np.abs(poles.imag) > _MOST_TURNS * np.abs(poles.real)).any():
        return law, 0.0
    n = law.G.nrows()
    values, left, right = acb_mat(law.G).eig(left=True, right=True, nonstop=True)
    is_ringing = [z.real < 0 and abs(z.imag) > -_MOST_TURNS * z.real for z in values]
    if not any(is_ringing):
        return law, 0.0
    outputs, inputs = acb_mat(law.c) * right, left * acb_mat(law.u)
    weight = upper(sum(abs(outputs[0, k] * inputs[k, 0]) for k in range(n) if is_ringing[k]))
    if not weight <= negligible:
        return law, 0.0
    ringing = (right * acb_mat(np.diag(is_ringing).astype(int).tolist()) * left).real
    kept = identity(n) - ringing
    return Survival(law.c * kept, law.G * kept - ringing * norm(law.G), law.u), weight


def _grids(laws: list[Survival], continuous: bool) -> Iterator[tuple[float, int]]:
    """Rates and periods to try."""
    poles = np.concatenate([poles_of(law.G) for law in laws])
    if continuous:
        decaying = poles[poles.real < 0]
        rate = (np.abs(decaying) * np.abs(decaying / decaying.real)).max(initial=0)
        rate = max(rate, *(upper(law.G[i, i]) for law in laws for i in range(law.G.nrows())))
        yield from ((float(rate) * speedup, 1) for speedup in _SPEEDUPS)
        return
    turns = np.angle(1 + poles[np.abs(1 + poles) > _SLOW]) / (2 * math.pi)
    period = math.lcm(*(Fraction(x).limit_denominator(len(poles)).denominator for x in turns))
    yield 1.0, period if period <= _LONGEST_PERIOD else 1


def distance(
    laws: Callable[[], list[Survival]],
    continuous: bool,
    aim: float,
    deadline: Deadline = no_deadline,
) -> float:
    """Refine until the bound is down to `aim`. `laws` builds both, in the working precision."""
    for bits in _BITS:
        best = math.inf
        try:
            with precision(bits):
                pair = laws()
                if bits < _BITS[2] and max(law.G.nrows() for law in pair) <= _CHEAP:
                    continue
                ringing = 0.0
                if continuous:
                    pair[0], ringing = _without_faint_ringing(pair[0], aim / 2)
                for grid in _grids(pair, continuous):
                    a, b = (_Steps(law, *grid, deadline) for law in pair)
                    bound = ringing + _largest_difference(a, b, aim - ringing)
                    is_settled, best = bound > max(best / 2, 2 * aim), min(best, bound)
                    if best <= aim or is_settled:
                        break
                return best
        except _TooFewBitsError:
            continue
    raise UnprovedError("The law is too ill-conditioned to check.")


def hankel_matrix(law: Survival, continuous: bool, times: Array, deadline: Deadline) -> Matrix:
    """P(X > s + t). All the times share the repeated squares of one step that divides them."""
    n, fractions = law.G.nrows(), [Fraction(time) for time in times.tolist()]
    unit = Fraction(1)
    if continuous:
        unit = Fraction(2) ** -math.frexp(norm(law.G))[1]  # its exponential is quick
        unit /= max((time / unit).denominator for time in fractions)
        deadline(exponential_seconds(n))
        power = (law.G * arb(unit.numerator) / arb(unit.denominator)).exp()
    else:
        power = law.G + identity(n)
    counts = [int(time / unit) for time in fractions]
    rows, columns = [law.c] * len(counts), [law.u] * len(counts)
    for bit in range(max(counts).bit_length()):
        deadline(product_seconds(n))
        power = power * power if bit else power
        for k, count in enumerate(counts):
            if count >> bit & 1:
                rows[k], columns[k] = rows[k] * power, power * columns[k]
    return stacked(rows) * stacked([column.transpose() for column in columns]).transpose()
