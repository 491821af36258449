"""Looks for a stochastic matrix with a given spectrum, by closed forms, a search and splits."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...._base.arrays import AnyArray, Array
from ...._chains.real_form import RealForm
from ...._chains.realization import Realization
from ...._chains.verification import Verification
from ...._solver.construct.search import Attempt, Search, default_budget
from . import closed_forms as forms
from .fast_test import Stochastic, tidied, verify_stochastic
from .splits import SAME, orbits_of, period_of, shared_out, slow_and_fast, under_smaller_values

_UNEVEN = 0.05  # of the start's Perron vector, so that another seed gives another matrix
_SHORT_UP_TO = 40  # values; so few gain little from a long run of rotations
_FIRST_SHARE = 0.5  # of the budget, before the splits get their turn
_SEARCHES = 3  # the budgets of all the parts together, in those of the whole
_FORCED_DIAGONAL = 1e-9  # so small a trace leaves zeros, at which Gauss-Newton does best


def _basis_from(first: Array, others: Array) -> Array:
    Q = np.linalg.qr(np.column_stack([first, others]))[0]
    return np.asarray(Q * np.sign(Q[:, 0] @ first))


class Finder:
    """All parts share one search, and one budget."""

    def __init__(self, search: Search, size: int) -> None:
        self._search, self._rng = search, np.random.default_rng(search.monitor.seed)
        self._work_left = _SEARCHES * default_budget(size)

    def _start(self, form: RealForm, top: int) -> Realization:
        """A normal matrix. It is halved, so that the search takes b for its Perron vector."""
        n = len(form.lam)
        perron = 1 + _UNEVEN * self._rng.uniform(-1, 1, n)
        Q = _basis_from(perron, self._rng.standard_normal((n, n - 1))).T
        Q[[0, top]] = Q[[top, 0]]
        A = Q.T @ form.rows(form.lam[:, None] * form.complex_rows(Q))
        return Realization(Q[top], A / 2, Q[top], Q)

    def _attempts(self, form: RealForm) -> Iterator[Attempt]:
        start = partial(self._start, form, int(form.lam.real[form.singles].argmax()))
        direct, augmented = ("Gauss-Newton",), ("multipliers", "Gauss-Newton")
        rotations = "a few rotations" if len(form.lam) <= _SHORT_UP_TO else "rotations"
        yield start, (rotations, *(direct if form.lam.real.sum() < _FORCED_DIAGONAL else augmented))
        for stages in itertools.cycle(
            [("rotations", *augmented), augmented, ("rotations", *direct)]
        ):
            yield start, stages

    def _searched(self, form: RealForm, share: float) -> Iterator[Stochastic]:
        budget = min(share * default_budget(len(form.lam)), self._work_left)
        before = self._search.work
        for stage, (_, A, b, left) in self._search.points(self._attempts(form), budget):
            assert left is not None
            if b.min() > 0:
                yield tidied(f"search ({stage})", A * b / b[:, None], form.complex_rows(left * b))
        self._work_left -= self._search.work - before

    def _in_blocks(
        self, lam: AnyArray, parts: list[AnyArray], first: Stochastic | None = None
    ) -> Iterator[Stochastic]:
        """`first` is the first part's matrix, if that is known."""
        blocks = [] if first is None else [(1.0, parts[0], first)]
        for places in parts[len(blocks) :]:
            value = max(float(lam[places].real.max()), 0.0)
            if np.abs(lam[places]).max() > value + SAME:
                return
            value = 1.0 if value > 1 - SAME else value
            if value <= SAME:
                part: Stochastic | None = Stochastic(
                    "", eye := np.eye(len(places)), RealForm.of(lam[places]).complex_rows(eye)
                )
            else:
                part = next((x for x, _ in self.matrices(lam[places] / value)), None)
            if part is None:
                return
            blocks.append((value, places, part))
        yield forms.in_blocks(blocks)

    def _periodic(self, lam: AnyArray, period: int) -> Iterator[Stochastic]:
        """The period takes every whole orbit, or else that of 1 alone."""
        found = orbits_of(lam, period)
        for orbits in (found, found[:1])[: min(len(found), 2)]:
            powers = (lam[orbits] ** period).mean(1)
            partners = np.abs(powers[:, None] - powers.conj()).argmin(1)
            powers = np.append(1, ((powers + powers[partners].conj()) / 2)[1:])
            if (powers.imag > 0).sum() != (powers.imag < 0).sum():
                continue
            for inner, _ in itertools.islice(self.matrices(powers), 1):
                rest = np.setdiff1d(np.arange(len(lam)), orbits)
                parts = [orbits.ravel(), *[rest] * bool(len(rest))]
                for x in self._in_blocks(lam, parts, forms.cyclic(inner, lam[orbits])):
                    yield x if len(rest) else x._replace(method="cyclic form")

    def _coupled(self, lam: AnyArray, slow: AnyArray, fast: list[AnyArray]) -> Iterator[Stochastic]:
        for outer, _ in itertools.islice(self.matrices(lam[slow]), 1):
            parts = []
            for stay, places in zip(outer.A.diagonal(), fast, strict=True):
                values = np.append(1, lam[places] / stay)
                is_roomy = np.abs(values).max() <= 1 and values.sum().real > 0
                if not (found := is_roomy and next(self.matrices(values), None)):
                    return
                parts.append((places, found[0]))
            yield forms.coupled(slow, outer, parts)

    def _candidates(self, form: RealForm) -> Iterator[Stochastic]:
        lam = form.lam
        leaders = form.singles[lam.real[form.singles] > 1 - SAME]
        if len(lam) == 1:
            yield Stochastic("value itself", np.ones((1, 1)), np.ones((1, 1)))
        elif (period := period_of(lam)) > 1:
            yield from self._periodic(lam, period)
        elif len(leaders) > 1:
            for parts in shared_out(lam, leaders, self._rng):
                yield from self._in_blocks(lam, parts)
        elif len(leaders):
            for slow, fast in slow_and_fast(lam):
                yield from self._coupled(lam, slow, fast)
            yield from self._searched(form, _FIRST_SHARE)
        if len(leaders):
            yield from forms.circulant(lam)
            yield from forms.suleimanova(lam)
            yield from forms.companion(lam)
            for parts in under_smaller_values(lam):
                yield from self._in_blocks(lam, parts)
        if len(leaders) == 1 < len(lam):
            yield from self._searched(form, 1 - _FIRST_SHARE)

    def matrices(self, lam: AnyArray) -> Iterator[tuple[Stochastic, Verification]]:
        """Verified ones, for a spectrum whose largest real value is 1."""
        form = RealForm.of(lam)
        for found in self._candidates(form):
            # Two blocks may share a pair, and then its copies need not be in the same order.
            found.P[form.below] = found.P[form.above].conj()
            if form.lam.dtype.kind != "c":
                found = found._replace(P=found.P.real)
            if (report := verify_stochastic(form, found)).ok:
                yield found, report
