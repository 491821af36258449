"""The base class of every job's result."""

import os
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal, cast

import numpy as np

from .._base.definitions import lazy, public
from .._base.doubles import Array
from .._base.errors import invalid
from .._base.migrations import RELEASED_FIELDS, bound_of_release_1, result_class
from .._base.options import Callback, Monitor, as_count
from .._base.problem import Problem
from .._base.registry import job_module
from .._base.sparse import is_sparse
from .._base.words import listed
from .._chains.chain import Chain
from .._chains.forms import Form
from .._chains.verification import Verification
from .._distributions.phase_type import DiscretePhaseType, PhaseType
from .._proofs.claims import Bound, Witness
from .condition import condition_of
from .status import Status
from .text import report_of

if TYPE_CHECKING:
    from .._display.panels import Picture
    from .checks.run import CheckRun
    from .proofs import BoundProof, Certificate

_REQUIRED_FIELDS = "status", "method", "message", "order", "problem"
_MOST_ALTERNATIVES = 10_000


class _AttributesOfJobs:
    """The defaults of the attributes that only some jobs fill, so that every result has them all.

    A job's subclass of Result declares the attributes that it fills as dataclass fields.
    """

    alpha: Array | None = None
    A: Any = None
    b: Array | None = None
    c: Array | None = None
    d: float = 0.0
    lam: Array | None = None
    beta: Array | None = None
    P: Array | None = None
    certificate: "Certificate | None" = None
    input_chain: tuple[Array, Any] | None = None
    accuracy: Literal["absolute", "relative"] = "absolute"
    error: float | None = None
    log_likelihood: float | None = None
    tol: float | None = None

    _labels: tuple[str, ...] | None = None  # These are the user's names for the answer's states.
    _end_label: str | None = None  # This is the user's name for the absorbing state.
    # These are the message's sentences. In a Text among them, the command line can replace the
    # names of Python arguments by its own flags.
    _sentences: tuple[str, ...] = ()


@public
@dataclass(frozen=True, eq=False, repr=False, init=False)
class Result(_AttributesOfJobs):
    """The answer to a problem: a verified chain, a proof that there is none, or neither.

    Print it for a report. Most programs need only `status`, `distribution`, `n_states` and
    `minimal`. A field that does not apply is None. See also docs/reference/guarantees.md.

    Attributes
    ----------
    status : Status
        It equals "solved", "approximate", "infeasible" or "undecided".
    message : str
        The outcome in words: the answer on the first line, and each remark on a line of its own.
        The words may change between releases, so a program should read the other fields.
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
        The proof that the problem is infeasible. Beside an approximate matrix, it proves that there
        is no exact one.
    error : float
        From `approximate`, a bound on the largest difference between the chain's cdf and the law's.
        From `fit`, a bound on the largest difference between the chain's cdf and the data's.
        For a matrix without a lifetime, a bound on the Frobenius norm of its misfit.
    tol : float
        The `tol` that `approximate` was given. `lower_bound` then holds for all chains whose cdf is
        within `tol` of the law's.
    log_likelihood : float
        The log-likelihood of the samples or the counts, if the answer was fitted to those.
    accuracy : str
        It is "relative" if even tiny probabilities were verified, and else "absolute".
    assumptions : tuple of str
        Whatever a claim rests on that was not proved, in sentences. It is usually empty.
    lam, beta : numpy.ndarray
        The poles and weights. `solve` returns yours, in your order. Other functions give them only
        if they are real, simple and well conditioned. In continuous time,
        `P(X > t) = sum(beta exp(lam t))`.
    P : numpy.ndarray
        The left eigenvectors of `A`, one row for each pole in `lam`. It is given only if the chain
        has as many states as there are poles. If only the dominant values of a spectrum were
        given, the rows for the other eigenvalues follow.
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

    status: Status
    method: str
    message: str
    order: int
    problem: Problem
    continuous: bool = False
    verification: Verification | None = None
    bound_proof: "BoundProof | None" = None
    assumptions: tuple[str, ...] = ()
    witness: Witness | None = None
    sstiep_version: str | None = None

    # Each job's subclass says which inputs and which statuses its results can have.
    _form: ClassVar[type[Any]] = Form
    _statuses: ClassVar[tuple[Status, ...]] = ()
    _refuted_statuses: ClassVar[tuple[Status, ...]] = (Status.INFEASIBLE,)  # with a certificate

    def __new__(cls, *values: Any, **named: Any) -> "Result":
        """Build a result from the documented fields, as the subclass of the job that they suit."""
        if not values and not named:  # Pickle calls __new__ without arguments.
            return super().__new__(cls)
        fields = dict(zip(RELEASED_FIELDS, values, strict=False)) | named
        if not set(_REQUIRED_FIELDS) <= fields.keys() <= set(RELEASED_FIELDS):
            raise TypeError(
                f"Result needs {listed(_REQUIRED_FIELDS)}, and takes only its documented fields"
            )
        result = super().__new__(result_class(fields))
        vars(result).update(fields)
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle this object as the public class Result, so that subclasses can move or be renamed.

        On loading, `__setstate__` finds the subclass again from the fields.
        """
        state = {name: getattr(self, name) for name in (*RELEASED_FIELDS, "_labels")}
        return object.__new__, (Result,), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        object.__setattr__(self, "__class__", result_class(state))
        vars(self).update(state)

    @lazy
    def lower_bound(self) -> int:
        """A proved lower bound on the states of any chain with this law. It may exceed `order`."""
        return self._bound().states

    @lazy
    def condition(self) -> float | None:
        """The largest condition number of an eigenvalue of `A`, or None if there is no `A`.

        An error e in the entries can move an eigenvalue by about this times e. It is inf for a
        defective matrix. Above about 1e15, doubles show only that it is huge, and may give inf.
        It is computed on first use, for up to 2000 states. Above that, it raises InputError.
        """
        return condition_of(self)

    @property
    def n_states(self) -> int | None:
        """The number of the chain's states, or None if there is no chain."""
        return None if self.A is None else int(self.A.shape[0])

    @property
    def minimal(self) -> bool:
        """Whether there is a chain, and it is proved to be as small as possible."""
        return self.n_states == self.lower_bound and not self._misses_tol

    @property
    def labels(self) -> tuple[Hashable, ...] | None:
        """Your names for the states of `A`, in their order, or None if they have none."""
        return self._labels

    @lazy
    def free_parameters(self) -> int | None:
        """The dimension of the set of solutions near this one, from a numerical rank.

        The solutions are those with the same structure, or without one all those of this size. 0
        means that the rates are locally identifiable. It is computed on first use. It is None
        unless a spectrum or a rational law was solved, and also if the rank cannot be computed.
        """
        return self._free_parameters()

    @cached_property
    def distribution(self) -> DiscretePhaseType | PhaseType | None:
        """The law of the chain's lifetime, to evaluate and sample.

        It is None if there is no chain, or if the input was a linear system or a spectrum.
        """
        return self._distribution()

    def check(self) -> bool:
        """Prove every claim of this result again, from the input as you gave it.

        It runs no solver. It calls only the proof kernel, which uses exact or interval arithmetic.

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
        from .verdict import recheck

        return recheck(self).holds

    def alternatives(
        self,
        count: int,
        *,
        seed: int = 0,
        time_limit: float | None = None,
        threads: int = 1,
        callback: Callback | None = None,
    ) -> list["Result"]:
        """Find other solutions of the same problem, with the same structure and size.

        No two of them, nor any of them and this one, are equal up to a renaming of the states. On a
        tree that starts and exits at its root, they come from a complete list. In general they come
        from a search, so finding none proves nothing.

        Parameters
        ----------
        count : int
            The most results to return.
        seed, time_limit, threads, callback : optional
            As in `solve`.

        Returns
        -------
        list of Result
            Each is verified. The list is empty unless a spectrum or a rational law was solved.

        Raises
        ------
        InputError
            If `count` is no whole number from 0 to 10,000.

        Examples
        --------
        >>> import sstiep
        >>> path = sstiep.Structure([(0, 1)], starts=[0])
        >>> result = sstiep.solve([-1, -3], [1.2, -0.2], structure=path, continuous=True)
        >>> [x.A.diagonal().round(9).tolist() for x in (result, *result.alternatives(5))]
        [[-3.0, -1.0], [-1.0, -3.0]]
        """
        monitor, count = Monitor(seed, time_limit, threads, callback), as_count("count", count, 0)
        if count > _MOST_ALTERNATIVES:
            raise invalid("count", f"is {count}", f"ask for at most {_MOST_ALTERNATIVES}")
        return self._alternatives(count, monitor) if count else []

    def to_frame(self) -> Any:
        """Give `A` as a DataFrame of pandas, whose rows and columns have the states' labels.

        Returns
        -------
        pandas.DataFrame
            A copy of `A`, which is sparse if `A` is. It is None if there is no `A`.

        Raises
        ------
        ImportError
            If pandas is missing. The extra `frames` installs it.

        Examples
        --------
        >>> import sstiep
        >>> switch = sstiep.Structure([("on", "off"), ("off", "on")], stationary=[0.75, 0.25])
        >>> sstiep.solve([0, -4], structure=switch, continuous=True).to_frame().round(9)
              on  off
        on  -1.0  1.0
        off  3.0 -3.0
        """
        if self.A is None:
            return None
        import pandas as pd

        axis = None if self.labels is None else pd.Index(self.labels, tupleize_cols=False)
        if is_sparse(self.A):
            columns = self.A.tocsc()
            return pd.DataFrame.sparse.from_spmatrix(columns, index=axis, columns=axis).fillna(0.0)
        return pd.DataFrame(self.A, index=axis, columns=axis, copy=True)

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

        with np.errstate(all="ignore"):  # A curve that overflows is drawn as far as it is finite.
            return draw(self._picture(), path, figure)

    def __repr__(self) -> str:
        shown = ("status", "method", "message", "order", "n_states")
        return f"Result({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def __str__(self) -> str:
        arrays = listed(list(self._answer_arrays()) or ["A"])
        return report_of(self, self.message, f"read the result's {arrays}")

    def _repr_html_(self) -> str:
        from .notebook import as_html

        return as_html(self)

    @classmethod
    def _suits(cls, problem: Problem, status: Status) -> bool:
        """Return whether a result of this class can have this problem and this status."""
        return isinstance(problem, cls._form) and status in cls._statuses

    @property
    def _input(self) -> Form:
        """`self.problem`, typed as a Form, which has the methods that solver and checker call."""
        return cast(Form, self.problem)

    def _bound(self) -> Bound:
        """Return the lower bound on the states. It is computed for a result that stored none."""
        if self.bound_proof is None:
            return bound_of_release_1(self)
        return Bound(self.bound_proof.kind, self.bound_proof.states)

    # Each job's subclass overrides the methods below.

    def _prove(self, run: "CheckRun") -> None:
        """Prove the claims that are specific to this result's job, or raise UnprovedError."""
        raise NotImplementedError

    def _conclusion(self, lower_bound: int) -> str:
        """Return the last line of a passed check's report, given the proved bound on the states."""
        raise NotImplementedError

    def _picture(self) -> "Picture":
        """Return the picture that `plot` draws."""
        raise NotImplementedError

    def _free_parameters(self) -> int | None:
        count: int | None = job_module("structure", "api").free_parameters_of(self)
        return count

    def _alternatives(self, count: int, monitor: Monitor) -> list["Result"]:
        others: list[Result] = job_module("structure", "api").alternatives_of(self, count, monitor)
        return others

    def _answer_arrays(self) -> dict[str, Any]:
        """Return the answer's arrays by name. The dict is empty if the result has no answer."""
        return {}

    def _answer_lines(self) -> list[str]:
        """Return the answer's arrays as lines of text. It is called only for a small answer."""
        return []

    def _term_at_zero_lines(self) -> list[str]:
        """Return the lines of text that state `d`, which is the mass at 0 or the direct term.

        They are printed even if the answer's arrays are too large to print.
        """
        return []

    def _answer_html(self) -> str:
        """Return the answer as HTML for a notebook. It is called only for a small answer."""
        raise NotImplementedError

    def _labelled_matrix(self) -> tuple[Array, list[str], list[str]]:
        """Return the answer for a system or a spectrum as (matrix, row names, column names)."""
        raise NotImplementedError

    def _lifetime_chain(self) -> Chain | None:
        """Return the answer as a Chain if it represents a lifetime, and otherwise None."""
        return None

    def _distribution(self) -> DiscretePhaseType | PhaseType | None:
        """Build the law of the answer's lifetime, or return None if the answer is no lifetime."""
        return None

    @property
    def _misses_tol(self) -> bool:
        """Whether the answer's error exceeds the `tol` that the user asked for."""
        return False
