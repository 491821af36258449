"""The proofs that come with a result: of infeasibility, and of its lower bound."""

import contextlib
import os
from dataclasses import dataclass, field
from typing import Any

from .._base.definitions import public
from .._base.problem import Problem
from .._base.words import at_least, counted
from .._display.panels import Picture
from .._proofs.claims import (
    NO_MATRIX,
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
        Where it fails, such as `(k,)` for P(X = k).
    reason : str
        The violation in words.
    order : int
        No chain with this many states has the law.
    every_order : bool
        Whether no chain of any size has it.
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
        return Refutation(self.kind, self.indices, self.order, self.every_order, self.reason)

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
        return violation_of(self) is not None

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

        return draw(certificate_picture(self), path, figure)

    def __str__(self) -> str:
        return (
            f"{self.reason}, so {NO_MATRIX}"
            if self.problem.form == "spectrum"
            else str(self._claim)
        )


def violation_of(proof: Certificate) -> Violation | None:
    """The violation that a certificate claims, if it can be proved with that scope."""
    from .._proofs.refutations import refutation

    with contextlib.suppress(UnprovedError), checking():
        if (witness := proof.witness) is None:
            from .._jobs.approximate.solver.witness import exact_witness

            witness = exact_witness(proof.problem)
        if found := refutation(proof.problem, witness, proof._claim):
            return found[0]
    return None


def certificate_picture(proof: Certificate) -> Picture:
    from .pictures.violations import violation_picture

    place, title = (proof.kind, proof.indices), f"Infeasible: {proof}"
    return violation_picture(title, proof.problem, place, proof.order, violation_of(proof))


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
        If it is not None, the bound is on the chains that come this near to the law.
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

        bound, witness = Bound(self.kind, self.states), self.witness
        with contextlib.suppress(UnprovedError), checking():
            if witness is None:
                from .._jobs.approximate.solver.witness import exact_witness, near_witness

                witness = (
                    exact_witness(self.problem, bound)
                    if self.tol is None
                    else near_witness(self.problem, bound, self.tol)
                )
            return is_lower_bound(self.problem, witness, bound, self.tol, Findings())
        return False

    def __str__(self) -> str:
        near = "" if self.tol is None else f" within {at_least(self.tol, 6)}"
        return f"{self.reason}, so no chain{near} has fewer than {counted(self.states, 'state')}"
