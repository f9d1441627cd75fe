"""Threads whose solves report their progress, and can be stopped part of the way through."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from pipeline.execute.progress import Progress
from solver.ticker import listening

_GRACE = 1.0
"""Seconds for the work under way to end, which leaves time to exit within 2 s of a signal."""


class _Abandoned(Exception):
    """Ends a solve that nobody is waiting for."""


class SolverPool(ThreadPoolExecutor):
    """Leaving its `with` block never waits for a long solve."""

    def __init__(self, threads: int, progress: Progress) -> None:
        super().__init__(threads)
        self._progress = progress
        self._abandoned = threading.Event()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._run, partial(fn, *args, **kwargs))

    def _run(self, work: Callable[[], Any]) -> Any:
        with listening(self._hear):
            return work()

    def _hear(self, share: float) -> None:
        if self._abandoned.is_set():
            raise _Abandoned
        self._progress.solve_reached(share)

    def __exit__(self, *_: object) -> None:
        # `shutdown` has no time limit of its own, so it is waited for from another thread.
        closing = threading.Thread(target=partial(self.shutdown, cancel_futures=True), daemon=True)
        try:
            closing.start()
            closing.join(_GRACE)
        finally:
            self._abandoned.set()
