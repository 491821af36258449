import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

from bench import problems
from sstiep import InputError, solve, solve_many
from tests.support.paper import TABLE, problem

GOOD = [*map(problem, TABLE[:6]), *(problems.planted(problems.hollow, 12, k) for k in range(3))]
BATCH = [*GOOD[:2], ([0.5, 0.5], [0.5, 0.5]), None, *GOOD[2:]]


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


def test_the_callers_executor_stays_open():
    with ThreadPoolExecutor(1) as pool:
        solve_many(GOOD[:1], pool)
        assert pool.submit(int).result() == 0


@pytest.mark.parametrize("option", ["executor", "progress", "threads", "allow_larger"])
def test_a_bad_option_raises_once(option):
    with pytest.raises(InputError, match=option):
        solve_many(GOOD, **{option: "many"})
