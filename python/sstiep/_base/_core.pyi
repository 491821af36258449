"""The interface shared by the compiled variants `_core_baseline`, `_core_avx2`, `_core_avx512`."""

from collections.abc import Callable, Sequence

from numpy.typing import ArrayLike

from .arrays import Array

class NotOptimal(Exception): ...

def objective(A: Array, P: Array, lam: Array, /) -> float: ...
def gradients(A: Array, P: Array, lam: Array, /) -> tuple[Array, Array]: ...
def blocks(A: Array, lam: Array, /) -> Array: ...
def project_capped_simplex(X: Array, /) -> Array: ...
def kkt_report(
    A: Array, P: Array, lam: Array, beta: Array, /
) -> tuple[float, float, float, Array, Array, Array, Array]: ...
def minimize_P(A: Array, lam: Array, beta: Array, /) -> Array: ...
def minimize_A(P: Array, lam: Array, /) -> Array: ...
def alternate(
    lam: Array,
    beta: Array,
    start: Array,
    tolerance: float,
    iterations: int,
    after_step: Callable[[float], bool] | None,
    threads: int,
    seconds: float,
    /,
) -> tuple[Array, Array, float, list[float], int, str]: ...
def scale_to_chain(
    c: ArrayLike, A: ArrayLike, b: ArrayLike, left: ArrayLike | None, /
) -> tuple[Array, Array, Array | None] | None: ...
def chain_form(
    groups: Sequence[tuple[Sequence[complex], float]], lam: Array, /
) -> tuple[Array, Array, Array]: ...
def grid_powers(A: Array, start: Array, head: int, doublings: int, points: int, /) -> Array: ...
def residuals(
    lam: Array, beta: Array, A: Array, P: Array, alpha: Array, terms: int, /
) -> list[float]: ...
def rotation_search(
    B: Array,
    work: float,
    tolerance: float,
    after_step: Callable[[float], bool] | None,
    threads: int,
    seconds: float,
    watch: Callable[[], None] | None,
    /,
) -> tuple[Array, Array, int, float, bool]: ...

newton_search = rotation_search
multiplier_search = rotation_search
