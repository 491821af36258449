"""The interface of the compiled core.

A job returns a record, which is a plain namespace. The classes whose names end in Record exist only
here, to list its attributes. The C++ struct of each job's result explains them.
"""

import enum
from collections.abc import Callable, Sequence
from typing import Any

from .doubles import AnyArray, Array

has_avx2: bool
has_avx512: bool

LARGEST_NOISE: float
MOST_CHOSEN_STATES: int
MOST_EXTRA_STATES: int
MOST_STAGES: int
NEAR_BOUNDARY: float
NOISE_SAFETY: float
NUMERIC_UP_TO: int
RATE_TOLERANCE: float
SIZED_UP_TO: int
WORST_RESOLUTION: float

# A callback that runs periodically during long work, and raises an exception to stop the work.
_Watch = Callable[[], None] | None
# A callback that gets (steps and solves so far, current error), and returns True to stop the work.
_Reporter = Callable[[tuple[int, float]], bool] | None
# The real parts of all the poles, and the positive imaginary part of each conjugate pair.
_Poles = tuple[Array, Array]
# A realization (c, A, b).
_Realization = tuple[Array, Array, Array]
# The nonzero entries of a matrix, as (rows, columns, values).
_Entries = tuple[AnyArray, AnyArray, Array]
# A lower bound, as (kind, states, reason, condition, indices). The reason is empty unless the proof
# kernel gave it. For the kind "refuted_order", the last two name the violated condition.
_Bound = tuple[str, int, str, str, tuple[int, ...]]
# A proved violation, as (kind, indices, whether it holds for every order, reason).
_Refutation = tuple[str, tuple[int, ...], bool, str]

def use_inner_loops(loops: object) -> None:
    """Make the core call the inner loops in this capsule, which a `_loops_*` module holds."""

# The run

class StoppedError(Exception):
    """The time limit or the callback has ended a step."""

class FactorizationFailed(ArithmeticError):
    """A matrix has entries that are not finite, or an iteration on it did not converge."""

class LawRefused(Exception):
    """The input is no law. The arguments are (cause, pole, growth)."""

class Contradiction(Exception):
    """A structure contradicts itself. The arguments are (cause, row, column, amount)."""

class Monitor:
    """The settings and the clock of one run.

    `stopped_by` is "the time limit" or "the callback" once either has stopped the run, and else "".
    `has_cut_proof` is whether a proof was given up because it would have passed the time limit.
    """

    threads: int
    has_callback: bool
    has_cut_proof: bool
    stopped_by: str

    def __init__(
        self,
        seed: int,
        time_limit: float,
        threads: int,
        proof_grace: float,
        report: Callable[[str, int, float, float], bool] | None,
        abandon: _Watch,
    ) -> None: ...
    def remaining(self) -> float: ...
    def may_go_on(self) -> bool:
        """Return False if the run has been stopped, or has now reached its time limit."""

    def wants_stop(self, stage: str, iteration: int, objective: float) -> bool:
        """Report progress to the callback, and return whether the callback has stopped the run."""

    def proof_deadline(self) -> float:
        """Return the time by which a proof must end if it begins now."""

    def require_time(self, deadline: float, seconds: float) -> None:
        """Raise StoppedError if a step of so many seconds would end after the deadline."""

# The problems

class Normalization:
    """The map between the user's input and the discrete law of total 1 that the solver sees.

    `mass` is P(X > 0), and `rate` is that of the uniformization, or None in discrete time. A
    system's impulse response is `feedthrough` at step 0, and gain scale^k P(X = k) at step k. In
    continuous time it is gain exp(shift t) times the density. A lifetime has no `gain`.
    """

    mass: float
    rate: float | None
    gain: float | None
    scale: float
    shift: float
    feedthrough: float
    is_damped: bool

    def __init__(
        self,
        mass: float = 1.0,
        gain: float | None = None,
        scale: float = 1.0,
        shift: float = 0.0,
        feedthrough: float = 0.0,
    ) -> None: ...
    def user_poles(self, poles: AnyArray) -> AnyArray:
        """Convert poles of the normalized discrete law to the user's units."""

    def normalized(self, alpha: Array, A: Array) -> tuple[Array, Array]:
        """Convert (alpha, A) from the user's units to those of the normalized discrete law."""

class LawProblem:
    """A rational law or a system's response. The functions named `*_problem` build one."""

    units: Normalization
    is_finite: bool

def spectral_problem(lam: AnyArray, beta: AnyArray, continuous: bool = False) -> LawProblem: ...
def pair_problem(alpha: Array, A: Array, continuous: bool) -> LawProblem: ...
def generating_function_problem(
    top: Array, bottom: Array, mass: float, numerator: Array, denominator: Array, is_as_given: bool
) -> LawProblem:
    """Return the law top / bottom, whose chains are tested against numerator / denominator."""

def fractions_problem(
    pmf: _Realization, poles: AnyArray, residues: AnyArray, powers: AnyArray
) -> LawProblem: ...
def transfer_function_problem(
    top: Array, bottom: Array, poles: AnyArray, units: Normalization, continuous: bool
) -> LawProblem: ...
def state_space_problem(
    response: _Realization,
    units: Normalization,
    continuous: bool,
    poles: AnyArray,
    model: _Realization,
) -> LawProblem:
    """Return the problem for the user's `model`, whose damped response is `response`."""

def roots_problem(
    response: _Realization,
    units: Normalization,
    continuous: bool,
    uncancelled_poles: AnyArray,
    zeros: AnyArray,
    poles: AnyArray,
    gain: float,
    fewest: int,
    direct_noise: float,
) -> LawProblem: ...

class ChainProblem:
    """A valid chain, with the user's `matrix` of which it has the states that `is_kept` marks."""

    def __init__(
        self, chain: SparseChain, matrix: _Entries, is_kept: AnyArray, own_matrix: _Entries
    ) -> None: ...
    @staticmethod
    def of_dense(chain: SparseChain, A: Array) -> ChainProblem: ...

class Sample:
    """A sample of lifetimes. The columns are lower, upper, entry, limit and weights."""

    is_plain: bool
    has_atom: bool
    shortest: float
    longest: float

    def __init__(
        self, columns: Sequence[Array], continuous: bool, size: float, listed: int
    ) -> None: ...
    def empirical_cdf(self) -> tuple[Array, Array]:
        """Return the distinct times of a plain sample, and the Kaplan-Meier cdf at each."""

    def agreement(self, alpha: Array, A: Array, exits: Array) -> _AgreementRecord:
        """Compare a series of stages with the sample, as a fit's claims and its fast test do."""

# The records

class _ReportRecord:
    residuals: dict[str, float]
    tolerances: dict[str, float]

class _ChainRecord:
    """A chain, whose matrix is given by its entries if it has more than MAX_ORDER states."""

    alpha: Array
    A: Array | _Entries
    exits: Array

class _LawRecord:
    """The fields of AnalysedLaw, in _solver/analysis.py."""

class _BoundedRecord(_ReportRecord):
    is_reduced: bool
    bound: _Bound
    degree: int
    witness: dict[str, Any]
    cancels_exactly: bool
    lam: AnyArray | None
    beta: AnyArray | None
    P: AnyArray | None

class _ExactRecord(_BoundedRecord):
    """The second group of attributes exists only if `is_solved`, and the third only if not."""

    is_solved: bool
    method: str
    input_order: int
    order: int
    law_degree: int
    resolution: float
    is_from_system: bool
    reduction: Reduction | None

    alpha: Array
    A: Array
    exits: Array
    outputs: Array
    direct_term: float
    condition: float | None
    assumes_long_run: bool
    needs_rounding: bool

    refutation: _Refutation | None
    law: _LawRecord | None
    starts: int
    steps: int
    shortfall: float
    most_states: int
    planned_states: int

class _ReduceRecord(_BoundedRecord, _ChainRecord):
    at_zero: float
    methods: list[str]
    reduction: Reduction
    exit_resolution: float
    row_sum_error: float

class _SpectrumRecord(_ReportRecord):
    is_solved: bool
    top: float
    refutation: _Refutation | None
    starts: int
    steps: int
    method: str
    A: Array
    P: AnyArray

class _StartRecord:
    """A verified chain's A and P, or else the least negative matrix that the search met."""

    A: Array | None
    P: AnyArray | None

class _FitRecord(_ReportRecord, _ChainRecord):
    at_zero: float
    log_likelihood: float
    error: float
    stages: int
    has_lost_better: bool

class _AgreementRecord(_ReportRecord):
    log_likelihood: float
    error: float
    times: Array
    observed: Array
    expected: Array
    log_chances: Array

class _NearestRecord(_ChainRecord):
    is_accepted: bool

class _MomentsRecord(_ReportRecord, _ChainRecord):
    is_solved: bool
    refutation: _Refutation | None
    bound: _Bound
    concentration: float
    method: str
    at_zero: float

# The jobs. `proofs` has the methods of Proofs, in _solver/proofs.py, that the job may need.

class Preferences:
    def __init__(self, is_conditioned: bool, effort: float) -> None: ...
    def set_start(
        self, c: Array, A: Array, b: Array, values: AnyArray | None, P: AnyArray | None
    ) -> None:
        """Give an earlier answer, with its eigenvalues and left eigenvectors if they are known."""

def solve_law(
    problem: LawProblem,
    monitor: Monitor,
    proofs: object,
    allow_larger: bool,
    preferences: Preferences,
) -> _ExactRecord: ...
def solve_chain(
    problem: ChainProblem,
    monitor: Monitor,
    proofs: object,
    allow_larger: bool,
    preferences: Preferences,
) -> _BoundedRecord:
    """Return a _ReduceRecord if `is_reduced`, and otherwise an _ExactRecord."""

def reduce(problem: ChainProblem, monitor: Monitor, proofs: object) -> _ReduceRecord: ...
def exact_chain_within(
    problem: LawProblem, monitor: Monitor, proofs: object, most: int
) -> _ExactRecord | None: ...
def best_start(lam: AnyArray, beta: AnyArray, monitor: Monitor, proofs: object) -> _StartRecord: ...
def solve_spectrum(
    values: AnyArray, monitor: Monitor, proofs: object, preferences: Preferences
) -> _SpectrumRecord: ...

MOST_SEARCHED_STATES: int

class Structure:
    """The attributes of a sstiep.Structure, in one kind of time. It may raise Contradiction."""

    def __init__(
        self,
        n_states: int,
        transitions: AnyArray | None,
        starts: AnyArray | None,
        exits: AnyArray | None,
        fixed: Array | None,
        stationary: Array | None,
        reversible: bool,
        continuous: bool,
        is_for_law: bool,
    ) -> None: ...

def plain_structure(
    transitions: Any, starts: Any, exits: Any, fixed: Any, stationary: Any, longest: int
) -> object | None:
    """Return a record with `n_states` and a copy of each array, or None unless all are plain."""

def plain_eigenvalues(lam: Any, longest: int) -> AnyArray | None: ...
def plain_complex_spectrum(
    lam: Any, beta: Any, longest: int, any_poles: bool
) -> tuple[AnyArray, AnyArray, AnyArray | None] | None:
    """Return lam, beta, and the user's own beta if rounding had to be removed from it."""

def eigenvectors_of_chain(law: LawProblem, alpha: Array, A: Array) -> AnyArray | None: ...

class _StructuredMatrix(_ReportRecord):
    method: str
    A: Array
    P: AnyArray | None
    condition: float

class _StructuredChain(_ReportRecord):
    method: str
    alpha: Array
    A: Array
    exits: Array
    outputs: Array
    direct_term: float
    assumes_long_run: bool
    needs_rounding: bool

class _StructureRecord:
    refutation: _Refutation | None
    starts: int
    steps: int

class _StructuredSpectrumRecord(_StructureRecord):
    answers: list[_StructuredMatrix]
    top: float

class _StructuredLawRecord(_StructureRecord):
    answers: list[_StructuredChain]
    lam: AnyArray | None
    beta: AnyArray | None
    degree: _Bound
    order: int
    is_resolved: bool
    witness: dict[str, Any]
    shape: str
    solution_count: float

class _RootAnswer:
    method: str
    A: Array
    is_exact: bool
    error: float
    log_likelihood: float
    residuals: dict[str, float]
    tolerances: dict[str, float]

class _RootRecord:
    answers: list[_RootAnswer]
    starts: int
    steps: int

def plain_stochastic_matrix(source: object) -> Array | None:
    """Return a copy of an array of doubles that needs no repair, or None for anything else."""

def solve_root(
    P: Array,
    counts: Array | None,
    p: int,
    time: float,
    structure: Structure | None,
    monitor: Monitor,
    refute: Callable[[bool], bool],
    exact_answers: int,
) -> _RootRecord:
    """Find a root, or with p = 0 a generator. cpp/roots/solve.hpp explains the last arguments."""

def solve_structured_spectrum(
    values: AnyArray,
    structure: Structure,
    monitor: Monitor,
    proofs: object,
    preferences: Preferences,
    alternatives: int,
) -> _StructuredSpectrumRecord:
    """With `alternatives`, look for so many other answers than the start of the preferences."""

def solve_structured_law(
    law: LawProblem,
    structure: Structure,
    monitor: Monitor,
    proofs: object,
    preferences: Preferences,
    alternatives: int,
) -> _StructuredLawRecord: ...
def free_parameters_of_matrix(values: AnyArray, structure: Structure, A: Array) -> int | None: ...
def free_parameters_of_chain(
    law: LawProblem, structure: Structure, c: Array, A: Array, b: Array
) -> int | None: ...
def verify_spectrum(lam: AnyArray, A: Array, P: AnyArray | None) -> _ReportRecord: ...
def condition_of_eigenvectors(lam: AnyArray, P: AnyArray) -> float: ...
def condition_of_matrix(A: Array) -> float: ...
def pack_batch(orders: list[int], numbers: Array) -> tuple[Array, list[int]]:
    """Solve many problems, which `numbers` holds as lam and then beta for each in turn.

    Return the results packed into one array, and the indices of the problems that were declined
    because they need a proof or a search.
    """

def unpack_batch(packed: Array) -> list[_ExactRecord]: ...
def fit_sample(sample: Sample, monitor: Monitor, order: int) -> _FitRecord | None:
    """Fit at most `order` states, or with 0 as many as BIC chooses. None means no fit passed."""

def nearest_chain(
    times: Array,
    cdf: Array,
    continuous: bool,
    at_zero: float,
    moments: Array,
    monitor: Monitor,
    most_states: int,
    tolerance: float,
    is_within_tolerance: Callable[[_ChainRecord], bool],
) -> _NearestRecord | None: ...
def match_moments(
    moments: Array,
    continuous: bool,
    monitor: Monitor,
    prove: Callable[[Array, bool, str, tuple[int, ...]], tuple[bool, str] | None],
) -> _MomentsRecord: ...

# The parts of the jobs that Python also needs alone

class Reduction:
    """The exact steps on a valid chain, whose states must all be visited.

    `lumped` is the chain after the last lumping. `lumpings` has each state's block, and its share
    of that block, for each lumping. `lumping_error` is the lumpings' relative error in the rates.
    """

    given: SparseChain
    lumped: SparseChain
    smallest: SparseChain
    size: int
    may_shrink: bool
    lumpings: list[tuple[AnyArray, Array]]
    lumping_error: float
    has_unreached_tail: bool

    def __init__(self, chain: SparseChain, monitor: Monitor) -> None: ...

class Analysis:
    """The analysis of a stored problem, which nothing but Ctrl-C can stop."""

    reduction: Reduction | None

    def __init__(self, problem: LawProblem | ChainProblem, proofs: object) -> None: ...
    def law(self) -> _LawRecord | None: ...
    def witness(self, has_chain: bool) -> dict[str, Any]: ...
    def lower_bound(self, order: int, states: int, is_raised: bool) -> _Bound:
        """Return the best bound beside a chain of `states` states, or with 0 beside no chain."""

    def refutation(self, margin: float) -> _Refutation | None: ...

def coxian_form(chain: SparseChain) -> SparseChain | None:
    """Return the verified Coxian form of an acyclic chain, or None if none is found."""

def verify_modes(
    lam: AnyArray, beta: AnyArray, alpha: Array, A: Array, P: AnyArray
) -> _ReportRecord: ...
def verify_arrays(
    alpha: Array, A: Array, exits: Array, continuous: bool, moments: Array
) -> _ReportRecord:
    """Test that the arrays are a chain's, and that it has these first moments, if there are any."""

def reduced_moments(moments: Array, continuous: bool) -> Array: ...
def cancellation(polynomial: Array) -> float:
    """Return the relative error that rounding of the coefficients causes in the value at 1."""

def companion_roots(coefficients: Array) -> AnyArray:
    """Return the roots of the polynomial with these descending coefficients."""

# Dense arrays

class ConjugatePairs:
    """`places` has the indices of the real values, of those above the axis, and of those below."""

    places: tuple[AnyArray, AnyArray, AnyArray]

    def __init__(self, values: AnyArray) -> None: ...
    def real_rows(self, P: AnyArray) -> Array: ...
    def complex_rows(self, rows: Array) -> AnyArray: ...

def first_powers(A: Array, start: Array) -> Array:
    """Return A^k start as one column for each k up to twice the order, and a few dozen more."""

def solve_linear(A: Array, right: Array) -> Array:
    """Return the matrix X with A X = right. It is not finite if A is singular."""

def dense_transform(
    c: Array, A: Array, b: Array, diagonals: AnyArray, factors: AnyArray
) -> AnyArray:
    """Return c (diagonal I - factor A)^-1 b at each point, or NaN where that is singular."""

def eigenvalues(A: Array) -> AnyArray: ...
def singular_values(A: Array) -> Array: ...
def eigenvalue_error(A: Array, lam: AnyArray) -> float:
    """Return the largest distance between a value in `lam` and the matching eigenvalue of A."""

# Distributions, first passages and the paper's method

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

def propagated(initial: Array, generator: Array, times: Array, continuous: bool, /) -> Array:
    """Return the row initial exp(generator t), or initial (I + generator)^t, for each time t."""

# Reading input, and sparse chains

def read_spectrum(
    lam: object, beta: object, longest: int, any_poles: bool, /
) -> tuple[Array, Array, float, float, tuple[str, int] | None] | None:
    """Return (lam, beta, sum of beta, sum of abs(beta), fault), with copies of the vectors.

    The fault is None, or the name of a broken input rule and the index that breaks it. Return None
    unless plain_vector accepts both arguments.
    """

def plain_vector(values: object, longest: int, /) -> Array | None:
    """Copy a list, tuple or array of up to `longest` finite floats or ints. Else return None."""

class SparseChain:
    """An absorbing chain whose transitions are stored in compressed sparse rows.

    State i moves to target[k] at rate[k], for each k in range(begin[i], begin[i + 1]). `exit_error`
    has the absolute errors of the exit rates. `stay` is the diagonal in discrete time, and is empty
    in continuous time. Rates that agree to the relative `tolerance` count as equal.
    """

    tolerance: float
    initial: Array
    exit: Array
    exit_error: Array
    stay: Array
    begin: AnyArray
    target: AnyArray
    rate: Array
    def __init__(
        self,
        initial: Array,
        rows: AnyArray,
        columns: AnyArray,
        rates: Array,
        exit: Array,
        exit_error: Array,
        stay: Array,
        tolerance: float,
        /,
    ) -> None: ...
    def __len__(self) -> int: ...

class Layout(enum.Enum):
    """The syntax of the lines in a model checker's file."""

    DRN = ...
    DRN_OF_RATES = ...
    TRANSITIONS = ...
    LABELS = ...
    STATE_REWARDS = ...
    TRANSITION_REWARDS = ...

class ModelLines:
    """An incremental parser of the lines that follow the header of a model checker's file.

    `labels` has (name, states, number of the line where it first appears) for each label.
    cpp/files/model_lines.hpp describes the other fields.
    """

    line: int
    has_actions: bool
    labels: list[tuple[bytes, AnyArray, int]]
    rows: AnyArray
    columns: AnyArray
    values: Array
    entry_lines: AnyArray
    state_lines: AnyArray
    exit_rates: Array
    state_rewards: Array
    action_rewards: Array
    def __init__(
        self, layout: Layout, states: int, most_entries: int, reward_models: int, line: int, /
    ) -> None: ...
    def feed(self, chunk: bytes, /) -> bytes | None:
        """Parse a chunk, where b"" ends the file. Return an error message, or None."""

def chain_of_rows(
    alpha: Array,
    rows: AnyArray,
    columns: AnyArray,
    values: Array,
    continuous: bool,
    exits: Array | None,
    /,
) -> SparseChain:
    """Return the chain with these matrix entries. Without `exits`, the row sums give them."""

def plain_chain(
    alpha: object, A: object, continuous: bool, longest: int, /
) -> tuple[Array, Array, Array, float, SparseChain] | None:
    """Return (alpha, A, exits, mass at 0, chain), or None if the general reader is needed."""

def dense_matrix(chain: SparseChain, /) -> Array: ...
def staying(diagonal: Array, /) -> Array:
    """Return the diagonal, with 0 for each entry that is only the rounding of 1 - sum(row)."""

def row_excess(size: int, rows: AnyArray, values: Array, full: float, /) -> Array:
    """Return each row's sum minus `full`, by compensated summation."""

def edited_rows(
    rows: AnyArray, columns: AnyArray, values: Array, dropped: AnyArray, diagonal: Array, /
) -> tuple[AnyArray, AnyArray, Array]:
    """Return (rows, columns, values) without the `dropped` rows, and with `diagonal` added."""

def distances(chain: SparseChain, to_exit: bool, /) -> AnyArray:
    """Return each state's distance in transitions from the start, or to a state that exits.

    The distance is -1 where there is no path.
    """

def distances_from(sources: AnyArray, rows: AnyArray, columns: AnyArray, /) -> AnyArray:
    """Return each state's distance in edges from a positive entry of `sources`, or -1."""

def restricted(chain: SparseChain, kept: AnyArray, /) -> SparseChain:
    """Return the chain on the `kept` states, which must ascend and lead to no other state."""

def until(
    chain: SparseChain, targets: AnyArray, ends: AnyArray, /
) -> tuple[SparseChain, AnyArray, Array, bool]:
    """Return the part of the chain that is visited before the `ends` and can reach a target.

    The tuple is (that chain, its states, the part of each exit that leads to a target, whether the
    targets can be missed).
    """

def path_lengths(chain: SparseChain, /) -> tuple[int, int]:
    """Return the fewest and the most steps to absorption, where 0 means no limit."""

class TextCells:
    """The cells of one column of a table, which become Python strings only on demand."""

    def __init__(self, cells: list[str], /) -> None: ...
    def __len__(self) -> int: ...
    def strings(self, begin: int, end: int, /) -> list[str]:
        """Return the cells of the rows from `begin` up to `end`."""

    def numbers(self) -> Array | None:
        """Return the cells as floats, or None unless each is a finite decimal number."""

    def factorized(self) -> tuple[list[str], AnyArray]:
        """Return the distinct cells in order of first appearance, and each cell's index in them."""

    def count_from(self, first: int, /) -> bool:
        """Return whether the cells are str(first), str(first + 1) and so on."""

def plain_columns(
    text: str, skipped: int, delimiter: str, width: int, /
) -> tuple[list[TextCells], AnyArray] | None:
    """Return a table's columns and each row's line number, or None if the text is unusual."""

def joined_floats(values: AnyArray, /) -> str:
    """Return the reprs of the finite values, separated by a comma and a space."""

def joined_integers(values: AnyArray, /) -> str:
    """Return the reprs of the values, separated by a comma and a space."""

def plain_signed_pair(
    alpha: object, A: object, continuous: bool, longest: int
) -> tuple[Array, Array] | None:
    """Copy a pair with a negative entry that needs no other reading. Else return None."""

def mass_at_zero(alpha: Array) -> float:
    """Return P(X = 0), which is 1 - sum(alpha), or 0 if rounding can explain that difference."""

def matrix_entries(chain: SparseChain) -> _Entries:
    """Return the nonzero entries of the chain's matrix, with the diagonal that its rates imply."""

def has_rare_exits(chain: SparseChain) -> bool: ...
def row_sum_error(
    rows: AnyArray, columns: AnyArray, values: Array, exits: Array, continuous: bool
) -> float: ...
