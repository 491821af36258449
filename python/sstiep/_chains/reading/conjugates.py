"""The pairing of complex values with their conjugates, which may agree only up to rounding."""

from collections import Counter

import numpy as np

from ..._base.doubles import AnyArray
from ..._base.errors import InputError, entry_name, invalid, warn
from ..real_form import RealForm
from .totals import PRINTED_GAP, SILENT_GAP

# An imaginary part below this fraction of the largest value is taken for rounding.
_NOISE = 1e-13
# A value without a conjugate counts as real if its relative imaginary part is below this. A complex
# eigensolver can leave that much on a repeated real eigenvalue.
_NEARLY_REAL = 1e-6
# Weights below this size are assumed to be printed with a fixed number of decimals, so they are
# compared with an absolute tolerance.
_SMALL_WEIGHT = 0.1


def _partners(lam: AnyArray, size: float) -> AnyArray:
    """Return the index of each value's conjugate, or the value's own index if it has none.

    `size` is the largest absolute value, to which the tolerances are relative.
    """
    partners = np.arange(len(lam))
    form = RealForm.of(np.where(np.abs(lam.imag) > _NOISE * size, lam, lam.real))
    above, below = form.above, form.below
    if (
        len(above) != len(below)
        or np.abs(lam[above] - lam[below].conj()).max(initial=0) > _NOISE * size
    ):
        from scipy.optimize import linear_sum_assignment

        gaps = np.minimum(np.abs(lam[above, None] - lam[below].conj()) / size, 2 * PRINTED_GAP)
        rows, columns = linear_sum_assignment(gaps * gaps)
        above, below = above[rows], below[columns]
    gaps = np.abs(lam[above] - lam[below].conj())
    is_pair = gaps <= np.minimum(PRINTED_GAP * size * (1 + 1e-9), lam[above].imag / 2)
    partners[above[is_pair]], partners[below[is_pair]] = below[is_pair], above[is_pair]
    return partners


def _symmetrized(name: str, values: AnyArray, partners: AnyArray, size: float) -> AnyArray:
    """Average each value with the conjugate of its partner, so that the pairs are exact.

    Warn if that changes them by more than rounding. The array is real if no complex value remains.
    """
    averaged = values / 2 + values[partners].conj() / 2
    averaged = np.where(values == values[partners].conj(), values, averaged)
    if (gap := 2 * float(np.abs(averaged - values).max())) > SILENT_GAP * size:
        warn(
            "the conjugates in "
            + entry_name(name)
            + f" differ by up to {gap:.2g}, and were averaged"
        )
    return averaged if averaged.imag.any() else averaged.real


def _no_conjugate_error(lam: AnyArray, i: int) -> InputError:
    remedy = f"a real matrix has both, so add {lam[i].conjugate():.6g} or correct it"
    return invalid(("lam", i), f"= {lam[i]:.6g} has no conjugate", remedy)


def _has_clear_pairs(lam: AnyArray, size: float) -> bool:
    """Return whether the values have exact conjugate pairs, and none is real up to rounding."""
    values = lam.tolist()
    above = [z for z in values if z.imag > 0]
    below = [z.conjugate() for z in values if z.imag < 0]
    is_clear = len(above) > 0 and min([z.imag for z in above]) > _NOISE * size
    return is_clear and Counter(above) == Counter(below)


def paired(lam: AnyArray, beta: AnyArray | None = None) -> tuple[AnyArray, AnyArray | None]:
    """Return (lam, beta) with exact conjugate pairs, or raise InputError if they cannot be paired.

    Each array is real if none of its values remains complex. `beta` may be None, and then stays so.
    """
    size = float(np.abs(lam).max())
    if beta is None and _has_clear_pairs(lam, size):
        return lam, None
    partners = _partners(lam, size)
    is_alone = partners == np.arange(len(lam))
    lacks_conjugate = is_alone & (np.abs(lam.imag) > _NEARLY_REAL * size)
    if lacks_conjugate.any():
        raise _no_conjugate_error(lam, int(lacks_conjugate.argmax()))
    if beta is not None:
        least = _SMALL_WEIGHT * min(np.abs(beta).max(), 1)
        is_mismatched = np.abs(beta - beta[partners].conj()) > PRINTED_GAP * (np.abs(beta) + least)
        if is_mismatched.any():
            i = is_mismatched.argmax()
            if is_alone[i]:
                raise invalid(
                    ("beta", i), f"= {beta[i]:.6g} is complex", "a real pole needs a real weight"
                )
            fault = f"= {beta[i]:.6g} is not the conjugate of " + entry_name("beta", partners[i])
            raise invalid(("beta", i), fault, "conjugate poles need conjugate weights")
        beta = _symmetrized("beta", beta, partners, float(np.abs(beta).max()))
    return _symmetrized("lam", lam, partners, size), beta


def check_rows(name: str, P: AnyArray, form: RealForm) -> None:
    """Raise InputError unless P has real rows for real poles, and conjugate rows for each pair."""
    gaps = np.abs(P - form.complex_rows(form.rows(P))).max(1)
    is_faulty = gaps > _NEARLY_REAL * np.abs(P).max(1)
    if is_faulty.any():
        i = is_faulty.argmax()
        kind = "is complex, for a real pole" if i in form.singles else "has no conjugate row"
        raise invalid((name, i), kind, "give conjugate poles conjugate rows")
