"""Timings with start-up set aside: in a process that has already run the same thing."""

import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from distributed import Client

from benchmarks.measure import cleared, timed
from pipeline.execute.options import Options
from pipeline.execute.run import sweep_into
from pipeline.plan import plan
from pipeline.spec.model import Spec
from pipeline.store import chunks
from pipeline.store.handle import Store
from pipeline.store.location import locate
from solver.broadcast import sweep as solver_sweep

WORKERS = 2


def sweep(spec: Spec, store: Path, **options: Any) -> float:
    target, how = locate(cleared(store)), Options(backend="numba", **options)
    return timed(lambda: sweep_into(spec, target, how))


def solve_only(spec: Spec) -> float:
    """Every block solved and thrown away, on two threads."""
    blocks = plan(spec)

    def solve(block: int) -> None:
        solver_sweep(spec.arrays(blocks.slices(block)), spec.law, spec.extras, "numba")

    with ThreadPoolExecutor(WORKERS) as pool:
        return timed(lambda: list(pool.map(solve, range(len(blocks)))))


class Floor:
    """Compress and write a finished cube again, with its own chunks and codecs, on two threads."""

    def __init__(self, finished: Path, copy: Path) -> None:
        store, self.copy = Store.open(finished), copy
        self.arrays = {name: zarr.open_array(finished / name) for name in store.variables}
        self.pieces = []
        for block in range(len(store.plan)):
            slices = store.plan.slices(block)
            for name, key in store.chunk_keys(block).items():
                at = tuple(slices[dim] for dim in store.variables[name])
                self.pieces.append((name, key, at, np.ascontiguousarray(self.arrays[name][at])))

    def through_zarr(self) -> float:
        root = cleared(self.copy)
        options: Any = {"write_empty_chunks": True}
        new = {
            name: zarr.from_array(root / name, data=old, write_data=False, config=options)
            for name, old in self.arrays.items()
        }
        return self._each(lambda name, _, at, values: new[name].__setitem__(at, values))

    def through_sellby(self) -> float:
        """With sellby's own chunk writer, which is the stricter floor."""
        folder = locate(cleared(self.copy))
        return self._each(
            lambda _, key, __, values: folder.write(key, chunks.encode(values, compressed=True))
        )

    def _each(self, write: Any) -> float:
        with ThreadPoolExecutor(WORKERS) as pool:
            return timed(lambda: list(pool.map(lambda piece: write(*piece), self.pieces)))


@contextmanager
def standalone_cluster(folder: Path) -> Iterator[Any]:
    """A client of `dask scheduler` and two `dask worker` processes, all on loopback."""
    file = folder / "scheduler.json"
    shared = [
        "--host=127.0.0.1",
        "--no-dashboard",
        "--dashboard-address=127.0.0.1:0",
        f"--scheduler-file={file}",
    ]
    commands = [["scheduler", "--port=0"], *[["worker", "--no-nanny", "--nthreads=1"]] * WORKERS]
    with ExitStack() as stack:
        for command in commands:
            line = [sys.executable, "-m", "dask", *command, *shared]
            started = stack.enter_context(subprocess.Popen(line, stderr=subprocess.DEVNULL))
            stack.callback(started.kill)
        with Client(scheduler_file=str(file), set_as_default=False) as client:
            client.wait_for_workers(WORKERS, timeout=60)
            yield client
