"""A line that shows progress and is then erased. It is drawn only on a terminal."""

import contextlib
import sys
import threading
from typing import Any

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

    tqdm draws it. A thread asks it to redraw, so that the seconds advance even in a stage that
    reports no progress.
    """

    def __init__(self) -> None:
        self._bar: Any = None
        self._ended = threading.Event()
        if sys.stderr and sys.stderr.isatty():
            from tqdm import tqdm

            # The size is given, since tqdm draws nothing on a terminal that reports none.
            layout = {"bar_format": "{desc}, {elapsed_s:.0f} s", "ncols": 79, "nrows": 24}
            self._bar = tqdm(leave=False, delay=_FIRST_AFTER, miniters=0, **layout)
            threading.Thread(target=self._tick, args=[self._bar], daemon=True).start()

    @property
    def callback(self) -> Callback | None:
        """The callback by which a solver updates the line, or None without a terminal."""

        def note(progress: Progress) -> None:
            self._bar.desc = f"{progress.stage}: {_measure(progress)}"

        return None if self._bar is None else note

    def begin(self, stage: str, *, at_once: bool = False) -> None:
        """Show that a new stage has begun.

        `at_once` draws the line without the usual initial delay. It is for a stage that will hold
        the GIL, and so keep the thread from drawing.
        """
        if self._bar is not None:
            self._bar.set_description_str(stage, refresh=at_once)

    def _tick(self, bar: Any) -> None:
        while not self._ended.wait(_PERIOD):
            with bar.get_lock():
                if bar.desc:
                    bar.update(0)

    def say(self, text: str) -> None:
        """Erase the progress line, and write a line of text to standard error."""
        with self._bar.get_lock() if self._bar is not None else contextlib.nullcontext():
            if self._bar is not None:
                self._bar.clear()
            print(text, file=sys.stderr, flush=True)

    def pause(self) -> None:
        """Erase the progress line, and draw none until the next stage begins."""
        if self._bar is not None:
            with self._bar.get_lock():
                self._bar.desc = ""
                self._bar.clear()

    def close(self) -> None:
        self._ended.set()
        self.pause()
        if self._bar is not None:
            self._bar.close()
            self._bar = None
