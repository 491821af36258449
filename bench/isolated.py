"""Runs a function in a child process, to cut off a peer or to measure memory."""

import ast
import multiprocessing
import subprocess
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

_FRESH_PROCESS = """
import pickle, resource, sys, time
import sstiep
problem = pickle.load(open(sys.argv[1], "rb"))
{warm_up}
began = time.perf_counter()
answer = {call}
elapsed = time.perf_counter() - began
# Linux carries ru_maxrss over from the parent process, but not VmHWM.
if sys.platform == "linux":
    peak = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print((answer, elapsed, peak))
"""


def _child(pipe: Connection, prepare: Callable[..., Callable[[], Any]], arguments: tuple) -> None:
    try:
        run = prepare(*arguments)
        pipe.send("ready")
        began = time.perf_counter()
        answer = run()
        pipe.send((answer, time.perf_counter() - began))
    except Exception:  # peers raise anything from bare Exception up
        pipe.send(None)


def capped(
    prepare: Callable[..., Callable[[], Any]], *arguments: Any, seconds: float
) -> tuple[Any, float] | None:
    """Time `prepare(*arguments)()`, without the preparation. None if it fails or takes too long."""
    methods = multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("fork" if "fork" in methods else "spawn")
    ours, theirs = context.Pipe()
    child = context.Process(target=_child, args=(theirs, prepare, arguments))
    child.start()
    theirs.close()
    try:
        return ours.recv() if ours.recv() and ours.poll(seconds) else None
    except EOFError:
        return None
    finally:
        child.kill()
        child.join()


def python(*arguments: str) -> str:
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, check=True
    ).stdout


def in_fresh_process(call: str, path: Path, warm_up: str = "") -> tuple[Any, float, float]:
    """Evaluate an expression on the pickled `problem`; return its value, time and peak memory.

    `warm_up` is a statement that runs before the clock starts, to pay for the imports.
    """
    output = python("-c", _FRESH_PROCESS.format(call=call, warm_up=warm_up), str(path))
    return ast.literal_eval(output.splitlines()[-1])
