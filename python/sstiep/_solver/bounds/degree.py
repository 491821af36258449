"""Estimates of the degree that the user meant. Rounding raises a degree, so they are often lower.

None is claimed as it stands: analysis.py caps it at the degree of the numbers as given.
A form's `meant_degree` reads those as short fractions. The estimates here count what stands clear
of their rounding.
"""

import numpy as np

from ..._base.arrays import AnyArray
from ..._base.native import portable
from ..._base.options import Watch
from ..._base.words import counted
from ..._chains.chain import Chain
from ..._chains.law import Law
from ..._proofs.claims import MARGIN, ONE_STATE, Bound

_POLE_WORK = 2e8  # operations on wide balls: a few seconds
_NEAR = 1e-9  # the survival functions of laws that count as near differ by at most this,
_RESOLUTION_SAFETY = 16  # and this many times what rounding of the input does


def distinct_poles(count: int) -> Bound:
    return Bound(
        "distinct_poles", count, f"the law has {count} distinct poles with nonzero weights"
    )


def as_given(degree: int, kind: str = "modular_rank") -> Bound:
    reason = f"for the numbers as given, the law has {counted(degree, 'pole')} or more"
    return Bound(kind, degree, reason)


def shortest_path(chain: Chain) -> Bound:
    """If the first k - 1 terms are 0 and the next is not, the Hankel matrix has rank k or more."""
    jumps = int(portable.distances(chain.compiled, False)[chain.exits > 0].min()) + 1
    reason = f"absorption takes at least {counted(jumps, 'jump')}"
    return Bound("shortest_path", jumps, reason)


def pole_orders(chain: Chain, acyclic: portable.Acyclic, watch: Watch) -> tuple[Bound, AnyArray]:
    """Also returns the multiplicity of each stage's pole."""
    orders = portable.pole_orders(chain.compiled, acyclic, _POLE_WORK, watch)
    return Bound("pole_orders", int(orders.sum())), orders


def clear_modes(law: Law) -> Bound:
    modes = law.modes
    sizes = np.abs(modes.weights)
    count = int((modes.is_simple & (sizes > modes.weight_errors + MARGIN * (sizes + 1))).sum())
    return Bound("clear_modes", count)


def singular_values(law: Law) -> Bound:
    """The matrix P(X > s + t), over any times, has rank at most the degree.

    Moving each of its entries by e moves no singular value by more than e times its size (Weyl).
    """
    hankel = law.grid.powers(law.survival.A.T, law.survival.c).T @ law.columns
    if not np.isfinite(hankel).all():
        return ONE_STATE
    noise = len(hankel) * (_NEAR + _RESOLUTION_SAFETY * law.resolution)
    count = int((np.linalg.svd(hankel, compute_uv=False) > noise).sum())
    return Bound("singular_values", count)
