"""Show how a run is going: a bar on a terminal, and plain lines in a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

_SECONDS_BETWEEN_LINES = 5


@contextmanager
def progress(done: int, total: int, scenarios: int, shown: bool) -> Iterator[Callable[[int], None]]:
    """Yields the function to call as each block finishes."""
    if not shown:
        yield lambda _: None
        return
    start = last = time.monotonic()
    count = done

    def status() -> str:
        pace = (count - done) / max(time.monotonic() - start, 1e-9)
        rate = tqdm.format_sizeof(pace * scenarios / total)
        return f"{rate} scenarios/s, {tqdm.format_interval((total - count) / pace)} left"

    def finished(_: int) -> None:
        nonlocal count, last
        count += 1
        if not bar.disable:
            bar.set_description_str(status(), refresh=False)
            bar.update()
        elif count in (done + 1, total) or time.monotonic() > last + _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(
                f"{count:,}/{total:,} blocks ({count / total:.0%}), {status()}",
                file=sys.stderr,
                flush=True,
            )

    # Its default lock is a semaphore, which a run that is stopped would leak.
    tqdm.set_lock(threading.RLock())
    form = "{percentage:3.0f}%|{bar}| {n}/{total} blocks  {desc}"
    with tqdm(total=total, initial=done, bar_format=form, disable=not sys.stderr.isatty()) as bar:
        yield finished
