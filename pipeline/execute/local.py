"""Run tasks on Dask's threaded scheduler. The kernel and Blosc both release the GIL."""

import itertools
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.threaded
from dask.system import CPU_COUNT

from pipeline.execute.task import Pass, Task, run_task

_WAVE = 256
"""Tasks per thread in one graph, which bounds memory however many blocks there are."""
_GRACE = 2.0
"""Seconds that a stopping run gives the blocks under way to be written."""


@dataclass(frozen=True)
class Threads:
    count: int | None = None

    def workers(self) -> int:
        return self.count or CPU_COUNT

    def run(self, tasks: Iterable[Task], permit: Pass, finished: Callable[[int], None]) -> None:
        def after(key: Any, block: int, *_: Any) -> None:
            finished(block)

        tasks, pool = iter(tasks), ThreadPoolExecutor(self.workers())
        try:
            while wave := list(itertools.islice(tasks, _WAVE * self.workers())):
                graph = {f"block-{t.block:09}": (partial(run_task, t, permit),) for t in wave}
                callbacks = [(None, None, None, after, None)]
                dask.threaded.get(graph, list(graph), pool=pool, callbacks=callbacks)
        finally:
            closing = threading.Thread(
                target=partial(pool.shutdown, cancel_futures=True), daemon=True
            )
            closing.start()
            closing.join(_GRACE)
