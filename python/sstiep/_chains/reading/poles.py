"""A law by its poles: the paper's (lam, beta), or partial fractions."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arrays import MAX_ORDER, AnyArray, as_vector, check_same_length, unequal_lengths
from ..._base.errors import InputError, entry_name, invalid
from ..._base.native import portable
from ..._base.problem import Problem
from ..._base.words import AS_SYSTEM, passing, sum_of, term
from ..law import Law
from ..real_form import RealForm
from ..realization import Realization, block_diagonal
from .conjugates import paired
from .labels import in_order_of
from .totals import unit_divisor

Spectrum = tuple[AnyArray, AnyArray, Problem | None]
"""lam and beta, which are both real or both complex; and the user's own, if those differ."""

_Terms = dict[complex, dict[int, complex]]

# Computed partial fractions are conjugate only up to the errors of a root finder.
_POLE_MISMATCH = 1e-12
_RESIDUE_MISMATCH = 1e-9  # relative to the residue itself
_RESIDUE_FLOOR = 1e-14  # relative to the largest one
_REAL_POLE = 1e-15  # a smaller imaginary part is rounding
_LARGEST_TERMS = 1e100  # products of a few such numbers still fit a double
_DOUBLE_VALUE = 1e-7  # relative to the largest value
_RADIUS_RANGE = 1e-280, 1e280
_TOTAL_WEIGHT = sum_of("beta")


def _spectrum_error(lam: AnyArray, beta: AnyArray, rule: str, i: int) -> InputError:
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
            f"= {lam[i]} is not inside {'(-1, 1)' if np.isrealobj(lam) else 'the unit circle'}",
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


def _fault_of_pairs(lam: AnyArray, beta: AnyArray, any_poles: bool) -> tuple[str, int] | None:
    """The core's rules, for complex values."""
    is_repeat = np.ones(len(lam), bool)
    is_repeat[np.unique(lam, return_index=True)[1]] = False
    rules = {} if any_poles else {"size": np.abs(lam) >= 1, "repeat": is_repeat}
    rules |= {"zero": beta == 0, "large": np.abs(beta) > _LARGEST_TERMS}
    return next(
        ((rule, int(broken.argmax())) for rule, broken in rules.items() if broken.any()), None
    )


def _with_pairs(lam: AnyArray, beta: AnyArray, any_poles: bool) -> Spectrum:
    check_same_length("lam", lam, "beta", beta)
    with np.errstate(over="ignore"):  # weights that overflow are refused below
        poles, weights = paired(lam, beta)
    assert weights is not None
    if np.isrealobj(poles):
        poles, weights, _ = read_spectrum(poles, weights, any_poles)
    elif fault := _fault_of_pairs(poles, weights, any_poles):
        raise _spectrum_error(poles, weights, *fault)
    else:
        total, magnitude = math.fsum(weights.real), float(np.abs(weights).sum())
        weights = weights.astype(complex) / unit_divisor("beta", _TOTAL_WEIGHT, total, magnitude)
    is_same = np.array_equal(poles, lam) and np.array_equal(weights, beta)
    return poles, weights, None if is_same else Problem("spectral", {"lam": lam, "beta": beta})


def read_spectrum(lam: Any, beta: Any, any_poles: bool = False) -> Spectrum:
    """With `any_poles`, only beta has rules. Dominance of lam_1 is a separate check."""
    read = portable.read_spectrum(lam, beta, MAX_ORDER, any_poles)
    if read is None:
        beta = in_order_of("beta", beta, "lam", lam)
        lam, beta = (
            as_vector("lam", lam, complex_hint=None),
            as_vector("beta", beta, complex_hint=None),
        )
        if np.iscomplexobj(lam) or np.iscomplexobj(beta):
            return _with_pairs(lam, beta, any_poles)
        read = portable.read_spectrum(lam, beta, MAX_ORDER, any_poles)
        assert read is not None
    poles, weights, total, magnitude, fault = read
    if fault is not None:
        raise _spectrum_error(poles, weights, *fault)
    if (divisor := unit_divisor("beta", _TOTAL_WEIGHT, total, magnitude)) == 1:
        return poles, weights, None
    return poles, weights / divisor, Problem("spectral", {"lam": poles.copy(), "beta": weights})


def read_eigenvalues(lam: Any) -> Problem:
    """A spectrum alone, whose values may repeat and have any size."""
    given = as_vector("lam", lam, complex_hint=None)
    if not len(given):
        raise invalid("lam", "is empty", "give at least one eigenvalue")
    if 0 < (radius := np.abs(given / 2).max()) < _RADIUS_RANGE[0] or radius > _RADIUS_RANGE[1]:
        raise invalid("lam", f"has a largest size of {2 * float(radius):.3g}", "rescale it")
    values = given if np.isrealobj(given) else paired(given)[0]
    own = (
        None
        if values is given or np.array_equal(values, given)
        else Problem("spectrum", {"lam": given})
    )
    return Problem("spectrum", {"lam": values}, own)


def with_double_values(spectrum: Problem) -> Problem | None:
    """An eigensolver splits a double value by the root of the rounding, and keeps its mean."""
    lam = spectrum.data["lam"]
    gaps = np.abs(lam[:, None] - lam)
    is_near = gaps <= _DOUBLE_VALUE * np.abs(lam).max()
    if not gaps[is_near].any():
        return None
    means = paired(np.where(is_near, lam, 0).sum(1) / is_near.sum(1))[0]
    return Problem("spectrum", {"lam": means}, spectrum.given or spectrum)


def as_dominant_problem(lam: Any, beta: Any) -> tuple[AnyArray, AnyArray]:
    """Validate a problem under the paper's assumptions, but for real poles."""
    poles, weights = read_spectrum(lam, beta)[:2]
    top, sizes = int(poles.real.argmax()), np.abs(poles)
    rival = int(np.where(poles == poles.real[top], -1, sizes).argmax())
    if poles.real[top] <= sizes[rival]:
        raise invalid(
            "lam",
            "has no dominant entry: the largest, "
            + entry_name("lam", top)
            + f" = {poles[top]}, does not "
            f"exceed |lam[{rival}]| = {sizes[rival]}",
            "the paper assumes that it does, so use " + term("solve"),
        )
    return poles, weights


def spectral_law(lam: AnyArray, beta: AnyArray, given: Problem | None = None) -> Law:
    problem = Problem("spectral", {"lam": lam.copy(), "beta": beta.copy()}, given)
    if np.isrealobj(lam):
        return Law(problem, Realization(beta, np.diag(lam), np.ones(len(lam))), is_survival=True)
    # In this basis a pair's two states are the real and the imaginary part of (1 + i) lam^k.
    form, c = RealForm.of(lam), beta.real.copy()
    turned = beta[form.above] * (1 - 1j)
    c[form.above], c[form.below] = turned.real, -turned.imag
    return Law(problem, Realization(c, form.matrix(), np.ones(len(lam))), is_survival=True)


def read_spectral(lam: ArrayLike, beta: ArrayLike) -> Law:
    return spectral_law(*read_spectrum(lam, beta))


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
