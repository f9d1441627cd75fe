"""Say on stderr that one scenario is still being worked on. Quick work says nothing."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from solver.ticker import listening

_QUIET_SECONDS = 2.0
_SECONDS_BETWEEN_REDRAWS = 0.2
_SECONDS_BETWEEN_LINES = 5.0


class Status:
    """One line that is redrawn on a terminal, and a plain line now and then in a log."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.due = self.started + _QUIET_SECONDS
        self.share: float | None = None
        """How much is done of the solver's pass under way."""

    @contextmanager
    def doing(self, task: str) -> Iterator[None]:
        # A thread speaks, since some work, such as compiling, gives no sign of life by itself.
        self.share = None
        finished = threading.Event()
        speaker = threading.Thread(target=self._speak, args=(task, finished), daemon=True)
        speaker.start()
        try:
            with listening(self._hear):
                yield
        finally:
            finished.set()
            speaker.join()

    def _hear(self, share: float) -> None:
        self.share = share

    def _speak(self, task: str, finished: threading.Event) -> None:
        width_drawn = 0
        while not finished.wait(max(self.due - time.monotonic(), _SECONDS_BETWEEN_REDRAWS)):
            line = self._line(task)
            if sys.stderr.isatty():
                width_drawn = max(width_drawn, len(line))
                print("\r" + line.ljust(width_drawn), end="", file=sys.stderr, flush=True)
            else:
                self.due = time.monotonic() + _SECONDS_BETWEEN_LINES
                print(line, file=sys.stderr, flush=True)
        if width_drawn:
            print("\r" + " " * width_drawn + "\r", end="", file=sys.stderr, flush=True)

    def _line(self, task: str) -> str:
        so_far = f"{time.monotonic() - self.started:.0f} s so far"
        if self.share is None:
            return f"{task}: {so_far}"
        return f"{task}: {self.share:.0%} of this pass, {so_far}"
