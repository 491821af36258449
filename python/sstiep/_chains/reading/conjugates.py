"""Pairs complex values with their conjugates, which may agree only to rounding."""

import numpy as np

from ..._base.arrays import AnyArray
from ..._base.errors import InputError, entry_name, invalid, warn
from ..real_form import RealForm
from .totals import PRINTED_GAP, SILENT_GAP

_NOISE = 1e-13  # relative to the largest value; a smaller imaginary part is rounding
_NEARLY_REAL = 1e-6  # a complex eigensolver leaves so much of a repeated real value
_SMALL_WEIGHT = 0.1  # below it, printed weights have a fixed number of decimals


def _partners(lam: AnyArray, size: float) -> AnyArray:
    """The place of each value's conjugate. A value without one is its own."""
    partners = np.arange(len(lam))
    _, _, above, below = RealForm.of(np.where(np.abs(lam.imag) > _NOISE * size, lam, lam.real))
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


def _evened(name: str, values: AnyArray, partners: AnyArray, size: float) -> AnyArray:
    even = values / 2 + values[partners].conj() / 2
    even = np.where(values == values[partners].conj(), values, even)
    if (gap := 2 * float(np.abs(even - values).max())) > SILENT_GAP * size:
        warn(
            "the conjugates in "
            + entry_name(name)
            + f" differ by up to {gap:.2g}, and were averaged"
        )
    return even if even.imag.any() else even.real


def _no_partner(lam: AnyArray, i: int) -> InputError:
    remedy = f"a real matrix has both, so add {lam[i].conjugate():.6g} or correct it"
    return invalid(("lam", i), f"= {lam[i]:.6g} has no conjugate", remedy)


def paired(lam: AnyArray, beta: AnyArray | None = None) -> tuple[AnyArray, AnyArray | None]:
    """With exact conjugates, and real wherever nothing complex is left."""
    size = float(np.abs(lam).max())
    partners = _partners(lam, size)
    is_alone = partners == np.arange(len(lam))
    for i in np.flatnonzero(is_alone & (np.abs(lam.imag) > _NEARLY_REAL * size))[:1]:
        raise _no_partner(lam, i)
    if beta is not None:
        least = _SMALL_WEIGHT * min(np.abs(beta).max(), 1)
        is_odd = np.abs(beta - beta[partners].conj()) > PRINTED_GAP * (np.abs(beta) + least)
        for i in np.flatnonzero(is_odd)[:1]:
            if is_alone[i]:
                raise invalid(
                    ("beta", i), f"= {beta[i]:.6g} is complex", "a real pole needs a real weight"
                )
            fault = f"= {beta[i]:.6g} is not the conjugate of " + entry_name("beta", partners[i])
            raise invalid(("beta", i), fault, "conjugate poles need conjugate weights")
        beta = _evened("beta", beta, partners, float(np.abs(beta).max()))
    return _evened("lam", lam, partners, size), beta


def check_rows(name: str, P: AnyArray, form: RealForm) -> None:
    """A matrix of left eigenvectors has conjugate rows wherever its poles are conjugate."""
    gaps = np.abs(P - form.complex_rows(form.rows(P))).max(1)
    for i in np.flatnonzero(gaps > _NEARLY_REAL * np.abs(P).max(1))[:1]:
        kind = "is complex, for a real pole" if i in form.singles else "has no conjugate row"
        raise invalid((name, i), kind, "give conjugate poles conjugate rows")
