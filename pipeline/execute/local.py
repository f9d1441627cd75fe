"""Run tasks on Dask's threaded scheduler. The kernel and Blosc both release the GIL."""

import itertools
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import dask.threaded
from dask.system import CPU_COUNT

from pipeline.execute.task import Permit, Task, run_task

_WAVE = 256
"""Tasks per thread in one graph, which bounds memory however many blocks there are."""
_GRACE = 2.0
"""Seconds that a stopping run gives the blocks under way to be written."""


@dataclass(frozen=True)
class Threads:
    count: int | None = None
    """None for one on each core."""

    def ready_threads(self) -> int:
        return self.count or CPU_COUNT

    def run(self, tasks: Iterable[Task], permit: Permit, on_finished: Callable[[], None]) -> None:
        waiting = iter(tasks)
        threads = self.ready_threads()
        # Dask's hooks, in the order that it takes them.
        hooks = {
            "start": None,
            "start_state": None,
            "pretask": None,
            "posttask": lambda *_: on_finished(),
            "finish": None,
        }
        pool = ThreadPoolExecutor(threads)
        try:
            while wave := list(itertools.islice(waiting, _WAVE * threads)):
                graph = {}
                for task in wave:
                    # Bound with `partial`, so that Dask does not search the arguments for keys.
                    graph[f"block-{task.block:09}"] = (partial(run_task, task, permit),)
                dask.threaded.get(graph, list(graph), pool=pool, callbacks=[tuple(hooks.values())])
        finally:
            _shut_down(pool)


def _shut_down(pool: ThreadPoolExecutor) -> None:
    # `shutdown` has no time limit of its own, so it is waited for from another thread.
    closing = threading.Thread(target=partial(pool.shutdown, cancel_futures=True), daemon=True)
    closing.start()
    closing.join(_GRACE)
