"""A law by its poles: the paper's (lam, beta), or partial fractions."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import MAX_ORDER, AnyArray, Array, as_vector, check_same_length, unequal_lengths
from .._base.errors import InputError, entry_name, invalid
from .._base.native import portable
from .._base.words import AS_SYSTEM, passing, sum_of, term
from .._model.law import Law
from .._model.problem import Problem
from .._model.realization import Realization, block_diagonal
from .labels import in_order_of
from .totals import unit_divisor

Spectrum = tuple[Array, Array, Array]
"""lam, beta, and beta as it was given, which is the same array unless it was rescaled."""

_Terms = dict[complex, dict[int, complex]]

# Computed partial fractions are conjugate only up to the errors of a root finder.
_POLE_MISMATCH = 1e-12
_RESIDUE_MISMATCH = 1e-9  # relative to the residue itself
_RESIDUE_FLOOR = 1e-14  # relative to the largest one
_REAL_POLE = 1e-15  # a smaller imaginary part is rounding
_LARGEST_TERMS = 1e100  # products of a few such numbers still fit a double
_TOTAL_WEIGHT = sum_of("beta")
_AS_RESIDUES = term("complex poles", "use from_residues for complex poles")


def _spectrum_error(lam: Array, beta: Array, rule: str, i: int) -> InputError:
    """cpp/bindings/spectrum.hpp has the rules, and names the one that entry i breaks."""
    if rule == "length":
        return unequal_lengths("lam", lam, "beta", beta)
    if rule == "count":
        return invalid(
            "lam",
            f"has {len(lam)} entries, but n must be at least 2",
            "one pole is a geometric law, which "
            + term("residues accept", "from_residues accepts"),
        )
    if rule == "size":
        return invalid(
            ("lam", i),
            f"= {lam[i]} is not inside (-1, 1)",
            "an absorbing chain needs |lam| < 1, so drop the absorbing state's "
            "eigenvalue or " + AS_SYSTEM,
        )
    if rule == "repeat":
        return invalid(
            ("lam", i),
            "repeats " + entry_name("lam", np.argmax(lam == lam[i])) + f" = {lam[i]}",
            "merge them and add their weights, or use " + term("from_pgf") + " for a multiple pole",
        )
    if rule == "zero":
        return invalid(
            ("beta", i),
            "is 0, so " + entry_name("lam", i) + " plays no part",
            "remove both entries",
        )
    return invalid(("beta", i), "is too large to add up", "rescale " + term("beta"))


def read_spectrum(lam: Any, beta: Any, any_poles: bool = False) -> Spectrum:
    """With `any_poles`, only beta has rules. Dominance of lam_1 is a separate check."""
    read = portable.read_spectrum(lam, beta, MAX_ORDER, any_poles)
    if read is None:
        beta = in_order_of("beta", beta, "lam", lam)
        poles = as_vector("lam", lam, complex_hint=_AS_RESIDUES)
        read = portable.read_spectrum(poles, as_vector("beta", beta), MAX_ORDER, any_poles)
        assert read is not None
    poles, weights, total, magnitude, fault = read
    if fault is not None:
        raise _spectrum_error(poles, weights, *fault)
    divisor = unit_divisor("beta", _TOTAL_WEIGHT, total, magnitude)
    return poles, weights if divisor == 1 else weights / divisor, weights


def as_dominant_problem(lam: Any, beta: Any) -> tuple[Array, Array]:
    """Validate a problem under all of the paper's assumptions."""
    poles, weights = read_spectrum(lam, beta)[:2]
    low, top = int(poles.argmin()), int(poles.argmax())
    if poles[top] <= -poles[low]:
        raise invalid(
            "lam",
            "has no dominant entry: the largest, "
            + entry_name("lam", top)
            + f" = {poles[top]}, does not "
            f"exceed |lam[{low}]| = {abs(poles[low])}",
            "the paper assumes that it does, so use " + term("solve"),
        )
    return poles, weights


def given_weights(lam: Array, beta: Array, given: Array) -> Problem | None:
    return None if given is beta else Problem("spectral", {"lam": lam.copy(), "beta": given})


def spectral_law(lam: Array, beta: Array, given: Problem | None = None) -> Law:
    problem = Problem("spectral", {"lam": lam.copy(), "beta": beta.copy()}, given)
    return Law(problem, Realization(beta, np.diag(lam), np.ones(len(lam))), is_survival=True)


def law_of_spectrum(spectrum: Spectrum) -> Law:
    return spectral_law(*spectrum[:2], given_weights(*spectrum))


def read_spectral(lam: ArrayLike, beta: ArrayLike) -> Law:
    return law_of_spectrum(read_spectrum(lam, beta))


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
    _check_conjugates(lam, r, exponents)
    name = "the total probability, sum(" + term("residues") + " / (1 - " + term("poles") + ")),"
    if powers is None and len(set(lam.tolist())) < len(lam):
        hint = "see " + term("the powers", "`powers`") + " for multiple ones"
        name = "with equal poles added up (" + hint + "), the total probability"
    with np.errstate(all="ignore"):
        masses = r / (1 - lam) ** exponents
        magnitude = float(np.abs(masses) @ (1 + exponents / np.abs(1 - lam)))
    if not magnitude < _LARGEST_TERMS:
        raise invalid("residues", "has terms too large to add up", "check the poles and powers")
    given = Problem("residues", {"poles": lam.copy(), "residues": r, "powers": exponents})
    r = r / (total := unit_divisor("residues", name, float(masses.sum().real), magnitude))

    terms: _Terms = defaultdict(lambda: defaultdict(complex))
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
    return Law(problem, _realize(terms), notes=notes)
