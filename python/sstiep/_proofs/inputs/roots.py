"""A system that was given by its zeros, its poles and its gain."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import acb, arb, arb_mat, fmpq_poly

from ..._base.deadlines import Deadline
from ..._base.doubles import AnyArray, Array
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

# Computed roots count as conjugate, or as real, if they are so to within this relative error.
_CONJUGATE = 1e-12


def _upper_half(roots: AnyArray) -> Counter[complex]:
    """Count the real roots and the roots in the upper half-plane, with their multiplicities.

    Raise UnprovedError if a complex root has no conjugate.
    """
    roots = np.where(np.abs(roots.imag) <= _CONJUGATE * np.abs(roots), roots.real, roots)
    for z in roots[roots.imag != 0]:
        same, mirrored = (np.abs(roots - w) <= _CONJUGATE * abs(z) for w in (z, z.conjugate()))
        require(same.sum() == mirrored.sum(), "A complex root has no conjugate.")
    return Counter(map(complex, roots[roots.imag >= 0]))


def _degree_of(roots: list[Any]) -> int:
    """Count roots, given as numbers or balls, where a complex root stands for a conjugate pair."""
    return sum(1 if root.imag == 0 else 2 for root in roots)


def _with_conjugates(roots: list[Ball]) -> list[Ball]:
    return roots + [z.conjugate() for z in roots if not z.imag.is_zero()]


def _factor_of(root: complex) -> Polynomial:
    """Return the monic real polynomial of least degree, 1 or 2, that has this root."""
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
        """Return the zeros and the poles that remain after exactly equal ones have cancelled.

        A conjugate pair is represented by its root in the upper half-plane.
        """
        zeros, poles = _upper_half(self.zeros), _upper_half(self.poles)
        return list((zeros - poles).elements()), list((poles - zeros).elements())

    def _root_balls(self, margin: float) -> tuple[list[Ball], list[Ball]]:
        """Enclose the uncancelled zeros and poles, with one root for each conjugate pair."""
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
        """Enclose a cascade realization, with a stage for each real pole or conjugate pair.

        Each zero q is then applied by replacing c with c (A - q I).
        """
        zeros, poles = self._root_balls(margin)
        n = _degree_of(poles)
        origin = 0 if self.continuous else 1
        A, b, c = arb_mat(n, n), arb_mat(n, 1), arb_mat(1, n)
        gain = factor = arb(float(self.gain[0]))
        k = 0
        for pole in poles:
            # Any nonzero coupling between the stages is valid. This one scales the states alike.
            link = abs(complex(pole) - origin) or 1.0
            for _ in range(_degree_of([pole])):
                if k == 0:
                    b[0, 0] = link
                else:
                    A[k, k - 1] = link
                A[k, k] = pole.real
                factor = factor / link
                k += 1
            if not pole.imag.is_zero():
                A[k - 2, k - 1] = -pole.imag * pole.imag / link
        c[0, n - 1] = factor
        for zero in zeros:
            centred = A - identity(n) * zero.real
            c = c * centred if zero.imag == 0 else c * centred * centred + c * zero.imag * zero.imag
        return System(c, A, b, gain if _degree_of(zeros) == n else arb(0))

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
        """Enclose the transfer function at z, without its direct term, from its factors.

        Return None unless z is proved to be larger than every real pole. A matrix is not used,
        because it would spread the margin of a fast pole to the slow poles.
        """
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
