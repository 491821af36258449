"""A law that was given by its poles: with weights, or as partial fractions."""

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from flint import acb, arb, arb_mat

from ..._base.doubles import EPSILON, MAX_ORDER, AnyArray
from ..arithmetic import Ball, fraction
from ..claims import Findings, Witness, require
from ..given import LEAST_SHARE, UNEXPLAINED, Given, Mode, System, ball_around
from .rational import RationalInput

if TYPE_CHECKING:
    from ..tables import Table

# Computed poles count as equal, or as conjugates, if they match to within this distance.
_CONJUGATE = 1e-12
# The residues of conjugate poles must be conjugate to within this fraction of the largest residue.
_CONJUGATE_RESIDUES = 1e-8
# A pole whose imaginary part is smaller than this counts as real.
_REAL_POLE = 1e-15
# A law is compared by a table only if it has more poles, or the chain more states, than this. For
# smaller ones, ball arithmetic is faster.
_TABULATED_FROM = 20


def _jordan_form(terms: list[tuple[Ball, list[Ball]]]) -> System:
    """Return a real block-diagonal realization of partial fractions, with a block for each pole.

    `terms` pairs each pole with its residues by ascending power. A complex pole stands for its
    conjugate too. With s = |1 - pole|, the j-th state of a block has the generating function z
    s^(j-1) / (1 - pole z)^j, for j = 1, 2, ....
    """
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


@dataclass(frozen=True, eq=False)
class GivenPolesAndWeights(RationalInput):
    """The law with P(X > k) = sum(beta lam^k), or with P(X > t) = sum(beta exp(lam t))."""

    lam: AnyArray
    beta: AnyArray
    continuous: bool = False

    must_total_one = True
    lists_its_poles = True

    def listed_modes(self, margin: float) -> list[Mode]:
        lam, beta = self.lam, self.beta
        decays = lam.real.max() < 0 if self.continuous else np.abs(lam).max() < 1
        is_law = len(lam) == len(beta) == len(set(lam.tolist())) and decays
        terms = dict(zip(lam.tolist(), beta.tolist(), strict=True))
        is_real = all(terms.get(z.conjugate()) == weight.conjugate() for z, weight in terms.items())
        require(is_law and is_real, "The input has no law.")
        radii = margin * (np.abs(beta) + LEAST_SHARE * np.abs(beta).sum())
        # A slow rate has its own digits, so its margin is nearly relative to itself.
        sizes = (
            np.abs(lam) + LEAST_SHARE * np.abs(lam).max()
            if self.continuous
            else np.full(len(lam), np.abs(lam).max())
        )
        poles = list(map(ball_around, lam.tolist(), (margin * sizes).tolist()))
        origin = 0 if self.continuous else 1
        weights = (
            acb(arb(w.real, r), arb(w.imag, r) if z.imag else 0)
            for (z, w), r in zip(terms.items(), radii.tolist(), strict=True)
        )
        return [
            Mode(pole, weight * (origin - pole))
            for pole, weight in zip(poles, weights, strict=True)
        ]

    def system(self, margin: float = 0.0) -> System:
        modes = zip(self.lam.imag, self.listed_modes(margin), strict=True)
        return _jordan_form([(z, [residue]) for imag, (z, residue) in modes if imag >= 0])

    def degree(self, wanted: int, witness: Witness, found: Findings) -> int:
        return len(set(self.lam[self.beta != 0].tolist()))

    def short_table(self, states: int, negligible: float) -> "Table | None":
        if self.continuous or max(states, len(self.lam)) <= _TABULATED_FROM:
            return None
        from ..tables import short_table

        return short_table(self.lam, self.beta, negligible)

    def fastest_rate(self) -> float:
        return float(np.abs(self.lam).max())

    def _uniformization_rate(self) -> float:
        """Return a rate at which every subgenerator with these poles becomes a discrete chain."""
        decays = -self.lam.real
        return 2 * float(max(decays.sum(), (np.abs(self.lam) ** 2 / decays).max()))

    def closed_form_tolerance(self) -> float:
        weights = np.abs(self.beta)
        steps = 1 + self.lam / self._uniformization_rate() if self.continuous else self.lam
        drift = min(16 * EPSILON * weights @ (1 / (1 - np.abs(steps))), 1e-4)
        return float(min(5e-9 + 5e-14 * weights.sum(), 3e-4) + drift)

    def as_poles_and_weights(self) -> tuple[AnyArray, AnyArray]:
        return self.lam, self.beta

    def check_total(self) -> None:
        from ..repairs import check_total_weight

        check_total_weight(np.zeros(len(self.lam)) if self.continuous else self.lam, self.beta)

    def check_repairs(self, given: Given, may_merge: bool, found: Findings) -> None:
        """Check the repairs of `given`, which may be partial fractions of simple real poles."""
        from ..repairs import check_conjugates, check_rescaled

        require(given.continuous == self.continuous, UNEXPLAINED)
        lam, beta = given.as_poles_and_weights()
        if np.iscomplexobj(lam) or np.iscomplexobj(beta):
            before, after = {"lam": lam, "beta": beta}, {"lam": self.lam, "beta": self.beta}
            check_conjugates(before, after, False, found)
        else:
            require(np.array_equal(lam, self.lam), UNEXPLAINED)
            check_rescaled(beta, self.beta, found)


@dataclass(frozen=True, eq=False)
class GivenPartialFractions(RationalInput):
    """The law with E[z^X] = z sum(residues / (1 - poles z)^powers)."""

    poles: AnyArray
    residues: AnyArray
    powers: AnyArray

    must_total_one = True
    lists_its_poles = True

    def _terms(self) -> dict[complex, dict[int, Ball]]:
        """Return the nonzero residues as a mapping from pole to power to residue.

        A conjugate pair is represented by its pole in the upper half-plane.
        """
        poles, residues = self.poles.astype(complex), self.residues.astype(complex)
        poles = np.where(np.abs(poles.imag) < _REAL_POLE, poles.real, poles)
        powers = np.where(poles == 0, 1, self.powers)
        is_law = np.abs(poles).max() < 1 and np.isin(powers, np.arange(1, MAX_ORDER + 1)).all()
        require(is_law, "The input has no law.")
        terms: dict[complex, dict[int, Ball]] = defaultdict(dict)
        for pole, power in dict.fromkeys(zip(poles.tolist(), powers.tolist(), strict=True)):
            same, mirrored = (
                residues[(np.abs(poles - z) <= _CONJUGATE) & (powers == power)].sum()
                for z in (pole, pole.conjugate())
            )
            is_real = (
                abs(same - mirrored.conjugate()) <= _CONJUGATE_RESIDUES * np.abs(residues).max()
            )
            require(is_real, "A complex term has no conjugate.")
            parts = residues[(poles == pole) & (powers == power)]
            real = sum(map(fraction, parts.real))
            imaginary = sum(map(fraction, parts.imag))
            if pole.imag == 0:
                # The residue of a real pole is real, so its imaginary part is only rounding.
                imaginary = 0
            if pole.imag >= 0 and (real != 0 or imaginary != 0):
                terms[pole][int(power)] = acb(arb(real), arb(imaginary))
        return terms

    def _enclosed_terms(self, margin: float) -> list[tuple[Ball, list[Ball]]]:
        """Return a ball for each pole, paired with balls for its residues by ascending power."""
        terms = self._terms()
        masses = sum(abs(r / (1 - acb(z)) ** j) for z in terms for j, r in terms[z].items())
        radius, enclosed = margin * max(map(abs, terms)), []
        for z, by_power in terms.items():
            noise, residues = ball_around(z, margin) - z, []
            for j in range(1, max(by_power) + 1):
                r = by_power.get(j, acb(0))
                residues.append(r + noise * (abs(r) + LEAST_SHARE * masses * abs(1 - acb(z)) ** j))
            enclosed.append((ball_around(z, radius), residues))
        return enclosed

    def system(self, margin: float = 0.0) -> System:
        return _jordan_form(self._enclosed_terms(margin))

    def listed_modes(self, margin: float) -> list[Mode] | None:
        terms = self._enclosed_terms(margin)
        if any(len(residues) > 1 for _, residues in terms):
            return None
        modes = [Mode(pole, residues[0]) for pole, residues in terms]
        lower_half = [Mode(z.conjugate(), r.conjugate()) for z, r in modes if not z.imag.is_zero()]
        return modes + lower_half

    def degree(self, wanted: int, witness: Witness, found: Findings) -> int:
        return sum(max(powers) * (2 if pole.imag else 1) for pole, powers in self._terms().items())

    def as_poles_and_weights(self) -> tuple[AnyArray, AnyArray]:
        require(self.powers.max() == 1 and np.isrealobj(self.poles), UNEXPLAINED)
        return self.poles, self.residues.real / (1 - self.poles)

    def _check_changes(
        self, given: "GivenPartialFractions", may_merge: bool, found: Findings
    ) -> None:
        from ..repairs import check_rescaled

        require(np.array_equal(given.poles, self.poles), UNEXPLAINED)
        require(np.array_equal(given.powers, self.powers), UNEXPLAINED)
        check_rescaled(given.residues, self.residues, found)
