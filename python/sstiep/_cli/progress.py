"""A line that shows progress and is then erased. It is drawn only on a terminal."""

import sys
import threading
import time

from .._base.options import PASSAGE_STAGES, REDUCTION_STAGES, Callback, Progress

_FIRST_AFTER = 0.3  # Seconds before the line first appears, so that a quick run shows none.
_PERIOD = 0.2  # Seconds between redraws. A line that changes faster cannot be read.


def _measure(progress: Progress) -> str:
    """Describe how far a solver's stage has come, as in "step 12, 40 states"."""
    if progress.stage == "fitting":
        return f"{progress.iteration} states"
    if progress.stage in REDUCTION_STAGES:
        return f"step {progress.iteration}, {progress.objective:.0f} states"
    if progress.stage in PASSAGE_STAGES:
        return f"step {progress.iteration}, error up to {progress.objective:.0e}"
    name = "objective" if progress.stage == "alternating" else "shortfall"
    return f"step {progress.iteration}, {name} {progress.objective:.3e}"


class ProgressLine:
    """The line on standard error that shows the current stage and the seconds elapsed.

    A thread redraws the line, so that the seconds advance even in a stage that reports no progress.
    """

    def __init__(self) -> None:
        self._is_shown = bool(sys.stderr and sys.stderr.isatty())
        self._stage, self._width, self._began = "", 0, time.perf_counter()
        self._lock, self._ended = threading.RLock(), threading.Event()
        if self._is_shown:
            threading.Thread(target=self._tick, daemon=True).start()

    @property
    def callback(self) -> Callback | None:
        """The callback by which a solver updates the line, or None without a terminal."""

        def note(progress: Progress) -> None:
            self._stage = f"{progress.stage}: {_measure(progress)}"

        return note if self._is_shown else None

    def begin(self, stage: str, *, at_once: bool = False) -> None:
        """Show that a new stage has begun.

        `at_once` draws the line without the usual initial delay. It is for a stage that will hold
        the GIL, and so keep the thread from drawing.
        """
        self._stage = stage
        self._draw(at_once)

    def _tick(self) -> None:
        while not self._ended.wait(_PERIOD):
            self._draw(at_once=False)

    def _draw(self, at_once: bool) -> None:
        seconds = time.perf_counter() - self._began
        with self._lock:
            if self._is_shown and self._stage and (at_once or seconds >= _FIRST_AFTER):
                line = f"{self._stage}, {seconds:.0f} s"
                self._width = max(self._width, len(line))
                print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)

    def say(self, text: str, end: str = "\n") -> None:
        """Erase the progress line, and write text to standard error."""
        with self._lock:
            erased = f"\r{'':{self._width}}\r" if self._width else ""
            self._width = 0
            print(erased + text, end=end, file=sys.stderr, flush=True)

    def pause(self) -> None:
        """Erase the progress line, and draw none until the next stage begins."""
        with self._lock:
            self._stage = ""
            self.say("", end="")

    def close(self) -> None:
        self._ended.set()
        self.pause()
