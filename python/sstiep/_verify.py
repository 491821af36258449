"""The verifier that every route to "solved" passes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import EPSILON, Array, as_square, as_vector
from ._native import core
from ._problem import as_problem, check_same_length
from ._realization import Chain
from ._survival import Grid

WORST_RESOLUTION = 1e-6
"""Input whose rounding moves the law by more than this no longer says which law is meant."""

_MOST_TERMS = 20_000
_CHAIN_TOLERANCES = {"negative_entry": 0.0, "row_sum_excess": 5e-13, "start_distribution": 5e-13}
_TOLERANCES = {
    **_CHAIN_TOLERANCES,
    "eigenvectors": 9e-10,
    "unit_rows": 9e-10,
    "start_weights": 9e-10,
}


@dataclass(frozen=True)
class Verification:
    """Each residual of a claimed solution, and the tolerance that it must meet.

    A residual is also an attribute: `report.spectrum` is `report.residuals["spectrum"]`.
    """

    residuals: dict[str, float]
    tolerances: dict[str, float]

    @property
    def failures(self) -> list[str]:
        """The names of the residuals that miss their tolerance."""
        return [name for name, most in self.tolerances.items() if not self.residuals[name] <= most]

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def __getattr__(self, name: str) -> float:
        try:
            return float(self.__dict__["residuals"][name])
        except KeyError:
            raise AttributeError(f"this report has no residual named {name!r}") from None

    def __str__(self) -> str:
        failures = self.failures
        lines = [
            f"  {name:19}{value:9.2e}  {'FAILS' if name in failures else 'within'} "
            f"{self.tolerances[name]:.1e}"
            for name, value in self.residuals.items()
        ]
        return "\n".join(["Verification failed." if failures else "Verification passed.", *lines])


def _diagonal_blocks(A: Array) -> list[Array]:
    """Stack, by size, the diagonal blocks of A's finest block upper triangular partition."""
    n = len(A)
    leftmost = np.where(A.any(1), (A != 0).argmax(1), n)
    starts = np.flatnonzero(np.minimum.accumulate(leftmost[::-1])[::-1] >= np.arange(n))
    sizes = np.diff(starts, append=n)
    states = (starts[sizes == size, None] + np.arange(size) for size in set(sizes.tolist()))
    return [A[rows[:, :, None], rows[:, None, :]] for rows in states]


def _distance(stacks: list[Array], lam: Array) -> float:
    try:
        found = np.concatenate([np.linalg.eigvals(stack).ravel() for stack in stacks])
    except np.linalg.LinAlgError:
        return math.inf
    return float(np.abs(np.sort(found) - np.sort(lam)).max())


def _spectrum_error(A: Array, lam: Array, bound: float) -> float:
    """Shortcuts count only when far inside the tolerance; close calls go to the eigensolver."""
    if bound <= 1e-9:
        return bound
    if len(blocks := _diagonal_blocks(A)) > 1 or len(blocks[0]) > 1:
        by_blocks = _distance(blocks, lam)
        if by_blocks <= 1e-11:
            return by_blocks
    return _distance([A], lam)


def verify_spectral(lam: Array, beta: Array, alpha: Array, A: Array, P: Array) -> Verification:
    n, radius, magnitude = len(lam), max(map(abs, lam.tolist())), sum(map(abs, beta.tolist()))
    terms = 2 * n + math.ceil(math.log(1e-12) / math.log(max(radius, 1e-12)))
    *direct, pmf_error, bound = core.residuals(lam, beta, A, P, alpha, min(terms, _MOST_TERMS))
    residuals = dict(zip(_TOLERANCES, direct, strict=True))
    residuals.update(
        spectrum=_spectrum_error(A, lam, bound), pmf=pmf_error, resolution=EPSILON * magnitude
    )
    tolerances = {
        **_TOLERANCES,
        "spectrum": 9e-8,
        "pmf": 5e-9 + 5e-14 * magnitude,
        "resolution": WORST_RESOLUTION,
    }
    if terms > _MOST_TERMS:
        grid = Grid(n, radius)
        residuals["tail"] = float(
            np.abs(grid.survival(alpha, A) - grid.survival(beta, np.diag(lam))).max()
        )
        # Rounding an entry of A moves a pole by about epsilon, and that adds up over a lifetime.
        drift = 16 * EPSILON * float(np.abs(beta) @ (1 / (1 - np.abs(lam))))
        tolerances["tail"] = 5e-9 + min(drift, 100 * WORST_RESOLUTION)
    return Verification(residuals, tolerances)


def verify_law(chain: Chain, grid: Grid, survival: Array, resolution: float) -> Verification:
    """Compare a chain with a survival function that the input fixes to within `resolution`."""
    alpha, A, _ = chain
    residuals = {
        "negative_entry": float(np.maximum(-A.min(), 0)) + 0.0,
        "row_sum_excess": float(np.maximum(A.sum(1).max() - 1, 0)),
        "start_distribution": float(abs(alpha.sum() - 1)) if alpha.min() >= 0 else math.inf,
        "survival": float(np.abs(grid.survival(alpha, A) - survival).max()),
        "resolution": resolution,
    }
    limits = {"survival": 1e-9 + 16 * resolution, "resolution": WORST_RESOLUTION}
    return Verification(residuals, {**_CHAIN_TOLERANCES, **limits})


def _is_finite(*claims: Any) -> bool:
    try:
        return all(np.isfinite(np.asarray(x)).all() for x in claims if x is not None)
    except (TypeError, ValueError):
        return True  # not numbers at all, which the usual validation explains


def verify(
    lam: ArrayLike, beta: ArrayLike, A: ArrayLike, P: ArrayLike, *, alpha: ArrayLike | None = None
) -> Verification:
    """Check a claimed solution, from any source, as `solve` checks its own.

    `alpha` defaults to beta P, with negative rounding errors removed.

    >>> verify([0.5, 0.2], [0.5, 0.5], [[0.5, 0], [0, 0.2]], [[1, 0], [0, 1]]).ok
    True
    >>> verify([0.5, 0.2], [0.5, 0.5], [[0.5, 0], [0, 0.3]], [[1, 0], [0, 1]]).failures
    ['eigenvectors', 'spectrum', 'pmf']
    """
    poles, weights = as_problem(lam, beta)
    if not _is_finite(A, P, alpha):
        return Verification({"finite": math.inf}, {"finite": 0.0})
    matrix, vectors = as_square("A", A, len(poles)), as_square("P", P, len(poles))
    with np.errstate(all="ignore"):
        if alpha is None:
            start = np.maximum(weights @ vectors, 0)
            start /= start.sum() or 1
        else:
            start = as_vector("alpha", alpha)
            check_same_length("lam", poles, "alpha", start)
        return verify_spectral(poles, weights, start, matrix, vectors)
