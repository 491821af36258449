"""Closed forms for real, simple poles with known weights."""

import operator
from collections.abc import Iterator

import numpy as np

from .._base.arrays import Array
from .._base.native import core
from .._base.realization import Candidate, block_diagonal, tidy_chain, to_chain
from .._base.third_order import seven_forms
from .groupings import Grouping, groupings, independent_blocks

ROUNDING = 1e-12
"""A candidate this close to nonnegative is so but for rounding."""

NEAR_BOUNDARY = 1e-7
"""A candidate this close to nonnegative is clipped, and the verifier decides."""


def third_order_forms(lam: Array, beta: Array, slack: float) -> Iterator[Candidate]:
    given = lam.tolist()
    modes = sorted(zip(given, beta.tolist(), strict=True), reverse=True)
    poles, residues = [x for x, _ in modes], [(1 - x) * weight for x, weight in modes]
    if residues[0] < 0:
        return
    # Entries are polynomials in the poles, so their rounding scales with powers of the largest.
    least, top = -slack * sum(map(abs, residues)), abs(poles[0])
    least_c, least_A = (least, least * top, least * top * top), -slack * top**3
    for name, c, A, b in seven_forms(poles, residues):
        if all(map(operator.ge, c + A, least_c + (least_A,) * 9)):
            if name == "split":
                left = [(1, 0, 0) if z == poles[1] else (0, 1, z) for z in given]
            else:
                a11, a12, a22 = A[0], A[1], A[4]
                left = [(1, z - a11, (z - a11) * (z - a22) - a12) for z in given]
            yield f"third-order form ({name})", to_chain(c, (A[:3], A[3:6], A[6:]), b, left)


def _block_sum(blocks: list[Grouping], lam: Array) -> tuple[Array, Array]:
    matrices, vectors = [], []
    for grouping in blocks:
        A, _, P = core.chain_form(grouping, lam)
        members = np.isin(lam, [root for group in grouping for root in group.roots])
        matrices.append(A)
        vectors.append(np.where(members[:, None], P, 0))
    return block_diagonal(matrices), np.hstack(vectors)


def spectral_forms(lam: Array, beta: Array) -> Iterator[Candidate]:
    if lam.min() >= 0 and beta.min() > 0:
        yield "diagonal form", tidy_chain(beta, np.diag(lam), np.eye(len(lam)))
    if len(lam) == 3:
        yield from third_order_forms(lam, beta, NEAR_BOUNDARY)
    for grouping in groupings(lam):
        A, _, P = core.chain_form(grouping, lam)
        alpha = beta @ P
        # Relative to its own terms, so that a tiny but truly negative entry is not waved through.
        if (alpha >= -NEAR_BOUNDARY * (np.abs(beta) @ np.abs(P))).all():
            yield "chain form", tidy_chain(alpha, A, P)
    if blocks := independent_blocks(lam, beta * (1 - lam)):
        A, P = _block_sum(blocks, lam)
        yield "block sum", tidy_chain(beta @ P, A, P)
