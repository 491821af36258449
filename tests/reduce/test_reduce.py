"""reduce and from_representation, on chains as modellers build them."""

import math
import time
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg
from numpy.testing import assert_allclose, assert_array_equal

import sstiep
from bench import models
from sstiep import InputError, from_representation, reduce
from tests.support.tails import assert_same_tails

# With k iid Erlang(m) parts alive, the pole -k has the multiplicity k (m - 1) + 1. Parts with the
# rates 1 to n have a pole for each nonzero coefficient of the product of (1 - x^k).
MODELS = {
    "two Erlang(10)": (partial(models.parallel, [1, 1], 10), 10 + 19),
    "four Erlang(4)": (partial(models.parallel, [1] * 4, 4), 4 + 7 + 10 + 13),
    "unequal Erlang(12)": (partial(models.parallel, [1, 2], 12), 12 + 12 + 23),
    "rates 1 to 8": (partial(models.parallel, range(1, 9), 1), 24),
    "rates 1 to 11": (partial(models.parallel, range(1, 12), 1), 41),
    "computer": (partial(models.computer, 3), 60),
    "tandem": (partial(models.tandem, 20, 1, 1.7), 20 + 20 + 37),
    "tandem, no ratio": (partial(models.tandem, 20, math.e, 2**0.5), 20 + 20 + 37),
    "repairable": (partial(models.repairable, [1] * 10, [1] * 10, 10), 10),
    "repairable, two kinds": (partial(models.repairable, [1, 1, 2, 2], [9, 9, 5, 5], 3), 6),
}


def exits_of(T):
    exits = -T.sum(1)
    return np.where(exits > -1e-12 * T.diagonal(), exits, 0)


def shuffled(alpha, T):
    order = np.random.default_rng(0).permutation(len(alpha))
    return alpha[order], T[order][:, order]


def in_other_units(alpha, T):
    """The diagonal is summed again, so it rounds differently in each row."""
    moves = (T - sp.diags(T.diagonal())) * (math.pi / 3600)
    return alpha, moves - sp.diags(np.ravel(moves.sum(1)) + exits_of(T) * (math.pi / 3600))


def reversed_in_time(alpha, T):
    visits = scipy.sparse.linalg.spsolve(sp.csc_matrix(-T.T), alpha)
    return visits * exits_of(T), sp.diags(1 / visits) @ T.T @ sp.diags(visits)


def uniformized(alpha, T):
    return alpha, sp.identity(len(alpha)) + T / -T.diagonal().min()


def unchanged(alpha, T):
    return alpha, T


@pytest.mark.parametrize(
    "change", [unchanged, shuffled, in_other_units, reversed_in_time, uniformized]
)
@pytest.mark.parametrize("name", MODELS)
def test_models_reach_their_degree_with_a_proof(name, change):
    build, degree = MODELS[name]
    pair, continuous = change(*build()), change is not uniformized
    result = reduce(*pair, continuous=continuous)
    assert (len(result.A), result.order, result.lower_bound) == (degree,) * 3
    assert result.minimal
    assert result.accuracy == "relative"
    assert_same_tails((result.alpha, result.A), pair, continuous)
    assert result.check()
    assert result.bound_proof.check()


@pytest.mark.parametrize("name", MODELS)
def test_from_representation_takes_the_same_steps(name):
    build, degree = MODELS[name]
    alpha, T = build()
    result = from_representation(alpha, T, continuous=True)
    assert (len(result.A), result.order, result.minimal) == (degree, degree, True)
    assert result.input_chain[1].shape == T.shape
    assert result.check()


def test_both_tails_keep_their_relative_accuracy():
    law = reduce(*models.parallel([1, 1], 10), continuous=True).distribution
    for time_ in (0.05, 1, 10, 100):
        terms = [Fraction(time_) ** k / math.factorial(k) for k in range(400)]
        below, above = (float(sum(part)) * math.exp(-time_) for part in (terms[10:], terms[:10]))
        assert law.cdf(time_) == pytest.approx(below**2, rel=1e-11, abs=0)
        assert law.sf(time_) == pytest.approx(above * (1 + below), rel=1e-11, abs=0)


def test_the_matrix_alone_holds_a_rare_exit():
    """Lumping leaves a state whose exit is 1e-14 of its rate, so the series form must follow."""
    alpha, T = models.parallel([1, 1], 25)
    result = reduce(alpha, T, continuous=True)
    assert_same_tails((result.alpha, result.A), (alpha, T), True)


def test_a_finite_support_stays_finite():
    A = np.zeros((7, 7))
    A[[0, 0, 1, 2, 2, 3, 4, 5], [1, 2, 3, 4, 6, 6, 5, 6]] = 0.3, 0.7, 1, 0.1, 0.9, 1, 1, 1
    A[0, 0] = 2.0**-53  # what 1 - sum(row) may leave
    law = reduce(np.eye(7)[0], A).distribution
    assert len(law.alpha) == 5
    assert law.support() == (3, 5)
    assert_allclose(law.pmf([1, 2, 3, 4, 5, 6]), [0, 0, 0.63, 0.3, 0.07, 0], rtol=1e-14)


@pytest.mark.parametrize("function", [reduce, from_representation])
@pytest.mark.parametrize("seed", range(5))
def test_a_fitted_coxian_is_returned_with_its_proof(function, seed):
    rng = np.random.default_rng(seed)
    rates = rng.uniform(1, 3, 20)
    T = np.diag(rates[:-1] * rng.uniform(0.8, 1, 19), 1) - np.diag(rates)
    result = function(np.eye(20)[0], T, continuous=True)
    assert result.minimal
    assert_array_equal(result.distribution.T, T)


@pytest.mark.parametrize("function", [reduce, from_representation])
def test_a_stiff_chain_keeps_every_state(function):
    result = function(*models.repairable([0.00405] * 6, [365] * 6, 5), continuous=True)
    assert (len(result.A), result.minimal) == (5, True)
    assert result.check()


def test_rare_moves_that_differ_keep_states_apart():
    """Two fast loops that differ only in a move 1e-20 times their rate."""
    T = np.zeros((5, 5))
    T[[0, 1, 2, 3, 1, 3], [1, 0, 3, 2, 4, 4]] = 1, 1, 1, 1, 1e-20, 2e-20
    np.fill_diagonal(T, -1)
    assert len(reduce([0.5, 0, 0.5, 0, 0], T, continuous=True).A) == 5


def test_a_cycle_goes_to_the_closed_forms_if_no_states_merge():
    A = np.array([[0, 0.4, 0.3], [0, 0.2, 0.6], [0.4, 0.2, 0]])
    alpha = np.abs(np.linalg.eig(A.T)[1][:, np.linalg.eigvals(A.T).real.argmax()])
    result = reduce(alpha / alpha.sum(), A)  # a quasi-stationary start gives a geometric law
    assert_allclose(result.A, [[np.linalg.eigvals(A).real.max()]])
    assert result.minimal


def test_a_degree_that_cannot_be_reached_raises_the_bound():
    four = from_representation([0.98, 0.01, 0.01], np.diag([0.5, -0.2, -0.305]), allow_larger=True)
    pair = np.kron(four.alpha, [0.5, 0.5]), np.kron(four.A, np.full((2, 2), 0.5))
    result = reduce(*pair)
    assert (result.status, len(result.A), result.lower_bound, result.order) == ("solved", 4, 4, 3)
    assert result.minimal
    assert "the trace of A" in result.message
    assert result.check()
    refused = from_representation(*pair)
    assert refused.status == "infeasible"
    assert "sstiep.reduce" in refused.message
    assert refused.check()


def test_a_pair_with_negative_entries_says_that_its_accuracy_is_absolute():
    result = from_representation([2, -1], -np.diag([1.0, 2]), continuous=True)
    assert result.accuracy == "absolute"
    assert "absolute only" in result.message


def test_rounding_is_no_exit_in_a_matrix_with_its_absorbing_state():
    full = np.eye(4, k=1) + np.diag([0, 0, 0, 1])
    full[0, 1] -= 3 * np.finfo(float).eps
    assert reduce([1, 0, 0, 0], full).distribution.support() == (3, 3)


def test_the_only_exit_is_never_taken_for_rounding():
    assert reduce([1], [[1 - 2.0**-50]]).b.tolist() == [2.0**-50]


def test_from_representation_reports_the_absolute_residuals_too():
    report = from_representation(*models.parallel([1, 1], 3), continuous=True).verification
    assert max(report.survival, report.start_distribution, report.resolution, report.rates) < 1e-12


def test_unvisited_and_absorbing_states_and_mass_at_zero():
    full = [[0.5, 0, 0.5, 0], [0.2, 0.3, 0.5, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    result = reduce([0.75, 0, 0.25, 0], full)
    assert (result.alpha.tolist(), result.A.tolist(), result.d) == ([0.75], [[0.5]], 0.25)
    assert "absorbing" in result.message


@pytest.mark.parametrize(
    "kind", [sp.csr_matrix, sp.csc_array, sp.coo_array, sp.lil_array, sp.dok_array]
)
def test_sparse_formats_are_read_and_left_alone(kind):
    alpha, T = models.parallel([1, 1], 3)
    given = kind(T.astype(int))
    assert len(reduce(alpha, given, continuous=True).A) == 8
    assert_array_equal(given.toarray(), T.toarray())


def test_repeated_places_add_up():
    T = sp.coo_array(([-1, 1, -1, 1, -3], ([0, 0, 0, 0, 1], [0, 1, 0, 1, 1])))
    assert reduce([1, 0], T, continuous=True).A.tolist() == [[-2, 2], [0, -3]]


def test_a_large_answer_is_sparse():
    alpha, T = models.random_walk(2100, 3, 0)
    for given in (T, T.toarray()):
        result = reduce(alpha, given, continuous=True)
        assert sp.issparse(result.A)
        assert (result.A != T).nnz == 0
        assert result.minimal
        mean = alpha @ np.linalg.solve(-T.toarray(), np.ones(2100))
        assert result.distribution.mean() == pytest.approx(mean, rel=1e-9)
    assert "2100 states" in str(result)


@pytest.mark.parametrize(
    ("alpha", "A", "message"),
    [
        ([2, -1], np.eye(2) / 2, r"alpha\[1\] = -1 is negative; from_representation"),
        ([1, 0], [[-2, 1], [0, -1]], "continuous=True"),
        ([1, 0], [[0.5, 0.7], [0, 0.5]], "row 0 of A sums to 1.2"),
        ([1, 0, 0], [[0.5, 0.25, 0], [0, 0, 1], [0, 1, 0]], "states 1 and 2 are never absorbed"),
        ([1, 0], sp.csr_array([[0.5, np.nan], [0, 0.5]]), r"A\[0, 1\] is nan"),
        ([1, 0], sp.csr_array([[0.5, 0.1j], [0, 0.5]]), r"A\[0, 1\] is 0.1j"),
        ([1, 0], sp.identity(3), "shape"),
        ([1], sp.coo_array((10**9, 10**9)), "limit of 5000000"),
        ([1], np.broadcast_to(0.0, (10**4, 10**4)), "limit of 50000000"),
        (np.broadcast_to(0.0, 10**12), [[0.5]], "limit of 5000000"),
    ],
)
def test_refusals(alpha, A, message):
    with pytest.raises(InputError, match=message):
        reduce(alpha, A)


def test_a_stop_at_any_stage_returns_the_smallest_verified_chain_so_far():
    pair, seen = models.parallel([1, 1, 2, 3], 2), []
    whole = reduce(*pair, continuous=True, callback=seen.append)
    assert {"lumping", "series form", "proof", "verification"} <= {step.stage for step in seen}
    sizes = []
    for stop in range(len(seen)):
        calls = []
        result = reduce(
            *pair, continuous=True, callback=lambda p, c=calls, k=stop: c.append(p) or len(c) > k
        )
        assert len(result.A) == calls[-1].objective
        assert result.minimal or "stopped by the callback" in result.message
        assert result.check()
        sizes.append(len(result.A))
    assert sizes == sorted(sizes, reverse=True)
    assert (sizes[0], sizes[-1]) == (len(pair[0]), len(whole.A))


def test_cancellation_can_be_stopped_too():
    pair = models.parallel(range(1, 9), 1)
    result = reduce(*pair, continuous=True, callback=lambda p: p.stage == "cancellation")
    assert (result.lower_bound, len(result.A)) == (24, 36)


def test_a_signed_pair_can_be_stopped_while_its_modes_cancel():
    alpha, T = models.parallel([1, 1], 10)
    alpha[:2] = 1.001, -0.001
    stages = []
    result = from_representation(
        alpha, T, continuous=True, callback=lambda p: not stages.append(p.stage)
    )
    assert stages == ["cancellation"]
    assert result.order <= 29


def test_the_time_limit_ends_a_stage_that_has_begun():
    pair = models.tandem(700, 1, 1.7)
    assert reduce(*pair, continuous=True, time_limit=0).A.shape == pair[1].shape

    def overrun(progress):
        if progress.stage == "series form" and progress.iteration == 2:
            time.sleep(limit)
        stages.append(progress.stage)

    limit, stages = 3, []
    result = reduce(*pair, continuous=True, time_limit=limit, callback=overrun)
    assert "proof" not in stages
    assert "stopped by the time limit" in result.message
    assert result.verification.ok


def test_ctrl_c(assert_interruptible):
    assert_interruptible(partial(reduce, *models.tandem(900, 1, 1.7), continuous=True))


def test_callback_errors_reach_the_caller():
    with pytest.raises(ZeroDivisionError):
        reduce(
            *models.tandem(400, 1, 1.7),
            continuous=True,
            callback=lambda p: 1 / (2 - p.iteration) > 1,
        )


def test_the_result_draws():
    assert len(sstiep.reduce(*models.computer(2), continuous=True).plot().axes) >= 3
