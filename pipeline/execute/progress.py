"""Show how a run is going: a bar on a terminal, and plain lines in a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

_SECONDS_BETWEEN_LINES = 5
_BAR_FORMAT = "{percentage:3.0f}%|{bar}| {n}/{total} blocks  {desc}"


@contextmanager
def show_progress(
    *, done: int, total: int, scenarios: int, shown: bool
) -> Iterator[Callable[[], None]]:
    """Yields the function to call as each block finishes. `done` and `total` count blocks."""
    if not shown:
        yield lambda: None
        return
    # Its default lock is a semaphore, which a run that is stopped would leak.
    tqdm.set_lock(threading.RLock())
    on_terminal = sys.stderr.isatty()
    with tqdm(total=total, initial=done, bar_format=_BAR_FORMAT, disable=not on_terminal) as bar:
        yield _Meter(bar, done=done, total=total, scenarios=scenarios).advance


class _Meter:
    def __init__(self, bar: tqdm, *, done: int, total: int, scenarios: int) -> None:
        self.bar = bar
        self.done = done
        self.done_at_start = done
        self.total = total
        self.scenarios = scenarios
        self.started = time.monotonic()
        self.last_printed = self.started

    def advance(self) -> None:
        self.done += 1
        if not self.bar.disable:
            self.bar.set_description_str(self._pace(), refresh=False)
            self.bar.update()
            return
        first_or_last = self.done in (self.done_at_start + 1, self.total)
        if first_or_last or time.monotonic() > self.last_printed + _SECONDS_BETWEEN_LINES:
            self.last_printed = time.monotonic()
            count = f"{self.done:,}/{self.total:,} blocks ({self.done / self.total:.0%})"
            print(f"{count}, {self._pace()}", file=sys.stderr, flush=True)

    def _pace(self) -> str:
        elapsed = max(time.monotonic() - self.started, 1e-9)
        blocks_a_second = (self.done - self.done_at_start) / elapsed
        rate = tqdm.format_sizeof(blocks_a_second * self.scenarios / self.total)
        left = tqdm.format_interval((self.total - self.done) / blocks_a_second)
        return f"{rate} scenarios/s, {left} left"
