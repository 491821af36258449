"""The exact reduction of a valid chain: each step, its verification, and the proofs between."""

import contextlib
import itertools
from typing import NamedTuple

import numpy as np

from ..._base.arrays import MAX_ORDER, AnyArray, Array
from ..._base.native import portable
from ..._base.options import Monitor, StoppedError, Watch
from ..._chains.chain import Chain, staying
from ..._chains.ranks import Rank, faithful_rank, literal_rank
from ..._chains.verification import Verification, combined
from ..._proofs.claims import IN_BALLS_UP_TO, Witness, with_assumptions
from ..bounds.degree import pole_orders, shortest_path
from ..fast_test.relative import (
    can_compare,
    exit_resolution,
    verify_copy,
    verify_law,
    verify_lumping,
    verify_matrices,
)
from .canonical import all_cancel, canonical_form, spare_stages, without_cancelling_stages

CANCELLED_FORM = "series form without cancelling poles"


class Lumping(NamedTuple):
    """`share` is each state's part of its block, if the lumping is backward, and else empty."""

    chain: Chain
    block_of: AnyArray
    share: Array


def lumped(chain: Chain, backward: bool, watch: Watch) -> Lumping | None:
    """cpp/reduce/lumping.cpp has the derivation."""
    found = portable.lump(chain.compiled, backward, watch)
    return None if found is None else Lumping(Chain.of(found[0]), *found[1:])


class Step(NamedTuple):
    """A chain with the input's law. `report` covers every step up to it."""

    chain: Chain
    methods: tuple[str, ...]
    report: Verification

    def then(self, method: str, chain: Chain, report: Verification) -> "Step":
        methods = self.methods if method in self.methods else (*self.methods, method)
        return Step(chain, methods, combined([self.report, report]))


class Reduction:
    """Shrinks a chain as far as exact steps go, or until the monitor stops them.

    Attributes:
        steps: verified chains from the input on, none larger than the one before.
        lumped: the last of them that is a lumping. Later chains are compared with this one.
        bounds: estimates of the degree, for any law within rounding of the input.
        rank: the same for its numbers read as fractions, if it was needed.
        poles_cancel: whether its canonical form, if it has one, has more stages than poles.
    """

    def __init__(self, chain: Chain, monitor: Monitor) -> None:
        self._monitor = monitor
        self.lumped = Step(chain, (), Verification({}, {}))
        self.steps = [self.lumped]
        self.lumpings: list[Lumping] = []
        self.bounds = [shortest_path(chain)]
        self.rank: Rank | None = None
        self.poles_cancel: bool | None = None
        with contextlib.suppress(StoppedError):
            self._lump()
            if self.size > self.fewest:
                acyclic = portable.as_acyclic(
                    self.lumped.chain.compiled, self._enter("series form")
                )
                if acyclic is None:
                    self._rank_cycles()
                else:
                    self._canonicalize(acyclic)

    @property
    def given(self) -> Chain:
        return self.steps[0].chain

    @property
    def smallest(self) -> Chain:
        return self.steps[-1].chain

    @property
    def size(self) -> int:
        return len(self.smallest)

    @property
    def fewest(self) -> int:
        """How many modes are certain to affect the law."""
        faithful = [self.rank.bound] if self.rank and self.rank.is_faithful else []
        return max(bound.states for bound in (*self.bounds, *faithful))

    @property
    def has_spare_states(self) -> bool:
        """Whether the law's degree is known to be below the size."""
        if self.poles_cancel is not None:
            return self.may_shrink
        rank = self.rank
        return rank is not None and rank.is_complete and rank.bound.states < self.size

    @property
    def may_shrink(self) -> bool:
        """Whether other routes could find a smaller chain."""
        return self.fewest < self.size and self.poles_cancel is not False

    @property
    def witness(self) -> Witness:
        """The lumpings, for the checker."""
        if not self.lumpings:
            return {}
        return {
            "blocks": tuple(x.block_of.astype(np.intp) for x in self.lumpings),
            "shares": tuple(x.share.copy() for x in self.lumpings),
        }

    @property
    def whole_witness(self) -> Witness:
        """With the smallest chain, through which the checker compares a large input with others."""
        witness, (chain, _, report) = self.witness, self.steps[-1]
        if len(self.given) > IN_BALLS_UP_TO and chain is not self.lumped.chain:
            witness |= {"alpha": chain.alpha.copy(), "A": chain.A, "b": chain.exits.copy()}
        return with_assumptions(witness, *["unreached_tail"] * ("unreached" in report.residuals))

    def _enter(self, stage: str) -> Watch:
        return self._monitor.enter(stage, self.size)

    def _lump(self) -> None:
        """Alternate the two kinds until neither gains. Neither can gain twice in a row."""
        fruitless = 0
        for backward in itertools.cycle((False, True)):
            if fruitless == 2 or self.size == self.fewest:
                return
            fruitless = 1 if self._lump_once(backward) else fruitless + 1

    def _lump_once(self, backward: bool) -> bool:
        fine = self.lumped.chain
        lumping = lumped(fine, backward, self._enter("lumping"))
        if lumping is None:
            return False
        watch = self._enter("verification")
        reports = [verify_lumping(fine, *lumping, watch)]
        # The backward test compares sums, which can hide what matters to a stiff chain.
        if backward and can_compare(fine, watch) and len(lumping.chain) <= MAX_ORDER:
            reports.append(verify_law(fine, lumping.chain, watch, exit_resolution(fine)))
        if not all(reports):
            return False
        method = "backward lumping" if backward else "lumping"
        self.lumped = self.lumped.then(method, lumping.chain, combined(reports))
        self.steps.append(self.lumped)
        self.lumpings.append(lumping)
        return True

    def _offer(self, method: str, chain: Chain) -> None:
        given = self.lumped.chain
        # In a canonical form the one exit is alone in its row, so the matrix loses nothing.
        if len(chain) < self.size or self.smallest.has_rare_exits:
            report = verify_law(given, chain, self._enter("verification"), exit_resolution(given))
            if report.ok:
                self.steps.append(self.lumped.then(method, chain, report))

    def _faithful_rank(self, lumpings: list[Step]) -> Rank | None:
        return faithful_rank([step.chain for step in lumpings], self.size, self._enter("proof"))

    def _rank_cycles(self) -> None:
        self.rank = self._faithful_rank(self.steps)
        if self.rank is None:
            self.rank = literal_rank(self.lumped.chain, self.size, self._enter("proof"))

    def _canonicalize(self, acyclic: portable.Acyclic) -> None:
        chain, lumpings = self.lumped.chain, list(self.steps)
        form = canonical_form(chain, acyclic, self._enter("series form"))
        if form is not None:
            self._offer("series form", form.chain(chain.compiled.tolerance))
        if self.size > self.fewest:
            self.rank = self._faithful_rank(lumpings)
        if self.size == self.fewest:
            return
        bound, orders = pole_orders(chain, acyclic, self._enter("proof"))
        self.bounds.append(bound)
        if self.size == self.fewest:
            return
        if form is None:
            self.rank = self.rank or literal_rank(chain, self.size, self._enter("proof"))
            return
        # A pole that is not proved may be only too small to show, and then it must stay.
        spare = spare_stages(form, orders)
        self.poles_cancel = self.rank is not None or all_cancel(form, spare)
        if not self.poles_cancel:
            self.rank = literal_rank(chain, self.size, self._enter("proof"))
            return
        form = without_cancelling_stages(form, spare, self.fewest, self._enter("cancellation"))
        if len(form.rates) < self.size:
            self._offer(CANCELLED_FORM, form.chain(chain.compiled.tolerance))

    def verify(self, written: Chain) -> Verification:
        """Check a chain, as the arrays that a user gets, in relative terms."""
        given, A, exits = self.lumped.chain, written.entries, written.exits
        if not (shape := verify_matrices(written)).ok:
            return shape
        stay, tolerance = staying(A, given.continuous), given.compiled.tolerance
        chain = Chain.of_transitions(written.alpha, A, exits, 0 * exits, stay, tolerance)
        for step in self.steps:
            if len(step.chain) == len(chain) and (copy := verify_copy(step.chain, chain)).ok:
                return combined([shape, step.report, copy])
        return combined([shape, self.lumped.report, verify_law(given, chain, None)])
