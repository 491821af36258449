"""Threads, interruption and limits."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import sstiep
from bench.problems import unplanted
from sstiep import alternating_minimization, kernels
from tests.support.processes import run_python

pytestmark = pytest.mark.core


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_run_inside_the_core(threads, assert_interruptible):
    problem = unplanted(700, 0, mixed=True)
    assert_interruptible(
        partial(alternating_minimization, *problem, start="random", threads=threads)
    )


@pytest.mark.parametrize(("limit", "iterations"), [(0, 0), (3, 2)])
def test_the_time_limit_ends_the_run_at_a_feasible_iterate(limit, iterations):
    def overrun(progress):
        if progress.iteration == 2:
            time.sleep(max(limit - progress.seconds, 0) + 0.1)

    problem = unplanted(20, 0, mixed=True)
    assert alternating_minimization(*problem, max_iter=5).iterations == 5
    run = alternating_minimization(*problem, time_limit=limit, callback=overrun)
    assert (run.stop_reason, run.iterations) == ("time_limit", iterations)
    assert run.kkt.feasibility <= 1e-9
    assert run.objective <= run.history.min(initial=np.inf) + 1e-12


def test_the_time_limit_ends_a_long_subproblem():
    problem = unplanted(700, 0, mixed=False)  # its first iteration takes many seconds
    run = alternating_minimization(*problem, start="random", time_limit=0.5, threads=2)
    assert (run.stop_reason, run.iterations) == ("time_limit", 0)
    assert run.kkt.feasibility <= 1e-9


def test_callback_sees_each_iteration_and_can_stop():
    seen = []

    def watch(progress):
        seen.append(progress.objective)
        return progress.iteration == 2

    run = alternating_minimization(*unplanted(10, 0, mixed=True), callback=watch)
    assert (run.stop_reason, run.iterations) == ("callback", 2)
    assert seen == run.history.tolist()


def test_callback_errors_reach_the_caller():
    with pytest.raises(ZeroDivisionError):
        alternating_minimization(*unplanted(10, 0, mixed=True), callback=lambda _: 1 / 0)


def test_concurrent_calls_match_serial_ones():
    def run(seed):
        return alternating_minimization(*unplanted(20, seed, mixed=True), max_iter=10).A

    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(run, range(8))), [run(seed) for seed in range(8)])


@pytest.mark.parametrize(("mixed", "start"), [(False, "diagonal"), (True, "random")])
def test_thread_count_does_not_change_a_bit(mixed, start):
    run = partial(alternating_minimization, *unplanted(210, 0, mixed=mixed), start=start)
    one, three = (run(threads=t, max_iter=2) for t in (1, 3))
    assert np.array_equal(one.A, three.A)
    assert np.array_equal(one.P, three.P)


def test_the_library_is_silent(capfd):
    kernels.minimize_A(alternating_minimization(*unplanted(5, 0, mixed=True)).P, np.zeros(5))
    assert capfd.readouterr() == ("", "")


def test_every_public_name_resolves():
    assert all(getattr(sstiep, name).__name__.endswith(name) for name in sstiep.__all__)
    assert set(sstiep.__all__) <= set(dir(sstiep))


@pytest.mark.parametrize(
    "work",
    [
        "sstiep.alternating_minimization(lam[::20], np.full(20, 0.05))",
        "sstiep.solve(lam[::10], np.r_[1 - 39e-4, np.full(39, 1e-4)], callback=lambda _: None)",
        "sstiep.reduce(0, np.eye(300, k=1) - np.diag(np.arange(1, 301)), continuous=True)",
        "law.rvs(100_000)",
    ],
)
def test_python_may_exit_while_daemon_threads_compute(work):
    script = f"""
import numpy as np, sstiep, threading, time
lam = np.r_[0.9, np.linspace(0.89, 0.88, 199), np.linspace(-0.6, -0.89, 200)]
law = sstiep.PhaseType.erlang(100, 1)
def loop():
    while True:
        done.set(); {work}
done = threading.Event()
for _ in range(2):
    threading.Thread(target=loop, daemon=True).start()
done.wait(); time.sleep(0.3)
"""
    run = run_python(script)
    assert (run.returncode, run.stderr) == (0, "")


@pytest.mark.exhaustive  # the sanitizers' own frames would not fit
def test_a_thread_with_a_small_stack():
    script = """
import numpy as np, sstiep, threading
lam, beta = np.linspace(0.9, -0.5, 240), np.full(240, 1 / 240)
def work():
    sstiep.alternating_minimization(lam, beta, max_iter=1)
    print(sstiep.kernels.objective(np.ones((240, 240)), np.eye(240), lam) > 0)
threading.stack_size(128 * 1024)
threading.Thread(target=work).start()
"""
    assert run_python(script).stdout == "True\n"
