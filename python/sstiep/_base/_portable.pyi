"""The compiled code that is the same on every CPU."""

from collections.abc import Callable

from .arrays import AnyArray, Array

has_avx2: bool
has_avx512: bool

def read_spectrum(
    lam: object, beta: object, longest: int, any_poles: bool, /
) -> tuple[Array, Array, float, float, tuple[str, int] | None] | None: ...
def plain_vector(values: object, longest: int, /) -> Array | None: ...
def plain_pair(alpha: object, A: object, longest: int, /) -> tuple[Array, Array] | None: ...

PRIME: int
RATE_TOLERANCE: float
LARGEST_NOISE: float
NOISE_SAFETY: float

_Watch = Callable[[], None] | None

class SparseChain:
    """Row i has the transitions target[k] and rate[k], for k from begin[i] to begin[i + 1]."""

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

class Acyclic: ...

class ModelLines:
    """`labels` has each one's name, its states and the line where it first stands."""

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
        self, layout: int, states: int, most_entries: int, reward_models: int, line: int, /
    ) -> None: ...
    def feed(self, chunk: bytes, /) -> bytes | None: ...

def chain_of_rows(
    alpha: Array,
    rows: AnyArray,
    columns: AnyArray,
    values: Array,
    continuous: bool,
    exits: Array | None,
    /,
) -> SparseChain: ...
def plain_chain(
    alpha: object, A: object, continuous: bool, longest: int, /
) -> tuple[Array, Array, Array, float, SparseChain] | None: ...
def dense_matrix(chain: SparseChain, /) -> Array: ...
def staying(diagonal: Array, /) -> Array: ...
def row_residuals(
    alpha: Array,
    rows: AnyArray,
    columns: AnyArray,
    values: Array,
    exits: Array,
    continuous: bool,
    /,
) -> list[float]: ...
def row_excess(size: int, rows: AnyArray, values: Array, full: float, /) -> Array: ...
def edited_rows(
    rows: AnyArray, columns: AnyArray, values: Array, dropped: AnyArray, diagonal: Array, /
) -> tuple[AnyArray, AnyArray, Array]: ...
def distances(chain: SparseChain, to_exit: bool, /) -> AnyArray: ...
def distances_from(sources: AnyArray, rows: AnyArray, columns: AnyArray, /) -> AnyArray: ...
def restricted(chain: SparseChain, kept: AnyArray, /) -> SparseChain: ...
def until(
    chain: SparseChain, targets: AnyArray, ends: AnyArray, /
) -> tuple[SparseChain, AnyArray, Array, bool]: ...
def path_lengths(chain: SparseChain, /) -> tuple[int, int]: ...
def as_acyclic(chain: SparseChain, watch: _Watch, /) -> Acyclic | None: ...
def lump(
    chain: SparseChain, backward: bool, watch: _Watch, /
) -> tuple[SparseChain, AnyArray, Array] | None: ...
def canonical_form(
    chain: SparseChain, acyclic: Acyclic, work: float, watch: _Watch, /
) -> tuple[AnyArray, Array, Array, Array] | None: ...
def pole_orders(
    chain: SparseChain, acyclic: Acyclic, work: float, watch: _Watch, /
) -> AnyArray: ...
def read_exactly(
    values: Array, errors: Array, most_units: int, watch: _Watch, /
) -> tuple[AnyArray, int]: ...
def recurrence_length(
    left: AnyArray,
    begin: AnyArray,
    target: AnyArray,
    entries: AnyArray,
    diagonal: AnyArray,
    right: AnyArray,
    terms: int,
    watch: _Watch,
    /,
) -> int: ...
def lumping_error(
    fine: SparseChain, coarse: SparseChain, block_of: AnyArray, share: Array, watch: _Watch, /
) -> float: ...
def respelling(rates: Array, stays: Array, kept: AnyArray, /) -> Array: ...
def nonnegative_fit(columns: Array, wanted: Array, /) -> tuple[Array, float]: ...
def invariant_cone(
    c: Array, step: Array, b: Array, rays: Array, work: float, watch: _Watch, /
) -> tuple[Array, Array, float, float]: ...
def misfits_without(c: Array, step: Array, b: Array, rays: Array, /) -> Array: ...
def least_delay(
    c: Array, generator: Array, top: float, noise: float, rates: Array, rays: Array, most: int, /
) -> tuple[int, float]: ...
def series_form(
    numerator: Array,
    zeros: list[complex],
    denominator: Array,
    poles: list[complex],
    continuous: bool,
    origin: float,
    may_cancel: bool,
    by_time_scale: bool,
) -> tuple[Array, Array, Array] | None: ...
def strictly_proper_values(numerator: Array, denominator: Array, points: AnyArray) -> AnyArray: ...
def frequency_response(
    c: Array, A: Array, b: Array, points: AnyArray, watch: _Watch
) -> AnyArray: ...
def plain_columns(
    text: str, skipped: int, delimiter: str, width: int, /
) -> tuple[list[list[str]], AnyArray] | None: ...
def plain_numbers(cells: list[str], /) -> Array | None: ...
def factorized(cells: list[str], /) -> tuple[list[str], AnyArray]: ...
def count_from(cells: list[str], first: int, /) -> bool: ...
def joined_floats(values: AnyArray, /) -> str: ...
def joined_integers(values: AnyArray, /) -> str: ...
