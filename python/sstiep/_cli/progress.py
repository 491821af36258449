"""One self-erasing line of progress, on a terminal only."""

import contextlib
import sys
from collections.abc import Iterator

from .._base.options import REDUCTION_STAGES, Callback, Progress

_FIRST_AFTER = 0.5  # seconds; a quick run shows nothing
_PERIOD = 0.2  # a line that changes faster cannot be read


def _measure(progress: Progress) -> str:
    if progress.stage in REDUCTION_STAGES:
        return f"{progress.objective:.0f} states"
    name = "objective" if progress.stage == "alternating" else "shortfall"
    return f"{name} {progress.objective:.3e}"


@contextlib.contextmanager
def progress_line() -> Iterator[Callback | None]:
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    due, width = _FIRST_AFTER, 0

    def show(progress: Progress) -> None:
        nonlocal due, width
        if progress.seconds >= due:
            line = (
                f"{progress.stage}: step {progress.iteration}, "
                f"{_measure(progress)}, {progress.seconds:.0f} s"
            )
            due, width = progress.seconds + _PERIOD, max(width, len(line))
            print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
