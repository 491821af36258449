"""Partial fractions: f(z) = z sum(r / (1 - pole z)^power)."""

from collections import defaultdict
from typing import Any

import numpy as np

from .._base.arrays import MAX_ORDER, AnyArray, as_vector
from .._base.errors import InputError
from .._base.problem import Problem
from .._base.realization import Realization, block_diagonal
from .frame import Frame
from .law import Law
from .response import Response
from .rules import check_same_length, unit_divisor
from .spectral import spectral_law

Terms = dict[complex, dict[int, complex]]

# Computed partial fractions are conjugate only up to the errors of a root finder.
_POLE_MISMATCH = 1e-12
_RESIDUE_MISMATCH = 1e-9  # relative to the residue itself
_RESIDUE_FLOOR = 1e-14  # relative to the largest one
_REAL_POLE = 1e-15  # a smaller imaginary part is rounding
_LARGEST_MAGNITUDE = 1e100  # products of a few such numbers still fit a double


def _as_powers(powers: Any, poles: AnyArray) -> AnyArray:
    if powers is None:
        return np.ones(len(poles))
    exponents = as_vector("powers", powers)
    check_same_length("poles", poles, "powers", exponents)
    for i in np.flatnonzero((exponents < 1) | (exponents > MAX_ORDER) | (exponents % 1 != 0)):
        raise InputError(
            f"powers[{i}] is {exponents[i]:g}",
            remedy=f"pass integers from 1 to {MAX_ORDER}",
            entry=("powers", i),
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
            raise InputError(
                f"poles[{i}] = {poles[i]:.6g}, with residue {residues[i]:.6g}, has no "
                "conjugate term",
                remedy="a real law needs both",
                entry=("poles", i),
            )


def _realize(terms: Terms) -> Realization:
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


def read_residues(poles: Any, residues: Any, powers: Any = None) -> Response | Law:
    lam = as_vector("poles", poles, complex_hint=None)
    r = as_vector("residues", residues, complex_hint=None)
    check_same_length("poles", lam, "residues", r)
    exponents = _as_powers(powers, lam)
    if not r.any():
        raise InputError(
            "residues has no nonzero entry", remedy="give at least one term", entry=("residues",)
        )
    for i in np.flatnonzero(np.abs(lam) >= 1):
        raise InputError(
            f"poles[{i}] = {lam[i]} is not inside the unit circle",
            remedy="use positive_realization",
            entry=("poles", i),
        )
    _check_conjugates(lam, r, exponents)
    name = "the total probability, sum(residues / (1 - poles)),"
    if powers is None and len(set(lam.tolist())) < len(lam):
        name = "with equal poles added up (see `powers` for multiple ones), the total probability"
    with np.errstate(all="ignore"):
        masses = r / (1 - lam) ** exponents
        magnitude = float(np.abs(masses) @ (1 + exponents / np.abs(1 - lam)))
    if not magnitude < _LARGEST_MAGNITUDE:
        raise InputError(
            "residues has terms too large to add up",
            remedy="check the poles and powers",
            entry=("residues",),
        )
    given = Problem("residues", {"poles": lam.copy(), "residues": r, "powers": exponents})
    r = r / (total := unit_divisor("residues", name, float(masses.sum().real), magnitude))

    terms: Terms = defaultdict(lambda: defaultdict(complex))
    for pole, residue, power in zip(lam.tolist(), r.tolist(), exponents.tolist(), strict=True):
        if residue:
            terms[complex(pole.real) if abs(pole.imag) < _REAL_POLE else pole][int(power)] += (
                residue
            )
    if len(terms) == len(lam) > 1 and not np.iscomplexobj(lam) and exponents.max() == 1:
        return spectral_law(lam, r.real / (1 - lam), given)
    problem = given if total == 1 else Problem("residues", given.data | {"residues": r}, given)
    notes: tuple[str, ...] = ()
    if sum(map(len, terms.values())) < np.count_nonzero(r):
        notes = ("Terms with equal poles and powers were added up.",)
    return Response(problem, _realize(terms), Frame(), notes=notes)
