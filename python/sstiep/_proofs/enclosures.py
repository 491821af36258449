"""Enclosures of a law's poles and residues, valid for every input within the margin.

They refer to the step matrix M, which is A / scale, or in continuous time I + (A - shift I) / rate.
The witness gives the scale, the shift and the rate. The law's terms are then c M^(k-1) b.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, arb_poly

from .._base.definitions import lazy
from .._base.doubles import AnyArray, Array
from .arithmetic import Ball, Matrix, identity, krylov_rows, midpoints, sizes, upper
from .claims import MARGIN, Witness, require
from .given import Given, Mode, System

# This factor covers the rounding errors in sums of positive doubles.
_ROUNDED_UP = 1 + 1e-9
# The relative sizes of the random perturbations under which eigenvectors are computed. A matrix
# with a multiple pole may have no basis of eigenvectors, but a perturbed copy has one.
_JITTERS = 0.0, 2.0**-30
# Beyond this many states, determinants and characteristic polynomials in balls are too wide to use.
_SMALL = 32
# A computed eigenvalue counts as real if its imaginary part is relatively smaller than this.
_REAL = 1e-25
_BISECTIONS = 50


class Normalization(NamedTuple):
    """The map from the step matrix M to the user's matrix, which is unit M + offset I.

    `rate` is the uniformization rate, or None in discrete time. `is_system` says that the input is
    a linear system, and not a probability law.
    """

    unit: Ball
    offset: Ball
    rate: float | None
    is_system: bool


def normalization_of(given: Given, witness: Witness) -> Normalization:
    """Return the Normalization that the witness names. Only a system is shifted or scaled."""
    is_system = given.is_system
    if given.continuous:
        rate = witness.get("rate", 1.0)
        shift = witness.get("shift", 0.0) if is_system else 0.0
        require(rate > 0, "The witness has no positive rate.")
        return Normalization(arb(rate), arb(shift) - rate, rate, is_system)
    scale = witness.get("scale", 1.0) if is_system else 1.0
    require(scale > 0, "The witness has no positive scale.")
    return Normalization(arb(scale), arb(0), None, is_system)


class Spectrum(NamedTuple):
    """Enclosures of all the poles of a law.

    `modes` has the poles that were enclosed one by one, with their residues. The balls in `others`
    together contain all the remaining poles.
    """

    modes: list[Mode]
    others: list[Ball]

    @property
    def poles(self) -> list[Ball]:
        return [mode.pole for mode in self.modes] + self.others


def _disc(centre: complex, radius: float, *, is_real: bool) -> Ball:
    """Return a ball that contains the disc, or with `is_real` the interval, about `centre`."""
    return acb(arb(centre.real, radius), 0 if is_real else arb(centre.imag, radius))


def _gershgorin(x: System, centres: AnyArray, X: Matrix) -> Spectrum:
    """Enclose poles and residues by Gershgorin's theorem, in the approximate eigenbasis X.

    In that basis the matrix is diag(centres) + E, and disc i has as its radius r_i the sum of row i
    of |E|. A disc that is disjoint from the others contains one eigenvalue. If its centre is real,
    the eigenvalue is real too, since its conjugate would be a second eigenvalue in the disc.

    For the residue, let g_j be the least distance from disc i to centre j. Scale the right and left
    eigenvectors x and y to have the entry 1 at i. Their other entries then satisfy |x_j| <= r_j /
    g_j and sum(|y_j| (g_j - r_j)) <= r_i.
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
    """Yield pairs of approximate eigenvalues and eigenvectors of A, the cheapest pair first."""
    middle = midpoints(A)
    shifts: Array = np.random.default_rng(0).uniform(-1, 1, middle.shape) * np.abs(middle).max()
    if np.isfinite(middle).all():
        for jitter in _JITTERS:
            centres, basis = np.linalg.eig(middle + jitter * shifts)
            yield centres, acb_mat(basis.astype(complex).tolist())
    if A.nrows() <= _SMALL:
        # Eigenvectors in doubles may be too inaccurate, as for a companion matrix, so the last
        # attempt computes them in the working precision of the balls.
        values, basis = acb_mat(A.mid()).eig(right=True, algorithm="approx")
        centres = np.array(list(map(complex, values)))
        yield (
            np.where(np.abs(centres.imag) < _REAL * np.abs(centres).max(), centres.real, centres),
            basis.mid(),
        )


def _spectrum(x: System) -> Spectrum:
    """Enclose the poles of a system, in the first basis that isolates all, or else in the best."""
    best = Spectrum([], [acb(arb(0, np.inf), arb(0, np.inf))])
    for centres, basis in _bases(x.A):
        found = _gershgorin(x, centres, basis)
        if not found.others:
            return found
        best = min(best, found, key=lambda s: (-len(s.modes), max(map(upper, s.others))))
    return best


def _real_eigenvalue_bound(A: Matrix, unit: Ball = 1, offset: Ball = 0) -> Ball:
    """Return an x in (0, 2) such that A has no real eigenvalue above unit x + offset, or inf.

    Bisection looks for the least x at which the characteristic polynomial and all its derivatives
    are positive. No real root lies beyond such a point.
    """
    polynomial, low, high, best = A.charpoly(), arb(0), arb(2), arb.pos_inf()
    for _ in range(_BISECTIONS):
        x = (low + high) / 2
        if all(value > 0 for value in polynomial(arb_poly([unit * x + offset, 1])).coeffs()):
            high = best = x
        else:
            low = x
    return best


def _is_invertible(M: Matrix) -> bool:
    """Return whether every matrix within the balls of M is proved to be invertible."""
    return bool(M.inv(nonstop=True)[0, 0].is_finite())


def _minimal_matrix(x: System, order: int) -> Matrix | None:
    """Enclose a matrix that is similar to the matrix of every realization with `order` states.

    Return None if the order is too large, or if the law's degree is not proved to be at least
    `order`. The proof inverts the Hankel matrix, which is the product of the rows c M^i and the
    columns M^j b.
    """
    if order > min(x.A.nrows(), _SMALL):
        return None
    centre = x.A.trace().mid() / x.A.nrows()
    centred = x.A - identity(x.A.nrows()) * centre
    rows = krylov_rows(x.c, centred, order)
    columns = krylov_rows(x.b.transpose(), centred.transpose(), order).transpose()
    if order == x.A.nrows():
        return x.A if _is_invertible(rows) and _is_invertible(columns) else None
    hankel = rows * columns
    if not _is_invertible(hankel):
        return None
    return hankel.inv() * (rows * centred * columns) + identity(order) * centre


@dataclass(frozen=True, eq=False)
class Evidence:
    """What is proved about a law's poles and residues, for every input within the margin.

    With a positive `order`, it describes any chain of that order that has the law. The law's degree
    is then at least the order, so the chain has no eigenvalues but the law's poles.

    Attributes:
        input: the input as the kernel reads it.
        units: the map from the step matrix M to the user's matrix.
        margin: the relative change that each number of the input may have.
        order: the chain's number of states, or 0 for evidence about the law alone.
        known: the chain's exact spectrum, if `order` of the law's poles cannot cancel.
        matrix: otherwise, a matrix to which the chain's step matrix is similar.
    """

    input: Given
    units: Normalization
    margin: float
    order: int = 0
    known: Spectrum | None = None
    matrix: Matrix | None = None

    @lazy
    def given(self) -> System:
        """The input's realization, in the user's units."""
        return self.input.system(self.margin)

    @lazy
    def system(self) -> System:
        """The input's realization, normalized so that its matrix is the step matrix M."""
        x, (unit, offset, _, _) = self.given, self.units
        return x._replace(A=(x.A - identity(x.A.nrows()) * offset) / unit, b=x.b / unit)

    @lazy
    def listed_modes(self) -> list[Mode] | None:
        """The modes of M if they are known without computing eigenvectors, and else None."""
        if self.known is not None:
            return self.known.modes
        return self._normalized(self.input.listed_modes(self.margin))

    def _normalized(self, modes: list[Mode] | None) -> list[Mode] | None:
        """Convert modes from the user's units to those of the step matrix M. None stays None."""
        unit, offset, _, _ = self.units
        if modes is None:
            return None
        return [Mode((pole - offset) / unit, residue / unit) for pole, residue in modes]

    @lazy
    def spectrum(self) -> Spectrum:
        """Enclosures of the poles of M, from the input's own modes or else from eigenvectors."""
        modes = self.listed_modes or self._normalized(self.input.separate_modes(self.margin))
        return Spectrum(modes, []) if modes else _spectrum(self.system)

    @property
    def modes(self) -> list[Mode] | None:
        """All the modes of M if every pole could be enclosed on its own, and else None."""
        return None if self.spectrum.others else self.spectrum.modes

    @lazy
    def clear_modes(self) -> list[Mode]:
        """The modes that cannot cancel anywhere within the margin.

        Such a mode has a nonzero residue, and a pole whose ball meets no other mode's. Two poles
        that may be equal could cancel each other.
        """
        modes = self.spectrum.modes
        if not self.input.has_weights:
            return modes
        centres = np.array([complex(mode.pole) for mode in modes])
        radii = np.array([upper(mode.pole - complex(mode.pole)) for mode in modes]) * _ROUNDED_UP
        # Each ball overlaps itself, so an isolated pole has the count 1.
        overlaps = (np.abs(centres[:, None] - centres) <= radii[:, None] + radii).sum(1)
        return [
            mode
            for mode, count in zip(modes, overlaps, strict=True)
            if count == 1 and mode.residue != 0
        ]

    @lazy
    def real_pole_bound(self) -> Ball:
        """An upper bound on the largest real pole of M, which is a chain's spectral radius."""
        if self.matrix is not None:
            return _real_eigenvalue_bound(self.matrix)
        top = max(z.real.upper() if z.is_finite() else arb.pos_inf() for z in self.spectrum.poles)
        if self.spectrum.others and self.system.A.nrows() <= _SMALL:
            top = min(top, _real_eigenvalue_bound(self.given.A, *self.units[:2]))
        # A lifetime's chain is substochastic, so its spectral radius is at most 1.
        return top if self.units.is_system else top.min(1)

    def power_sum(self, k: int) -> Ball:
        """Enclose the trace of M^k, which is the sum of the k-th powers of the poles."""
        if self.matrix is not None:
            return (self.matrix**k).trace()
        return sum(mode.pole**k for mode in self.spectrum.modes).real

    def has_degree(self, degree: int) -> bool:
        """Return whether the law is proved to have at least this degree, throughout the margin."""
        return len(self.clear_modes) >= degree or _minimal_matrix(self.system, degree) is not None

    def at_order(self, order: int) -> "Evidence | None":
        """Return the Evidence about any chain of `order` states that has the law.

        Return None unless it is proved that the law's degree is at least `order`, and that the step
        matrix M of such a chain would be nonnegative at the uniformization rate.
        """
        if self.input.lists_its_poles and len(self.listed_modes or ()) == order:
            # An input that lists its poles thereby states that they are distinct and have weight.
            found = replace(self, order=order, known=self.spectrum)
        elif len(self.clear_modes) == order:
            found = replace(self, order=order, known=Spectrum(self.clear_modes, []))
        elif (matrix := _minimal_matrix(self.system, order)) is not None:
            found = replace(self, order=order, matrix=arb_mat(matrix))
            # The copy takes over these cached attributes, which do not depend on the order.
            vars(found).update(given=self.given, system=self.system, spectrum=self.spectrum)
        else:
            return None
        if self.units.rate is None:
            return found
        # No diagonal entry of M exceeds the largest real pole. So if the trace is at least order -
        # 1 times that pole, no diagonal entry is negative.
        return found if found.power_sum(1) >= (order - 1) * found.real_pole_bound else None


def evidence_of(given: Given, witness: Witness, margin: float = MARGIN) -> Evidence:
    return Evidence(given, normalization_of(given, witness), margin)
