"""A system that was given by its zeros, its poles and its gain."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import acb, arb, arb_mat, fmpq_poly

from ..._base.arrays import AnyArray, Array
from ..._base.options import Deadline
from ..arithmetic import Ball, fraction, identity
from ..claims import (
    Findings,
    Witness,
    require,
)
from ..given import (
    LEAST_SHARE,
    GivenSystem,
    Mode,
    System,
    ball_around,
)
from ..ratios import Polynomial, Ratio, product_of
from .rational import RationalInput

_CONJUGATE = 1e-12  # computed roots pair up only this well


def _upper_half(roots: AnyArray) -> Counter[complex]:
    """The real roots, and one of each conjugate pair."""
    roots = np.where(np.abs(roots.imag) <= _CONJUGATE * np.abs(roots), roots.real, roots)
    for z in roots[roots.imag != 0]:
        same, mirrored = (np.abs(roots - w) <= _CONJUGATE * abs(z) for w in (z, z.conjugate()))
        require(same.sum() == mirrored.sum(), "A complex root has no conjugate.")
    return Counter(map(complex, roots[roots.imag >= 0]))


def _degree_of(roots: list[complex]) -> int:
    return sum(2 if root.imag else 1 for root in roots)


def _with_conjugates(roots: list[Ball]) -> list[Ball]:
    return roots + [z.conjugate() for z in roots if not z.imag.is_zero()]


def _factor_of(root: complex) -> Polynomial:
    """The real factor with this root, and with its conjugate if it has one."""
    linear = fmpq_poly([-fraction(root.real), 1])
    return linear * linear + fraction(root.imag) ** 2 if root.imag else linear


@dataclass(frozen=True, eq=False)
class GivenRoots(RationalInput, GivenSystem):
    """The transfer function gain prod(z - zeros) / prod(z - poles)."""

    zeros: AnyArray
    poles: AnyArray
    gain: Array
    continuous: bool

    def _uncancelled(self) -> tuple[list[complex], list[complex]]:
        """Return the zeros and the poles that are not equal. A pair is given by its upper root."""
        zeros, poles = _upper_half(self.zeros), _upper_half(self.poles)
        return list((zeros - poles).elements()), list((poles - zeros).elements())

    def _root_balls(self, margin: float) -> tuple[list[Ball], list[Ball]]:
        zeros, poles = self._uncancelled()
        require(_degree_of(poles) >= max(_degree_of(zeros), 1), "The input is no causal system.")
        largest = max(map(abs, poles))

        def scale_of(root: complex) -> float:
            if not self.continuous:
                return max(abs(root), largest)
            return abs(root) + LEAST_SHARE * largest if root else 0.0

        above, below = (
            [ball_around(z, margin * scale_of(z)) for z in side] for side in (zeros, poles)
        )
        return above, below

    def system(self, margin: float = 0.0) -> System:
        """Each pole is a stage, and each zero q turns c into c (A - q I)."""
        zeros, poles = self._root_balls(margin)
        n, origin = sum(1 if z.imag == 0 else 2 for z in poles), int(not self.continuous)
        A, b, c = arb_mat(n, n), arb_mat(n, 1), arb_mat(1, n)
        gain = factor = arb(float(self.gain[0]))
        k = 0
        for pole in poles:
            link = (
                abs(complex(pole) - origin) or 1.0
            )  # any will do, and this keeps the states alike
            for _ in range(1 if pole.imag == 0 else 2):
                (A if k else b)[k, max(k - 1, 0)] = link
                A[k, k], factor, k = pole.real, factor / link, k + 1
            if not pole.imag.is_zero():
                A[k - 2, k - 1] = -pole.imag * pole.imag / link
        c[0, n - 1], degree = factor, 0
        for zero in zeros:
            centred = A - identity(n) * zero.real
            c = c * centred if zero.imag == 0 else c * centred * centred + c * zero.imag * zero.imag
            degree += 1 if zero.imag == 0 else 2
        return System(c, A, b, gain if degree == n else arb(0))

    def _all_root_balls(self, margin: float) -> tuple[list[Ball], list[Ball]]:
        """Enclose the zeros and the poles, with both roots of each conjugate pair."""
        zeros, poles = self._root_balls(margin)
        return _with_conjugates(zeros), _with_conjugates(poles)

    def listed_modes(self, margin: float) -> list[Mode] | None:
        zeros, poles = self._all_root_balls(margin)
        gain, modes = acb(float(self.gain[0])), []
        for i, pole in enumerate(poles):
            others = math.prod((pole - z for z in poles[:i] + poles[i + 1 :]), start=acb(1))
            modes.append(Mode(pole, math.prod((pole - z for z in zeros), start=gain) / others))
        return modes if all(mode.residue.is_finite() for mode in modes) else None

    def value_beyond_real_poles(self, margin: float, z: Ball) -> Ball | None:
        """Evaluate the factors. A matrix would mix a fast pole's margin into the slow poles."""
        zeros, poles = self._all_root_balls(margin)
        if not all(pole.real < z for pole in poles if pole.imag.contains(0)):
            return None
        above, below = (math.prod((z - x for x in side), start=acb(1)) for side in (zeros, poles))
        direct = 1 if len(zeros) == len(poles) else 0
        return ((above / below).real - direct) * float(self.gain[0])

    def degree(self, wanted: int, witness: Witness, found: Findings) -> int:
        return _degree_of(self._uncancelled()[1])

    def float_poles(self) -> AnyArray:
        return np.array(self._uncancelled()[1])

    def ratio(self, moved: Callable[[Any], Any], deadline: Deadline) -> Ratio:
        zeros, poles = (
            [_factor_of(root) for root in moved(roots).tolist()] for roots in self._uncancelled()
        )
        return Ratio(product_of(zeros) * fraction(moved(self.gain)[0]), poles)
