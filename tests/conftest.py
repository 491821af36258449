import _thread
import io
import signal
import sys
import threading
import time

import pytest

from sstiep._cli import main
from tests.support.files import as_bytes


@pytest.fixture
def sigint_raises():
    """A process started in the background inherits an ignored SIGINT, and would pass it on."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture
def assert_interruptible(sigint_raises):
    """Press Ctrl-C half a second into a call that would run for its 20-second time limit."""

    def check(call):
        timer = threading.Timer(0.5, _thread.interrupt_main)  # fires only if the GIL is free
        began = time.perf_counter()
        timer.start()
        try:
            with pytest.raises(KeyboardInterrupt):
                call(time_limit=20)
        finally:
            timer.cancel()
        assert time.perf_counter() - began < 10

    return check


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Run the command in this process; return its exit code, its output and its errors."""

    def call(*arguments, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(as_bytes(stdin))))
        try:
            code = main(arguments)
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    return call
