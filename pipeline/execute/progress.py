"""Show how a run is going: a bar on a terminal, and plain lines in a log."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from tqdm import tqdm

_SECONDS_BETWEEN_LINES = 5.0
_SECONDS_BETWEEN_LOOKS = 1.0
_BAR_FORMAT = "{percentage:3.0f}%|{bar}| {n}/{total} blocks  {desc}"


class Progress:
    """Hears how the work is going. This one shows nothing."""

    def block_finished(self) -> None:
        pass

    def solve_reached(self, share: float) -> None:
        """Called by a thread that is this far through a solve."""


@contextmanager
def show_progress(
    *, done: int, total: int, scenarios: int | None, shown: bool
) -> Iterator[Progress]:
    """`done` and `total` count blocks.

    Work that has no count of `scenarios` to solve, such as a check, is shown only if it is slow.
    """
    if not shown:
        yield Progress()
        return
    # Its default lock is a semaphore, which a run that is stopped would leak.
    tqdm.set_lock(threading.RLock())
    with tqdm(
        total=total,
        initial=done,
        bar_format=_BAR_FORMAT,
        disable=not sys.stderr.isatty(),
        delay=0 if scenarios else _SECONDS_BETWEEN_LOOKS,
        miniters=0,
    ) as bar:
        meter = _Meter(bar, done=done, total=total, scenarios=scenarios)
        ended = threading.Event()
        watcher = threading.Thread(target=meter.watch, args=[ended], daemon=True)
        watcher.start()
        try:
            yield meter
        finally:
            ended.set()
            watcher.join()


class _Meter(Progress):
    def __init__(self, bar: tqdm, *, done: int, total: int, scenarios: int | None) -> None:
        self.bar = bar
        self.done = done
        self.done_at_start = done
        self.total = total
        self.scenarios = scenarios
        self.started = time.monotonic()
        self.last_printed = self.started
        self.last_finished = self.started
        self.shares: dict[int, float] = {}
        """By thread, how far its solve has come, if it has said so since a block was finished."""
        self.lock = threading.Lock()

    def block_finished(self) -> None:
        with self.lock:
            self.done += 1
            self.last_finished = time.monotonic()
            self.shares.clear()
            first_or_last = self.done in (self.done_at_start + 1, self.total)
            self._show(is_news=first_or_last and self.scenarios is not None)

    def solve_reached(self, share: float) -> None:
        self.shares[threading.get_ident()] = share

    def watch(self, ended: threading.Event) -> None:
        """Keep the display going while no block finishes."""
        while not ended.wait(_SECONDS_BETWEEN_LOOKS):
            # A closed stream is for the main thread to meet.
            with self.lock, suppress(OSError):
                self._show(is_news=False)

    def _show(self, *, is_news: bool) -> None:
        if not self.bar.disable:
            self.bar.set_description_str(self._state(), refresh=False)
            self.bar.update(self.done - self.bar.n)
        elif is_news or time.monotonic() > self.last_printed + _SECONDS_BETWEEN_LINES:
            self.last_printed = time.monotonic()
            count = f"{self.done:,}/{self.total:,} blocks ({self.done / self.total:.0%})"
            print(f"{count}, {self._state()}", file=sys.stderr, flush=True)

    def _state(self) -> str:
        now = time.monotonic()
        elapsed = f"{tqdm.format_interval(now - self.started)} so far"
        if self.done == self.done_at_start:
            return elapsed + self._solve_under_way()
        if now > self.last_finished + _SECONDS_BETWEEN_LINES:
            return elapsed + self._solve_under_way()
        if self.scenarios is None:
            return elapsed
        blocks_a_second = (self.done - self.done_at_start) / max(now - self.started, 1e-9)
        rate = tqdm.format_sizeof(blocks_a_second * self.scenarios / self.total)
        left = tqdm.format_interval((self.total - self.done) / blocks_a_second)
        return f"{rate} scenarios/s, {left} left"

    def _solve_under_way(self) -> str:
        # A copy, since the solving threads take no lock.
        unfinished = [share for share in self.shares.copy().values() if share < 1]
        return f", {max(unfinished):.0%} through a solve" if unfinished else ""
