"""The problem as given, as a realization in balls.

The margin goes on the user's own numbers, before anything is computed from them. Without a margin
the balls hold only Arb's rounding.
"""

import math
from collections import Counter, defaultdict
from itertools import accumulate, combinations
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_poly, arb, arb_mat, fmpq, fmpq_poly

from ..._base.arrays import EPSILON, MAX_ORDER, AnyArray, Array
from ..._base.problem import Problem
from ..arithmetic import Ball, Matrix, balls, identity, ones
from ..claims import require

_LEAST_SHARE = (
    2.0**-14
)  # of the margin, relative to the largest number: one may be the rounding of a 0
_CONJUGATE = 1e-12  # computed roots pair up only this well
_CONJUGATE_RESIDUES = 1e-8
_REAL_POLE = 1e-15  # a smaller imaginary part is rounding
_VANISHES = 10 * EPSILON  # a polynomial's value at 1, relative to its coefficients
_WORTH_BALANCING = 4
_CLEAR_SIGN = 1e-9  # far beyond what a chain's reading takes for rounding


class System(NamedTuple):
    """The terms d, c b, c A b, ..., or the density c exp(A t) b. A pair's b is what A 1 lacks."""

    c: Matrix
    A: Matrix
    b: Matrix
    d: Ball
    is_pair: bool = False


class Mode(NamedTuple):
    """A simple pole, whose term is residue pole^(k-1), or residue exp(pole t)."""

    pole: Ball
    residue: Ball


def as_given(problem: Problem) -> Problem:
    """A mended pair, or conjugates, stand for the given ones once repairs.py has checked that."""
    if problem.given is None or problem.form == "pair":
        return problem
    is_complex = any(np.iscomplexobj(problem.given.data.get(key, 0)) for key in ("lam", "beta"))
    return problem if is_complex else problem.given


def is_continuous(problem: Problem) -> bool:
    return bool(problem.data.get("continuous", False))


def fraction(x: float) -> Any:
    return fmpq(*float(x).as_integer_ratio())


def _within(z: complex, radius: float) -> Ball:
    return acb(arb(z.real, radius), arb(z.imag, radius) if z.imag else 0)


def _with_margin(values: Array, margin: float) -> Matrix:
    return balls(values, margin * float(np.abs(values).max()))


def polynomials(problem: Problem) -> tuple[list[Any], list[Any], bool]:
    """Exact coefficients of one length, ascending in 1 / z; and whether a remainder was dropped.

    Where both of a generating function's polynomials vanish at 1, they are divided by 1 - z.
    """
    if problem.form == "transfer":
        num, den = (np.trim_zeros(problem.data[key], "f") for key in ("num", "den"))
        require(0 < len(num) <= len(den), "The input is no causal system.")
        sides = [[0] * (len(den) - len(num)) + list(num), list(den)]
    else:
        sides = [list(problem.data[key]) for key in ("numerator", "denominator")]
    length = max(len(np.trim_zeros(np.array(side), "b")) for side in sides)
    top, bottom = ([fraction(x) for x in (*side, *[0] * length)[:length]] for side in sides)
    while top and top[0] == bottom[0] == 0:
        top, bottom = top[1:], bottom[1:]
    is_rounded = False
    while problem.form == "pgf" and len(top) > 2 and _vanishes(top) and _vanishes(bottom):
        is_rounded |= sum(top) != 0 or sum(bottom) != 0
        top, bottom = (list(accumulate(side))[:-1] for side in (top, bottom))
    require(len(top) > 1 and bottom[0] != 0, "The input has no law.")
    return top, bottom, is_rounded


def _vanishes(coefficients: list[Any]) -> bool:
    return bool(abs(sum(coefficients)) < fraction(_VANISHES) * sum(map(abs, coefficients)))


def in_lowest_terms(top: list[Any], bottom: list[Any]) -> tuple[list[Any], list[Any]]:
    common = fmpq_poly(top).gcd(fmpq_poly(bottom))
    top, bottom = ((fmpq_poly(side) // common).coeffs() for side in (top, bottom))
    length = max(len(top), len(bottom), 2)
    return [*top, *[fmpq(0)] * (length - len(top))], [*bottom, *[fmpq(0)] * (length - len(bottom))]


def _radii(coefficients: list[Ball], continuous: bool, *, is_numerator: bool) -> list[Ball]:
    """The scale by which the margin moves each coefficient, from the highest power of z down.

    A numerator's leading coefficient may be the rounding of a 0, so it takes the scale of the later
    ones. In continuous time, slow poles and zeros make the later coefficients small. They keep
    their digits then, and a 0 at the end stays exact.
    """
    later = list(accumulate(map(abs, reversed(coefficients)), max))[::-1]
    own = [abs(x) for x in coefficients]
    if not continuous:
        own = [later[0]] * len(own) if is_numerator else own
        return [size + _LEAST_SHARE * later[0] for size in own]
    before = [later[0], *later[:-1]]
    return [
        arb(0) if rest.is_zero() else size + _LEAST_SHARE * previous
        for size, previous, rest in zip(later if is_numerator else own, before, later, strict=True)
    ]


def enclosed_polynomials(problem: Problem, margin: float) -> tuple[list[Ball], list[Ball], Any]:
    """The numerator and the denominator, by descending powers of z / unit, and that unit."""
    top, bottom, _ = polynomials(problem)
    if not margin:
        top, bottom = in_lowest_terms(top, bottom)
    require(len(top) - 1 <= MAX_ORDER, "The input's degree is too high.")
    continuous, unit = is_continuous(problem), fmpq(1)
    if continuous:  # in the unit of time of the fastest pole, the coefficients compare
        fastest = np.abs(np.roots(np.array(bottom, float))).max(initial=0)
        unit = fmpq(2) ** math.frexp(fastest)[1]

    def enclosed(side: list[Any], *, is_numerator: bool) -> list[Ball]:
        exact = [arb(x / unit**k) for k, x in enumerate(side)]
        radii = _radii(exact, continuous, is_numerator=is_numerator)
        return [x + arb(0, margin) * radius for x, radius in zip(exact, radii, strict=True)]

    return enclosed(top, is_numerator=True), enclosed(bottom, is_numerator=False), unit


def _companion(problem: Problem, margin: float) -> System:
    top, bottom, unit = enclosed_polynomials(problem, margin)
    n = len(top) - 1
    d, A, b = top[0] / bottom[0], arb_mat(n, n), arb_mat(n, 1)
    for k in range(n):
        A[0, k] = -bottom[k + 1] / bottom[0] * unit
        if k:
            A[k, k - 1] = unit
    b[0, 0] = unit
    c = [(x - d * y) / bottom[0] for x, y in zip(top[1:], bottom[1:], strict=True)]
    return System(arb_mat([c]), A, b, d)


def polynomial_modes(problem: Problem, margin: float) -> list[Mode] | None:
    """Enclose each mode of a transfer function on its own scale, if the poles are clearly simple.

    For distinct points z_i, the discs about them with the radii n |D(z_i)| / |prod(z_i - z_j)| hold
    the roots of a monic D, and a disc apart from the others holds just one (Smith, 1970).
    """
    top, bottom, unit = enclosed_polynomials(problem, margin)
    n, denominator = len(top) - 1, acb_poly([x / bottom[0] for x in bottom[::-1]])
    middle = fmpq_poly([x.mid().fmpq() for x in bottom[::-1]])
    centres = [root.mid() for root, _ in middle.complex_roots()]
    if len(centres) < n:
        return None

    def spread(points: list[Ball], i: int) -> Ball:
        return math.prod((points[i] - z for z in points[:i] + points[i + 1 :]), start=acb(1))

    radii = [(n * denominator(z) / spread(centres, i)).abs_upper() for i, z in enumerate(centres)]
    for (y, y_radius), (z, z_radius) in combinations(zip(centres, radii, strict=True), 2):
        if not abs(y - z) > y_radius + z_radius:
            return None
    poles = [
        z + acb(arb(0, radius), 0 if z.imag.is_zero() else arb(0, radius))
        for z, radius in zip(centres, radii, strict=True)
    ]
    numerator = acb_poly([x / bottom[0] for x in top[::-1]])
    return [Mode(z * unit, numerator(z) / spread(poles, i) * unit) for i, z in enumerate(poles)]


def _upper_half(roots: AnyArray) -> Counter[complex]:
    """The real roots, and one of each conjugate pair."""
    roots = np.where(np.abs(roots.imag) <= _CONJUGATE * np.abs(roots), roots.real, roots)
    for z in roots[roots.imag != 0]:
        same, mirrored = (np.abs(roots - w) <= _CONJUGATE * abs(z) for w in (z, z.conjugate()))
        require(same.sum() == mirrored.sum(), "A complex root has no conjugate.")
    return Counter(map(complex, roots[roots.imag >= 0]))


def zeros_and_poles(data: dict[str, Any]) -> tuple[list[complex], list[complex]]:
    """Without those that are equal. A pair is given by its upper root."""
    zeros, poles = _upper_half(data["zeros"]), _upper_half(data["poles"])
    return list((zeros - poles).elements()), list((poles - zeros).elements())


def degree_of(roots: list[complex]) -> int:
    return sum(2 if root.imag else 1 for root in roots)


def _root_balls(data: dict[str, Any], margin: float) -> tuple[list[Ball], list[Ball]]:
    zeros, poles = zeros_and_poles(data)
    require(degree_of(poles) >= max(degree_of(zeros), 1), "The input is no causal system.")
    largest = max(map(abs, poles))

    def scale_of(root: complex) -> float:
        if not data.get("continuous"):
            return max(abs(root), largest)
        return abs(root) + _LEAST_SHARE * largest if root else 0.0

    above, below = ([_within(z, margin * scale_of(z)) for z in side] for side in (zeros, poles))
    return above, below


def _cascade(problem: Problem, margin: float) -> System:
    """Each pole is a stage, and each zero q turns c into c (A - q I)."""
    zeros, poles = _root_balls(problem.data, margin)
    n, origin = sum(1 if z.imag == 0 else 2 for z in poles), int(not is_continuous(problem))
    A, b, c = arb_mat(n, n), arb_mat(n, 1), arb_mat(1, n)
    gain = factor = arb(float(problem.data["gain"][0]))
    k = 0
    for pole in poles:
        link = abs(complex(pole) - origin) or 1.0  # any will do, and this keeps the states alike
        for _ in range(1 if pole.imag == 0 else 2):
            (A if k else b)[k, max(k - 1, 0)] = link
            A[k, k], factor, k = pole.real, factor / link, k + 1
        if not pole.imag.is_zero():
            A[k - 2, k - 1] = -pole.imag * pole.imag / link
    c[0, n - 1], degree = factor, 0
    for zero in zeros:
        centred = A - identity(n) * zero.real
        c = c * centred if zero.imag == 0 else c * centred * centred + c * zero.imag * zero.imag
        degree += 1 if zero.imag == 0 else 2
    return System(c, A, b, gain if degree == n else arb(0))


def partial_fractions(data: dict[str, Any]) -> dict[complex, dict[int, Ball]]:
    """The residues that are not 0, by pole and power. A pair is given by its upper pole."""
    poles, residues = (data[key].astype(complex) for key in ("poles", "residues"))
    poles = np.where(np.abs(poles.imag) < _REAL_POLE, poles.real, poles)
    powers = np.where(poles == 0, 1, data.get("powers", 1))
    is_law = np.abs(poles).max() < 1 and np.isin(powers, np.arange(1, MAX_ORDER + 1)).all()
    require(is_law, "The input has no law.")
    terms: dict[complex, dict[int, Ball]] = defaultdict(dict)
    for pole, power in dict.fromkeys(zip(poles.tolist(), powers.tolist(), strict=True)):
        same, mirrored = (
            residues[(np.abs(poles - z) <= _CONJUGATE) & (powers == power)].sum()
            for z in (pole, pole.conjugate())
        )
        is_real = abs(same - mirrored.conjugate()) <= _CONJUGATE_RESIDUES * np.abs(residues).max()
        require(is_real, "A complex term has no conjugate.")
        parts = residues[(poles == pole) & (powers == power)]
        real, imaginary = (
            sum(map(fraction, x)) for x in (parts.real, parts.imag * (pole.imag > 0))
        )
        if pole.imag >= 0 and (real != 0 or imaginary != 0):
            terms[pole][int(power)] = acb(arb(real), arb(imaginary))
    return terms


def _enclosed_fractions(data: dict[str, Any], margin: float) -> list[tuple[Ball, list[Ball]]]:
    """Each pole, with its residues by ascending power."""
    terms = partial_fractions(data)
    masses = sum(abs(r / (1 - acb(z)) ** j) for z in terms for j, r in terms[z].items())
    radius, enclosed = margin * max(map(abs, terms)), []
    for z, by_power in terms.items():
        noise, residues = _within(z, margin) - z, []
        for j in range(1, max(by_power) + 1):
            r = by_power.get(j, acb(0))
            residues.append(r + noise * (abs(r) + _LEAST_SHARE * masses * abs(1 - acb(z)) ** j))
        enclosed.append((_within(z, radius), residues))
    return enclosed


def _jordan_form(terms: list[tuple[Ball, list[Ball]]]) -> System:
    """In a pole's block, state j has the generating function z (s / (1 - pole z))^j / s."""
    n = sum(len(residues) * (1 if pole.imag == 0 else 2) for pole, residues in terms)
    A, b, c = arb_mat(n, n), arb_mat(n, 1), arb_mat(1, n)
    first = 0
    for pole, residues in terms:
        m, is_real = len(residues), pole.imag == 0
        scales = [arb(abs(1 - complex(pole))) ** j for j in range(m)]
        for j, residue in enumerate(residues):
            row, output = first + j, residue / scales[j]
            b[row, 0], c[0, row] = scales[j], output.real * (1 if is_real else 2)
            if not is_real:
                c[0, row + m] = -2 * output.imag
            for i in range(j + 1):
                entry, column = pole * scales[j] / scales[i], first + i
                A[row, column] = entry.real
                if not is_real:
                    A[row + m, column + m] = entry.real
                    A[row, column + m], A[row + m, column] = -entry.imag, entry.imag
        first += m if is_real else 2 * m
    return System(c, A, b, arb(0))


def _reached(start: AnyArray, A: Array) -> AnyArray:
    found = frontier = start != 0
    while frontier.any():
        frontier = A[frontier].any(0) & ~found
        found = found | frontier
    return np.asarray(found)


def connected(c: Array, A: Array, b: Array) -> tuple[Array, Array, Array]:
    """Only the states that nonzero entries lead to from c, and from which they lead to b."""
    kept = _reached(c, A) & _reached(b, A.T)
    require(kept.any(), "The input has no law.")
    return c[kept], A[np.ix_(kept, kept)], b[kept]


def _state_space(data: dict[str, Any], margin: float) -> System:
    from scipy.linalg import matrix_balance

    c, A, b = connected(data["c"], data["A"], data["b"])
    least = 0.0 if data.get("continuous") else min(float(np.abs(A).max()), 1.0)
    balanced, (units, _) = matrix_balance(A, permute=False, separate=True)
    if np.abs(A).max() > _WORTH_BALANCING * np.abs(balanced).max():  # by powers of two, so exactly
        c, A, b = c * units, balanced, b / units
    d = float(np.ravel(data.get("d", 0.0))[0])
    direct = arb(d, margin * max(abs(d), 0 if data.get("continuous") else np.abs(c) @ np.abs(b)))
    M = balls(A, margin * max(float(np.abs(A).max()), least))
    return System(_with_margin(c, margin), M, _with_margin(b[:, None], margin), direct)


def _starts_with_a_sign(data: dict[str, Any]) -> bool:
    """Most signed pairs show it in their first step, which spares them the sparse reading."""
    alpha, A = data["alpha"], data["A"]
    if not isinstance(A, np.ndarray) or "absorbing" in data or A.shape != (len(alpha),) * 2:
        return False
    moves = A - np.diag(A.diagonal()) if data.get("continuous") else A
    least = -_CLEAR_SIGN * max(np.abs(A).max(), 1)
    return bool(alpha.min() < -_CLEAR_SIGN or moves[alpha != 0].min(initial=0) < least)


def chain_reading(problem: Problem) -> Any:
    """The Reading of a pair that is a valid chain, or None."""
    if problem.form != "pair" or _starts_with_a_sign(problem.data):
        return None
    from ..chains import read_chain  # SciPy takes long to import

    return read_chain(problem.data)


def signed_pair(data: dict[str, Any]) -> tuple[Array, Array]:
    kept = np.delete(np.arange(len(data["alpha"])), data.get("absorbing", []))
    A = data["A"].toarray() if hasattr(data["A"], "toarray") else data["A"]
    return connected(data["alpha"][kept], A[np.ix_(kept, kept)], np.ones(len(kept)))[:2]


def _pair(problem: Problem, margin: float) -> System:
    full = int(not is_continuous(problem))
    if (reading := chain_reading(problem)) is None:
        alpha, A = signed_pair(problem.data)
        M = _with_margin(A, margin)
    else:
        alpha, places = reading.chain.alpha, reading.kept
        A = reading.rows[:, places].toarray()
        M = (
            _with_margin(A, margin)
            if margin
            else reading.chain.generator() + identity(len(A)) * full
        )
    u = ones(len(alpha))
    return System(_with_margin(alpha, margin), M, u * full - M * u, arb(1 - math.fsum(alpha)), True)


def _spectral_modes(data: dict[str, Any], margin: float) -> list[Mode]:
    lam, beta = data["lam"], data["beta"]
    is_law = len(lam) == len(beta) == len(set(lam.tolist())) and np.abs(lam).max() < 1
    terms = dict(zip(lam.tolist(), beta.tolist(), strict=True))
    is_real = all(terms.get(z.conjugate()) == weight.conjugate() for z, weight in terms.items())
    require(is_law and is_real, "The input has no law.")
    radii = margin * (np.abs(beta) + _LEAST_SHARE * np.abs(beta).sum())
    radius = margin * float(np.abs(lam).max())
    poles = [_within(z, radius) for z in lam.tolist()]
    weights = (
        acb(arb(w.real, r), arb(w.imag, r) if z.imag else 0)
        for (z, w), r in zip(terms.items(), radii.tolist(), strict=True)
    )
    return [Mode(pole, weight * (1 - pole)) for pole, weight in zip(poles, weights, strict=True)]


def _with_conjugates(roots: list[Ball]) -> list[Ball]:
    return roots + [z.conjugate() for z in roots if not z.imag.is_zero()]


def enclosed_roots(data: dict[str, Any], margin: float) -> tuple[list[Ball], list[Ball]]:
    """The zeros and the poles, with both roots of each pair."""
    zeros, poles = map(_with_conjugates, _root_balls(data, margin))
    return zeros, poles


def given_modes(problem: Problem, margin: float) -> list[Mode] | None:
    """The modes of an input that lists its poles, if they are all simple."""
    if problem.form == "spectral":
        return _spectral_modes(problem.data, margin)
    if problem.form == "spectrum":
        lam = problem.data["lam"]
        require(Counter(lam.tolist()) == Counter(lam.conj().tolist()), "A value has no conjugate.")
        radius = margin * float(np.abs(lam).max())
        return [Mode(_within(z, radius), acb(1)) for z in lam.tolist()]
    if problem.form == "residues":
        terms = _enclosed_fractions(problem.data, margin)
        if any(len(residues) > 1 for _, residues in terms):
            return None
        modes = [Mode(pole, residues[0]) for pole, residues in terms]
        return modes + [
            Mode(z.conjugate(), r.conjugate()) for z, r in modes if not z.imag.is_zero()
        ]
    if problem.form != "zpk":
        return None
    zeros, poles = enclosed_roots(problem.data, margin)
    modes = []
    for i, pole in enumerate(poles):
        others = math.prod((pole - z for z in poles[:i] + poles[i + 1 :]), start=acb(1))
        gain = acb(float(problem.data["gain"][0]))
        modes.append(Mode(pole, math.prod((pole - z for z in zeros), start=gain) / others))
    return modes if all(mode.residue.is_finite() for mode in modes) else None


def system_of(problem: Problem, margin: float = 0.0) -> System:
    if problem.form == "spectral":
        modes = zip(problem.data["lam"].imag, _spectral_modes(problem.data, margin), strict=True)
        return _jordan_form([(z, [residue]) for height, (z, residue) in modes if height >= 0])
    if problem.form in ("pgf", "transfer"):
        return _companion(problem, margin)
    if problem.form == "residues":
        return _jordan_form(_enclosed_fractions(problem.data, margin))
    if problem.form == "zpk":
        return _cascade(problem, margin)
    if problem.form == "state_space":
        return _state_space(problem.data, margin)
    require(problem.form == "pair", "The input has no rational law.")
    return _pair(problem, margin)
