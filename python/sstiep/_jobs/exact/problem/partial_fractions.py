"""A generating function in partial fractions."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._base.arrays import as_vector, check_same_length
from ...._base.doubles import MAX_ORDER, AnyArray
from ...._base.errors import InputError, invalid
from ...._base.native import core
from ...._base.words import AS_SYSTEM, passing, term
from ...._chains.forms import RationalForm
from ...._chains.law import Law
from ...._chains.reading.labels import aligned_by_label
from ...._chains.reading.poles import LARGEST_TERMS, spectral_law
from ...._chains.reading.totals import unit_divisor
from ...._chains.realization import Realization, block_diagonal

if TYPE_CHECKING:
    from ...._proofs.given import Given


# The residues of partial fractions, by pole and then by power.
_Terms = dict[complex, dict[int, complex]]


# Computed partial fractions are conjugate only up to the errors of a root finder. So a pole may be
# this far from its partner's conjugate.
_POLE_MISMATCH = 1e-12

# A residue may differ from its partner's conjugate by this fraction of its own size.
_RESIDUE_MISMATCH = 1e-9

# Any residue may differ from its partner's conjugate by this fraction of the largest residue.
_RESIDUE_FLOOR = 1e-14

# A pole whose imaginary part is smaller than this is taken to be real.
_REAL_POLE = 1e-15


@dataclass(frozen=True, eq=False, repr=False)
class PartialFractions(RationalForm):
    """The law with E[z^X] = z sum(residues / (1 - poles z)^powers). The powers default to 1."""

    poles: AnyArray
    residues: AnyArray
    powers: AnyArray | None = None

    form = "residues"
    subject = "partial fractions"
    function = "from_residues"

    @property
    def _powers(self) -> AnyArray:
        return np.ones(len(self.poles)) if self.powers is None else self.powers

    def law(self) -> Law:
        return read_residues(self.poles, self.residues, self.powers)

    def as_solved(self) -> "Given":
        from ...._proofs.inputs.poles import GivenPartialFractions

        return GivenPartialFractions(self.poles, self.residues, self._powers)


def _as_powers(powers: Any, poles: AnyArray) -> AnyArray:
    """Validate the powers of the terms, and return one for each pole. None means all are 1."""
    if powers is None:
        return np.ones(len(poles))
    exponents = as_vector("powers", powers)
    check_same_length("poles", poles, "powers", exponents)
    faulty = np.flatnonzero((exponents < 1) | (exponents > MAX_ORDER) | (exponents % 1 != 0))
    if faulty.size:
        i = faulty[0]
        raise invalid(
            ("powers", i), f"is {exponents[i]:g}", passing(f"integers from 1 to {MAX_ORDER}")
        )
    return exponents


def _check_conjugates(poles: AnyArray, residues: AnyArray, powers: AnyArray) -> None:
    """Raise InputError if a complex term has no conjugate term, up to rounding."""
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
    """Return a real, block-diagonal realization with a block for each pole or conjugate pair."""
    n = sum(max(by_power) for by_power in terms.values())
    if n > MAX_ORDER:
        raise InputError(
            f"the powers add up to order {n}, above the limit of {MAX_ORDER}", entry=("powers",)
        )
    blocks = []
    for pole, by_power in terms.items():
        # State j of this pole's block has the generating function z / (1 - pole z)^(j + 1), times
        # scales[j].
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


def _collected_terms(poles: AnyArray, residues: AnyArray, powers: AnyArray) -> _Terms:
    """Add up the residues of the terms that have equal poles and powers, leaving out zeros."""
    terms: _Terms = defaultdict(lambda: defaultdict(complex))
    for pole, residue, power in zip(
        poles.tolist(), residues.tolist(), powers.tolist(), strict=True
    ):
        if residue:
            key = complex(pole.real) if abs(pole.imag) < _REAL_POLE else pole
            terms[key][int(power)] += residue
    return terms


def read_residues(poles: Any, residues: Any, powers: Any = None) -> Law:
    """Validate the arguments of `from_residues`, and return their Law, rescaled to total 1."""
    residues = aligned_by_label("residues", residues, "poles", poles)
    powers = aligned_by_label("powers", powers, "poles", poles)
    lam = as_vector("poles", poles, complex_hint=None)
    r = as_vector("residues", residues, complex_hint=None)
    check_same_length("poles", lam, "residues", r)
    exponents = _as_powers(powers, lam)
    if not r.any():
        raise invalid("residues", "has no nonzero entry", "give at least one term")
    outside = np.flatnonzero(np.abs(lam) >= 1)
    if outside.size:
        i = outside[0]
        raise invalid(("poles", i), f"= {lam[i]} is not inside the unit circle", AS_SYSTEM)
    # Residues large enough to overflow here are refused below, with a message of their own.
    with np.errstate(over="ignore", invalid="ignore"):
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
    total = unit_divisor("residues", name, float(masses.sum().real), magnitude)
    r = r / total

    terms = _collected_terms(lam, r, exponents)
    if len(terms) == len(lam) > 1 and not np.iscomplexobj(lam) and exponents.max() == 1:
        return spectral_law(lam, r.real / (1 - lam), given)
    problem = given if total == 1 else replace(given, residues=r, given=given)
    notes: tuple[str, ...] = ()
    if sum(map(len, terms.values())) < np.count_nonzero(r):
        notes = ("Terms with equal poles and powers were added up.",)
    compiled = core.fractions_problem(_realize(terms), lam, given.residues, exponents)
    return Law(problem, compiled, notes)
