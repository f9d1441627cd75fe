"""Run tasks on Dask's threaded scheduler. The kernel and Blosc both release the GIL."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import dask.threaded
from dask.system import CPU_COUNT

from pipeline.execute.pool import SolverPool
from pipeline.execute.progress import Progress
from pipeline.execute.task import Permit, Task, run_task

_WAVE = 256
"""Tasks per thread in one graph, which bounds memory however many blocks there are."""


@dataclass(frozen=True)
class Threads:
    count: int | None = None
    """None for one on each core."""

    def ready_threads(self) -> int:
        return self.count or CPU_COUNT

    def run(self, tasks: Iterable[Task], permit: Permit, progress: Progress) -> None:
        waiting = iter(tasks)
        threads = self.ready_threads()
        # Dask's hooks, in the order that it takes them.
        hooks = {
            "start": None,
            "start_state": None,
            "pretask": None,
            "posttask": lambda *_: progress.block_finished(),
            "finish": None,
        }
        with SolverPool(threads, progress) as pool:
            while wave := list(itertools.islice(waiting, _WAVE * threads)):
                graph = {}
                for task in wave:
                    # Bound with `partial`, so that Dask does not search the arguments for keys.
                    graph[f"block-{task.block:09}"] = (partial(run_task, task, permit),)
                dask.threaded.get(graph, list(graph), pool=pool, callbacks=[tuple(hooks.values())])
