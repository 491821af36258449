"""A bound on the largest difference of two rational survival functions, over all times.

After k steps, each survival function is c M^k u. In continuous time M = I + G / rate, and the
difference at any time is a Poisson mixture of the differences at the steps, so it is no larger.

The steps are split into doublings: the doubling at level j is the range from 2^j to 2^(j+1). Each
is covered by a grid of stride h. If e is the difference of the two laws, and D takes the second
difference in k, then

    max |e| <= max |e| on the grid + (h^2 / 8) max |D e|.

The same inequality is applied to D e, D^2 e, ..., until D^p e remains. That remainder is bounded
for each law alone: from step a on, it is at most |c M^a D^p| times the largest entry of any M^k u.

The survival function of a chain never rises. So two chains need no grid in a doubling where both
barely change, and for a stiff chain that is true of most doublings.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import acb_mat, arb

from .._base.deadlines import Deadline
from .._base.doubles import AnyArray, Array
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
# The power p of the second difference in the remainder. Each further power shrinks the remainder
# by a factor of 100 or more.
_DEPTH = 2**_DEPTH_BITS
# The first 2^_FIRST_LEVEL steps are compared one by one, and the grid of each later doubling has
# at least as many points.
_FIRST_LEVEL = 5
# Up to this level, second differences lose few bits to cancellation, so the order in which their
# factors are multiplied does not matter.
_LAST_EARLY_LEVEL = 8
# The most grid points in one doubling.
_MOST_POINTS = 2**16
# A term is negligible if it is below this fraction of the bound that is aimed at.
_NEGLIGIBLE = 1 / 64
# The factors on the uniformization rate that are tried in turn. At a higher rate, the steps follow
# continuous time more closely, so the bound is tighter.
_SPEEDUPS = 2, 2**8, 2**16
# The most squarings within which a law must decay. No positive double is as small as 2^-1200.
_MOST_LEVELS = 1200
# The precisions that are tried in turn.
_BITS = 128, 192, 512, 1536, 4096, 2**15
# Up to this many states, 512 bits cost no more than fewer, so the lower precisions are skipped.
_SMALL_ORDER = 12
# If a product of norms bounds the entries of M^k u by more than this, a Gramian is tried too.
_LOOSE_BOUND = 1e12
# A discrete pole of larger modulus decays too slowly for a grid to follow each of its oscillations.
_SLOW_MODULUS = 0.999
# A continuous mode oscillates too long for any grid if its phase advances by more than this many
# radians while its amplitude falls by the factor e.
_MOST_RADIANS = 1e4
_LONGEST_PERIOD = 256
# A mode whose relative decay rate is below this counts as not decaying.
_DECAYING = 2.0**-70
# If all the poles, computed in doubles, decay at least at this relative rate, none is removed.
_CLEARLY_DECAYING = 1e-9
# The probabilities may add up to this far from 1, to allow for printed digits and rounding.
_TOTAL_TOLERANCE = 0.01
# The most Newton steps for the matrix sign function.
_SIGN_STEPS = 300
# A linear solve or an inverse costs about as much as this many matrix products.
_PRODUCTS_PER_SOLVE = 3


class Survival(NamedTuple):
    """A survival function in balls: c (I + G)^k u, or in continuous time c exp(G t) u.

    `is_chain` says that it is a valid chain's. Then it never rises, and no entry of M^k u exceeds
    1.
    """

    c: Matrix
    G: Matrix
    u: Matrix
    is_chain: bool = False


class _TooFewBitsError(ArithmeticError):
    """The balls have grown too wide, so the computation must restart at a higher precision."""


def poles_of(G: Matrix) -> AnyArray:
    """Return the eigenvalues of G in doubles. They have no error bounds, so they prove nothing."""
    return np.linalg.eigvals(np.nan_to_num(midpoints(G)))


def _decaying_part(
    law: Survival, continuous: bool, tolerance: float, found: Findings, deadline: Deadline
) -> Survival:
    """Return the law without its modes that do not decay.

    The projector comes from Newton's iteration for the matrix sign function. If a mode is removed,
    the assumption "growing_mode" is added to `found`, and UnprovedError is raised if the removal
    changes the law's first terms by more than `tolerance`.
    """
    c, G, u, _ = law
    n, poles = G.nrows(), poles_of(G)
    unit = norm(G) if continuous else 1.0
    growth = poles.real / unit if continuous else np.abs(1 + poles) - 1
    if growth.max() < -_CLEARLY_DECAYING:
        return law
    one = identity(n)
    sign = G / unit + one * _DECAYING
    if not continuous:
        # The Cayley transform maps the inside of the unit circle to the left half-plane.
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
    decaying = Survival(c * kept, G * kept - (one - kept) * unit, u)
    scale = max(norm(G), unit)
    decaying_row, full_row = decaying.c, c
    for _ in range(2 * n):
        dropped = _narrow_enough((decaying_row - full_row) * u, _NEGLIGIBLE * tolerance)
        require(norm(dropped) <= tolerance, "The input's terms do not decay.")
        decaying_row, full_row = decaying_row * decaying.G / scale, full_row * G / scale
    return decaying


def survival_of(
    given: Given,
    found: Findings,
    tolerance: float,
    units: tuple[float, float, float] | None,
    deadline: Deadline = no_deadline,
) -> Survival:
    """Enclose the survival function of a rational input, divided by the input's total.

    For a system, `units` holds the gain, the scale and the shift that turn its response into a
    probability law. Modes that do not decay are dropped if their weight is within `tolerance`.
    """
    (c, A, b, d, is_pair), continuous = given.system(), given.continuous
    deadline(_PRODUCTS_PER_SOLVE * product_seconds(A.nrows()))
    gain, scale, shift = units or (None, 1.0, 0.0)
    one = identity(A.nrows())
    G = A - one * shift if continuous else A / scale - one
    if is_pair:
        u = ones(A.nrows())
    else:
        u = (-G).solve(b / scale, nonstop=True)
        size = norm(u)
        if not math.isfinite(size):
            raise _TooFewBitsError
        if gain is None:
            gain = d + (c * u)[0, 0]
            is_whole = abs(gain - 1) < _TOTAL_TOLERANCE or not given.must_total_one
            require(is_whole, "The input's probabilities do not add up to 1.")
        c, u = c * size / gain, u / size
    return _decaying_part(Survival(c, G, u), continuous, max(tolerance, 1e-9), found, deadline)


def _narrow_enough(M: Matrix, negligible: float) -> Matrix:
    """Return M, or raise _TooFewBitsError if the norm of its radii exceeds `negligible`."""
    if not norm(M - M.mid()) <= negligible:
        raise _TooFewBitsError
    return M


class _Steps:
    """A law's survival function at every `period`-th step, for each offset below the period.

    In the methods, one step stands for `period` steps of I + G / rate, and M is its matrix.

    Attributes:
        rows: the row c, advanced by each of the offsets 0, ..., period - 1.
        largest: a bound on every entry of M^k u, for all k.
    """

    def __init__(self, law: Survival, rate: float, period: int, deadline: Deadline) -> None:
        c, G, self.u, self.is_chain = law
        self._deadline, self._product_seconds = deadline, product_seconds(G.nrows())
        self._check_deadline(2 * period.bit_length())
        step = identity(G.nrows()) + G / rate
        self.rows, self._powers = krylov_rows(c, step, period), [step**period]
        change = self._powers[0] - identity(G.nrows())
        self._second = change * change
        self.largest = 1.0 if self.is_chain else self._largest_entry()

    def _check_deadline(self, products: int) -> None:
        """Tell the deadline that this many matrix products come next, so that it can stop them."""
        self._deadline(products * self._product_seconds)

    def power(self, level: int) -> Matrix:
        """Return M^(2^level), by repeated squaring with a cache."""
        while len(self._powers) <= level:
            self._check_deadline(1)
            self._powers.append(self._powers[-1] * self._powers[-1])
        return self._powers[level]

    def _largest_entry(self) -> float:
        """Bound every entry of M^k u, for all k.

        Once some M^(2^level) has a norm below 1, the steps from 2^level on cannot raise the bound.
        """
        product, level = norm(self.u), 0
        while (size := norm(self.power(level))) >= 1:
            if size > 2:
                _narrow_enough(self.power(level), size / 2**20)
            require(level < _MOST_LEVELS and size < 1e200, "The input's terms do not decay.")
            product, level = product * size * (1 + 2**-50), level + 1
        if product <= _LOOSE_BOUND:
            return product
        gramian = self.u * self.u.transpose()
        for M in self._powers[:level]:
            self._check_deadline(2)
            gramian += M * gramian * M.transpose()
        return min(product, upper(gramian.trace().abs_upper().sqrt()))

    def grid(self, level: int, stride: int) -> Matrix:
        """Return the rows c M^k for k = 0, 2^stride, 2 * 2^stride, ..., 2^level, stacked."""
        rows = self.rows
        for bit in range(stride, level):
            self._check_deadline(1)
            rows = stacked([rows, rows * self.power(bit)])
        return stacked([rows, self.rows * self.power(level)])

    def differences(self, level: int) -> tuple[Matrix, Matrix]:
        """Return the columns D^j M^a u for j < p, and the rows c D^p M^a, where a = 2^level.

        D is the second difference (M - I)^2, and p is _DEPTH. At a high level, each factor D is
        first multiplied by M^(a / p). That product is small, so later products lose little to
        cancellation.
        """
        share = self.power(level - _DEPTH_BITS)
        self._check_deadline(1)
        factors = [self._second * share] if level > _LAST_EARLY_LEVEL else [self._second, share]
        columns, rows = [self.u], self.rows
        for _ in range(_DEPTH):
            column = columns[-1]
            # The factors commute, so the same order serves the column and the rows.
            for M in factors:
                column, rows = M * column, rows * M
            columns = [*(share * x for x in columns), column]
        return stacked([x.transpose() for x in columns[:-1]]).transpose(), rows


def _in_doubling(laws: tuple[_Steps, _Steps], level: int, aim: float) -> float:
    """Bound the difference of two survival functions over the steps from 2^level to 2^(level+1).

    The grid is refined until the bound is at most `aim`, or the difference on the grid exceeds
    `aim`, or the grid has the most points allowed.
    """
    negligible, stride = _NEGLIGIBLE * aim, level - _FIRST_LEVEL
    finest = max(level - int(_MOST_POINTS / laws[0].rows.nrows()).bit_length(), 0)
    columns, rows = zip(*(law.differences(level) for law in laws), strict=True)
    while True:
        factor = arb(4) ** stride / 8 if stride else arb(0)
        parts = (x * (factor**_DEPTH * law.largest) for law, x in zip(laws, rows, strict=True))
        remainder = sum(norm(_narrow_enough(part, negligible / 4)) for part in parts)
        if remainder <= negligible or stride <= finest:
            a, b = (law.grid(level, stride) * x for law, x in zip(laws, columns, strict=True))
            weights = diagonal_matrix([factor**j for j in range(_DEPTH)])
            terms = sizes(_narrow_enough((a - b) * weights, negligible / 4)).max(0)
            bound = float((terms.sum() + remainder) * (1 + rounding(2 * _DEPTH)))
            if bound <= aim or terms[0] > aim or stride <= finest:
                return bound
        stride -= 1


def _by_monotonicity(a: _Steps, b: _Steps, level: int) -> float:
    """Bound the difference over the steps from 2^level to 2^(level+1) by the values at both ends.

    That needs survival functions that never rise, so the result is inf unless both laws are chains.
    """
    if not (a.is_chain and b.is_chain):
        return math.inf
    early_a, early_b = (x.rows * x.power(level) * x.u for x in (a, b))
    late_a, late_b = (x.rows * x.power(level + 1) * x.u for x in (a, b))
    return max(norm(early_a - late_b), norm(early_b - late_a))


def _largest_difference(a: _Steps, b: _Steps, aim: float) -> float:
    """Bound the difference of two survival functions over all steps, one doubling at a time."""
    first = a.grid(_FIRST_LEVEL, 0) * a.u - b.grid(_FIRST_LEVEL, 0) * b.u
    bound = norm(_narrow_enough(first, _NEGLIGIBLE * aim))
    for level in range(_FIRST_LEVEL, 2 * _MOST_LEVELS):
        parts = [_narrow_enough(x.rows * x.power(level) * x.largest, 1) for x in (a, b)]
        tail = sum(map(norm, parts)) * (1 + 2**-50)
        if tail <= max(_NEGLIGIBLE * aim, bound):
            return max(bound, tail)
        inside = _by_monotonicity(a, b, level)
        if inside > max(_NEGLIGIBLE * aim, bound):
            inside = min(tail, _in_doubling((a, b), level, max(aim, bound)))
        bound = max(bound, inside)
    return math.inf


def _without_faint_ringing(law: Survival, negligible: float) -> tuple[Survival, float]:
    """Remove from a continuous law the oscillating modes that last too long for any grid.

    Return the new law and the total weight removed. That weight bounds the change of the survival
    function, since a decaying mode never exceeds its weight. If the weight would exceed
    `negligible`, the law is returned unchanged, with 0.
    """
    poles = poles_of(law.G)
    if law.is_chain or not (np.abs(poles.imag) > _MOST_RADIANS * np.abs(poles.real)).any():
        return law, 0.0
    n = law.G.nrows()
    values, left, right = acb_mat(law.G).eig(left=True, right=True, nonstop=True)
    is_ringing = [z.real < 0 and abs(z.imag) > -_MOST_RADIANS * z.real for z in values]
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
    """Yield the pairs (uniformization rate, period) at which to compare the laws, in turn.

    In discrete time the rate is 1, and the period is a common one of the slowly decaying
    oscillations. In continuous time the period is 1.
    """
    poles = np.concatenate([poles_of(law.G) for law in laws])
    if continuous:
        decaying = poles[poles.real < 0]
        rate = (np.abs(decaying) * np.abs(decaying / decaying.real)).max(initial=0)
        rate = max(rate, *(upper(law.G[i, i]) for law in laws for i in range(law.G.nrows())))
        yield from ((float(rate) * speedup, 1) for speedup in _SPEEDUPS)
        return
    turns = np.angle(1 + poles[np.abs(1 + poles) > _SLOW_MODULUS]) / (2 * math.pi)
    period = math.lcm(*(Fraction(x).limit_denominator(len(poles)).denominator for x in turns))
    yield 1.0, period if period <= _LONGEST_PERIOD else 1


def _best_over_grids(
    pair: list[Survival], continuous: bool, aim: float, deadline: Deadline
) -> float:
    """Bound the difference of two survival functions in the working precision.

    The grids are tried in turn, until the bound is at most `aim` or has stopped improving.
    """
    best, ringing = math.inf, 0.0
    if continuous:
        pair[0], ringing = _without_faint_ringing(pair[0], aim / 2)
    for rate, period in _grids(pair, continuous):
        a, b = (_Steps(law, rate, period, deadline) for law in pair)
        bound = ringing + _largest_difference(a, b, aim - ringing)
        has_stalled = bound > max(best / 2, 2 * aim)
        best = min(best, bound)
        if best <= aim or has_stalled:
            break
    return best


def distance(
    laws: Callable[[], list[Survival]],
    continuous: bool,
    aim: float,
    deadline: Deadline = no_deadline,
) -> float:
    """Bound the largest difference of two survival functions, refining the bound towards `aim`.

    `laws` builds the two functions in the working precision. It is called again whenever the
    precision has to rise.
    """
    least_bits = _BITS[0]
    for bits in _BITS:
        if bits < least_bits:
            continue
        try:
            with precision(bits):
                pair = laws()
                if max(law.G.nrows() for law in pair) <= _SMALL_ORDER:
                    least_bits = _BITS[2]
                if bits >= least_bits:
                    return _best_over_grids(pair, continuous, aim, deadline)
        except _TooFewBitsError:
            continue
    raise UnprovedError("The law is too ill-conditioned to check.")


def hankel_matrix(law: Survival, continuous: bool, times: Array, deadline: Deadline) -> Matrix:
    """Enclose the matrix P(X > s + t), for s and t in `times`.

    Every time is a whole multiple of one small step, so all of them share the repeated squares of
    that step's matrix.
    """
    n, fractions = law.G.nrows(), [Fraction(time) for time in times.tolist()]
    unit = Fraction(1)
    if continuous:
        # With this step, G times the step has a norm below 1, so its exponential is quick.
        unit = Fraction(2) ** -math.frexp(norm(law.G))[1]
        unit /= max((time / unit).denominator for time in fractions)
        deadline(exponential_seconds(n))
        power = (law.G * arb(unit.numerator) / arb(unit.denominator)).exp()
    else:
        power = law.G + identity(n)
    counts = [int(time / unit) for time in fractions]
    rows, columns = [law.c] * len(counts), [law.u] * len(counts)
    for bit in range(max(counts).bit_length()):
        deadline(product_seconds(n))
        if bit > 0:
            power = power * power
        for k, count in enumerate(counts):
            if (count >> bit) & 1:
                rows[k], columns[k] = rows[k] * power, power * columns[k]
    return stacked(rows) * stacked([column.transpose() for column in columns]).transpose()
