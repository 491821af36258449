"""The interface shared by the compiled variants `_core_baseline`, `_core_avx2`, `_core_avx512`."""

from collections.abc import Callable, Sequence

from numpy.typing import ArrayLike

from ._portable import SparseChain
from .arrays import AnyArray, Array

RESIDUAL_NAMES: list[str]
CHAIN_TOLERANCES: list[float]
WORST_RESOLUTION: float
ROUNDING: float
NEAR_BOUNDARY: float

_Quick = tuple[str, bytes, Array, Array, Array, Array]  # see _jobs/exact/solver/quick.py

_Watch = Callable[[], None] | None
_Reporter = Callable[[tuple[int, float]], bool] | None
_Poles = tuple[Array, Array]
_Chain = tuple[Array, Array, Array | None]  # alpha, A and P
_Realization = tuple[Array, Array, Array, Array | None]

class NotOptimal(Exception): ...
class TooMuchWork(Exception): ...
class TooRare(Exception): ...
class TimeUp(Exception): ...

class Evaluator:
    horizon: float
    def __init__(
        self,
        alpha: Array,
        A: Array,
        exits: Array,
        continuous: bool,
        at_zero: float,
        most_entries: float,
        /,
    ) -> None: ...
    def at_one(self, function: int, x: float, /) -> float: ...
    def at(self, function: int, x: Array, /) -> Array: ...
    def values(self, x: Array, /) -> Array: ...
    def quantiles(self, q: Array, upper: bool, /) -> Array: ...
    def curvatures(self, x: Array, /) -> Array: ...

class Sampler:
    def __init__(
        self,
        alpha: Array,
        A: Array,
        exits: Array,
        continuous: bool,
        at_zero: float,
        most_entries: float,
        /,
    ) -> None: ...
    def draw(self, capsule: object, size: int, /) -> AnyArray: ...
    def draw_one(self, generator: object, /) -> float: ...

class Moments:
    def __init__(self, chain: SparseChain, at_zero: float, /) -> None: ...
    def raw(self, order: int, /) -> float: ...
    def shape(self) -> list[float]: ...

class Survival:
    """A large chain's law. `rate` is that of its steps, and it has no moments if it was stopped."""

    is_stopped: bool
    is_steps: bool
    has_factors: bool
    error: float
    rate: float
    steps: int
    solves: int
    step_bytes: float
    factor_entries: float
    moments: Moments | None
    def __init__(
        self,
        chain: SparseChain,
        at_zero: float,
        tolerance: float,
        is_relative: bool,
        most_work: float,
        threads: int,
        seconds: float,
        watch: _Reporter,
        /,
    ) -> None: ...
    def at_one(self, function: int, x: float, accuracy: float, /) -> float: ...
    def at(self, function: int, x: Array, accuracy: float, /) -> Array: ...
    def quantiles(self, q: Array, upper: bool, /) -> Array: ...
    def draw(self, capsule: object, size: int, /) -> Array: ...

def arrival_chances(
    chain: SparseChain,
    target: Array,
    most_work: float,
    threads: int,
    seconds: float,
    watch: _Reporter,
    /,
) -> tuple[Array, float]: ...
def factored_mean(
    chain: SparseChain, most_work: float, threads: int, seconds: float, watch: _Reporter, /
) -> float | None: ...
def censored(
    chain: SparseChain,
    kept: AnyArray,
    most_entries: float,
    threads: int,
    seconds: float,
    watch: _Reporter,
    /,
) -> tuple[Array, AnyArray, AnyArray, Array, Array, Array, float]: ...
def step_probabilities(chain: SparseChain, rate: float, terms: int, watch: _Watch, /) -> Array: ...
def damped_moments(chain: SparseChain, shift: float, terms: int, watch: _Watch, /) -> Array: ...
def real_transform(chain: SparseChain, shifts: AnyArray, /) -> AnyArray: ...
def complex_transform(chain: SparseChain, shifts: AnyArray, /) -> AnyArray: ...
def objective(A: Array, P: Array, lam: _Poles, /) -> float: ...
def gradients(A: Array, P: Array, lam: _Poles, /) -> tuple[Array, Array]: ...
def blocks(A: Array, lam: Array, /) -> Array: ...
def project_capped_simplex(X: Array, /) -> Array: ...
def kkt_report(
    A: Array, P: Array, lam: _Poles, beta: Array, /
) -> tuple[float, float, float, Array, Array, Array, Array]: ...
def minimize_P(A: Array, lam: _Poles, beta: Array, /) -> Array: ...
def minimize_A(P: Array, lam: _Poles, /) -> Array: ...
def alternate(
    lam: _Poles,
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
def grid_for(order: int, radius: float, /) -> tuple[int, int]: ...
def grid_powers(A: Array, start: Array, head: int, doublings: int, /) -> Array: ...
def propagated(initial: Array, generator: Array, times: Array, continuous: bool, /) -> Array: ...
def negative_powers(weights: AnyArray, ratios: AnyArray, first: int, /) -> list[int]: ...
def negative_times(weights: AnyArray, rates: AnyArray, /) -> list[int]: ...
def groupings(poles: AnyArray, /) -> list[list[tuple[list[complex], float]]]: ...
def closed_form(
    lam: Array, beta: Array, is_evident: bool, skipped: int, /
) -> tuple[str, tuple[Array, Array, Array]] | None: ...
def verify_spectral(
    lam: Array, beta: Array, alpha: Array, A: Array, P: Array, /
) -> tuple[list[float], list[float]]: ...
def quick_chain(lam: Array, beta: Array, /) -> _Quick | None: ...
def pack_quick_chains(orders: list[int], problems: Array, /) -> tuple[Array, list[int]]: ...
def unpack_quick_chains(packed: Array, /) -> list[_Quick]: ...
def chain_form_of(
    groups: Sequence[tuple[Sequence[complex], float]], c: Array, A: Array, b: Array, /
) -> tuple[Array, Array]: ...
def tidied_chain(alpha: Array, A: Array, P: Array | None, /) -> _Chain | None: ...
def quick_pair(
    alpha: Array, A: Array, continuous: bool, may_search: bool, seed: int, jitter: Array, /
) -> tuple[str, _Chain, Array, Array, float, float, list[float]] | None: ...
def safe_rate(poles: AnyArray, /) -> float: ...
def rounding_reach(
    c: Array, twin: Array, u: Array, columns: Array, grid: tuple[int, int], /
) -> float: ...
def law_residuals(
    alpha: Array, A: Array, survival: Array, grid: tuple[int, int], /
) -> list[float]: ...
def transform_points(slowest: float, /) -> Array: ...
def transfer_values(c: Array, A: Array, b: Array, points: Array, /) -> Array: ...
def pair_transform_error(
    given_alpha: Array,
    given_A: Array,
    mass: float,
    rate: float,
    points: Array,
    alpha: Array,
    A: Array,
    /,
) -> float: ...
def dense_degree(c: Array, A: Array, b: Array, wanted: int, watch: _Watch, /) -> int: ...
def balanced_modes(poles: AnyArray, residues: AnyArray, /) -> _Realization: ...
def hessenberg_start(x: _Realization, from_exit: bool, /) -> _Realization: ...
def randomly_rotated(x: _Realization, seed: int, /) -> _Realization: ...
def unit_gauge(x: _Realization, keeps_signs: bool, /) -> _Realization: ...
def run_stage(
    stage: int,
    x: _Realization,
    work: float,
    after_step: Callable[[float], bool] | None,
    threads: int,
    seconds: float,
    watch: _Watch,
    /,
) -> tuple[_Realization, float, int, float, bool]: ...
def product_work(order: int, /) -> float: ...

class FitObjective:
    """What a form is fitted to: a survival function and moments, or else a sample."""

    @staticmethod
    def of_law(
        times: Array,
        discrete: bool,
        survival: Array,
        moments: Array,
        slowest: float,
        fastest: float,
        /,
    ) -> FitObjective: ...
    @staticmethod
    def of_sample(
        times: Array,
        is_density: AnyArray,
        discrete: bool,
        shares: Array,
        events: AnyArray,
        windows: AnyArray,
        has_atom: bool,
        slowest: float,
        fastest: float,
        /,
    ) -> FitObjective: ...
    def basis(self, rates: Array, /) -> Array: ...

def moment_basis(rates: Array, count: int, /) -> Array: ...
def series_law(
    initial: Array, rates: Array, discrete: bool, times: Array, /
) -> tuple[float, Array, Array, Array]: ...
def spread(
    log_cells: Array, starts: Array, decay: float, begin: AnyArray, end: AnyArray, weights: Array, /
) -> tuple[Array, Array]: ...
def fit_each(
    jobs: Sequence[tuple[FitObjective, Array, Array, tuple[float, int, float, float]]],
    threads: int,
    watch: _Watch,
    /,
) -> list[tuple[Array, Array, float]]: ...
def moment_rates(reduced: Array, stages: int, /) -> list[Array]: ...
def moment_chain(
    moments: Array, continuous: bool, most: int, margin: float, /
) -> tuple[Array, Array, Array, tuple[float, float, float, float], float, bool] | None: ...
