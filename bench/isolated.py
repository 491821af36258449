"""Runs a function in a child process, so that a peer with no time limit can be cut off."""

import multiprocessing
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any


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
