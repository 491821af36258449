"""The answer to a problem, and the one function that builds it."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .._base.definitions import lazy, public
from .._base.sparse import as_triplets, is_sparse
from .._base.words import listed
from .._distributions.phase_type import DiscretePhaseType, PhaseType, distribution_of
from .._model.chain import Chain
from .._model.claims import assumptions_of
from .._model.solution import Solution
from .fields import ResultFields, report_of
from .proofs import BoundProof, Certificate
from .recheck import bound_of, recheck

_RECORD = "_record"  # where a result keeps the `rest` of its solution until that is read


class _Deferred:
    """Consulted only if the result lacks the field. An earlier release's then has `default`."""

    def __init__(self, default: object = None) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: object, owner: type | None = None) -> Any:
        fields = {} if result is None else _filled_in(vars(result))
        return fields.get(self._name, self._default)


@public
@dataclass(frozen=True, eq=False, repr=False)
class Result(ResultFields):
    """A verified chain, a proof that there is none, or an account of what was tried.

    Attributes:
        status: "solved", "infeasible", "undecided" or "approximate".
        method: the route that ended the run.
        message: the outcome in words.
        order: the law's degree, or a proved lower bound on it.
        problem: the input, after validation.
        lam, beta: the law's poles and weights, if they were given, or are real and simple.
        A, alpha: the chain, if solved. In continuous time, A is the subgenerator. Above
            2000 states it is a SciPy sparse array. A spectrum alone gets A, and no alpha.
        P: the left eigenvectors of A in the order of lam, if A has one state for each.
        b, c, d: if solved, the law's terms are d and then c A^k b (a density c exp(A t) b).
        certificate: the proof, if infeasible.
        verification: the verifier's report, if solved.
        continuous: whether time is continuous.
        input_chain: the user's own (alpha, A), if the input was a valid chain.
        bound_proof: the proof of `lower_bound`.
        accuracy: "relative" if even tiny probabilities were verified, and else "absolute".
        error: from `approximate` or `fit`, a bound on the largest difference of the two cdfs.
        log_likelihood: from `fit`.
        tol: from `approximate`. If given, `lower_bound` is about the chains that come this near.
        assumptions: whatever a claim rests on that was not proved, in sentences. Usually empty.
        witness: what the checker needs to prove the claims without a search.
    """

    if not TYPE_CHECKING:
        message, problem, verification, bound_proof, witness = (_Deferred() for _ in range(5))
        assumptions = _Deferred(())

    def __getstate__(self) -> dict[str, Any]:
        return _filled_in(vars(self))

    @lazy
    def lower_bound(self) -> int:
        """No chain with fewer states has this law. For a result of release 1, it is proved anew."""
        return bound_of(self).states

    @property
    def n_states(self) -> int | None:
        """How many states the chain has, or None without one."""
        return None if self.A is None else int(self.A.shape[0])

    @property
    def minimal(self) -> bool:
        """Whether there is a chain here that is proved to be as small as possible."""
        is_missed = self.tol is not None and self.error is not None and self.error > self.tol
        return self.n_states == self.lower_bound and not is_missed

    @cached_property
    def distribution(self) -> DiscretePhaseType | PhaseType | None:
        """The chain's lifetime, to evaluate and sample. None without a chain, or for a system."""
        if self.alpha is None or self.A is None or self._is_system:
            return None
        has_exact_exits = self.accuracy == "relative" or self._is_fitted or self.error is not None
        if has_exact_exits and self.b is not None:
            A = as_triplets("A", self.A) if is_sparse(self.A) else self.A
            return distribution_of(Chain(self.alpha, A, self.b, self.continuous))
        return (PhaseType if self.continuous else DiscretePhaseType)(self.alpha, self.A)

    def check(self) -> bool:
        """Have the checker prove every claim, from the input as given. False if undecided."""
        return recheck(self).holds

    def to_json(self) -> str:
        """Return the text that `save` writes."""
        from .saving import to_json

        return to_json(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write this result as JSON, atomically and without losing a bit. `load` reads it."""
        from .writing import write_atomically

        write_atomically(path, self.to_json().encode())

    def plot(self, path: str | os.PathLike[str] | None = None, *, figure: Any = None) -> Any:
        """Draw the chain, the spectrum and the law; or the violation, or the error.

        Needs matplotlib. Returns the Figure, which is new unless given, and saves it to `path`.
        """
        from .picture import picture_of
        from .pictures.draw import draw

        return draw(picture_of(self, self.distribution), path, figure)

    def __repr__(self) -> str:
        shown = ("status", "method", "message", "order", "n_states")
        return f"Result({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def __str__(self) -> str:
        return report_of(self, f"read the result's {listed(self._shown)}")


def _claims(x: Solution) -> dict[str, Any]:
    """The fields beside the chain."""
    certificate = None
    if x.refutation is not None:
        kind, indices, order, every_order, reason = x.refutation
        certificate = Certificate(kind, indices, reason, order, every_order, x.problem, x.witness)
    shared = "problem", "witness", "accuracy", "input_chain", "error", "log_likelihood", "tol"
    return {name: getattr(x, name) for name in shared} | {
        "message": str(x.message),
        "continuous": bool(x.problem.data.get("continuous")),
        "d": x.direct,
        "verification": x.report,
        "certificate": certificate,
        "bound_proof": BoundProof(*x.bound, x.problem, x.tol, x.witness),
        "assumptions": assumptions_of(x.witness),
    }


def _filled_in(fields: dict[str, Any]) -> dict[str, Any]:
    if (rest := fields.get(_RECORD)) is not None:
        for name, value in _claims(rest()).items():
            fields.setdefault(name, value)  # another thread may have come first
        fields.pop(_RECORD, None)
    return fields


def result_of(x: Solution) -> Result:
    """The result takes over the solution's arrays."""
    fields: dict[str, Any] = {
        "status": x.status,
        "method": x.method,
        "order": x.order,
        "lam": x.lam,
        "beta": x.beta,
    }
    if (chain := x.chain) is not None:
        fields["A"], fields["P"], fields["alpha"] = chain.matrix, chain.P, chain.alpha
        fields["b"] = chain.exits
        fields["c"] = chain.alpha.copy() if x.gain is None else x.gain * chain.alpha
    elif x.matrix is not None:
        fields["A"], fields["P"] = x.matrix
    if x.rest is None:
        fields |= _claims(x)
    else:
        fields[_RECORD] = x.rest
        if chain is not None and chain.continuous:
            fields["continuous"] = True
    # The frozen constructor takes as long as a small solve. Absent fields have their defaults.
    result = object.__new__(Result)
    object.__setattr__(result, "__dict__", fields)
    return result
