"""An input's law, and the lower bounds that can be proved for it."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._base.arrays import MAX_ORDER
from .._base.definitions import lazy
from .._base.errors import InputError
from .._base.options import UNLIMITED, Deadline, Monitor, StoppedError
from .._chains.forms import Form
from .._chains.law import Law
from .._chains.ranks import chain_degree, given_degree, realization_degree
from .._chains.reading.stored import Reading, read_stored
from .._chains.reading.table import Table, representation
from .._proofs.claims import MARGIN, ONE_STATE, Bound, Findings, Witness, with_assumptions
from .bounds.degree import as_given, clear_modes, distinct_poles, singular_values
from .bounds.prover import Prover, normalization_witness
from .reduction.minimal import minimal_law
from .reduction.steps import Reduction

ALWAYS_FINISHED_UP_TO = 100
"""States. So small an input is analysed in a moment, so no limit or callback cuts that short."""

_MARGIN_BESIDE_A_CHAIN = 2.0**-40  # such a bound denies nobody a chain, so it may have less
_EXACT_IN_A_MOMENT_UP_TO = 40  # states of a system, for the comparison of transfer functions
_QUICK_RANK_UP_TO = 300  # states; the rank of a dense input costs their cube
_DEGREE_SECONDS_PER_CUBE = 2e-8  # of a matrix's states, for the checker to count its degree
_SVD_SECONDS_PER_CUBE = 5e-9  # of the poles, for the singular values of the Hankel matrix


class Analysis:
    """`table` is the user's matrix, and `reduction` the exact steps on it if it is a chain.

    A small input is analysed under no limit. `limit` then still bounds the work on a large answer.
    """

    def __init__(self, reading: Reading, monitor: Monitor, limit: Monitor | None = None) -> None:
        self._limit = limit or monitor
        self.problem, self._reading, self._monitor = reading.problem, reading, monitor
        self.table = reading if isinstance(reading, Table) else None
        chain = None if self.table is None else self.table.chain
        self.reduction = None if chain is None else Reduction(chain, monitor)
        self._law: Law | None = None  # unless a route has asked for it, as a large chain never does
        self._proved: dict[int, int] = {}
        self._provers: dict[float, Prover] = {}
        self._assumed: set[str] = set()

    @property
    def _size(self) -> int:
        return input_size(self._reading)

    @property
    def _proof_monitor(self) -> Monitor:
        return UNLIMITED if self._size <= ALWAYS_FINISHED_UP_TO else self._monitor

    def exact_deadline(self, states: int) -> Deadline:
        """Begin exact arithmetic on the input and on a realization with so many states."""
        is_small = max(states, self._size) <= _EXACT_IN_A_MOMENT_UP_TO
        return (UNLIMITED if is_small else self._limit).proving()

    @property
    def limit_sentences(self) -> list[str]:
        """What a message must say if the time limit has weakened the result."""
        if not self._limit.has_cut_proof:
            return []
        return ["The time limit cut a proof short, so a longer run may prove more."]

    @property
    def _as_read(self) -> Law:
        return self._reading if isinstance(self._reading, Law) else self._reading.law

    @lazy
    def law(self) -> Law | None:
        """The law in floating point. A valid chain may be too large or too stiff to have one."""
        if self.reduction is None:
            self._law = minimal_law(self._as_read, self._monitor, self.table)
        elif self.reduction.size <= MAX_ORDER:
            chain = self.reduction.smallest
            law = representation(self.problem, chain.alpha, chain.A, chain.continuous)
            fewest = self.reduction.fewest if self.reduction.may_shrink else len(chain)
            with contextlib.suppress(InputError, ArithmeticError, np.linalg.LinAlgError):
                self._law = minimal_law(replace(law, fewest=fewest), self._monitor)
        return self._law

    @lazy
    def rank(self) -> Bound | None:
        """The degree of the numbers read as fractions, where it was needed and affordable."""
        if self.reduction is not None:
            return None if self.reduction.rank is None else self.reduction.rank.bound
        law = self.law
        if law is None or law.is_spectral:
            return None
        is_large = law.input_order > _QUICK_RANK_UP_TO
        if is_large and law.has_poles and clear_modes(law).states == law.order:
            return None
        with contextlib.suppress(StoppedError):
            return law.problem.meant_degree(law, self._monitor.enter("proof", law.order))
        return None

    def _estimates(self, states: int) -> Iterator[Bound]:
        """Yield the degrees worth proving beside a chain or a law of this many states.

        With fewer states than the rank, it matches the input only up to rounding. The estimate must
        then suit every law that near.
        """
        yield ONE_STATE
        if self.reduction is not None:
            yield from self.reduction.bounds
        if self.rank is not None and self.rank.states <= states:
            yield self.rank
        elif self.reduction is None or (self.rank is not None and self.reduction.may_shrink):
            yield from self._near_estimates(states)

    def _near_estimates(self, states: int) -> Iterator[Bound]:
        """Yield those that come from the law in floating point."""
        law = self.law
        if law is not None and law.is_spectral:
            yield distinct_poles(law.order)
        elif law is not None and law.has_poles:
            with np.errstate(all="ignore"):
                bounds = [clear_modes(law)]
                is_settled = bounds[0].states == law.order <= states
                seconds = _SVD_SECONDS_PER_CUBE * law.order**3
                if not is_settled and self._monitor.has_time_to_prove(seconds):
                    bounds.append(singular_values(law))
            yield from bounds

    def watch(self) -> None:
        if not self._monitor.may_go_on():
            raise StoppedError

    def _matrix_degree(self, wanted: int) -> int:
        """By the core, whose one prime may be unlucky."""
        if self.problem.realization is not None:
            return realization_degree(self.problem.realization, wanted, self.watch)
        if self.table is None:
            return 0
        if self.reduction is None:
            return realization_degree(self.table.law.given, wanted, self.watch)
        found = given_degree(self.table, self.reduction.witness, wanted, self.watch)
        if found is None:
            self._assumed.add("equal_rates")
            found = chain_degree(self.reduction.lumped.chain, wanted, self.watch)
        return found or max(bound.states for bound in self.reduction.bounds)

    def exact_degree(self, wanted: int) -> int:
        """A proved bound on the degree of the numbers as given, up to `wanted`."""
        if wanted not in self._proved:
            found = 0
            with contextlib.suppress(StoppedError):
                found = self._matrix_degree(wanted)
                if found < wanted and self._size <= MAX_ORDER:
                    from .._proofs.refutations import proved_degree

                    if self.problem.has_matrix:
                        self._proof_monitor.proving()(_DEGREE_SECONDS_PER_CUBE * self._size**3)
                    found = proved_degree(self.problem.as_given(), {}, wanted, Findings())
            self._proved[wanted] = min(found, wanted)
        return self._proved[wanted]

    def _capped(self, estimate: Bound) -> Bound:
        """An estimate may only lower the bound that the numbers as given prove."""
        if estimate.kind in (ONE_STATE.kind, "shortest_path", "distinct_poles"):
            return estimate
        degree = self.exact_degree(estimate.states)
        evident = ONE_STATE if self.reduction is None else self.reduction.bounds[0]
        return max(
            as_given(degree, self.problem.degree_kind), evident, key=lambda bound: bound.states
        )

    def best_bound(self, states: int) -> Bound:
        usable = (bound for bound in self._estimates(states) if bound.states <= states)
        return self._capped(max(usable, key=lambda bound: bound.states))

    @lazy
    def law_bound(self) -> Bound:
        """The best bound beside the law in floating point."""
        assert self.law is not None
        if self.law.is_spectral:  # small problems are solved in loops
            return distinct_poles(self.law.order)
        is_whole = self.reduction is None and self.law.input_order == self.law.order
        if is_whole and self.law.is_modal:
            with np.errstate(all="ignore"):
                if (clear := clear_modes(self.law)).states == self.law.order:
                    return self._capped(clear)
        return self.best_bound(self.law.order)

    def prover(self, margin: float = MARGIN) -> Prover:
        assert self.law is not None
        if margin not in self._provers:
            degree, monitor = self.law_bound.states, self._proof_monitor
            self._provers[margin] = Prover(self.law, degree, self._size, margin, monitor)
        return self._provers[margin]

    def _has_growing_mode(self) -> bool:
        law = self._law
        if law is None or not law.projection.lost_growing_mode or self.reduction is not None:
            return False
        return not self.problem.cancels_exactly or self.exact_degree(law.order + 1) > law.order

    def witness(self, bound: Bound, *, has_chain: bool, needs_law: bool = False) -> Witness:
        """What the checker needs for a result with this bound."""
        law = self.law if needs_law else self._law
        witness = {} if law is None else normalization_witness(law)
        witness |= {} if self.reduction is None else self.reduction.witness
        if bound.kind == "refuted_order":
            found = (x.refutation or x.rarer_refutation for x in self._provers.values())
            witness["condition"], witness["indices"] = next(filter(None, found), (("", ()),))[0]
        return with_assumptions(
            witness, *self._assumed, *["growing_mode"] * (has_chain and self._has_growing_mode())
        )

    def raised(self, bound: Bound, states: float = math.inf) -> Bound:
        """The best of this bound on the degree and those above it, beside a chain of this size."""
        for margin in (MARGIN,) if states == math.inf else (MARGIN, _MARGIN_BESIDE_A_CHAIN):
            if bound.states >= states or self.law is None or not self.law.is_resolved:
                break
            usable = [x for x in self.prover(margin).size_bounds if x.states <= states]
            if (best := max([bound, *usable], key=lambda found: found.states)) is not bound:
                return best
        return bound

    def bounds_beside(self, law: Law, states: int) -> tuple[Bound, Bound]:
        """Return the bound on the degree and the best bound, beside a chain that has the law."""
        degree = self.law_bound if states >= law.order else self.best_bound(states)
        return degree, self.raised(degree, states)


def input_size(reading: Reading) -> int:
    return reading.input_order if isinstance(reading, Law) else int(reading.kept.sum())


def analysis_of(problem: Form) -> Analysis:
    return Analysis(read_stored(problem), UNLIMITED)
