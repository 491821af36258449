"""Chains in exact fractions, and each of their forms. None of this uses the package.

A chain is (alpha, G), where G is a subgenerator and I + G is substochastic. Most numbers are short
binary fractions, so that the doubles hold them exactly.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat, fmpq_poly

from tests.support import exact


def _parts(count, rng, unit=16):
    return exact.fractions(rng.multinomial(unit, rng.dirichlet(np.ones(count))).tolist()) / unit


def _from_jumps(alpha, jumps, rates):
    """`jumps` has a last column for the exit."""
    return alpha, (jumps[:, :-1] - exact.identity(len(alpha))) * np.array(rates, object)[:, None]


def _jumps(n, rng, *, acyclic):
    """Each state leads to the next, and the last to the exit."""
    jumps = exact.fractions(np.zeros((n, n + 1), int))
    for i in range(n):
        others = [j for j in range(i + 1 if acyclic else 0, n + 1) if j != i and rng.random() < 0.5]
        for j, share in zip([*others, i + 1], _parts(len(others) + 1, rng, 8), strict=True):
            jumps[i, j] += share * Fraction(3, 4)
        jumps[i, i + 1] += Fraction(1, 4)
    return jumps


def _start(n, rng):
    return _parts(n, rng) if rng.random() < 0.5 else exact.identity(n)[0]


def _rates(n, rng):
    return [Fraction(int(k), 16) for k in rng.integers(1, 17, n)]


def cyclic(rng):
    n = rng.integers(2, 7)
    return _from_jumps(_start(n, rng), _jumps(n, rng, acyclic=False), _rates(n, rng))


def acyclic(rng):
    n = rng.integers(1, 6)
    rates = [Fraction(int(k), 32) for k in rng.choice(np.arange(1, 33), n, replace=False)]
    return _from_jumps(_start(n, rng), _jumps(n, rng, acyclic=True), rates)


def stiff(rng):
    n = rng.integers(2, 5)
    rates = [Fraction(1, 2 ** int(k)) for k in rng.choice(rng.choice([12, 28, 44]), n, False)]
    return _from_jumps(_start(n, rng), _jumps(n, rng, acyclic=rng.random() < 0.6), rates)


def periodic(rng):
    n, leak = rng.integers(2, 7), Fraction(1, 2 ** int(rng.choice([1, 2, 5, 12, 24])))
    jumps = exact.fractions(np.eye(n, n + 1, 1, dtype=int))
    jumps[-1, [0, n]] = 1 - leak, leak
    return _from_jumps(_start(n, rng), jumps, [Fraction(1)] * n)


def repeated(rng):
    n = rng.integers(2, 8)
    rates = list(rng.choice(_rates(2, rng), n))
    return _from_jumps(_start(n, rng), _jumps(n, rng, acyclic=True), rates)


def _any(rng):
    return (cyclic, acyclic, stiff, periodic, repeated)[rng.integers(5)](rng)


def mass_at_zero(rng):
    alpha, G = _any(rng)
    return alpha * (1 - Fraction(1, 2 ** int(rng.choice([1, 3, 20, 35])))), G


def faint(rng):
    """A rare start in a state of its own, which is often the slowest."""
    alpha, G = (cyclic, acyclic)[rng.integers(2)](rng)
    weight, n = Fraction(1, 2 ** int(rng.choice([20, 34, 45]))), len(alpha)
    larger = exact.fractions(np.zeros((n + 1, n + 1), int))
    larger[:n, :n], larger[n, n] = G, -Fraction(1, 2 ** int(rng.choice([0, 3, 7, 20])))
    return np.append(alpha * (1 - weight), weight), larger


def with_hidden_modes(alpha, G, rng):
    """The product with a chain that never ends."""
    other = np.array([_parts(2, rng, 4), _parts(2, rng, 4)])
    A = np.kron(exact.identity(len(G)) + G, other)
    return np.kron(alpha, _parts(2, rng, 4)), A - exact.identity(len(A))


def large(rng):
    """V U has more states than U V, and the same law. No product is rounded."""
    n, unit = int(rng.integers(129, 140)), 2**20
    m = n - int(rng.choice([1, 2, 30]))
    U = np.array([rng.multinomial(unit, rng.dirichlet(np.ones(n + 4))) for _ in range(m)])[:, :n]
    V = np.array([rng.multinomial(unit, rng.dirichlet(np.ones(m))) for _ in range(n)])
    G = exact.fractions((V @ U - unit**2 * np.eye(n, dtype=int)).tolist()) / unit**2
    return exact.identity(n)[0], G, m


def copied(rng):
    """A small chain, as one of more than 128 states."""
    alpha, G = _any(rng)
    size = len(alpha)
    while len(alpha) <= 128:
        alpha, G = with_hidden_modes(alpha, G, rng)
    return alpha, G, size


def hidden(rng):
    alpha, G = (cyclic, acyclic, periodic)[rng.integers(3)](rng)
    return *with_hidden_modes(alpha, G, rng), len(alpha)


SMALL = cyclic, acyclic, stiff, periodic, repeated, mass_at_zero, faint, hidden
LARGE = large, copied


def _exactly(x):
    return fmpq(int(x.numerator), int(x.denominator))


def _matrix(values):
    return fmpq_mat([[_exactly(Fraction(x)) for x in row] for row in np.atleast_2d(values)])


def _fractions(values):
    return np.array([Fraction(int(x.p), int(x.q)) for x in values], object)


def solved(A, b):
    return _fractions(_matrix(A).solve(_matrix(b[:, None])).entries())


def terms_at(c, G, u, times, continuous):
    """c exp(G t) u, or c (I + G)^t u, for arrays of fractions or doubles."""
    with ctx.workprec(600 if len(c) < 50 else 128):
        row, step, column = (arb_mat(_matrix(x)) for x in (c, G, np.asarray(u)[:, None]))
        one = arb_mat(len(c), len(c), 1)
        powers = ((step * arb(t)).exp() if continuous else (one + step) ** int(t) for t in times)
        return np.array([float((row * M * column)[0, 0]) for M in powers])


class Planted(NamedTuple):
    """Some chain of `size` states has this law."""

    alpha: np.ndarray
    G: np.ndarray
    size: int
    continuous: bool

    @property
    def A(self):
        return self.G if self.continuous else self.G + exact.identity(len(self.G))

    @property
    def exits(self):
        return -self.G.sum(1)

    def survival(self, times):
        return terms_at(self.alpha, self.G, [1] * len(self.G), times, self.continuous)

    def moments(self, count):
        inverse, step = (-_matrix(self.G)).inv(), _matrix(self.A)
        column, falling = _matrix([[1]] * len(self.G)), []
        for k in range(1, count + 1):
            column = inverse * column * k
            falling.append((_matrix(self.alpha) * column)[0, 0])
            column = column if self.continuous else step * column
        stirling = [[1], [1, 1], [1, 3, 1], [1, 7, 6, 1], [1, 15, 25, 10, 1]]
        raw = [sum(x * y for x, y in zip(row, falling, strict=False)) for row in stirling[:count]]
        return _fractions(falling if self.continuous else raw)

    def ratio(self, direct):
        """Of direct + alpha (z I - A)^-1 exits, in descending powers."""
        den = _matrix(self.A).charpoly()
        num = den - _matrix(self.A + np.outer(self.exits, self.alpha)).charpoly()
        num += den * _exactly(direct)
        return [_fractions([p[k] for k in range(den.degree(), -1, -1)]) for p in (num, den)]

    def partial_fractions(self):
        """Poles, residues and powers of E[z^T], exact where the poles are."""
        num, den = (fmpq_poly(list(map(_exactly, side[::-1]))) for side in self.ratio(Fraction(0)))
        common = num.gcd(den)
        num, den = num // common, den // common
        if den.gcd(den.derivative()).degree() == 0:
            with ctx.workprec(300):
                poles = [z for z, _ in den.complex_roots()]
                residues = [num.numer()(z) / den.derivative().numer()(z) for z in poles]
                scale = fmpq(den.derivative().denom(), num.denom())
                return list(map(complex, poles)), [complex(r * scale) for r in residues], None
        roots = den.roots()
        if sum(m for _, m in roots) < den.degree() or any(z == 0 and m > 1 for z, m in roots):
            return None
        basis = [(z, j) for z, m in roots for j in range(1, m + 1)]
        shapes = [[z**k * math.comb(k + j - 1, k) for z, j in basis] for k in range(len(basis))]
        pmf = -np.diff(exact.terms(self.alpha, self.A, len(basis) + 1))
        residues = fmpq_mat(shapes).solve(_matrix(pmf[:, None])).entries()
        return [float(z) for z, _ in basis], list(map(float, residues)), [j for _, j in basis]


def roots_of(coefficients):
    with ctx.workprec(300):
        found = fmpq_poly(list(map(_exactly, coefficients[::-1]))).complex_roots()
        return [complex(z) for z, count in found for _ in range(count)]


def sheared(c, A, b, rng):
    """Another basis, with whole entries, that keeps the vector of ones."""
    n = len(c)
    for _ in range(4 if n >= 3 else 0):
        i, j, k = rng.choice(n, 3, replace=False)
        c, A, b = c.copy(), A.copy(), b.copy()
        c[j], c[k] = c[j] + c[i], c[k] - c[i]
        A[:, j], A[:, k] = A[:, j] + A[:, i], A[:, k] - A[:, i]
        A[i], b[i] = A[i] - A[j] + A[k], b[i] - b[j] + b[k]
    return c, A, b
