import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from bench import problems
from bench.problems import random_problem
from sstiep import InputError, InputWarning, solve, solve_many
from sstiep._jobs.exact.solver import sweep
from sstiep._jobs.exact.solver.sweep import usable_cores
from tests.support.paper import TABLE, problem

GOOD = [*map(problem, TABLE[:6]), *(problems.planted(problems.hollow, 12, k) for k in range(3))]
BATCH = [*GOOD[:2], ([0.5, 0.5], [0.5, 0.5]), None, *GOOD[2:]]
ENDLESS = (
    np.r_[0.9, np.linspace(0.89, 0.88, 199), np.linspace(-0.6, -0.89, 200)],
    np.r_[1 - 399e-4, np.full(399, 1e-4)],
)


def assert_workers_stop(pool):
    """Both workers are busy for a minute when the sweep ends, unless they are told."""

    def interrupted():
        yield from (ENDLESS, ENDLESS)
        time.sleep(1.5)
        raise KeyboardInterrupt

    began = time.perf_counter()
    with pytest.raises(KeyboardInterrupt):
        solve_many(interrupted(), pool, time_limit=60)
    assert solve_many(GOOD[:1], pool)[0].status == "solved"
    assert time.perf_counter() - began < 40


def assert_identical(results):
    assert [type(error) for error in results[2:4]] == [InputError, InputError]
    assert "repeats" in str(results[2])
    found = [result.to_json() for result in results[:2] + results[4:]]
    assert found == [solve(*pair, seed=3).to_json() for pair in GOOD]


def test_threads_by_default_with_progress():
    seen = []
    assert_identical(solve_many(iter(BATCH), seed=3, progress=lambda *counts: seen.append(counts)))
    assert seen == [(done + 1, len(BATCH)) for done in range(len(BATCH))]
    assert solve_many([]) == []


def test_a_process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_identical(solve_many(BATCH, pool, seed=3))
        unsendable, fine = solve_many([(lambda: 0, [1]), GOOD[0]], executor=pool)
        with pytest.warns(InputWarning, match="rescaled"):
            solve_many([([0.5, 0.2], [0.5, 0.5001])], pool)
        assert_workers_stop(pool)
    assert isinstance(unsendable, Exception)
    assert fine.status == "solved"


@pytest.mark.filterwarnings("default")  # Dask's own deprecations are not ours to fix
def test_a_dask_cluster():
    from dask.distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        assert_identical(solve_many(BATCH, client.get_executor(), seed=3))
        assert_workers_stop(client.get_executor())


def test_the_callers_executor_stays_open():
    with ThreadPoolExecutor(1) as pool:
        solve_many(GOOD[:1], pool)
        assert pool.submit(int).result() == 0


@pytest.mark.parametrize("option", ["executor", "progress", "threads", "allow_larger"])
def test_a_bad_option_raises_once(option):
    with pytest.raises(InputError, match=option):
        solve_many(GOOD, **{option: "many"})


def test_an_interrupted_sweep_stops_its_threads():
    assert_workers_stop(None)
    with ThreadPoolExecutor(2) as pool:
        assert_workers_stop(pool)


def test_an_array_may_be_reused():
    def reusing():
        lam = np.array([0.8, 0.0])
        for pole in (0.1, 0.2, 0.3):
            lam[1] = pole
            yield lam, [0.5, 0.5]

    assert [result.lam[1] for result in solve_many(reusing())] == [0.1, 0.2, 0.3]


def test_the_default_pool_follows_the_affinity(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {3}, raising=False)
    assert usable_cores() == 1


class CountingPool(ThreadPoolExecutor):
    """Loses every task that holds the pole `poison`, as a dying worker would."""

    def __init__(self, poison=None):
        super().__init__(2)
        self.sizes, self.poison = [], poison

    def submit(self, function, orders, numbers, *rest):
        self.sizes.append(len(orders))
        if self.poison in numbers.tolist():
            return super().submit(lambda: 1 / 0)
        return super().submit(function, orders, numbers, *rest)


def many_problems(count):
    """Of several orders; solved, infeasible and searched ones are mixed."""
    rng = np.random.default_rng(0)
    batch = [random_problem(int(rng.integers(2, 4)), rng) for _ in range(count)]
    batch[::7] = [problems.planted(problems.dense, 3 + k % 20, k) for k in range(len(batch[::7]))]
    batch[count // 2 : count // 2 + 3] = GOOD[-3:]
    return batch


def test_batches_give_the_answers_of_a_loop():
    batch, seen = many_problems(400), []
    with CountingPool() as pool:
        results = solve_many(batch, pool, progress=lambda done, _: seen.append(done))
    assert [result.to_json() for result in results] == [solve(*pair).to_json() for pair in batch]
    assert {str(result.status) for result in results} == {"solved", "infeasible"}
    assert max(pool.sizes) > 100
    assert seen == list(range(1, 401))


def test_a_batch_hands_back_what_it_has_no_time_for(monkeypatch):
    monkeypatch.setattr(sweep, "_TURN", 0)
    batch = many_problems(60)
    with CountingPool() as pool:
        results = solve_many(batch, pool)
    assert sum(pool.sizes) > len(batch)
    assert [result.to_json() for result in results] == [solve(*pair).to_json() for pair in batch]


def test_a_lost_batch_loses_only_the_problem_at_fault():
    batch = many_problems(100)
    with CountingPool(poison=batch[90][0][0]) as pool:
        results = solve_many(batch, pool)
    assert [k for k, result in enumerate(results) if isinstance(result, Exception)] == [90]
    assert isinstance(results[90], ZeroDivisionError)


def test_a_callback_sees_each_search_once():
    alone, swept = [], []
    for pair in GOOD[-3:] * 3:
        solve(*pair, callback=lambda progress: alone.append(progress.objective))
    solve_many(GOOD[-3:] * 3, callback=lambda progress: swept.append(progress.objective))
    assert sorted(swept) == sorted(alone) != []
