"""The proofs that come with a result: of infeasibility, and of its lower bound."""

import contextlib
import os
from dataclasses import dataclass, field
from typing import Any, cast

from .._base import migrations
from .._base.definitions import public
from .._base.problem import Problem
from .._base.registry import JOB_OF_FORM, job_module
from .._base.words import at_least, counted
from .._chains.forms import Form
from .._proofs.claims import (
    Bound,
    Findings,
    Refutation,
    UnprovedError,
    Violation,
    Witness,
    checking,
)


@public
@dataclass(frozen=True, eq=False)
class Certificate:
    """The proof that a problem is infeasible. It prints as a sentence.

    It names a condition that the law would meet if it had a chain, and where the law fails it.

    Attributes
    ----------
    kind : str
        The name of the condition, such as "pmf". They are all in docs/methods/certificates.md.
    indices : tuple of int
        Where the condition fails, such as `(k,)` for P(X = k).
    reason : str
        The violation in words.
    order : int
        No chain with this many states has the law. If the problem has a structure, the proof may
        be only about the chains with that structure.
    every_order : bool
        Whether no chain of any size has the law.
    problem : Problem
        The input that the proof is about.
    witness : dict
        Where the checker should look. A result from before 0.3.0 may have None.

    Examples
    --------
    >>> import sstiep
    >>> proof = sstiep.solve([0.5, -0.2, -0.305], [0.98, 0.01, 0.01]).certificate
    >>> proof.kind, proof.order, proof.every_order
    ('power_sum', 3, False)
    """

    kind: str
    indices: tuple[int, ...]
    reason: str
    order: int
    every_order: bool
    problem: Problem = field(repr=False)
    witness: Witness | None = field(default=None, repr=False)

    @property
    def _claim(self) -> Refutation:
        """This certificate's claim as a Refutation, which is the type that the kernel proves."""
        return Refutation(
            kind=self.kind,
            indices=self.indices,
            order=self.order,
            every_order=self.every_order,
            reason=self.reason,
        )

    def check(self) -> bool:
        """Prove the violation again from the input, in interval arithmetic.

        Returns
        -------
        bool
            True if it holds for the input, and for all numbers within rounding of it.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.solve([0.5, -0.2, -0.305], [0.98, 0.01, 0.01]).certificate.check()
        True
        """
        return self._violation() is not None

    def plot(self, path: str | os.PathLike[str] | None = None, *, figure: Any = None) -> Any:
        """Draw the violation in red, beside the poles.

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

        Examples
        --------
        >>> import sstiep
        >>> proof = sstiep.solve([0.5, -0.2, -0.305], [0.98, 0.01, 0.01]).certificate
        >>> figure = proof.plot("violation.png")
        """
        from .._display.draw import draw

        return draw(self._picture(), path, figure)

    def _picture(self) -> Any:
        """Return the picture of the violation, from the job that handles this form of input."""
        pictures = job_module(JOB_OF_FORM[self.problem.form], "picture")
        return pictures.certificate_picture(self)

    def _violation(self) -> Violation | None:
        """Prove the violation for the claimed orders and return it, or return None if unproved."""
        from .._proofs.refutations import refutation

        problem = cast(Form, self.problem)
        with contextlib.suppress(UnprovedError), checking():
            witness = migrations.exact_witness(problem) if self.witness is None else self.witness
            proof = refutation(problem.as_refutable(), witness, self._claim)
            if proof is not None:
                violation, _margin = proof
                return violation
        return None

    def __str__(self) -> str:
        impossibility = cast(Form, self.problem).impossibility(self.order, self.every_order)
        return f"{impossibility}, because {self.reason}"


@public
@dataclass(frozen=True, eq=False)
class BoundProof:
    """The proof that no chain with fewer states has the law. It prints as a sentence.

    Attributes
    ----------
    kind : str
        The name of the argument, such as "modular_rank". They are all in
        docs/methods/lower-bounds.md.
    states : int
        The lower bound.
    reason : str
        The argument in words.
    problem : Problem
        The input that the proof is about.
    tol : float
        If it is not None, the bound holds for all chains whose cdf is within `tol` of the law's.
    witness : dict
        Where the checker should look. A result from before 0.3.0 may have None.

    Examples
    --------
    >>> import sstiep
    >>> proof = sstiep.from_moments([1, 1.25], continuous=True).bound_proof
    >>> proof.kind, proof.states
    ('variance', 4)
    """

    kind: str
    states: int
    reason: str
    problem: Problem = field(repr=False)
    tol: float | None = None
    witness: Witness | None = field(default=None, repr=False)

    def check(self) -> bool:
        """Prove the bound again from the input.

        Returns
        -------
        bool
            True if it was proved.

        Examples
        --------
        >>> import sstiep
        >>> sstiep.from_moments([1, 1.25], continuous=True).bound_proof.check()
        True
        """
        from .._proofs.refutations import is_lower_bound

        problem, bound = cast(Form, self.problem), Bound(self.kind, self.states)
        with contextlib.suppress(UnprovedError), checking():
            if self.witness is not None:
                witness = self.witness
            elif self.tol is None:
                witness = migrations.exact_witness(problem, bound)
            else:
                witness = migrations.near_witness(problem, bound, self.tol)
            return is_lower_bound(problem.as_given(), witness, bound, self.tol, Findings())
        return False

    def __str__(self) -> str:
        near = "" if self.tol is None else f" within {at_least(self.tol, 6)}"
        return (
            f"no chain{near} has fewer than {counted(self.states, 'state')}, because {self.reason}"
        )
