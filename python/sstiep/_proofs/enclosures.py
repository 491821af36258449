"""Enclosures of a law's poles and residues, for every input within the margin.

All of it is about the step matrix M, which is A / scale, or in continuous time I + (A - shift I) /
rate. The witness names that normalization. The law's terms in it are c M^(k-1) b.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, arb_poly

from .._base.arrays import AnyArray, Array
from .._base.definitions import lazy
from .arithmetic import Ball, Matrix, identity, krylov_rows, midpoints, sizes, upper
from .claims import MARGIN, Witness, require
from .given import Given, Mode, System

_ROUNDED_UP = 1 + 1e-9  # covers the rounding of sums of positive doubles
_JITTERS = 0.0, 2.0**-30  # a multiple pole has no basis of eigenvectors, but a moved one has
_SMALL = 32  # states; beyond, determinants of balls say nothing
_REAL = 1e-25  # a smaller imaginary part of a centre is rounding
_BISECTIONS = 50


class Normalization(NamedTuple):
    """The user's poles are `unit` times M's, plus `offset`. `rate` is None in discrete time."""

    unit: Ball
    offset: Ball
    rate: float | None
    is_system: bool


def normalization_of(given: Given, witness: Witness) -> Normalization:
    is_system = given.is_system
    if given.continuous:
        rate, shift = witness.get("rate", 1.0), witness.get("shift", 0.0) if is_system else 0.0
        require(rate > 0, "The witness has no positive rate.")
        return Normalization(arb(rate), arb(shift) - rate, rate, is_system)
    scale = witness.get("scale", 1.0) if is_system else 1.0
    require(scale > 0, "The witness has no positive scale.")
    return Normalization(arb(scale), arb(0), None, is_system)


class Spectrum(NamedTuple):
    """The simple poles, and discs that together hold all the others."""

    modes: list[Mode]
    others: list[Ball]

    @property
    def poles(self) -> list[Ball]:
        return [mode.pole for mode in self.modes] + self.others


def _disc(centre: complex, radius: float, *, is_real: bool) -> Ball:
    return acb(arb(centre.real, radius), 0 if is_real else arb(centre.imag, radius))


def _gershgorin(x: System, centres: AnyArray, X: Matrix) -> Spectrum:
    """In this basis the matrix is diag(centres) + E. Row i of E has sizes that sum to r_i.

    A disc apart from the others holds one eigenvalue. If its centre is real, so is that: else its
    conjugate would be a second one there. Let g_j be
    its least distance to centre j, and give its eigenvectors x and y the entry 1 at i. Their other
    entries have |x_j| <= r_j / g_j and sum(|y_j| (g_j - r_j)) <= r_i.
    """
    inverse = X.inv(nonstop=True)
    E = inverse * (acb_mat(x.A) * X) - acb_mat(np.diag(centres).astype(complex).tolist())
    c, b, radii = acb_mat(x.c) * X, inverse * acb_mat(x.b), sizes(E).sum(1) * _ROUNDED_UP
    gaps = np.abs(centres[:, None] - centres) / _ROUNDED_UP - radii[:, None] * _ROUNDED_UP
    np.fill_diagonal(gaps, np.inf)
    right, room = radii / gaps, gaps / _ROUNDED_UP - radii
    errors = _ROUNDED_UP * np.array(
        [right @ sizes(c)[0], radii * (sizes(b).T / room).max(1), radii * (right / room).max(1)]
    )
    modes, others = [], []
    for i, centre in enumerate(centres.astype(complex).tolist()):
        if not (room[i] > 0).all():
            others.append(_disc(centre, radii[i], is_real=False))
            continue
        c_error, b_error, overlap = (_disc(0j, error, is_real=False) for error in errors[:, i])
        residue = (c[0, i] + c_error) * (b[i, 0] + b_error) / (1 + overlap)
        pole = _disc(centre, radii[i], is_real=not centre.imag)
        modes.append(Mode(pole, residue if centre.imag else acb(residue.real)))
    return Spectrum(modes, others)


def _bases(A: Matrix) -> Iterator[tuple[AnyArray, Matrix]]:
    """Approximate eigenvalues and eigenvectors, the cheapest first."""
    middle = midpoints(A)
    shifts: Array = np.random.default_rng(0).uniform(-1, 1, middle.shape) * np.abs(middle).max()
    for jitter in _JITTERS if np.isfinite(middle).all() else ():
        centres, basis = np.linalg.eig(middle + jitter * shifts)
        yield centres, acb_mat(basis.astype(complex).tolist())
    if A.nrows() <= _SMALL:  # doubles may be too coarse, as for a companion matrix
        values, basis = acb_mat(A.mid()).eig(right=True, algorithm="approx")
        centres = np.array(list(map(complex, values)))
        yield (
            np.where(np.abs(centres.imag) < _REAL * np.abs(centres).max(), centres.real, centres),
            basis.mid(),
        )


def _spectrum(x: System) -> Spectrum:
    best = Spectrum([], [acb(arb(0, np.inf), arb(0, np.inf))])
    for centres, basis in _bases(x.A):
        found = _gershgorin(x, centres, basis)
        if not found.others:
            return found
        best = min(best, found, key=lambda s: (-len(s.modes), max(map(upper, s.others))))
    return best


def _past_the_real_roots(A: Matrix, unit: Ball = 1, offset: Ball = 0) -> Ball:
    """An x >= 0 with no real eigenvalue beyond unit x + offset.

    No real root lies beyond a point at which all of a polynomial's derivatives are positive.
    """
    polynomial, low, high, best = A.charpoly(), arb(0), arb(2), arb.pos_inf()
    for _ in range(_BISECTIONS):
        x = (low + high) / 2
        if all(value > 0 for value in polynomial(arb_poly([unit * x + offset, 1])).coeffs()):
            high = best = x
        else:
            low = x
    return best


def _is_regular(M: Matrix) -> bool:
    return bool(M.inv(nonstop=True)[0, 0].is_finite())


def _minimal_matrix(x: System, order: int) -> Matrix | None:
    """A matrix that every realization of this order is similar to, if the degree is no lower.

    The Hankel matrix is the product of the rows c M^i and the columns M^j b.
    """
    if order > min(x.A.nrows(), _SMALL):
        return None
    centre = x.A.trace().mid() / x.A.nrows()
    centred = x.A - identity(x.A.nrows()) * centre
    rows = krylov_rows(x.c, centred, order)
    columns = krylov_rows(x.b.transpose(), centred.transpose(), order).transpose()
    if order == x.A.nrows():
        return x.A if _is_regular(rows) and _is_regular(columns) else None
    if not _is_regular(hankel := rows * columns):
        return None
    return hankel.inv() * (rows * centred * columns) + identity(order) * centre


@dataclass(frozen=True, eq=False)
class Evidence:
    """What is known of the law; or, with an `order`, of any chain of that order that has it.

    Such a chain has no poles but the law's. Where so many poles cannot cancel, it has just those,
    in `known`. Else it may be similar to `matrix`.
    """

    input: Given
    units: Normalization
    margin: float
    order: int = 0
    known: Spectrum | None = None
    matrix: Matrix | None = None

    @lazy
    def given(self) -> System:
        return self.input.system(self.margin)

    @lazy
    def system(self) -> System:
        x, (unit, offset, _, _) = self.given, self.units
        return x._replace(A=(x.A - identity(x.A.nrows()) * offset) / unit, b=x.b / unit)

    @lazy
    def listed_modes(self) -> list[Mode] | None:
        """Those that need no eigenvectors."""
        if self.known is not None:
            return self.known.modes
        return self._normalized(self.input.listed_modes(self.margin))

    def _normalized(self, modes: list[Mode] | None) -> list[Mode] | None:
        unit, offset, _, _ = self.units
        return modes and [Mode((pole - offset) / unit, residue / unit) for pole, residue in modes]

    @lazy
    def spectrum(self) -> Spectrum:
        modes = self.listed_modes or self._normalized(self.input.separate_modes(self.margin))
        return Spectrum(modes, []) if modes else _spectrum(self.system)

    @property
    def modes(self) -> list[Mode] | None:
        """All of them, if every pole is simple."""
        return None if self.spectrum.others else self.spectrum.modes

    @lazy
    def clear_modes(self) -> list[Mode]:
        """Those that cannot cancel. Two listed poles that may be equal could cancel each other."""
        modes = self.spectrum.modes
        if not self.input.has_weights:
            return modes
        centres = np.array([complex(mode.pole) for mode in modes])
        radii = np.array([upper(mode.pole - complex(mode.pole)) for mode in modes]) * _ROUNDED_UP
        crowds = (np.abs(centres[:, None] - centres) <= radii[:, None] + radii).sum(1)
        return [m for m, crowd in zip(modes, crowds, strict=True) if crowd == 1 and m.residue != 0]

    @lazy
    def top(self) -> Ball:
        """Bounds the largest real pole, which is the spectral radius of a chain's step matrix."""
        if self.matrix is not None:
            return _past_the_real_roots(self.matrix)
        top = max(z.real.upper() if z.is_finite() else arb.pos_inf() for z in self.spectrum.poles)
        if self.spectrum.others and self.system.A.nrows() <= _SMALL:
            top = min(top, _past_the_real_roots(self.given.A, *self.units[:2]))
        return top if self.units.is_system else top.min(1)  # a lifetime's chain is absorbed

    def power_sum(self, k: int) -> Ball:
        """The trace of M^k."""
        if self.matrix is not None:
            return (self.matrix**k).trace()
        return sum(mode.pole**k for mode in self.spectrum.modes).real

    def at_order(self, order: int) -> "Evidence | None":
        """None unless the degree is at least `order`, and such a chain's M would be nonnegative."""
        if self.input.lists_its_poles and len(self.listed_modes or ()) == order:
            # Such an input states that its poles are distinct and have weight.
            found = replace(self, order=order, known=self.spectrum)
        elif len(self.clear_modes) == order:
            found = replace(self, order=order, known=Spectrum(self.clear_modes, []))
        elif (matrix := _minimal_matrix(self.system, order)) is not None:
            found = replace(self, order=order, matrix=arb_mat(matrix))
            vars(found).update(given=self.given, system=self.system, spectrum=self.spectrum)
        else:
            return None
        if self.units.rate is None:
            return found
        # No diagonal entry exceeds the largest pole, and together they make the trace.
        return found if found.power_sum(1) >= (order - 1) * found.top else None


def evidence_of(given: Given, witness: Witness, margin: float = MARGIN) -> Evidence:
    return Evidence(given, normalization_of(given, witness), margin)
