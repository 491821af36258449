"""An input's law, and the lower bounds that can be proved for it."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from .._base.arrays import MAX_ORDER
from .._base.errors import InputError
from .._base.lazy import lazy
from .._base.options import UNLIMITED, Monitor, StoppedError
from .._base.problem import Problem
from .._laws.chain import GivenChain
from .._laws.law import Law
from .._laws.matrix import MatrixLaw
from .._laws.moves import is_continuous, matrix_of
from .._laws.pair import Pair
from .._laws.reader import Reading, read_stored
from .._laws.response import Response
from .._laws.spectral import SpectralLaw
from .._proofs.bound import ONE_STATE, Bound
from .._proofs.degree import clear_modes, distinct_poles, input_rank, leading_zeros, singular_values
from .._proofs.evidence import Evidence, evidence_of
from .._proofs.scan import Place, refute
from .._proofs.sizes import SIZE_BOUNDS, size_bounds
from .._proofs.violation import Violation
from .._reduce.minimal_law import law_of_pair, law_of_response
from .reduction import Reduction

ALWAYS_FINISHED_UP_TO = 100
"""States. So small an input is analysed in a moment, so no limit or callback cuts that short."""

_QUICK_RANK_UP_TO = 300  # states; the rank of a dense input costs their cube


class Analysis:
    """`given` and `reduction` are the user's chain and its exact reduction, if it is valid."""

    def __init__(self, reading: Reading, monitor: Monitor) -> None:
        self.problem, self._reading, self._monitor = reading.problem, reading, monitor
        self.given = reading if isinstance(reading, GivenChain) else None
        self.reduction = None if self.given is None else Reduction(self.given.chain, monitor)

    @lazy
    def law(self) -> Law | None:
        """The law in floating point. A valid chain may be too large or too stiff to have one."""
        if isinstance(self._reading, Law):
            return self._reading
        if isinstance(self._reading, Pair):
            return law_of_pair(self._reading, self._monitor)
        if isinstance(self._reading, Response):
            return law_of_response(self._reading, self._monitor)
        assert self.reduction is not None
        if self.reduction.size > MAX_ORDER:
            return None
        chain = self.reduction.steps[-1].chain
        A = matrix_of(chain).dense()
        pair = Pair(self.problem, chain.start.copy(), A, is_continuous(chain))
        fewest = self.reduction.fewest if self.reduction.may_shrink else len(chain)
        try:
            return law_of_pair(pair, self._monitor, fewest)
        except (InputError, ArithmeticError, np.linalg.LinAlgError):  # its slowest pole is lost
            return None

    @lazy
    def rank(self) -> Bound | None:
        """The bound for the input's own numbers, where one was needed and affordable."""
        if self.reduction is not None:
            return None if self.reduction.rank is None else self.reduction.rank.bound
        law = self.law
        if law is None or isinstance(law, SpectralLaw):
            return None
        is_large = (law.input_order or law.order) > _QUICK_RANK_UP_TO
        if is_large and isinstance(law, MatrixLaw) and clear_modes(law).states == law.order:
            return None
        with contextlib.suppress(StoppedError):
            return input_rank(law, self._monitor.enter("proof", law.order))
        return None

    def bounds(self, states: int) -> Iterator[Bound]:
        """Yield what may be claimed beside a chain or a law of this many states, cheapest first.

        With fewer states than the rank, it matches the input only up to rounding. The bound must
        then hold for every law that near.
        """
        yield ONE_STATE
        if self.reduction is not None:
            yield from self.reduction.bounds
        if self.rank is not None and self.rank.states <= states:
            yield self.rank
        elif self.reduction is None or (self.rank is not None and self.reduction.may_shrink):
            yield from self.near_bounds(states)

    def near_bounds(self, states: int) -> Iterator[Bound]:
        """Yield the bounds that come from the law in floating point."""
        law = self.law
        if isinstance(law, SpectralLaw):
            yield distinct_poles(law.order)
        elif isinstance(law, MatrixLaw):
            with np.errstate(all="ignore"):
                bounds = [clear_modes(law)]
                if not bounds[0].states == law.order <= states:
                    bounds += [singular_values(law), leading_zeros(law)]
            yield from bounds

    def best_bound(self, states: int) -> Bound:
        usable = (bound for bound in self.bounds(states) if bound.states <= states)
        return max(usable, key=lambda bound: bound.states)

    @lazy
    def law_bound(self) -> Bound:
        """The best bound beside the law in floating point."""
        assert self.law is not None
        if isinstance(self.law, SpectralLaw):  # small problems are solved in loops
            return distinct_poles(self.law.order)
        is_whole = self.given is None and self.law.input_order == self.law.order
        if is_whole and isinstance(self.law, MatrixLaw) and self.law.is_modal:
            with np.errstate(all="ignore"):
                if (clear := clear_modes(self.law)).states == self.law.order:
                    return clear
        return self.best_bound(self.law.order)

    @lazy
    def evidence(self) -> Evidence:
        """Arguments about one order apply only if that order is proved."""
        assert self.law is not None
        evidence = evidence_of(self.law)
        if self.law_bound.states < self.law.order:
            return dataclasses.replace(evidence, order_is_certain=False)
        return evidence

    @lazy
    def refutation(self) -> tuple[Place, Violation] | None:
        return refute(self.evidence)

    @lazy
    def rarer_refutation(self) -> tuple[Place, Violation] | None:
        return refute(self.evidence, rarer=True)

    @lazy
    def size_bounds(self) -> list[Bound]:
        """The bounds that may exceed the degree."""
        if self.law is None or not self.law.is_resolved:
            return []
        bounds, n = size_bounds(self.evidence), self.law.order
        found = self.refutation or self.rarer_refutation
        if found is not None and found[0][0] not in SIZE_BOUNDS and self.law_bound.states == n:
            reason = f"the degree is at least {n}, and at order {n}, {found[1].reason}"
            bounds.append(Bound("refuted_order", n + 1, reason))
        return bounds

    def raised(self, bound: Bound, states: float = math.inf) -> Bound:
        """The best of this bound on the degree and those above it, beside a chain of this size."""
        if bound.states >= states:
            return bound
        usable = [above for above in self.size_bounds if above.states <= states]
        return max([bound, *usable], key=lambda found: found.states)


def input_size(reading: Reading) -> int:
    if isinstance(reading, GivenChain):
        return len(reading.chain)
    if isinstance(reading, Law):
        return reading.order
    return len(reading.alpha if isinstance(reading, Pair) else reading.system.b)


def analysis_of(problem: Problem) -> Analysis:
    return Analysis(read_stored(problem), UNLIMITED)
