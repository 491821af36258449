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

# A verified closed form: (name, record, alpha, A, P, exits). The record holds lam, beta, the
# residuals and their tolerances, as the bytes of doubles.
_Quick = tuple[str, bytes, Array, Array, Array, Array]

# A callback that runs periodically during long work, and raises an exception to stop the work.
_Watch = Callable[[], None] | None
# A callback that gets (steps and solves so far, current error), and returns True to stop the work.
_Reporter = Callable[[tuple[int, float]], bool] | None
# The real parts of all the poles, and the positive imaginary part of each conjugate pair.
_Poles = tuple[Array, Array]
# A chain (alpha, A, P), where P holds the left eigenvectors of A, or is None.
_Chain = tuple[Array, Array, Array | None]
# A realization (c, A, b, left), where `left` holds the left eigenvectors of A, or is None.
_Realization = tuple[Array, Array, Array, Array | None]

class NotOptimal(Exception):
    """A subproblem's solver ended at a point that fails the optimality test."""

class TooMuchWork(Exception):
    """The computation would need more operations or memory than its limit allows."""

class TooRare(Exception):
    """Absorption is too rare for the computation to be done in doubles."""

class TimeUp(Exception):
    """The time limit passed, or the progress callback asked to stop."""

class Evaluator:
    """The distribution functions of a small chain, from repeated squares of its matrix.

    `function` is a value of the enum Function in cpp/distribution/evaluator.hpp. Values beyond the
    time `horizon` are unknown; it is infinite unless absorption is too rare for doubles.
    """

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
    def values(self, x: Array, /) -> Array:
        """Return three rows: the density or pmf, the cdf and the survival function at x."""
    def quantiles(self, q: Array, upper: bool, /) -> Array:
        """Return the least x with P(X <= x) >= q, or with P(X > x) <= q if `upper`."""
    def curvatures(self, x: Array, /) -> Array:
        """Return bounds on the cdf's second derivative, or difference, from each x onward."""

class Sampler:
    """A sampler of a small chain's lifetime."""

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
    def draw(self, capsule: object, size: int, /) -> AnyArray:
        """Draw `size` lifetimes. The caller must hold the lock of the capsule's bit generator."""
    def draw_one(self, generator: object, /) -> float:
        """Draw one lifetime from a NumPy Generator. It is an int in discrete time."""

class Moments:
    """The moments of a sparse chain's lifetime X, from solves with its fundamental matrix."""

    def __init__(self, chain: SparseChain, at_zero: float, /) -> None: ...
    def raw(self, order: int, /) -> float:
        """Return E[X^order]."""
    def shape(self) -> list[float]:
        """Return the variance, standard deviation, skewness and excess kurtosis."""

class Survival:
    """The lifetime distribution of a large chain, computed by uniformization steps and solves.

    `is_stopped` is true if the time limit or `watch` ended the work early, and `moments` may then
    be None. `is_steps` is true if the result comes from steps alone, and `rate` is the
    uniformization rate. `has_factors` is false if the moments come from a small surrogate chain
    with the same first four moments. `error` is the largest error of the cdf. `steps` and `solves`
    count the work done.

    Only the benchmark reads `step_bytes`, the bytes that one step reads and writes, and
    `factor_entries`, the number of entries in the sparse factors.
    """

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
    def at(self, function: int, x: Array, accuracy: float, /) -> Array:
        """Evaluate a distribution function at x, with NaN where `accuracy` is not assured."""
    def quantiles(self, q: Array, upper: bool, /) -> Array:
        """Return the least x with P(X <= x) >= q, or with P(X > x) <= q if `upper`."""
    def draw(self, capsule: object, size: int, /) -> Array: ...

def arrival_chances(
    chain: SparseChain,
    target: Array,
    most_work: float,
    threads: int,
    seconds: float,
    watch: _Reporter,
    /,
) -> tuple[Array, float]:
    """Return each state's probability of ending at the target, and their relative error."""

def factored_mean(
    chain: SparseChain, most_work: float, threads: int, seconds: float, watch: _Reporter, /
) -> float | None:
    """Return the mean lifetime, or None if factoring the chain costs more than `most_work`."""

def censored(
    chain: SparseChain,
    kept: AnyArray,
    most_entries: float,
    threads: int,
    seconds: float,
    watch: _Reporter,
    /,
) -> tuple[Array, AnyArray, AnyArray, Array, Array, Array, float]:
    """Return the chain censored to the `kept` states.

    The tuple has the SparseChain fields initial, begin, target, rate, exit and stay, and then the
    probability of absorption before any kept state is visited.
    """

def step_probabilities(chain: SparseChain, rate: float, terms: int, watch: _Watch, /) -> Array:
    """Return the uniformized chain's probabilities of absorption at the steps 1 to `terms`."""

def damped_moments(chain: SparseChain, shift: float, terms: int, watch: _Watch, /) -> Array:
    """Return m_0 and the ratios m_k / m_(k-1), where m_k = alpha (shift I - T)^-(k+1) exit."""

def real_transform(chain: SparseChain, shifts: AnyArray, /) -> AnyArray:
    """Return alpha (s I - T)^-1 exit at each real shift s, or NaN where that is inaccurate."""

def complex_transform(chain: SparseChain, shifts: AnyArray, /) -> AnyArray:
    """Return alpha (s I - T)^-1 exit at each complex shift s, or NaN where that is inaccurate."""

def objective(A: Array, P: Array, lam: _Poles, /) -> float:
    """Return the paper's objective, the squared Frobenius norm of P A - diag(lam) P."""

def gradients(A: Array, P: Array, lam: _Poles, /) -> tuple[Array, Array]:
    """Return the gradients of the paper's objective with respect to A and to P."""

def blocks(A: Array, lam: Array, /) -> Array:
    """Return the matrices (A - lam_i I)(A - lam_i I)^T, stacked along the first axis."""

def project_capped_simplex(X: Array, /) -> Array:
    """Return X with each row projected onto {x >= 0, sum(x) <= 1}."""

def kkt_report(
    A: Array, P: Array, lam: _Poles, beta: Array, /
) -> tuple[float, float, float, Array, Array, Array, Array]:
    """Return the KKT residuals of (A, P), and then the multipliers.

    The residuals are stationarity, feasibility and complementarity. The multipliers are those of P
    1 = 1, beta P >= 0, A 1 <= 1 and A >= 0.
    """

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
) -> tuple[Array, Array, float, list[float], int, str]:
    """Run the paper's alternating minimization from the matrix `start`.

    Return (A, P, objective, history of the objective, code of the reason for stopping, message of
    any failure).
    """

def scale_to_chain(
    c: ArrayLike, A: ArrayLike, b: ArrayLike, left: ArrayLike | None, /
) -> tuple[Array, Array, Array | None] | None:
    """Scale a nonnegative realization to a chain (alpha, A, P), or return None if that fails."""

def chain_form(
    groups: Sequence[tuple[Sequence[complex], float]], lam: Array, /
) -> tuple[Array, Array, Array]:
    """Return (A, visits, P) for the chain that has the groups' blocks in series."""

def grid_for(order: int, radius: float, /) -> tuple[int, int]:
    """Return the grid of steps (head, doublings) on which laws of this order are compared."""

def grid_powers(A: Array, start: Array, head: int, doublings: int, /) -> Array:
    """Return the columns A^k start, for each step k of the grid (head, doublings)."""

def propagated(initial: Array, generator: Array, times: Array, continuous: bool, /) -> Array:
    """Return the row initial exp(generator t), or initial (I + generator)^t, for each time t."""

def negative_powers(weights: AnyArray, ratios: AnyArray, first: int, /) -> list[int]:
    """Return a few k >= first at which sum(weights * ratios**k) appears to be negative."""

def negative_times(weights: AnyArray, rates: AnyArray, /) -> list[int]:
    """Return up to two times k at which sum(weights * exp(rates * k)) appears to be negative."""

def groupings(poles: AnyArray, /) -> list[list[tuple[list[complex], float]]]:
    """Return ways to split the poles into spectra of nonnegative blocks, each (poles, shift)."""

def closed_form(
    lam: Array, beta: Array, is_evident: bool, skipped: int, /
) -> tuple[str, tuple[Array, Array, Array]] | None:
    """Return (name, (alpha, A, P)) for the closed form after the first `skipped`, or None.

    With `is_evident`, only the third-order forms that are nonnegative up to rounding are tried.
    """

def verify_spectral(
    lam: Array, beta: Array, alpha: Array, A: Array, P: Array, /
) -> tuple[list[float], list[float]]:
    """Return a chain's residuals and their tolerances, in the order of RESIDUAL_NAMES."""

def quick_chain(lam: Array, beta: Array, /) -> _Quick | None:
    """Return a verified closed form for (lam, beta), or None if the full solver is needed."""

def pack_quick_chains(orders: list[int], problems: Array, /) -> tuple[Array, list[int]]:
    """Run quick_chain on many problems, given as lam and then beta for each in turn.

    Return the answers packed into one array, and the indices of the problems without an answer.
    """

def unpack_quick_chains(packed: Array, /) -> list[_Quick]: ...
def chain_form_of(
    groups: Sequence[tuple[Sequence[complex], float]], c: Array, A: Array, b: Array, /
) -> tuple[Array, Array]:
    """Return the chain form's matrix, and the signed initial vector for the law (c, A, b)."""

def tidied_chain(alpha: Array, A: Array, P: Array | None, /) -> _Chain | None:
    """Remove rounding errors from alpha's signs and from the sums. Return None on failure."""

def quick_pair(
    alpha: Array, A: Array, continuous: bool, may_search: bool, seed: int, jitter: Array, /
) -> tuple[str, _Chain, Array, Array, float, float, list[float]] | None:
    """Return a verified chain for an easy signed pair, or None if the full solver is needed.

    The tuple is (method, chain, poles, weights, mass, rate, residuals), as in PairAnswer in
    cpp/forms/quick_pair.hpp.
    """

def safe_rate(poles: AnyArray, /) -> float:
    """Return a rate at which I + T / rate is nonnegative for every chain T with these poles."""

def rounding_reach(
    c: Array, twin: Array, u: Array, columns: Array, grid: tuple[int, int], /
) -> float:
    """Estimate how far rounding can move c A^k u on the grid.

    `columns` holds the vectors A^k u, and `twin` is A with small random perturbations.
    """

def law_residuals(alpha: Array, A: Array, survival: Array, grid: tuple[int, int], /) -> list[float]:
    """Return four residuals of a discrete chain against the wanted `survival` on the grid.

    They are the most negative entry, the largest excess of a row sum, the error of alpha's total,
    and the error of the survival function.
    """

def transform_points(slowest: float, /) -> Array:
    """Return values of z - 1 that cover the time scales down to the decay `slowest` per step."""

def transfer_values(c: Array, A: Array, b: Array, points: Array, /) -> Array:
    """Return c (z I - A)^-1 b at each of the real points z."""

def pair_transform_error(
    given_alpha: Array,
    given_A: Array,
    mass: float,
    rate: float,
    points: Array,
    alpha: Array,
    A: Array,
    /,
) -> float:
    """Return the largest difference between the transforms of the given pair and a chain."""

def dense_degree(c: Array, A: Array, b: Array, wanted: int, watch: _Watch, /) -> int:
    """Return a proved lower bound on the degree of c A^k b, sought up to `wanted`."""

def balanced_modes(poles: AnyArray, residues: AnyArray, /) -> _Realization:
    """Return the normal, block-diagonal realization with these poles and residues."""

def hessenberg_start(x: _Realization, from_exit: bool, /) -> _Realization:
    """Return x rotated to Hessenberg form, with one exit if `from_exit`, or else one start."""

def randomly_rotated(x: _Realization, seed: int, /) -> _Realization: ...
def unit_gauge(x: _Realization, keeps_signs: bool, /) -> _Realization:
    """Return a realization similar to x in which (I - A)^-1 b is constant, as in a chain."""

def run_stage(
    stage: int,
    x: _Realization,
    work: float,
    after_step: Callable[[float], bool] | None,
    threads: int,
    seconds: float,
    watch: _Watch,
    /,
) -> tuple[_Realization, float, int, float, bool]:
    """Run one stage of the search for a nonnegative realization.

    Return (realization reached, relative size of its most negative entry, steps taken, operations
    spent, whether the time limit passed).
    """

def product_work(order: int, /) -> float:
    """Return the cost in operations of one matrix product of this order."""

class FitObjective:
    """The data that a canonical form is fitted to: a law, or a sample."""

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
    def basis(self, rates: Array, /) -> Array:
        """Return the value at time m for the sum of the first j + 1 stages, as entry (m, j)."""

def moment_basis(rates: Array, count: int, /) -> Array:
    """Return the reduced moment m + 1 of the sum of the first j + 1 stages, as entry (m, j)."""

def series_law(
    initial: Array, rates: Array, discrete: bool, times: Array, /
) -> tuple[float, Array, Array, Array]:
    """Return (decay, point, survival, cell), the SeriesLaw of cpp/fit/series_law.hpp."""

def spread(
    log_cells: Array, starts: Array, decay: float, begin: AnyArray, end: AnyArray, weights: Array, /
) -> tuple[Array, Array]:
    """Spread weight m over the time cells [begin[m], end[m]), in proportion to their probability.

    Return (masses, log_chances), the Spread of cpp/fit/events.hpp.
    """

def fit_each(
    jobs: Sequence[tuple[FitObjective, Array, Array, tuple[float, int, float, float]]],
    threads: int,
    watch: _Watch,
    /,
) -> list[tuple[Array, Array, float]]:
    """Fit a canonical form for each job, and return (rates, weights, loss) for each.

    A job is (objective, starting rates, starting weights, (power, steps, least_gain, stiffness)).
    """

def moment_rates(reduced: Array, stages: int, /) -> list[Array]:
    """Return the rates of each closed form of `stages` stages that nearly has these moments."""

def moment_chain(
    moments: Array, continuous: bool, most: int, margin: float, /
) -> tuple[Array, Array, Array, tuple[float, float, float, float], float, bool] | None:
    """Return a closed-form chain with these moments, or None if the full solver is needed.

    The tuple is (alpha, A, exits, residuals, concentration, is_clearly_no_exponential), as in
    MomentChain in cpp/fit/moment_chain.hpp.
    """
