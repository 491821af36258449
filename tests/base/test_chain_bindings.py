"""The bindings of chains and their laws refuse what the core cannot work with."""

import numpy as np
import pytest

from sstiep._base.native import core
from sstiep._base.options import unlimited

NONE, ONE, TWO, ZEROS = np.zeros(0), np.ones(1), np.ones(2), np.zeros(2)
START, EXITS, RATES = np.array([1.0, 0]), np.array([0, 1.0]), np.array([[-1.0, 1], [0, -1]])
LIMITS = 1, np.inf, None


def sparse_chain(**changes):
    parts = {"initial": START, "rows": [0], "columns": [1], "rates": ONE, "exit": EXITS}
    parts |= {"exit_error": ZEROS, "stay": NONE, "tolerance": 1e-14}
    return core.SparseChain(*(parts | changes).values())


CHAIN = sparse_chain()
EMPTY = core.restricted(CHAIN, [])
ENTRIES = core.matrix_entries(CHAIN)


@pytest.mark.parametrize(
    "changes",
    [
        {"rows": [2]},
        {"columns": [-1]},
        {"rates": TWO},
        {"rates": [np.inf]},
        {"initial": [np.nan, 0]},
        {"exit": ONE},
        {"exit_error": NONE},
        {"stay": ONE},
        {"tolerance": np.nan},
    ],
)
def test_a_sparse_chain(changes):
    with pytest.raises(ValueError, match="must"):
        sparse_chain(**changes)


@pytest.mark.parametrize("kind", [core.Evaluator, core.Sampler])
@pytest.mark.parametrize(
    "arrays",
    [
        (NONE, np.zeros((0, 0)), NONE),
        (ZEROS, RATES, EXITS),
        (ONE, RATES, EXITS),
        (START, RATES[:1], EXITS),
        (START, RATES, ONE),
        (START, 0 * RATES, EXITS),
        (START, RATES + np.nan, EXITS),
    ],
)
def test_a_dense_chain(kind, arrays):
    with pytest.raises(ValueError, match="must"):
        kind(*arrays, True, 0.0, 1e9)


@pytest.mark.parametrize("chain", [EMPTY, sparse_chain(initial=ZEROS), sparse_chain(exit=ZEROS)])
@pytest.mark.parametrize(
    "call",
    [
        lambda chain: core.Moments(chain, 0.0),
        lambda chain: core.Survival(chain, 0.0, 1e-9, False, 1e9, *LIMITS),
        lambda chain: core.real_transform(chain, ONE),
        lambda chain: core.arrival_chances(chain, chain.exit, 1e9, *LIMITS),
        lambda chain: core.factored_mean(chain, 1e9, *LIMITS),
        lambda chain: core.censored(chain, chain.exit > 0, 1e9, *LIMITS),
        lambda chain: core.Reduction(chain, unlimited()),
        lambda chain: core.coxian_form(chain),
    ],
)
def test_a_chain_without_a_lifetime(call, chain):
    with pytest.raises(ValueError, match="must have a start and an exit"):
        call(chain)


SAMPLER = core.Sampler(START, RATES, EXITS, True, 0.0, 1e9)
BITS = np.random.PCG64(0)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (core.row_excess, (1, [1], ONE, 0.0)),
        (core.row_excess, (-1, [], NONE, 0.0)),
        (core.row_excess, (1, [0], TWO, 0.0)),
        (core.edited_rows, ([1, 0], [0, 1], TWO, [False, False], NONE)),
        (core.edited_rows, ([0], [1], ONE, [False, False], ONE)),
        (core.distances_from, (START, [0], [2])),
        (core.restricted, (CHAIN, [2])),
        (core.restricted, (CHAIN, [0])),
        (core.until, (CHAIN, [True], [False, True])),
        (core.path_lengths, (CHAIN,)),
        (core.path_lengths, (sparse_chain(exit=ZEROS, stay=ZEROS),)),
        (core.chain_of_rows, (START, [0], [2], ONE, True, None)),
        (core.chain_of_rows, (START, [0], [1], ONE, True, ONE)),
        (core.row_sum_error, ([0], [1], ONE, ONE, True)),
        (core.Reduction, (sparse_chain(initial=EXITS), unlimited())),
        (core.ChainProblem, (CHAIN, ENTRIES, [True, False], ENTRIES)),
        (core.ChainProblem, (CHAIN, ([0], [2], ONE), [True, True], ENTRIES)),
        (core.ChainProblem.of_dense, (CHAIN, RATES[:1])),
        (core.arrival_chances, (CHAIN, ONE, 1e9, *LIMITS)),
        (core.censored, (CHAIN, [True], 1e9, *LIMITS)),
        (core.Survival, (CHAIN, np.nan, 1e-9, False, 1e9, *LIMITS)),
        (core.Moments(CHAIN, 0.0).raw, (0,)),
        (SAMPLER.draw, (BITS.capsule, -1)),
        (SAMPLER.draw, (ONE.__array_struct__, 1)),
    ],
)
def test_sizes_and_indices(function, arguments):
    with pytest.raises(ValueError, match="must"):
        function(*arguments)
