"""start=: continuing from an earlier result."""

import dataclasses

import numpy as np
import pytest

import sstiep
from sstiep import InputError, gallery, solve
from tests.support.conditioned import assert_has_law, assert_keeps_spectrum, nearby_problems

CONTINUED = "earlier result"
FAMILIES = "dense", "sparse", "hollow", "no_self_loops", "acyclic", "directed", "cyclic"


@pytest.mark.core
@pytest.mark.parametrize("family", FAMILIES)
def test_no_entry_jumps_along_a_path(family):
    first, *later = nearby_problems(family, 60, 15)
    before = solve(first.lam, first.beta, prefer="conditioned")
    for problem in later:
        result = solve(problem.lam, problem.beta, start=before)
        assert result.method == CONTINUED
        assert np.abs(result.A - before.A).max() < 0.03
        assert_has_law(result, problem)
        before = result
    assert_keeps_spectrum(result.A, problem.lam)
    assert result.check()


@pytest.mark.parametrize("family", ["dense", "no_self_loops", "directed", "cyclic"])
def test_a_spectrum_alone_is_continued(family):
    before = None
    for problem in nearby_problems(family, 60, 8):
        lam = 3 * np.linalg.eigvals(problem.A / problem.A.sum(1, keepdims=True))
        result = solve(lam, start=before)
        assert before is None or np.abs(result.A - before.A).max() < 0.03
        before = result
    assert result.method == CONTINUED
    assert result.check()


def test_the_order_of_the_poles_and_a_round_trip_through_a_file_do_not_matter(tmp_path):
    first, second = nearby_problems("cyclic", 30, 2)
    start = solve(first.lam, first.beta)
    start.save(tmp_path / "start.json")
    plain = solve(second.lam, second.beta, start=start)
    other = solve(second.lam[::-1], second.beta[::-1], start=sstiep.load(tmp_path / "start.json"))
    assert pytest.approx(plain.A, abs=1e-9) == other.A


def test_the_same_problem_gives_the_same_chain():
    problem = gallery.planted("no_self_loops", 40)[:2]
    start = solve(*problem, seed=3)
    assert pytest.approx(start.A, abs=1e-12) == solve(*problem, start=start).A


def test_a_pair_may_become_two_real_values():
    start = solve([1, 0.3 + 0.01j, 0.3 - 0.01j, -0.1, 0.1])
    result = solve([1, 0.31, 0.29, -0.1, 0.1], start=start)
    back = solve(start.lam, start=result)
    assert (result.method, back.method) == (CONTINUED, CONTINUED)
    assert max(np.abs(result.A - start.A).max(), np.abs(back.A - result.A).max()) < 0.05


def test_continuous_time():
    first, second = nearby_problems("no_self_loops", 15, 2)

    def solved(problem, **options):
        rates = np.diag(5 * (problem.lam - 1))
        return sstiep.from_representation(problem.beta, rates, continuous=True, **options)

    start = solved(first, prefer="conditioned")
    result = solved(second, start=start)
    assert result.method == CONTINUED
    assert np.abs(result.A - start.A).max() < 0.1
    assert result.check()


@pytest.mark.parametrize("speed", [1e-30, 1e-9, 1e9, 1e30])
def test_a_start_on_another_time_scale_does_no_harm(speed):
    lam, beta, _ = gallery.planted("dense", 4)
    start = sstiep.from_representation(beta, speed * np.diag(lam - 1), continuous=True)
    result = sstiep.from_representation(beta, np.diag(lam - 1), continuous=True, start=start)
    assert result.check()


def test_a_fragile_start_is_not_followed_and_the_message_says_so():
    first, second = nearby_problems("dense", 60, 2)
    start = solve(first.lam, first.beta)
    result = solve(second.lam, second.beta, start=start)
    assert "afresh" in result.message
    assert np.array_equal(result.A, solve(second.lam, second.beta).A)


def test_a_start_does_not_hide_a_refutation():
    start = solve([0.5, -0.2, -0.295], [0.98, 0.01, 0.01], prefer="conditioned")
    assert solve([0.5, -0.2, -0.305], [0.98, 0.01, 0.01], start=start).status == "infeasible"


def test_a_start_is_not_changed():
    first, second = nearby_problems("cyclic", 20, 2)
    start = solve(first.lam, first.beta)
    text = start.to_json()
    solve(second.lam, second.beta, start=start)
    assert start.to_json() == text


def bad_starts():
    good = solve([0.5, 0.2], [0.5, 0.5])
    return {
        "an earlier Result": good.A,
        "has no matrix": solve([0.2, -0.5], [0.5, 0.5]),
        "has 3 states, but lam has 2": solve([0.5, 0.2, 0.1], [0.5, 0.3, 0.2]),
        "spectrum alone": solve([0.5, 0.2]),
        "continuous time": sstiep.reduce([0.5, 0.5], -np.diag([1, 2]), continuous=True),
        "do not fit together": dataclasses.replace(good, b=np.ones(3)),
    }


@pytest.mark.parametrize("words", bad_starts())
def test_a_bad_start_is_refused(words):
    with pytest.raises(InputError, match=words):
        solve([0.5, 0.2], [0.5, 0.5], start=bad_starts()[words])
