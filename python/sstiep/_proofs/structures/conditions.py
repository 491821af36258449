"""Necessary conditions for a matrix or a chain with a prescribed structure.

Each condition's function tries to prove that the condition fails, for every input within the
margin. It returns the Violation, or None if it has no proof. docs/methods/structures.md proves
them.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from flint import acb, arb

from ..._base.definitions import lazy
from ..._base.words import counted
from ..arithmetic import Ball, norm, precision, upper
from ..claims import MARGIN, Refutation, Terms, Violation, Witness, inequality
from ..enclosures import Evidence, evidence_of
from ..given import Given
from .graphs import Graph
from .pattern import Pattern

# An eigensolver splits a double eigenvalue by up to about this share of the spectrum's size. So no
# proof rests on an imaginary part or a gap that is smaller.
_SPLIT_VALUE = 1e-6
# The dominant values of a generator may all be copies of 0. They then do not tell its size, so
# values that are all below this are taken for an eigensolver's errors.
_NOISE_AROUND_ZERO = 1e-12
# Where a residue or a term should be 0, an eigensolver leaves an error that follows the others'
# sizes. So no proof rests on one that is below these shares of them.
_FAINT_RESIDUE = 1e-8
_FAINT_TERM = 1e-11
# A state beyond the number of poles may have a mode whose weight was too faint to be given. In
# continuous time it still changes the derivatives at 0, and may be faster by this factor.
_UNSEEN_SPEED = 1e4
# The sum of the fixed entries is taken to be uncertain by this share of its size.
_FIXED_ROUNDING = 1e-12
_LONGEST_WALK = 16
_MOST_LEADING_TERMS = 64


def _named(z: Ball) -> str:
    value = complex(z)
    return f"{value:.6g}".strip("()") if value.imag else f"{value.real:.6g}"


def _violation(reason: str, terms: Terms | None = None) -> Violation:
    return Violation(reason, every_order=False, terms=terms)


@dataclass(frozen=True, eq=False)
class Facts:
    """What is proved about any answer, for every input within the margin."""

    graph: Graph
    evidence: Evidence

    @property
    def continuous(self) -> bool:
        return self.graph.pattern.continuous

    @property
    def noun(self) -> str:
        return "pole" if self.graph.is_law else "value"

    @lazy
    def values(self) -> list[Ball]:
        """Eigenvalues that any answer has, in the user's units."""
        if not self.graph.is_law:
            return [
                mode.pole for mode in self.evidence.input.listed_modes(self.evidence.margin) or ()
            ]
        unit, offset, _, _ = self.evidence.units
        return [unit * mode.pole + offset for mode in self.evidence.clear_modes]

    @property
    def are_all_known(self) -> bool:
        return len(self.values) == self.graph.size

    @lazy
    def split(self) -> float:
        """The distance by which an eigensolver may have split a double eigenvalue."""
        largest_fixed = float(np.fmax.reduce(np.abs(self.graph.pattern.entries), None, initial=0))
        size = max([largest_fixed, *map(upper, self.values)])
        if self.continuous and not self.are_all_known and size < _NOISE_AROUND_ZERO:
            return _NOISE_AROUND_ZERO
        return _SPLIT_VALUE * size

    @lazy
    def faint(self) -> float:
        """The size up to which a residue may be an eigensolver's error."""
        return _FAINT_RESIDUE * sum(upper(mode.residue) for mode in self.evidence.clear_modes)

    @lazy
    def top(self) -> Ball | None:
        """For a spectrum, a ball that holds the sum of each row. It is None if no value is real."""
        reals = [z.real for z in self.values if z.imag.contains(0)]
        return max(reals, key=float) if reals else None

    def dominance(self, z: Ball) -> Ball:
        return z.real if self.continuous else abs(z)

    def power_sum(self, k: int) -> Ball:
        return sum((z**k for z in self.values), acb(0)).real


def real_spectrum(facts: Facts) -> Violation | None:
    """Prove that a value is not real, although the structure allows no other."""
    if (cause := facts.graph.real_spectrum_cause) is None:
        return None
    for z in facts.values:
        if z.imag > facts.split:
            return _violation(
                f"{cause} makes every eigenvalue real, and the {facts.noun} {_named(z)} is not"
            )
    return None


def dominant_value(facts: Facts) -> Violation | None:
    """Prove that a spectrum's dominant value is not its largest real one, as Perron's would be."""
    if facts.graph.is_law:
        return None
    for z in facts.values:
        rivals = (x.real for x in facts.values if abs(x.imag) <= facts.split)
        if (facts.top is None or facts.dominance(z) > facts.top) and all(
            facts.dominance(z) > x for x in rivals
        ):
            rival = "real" if facts.continuous else "positive"
            return _violation(f"the value {_named(z)} dominates every {rival} value")
    return None


def cycle_angle(facts: Facts) -> Violation | None:
    """Prove that a value turns faster than any class allows (Dmitriev and Dynkin, 1946)."""
    longest = facts.graph.largest_class
    if facts.graph.is_law or facts.top is None or longest < 3:
        return None
    slope = (arb.pi() / longest).cot()
    for z in facts.values:
        if z.imag > slope * (facts.top - z.real) + facts.split:
            return _violation(
                f"no cycle has more than {longest} states, so the imaginary part of "
                f"{_named(z)} could be at most {float(slope * (facts.top - z.real)):.6g}"
            )
    return None


def _trace_of_values(facts: Facts) -> tuple[Ball, Ball] | None:
    """Return the least and the largest trace that the eigenvalues allow, or None if any is."""
    known, others = facts.power_sum(1), facts.graph.size - len(facts.values)
    if others == 0:
        return known, known
    if facts.graph.is_law or others < 0:
        return None
    # The dominance of any one given value bounds the real parts of all the others.
    reach = others * (
        facts.dominance(min(facts.values, key=lambda z: float(facts.dominance(z)))) + facts.split
    )
    return (arb.neg_inf() if facts.continuous else known - reach), known + reach


def trace(facts: Facts) -> Violation | None:
    """Prove that the eigenvalues' sum is one that the diagonal cannot have."""
    total: Ball | None = facts.top
    if facts.graph.is_law:
        total = None if facts.evidence.units.is_system else arb(0 if facts.continuous else 1)
    if (sums := _trace_of_values(facts)) is None:
        return None
    least = facts.graph.trace_range(None if total is None else float(total.lower()))[0]
    most = facts.graph.trace_range(None if total is None else float(total.upper()))[1]
    size = facts.graph.size * facts.split / _SPLIT_VALUE
    if math.isfinite(least) and sums[1] < least - _FIXED_ROUNDING * (abs(least) + size):
        sides = {"eigenvalues": sums[1], "least diagonal": least}
        limit, own, words = least, sums[1], ("at least", "at most")
    elif math.isfinite(most) and sums[0] > most + _FIXED_ROUNDING * (abs(most) + size):
        sides = {"largest diagonal": most, "eigenvalues": sums[0]}
        limit, own, words = most, sums[0], ("at most", "at least")
    else:
        return None
    diagonal = f"{limit:.6g}" if least == most else f"{words[0]} {limit:.6g}"
    values = f"the {facts.noun}s add up to"
    if not facts.are_all_known:
        values = f"the values and those that they dominate add up to {words[1]}"
    reason = f"the trace would be {diagonal}, but {values} {float(own):.6g}"
    return _violation(reason, inequality("The trace", sides))


def trace_of_square(facts: Facts) -> Violation | None:
    """Prove that n tr(A^2) < tr(A)^2, which Johnson, Loewy and London rule out also for rates."""
    if not (facts.are_all_known and facts.continuous):
        return None
    sides = {
        "n sum(lam^2)": facts.graph.size * facts.power_sum(2),
        "sum(lam)^2": facts.power_sum(1) ** 2,
    }
    larger, smaller = sides.values()
    if not larger < smaller:
        return None
    reason = f"n sum(lam^2) = {float(larger):.6g} is below sum(lam)^2 = {float(smaller):.6g}"
    return _violation(reason, inequality("The traces", sides))


def missing_cycle(facts: Facts, length: int) -> Violation | None:
    """Prove that a power sum is not 0, although no closed walk has that length."""
    if facts.continuous or not facts.are_all_known or length > _LONGEST_WALK:
        return None
    total = facts.power_sum(length)
    if total.contains(0) or length not in facts.graph.missing_lengths(length):
        return None
    return _violation(
        f"no closed walk has {length} steps, so sum(lam^{length}) would be 0, and not "
        f"{float(total):.6g}"
    )


def closed_classes(facts: Facts) -> Violation | None:
    """Prove that the largest value occurs less often than there are closed classes."""
    if facts.graph.is_law or facts.top is None:
        return None
    is_listed = facts.are_all_known or any(
        facts.dominance(z) < facts.top - facts.split for z in facts.values
    )
    copies = sum(not abs(z - facts.top) > facts.split for z in facts.values)
    classes = facts.graph.closed_class_count
    if not is_listed or copies >= classes:
        return None
    return _violation(
        f"{classes} classes of states are never left, and each has the largest value, but it "
        f"occurs only {counted(copies, 'time')}"
    )


def too_few_states(facts: Facts) -> Violation | None:
    """Prove that the law has more poles than there are states between the starts and the exits."""
    if not facts.graph.is_law:
        return None
    states = facts.graph.useful_count
    faint_modes = sum(upper(mode.residue) <= facts.faint for mode in facts.evidence.clear_modes)
    # A faint pole counts only against the whole size, which it also bounds in `lower_bound`.
    if not facts.evidence.has_degree(min(states + faint_modes, facts.graph.size) + 1):
        return None
    return _violation(
        f"there are more than {counted(states, 'pole')}, and only {counted(states, 'state')} "
        "on the ways from a start to an exit"
    )


def too_early(facts: Facts, term: int) -> Violation | None:
    """Prove that the term c A^(term - 1) b is not 0, although no way to an exit is that short."""
    moves = facts.graph.least_moves if facts.graph.is_law else 0
    if term > min(moves, _MOST_LEADING_TERMS):
        return None
    row, A, b, *_ = facts.evidence.given
    speed = arb(norm(A))
    if facts.continuous and len(facts.values) < facts.graph.useful_count:
        speed *= _UNSEEN_SPEED
    faint = arb(_FAINT_TERM) * norm(row) * speed ** (term - 1) * norm(b)
    for _ in range(term - 1):
        row = row * A
    value = (row * b)[0, 0]
    if not abs(value) > faint:
        return None
    name = "the impulse response" if facts.evidence.units.is_system else "the density"
    if not facts.continuous:
        name = f"{name} at step {term}" if facts.evidence.units.is_system else f"P(X = {term})"
    elif term == 1:
        name = f"{name} at 0"
    else:
        name = f"derivative {term - 1} of {name} at 0"
    way = (
        f"is at least {counted(int(moves), 'move')} from"
        if moves < math.inf
        else "is out of reach of"
    )
    return _violation(
        f"every exit {way} every start, so {name} would be 0, and not {float(value):.6g}"
    )


def positive_weights(facts: Facts) -> Violation | None:
    """Prove that a residue is negative, although each is a square if the only start is the exit."""
    graph = facts.graph
    is_return = graph.is_law and graph.starts.sum() == 1 and (graph.starts == graph.exits).all()
    if not is_return or (cause := graph.real_spectrum_cause) is None:
        return None
    for z, mode in zip(facts.values, facts.evidence.clear_modes, strict=True):
        if mode.residue.real < -facts.faint and z.imag.contains(0):
            return _violation(
                f"with {cause}, and one state as the only start and exit, every weight is "
                f"positive, but that of the pole {_named(z)} is not"
            )
    return None


# The names are stored in result files, so they must never change. Beside each function stands the
# number of its indices.
CONDITIONS: dict[str, tuple[Callable[..., Violation | None], int]] = {
    "dominant_value": (dominant_value, 0),
    "too_few_states": (too_few_states, 0),
    "real_spectrum": (real_spectrum, 0),
    "closed_classes": (closed_classes, 0),
    "too_early": (too_early, 1),
    "positive_weights": (positive_weights, 0),
    "trace": (trace, 0),
    "missing_cycle": (missing_cycle, 1),
    "cycle_angle": (cycle_angle, 0),
    "trace_of_square": (trace_of_square, 0),
}


@dataclass(frozen=True, eq=False)
class GivenWithStructure(Given):
    """An input with the structure that its answer must have. It proves only certificates."""

    input: Given
    pattern: Pattern

    def _facts(self, witness: Witness, margin: float) -> Facts:
        graph = Graph(self.pattern, is_law=self.input.has_weights)
        return Facts(graph, evidence_of(self.input, witness, margin))

    def violation(self, witness: Witness, claim: Refutation, margin: float) -> Violation | None:
        if claim.order != len(self.pattern.entries):
            return None
        if claim.kind not in CONDITIONS:
            return self.input.violation(witness, claim, margin)
        prove, arity = CONDITIONS[claim.kind]
        if len(claim.indices) != arity or not all(k >= 1 for k in claim.indices):
            return None
        return prove(self._facts(witness, margin), *claim.indices)

    def first_refutation(self, witness: Witness) -> Refutation | None:
        """Try all the conditions, and return the first that is proved to fail, or None."""
        with precision():
            facts = self._facts(witness, MARGIN)
            for kind, indices in _places(facts):
                if (found := CONDITIONS[kind][0](facts, *indices)) is not None:
                    return Refutation(
                        kind, indices, facts.graph.size, every_order=False, reason=found.reason
                    )
        return None


def _places(facts: Facts) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Yield each condition's name with each of the indices at which it could fail."""
    graph = facts.graph
    for kind, (_, arity) in CONDITIONS.items():
        if arity == 0:
            yield kind, ()
        elif kind == "too_early" and graph.is_law:
            yield from (
                (kind, (k,)) for k in range(1, int(min(graph.least_moves, _MOST_LEADING_TERMS)) + 1)
            )
        elif kind == "missing_cycle" and facts.are_all_known and not facts.continuous:
            yield from ((kind, (k,)) for k in graph.missing_lengths(_LONGEST_WALK))
