"""A generating function in partial fractions."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._base.arrays import MAX_ORDER, AnyArray, as_vector, check_same_length
from ...._base.errors import InputError, invalid
from ...._base.options import Watch
from ...._base.words import AS_SYSTEM, passing, term
from ...._chains.forms import RationalForm
from ...._chains.law import Law
from ...._chains.reading.labels import in_order_of
from ...._chains.reading.poles import LARGEST_TERMS, spectral_law
from ...._chains.reading.totals import unit_divisor
from ...._chains.realization import Realization, block_diagonal

if TYPE_CHECKING:
    from ...._proofs.given import Given


_Terms = dict[complex, dict[int, complex]]


# Computed partial fractions are conjugate only up to the errors of a root finder.
_POLE_MISMATCH = 1e-12
_RESIDUE_MISMATCH = 1e-9  # relative to the residue itself
_RESIDUE_FLOOR = 1e-14  # relative to the largest one
_REAL_POLE = 1e-15  # a smaller imaginary part is rounding


@dataclass(frozen=True, eq=False, repr=False)
class PartialFractions(RationalForm):
    """The law with E[z^X] = z sum(residues / (1 - poles z)^powers). The powers default to 1."""

    poles: AnyArray
    residues: AnyArray
    powers: AnyArray | None = None

    form = "residues"
    subject = "partial fractions"
    function = "from_residues"
    lists_poles = True

    @property
    def _powers(self) -> AnyArray:
        return np.ones(len(self.poles)) if self.powers is None else self.powers

    def law(self) -> Law:
        return read_residues(self.poles, self.residues, self.powers)

    def transform(self, z: AnyArray, watch: Watch | None = None) -> AnyArray:
        ratios = z[:, None] / (z[:, None] - self.poles)
        return np.asarray((self.residues * ratios**self._powers).sum(1).real / z)

    def as_solved(self) -> "Given":
        from ...._proofs.inputs.poles import GivenPartialFractions

        return GivenPartialFractions(self.poles, self.residues, self._powers)


def _as_powers(powers: Any, poles: AnyArray) -> AnyArray:
    if powers is None:
        return np.ones(len(poles))
    exponents = as_vector("powers", powers)
    check_same_length("poles", poles, "powers", exponents)
    for i in np.flatnonzero((exponents < 1) | (exponents > MAX_ORDER) | (exponents % 1 != 0)):
        raise invalid(
            ("powers", i), f"is {exponents[i]:g}", passing(f"integers from 1 to {MAX_ORDER}")
        )
    return exponents


def _check_conjugates(poles: AnyArray, residues: AnyArray, powers: AnyArray) -> None:
    rounding = _RESIDUE_MISMATCH * np.abs(residues) + _RESIDUE_FLOOR * np.abs(residues).max()
    for i in np.flatnonzero((poles.imag != 0) | (residues.imag != 0)):
        same, mirrored = (
            (np.abs(poles - z) <= _POLE_MISMATCH) & (powers == powers[i])
            for z in (poles[i], poles[i].conj())
        )
        if not abs(residues[same].sum() - residues[mirrored].sum().conj()) <= rounding[i]:
            raise invalid(
                ("poles", i),
                f"= {poles[i]:.6g}, with residue {residues[i]:.6g}, has no conjugate term",
                "a real law needs both",
            )


def _realize(terms: _Terms) -> Realization:
    if (n := sum(map(max, terms.values()))) > MAX_ORDER:
        raise InputError(
            f"the powers add up to order {n}, above the limit of {MAX_ORDER}", entry=("powers",)
        )
    blocks = []
    for pole, by_power in terms.items():
        # State j of the cascade has the generating function z / (1 - pole z)^(j + 1), rescaled.
        size = max(by_power)
        scales = abs(1 - pole) ** np.arange(size)
        A = pole * np.tril(scales[:, None] / scales)
        c = np.array([by_power.get(j + 1, 0) for j in range(size)], complex) / scales
        if pole.imag > 0:
            real_form = np.block([[A.real, -A.imag], [A.imag, A.real]])
            blocks.append(
                (2 * np.append(c.real, -c.imag), real_form, np.append(scales, 0 * scales))
            )
        elif not pole.imag:
            blocks.append((c.real, A.real, scales))
    outputs, matrices, inputs = zip(*blocks, strict=True)
    return Realization(np.concatenate(outputs), block_diagonal(matrices), np.concatenate(inputs))


def read_residues(poles: Any, residues: Any, powers: Any = None) -> Law:
    residues, powers = (
        in_order_of(*x, "poles", poles) for x in (("residues", residues), ("powers", powers))
    )
    lam = as_vector("poles", poles, complex_hint=None)
    r = as_vector("residues", residues, complex_hint=None)
    check_same_length("poles", lam, "residues", r)
    exponents = _as_powers(powers, lam)
    if not r.any():
        raise invalid("residues", "has no nonzero entry", "give at least one term")
    for i in np.flatnonzero(np.abs(lam) >= 1):
        raise invalid(("poles", i), f"= {lam[i]} is not inside the unit circle", AS_SYSTEM)
    with np.errstate(over="ignore", invalid="ignore"):  # such residues are refused below
        _check_conjugates(lam, r, exponents)
    name = "the total probability, sum(" + term("residues") + " / (1 - " + term("poles") + ")),"
    if powers is None and len(set(lam.tolist())) < len(lam):
        hint = "see " + term("the powers", "`powers`") + " for multiple ones"
        name = "with equal poles added up (" + hint + "), the total probability"
    with np.errstate(all="ignore"):
        masses = r / (1 - lam) ** exponents
        magnitude = float(np.abs(masses) @ (1 + exponents / np.abs(1 - lam)))
    if not magnitude < LARGEST_TERMS:
        raise invalid("residues", "has terms too large to add up", "check the poles and powers")
    given = PartialFractions(lam.copy(), r, exponents)
    r = r / (total := unit_divisor("residues", name, float(masses.sum().real), magnitude))

    terms: _Terms = defaultdict(lambda: defaultdict(complex))
    for pole, residue, power in zip(lam.tolist(), r.tolist(), exponents.tolist(), strict=True):
        if residue:
            terms[complex(pole.real) if abs(pole.imag) < _REAL_POLE else pole][int(power)] += (
                residue
            )
    if len(terms) == len(lam) > 1 and not np.iscomplexobj(lam) and exponents.max() == 1:
        return spectral_law(lam, r.real / (1 - lam), given)
    problem = given if total == 1 else replace(given, residues=r, given=given)
    notes: tuple[str, ...] = ()
    if sum(map(len, terms.values())) < np.count_nonzero(r):
        notes = ("Terms with equal poles and powers were added up.",)
    return Law(problem, _realize(terms), notes=notes)
