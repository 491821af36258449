"""A law given by a real realization of minimal order, with any poles."""

import itertools
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from .._arrays import EPSILON, AnyArray, Array
from .._construct.closed_forms import Named, spectral_forms
from .._construct.groupings import groupings
from .._construct.matrix_forms import chain_form, matrix_forms
from .._construct.search_starts import balanced_modes, unit_gauge
from .._proofs.balls import Ball
from .._proofs.evidence import MARGIN, Evidence, enclose
from .._realization import Chain, Realization, exits_of
from .._survival import Grid, jittered
from .._verify import Verification, verify_law, verify_spectral
from .modes import modes_of, multiple_pole_readings
from .reduction import Reduced, is_clearly_minimal
from .target import Frame, Problem, Target


class MatrixTarget(Target):
    """The law P(T > k) = c A^k u, where (c, A, u) is `reduced.system`.

    `system` encloses the input as (c, A, b), before any reduction, and `noise` is the relative
    error that the entries have beyond rounding.
    """

    def __init__(
        self,
        problem: Problem,
        frame: Frame,
        reduced: Reduced,
        system: tuple[Ball, Ball, Ball],
        noise: float = 0.0,
    ) -> None:
        self.problem, self.frame = problem, frame
        self._reduced, self._system, self._noise = reduced, system, noise
        c, A, u, _ = reduced.system
        self._modes = modes_of(c, A, u, noise)
        self.poles = self._modes.poles
        self._is_modal = self._modes.are_simple and self._modes.weight_errors.max() < 1e-3
        if self._is_modal and not np.iscomplexobj(self.poles):
            self.lam, self.beta = self.poles, self._modes.weights
        self._grid, powers = self._sampled(self.order)
        self._survival = c @ powers
        twin = c @ self._grid.powers(jittered(A, 2 * EPSILON), u)
        rounding = EPSILON * (np.abs(c) @ np.abs(powers)).max()
        self.resolution = float(np.abs(twin - self._survival).max() + rounding + noise)

    def _sampled(self, order: int) -> tuple[Grid, Array]:
        grid = Grid(order, np.abs(self.poles).max())
        return grid, grid.powers(self._reduced.system.A, self._reduced.system.b)

    def realization(self) -> Realization:
        c, A, u, _ = self._reduced.system
        return Realization(c, A, u - A @ u)

    @cached_property
    def _spectra(self) -> list[AnyArray]:
        merged = [] if self._modes.are_simple else multiple_pole_readings(self._modes)
        return [*merged, self.poles]

    def spectra(self) -> list[AnyArray]:
        return self._spectra

    def evidence(self) -> Evidence:
        frame, (poles, weights, pole_errors, weight_errors) = self.frame, self._modes
        pole_balls = weight_balls = None
        if self._is_modal:
            radii = weight_errors + MARGIN * (np.abs(weights) + 1)
            pole_balls = Ball(poles, pole_errors + MARGIN * np.abs(poles).max())
            weight_balls = Ball(weights, radii) * frame.mass
            order_is_certain = bool((np.abs(weights) > radii).all())
        else:
            order_is_certain = is_clearly_minimal(self._reduced.system)
        return Evidence(
            self.order,
            poles=pole_balls,
            weights=weight_balls,
            system=self._system,
            minimal_matrix=enclose(self._reduced.system.A, 100 * self._noise),
            order_is_certain=order_is_certain,
            tail_is_certain=not self._reduced.lost_slow_mode,
            rate=frame.rate,
            scale=frame.scale,
            gain=frame.gain,
            feedthrough=frame.feedthrough,
        )

    def evident_chains(self) -> Iterator[Named]:
        if self.given is not None and len(self.given[0]) == self.order:
            yield "input, which is already minimal", self.given_chain()

    def closed_forms(self) -> Iterator[Named]:
        if self.lam is not None and self.beta is not None:
            yield from spectral_forms(self.lam, self.beta)
        for poles in self.spectra():
            yield from matrix_forms(poles, self.realization(), self._grid, self._survival)

    def normal_realization(self) -> Realization:
        if not self._is_modal:
            return unit_gauge(self.realization(), keep_signs=False)
        return balanced_modes(self.poles, self._modes.weights * (1 - self.poles))

    def guesses(self) -> list[Realization]:
        """The input's own basis, which a fit may have left nearly right, and a chain form."""
        found = [self.realization()]
        for grouping in itertools.islice(groupings(self.spectra()[0]), 1):
            A, W = chain_form(grouping, found[0])
            found.append(Realization(found[0].c @ W, A, exits_of(A)))
        return found

    def verify(self, chain: Chain) -> Verification:
        if len(chain.A) <= self.order:
            return verify_law(chain, self._grid, self._survival, self.resolution)
        grid, powers = self._sampled(len(chain.A))
        return verify_law(chain, grid, self._reduced.system.c @ powers, self.resolution)

    def eigenvectors(self, chain: Chain) -> Array | None:
        if self.lam is None or self.beta is None or len(chain.A) != self.order:
            return None
        P = chain.P
        if P is None:
            poles, columns = np.linalg.eig(chain.A.T)
            rows = columns.T.real[np.argsort(-poles.real)]
            P = rows / rows.sum(1, keepdims=True)
        return P if verify_spectral(self.lam, self.beta, chain.alpha, chain.A, P).ok else None


def reduction_note(given: int, order: int) -> tuple[str, ...]:
    if given == order:
        return ()
    return (f"The input has order {given}, but only {order} of its modes affect the law.",)
