"""The answer to a problem, and the one function that builds it."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.definitions import lazy, public
from .._base.sparse import as_triplets, is_sparse
from .._base.version import __version__
from .._base.words import listed
from .._chains.chain import Chain
from .._chains.verification import Solution
from .._distributions.phase_type import DiscretePhaseType, PhaseType, distribution_of
from .._proofs.claims import assumptions_of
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
    """The answer to a problem: a verified chain, a proof that there is none, or neither.

    Print it for a report. Most programs need only `status`, `distribution`, `n_states` and
    `minimal`. A field that does not apply is None. See also docs/reference/guarantees.md.

    Attributes
    ----------
    status : Status
        It equals "solved", "approximate", "infeasible" or "undecided".
    message : str
        The outcome in words. They may change between releases, so a program should read the other
        fields.
    method : str
        The route that gave the outcome.
    alpha : numpy.ndarray
        The initial vector of the chain.
    A : numpy.ndarray
        The matrix of the chain. In continuous time it holds rates, and is the subgenerator. Above
        2000 states it is a SciPy sparse array.
    continuous : bool
        Whether time is continuous.
    b, c : numpy.ndarray
        The chain as a linear system, whose terms are d and then `c A^k b`. For a lifetime, `b` is
        the exit vector and `c` equals `alpha`.
    d : float
        The chance that the lifetime is 0, or the direct term of a system.
    order : int
        The number of the law's poles, or a proved lower bound on it. The size of the chain is
        `n_states`.
    bound_proof : BoundProof
        The proof of `lower_bound`.
    certificate : Certificate
        The proof that the problem is infeasible.
    error : float
        From `approximate`, a bound on the largest difference of the two cdfs. From `fit`, one on
        the largest gap to the data.
    tol : float
        The `tol` that `approximate` was given. `lower_bound` is then about all chains within it.
    log_likelihood : float
        From `fit`, the log-likelihood of the samples.
    accuracy : str
        It is "relative" if even tiny probabilities were verified, and else "absolute".
    assumptions : tuple of str
        Whatever a claim rests on that was not proved, in sentences. It is usually empty.
    lam, beta : numpy.ndarray
        The poles and weights. `solve` returns yours, in your order. Other functions give them only
        if they are real, simple and well conditioned. In continuous time,
        `P(X > t) = sum(beta exp(lam t))`.
    P : numpy.ndarray
        The left eigenvectors of `A`, one row for each of `lam`, if the chain has one state for
        each.
    verification : Verification
        The residuals of the fast test that the chain passed.
    problem : Problem
        The input, as it was read.
    input_chain : tuple
        Your own `(alpha, A)` on the states that it visits, if you gave a valid chain.
    witness : dict
        What the checker needs to prove the claims without a search.
    sstiep_version : str
        The version that computed the result. It is None for a version before 0.3.0.

    Examples
    --------
    >>> import sstiep
    >>> result = sstiep.from_pgf([0, 0.25], [1, -1, 0.25])
    >>> str(result.status), result.n_states, result.minimal
    ('solved', 2, True)
    >>> round(result.distribution.mean(), 9)
    3.0
    """

    if not TYPE_CHECKING:
        message, problem, verification, bound_proof, witness = (_Deferred() for _ in range(5))
        assumptions = _Deferred(())

    def __getstate__(self) -> dict[str, Any]:
        return _filled_in(vars(self))

    @lazy
    def lower_bound(self) -> int:
        """No chain with fewer states has this law. It may exceed `order`."""
        return bound_of(self).states

    @property
    def n_states(self) -> int | None:
        """How many states the chain has, or None without one."""
        return None if self.A is None else int(self.A.shape[0])

    @property
    def minimal(self) -> bool:
        """Whether there is a chain, and it is proved to be as small as possible."""
        is_missed = self.tol is not None and self.error is not None and self.error > self.tol
        return self.n_states == self.lower_bound and not is_missed

    @cached_property
    def distribution(self) -> DiscretePhaseType | PhaseType | None:
        """The lifetime of the chain, to evaluate and sample. A system and a spectrum have none."""
        if self.alpha is None or self.A is None or self._is_system:
            return None
        if self.b is None:  # release 1 stored no exits
            return (PhaseType if self.continuous else DiscretePhaseType)(self.alpha, self.A)
        A = as_triplets("A", self.A) if is_sparse(self.A) else self.A
        chain = Chain(self.alpha, A, self.b, self.continuous)
        if not (self.accuracy == "relative" or self._is_fitted or self.error is not None):
            # The row sums are the exits that were verified, unless they hide the only exit.
            by_row_sums = Chain.of_rows(self.alpha, chain.entries, self.continuous)
            if not by_row_sums.is_trapped.any():
                chain = Chain(self.alpha, A, by_row_sums.exits, self.continuous)
        return distribution_of(chain, self._labels)

    def check(self) -> bool:
        """Prove every claim of this result again, from the input as you gave it.

        The checker shares no code with the solver, and its arithmetic is exact or enclosed.

        Returns
        -------
        bool
            True if every claim was proved. An undecided result claims nothing, and gives False.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.from_pgf([0, 0.25], [1, -0.75]).check()
        True
        """
        return recheck(self).holds

    def to_json(self) -> str:
        """Give the text that `Result.save` writes.

        Returns
        -------
        str
            One JSON object, whose keys are in docs/reference/saved-results.md.

        Examples
        --------
        >>> import sstiep
        >>> import json
        >>> json.loads(sstiep.from_pgf([0, 0.25], [1, -0.75]).to_json())["A"]
        [[0.75]]
        """
        from .saving import to_json

        return to_json(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write this result as JSON, without losing a bit. `load` reads it back.

        Parameters
        ----------
        path : str or path-like
            The file. It is replaced in one step, so a failure leaves the old one whole.

        Raises
        ------
        OSError
            If the file cannot be written.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.from_pgf([0, 0.25], [1, -0.75]).save("geometric.json")
        >>> sstiep.load("geometric.json").A
        array([[0.75]])
        """
        from .._base.writing import write_atomically

        write_atomically(path, self.to_json().encode())

    def plot(self, path: str | os.PathLike[str] | None = None, *, figure: Any = None) -> Any:
        """Draw the chain beside what it was asked to match, or the reason why there is none.

        Parameters
        ----------
        path : str or path-like, optional
            Where to save the picture. Its ending chooses the format, such as .png, .svg or .pdf.
        figure : matplotlib.figure.Figure, optional
            The figure to draw on. Pass `plt.figure()` to open it in a window through pyplot.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which a notebook shows.

        Raises
        ------
        ImportError
            If matplotlib is missing. The extra `plot` installs it.
        InputError
            If `path` does not end like a picture.
        OSError
            If the file cannot be written.

        Notes
        -----
        See docs/how-to/save-and-show.md.

        Examples
        --------
        >>> import sstiep
        >>> figure = sstiep.from_pgf([0, 0.25], [1, -1, 0.25]).plot("chain.png")
        """
        from .._display.draw import draw
        from .picture import picture_of

        with np.errstate(all="ignore"):  # a curve that overflows is drawn as far as it is finite
            return draw(picture_of(self, self.distribution), path, figure)

    def __repr__(self) -> str:
        shown = ("status", "method", "message", "order", "n_states")
        return f"Result({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def __str__(self) -> str:
        return report_of(self, self.message, f"read the result's {listed(self._shown or ['A'])}")

    def _repr_html_(self) -> str:
        from .notebook import as_html

        return as_html(self)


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
        "sstiep_version": __version__,
    }
    if x.labels is not None:
        fields["_labels"] = x.labels
    if (chain := x.chain) is not None:
        fields["A"], fields["P"], fields["alpha"] = chain.matrix, chain.P, chain.alpha
        fields["b"] = chain.exits
        if x.outputs is not None:
            fields["c"] = x.outputs
        else:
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
