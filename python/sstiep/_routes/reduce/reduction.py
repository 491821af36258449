"""The exact reduction of a valid chain: each step, its verification, and the proofs between."""

import contextlib
import itertools
from typing import NamedTuple

import numpy as np

from ..._base.arrays import MAX_ORDER, AnyArray, Array
from ..._base.native import portable
from ..._base.options import Monitor, StoppedError, Watch
from ..._base.sparse import Triplets
from ..._model.chain import SparseChain, has_blurred_exits, is_continuous, matrix_of, with_exits
from ..._model.claims import IN_BALLS_UP_TO, Witness, with_assumptions
from ..._model.solution import Verification, combined
from ..bounds.degree import pole_orders, shortest_path
from ..bounds.ranks import Rank, faithful_rank, literal_rank
from ..gate.relative import (
    can_compare,
    exit_resolution,
    verify_copy,
    verify_law,
    verify_lumping,
    verify_matrices,
)
from .canonical import all_cancel, series_of, spare_stages, without_cancelling_stages

CANCELLED_SERIES = "series form without cancelling poles"


class Lumping(NamedTuple):
    """`share` is each state's part of its block, if the lumping is backward, and else empty."""

    chain: SparseChain
    block_of: AnyArray
    share: Array


def lumped(chain: SparseChain, backward: bool, watch: Watch) -> Lumping | None:
    found = portable.lump(chain, backward, watch)
    return None if found is None else Lumping(*found)


class Step(NamedTuple):
    """A chain with the input's law. `report` covers every step up to it."""

    chain: SparseChain
    methods: tuple[str, ...]
    report: Verification

    def then(self, method: str, chain: SparseChain, report: Verification) -> "Step":
        methods = self.methods if method in self.methods else (*self.methods, method)
        return Step(chain, methods, combined([self.report, report]))


class Reduction:
    """Shrinks a chain as far as exact steps go, or until the monitor stops them.

    Attributes:
        steps: verified chains from the input on, none larger than the one before.
        lumped: the last of them that is a lumping. Later chains are compared with this one.
        bounds: estimates of the degree, for any law within rounding of the input.
        rank: the same for its numbers read as fractions, if it was needed.
        poles_cancel: whether a series had more stages than the law has poles; None without one.
    """

    def __init__(self, chain: SparseChain, monitor: Monitor) -> None:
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
                acyclic = portable.as_acyclic(self.lumped.chain, self._enter("series form"))
                if acyclic is None:
                    self._rank_cycles()
                else:
                    self._serialize(acyclic)

    @property
    def size(self) -> int:
        return len(self.steps[-1].chain)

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
        if len(self.steps[0].chain) > IN_BALLS_UP_TO and chain is not self.lumped.chain:
            A = matrix_of(chain).dense()
            witness |= {"alpha": chain.start.copy(), "A": A, "b": chain.exit.copy()}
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

    def _offer(self, method: str, chain: SparseChain) -> None:
        given = self.lumped.chain
        # A series exits from one state, which has no other move, so its matrix loses nothing.
        if len(chain) < self.size or has_blurred_exits(self.steps[-1].chain):
            report = verify_law(given, chain, self._enter("verification"), exit_resolution(given))
            if report.ok:
                self.steps.append(self.lumped.then(method, chain, report))

    def _faithful_rank(self, lumpings: list[Step]) -> Rank | None:
        return faithful_rank([step.chain for step in lumpings], self.size, self._enter("proof"))

    def _rank_cycles(self) -> None:
        self.rank = self._faithful_rank(self.steps)
        if self.rank is None:
            self.rank = literal_rank(self.lumped.chain, self.size, self._enter("proof"))

    def _serialize(self, acyclic: portable.Acyclic) -> None:
        chain, lumpings = self.lumped.chain, list(self.steps)
        series = series_of(chain, acyclic, self._enter("series form"))
        if series is not None:
            self._offer("series form", series.chain(chain.tolerance))
        if self.size > self.fewest:
            self.rank = self._faithful_rank(lumpings)
        if self.size == self.fewest:
            return
        bound, orders = pole_orders(chain, acyclic, self._enter("proof"))
        self.bounds.append(bound)
        if self.size == self.fewest:
            return
        if series is None:
            self.rank = self.rank or literal_rank(chain, self.size, self._enter("proof"))
            return
        # A pole that is not proved may be only too faint to see, and then it must stay.
        spare = spare_stages(series, orders)
        self.poles_cancel = self.rank is not None or all_cancel(series, spare)
        if not self.poles_cancel:
            self.rank = literal_rank(chain, self.size, self._enter("proof"))
            return
        series = without_cancelling_stages(series, spare, self.fewest, self._enter("cancellation"))
        if len(series.rates) < self.size:
            self._offer(CANCELLED_SERIES, series.chain(chain.tolerance))

    def verify(self, alpha: Array, A: Triplets, exits: Array) -> Verification:
        """Check a chain, as the arrays that a user gets, in relative terms."""
        given = self.lumped.chain
        shape = verify_matrices(alpha, A, exits, is_continuous(given))
        if not shape.ok:
            return shape
        chain = with_exits(alpha, A, is_continuous(given), exits, 0 * exits, given.tolerance)
        for step in self.steps:
            if len(step.chain) == len(chain) and (copy := verify_copy(step.chain, chain)).ok:
                return combined([shape, step.report, copy])
        return combined([shape, self.lumped.report, verify_law(given, chain, None)])
