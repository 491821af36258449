"""The interface of the compiled module that is built once, for every CPU."""

from collections.abc import Callable

from .arrays import AnyArray, Array

has_avx2: bool
has_avx512: bool

def read_spectrum(
    lam: object, beta: object, longest: int, any_poles: bool, /
) -> tuple[Array, Array, float, float, tuple[str, int] | None] | None:
    """Return (lam, beta, sum of beta, sum of abs(beta), fault), with copies of the vectors.

    The fault is None, or the name of a broken input rule and the index that breaks it. Return None
    unless plain_vector accepts both arguments.
    """

def plain_vector(values: object, longest: int, /) -> Array | None:
    """Copy a list, tuple or array of up to `longest` finite floats or ints. Else return None."""

def plain_pair(alpha: object, A: object, longest: int, /) -> tuple[Array, Array] | None:
    """Copy a vector and a square matrix of finite floats or ints. Else return None."""

PRIME: int
RATE_TOLERANCE: float
LARGEST_NOISE: float
NOISE_SAFETY: float

# A callback that runs periodically during long work, and raises an exception to stop the work.
_Watch = Callable[[], None] | None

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

class Acyclic:
    """The topological order of an acyclic chain's states, and its distinct stages."""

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
        self, layout: int, states: int, most_entries: int, reward_models: int, line: int, /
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

def row_residuals(
    alpha: Array,
    rows: AnyArray,
    columns: AnyArray,
    values: Array,
    exits: Array,
    continuous: bool,
    /,
) -> list[float]:
    """Return the most negative entry, the largest row excess and the largest exit mismatch."""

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

def as_acyclic(chain: SparseChain, watch: _Watch, /) -> Acyclic | None:
    """Return the chain's topological order and stages, or None if it has a cycle."""

def lump(
    chain: SparseChain, backward: bool, watch: _Watch, /
) -> tuple[SparseChain, AnyArray, Array] | None:
    """Return (lumped chain, each state's block, its share of the block), or None if none merge."""

def canonical_form(
    chain: SparseChain, acyclic: Acyclic, work: float, watch: _Watch, /
) -> tuple[AnyArray, Array, Array, Array] | None:
    """Return CF1 as (stage numbers, rates, stays, weights), or None if it costs too much."""

def pole_orders(chain: SparseChain, acyclic: Acyclic, work: float, watch: _Watch, /) -> AnyArray:
    """Return a proved lower bound on the order of each stage's pole."""

def read_exactly(
    values: Array, errors: Array, most_units: int, watch: _Watch, /
) -> tuple[AnyArray, int]:
    """Read rounded values as exact fractions of a few units, modulo PRIME.

    Return (residues, number of units). There are no residues if more than `most_units` are needed.
    """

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
) -> int:
    """Return the length of the shortest linear recurrence of left M^k right, modulo PRIME."""

def lumping_error(
    fine: SparseChain, coarse: SparseChain, block_of: AnyArray, share: Array, watch: _Watch, /
) -> float:
    """Return the largest relative error of a lumping, which is forward if `share` is empty."""

def respelling(rates: Array, stays: Array, kept: AnyArray, /) -> Array:
    """Return the matrix that maps CF1 weights over the `kept` stages to weights over all."""

def nonnegative_fit(columns: Array, wanted: Array, /) -> tuple[Array, float]:
    """Solve nonnegative least squares, and return the weights and the residual's norm."""

def invariant_cone(
    c: Array, step: Array, b: Array, rays: Array, work: float, watch: _Watch, /
) -> tuple[Array, Array, float, float]:
    """Move the rays toward an invariant cone. Return (rays, weights, misfit, work spent)."""

def misfits_without(c: Array, step: Array, b: Array, rays: Array, /) -> Array:
    """Return the cone's misfit with each ray left out in turn."""

def least_delay(
    c: Array, generator: Array, top: float, noise: float, rates: Array, rays: Array, most: int, /
) -> tuple[int, float]:
    """Return the fewest steps after which c is nonnegative on the rays, and the rate used.

    The number of steps is -1 if none of the `rates` succeeds within `most` steps.
    """

def series_form(
    numerator: Array,
    zeros: list[complex],
    denominator: Array,
    poles: list[complex],
    continuous: bool,
    origin: float,
    may_cancel: bool,
    by_time_scale: bool,
) -> tuple[Array, Array, Array] | None:
    """Return a transfer function as a positive series (weights, A, exits), or None on failure."""

def strictly_proper_values(numerator: Array, denominator: Array, points: AnyArray) -> AnyArray:
    """Return numerator / denominator minus its limit at infinity, at each point."""

def frequency_response(c: Array, A: Array, b: Array, points: AnyArray, watch: _Watch) -> AnyArray:
    """Return c (z I - A)^-1 b at each point z."""

def plain_columns(
    text: str, skipped: int, delimiter: str, width: int, /
) -> tuple[list[list[str]], AnyArray] | None:
    """Return a table's columns and each row's line number, or None if the text is unusual."""

def plain_numbers(cells: list[str], /) -> Array | None:
    """Return the cells as floats, or None unless each is a finite decimal number."""

def factorized(cells: list[str], /) -> tuple[list[str], AnyArray]:
    """Return the distinct cells in order of first appearance, and each cell's index in them."""

def count_from(cells: list[str], first: int, /) -> bool:
    """Return whether the cells are str(first), str(first + 1) and so on."""

def joined_floats(values: AnyArray, /) -> str:
    """Return the reprs of the finite values, separated by a comma and a space."""

def joined_integers(values: AnyArray, /) -> str:
    """Return the reprs of the values, separated by a comma and a space."""
